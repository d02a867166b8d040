import type { Scope } from '../../kernels/workspace.js';
import type { Backend } from '../krylov/converge.js';
import { newVector, residual, type SparseMatrix, vectorBytes } from './matrix.js';

/** Sets z to an approximation of A⁻¹ r. */
export type Cycle = (z: number, r: number) => void;

/** The vectors of flexible conjugate gradients on one sparse matrix. They serve any number of right-hand sides. */
export interface SparseVectors {
  u: number;
  r: number;
  z: number;
  operations: Omit<Backend, 'kind' | 'recomputeResidual' | 'magnitude'>;
}

export function sparseVectors(scope: Scope, matrix: SparseMatrix, cycle: Cycle): SparseVectors {
  const { combineTwo, dotProduct, largestMagnitude, stepAlong } = scope.machine.kernels;
  const bytes = vectorBytes(matrix.rows);
  const [u, r, z, p, minusQ] = [0, 1, 2, 3, 4].map(() => newVector(scope, matrix.rows));
  const operations: SparseVectors['operations'] = {
    precondition: () => {
      cycle(z, r);
      return dotProduct(r, z, bytes);
    },
    zDotQ: () => -dotProduct(z, minusQ, bytes),
    updateDirection: (beta) => combineTwo(p, 1, z, beta, p, bytes),
    multiply: () => {
      residual(scope, matrix, minusQ, p);
      return -dotProduct(p, minusQ, bytes);
    },
    updateSolution: (alpha) => Math.sqrt(stepAlong(u, r, alpha, p, minusQ, bytes)),
    largestDirection: () => largestMagnitude(p, bytes),
  };
  return { u, r, z, operations };
}
