import { FLOAT32 } from '../kernels/stream-pass.js';
import type { Scope } from '../kernels/workspace.js';
import { factorBanded } from './direct/banded.js';
import { GridVectors } from './grid-vectors.js';
import { Cycler } from './multigrid/cycle/cycle.js';
import { buildHierarchy } from './multigrid/setup/hierarchy.js';
import { levelPlannerFor } from './multigrid/setup/level-plan.js';
import { precisionOf } from './multigrid/storage/operator.js';
import type { PreparedMethod } from './prepared-method.js';
import { algebraicOnGrid } from './sparse/on-grid.js';
import type { SolverMethod } from './strategy.js';
import type { System } from './system.js';

export function prepareMethod(scope: Scope, system: System, method: SolverMethod): PreparedMethod {
  if (method === 'amg') return algebraicOnGrid(scope, system);
  const own = scope.child();
  const operator = system.operator(own);
  if (method === 'direct') {
    const [input, output] = [operator.layout.vector(scope), operator.layout.vector(scope)];
    const apply = factorBanded(scope, operator)(output, input);
    const vectors = new GridVectors(scope, operator, { input, output, apply, symmetric: true });
    return { vectors, choice: { method, levels: 1 } };
  }
  const { coarsening, smoother, cycle } = method;
  const levels = buildHierarchy(scope, operator, levelPlannerFor(scope, method));
  const finest = levels[0].operator;
  if (precisionOf(finest) === FLOAT32) own.release();
  const cycler = new Cycler(scope, levels);
  const visited = levels.filter((level) => level.direct || level.smoothers.length);
  return {
    vectors: new GridVectors(scope, finest, {
      input: cycler.input,
      output: cycler.output,
      spare: cycler.spare,
      apply: cycler.cycle(cycle, method),
      symmetric: cycle !== 'F',
    }),
    choice: { method: 'multigrid', coarsening, smoother, cycle, levels: visited.length },
  };
}
