import { SCRATCH_DIFFERENCES } from '../codes';

function isZeroLine(at: u32): bool {
  const low = v128.or(v128.load(at), v128.load(at, 16));
  return !v128.any_true(v128.or(low, v128.or(v128.load(at, 32), v128.load(at, 48))));
}

/**
 * One fine edge's share of the Galerkin product. With d the difference between its two ends' weights on each coarse
 * corner, the coupling of corners I and J loses coupling · d[I] · d[J].
 * The table from `weights` to `end` holds the two weights of each corner, and then the target of each pair I < J,
 * in the order of J.
 */
export function edgeEnergy<T>(coupling: u32, weights: u32, end: u32, bytes: u32, scratch: u32): void {
  let corners: u32 = 2;
  while (weights + 8 * corners + 2 * corners * (corners - 1) < end) corners++;
  const targets = weights + 8 * corners;
  const first = scratch + SCRATCH_DIFFERENCES;
  const last = first + ((corners - 1) << 6);
  for (let i: u32 = 0; i < bytes; i += 64) {
    // Away from the sides, row sums are mostly zero. So are the weights on the ground, which is the last corner.
    if (isZeroLine(coupling + i)) continue;
    for (let pair = weights, d = first; pair < targets; pair += 8, d += 64) {
      const from = load<u32>(pair) + i;
      const to = load<u32>(pair, 4) + i;
      v128.store(d, v128.sub<T>(v128.load(from), v128.load(to)));
      v128.store(d, v128.sub<T>(v128.load(from, 16), v128.load(to, 16)), 16);
      v128.store(d, v128.sub<T>(v128.load(from, 32), v128.load(to, 32)), 32);
      v128.store(d, v128.sub<T>(v128.load(from, 48), v128.load(to, 48)), 48);
    }
    let target = targets;
    for (let d = first + 64, stop = isZeroLine(last) ? last : last + 64; d < stop; d += 64) {
      const t0 = v128.mul<T>(v128.load(coupling + i), v128.load(d));
      const t1 = v128.mul<T>(v128.load(coupling + i, 16), v128.load(d, 16));
      const t2 = v128.mul<T>(v128.load(coupling + i, 32), v128.load(d, 32));
      const t3 = v128.mul<T>(v128.load(coupling + i, 48), v128.load(d, 48));
      for (let e = first; e < d; e += 64, target += 4) {
        const sum = load<u32>(target) + i;
        v128.store(sum, v128.sub<T>(v128.load(sum), v128.mul<T>(t0, v128.load(e))));
        v128.store(sum, v128.sub<T>(v128.load(sum, 16), v128.mul<T>(t1, v128.load(e, 16))), 16);
        v128.store(sum, v128.sub<T>(v128.load(sum, 32), v128.mul<T>(t2, v128.load(e, 32))), 32);
        v128.store(sum, v128.sub<T>(v128.load(sum, 48), v128.mul<T>(t3, v128.load(e, 48))), 48);
      }
    }
  }
}
