// The back end for any symmetric positive definite sparse matrix: flexible CG with algebraic multigrid.
import type { Scope } from '../../kernels/workspace.js';
import type { Backend } from '../krylov/converge.js';
import type { SolverChoice } from '../options.js';
import { clear, diagonalOf, residual, type SparseMatrix, vectorBytes, viewOf } from './matrix.js';
import { aggregationMultigrid } from './multigrid.js';
import { type Cycle, type SparseVectors, sparseVectors } from './vectors.js';

export class SparseSolver {
  readonly vectors: SparseVectors;
  readonly symmetricCycle: Cycle;
  readonly choice: SolverChoice;
  /** Follows a change in the values of the preconditioner's matrix. */
  readonly refresh: () => void;

  /** Both matrices are sorted. The preconditioner is built on `approximation`, which has no negative entries. */
  constructor(
    private readonly scope: Scope,
    readonly matrix: SparseMatrix,
    approximation = matrix,
  ) {
    const { cycle, symmetricCycle, levels, refresh } = aggregationMultigrid(scope, approximation);
    this.symmetricCycle = symmetricCycle;
    this.refresh = refresh;
    this.vectors = sparseVectors(scope, matrix, approximation === matrix ? cycle : symmetricCycle);
    this.choice =
      levels === 1 && approximation === matrix
        ? { method: 'direct', levels, escalations: 0 }
        : { method: 'amg', accelerator: 'cg', levels, escalations: 0 };
  }

  /** What `converge` needs to solve A u = b, from u = 0. */
  backendFor(b: number): Backend {
    const { scope, matrix } = this;
    const { u, r, operations } = this.vectors;
    clear(scope, u, matrix.rows);
    return {
      ...operations,
      kind: this.choice.method === 'direct' ? 'direct' : 'cg',
      recomputeResidual: () => {
        residual(scope, matrix, r, u, b);
        return Math.sqrt(scope.machine.kernels.dotProduct(r, r, vectorBytes(matrix.rows)));
      },
      magnitude: () =>
        scope.borrow((temporary) => {
          const vectors = [diagonalOf(temporary, matrix), u, b];
          const [diagonal, solution, rhs] = vectors.map((vector) => viewOf(scope, vector, matrix.rows));
          let sum = 0;
          for (let i = 0; i < matrix.rows; i++)
            sum += (2 * Math.abs(diagonal[i] * solution[i]) + Math.abs(rhs[i])) ** 2;
          return Math.sqrt(sum);
        }),
    };
  }
}
