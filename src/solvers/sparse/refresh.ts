// New values for a matrix whose pattern stays, as from one time step to the next. Where each fine coupling goes is looked
// up once, and each later Galerkin product is then a single pass.
import { COUPLING_BYTES } from '../../kernels/codes.js';
import type { Scope } from '../../kernels/workspace.js';
import { type RowMap, restrict, type SparseMatrix } from './matrix.js';

/** Finds weights by their rows. The couplings may be in any order. */
export class WeightIndex {
  /** Each row's couplings to earlier rows are a linked list, of their numbers counted from 1. */
  private readonly first: Int32Array;
  private readonly next: Int32Array;
  private readonly words: Int32Array;

  constructor(
    scope: Scope,
    private readonly matrix: SparseMatrix,
  ) {
    const { rows, start, end } = matrix;
    const [first, next] = [scope.wordArray(rows), scope.wordArray((end - start) / COUPLING_BYTES + 1)];
    const words = scope.machine.words.subarray(start / 4);
    for (let coupling = 1; coupling < next.length; coupling++) {
      const high = words[4 * coupling - 4] >>> 3;
      next[coupling] = first[high];
      first[high] = coupling;
    }
    [this.first, this.next, this.words] = [first, next, words];
  }

  /**
   * The place, among the workspace's doubles, to which a coupling of two rows is added. That is a row sum if one of them
   * is the ground, and 0 if it drops out.
   */
  placeOf(a: number, b: number): number {
    const { rows, start, rowSums } = this.matrix;
    const high = Math.max(a, b);
    const low = a + b - high;
    if (a === b) return 0;
    if (high === rows) return rowSums / 8 + low;
    let coupling = this.first[high];
    while (coupling > 0 && this.words[4 * coupling - 3] >>> 3 !== low) coupling = this.next[coupling];
    return coupling > 0 ? start / 8 + 2 * coupling - 1 : 0;
  }
}

/** Sets the weights to the sums of every `stride`th value, each at its place. It adds to the row sums. */
export function setWeights(
  { machine: { doubles } }: Scope,
  { start, end }: SparseMatrix,
  places: Int32Array,
  values: Float64Array,
  stride = 1,
): void {
  for (let at = (start >>> 3) + 1, last = end >>> 3; at < last; at += 2) doubles[at] = 0;
  for (let c = 0; c < places.length; c++) if (places[c] > 0) doubles[places[c]] += values[stride * c];
}

/** Returns a function that forms `coarse` = Pᵀ `fine` P again. */
export function galerkinRefresher(scope: Scope, fine: SparseMatrix, map: RowMap, coarse: SparseMatrix): () => void {
  const places = scope.wordArray((fine.end - fine.start) / COUPLING_BYTES);
  scope.borrow((temporary) => {
    const index = new WeightIndex(temporary, coarse);
    const [couplings, table] = [fine.start, map.table].map((address) => scope.machine.words.subarray(address / 4));
    for (let c = 0; c < places.length; c++)
      places[c] = index.placeOf(table[couplings[4 * c] >>> 3] >>> 3, table[couplings[4 * c + 1] >>> 3] >>> 3);
  });
  return () => {
    restrict(scope, map, fine.rowSums, coarse.rowSums);
    setWeights(scope, coarse, places, scope.machine.doubles.subarray(fine.start / 8 + 1), 2);
  };
}
