// One level of a hierarchy: its plan, its precision, and the memory that only its setup needs.

import type { Routine } from '../../../kernels/routine.js';
import { FLOAT64, type Precision } from '../../../kernels/stream-pass.js';
import type { Scope } from '../../../kernels/workspace.js';
import { factorBanded } from '../../direct/banded.js';
import { transferredColours } from '../smoothers/relaxation.js';
import type { Smoother } from '../smoothers/smoothers.js';
import { type AxisSet, oddAxes, subsets } from '../storage/axes.js';
import { type Vector, WHOLE } from '../storage/layout.js';
import { inPrecision, type Operator, withoutSinglePointAxes } from '../storage/operator.js';
import { Coarsening } from './coarsening.js';
import { regularizeInactivePoints } from './inactive-points.js';
import type { ProlongationOptions } from './weight-pass.js';
import type { Prolongation } from './weights.js';

/** What to do on one level. With no axes to coarsen, its smoothers must solve it. */
export interface LevelPlan {
  precision: Precision;
  coarsenedAxes: AxisSet;
  lineAxis?: number;
  /** A level without any only passes values on. */
  smoothers(scope: Scope, operator: Operator): Smoother[];
}

/** Plans each level in turn, from its operator, or asks for a direct solve there. */
export type LevelPlanner = (operator: Operator, depth: number) => LevelPlan | 'direct';

interface Transfers {
  grids: Coarsening;
  prolongation: Prolongation;
}

export interface Level {
  operator: Operator;
  precision: Precision;
  smoothers: Smoother[];
  /** Makes the step u = A⁻¹ b, on the coarsest level. */
  direct?: (u: Vector, b: Vector) => Routine;
  coarser?: Transfers;
}

export function smoothedLevel(scope: Scope, given: Operator, plan: LevelPlan): Level {
  const { precision } = plan;
  const operator = inPrecision(scope, given, precision);
  return { operator, precision, smoothers: plan.smoothers(scope, operator) };
}

export function directLevel(scope: Scope, coarsest: Operator): Level {
  const operator = inPrecision(scope, coarsest, FLOAT64);
  return { operator, precision: FLOAT64, smoothers: [], direct: factorBanded(scope, operator) };
}

/**
 * Sets `level.coarser` to the transfers that `build` makes, and returns its coarse operator, ready to be the next level.
 * The weights that only the Galerkin product reads are freed.
 */
export function coarsenLevel(
  scope: Scope,
  level: Level,
  { coarsenedAxes, lineAxis }: LevelPlan,
  build: (grids: Coarsening, options: ProlongationOptions) => { prolongation: Prolongation; coarse: Operator },
): Operator {
  return scope.borrow((temporary) => {
    const grids = new Coarsening(level.operator.layout, coarsenedAxes);
    const setupOnly = { scope: temporary, kinds: neverInterpolated(level, coarsenedAxes) };
    const { prolongation, coarse } = build(grids, { clamp: true, lineAxis, setupOnly });
    for (const odd of setupOnly.kinds) prolongation.weights.delete(odd);
    level.coarser = { grids, prolongation };
    return regularizeInactivePoints(scope, level.operator, withoutSinglePointAxes(scope, coarse), grids);
  });
}

/** The kinds of fine point whose weights no cycle reads. */
function neverInterpolated({ operator, smoothers }: Level, axes: AxisSet): AxisSet[] {
  const used = transferredColours(operator, smoothers, WHOLE).map((colour) => oddAxes(colour) & axes);
  return subsets(axes).filter((odd) => !used.includes(odd));
}
