// Which axes each step of Knapek's method halves. Collapsing a stencil assumes that the weights do not vary across the
// collapsed axis. On oblong cells they do: couplings change sign, and the tensor can come out a hundred times too high.
import { sum } from '../../../model/cells.js';
import { type AxisSet, axesWhere, forwardSteps, has } from '../../../solvers/multigrid/storage/axes.js';
import type { Axis, PeriodicLevel } from './level.js';
import type { CoarseningStep } from './prolongation.js';

export const VARIANTS = ['balanced', 'published'] as const;

export interface Variant {
  /** An axis with these intervals, arranged so that the one to leave whole, if their number is odd, comes last. */
  arrange(spacings: Float64Array, origin: number): Axis;
  /** `previous` is the step that made this level. */
  nextStep(level: PeriodicLevel, previous?: CoarseningStep): CoarseningStep;
}

/** The paper's way: every axis is halved in every step. */
const published: Variant = {
  arrange: (spacings, origin) => ({ spacings, origin, shift: 0 }),
  nextStep: (level) => stepOf(published, level, 2 ** level.dims.length - 1, false),
};

/** Keeps the coarse cells near to square, in the measure of the couplings. On the paper's media it takes the paper's steps. */
const balanced: Variant = {
  arrange: widestLast,
  nextStep(level, previous) {
    const { dims } = level;
    const strengths = couplingStrengths(level);
    const all = 2 ** dims.length - 1;
    const isAsPublished =
      !previous?.clamp && dims.every((size) => size === 1 || size % 2 === 0) && strongAxes(strengths, all) === all;
    if (isAsPublished) return stepOf(balanced, level, all, false);
    return stepOf(
      balanced,
      level,
      strongAxes(
        strengths,
        axesWhere((axis) => dims[axis] > 1),
      ),
      true,
    );
  },
};

export const VARIANT_RULES: Record<(typeof VARIANTS)[number], Variant> = { balanced, published };

function stepOf(variant: Variant, { axes }: PeriodicLevel, halved: AxisSet, clamp: boolean): CoarseningStep {
  const coarseAxes = Array.from(axes, ({ spacings, origin }, axis) =>
    variant.arrange(has(halved, axis) ? mergedInPairs(spacings) : spacings, origin),
  );
  return { halved, clamp, coarseAxes };
}

/** An axis that is down to one interval stands for its periodic copies, the paper's "several periods". */
function mergedInPairs(spacings: Float64Array): Float64Array {
  const merged = new Float64Array(Math.ceil(spacings.length / 2));
  for (let i = 0; i < Math.max(2, spacings.length); i++) merged[i >> 1] += spacings[i % spacings.length];
  return merged;
}

/** Leaves room for rounding, so that a tie falls the same way in any unit. */
const TIE = 1 + 1e-9;

/** Leaving the same interval whole on every level would make it ever thinner beside the others. */
function widestLast(spacings: Float64Array, origin: number): Axis {
  const last = spacings.length - 1;
  let widest = last;
  for (let i = last - 1; i >= 0 && last % 2 === 0; i--) if (spacings[i] > TIE * spacings[widest]) widest = i;
  if (widest === last) return { spacings, origin, shift: 0 };
  return {
    spacings: spacings.map((_, i) => spacings[(i + widest + 1) % spacings.length]),
    origin: origin + sum(spacings.subarray(0, widest + 1)),
    shift: last - widest,
  };
}

const WEAKEST_SHARE = 0.5;

/** The candidates whose coupling is within a factor of 2 of the strongest. */
function strongAxes(strengths: readonly number[], candidates: AxisSet): AxisSet {
  const strongest = Math.max(...strengths.filter((_, axis) => has(candidates, axis)));
  return candidates & axesWhere((axis) => strengths[axis] * TIE >= WEAKEST_SHARE * strongest);
}

const MOST_SAMPLES = 2048;
/** Its multiples spread evenly, and no periodic medium resonates with them. */
const GOLDEN_RATIO = 0.6180339887498949;
/** By the number of axes less one, and then by axis, the edges that cross it. */
const CROSSING_EDGES = [1, 3, 7].map((axes) =>
  [0, 1, 2].map((axis) => forwardSteps(axes).flatMap((step, edge) => (step[axis] ? [edge] : []))),
);
/** A sum of couplings below this share of its terms is a zero with rounding. */
const CANCELLED = 1e-12;

/** Per axis, the geometric mean over the points of the summed couplings that cross it, where those are positive. */
function couplingStrengths(level: PeriodicLevel): number[] {
  const [logs, counts] = [new Float64Array(3), new Float64Array(3)];
  sumLogarithms(level, logs, counts);
  return Array.from(level.dims, (_, axis) => (counts[axis] ? Math.exp(logs[axis] / counts[axis]) : 0));
}

function sumLogarithms(
  { couplings, dims, points, edges }: PeriodicLevel,
  logs: Float64Array,
  counts: Float64Array,
): void {
  const samples = Math.min(points, MOST_SAMPLES);
  for (let sample = 0; sample < samples; sample++) {
    const first = edges * (samples === points ? sample : Math.floor(((sample * GOLDEN_RATIO) % 1) * points));
    let size = 0;
    for (let edge = 0; edge < edges; edge++) size += Math.abs(couplings[first + edge]);
    for (let axis = 0; axis < dims.length; axis++) {
      const crossingEdges = CROSSING_EDGES[dims.length - 1][axis];
      let crossing = 0;
      for (let n = 0; n < crossingEdges.length; n++) crossing += couplings[first + crossingEdges[n]];
      if (crossing <= CANCELLED * size) continue;
      logs[axis] += Math.log(crossing);
      counts[axis]++;
    }
  }
}
