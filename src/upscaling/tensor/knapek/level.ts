// The periodic finite element operator on one grid of Knapek's method. `kernels/assembly/knapek` has its loops.
import { unitIntegral } from '../../../discretization/fem/stencil.js';
import { CellsRecord, LevelRecord } from '../../../kernels/knapek-records.js';
import type { Scope } from '../../../kernels/workspace.js';
import { padded, sum, UNIT_WIDTH } from '../../../model/cells.js';
import { AXIS_PAIRS, cellCount, type Medium, type Tensor } from '../../../model/medium.js';
import { corner } from '../../../solvers/multigrid/storage/axes.js';

/** The intervals between the points of a periodic axis. */
export interface Axis {
  /** The distance from each point to the next. */
  spacings: Float64Array;
  /** The position of the first point. */
  origin: number;
  /** By how many places the intervals were rotated after they were made. */
  shift: number;
}

export interface Reading {
  tensor: Tensor;
  /** Per axis, how much of the diagonal entry may be rounding. */
  rounding: number[];
}

/** Set so that the estimate stays above the errors seen on layered media, whose tensors are known. */
const ROUNDING_FACTOR = 1;
const STENCILS_BYTES = 27 * 27 * 12;
const SCRATCH_BYTES = 640;
const POINTS_PER_CHECKPOINT = 2 ** 15;

/** The number by which the kernels know the step from a cell's lowest corner to another. */
const stepTo = (to: number): number => (to & 1) + 3 * ((to >> 1) & 1) + 9 * (to >> 2);

/** By the number of axes less one: the pairs of a cell's corners, as `LevelRecord` and `CellsRecord` list them. */
const ELEMENTS = [1, 2, 3].map((axes) => {
  const corners = Array.from({ length: 2 ** axes }, (_, index) => index);
  const pairs = corners.flatMap((a) => corners.slice(a + 1).map((b) => [a, b]));
  const couplings = pairs.flatMap(([a, b]) => {
    const integral = (i: number, j: number): number => unitIntegral(2 ** axes - 1, corner(a), corner(b), i, j);
    return [...[0, 1, 2].map((i) => -integral(i, i)), ...AXIS_PAIRS.map(([i, j]) => -integral(i, j) - integral(j, i))];
  });
  return {
    pairs: pairs.flatMap(([a, b]) => [a, b, stepTo(a & b), stepTo(b) - stepTo(a) - 1]),
    couplings: Float64Array.from(couplings),
  };
});

export class PeriodicLevel {
  readonly dims: number[];
  readonly points: number;
  /** Couplings stored at each point. Edge e leads along the step dx + 3 dy + 9 dz = e + 1. */
  readonly edges: number;
  /** The address of the kernels' record. */
  readonly record: number;
  /** Turns an energy into an entry of the tensor. */
  readonly perVolume: number;
  private readonly couplingsAddress: number;

  /** A level with no couplings yet. They are stored as multiples of `unit`. */
  constructor(
    readonly scope: Scope,
    readonly axes: readonly Axis[],
    readonly unit: number,
  ) {
    // Once optimized, `map` makes another kind of array, and V8 would compile all that reads it a second time.
    this.dims = Array.from(axes, ({ spacings }) => spacings.length);
    this.points = cellCount(this.dims);
    this.edges = (3 ** axes.length - 1) / 2;
    this.perVolume = axes.reduce((scale, { spacings }) => scale / sum(spacings), unit);
    this.couplingsAddress = scope.zeros(8 * this.edges * this.points);
    const [x, y, z] = padded(axes, { spacings: UNIT_WIDTH, origin: 0, shift: 0 });
    this.record = scope.record(LevelRecord, {
      axes: axes.length,
      edges: this.edges,
      nx: x.spacings.length,
      ny: y.spacings.length,
      nz: z.spacings.length,
      shiftX: x.shift,
      shiftY: y.shift,
      shiftZ: z.shift,
      spacingX: storeWrapped(scope, x.spacings),
      spacingY: storeWrapped(scope, y.spacings),
      spacingZ: storeWrapped(scope, z.spacings),
      couplings: this.couplingsAddress,
      stencils: scope.reserve(STENCILS_BYTES),
      pairs: scope.storeWords(ELEMENTS[axes.length - 1].pairs),
      scratch: scope.reserve(SCRATCH_BYTES),
    });
    scope.machine.kernels.prepareLevel(this.record);
  }

  /** A 2D level has quicker kernels of its own. */
  get isPlane(): boolean {
    return this.axes.length === 2;
  }

  /** By point and then by edge. */
  get couplings(): Float64Array {
    const start = this.couplingsAddress / 8;
    return this.scope.machine.doubles.subarray(start, start + this.edges * this.points);
  }

  /** Visits the rows along x, of this level unless other `dims` are given. */
  forEachRow(visit: (j: number, k: number) => void, dims: readonly number[] = this.dims): void {
    let points = 0;
    for (let k = 0; k < (dims[2] ?? 1); k++) {
      for (let j = 0; j < (dims[1] ?? 1); j++) {
        visit(j, k);
        points += dims[0];
        if (points < POINTS_PER_CHECKPOINT) continue;
        this.scope.checkpoint();
        points = 0;
      }
    }
  }
}

/** Stores spacings with one more at each end, and returns the address of the first true one. */
function storeWrapped(scope: Scope, spacings: Float64Array): number {
  const start = scope.reserve(8 * (spacings.length + 2)) / 8 + 1;
  const { doubles } = scope.machine;
  doubles.set(spacings, start);
  doubles[start - 1] = spacings[spacings.length - 1];
  doubles[start + spacings.length] = spacings[0];
  return 8 * start;
}

/** The operator of bilinear or trilinear elements on the medium's cells, whose widths `axes` hold. */
export function assembleLevel(scope: Scope, medium: Medium, axes: readonly Axis[], unit: number): PeriodicLevel {
  const level = new PeriodicLevel(scope, axes, unit);
  scope.borrow((temporary) => {
    const arrays = [...padded(medium.diagonal, undefined), ...padded(medium.offDiagonal ?? [], undefined)];
    const addresses: number[] = [];
    for (const values of arrays) {
      addresses.push(values ? (addresses[arrays.indexOf(values)] ?? temporary.storeDoubles(values)) : 0);
    }
    const [kx, ky, kz, kxy, kxz, kyz] = addresses;
    const element = temporary.storeDoubles(ELEMENTS[axes.length - 1].couplings);
    const cells = temporary.record(CellsRecord, { kx, ky, kz, kxy, kxz, kyz, element });
    const { assembleRow, assemblePlaneRow } = scope.machine.kernels;
    const assemble = level.isPlane ? assemblePlaneRow : assembleRow;
    level.forEachRow((j, k) => assemble(level.record, cells, 1 / unit, j, k));
  });
  return level;
}

/**
 * D[i][j] = Σ coupling · Δuᵢ · Δuⱼ / V over the edges. With uᵢ the coordinate xᵢ this is Knapek's reading of the stencil.
 * `correctors`, if given, are the addresses of a periodic function for each axis that is added to its coordinate.
 */
export function readTensor(level: PeriodicLevel, correctors: readonly number[] = []): Reading {
  const { scope, axes, record, perVolume } = level;
  const [wx, wy, wz] = padded(correctors, 0);
  const sums = scope.zeros(10 * 8);
  const { energyRow, energyPlaneRow } = scope.machine.kernels;
  if (level.isPlane && !correctors.length) level.forEachRow((j) => energyPlaneRow(record, sums, j));
  else level.forEachRow((j, k) => energyRow(record, wx, wy, wz, sums, j, k));
  const entry = (index: number): number => scope.machine.doubles[sums / 8 + index] * perVolume + 0;
  return {
    tensor: axes.map((_, i) => axes.map((_, j) => entry(i === j ? i : 2 + i + j))),
    // In 1D all couplings are positive and nothing cancels.
    rounding: axes.map((_, i) => (axes.length > 1 ? ROUNDING_FACTOR * Number.EPSILON * entry(6 + i) : 0)),
  };
}
