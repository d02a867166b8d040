// Algebraic multigrid by aggregation, for matrices with no negative couplings. Piecewise constant interpolation is too
// crude for a V cycle, so each coarse level is solved by two steps of conjugate gradients: the K cycle of Y. Notay,
// "An aggregation-based algebraic multigrid method", Electronic Transactions on Numerical Analysis 37, 2010.
import type { Scope } from '../../kernels/workspace.js';
import { aggregate } from './aggregation.js';
import { factorIfNarrow } from './band.js';
import {
  diagonalOf,
  energy,
  entriesOf,
  newVector,
  prolong,
  residual,
  restrict,
  type SparseMatrix,
  vectorBytes,
} from './matrix.js';
import { galerkinRefresher } from './refresh.js';
import type { Cycle } from './vectors.js';

export interface SparseMultigrid {
  /**
   * Corrects on the coarse level, and then smooths. Both steps lower the error's energy, so flexible CG on this matrix
   * converges, and for less work than with pre-smoothing.
   */
  cycle: Cycle;
  /** Also pre-smooths. CG on another matrix, which this one only resembles, is slow without that symmetry. */
  symmetricCycle: Cycle;
  /** 1 for a factorization, which is exact. */
  levels: number;
  /** Follows a change in the matrix's values. The aggregates stay as they are. */
  refresh(): void;
}

/**
 * Incomplete Cholesky takes this share of the usual update from each pivot. At 1 it would be exact along a line of strong
 * couplings, but a pivot could cancel to zero. Just below 1 it is nearly exact, and the pivots stay positive.
 */
const ELIMINATED_SHARE = 0.9999;
/** In a small permeable lens the smoother overshoots by nearly 100%, and two undamped steps would undo each other. */
const DAMPING = 0.8;
/** A level is visited twice only if it then costs at most this share of what the level before it may. */
const WORK_DECAY = 0.8;
/** A second direction that adds less than this share of its energy to the first is lost in rounding. */
const LEAST_NEW_ENERGY = 1e-10;

/** Couplings are reordered in stretches of this size, whose rows stay in the cache. */
const STRETCH_BYTES = 2 ** 15;

/** Speeds up products and substitutions. The matrix is no longer sorted afterwards. */
function orderByWavefronts(scope: Scope, { rows, start, end }: SparseMatrix): void {
  scope.borrow((temporary) => {
    const [fronts, scratch] = [temporary.zeros(4 * rows), temporary.reserve(2 * STRETCH_BYTES)];
    for (let at = start, first = 0; at < end; at += STRETCH_BYTES) {
      first = scope.machine.kernels.orderByWavefronts(at, Math.min(end, at + STRETCH_BYTES), fronts, first, scratch);
    }
  });
}

/** `applyFactor` replaces x by M⁻¹ x, with M an incomplete Cholesky factor. `factor` forms M anew. */
function incompleteCholesky(scope: Scope, matrix: SparseMatrix): { factor(): void; applyFactor(x: number): void } {
  const { kernels } = scope.machine;
  const { rows, start, end } = matrix;
  const inversePivots = scope.reserve(vectorBytes(rows));
  // The rounding of float32 is far below the share that each pivot keeps.
  const multipliers = scope.reserve((end - start) / 4);
  const factor = (): void => {
    kernels.factorIncomplete(start, end, rows, diagonalOf(scope, matrix, inversePivots), ELIMINATED_SHARE);
    kernels.storeMultipliers(start, end, inversePivots, multipliers);
  };
  factor();
  return {
    factor,
    applyFactor(x) {
      kernels.substituteForward(start, end, multipliers, x);
      kernels.multiplyEach(x, inversePivots, x, vectorBytes(rows));
      kernels.substituteBackward(start, end, multipliers, x);
    },
  };
}

/**
 * One or two steps of conjugate gradients from zero, which overwrite r. They are written out, as in Notay's paper,
 * since the last needs only the energy of its direction and not a whole product.
 */
function krylovSteps(scope: Scope, matrix: SparseMatrix, cycle: Cycle, steps: 1 | 2): Cycle {
  const { combineTwo, dotProduct } = scope.machine.kernels;
  const bytes = vectorBytes(matrix.rows);
  if (steps === 1) {
    return (z, r) => {
      cycle(z, r);
      const zAz = energy(scope, matrix, z);
      if (zAz > 0) combineTwo(z, dotProduct(z, r, bytes) / zAz, z, 0, z, bytes);
    };
  }
  const [minusAz, y] = [newVector(scope, matrix.rows), newVector(scope, matrix.rows)];
  return (z, r) => {
    cycle(z, r);
    residual(scope, matrix, minusAz, z);
    const zAz = -dotProduct(z, minusAz, bytes);
    if (!(zAz > 0)) return;
    const firstStep = dotProduct(z, r, bytes) / zAz;
    combineTwo(r, 1, r, firstStep, minusAz, bytes);
    cycle(y, r);
    // The second direction is y + β z, which is conjugate to z.
    const beta = dotProduct(y, minusAz, bytes) / zAz;
    const yAy = energy(scope, matrix, y);
    const newEnergy = yAy - beta * beta * zAz;
    const secondStep = newEnergy > LEAST_NEW_ENERGY * yAy ? dotProduct(y, r, bytes) / newEnergy : 0;
    combineTwo(z, firstStep + beta * secondStep, z, secondStep, y, bytes);
  };
}

/** Sets up on a sorted matrix. `budget` is the work, in matrix entries, that is allowed for each visit to this level. */
export function aggregationMultigrid(scope: Scope, matrix: SparseMatrix, budget = entriesOf(matrix)): SparseMultigrid {
  const band = factorIfNarrow(scope, matrix);
  if (band) return { cycle: band.solve, symmetricCycle: band.solve, levels: 1, refresh: band.factor };

  const { map, coarse } = aggregate(scope, matrix);
  const steps = 2 * entriesOf(coarse) <= WORK_DECAY * budget ? 2 : 1;
  const next = aggregationMultigrid(scope, coarse, (WORK_DECAY * budget) / steps);
  const solveCoarse = next.levels === 1 ? next.cycle : krylovSteps(scope, coarse, next.cycle, steps);
  const [correction, coarseResidual] = [newVector(scope, coarse.rows), newVector(scope, coarse.rows)];
  const findCorrection = (r: number): void => {
    scope.checkpoint();
    restrict(scope, map, r, coarseResidual);
    solveCoarse(correction, coarseResidual);
  };

  orderByWavefronts(scope, matrix);
  const { factor, applyFactor } = incompleteCholesky(scope, matrix);
  let refreshCoarse: (() => void) | undefined;
  const work = newVector(scope, matrix.rows);
  const { combineTwo, copyByMap } = scope.machine.kernels;
  const bytes = vectorBytes(matrix.rows);
  const smooth = (z: number, r: number, damping: number): void => {
    residual(scope, matrix, work, z, r);
    applyFactor(work);
    combineTwo(z, 1, z, damping, work, bytes);
  };
  return {
    cycle: (z, r) => {
      findCorrection(r);
      copyByMap(map.table, map.fineRows, z, correction);
      smooth(z, r, 1);
    },
    symmetricCycle: (z, r) => {
      combineTwo(z, DAMPING, r, 0, r, bytes);
      applyFactor(z);
      residual(scope, matrix, work, z, r);
      findCorrection(work);
      prolong(scope, map, z, correction);
      smooth(z, r, DAMPING);
    },
    levels: next.levels + 1,
    refresh: () => {
      refreshCoarse ??= galerkinRefresher(scope, matrix, map, coarse);
      refreshCoarse();
      next.refresh();
      factor();
    },
  };
}
