// Sparse symmetric matrices in the workspace, and the vectors that go with them.
import { COUPLING_BYTES } from '../../kernels/codes.js';
import type { Scope } from '../../kernels/workspace.js';

/**
 * (A u)ᵢ = rowSumᵢ uᵢ + Σ weight (uᵢ − uⱼ). The diagonal is never stored, since its rounding would act as a leak.
 * All but `rows` are addresses. The couplings lie from `start` to `end`, as kernels/assembly/sparse/coupling.ts has them.
 */
export interface SparseMatrix {
  rows: number;
  start: number;
  end: number;
  rowSums: number;
}

/** A vector has one more element than rows, for the ground, which is always 0. Zeros pad it to a multiple of four. */
export const vectorBytes = (rows: number): number => 32 * ((rows >> 2) + 1);

export const newVector = (scope: Scope, rows: number): number => scope.zeros(vectorBytes(rows));

export const viewOf = (scope: Scope, vector: number, rows: number): Float64Array =>
  scope.machine.doubles.subarray(vector / 8, vector / 8 + rows);

export function clear(scope: Scope, vector: number, rows: number): void {
  scope.machine.kernels.clearBytes(vector, 8 * rows);
}

/** What a pass over the matrix costs. */
export const entriesOf = ({ rows, start, end }: SparseMatrix): number => rows + (end - start) / COUPLING_BYTES;

/** Takes each fine row to a coarse row, or to the ground. `table` has a word per fine row: 8 times the coarse row. */
export interface RowMap {
  table: number;
  fineRows: number;
  coarseRows: number;
}

/** Sets each coarse value to the sum of its fine ones: Pᵀ fine. */
export function restrict(scope: Scope, map: RowMap, fine: number, coarse: number): void {
  const { machine } = scope;
  clear(scope, coarse, map.coarseRows);
  machine.kernels.sumByMap(map.table, map.fineRows, fine, coarse);
  machine.doubles[coarse / 8 + map.coarseRows] = 0;
}

/** fine += P coarse */
export function prolong({ machine }: Scope, map: RowMap, fine: number, coarse: number): void {
  machine.kernels.spreadByMap(map.table, map.fineRows, fine, coarse);
}

/**
 * The Galerkin product Pᵀ A P, sorted by row. It merges the rows that the map joins, and turns couplings to the ground
 * into row sums. It only adds, so it is as accurate as A at any contrast. The couplings of A may be in any order.
 */
export function mergeRows(scope: Scope, { start, end, rowSums }: SparseMatrix, map: RowMap): SparseMatrix {
  const { kernels } = scope.machine;
  const rows = map.coarseRows;
  const coarseSums = newVector(scope, rows);
  restrict(scope, map, rowSums, coarseSums);
  return scope.borrow((temporary) => {
    const table = temporary.zeros(4 * (rows + 1));
    const bytes = kernels.countMapped(start, end, map.table, 8 * rows, table, coarseSums) >>> 0;
    scope.machine.doubles[coarseSums / 8 + rows] = 0;
    scope.checkpoint();
    const couplings = scope.reserve(bytes + COUPLING_BYTES);
    kernels.placeMapped(start, end, map.table, 8 * rows, table, couplings);
    kernels.clearBytes(table, 4 * rows);
    scope.checkpoint();
    const mergedEnd = kernels.mergeRepeats(couplings, couplings + bytes, table) >>> 0;
    return { rows, start: couplings, end: mergedEnd, rowSums: coarseSums };
  });
}

/** The diagonal of a matrix with no negative couplings. */
export function diagonalOf(
  scope: Scope,
  { rows, start, end, rowSums }: SparseMatrix,
  diagonal = scope.reserve(vectorBytes(rows)),
): number {
  scope.machine.doubles.copyWithin(diagonal / 8, rowSums / 8, (rowSums + vectorBytes(rows)) / 8);
  scope.machine.kernels.addMagnitudes(start, end, diagonal);
  return diagonal;
}

/** out = b − A x, or −A x where b is left out. */
export function residual({ machine }: Scope, matrix: SparseMatrix, out: number, x: number, b = 0): void {
  machine.kernels.subtractEach(out, b, matrix.rowSums, x, vectorBytes(matrix.rows));
  machine.kernels.addInflows(matrix.start, matrix.end, x, out);
}

/** xᵀ A x, for half the cost of a product. */
export function energy({ machine }: Scope, { rows, start, end, rowSums }: SparseMatrix, x: number): number {
  return machine.kernels.weightedSquares(rowSums, x, vectorBytes(rows)) + machine.kernels.couplingEnergy(start, end, x);
}
