// Loops over many flows on one network at once. A table has a row of float64 for each node, with an entry for each
// flow. `width` is the size of a row in bytes, a multiple of 32, and a coupling names its nodes by their rows' offsets.
import { COUPLING_BYTES } from '../codes';
import { multiplyAdd, scalarAt } from './simd';
import { couplingAt } from './sparse/coupling';

function addPair(at: u32, left: v128, right: v128): void {
  v128.store(at, f64x2.add(v128.load(at), left));
  v128.store(at, f64x2.add(v128.load(at, 16), right), 16);
}

/**
 * Adds Σₖ a[i][k] · b[k][j] to four rows i of the table `out`, for its first `bytes` of columns j and `terms` rows k of
 * the table `b`. The steps of `a` along i and k are given, so it may be a table or the transpose of one.
 */
export function addProducts(
  out: u32,
  a: u32,
  stepI: u32,
  stepK: u32,
  b: u32,
  terms: u32,
  width: u32,
  bytes: u32,
): void {
  for (let j: u32 = 0; j < bytes; j += 32) {
    // Four rows by four columns fill the registers, and use each loaded number several times.
    let left0 = f64x2.splat(0);
    let left1 = left0;
    let left2 = left0;
    let left3 = left0;
    let right0 = left0;
    let right1 = left0;
    let right2 = left0;
    let right3 = left0;
    for (let factors = a, row = b + j, end = row + terms * width; row < end; row += width, factors += stepK) {
      const left = v128.load(row);
      const right = v128.load(row, 16);
      let factor = scalarAt<f64>(factors);
      left0 = multiplyAdd<f64>(left0, factor, left);
      right0 = multiplyAdd<f64>(right0, factor, right);
      factor = scalarAt<f64>(factors + stepI);
      left1 = multiplyAdd<f64>(left1, factor, left);
      right1 = multiplyAdd<f64>(right1, factor, right);
      factor = scalarAt<f64>(factors + 2 * stepI);
      left2 = multiplyAdd<f64>(left2, factor, left);
      right2 = multiplyAdd<f64>(right2, factor, right);
      factor = scalarAt<f64>(factors + 3 * stepI);
      left3 = multiplyAdd<f64>(left3, factor, left);
      right3 = multiplyAdd<f64>(right3, factor, right);
    }
    addPair(out + j, left0, right0);
    addPair(out + j + width, left1, right1);
    addPair(out + j + 2 * width, left2, right2);
    addPair(out + j + 3 * width, left3, right3);
  }
}

function dropAt(table: u32, high: u32, low: u32): v128 {
  return f64x2.sub(v128.load(table + high), v128.load(table + low));
}

/** Sets each coupling's weight to Σ Δu · Δv over the flows. */
export function setDropProducts(start: u32, end: u32, u: u32, v: u32, width: u32): void {
  for (let at = start; at < end; at += COUPLING_BYTES) {
    const high = couplingAt(at).high;
    const low = couplingAt(at).low;
    let sum = f64x2.splat(0);
    for (let j: u32 = 0; j < width; j += 32) {
      const left = f64x2.mul(dropAt(u + j, high, low), dropAt(v + j, high, low));
      sum = f64x2.add(sum, multiplyAdd<f64>(left, dropAt(u + j + 16, high, low), dropAt(v + j + 16, high, low)));
    }
    couplingAt(at).weight = f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
  }
}

/** Adds to `sums` what flows out of each node, Σ weight · Δu over its couplings, in each flow. */
export function addOutflows(start: u32, end: u32, u: u32, sums: u32, width: u32): void {
  for (let at = start; at < end; at += COUPLING_BYTES) {
    const high = couplingAt(at).high;
    const low = couplingAt(at).low;
    const weight = f64x2.splat(couplingAt(at).weight);
    for (let j: u32 = 0; j < width; j += 32) {
      const left = f64x2.mul(weight, dropAt(u + j, high, low));
      const right = f64x2.mul(weight, dropAt(u + j + 16, high, low));
      addPair(sums + j + high, left, right);
      addPair(sums + j + low, f64x2.neg(left), f64x2.neg(right));
    }
  }
}
