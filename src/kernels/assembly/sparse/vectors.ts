// The loops over vectors. `bytes` is the size of a vector, a multiple of 32.
import { multiplyAdd } from '../simd';
import { addTo, wordOf } from './coupling';

function sumOfLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** Quicker than filling a typed array, which writes shared memory one element at a time. */
export function clearBytes(address: u32, bytes: u32): void {
  memory.fill(address, 0, bytes);
}

/** out = base − a ∘ b, element by element. A `base` of 0 stands for zeros. */
export function subtractEach(out: u32, base: u32, a: u32, b: u32, bytes: u32): void {
  for (let i: u32 = 0; i < bytes; i += 16) {
    const product = f64x2.mul(v128.load(a + i), v128.load(b + i));
    v128.store(out + i, base ? f64x2.sub(v128.load(base + i), product) : f64x2.neg(product));
  }
}

/** out = a ∘ b */
export function multiplyEach(out: u32, a: u32, b: u32, bytes: u32): void {
  for (let i: u32 = 0; i < bytes; i += 16) v128.store(out + i, f64x2.mul(v128.load(a + i), v128.load(b + i)));
}

/** out = alpha · a + beta · b */
export function combineTwo(out: u32, alpha: f64, a: u32, beta: f64, b: u32, bytes: u32): void {
  const first = f64x2.splat(alpha);
  const second = f64x2.splat(beta);
  for (let i: u32 = 0; i < bytes; i += 16) {
    v128.store(out + i, multiplyAdd<f64>(f64x2.mul(first, v128.load(a + i)), second, v128.load(b + i)));
  }
}

/** u += alpha · p and r += alpha · minusQ. Returns r · r. */
export function stepAlong(u: u32, r: u32, alpha: f64, p: u32, minusQ: u32, bytes: u32): f64 {
  const factor = f64x2.splat(alpha);
  let sum = f64x2.splat(0);
  for (let i: u32 = 0; i < bytes; i += 16) {
    v128.store(u + i, multiplyAdd<f64>(v128.load(u + i), factor, v128.load(p + i)));
    const residual = multiplyAdd<f64>(v128.load(r + i), factor, v128.load(minusQ + i));
    v128.store(r + i, residual);
    sum = multiplyAdd<f64>(sum, residual, residual);
  }
  return sumOfLanes(sum);
}

export function dotProduct(a: u32, b: u32, bytes: u32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  for (let i: u32 = 0; i < bytes; i += 32) {
    even = multiplyAdd<f64>(even, v128.load(a + i), v128.load(b + i));
    odd = multiplyAdd<f64>(odd, v128.load(a + i, 16), v128.load(b + i, 16));
  }
  return sumOfLanes(f64x2.add(even, odd));
}

/** Σ weight · x² */
export function weightedSquares(weights: u32, x: u32, bytes: u32): f64 {
  let sum = f64x2.splat(0);
  for (let i: u32 = 0; i < bytes; i += 16) {
    sum = multiplyAdd<f64>(sum, f64x2.mul(v128.load(weights + i), v128.load(x + i)), v128.load(x + i));
  }
  return sumOfLanes(sum);
}

export function largestMagnitude(a: u32, bytes: u32): f64 {
  let largest = f64x2.splat(0);
  for (let i: u32 = 0; i < bytes; i += 16) largest = f64x2.pmax(largest, f64x2.abs(v128.load(a + i)));
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}

/** Adds each fine value to that of its coarse row. */
export function sumByMap(map: u32, rows: u32, fine: u32, coarse: u32): void {
  for (let row: u32 = 0; row < rows << 3; row += 8) addTo(coarse + wordOf(map, row), load<f64>(fine + row));
}

/** Adds to each fine value that of its coarse row. */
export function spreadByMap(map: u32, rows: u32, fine: u32, coarse: u32): void {
  for (let row: u32 = 0; row < rows << 3; row += 8) addTo(fine + row, load<f64>(coarse + wordOf(map, row)));
}

/** Sets each fine value to that of its coarse row. */
export function copyByMap(map: u32, rows: u32, fine: u32, coarse: u32): void {
  for (let row: u32 = 0; row < rows << 3; row += 8) store<f64>(fine + row, load<f64>(coarse + wordOf(map, row)));
}
