// The loops of an iteration over a matrix. They run over couplings, not rows, so rows of uneven length cost no
// mispredicted branch.
import { COUPLING_BYTES } from '../../codes';
import { addTo, couplingAt } from './coupling';

/** Adds each row's net inflow under the pressures `x` to `sums`. Differences come first, so a constant gives exactly 0. */
export function addInflows(start: u32, end: u32, x: u32, sums: u32): void {
  for (let at = start; at < end; at += COUPLING_BYTES) {
    const high = couplingAt(at).high;
    const low = couplingAt(at).low;
    const flux = couplingAt(at).weight * (load<f64>(x + high) - load<f64>(x + low));
    addTo(sums + low, flux);
    addTo(sums + high, -flux);
  }
}

/** Σ weight · Δx² over the couplings. */
export function couplingEnergy(start: u32, end: u32, x: u32): f64 {
  let sum: f64 = 0;
  for (let at = start; at < end; at += COUPLING_BYTES) {
    const drop = load<f64>(x + couplingAt(at).high) - load<f64>(x + couplingAt(at).low);
    sum += couplingAt(at).weight * drop * drop;
  }
  return sum;
}

/** With D the pivots and L the couplings below the diagonal, stores L D⁻¹ as a float32 for each coupling. */
export function storeMultipliers(start: u32, end: u32, inversePivots: u32, multipliers: u32): void {
  for (let at = start, next = multipliers; at < end; at += COUPLING_BYTES, next += 4) {
    store<f32>(next, f32(couplingAt(at).weight * load<f64>(inversePivots + couplingAt(at).low)));
  }
}

/** x becomes (I − L D⁻¹)⁻¹ x. */
export function substituteForward(start: u32, end: u32, multipliers: u32, x: u32): void {
  for (let at = start, next = multipliers; at < end; at += COUPLING_BYTES, next += 4) {
    addTo(x + couplingAt(at).high, f64(load<f32>(next)) * load<f64>(x + couplingAt(at).low));
  }
}

/** x becomes (I − D⁻¹ Lᵀ)⁻¹ x. */
export function substituteBackward(start: u32, end: u32, multipliers: u32, x: u32): void {
  for (let at = end, next = multipliers + (end - start) / 4; at > start; ) {
    at -= COUPLING_BYTES;
    next -= 4;
    addTo(x + couplingAt(at).low, f64(load<f32>(next)) * load<f64>(x + couplingAt(at).high));
  }
}
