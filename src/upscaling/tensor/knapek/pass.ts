// S. Knapek, "Matrix-dependent multigrid-homogenization for diffusion problems", SIAM Journal on Scientific Computing
// 20(2), 1998, section 2.3. A Galerkin coarse operator is a homogenized operator, so the effective tensor can be read
// off its stencil. No system is solved.
import type { Scope } from '../../../kernels/workspace.js';
import type { Medium } from '../../../model/medium.js';
import { assembleLevel, type PeriodicLevel, type Reading, readTensor } from './level.js';
import { type CoarseningStep, dendyProlongation, galerkinLevel, type PeriodicProlongation } from './prolongation.js';
import type { Variant } from './variants.js';

export interface PassOptions {
  variant: Variant;
  /** Stops after this many steps, if one point is not reached before. */
  coarsenings: number;
  /** The unit in which couplings are stored. */
  unit: number;
  /** A collapsed equation below this share of its terms is empty. */
  noise: number;
}

export interface Coarsened extends Reading {
  level: PeriodicLevel;
  /** From this level to the finer one that it was made from. */
  prolongation?: PeriodicProlongation;
}

/** Yields each coarser level with its tensor, or the finest level alone if there is nothing to coarsen. */
export function* knapekPass(scope: Scope, medium: Medium, options: PassOptions): Generator<Coarsened> {
  const { variant, coarsenings, unit, noise } = options;
  const axes = Array.from(medium.widths, (widths) => variant.arrange(widths, 0));
  let level = assembleLevel(scope.child(), medium, axes, unit);
  let step: CoarseningStep | undefined;
  for (let done = 0; done < coarsenings && level.points > 1; done++) {
    step = variant.nextStep(level, step);
    const prolongation = dendyProlongation(level, step, noise);
    level = galerkinLevel(scope.child(), prolongation, step);
    yield { level, prolongation, ...readTensor(level) };
  }
  // No step was taken, because the grid has one point or no coarsening was asked for.
  if (!step) yield { level, ...readTensor(level) };
}
