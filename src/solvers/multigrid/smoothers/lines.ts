import { PASS_FACTOR_LINES, PASS_SOLVE_LINES } from '../../../kernels/codes.js';
import { LineRecord } from '../../../kernels/records.js';
import { type Routine, sequence } from '../../../kernels/routine.js';
import type { Scope } from '../../../kernels/workspace.js';
import { has, members, type Triple } from '../storage/axes.js';
import type { Layout, Part, Vector } from '../storage/layout.js';

/** The LDLᵀ factors of the tridiagonal systems along all lines of one axis. */
export interface LineFactors {
  axis: number;
  pivots: Vector;
  next: Vector;
  /** The multipliers of the last point, on cyclic lines. */
  border?: Vector;
}

/** Adjacent lines fill SIMD lanes. Lines along the first axis in memory are interleaved only to hide latency. */
const ADJACENT_LANES = 1024;
const DISTANT_LANES = 16;

function linePass(
  scope: Scope,
  kind: number,
  layout: Layout,
  factors: LineFactors,
  values: Vector,
  first: Triple,
): Routine {
  const { axis, pivots, next, border } = factors;
  const bytes = values.precision;
  const stride = layout.strides[axis];
  const bundleStride = stride * layout.extents[axis];
  const bundles = members(layout.extendedAxes).reduce(
    (n, other) => n * (layout.strides[other] >= bundleStride && other !== axis ? layout.extents[other] : 1),
    1,
  );
  const lanes =
    stride > 1 ? { count: stride, stride: 1, bundles } : { count: bundles, stride: bundleStride, bundles: 1 };
  const perChunk =
    stride > 1 ? Math.ceil(lanes.count / Math.ceil(lanes.count / ADJACENT_LANES) / 4) * 4 : DISTANT_LANES;
  const chunks = Math.ceil(lanes.count / perChunk) * lanes.bundles;
  const record: LineRecord = {
    kind,
    chunks,
    elementBytes: bytes,
    length: layout.dims[axis],
    pairStride: stride * bytes,
    oddShift: layout.offset(axis, 1, values.part) * bytes,
    laneCount: lanes.count,
    laneStride: lanes.stride * bytes,
    lanesPerChunk: perChunk,
    bundleStride: bundleStride * bytes,
    pivots: layout.addressOf(pivots, first),
    next: layout.addressOf(next, first),
    border: border ? layout.addressOf(border, first) : 0,
    values: layout.addressOf(values, first),
  };
  return scope.pass(LineRecord, record, 20 * layout.length);
}

const firstPoints = (layout: Layout, axis: number, part: Part): Triple[] =>
  layout.colours({ fixed: part.fixed | (1 << axis), odd: part.odd });

/** Factors in place. `excess` is each diagonal less its couplings along the line; `next` couples to the next point. */
export function factorLines(scope: Scope, layout: Layout, axis: number, excess: Vector, next: Vector): LineFactors {
  const border = has(layout.ghostAxes, axis) ? layout.vector(scope, next.precision, next.part) : undefined;
  const factors = { axis, pivots: excess, next, border };
  for (const first of firstPoints(layout, axis, next.part)) {
    linePass(scope, PASS_FACTOR_LINES, layout, factors, excess, first)();
  }
  return factors;
}

/** Solves in place along the lines of `part`. */
export function solveLines(scope: Scope, layout: Layout, factors: LineFactors, values: Vector, part: Part): Routine {
  const steps = firstPoints(layout, factors.axis, part).map((first) =>
    linePass(scope, PASS_SOLVE_LINES, layout, factors, values, first),
  );
  return sequence(steps);
}
