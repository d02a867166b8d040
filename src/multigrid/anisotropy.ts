import type { Scope } from '../kernels/workspace.js';
import { AXES, has, members, triple } from './axes.js';
import { neighbours, type Operator } from './operator.js';

/** How the strength of an operator's couplings differs between the axes, from a fixed sample of its points. */
export interface Anisotropy {
  /** The mean of ln(strength along a / strength along b). */
  bias(a: number, b: number): number;
  /** Its root mean square, which also tells of anisotropy that changes from place to place. */
  spread(a: number, b: number): number;
  /** How many times the terms of a stencil exceed what they sum to along an axis, at the worst point but a few. */
  cancellation: number;
}

const SAMPLES = 200;
/** Steps of a low-discrepancy sequence, which no periodic medium resonates with. */
const IRRATIONALS = [0.8191725134, 0.6710436067, 0.5497004779];
const MAX_LOG_RATIO = 8;

export function measureAnisotropy(scope: Scope, operator: Operator): Anisotropy {
  const { layout } = operator;
  const { doubles } = scope.machine;
  const stencils = new Map(layout.colours().map((colour) => [colour.join(), neighbours(operator, colour)]));
  const strengths: number[][] = [];
  const cancellations: number[] = [];
  for (let sample = 1; sample <= Math.min(SAMPLES, layout.points); sample++) {
    const point = triple((axis) => Math.floor(((sample * IRRATIONALS[axis]) % 1) * layout.dims[axis]));
    const shift = AXES.reduce<number>((sum, axis) => sum + (point[axis] >> 1) * layout.strides[axis], 0);
    const strength = [0, 0, 0];
    const size = [0, 0, 0];
    for (const { step, coupling } of stencils.get(point.map((index) => index & 1).join()) ?? []) {
      const value = doubles[coupling / 8 + shift];
      for (const axis of AXES) {
        if (!step[axis]) continue;
        const atSide = !has(layout.wrapped, axis) && (point[axis] === 0 || point[axis] === layout.dims[axis] - 1);
        strength[axis] += atSide ? 2 * value : value;
        size[axis] += Math.abs(value);
      }
    }
    strengths.push(strength.map((value) => Math.max(0, value)));
    cancellations.push(Math.max(1, ...members(layout.live).map((axis) => size[axis] / Math.abs(strength[axis]) || 1)));
  }
  const mean = (a: number, b: number, of: (logRatio: number) => number): number => {
    const ratios = strengths.map((s) => Math.log(s[a] / s[b])).filter((ratio) => !Number.isNaN(ratio));
    const bounded = ratios.map((ratio) => Math.max(-MAX_LOG_RATIO, Math.min(MAX_LOG_RATIO, ratio)));
    return bounded.reduce((sum, ratio) => sum + of(ratio), 0) / Math.max(1, ratios.length);
  };
  cancellations.sort((a, b) => a - b);
  return {
    bias: (a, b) => mean(a, b, (ratio) => ratio),
    spread: (a, b) => Math.sqrt(mean(a, b, (ratio) => ratio * ratio)),
    cancellation: cancellations[Math.floor(0.98 * cancellations.length)],
  };
}
