// The steps of a cycle on one level, as passes for the kernels. They skip all work whose result is known to be zero.
import { type Routine, sequence } from '../../../kernels/routine.js';
import type { Scope } from '../../../kernels/workspace.js';
import type { Level } from '../setup/level.js';
import { type Equations, Relaxation, transferredColours } from '../smoothers/relaxation.js';
import type { Smoother } from '../smoothers/smoothers.js';
import type { Part } from '../storage/layout.js';
import { emitResidual } from '../storage/operator.js';
import { interpolation, restriction, type Transfer } from './transfer.js';

/** The initial guess of a cycle on one level. */
export type Start = 'zero' | 'current';

interface LevelSteps {
  /** Pre-smooths, and restricts the residual that is left. */
  descend: Record<Start, Routine>;
  /** Adds the interpolated correction, and post-smooths. */
  ascend: Routine;
}

export interface CycleLevel extends LevelSteps {
  coarser: CycleLevel | CoarsestLevel;
  revisitsCoarser: boolean;
}

export interface CoarsestLevel {
  coarser?: undefined;
  solve(): void;
}

/** Describes a step when it is first needed. V cycles never need some. */
function lazily(describe: () => Routine): Routine {
  let step: Routine | undefined;
  return () => {
    step ??= describe();
    step();
  };
}

const smoothFromZero = (sweeps: readonly Relaxation[]): Routine =>
  sequence(sweeps.map((sweep, i) => (i ? sweep.forward() : sweep.fromZero())));

export function coarsestSolve(scope: Scope, { direct, smoothers }: Level, equations: Equations, part: Part): Routine {
  if (direct) return direct(equations.u, equations.b);
  return smoothFromZero(smoothers.map((smoother) => new Relaxation(scope, equations, smoother, part)));
}

export function cycleLevel(
  scope: Scope,
  smoothers: readonly Smoother[],
  equations: Equations,
  coarse: Equations,
  transferOfAll: Omit<Transfer, 'colours'>,
): LevelSteps {
  const { operator, precision, u, b, r } = equations;
  const { layout } = operator;
  const { part } = transferOfAll;
  const sweeps = smoothers.map((smoother) => new Relaxation(scope, equations, smoother, part));
  const last = sweeps.at(-1);
  const colours = transferredColours(operator, smoothers, part);
  const transfer = { ...transferOfAll, colours };

  const residual = (): Routine => {
    const pass = layout.pass(scope, { precision });
    for (const at of last ? colours : [])
      emitResidual(pass, operator, u, at, layout.stream(r, at), layout.stream(b, at));
    return pass.compile();
  };
  const firstResidual = sweeps.length === 1 && last?.overwrites ? last.residualAfterZero() : residual();
  const restrict = restriction(scope, transfer, coarse.b, r);
  const interpolate = interpolation(scope, transfer, u, coarse.u, Boolean(last));
  return {
    descend: {
      zero: sequence([smoothFromZero(sweeps), firstResidual, restrict]),
      current: lazily(() => sequence([...sweeps.map((sweep) => sweep.forward()), residual(), restrict])),
    },
    ascend: sequence([interpolate, ...sweeps.toReversed().map((sweep) => sweep.backward())]),
  };
}
