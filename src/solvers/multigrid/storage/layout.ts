import { BLOCK } from '../../../kernels/codes.js';
import type { Buffer } from '../../../kernels/remap-pass.js';
import {
  FLOAT32,
  FLOAT64,
  type Precision,
  type Stream,
  type StreamOptions,
  StreamPass,
  streamAt,
} from '../../../kernels/stream-pass.js';
import type { Scope } from '../../../kernels/workspace.js';
import { AXES, type AxisSet, axesWhere, corner, has, members, subsets, type Triple, triple } from './axes.js';

/** The points whose indices have a given parity along some axes. */
export interface Part {
  fixed: AxisSet;
  odd: AxisSet;
}

export const WHOLE: Part = { fixed: 0, odd: 0 };

/** A number at each point of a layout, or of a part of it. `address` is that of its first point. */
export interface Vector extends Buffer {
  part: Part;
}

/** An axis shorter than this makes a poor first or last axis in memory. */
const SHORT_AXIS = 16;

function memoryOrder(dims: Triple): number[] {
  const extendedAxes = AXES.filter((axis) => dims[axis] > 1);
  const longest = (axes: number[]): number => axes.reduce((best, axis) => (dims[axis] > dims[best] ? axis : best));
  if (extendedAxes.length < 2) return extendedAxes;
  const first = extendedAxes.find((axis) => dims[axis] >= SHORT_AXIS) ?? longest(extendedAxes);
  const rest = extendedAxes.filter((axis) => axis !== first);
  const last = rest.findLast((axis) => dims[axis] >= SHORT_AXIS) ?? longest(rest);
  return [first, ...rest.filter((axis) => axis !== last), last];
}

/**
 * Where the points of a grid lie in memory.
 *
 * Points are sorted by colour, the parities of their indices, and each colour is a grid of its own. Every neighbour of
 * a point is then at a fixed distance in another colour's array, so that a Gauss-Seidel half sweep, a grid transfer
 * and the Galerkin product are all plain loops over contiguous streams.
 *
 * A periodic axis has ghost points at −1 and n. A closed axis needs none: a stream that runs off one row into the
 * next meets a zero coupling there. An axis of one point has stride 0.
 */
export class Layout {
  /** The axes with more than one point. */
  readonly extendedAxes: AxisSet;
  /** The extended axes that are periodic, and so have ghost points. */
  readonly ghostAxes: AxisSet;
  /** The axes along which colours differ. They are the extended axes, or none on a grid that is solved directly. */
  readonly colouredAxes: AxisSet;
  readonly strides: Triple;
  /** Entries per colour along each axis, ghosts included. */
  readonly extents: Triple;
  /** The elements of one colour that a pass visits. */
  readonly length: number;
  /** The farthest that a neighbour lies from a point, in elements. */
  readonly reach: number;
  readonly points: number;
  /** The same for layouts that are alike. */
  readonly name: string;
  private readonly margin: number;
  private readonly colourStride: number;
  /** By a part's fixed axes and then by axis: how far the odd colour lies after the even one. */
  private readonly oddShifts: number[] = [];

  constructor(
    readonly dims: Triple,
    readonly periodic: AxisSet,
    coloured = true,
  ) {
    this.extendedAxes = axesWhere((axis) => dims[axis] > 1);
    this.ghostAxes = this.extendedAxes & periodic;
    this.colouredAxes = coloured ? this.extendedAxes : 0;
    this.points = dims[0] * dims[1] * dims[2];
    this.name = `${dims} ${periodic} ${this.colouredAxes}`;
    const order = memoryOrder(dims);
    // Even points need only the high ghost and odd points only the low one, so one spare entry serves a colour.
    const ghosts = (axis: number): number => (has(this.ghostAxes, axis) && axis !== order.at(-1) ? 2 - +coloured : 0);
    this.extents = triple((axis) => (coloured ? Math.ceil(dims[axis] / 2) : dims[axis]) + ghosts(axis));
    const strides: [number, number, number] = [0, 0, 0];
    let size = 1;
    for (const axis of order) {
      strides[axis] = size;
      size *= this.extents[axis];
    }
    const inBlocks = (elements: number): number => Math.ceil(elements / BLOCK) * BLOCK;
    this.strides = strides;
    this.reach = strides[0] + strides[1] + strides[2];
    this.length = inBlocks(size);
    this.margin = inBlocks(this.reach);
    // An odd number of cache lines keeps the colours out of each other's cache sets.
    this.colourStride = (this.length + (has(this.ghostAxes, order.at(-1) ?? 0) ? 2 : 1) * this.margin) | BLOCK;
    for (let fixed = 0; fixed < 8 && coloured; fixed++) {
      const free = this.colouredAxes & ~fixed;
      for (const axis of AXES)
        this.oddShifts.push(has(free, axis) ? this.colourStride << members(free & ((1 << axis) - 1)).length : 0);
    }
  }

  /** The elements of a vector on `part`, margins included. */
  elements(part: Part = WHOLE): number {
    return (this.colourStride << members(this.colouredAxes & ~part.fixed).length) + this.margin;
  }

  /** A new vector of zeros. */
  vector(scope: Scope, precision: Precision = FLOAT64, part: Part = WHOLE): Vector {
    return { address: scope.zeros(this.elements(part) * precision) + this.margin * precision, precision, part };
  }

  /** A new vector with only its margins cleared, for a pass that writes all of it. */
  blank(scope: Scope, precision: Precision = FLOAT64, part: Part = WHOLE): Vector {
    const elements = this.elements(part);
    const start = scope.reserve(elements * precision);
    const wordOf = (element: number): number => (start + Math.min(elements, Math.max(0, element)) * precision) / 4;
    for (let next = this.margin; next <= elements; next += this.colourStride) {
      scope.machine.words.fill(0, wordOf(next - this.colourStride + this.length), wordOf(next));
    }
    return { address: start + this.margin * precision, precision, part };
  }

  /** A copy of a vector in the other precision, ghosts and all. */
  converted(scope: Scope, vector: Vector): Vector {
    const precision = vector.precision === FLOAT64 ? FLOAT32 : FLOAT64;
    const elements = this.elements(vector.part);
    const address = precision === FLOAT32 ? scope.reserve(elements * 4) : scope.zeros(elements * 8);
    const [from, to] = [streamAt(this.block(vector)[0], vector.precision), streamAt(address, precision)];
    const pass = new StreamPass(scope, elements, { precision: FLOAT32 });
    if (precision === FLOAT32) pass.narrow(to, from);
    else pass.addToFloat64(to, from);
    pass.run();
    return { address: address + this.margin * precision, precision, part: vector.part };
  }

  /** The start and size of all of a vector's memory. */
  block(vector: Vector): [address: number, bytes: number] {
    return [vector.address - this.margin * vector.precision, this.elements(vector.part) * vector.precision];
  }

  /** What an index along one axis adds to a point's offset, in elements. */
  offset(axis: number, index: number, part: Part = WHOLE): number {
    if (!((this.colouredAxes >> axis) & 1)) return index * this.strides[axis];
    const within = (index >> 1) * this.strides[axis];
    return index & 1 ? within + this.oddShifts[3 * part.fixed + axis] : within;
  }

  offsetsAlong(axis: number): Int32Array {
    return new Int32Array(this.dims[axis]).map((_, index) => this.offset(axis, index));
  }

  addressOf({ address, precision, part }: Vector, at: Triple): number {
    return (
      address + (this.offset(0, at[0], part) + this.offset(1, at[1], part) + this.offset(2, at[2], part)) * precision
    );
  }

  /** The vector's values at `at` and at every point of the same colour after it. */
  stream(vector: Vector, at: Triple): Stream {
    return streamAt(this.addressOf(vector, at), vector.precision);
  }

  /** The first point of each colour in `part`. */
  colours(part: Part = WHOLE): Triple[] {
    return subsets(this.colouredAxes & ~part.fixed).map((odd) => corner(odd | part.odd));
  }

  pass(scope: Scope, options?: StreamOptions): StreamPass {
    return new StreamPass(scope, this.length, { readReach: this.reach, ...options });
  }
}

export function within(outer: Part, inner: Part): Part {
  return { fixed: outer.fixed | inner.fixed, odd: outer.odd | inner.odd };
}
