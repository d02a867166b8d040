import { type RemapAxis, remap } from '../../kernels/remap-pass.js';
import { type Routine, sequence } from '../../kernels/routine.js';
import { FLOAT64 } from '../../kernels/stream-pass.js';
import type { Scope } from '../../kernels/workspace.js';
import { AXES, type AxisSet, has, type Triple } from '../multigrid/storage/axes.js';
import type { Vector } from '../multigrid/storage/layout.js';
import type { Operator } from '../multigrid/storage/operator.js';
import { edgeTables } from './edge-tables.js';

/** How a grid's points are numbered for a band solve, and the bandwidth that results. */
export interface BandShape {
  rows: number;
  bandwidth: number;
  rowOf(axis: number, index: number): number;
}

export function bandShape(dims: Triple, periodic: AxisSet, diagonalSteps: boolean): BandShape {
  // Numbering a periodic axis from both ends at once keeps its wrap-around couplings within two strides.
  const folded = (axis: number): boolean => has(periodic, axis) && dims[axis] > 2;
  const span = (axis: number): number => (folded(axis) ? 2 : 1);
  const order = AXES.filter((axis) => dims[axis] > 1).sort((a, b) => dims[a] / span(a) - dims[b] / span(b));
  const strides = [0, 0, 0];
  let rows = 1;
  let bandwidth = 0;
  for (const axis of order) {
    strides[axis] = rows;
    bandwidth = diagonalSteps ? bandwidth + rows * span(axis) : Math.max(bandwidth, rows * span(axis));
    rows *= dims[axis];
  }
  const rank = (axis: number, index: number): number =>
    folded(axis) ? Math.min(2 * index, 2 * (dims[axis] - index) - 1) : index;
  return { rows, bandwidth, rowOf: (axis, index) => rank(axis, index) * strides[axis] };
}

/** The stored length of a row: even, with zeros to spare, so that the kernels need no remainder loops. */
export const bandWidth = (bandwidth: number): number => 2 * Math.ceil(bandwidth / 2) + 2;

export function bandShapeOf({ layout, edges }: Operator): BandShape {
  const diagonalSteps = edges.some(({ step }) => Math.abs(step[0]) + Math.abs(step[1]) + Math.abs(step[2]) > 1);
  return bandShape(layout.dims, layout.periodic, diagonalSteps);
}

/** Factors a float64 operator, and returns a maker of steps that set u = A⁻¹ b. */
export function factorBanded(scope: Scope, operator: Operator): (u: Vector, b: Vector) => Routine {
  const { layout } = operator;
  const { kernels } = scope.machine;
  const { rows, bandwidth, rowOf } = bandShapeOf(operator);
  const width = bandWidth(bandwidth);
  const band = scope.zeros(rows * width * 8);
  const pivots = scope.zeros(rows * 8);
  const values = { address: scope.zeros((rows + width + 2) * 8), precision: FLOAT64 } as const;
  const toRows = AXES.map(
    (axis): RemapAxis => ({
      count: layout.dims[axis],
      target: (i) => rowOf(axis, i),
      source: (i) => layout.offset(axis, i),
    }),
  );

  for (const { step, coupling } of operator.edges) {
    kernels.addToBand(band, width, coupling.address, ...edgeTables(scope, layout, step, rowOf));
  }
  if (operator.rowSum) remap(scope, { address: pivots, precision: FLOAT64 }, operator.rowSum, toRows)();
  kernels.factorBand(band, width, rows, pivots);

  const fromRows = toRows.map(({ count, target, source }) => ({ count, target: source, source: target }));
  return (u, b) =>
    sequence([
      remap(scope, values, b, toRows),
      () => kernels.forwardBand(band, width, rows, pivots, values.address),
      () => kernels.backwardBand(band, width, rows, pivots, values.address),
      remap(scope, u, values, fromRows),
    ]);
}
