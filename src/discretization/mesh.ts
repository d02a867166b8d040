import { UNIT_WIDTH } from '../model/cells.js';
import type { Medium } from '../model/medium.js';
import { type AxisSet, axesWhere, has, type Triple, triple } from '../solvers/multigrid/storage/axes.js';
import { Layout } from '../solvers/multigrid/storage/layout.js';
import type { Scheme } from '../solvers/options.js';

/** A medium, and the grid of unknowns that a scheme puts on it. */
export interface Mesh {
  medium: Medium;
  scheme: Scheme;
  /** The medium's own axes. */
  axes: AxisSet;
  cells: Triple;
  /** Along all three axes; 1 along those that the medium lacks. */
  widths: readonly Float64Array[];
  lengths: Triple;
  layout: Layout;
  /** Couplings are stored in this unit, a power of two near the largest of them. */
  unit: number;
  /** Of the permeabilities. */
  smallestPositive: number;
  largest: number;
  /** True if some permeability or given transmissibility is zero, so that parts of the grid may be cut off. */
  hasZeros: boolean;
}

/** The unknowns along each axis: the cells under `fv`, the vertices under `fem`. */
export function pointDims(cellDims: readonly number[], scheme: Scheme, periodic: AxisSet): Triple {
  const hasLastVertex = (axis: number): boolean => scheme === 'fem' && axis < cellDims.length && !has(periodic, axis);
  return triple((axis) => (cellDims[axis] ?? 1) + Number(hasLastVertex(axis)));
}

/** The least positive value, the largest, and whether any is zero. */
function rangeOf(values: Float64Array): { least: number; most: number; hasZeros: boolean } {
  const range = Float64Array.of(Number.POSITIVE_INFINITY, 0);
  const hasZeros = widenRange(range, values);
  return { least: range[0], most: range[1], hasZeros };
}

/** V8 optimizes a long loop while it runs. It would box variables, and fall back on every call at any code after it. */
function widenRange(range: Float64Array, values: Float64Array): boolean {
  let hasZeros = false;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value > range[1]) range[1] = value;
    if (value >= range[0]) continue;
    if (value > 0) range[0] = value;
    else hasZeros = true;
  }
  return hasZeros;
}

export function createMesh(medium: Medium, scheme: Scheme, periodic: AxisSet, coloured: boolean): Mesh {
  const cells = triple((axis) => medium.dims[axis] ?? 1);
  const widths = [0, 1, 2].map((axis) => medium.widths[axis] ?? UNIT_WIDTH);
  const lengths = triple((axis) => widths[axis].reduce((sum, width) => sum + width, 0));
  const meanWidth = triple((axis) => lengths[axis] / cells[axis]);
  const mesh: Mesh = {
    medium,
    scheme,
    axes: axesWhere((axis) => axis < medium.dims.length),
    cells,
    widths,
    lengths,
    layout: new Layout(pointDims(medium.dims, scheme, periodic), periodic, coloured),
    unit: 1,
    smallestPositive: Number.POSITIVE_INFINITY,
    largest: 0,
    hasZeros: false,
  };
  let strongest = 0;
  let range = rangeOf(medium.diagonal[0]);
  medium.diagonal.forEach((values, axis) => {
    if (axis > 0 && values !== medium.diagonal[axis - 1]) range = rangeOf(values);
    mesh.smallestPositive = Math.min(mesh.smallestPositive, range.least);
    mesh.largest = Math.max(mesh.largest, range.most);
    const given = scheme === 'fv' ? medium.transmissibility?.[axis] : undefined;
    mesh.hasZeros ||= range.hasZeros || given !== undefined;
    const typical = (range.most * meanWidth[0] * meanWidth[1] * meanWidth[2]) / meanWidth[axis] ** 2;
    strongest = Math.max(strongest, typical, given ? rangeOf(given).most : 0);
  });
  if (strongest > 0) mesh.unit = 2 ** Math.max(-1000, Math.round(Math.log2(strongest)));
  return mesh;
}

/** The distance from each point to the next along an axis, around the end where it is periodic. */
export function spacing({ scheme, widths }: Mesh, axis: number): (index: number) => number {
  const along = widths[axis];
  return scheme === 'fem' ? (i) => along[i] ?? 0 : (i) => (along[i] + along[(i + 1) % along.length]) / 2;
}

/** The coordinate of each point along an axis, from the low side. */
export function coordinates(mesh: Mesh, axis: number): Float64Array {
  const step = spacing(mesh, axis);
  const positions = new Float64Array(mesh.cells[axis] + Number(mesh.scheme === 'fem'));
  positions[0] = mesh.scheme === 'fem' ? 0 : mesh.widths[axis][0] / 2;
  for (let i = 1; i < positions.length; i++) positions[i] = positions[i - 1] + step(i - 1);
  return positions;
}

/** The length along an axis that each point stands for. */
export function dualWidths({ scheme, widths, layout, axes }: Mesh, axis: number): Float64Array {
  const along = widths[axis];
  if (scheme === 'fv' || !has(axes, axis)) return along;
  const dual = new Float64Array(layout.dims[axis]);
  along.forEach((width, i) => {
    dual[i] += width / 2;
    dual[(i + 1) % dual.length] += width / 2;
  });
  return dual;
}
