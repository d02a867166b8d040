import type { Scope } from '../kernels/workspace.js';
import type { Operator } from './multigrid/storage/operator.js';

/** What a solver is given: a positive definite operator. */
export interface System {
  /** Makes the operator. Its row sums take as much memory as a solution, and most methods need them only in their setup. */
  operator(scope: Scope): Operator;
  /** Its grid and its couplings, which are always there. */
  interior: Operator;
  /** The ratio of the largest permeability to the smallest that is not zero. */
  contrast: number;
  /** Makes a similar operator with no negative couplings, where the first has some. */
  lumped?(scope: Scope): Operator;
  /** True if many cells barely conduct in some oblique direction, so that the lumped operator is a poor likeness. */
  hasDegenerateCells?: boolean;
  /** True for a fine mixture of cells that conduct and cells that hardly do, such as a rock image or sand in shale. */
  isTwoValued?: boolean;
}
