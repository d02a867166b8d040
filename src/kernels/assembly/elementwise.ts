// The operations of a stream pass that have a fixed number of operands, each on one tile of `bytes` bytes.
import { LINK_BYTES } from '../codes';
import { multiplyAdd, scalarAt } from './simd';

/** float32 out = scalar · float64 stream */
export function narrow(out: u32, stream: u32, scalar: u32, bytes: u32): void {
  const scale = v128.load64_splat(scalar);
  for (let i: u32 = 0; i < bytes; i += 16) {
    const low = f32x4.demote_f64x2_zero(f64x2.mul(scale, v128.load(stream + (i << 1))));
    const high = f32x4.demote_f64x2_zero(f64x2.mul(scale, v128.load(stream + (i << 1), 16)));
    v128.store(out + i, v128.shuffle<f64>(low, high, 0, 2));
  }
}

/** float64 out += scalar · float32 stream */
export function addToFloat64(out: u32, stream: u32, scalar: u32, bytes: u32): void {
  const scale = scalarAt<f64>(scalar);
  for (let i: u32 = 0; i < bytes; i += 16) {
    const at = out + (i << 1);
    const low = f64x2.promote_low_f32x4(v128.load64_zero(stream + i));
    const high = f64x2.promote_low_f32x4(v128.load64_zero(stream + i, 8));
    v128.store(at, multiplyAdd<f64>(v128.load(at), scale, low));
    v128.store(at, multiplyAdd<f64>(v128.load(at, 16), scale, high), 16);
  }
}

/** The two-point formula: the transmissibility of two halves in series. */
export function inSeries<T>(out: u32, first: u32, second: u32, bytes: u32): void {
  for (let i: u32 = 0; i < bytes; i += 16) {
    const a = v128.load(first + i);
    const b = v128.load(second + i);
    const sum = v128.add<T>(a, b);
    v128.store(out + i, v128.and(v128.mul<T>(a, v128.div<T>(b, sum)), v128.gt<T>(sum, v128.splat<T>(0))));
  }
}

export function reciprocal<T>(out: u32, stream: u32, bytes: u32): void {
  for (let i: u32 = 0; i < bytes; i += 16) {
    const value = v128.load(stream + i);
    v128.store(out + i, v128.and(v128.div<T>(v128.splat<T>(1), value), v128.ne<T>(value, v128.splat<T>(0))));
  }
}

export function whereAbove<T>(out: u32, stream: u32, threshold: u32, value: u32, bytes: u32): void {
  for (let i: u32 = 0; i < bytes; i += 16) {
    v128.store(out + i, v128.and(v128.load(value + i), v128.gt<T>(v128.load(stream + i), v128.load(threshold + i))));
  }
}

function addTo<T>(at: u32, value: v128): void {
  v128.store(at, v128.add<T>(v128.load(at), value));
}

@unmanaged
export class EmptyEquation {
  centre: u32;
  lower: u32;
  higher: u32;
  size: u32;
  higherShare: u32;
  noise: u32;
  strength: u32;
}

/** Gives two couplings to the points whose collapsed equation has nothing left in it. */
export function fillEmpty<T>(equation: EmptyEquation, bytes: u32): void {
  const centre = equation.centre;
  const sizes = equation.size;
  const noise = scalarAt<T>(equation.noise);
  const tiny = v128.splat<T>((sizeof<T>() === 8 ? 1e-200 : 1e-30) as T);
  for (let i: u32 = 0; i < bytes; i += 16) {
    const size = v128.load(sizes + i);
    const empty = v128.le<T>(v128.abs<T>(v128.load(centre + i)), multiplyAdd<T>(tiny, noise, size));
    if (!v128.any_true(empty)) continue;
    const filler = v128.and(empty, multiplyAdd<T>(tiny, scalarAt<T>(equation.strength), size));
    const higher = v128.mul<T>(filler, v128.load(equation.higherShare + i));
    addTo<T>(centre + i, filler);
    addTo<T>(equation.lower + i, v128.sub<T>(filler, higher));
    addTo<T>(equation.higher + i, higher);
  }
}

@unmanaged
class Link {
  unknown: u32;
  coupling: f64;
  value: f64;
}

/** out += coupling · (value − own), for those of a sorted list of links that lie in the tile of `own`. */
export function linkInflow(out: u32, own: u32, start: u32, end: u32, bytes: u32): void {
  let first = start;
  for (let count = (end - start) / LINK_BYTES; count > 0; ) {
    const middle = first + (count >> 1) * LINK_BYTES;
    const isBefore = changetype<Link>(middle).unknown < own;
    if (isBefore) first = middle + LINK_BYTES;
    count = (count - u32(isBefore)) >> 1;
  }
  for (let at = first; at < end && changetype<Link>(at).unknown < own + bytes; at += LINK_BYTES) {
    const link = changetype<Link>(at);
    const sum = out + (link.unknown - own);
    store<f64>(sum, load<f64>(sum) + link.coupling * (link.value - load<f64>(link.unknown)));
  }
}
