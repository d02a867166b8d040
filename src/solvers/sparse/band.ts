// The direct solve of a small or narrow sparse matrix.
import { COUPLING_BYTES } from '../../kernels/codes.js';
import type { Scope } from '../../kernels/workspace.js';
import { bandWidth } from '../direct/banded.js';
import type { SparseMatrix } from './matrix.js';

/** Up to this bandwidth a factorization is quicker than multigrid. */
const WIDEST_BAND = 100;
const MOST_BAND_ENTRIES = 2 ** 19;
/** A chain of any length has a band no larger than its multigrid hierarchy. */
const NARROW_BAND = 4;

/** Factors a sorted matrix, unless its band is too wide. `solve` sets x = A⁻¹ b, and `factor` follows new values. */
export function factorIfNarrow(
  scope: Scope,
  matrix: SparseMatrix,
): { solve(x: number, b: number): void; factor(): void } | undefined {
  const { machine } = scope;
  const { rows, start, end } = matrix;
  const widest = Math.max(NARROW_BAND, Math.min(WIDEST_BAND, MOST_BAND_ENTRIES / rows));
  let bandwidth = 0;
  for (let at = start; at < end; at += COUPLING_BYTES) {
    bandwidth = Math.max(bandwidth, (machine.words[at / 4] - machine.words[at / 4 + 1]) / 8);
    if (bandwidth > widest) return undefined;
  }
  const width = bandWidth(bandwidth);
  const [band, pivots, values] = [rows * width, rows, rows + width + 2].map((count) => scope.zeros(8 * count));
  const { words, doubles, kernels } = machine;
  const copy = (target: number, source: number): unknown =>
    doubles.copyWithin(target / 8, source / 8, source / 8 + rows);
  const factor = (): void => {
    kernels.clearBytes(band, 8 * rows * width);
    for (let at = start; at < end; at += COUPLING_BYTES) {
      const [high, low] = [words[at / 4] / 8, words[at / 4 + 1] / 8];
      doubles[band / 8 + low * width + high - low - 1] = doubles[at / 8 + 1];
    }
    copy(pivots, matrix.rowSums);
    kernels.factorBand(band, width, rows, pivots);
  };
  factor();
  return {
    factor,
    solve(x, b) {
      copy(values, b);
      kernels.forwardBand(band, width, rows, pivots, values);
      kernels.backwardBand(band, width, rows, pivots, values);
      copy(x, values);
    },
  };
}
