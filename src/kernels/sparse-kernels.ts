/** What assembly/sparse exports, and documents. Arrays are passed by address. */
export interface SparseKernels {
  clearBytes(address: number, bytes: number): void;
  subtractEach(out: number, base: number, a: number, b: number, bytes: number): void;
  multiplyEach(out: number, a: number, b: number, bytes: number): void;
  combineTwo(out: number, alpha: number, a: number, beta: number, b: number, bytes: number): void;
  weightedSquares(weights: number, x: number, bytes: number): number;
  stepAlong(u: number, r: number, alpha: number, p: number, minusQ: number, bytes: number): number;
  dotProduct(a: number, b: number, bytes: number): number;
  largestMagnitude(a: number, bytes: number): number;
  addInflows(start: number, end: number, x: number, sums: number): void;
  couplingEnergy(start: number, end: number, x: number): number;
  storeMultipliers(start: number, end: number, inversePivots: number, multipliers: number): void;
  substituteForward(start: number, end: number, multipliers: number, x: number): void;
  substituteBackward(start: number, end: number, multipliers: number, x: number): void;
  copyByMap(map: number, rows: number, fine: number, coarse: number): void;
  sumByMap(map: number, rows: number, fine: number, coarse: number): void;
  spreadByMap(map: number, rows: number, fine: number, coarse: number): void;
  listCouplings(
    list: number,
    marks: number,
    couplings: number,
    xTable: number,
    yTable: number,
    zTable: number,
    tablesEnd: number,
  ): number;
  countMapped(start: number, end: number, map: number, ground: number, starts: number, rowSums: number): number;
  placeMapped(start: number, end: number, map: number, ground: number, starts: number, target: number): void;
  mergeRepeats(start: number, end: number, places: number): number;
  addMagnitudes(start: number, end: number, sums: number): void;
  factorIncomplete(start: number, end: number, rows: number, pivots: number, share: number): void;
  orderByWavefronts(start: number, end: number, fronts: number, first: number, scratch: number): number;
  pairRows(record: number, dominance: number, worstPair: number, worstLeftover: number): number;
  composeMaps(map: number, rows: number, next: number): void;
}
