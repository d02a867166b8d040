// The steps of Knapek's pass on a 2D level, with the nine-point stencil written out. Samples of a million cells are
// usual in 2D, and there the tables of the general kernels would take three times as long as the arithmetic.
//
// The long loops test at their ends, since V8 would otherwise recompute their constants on every turn.
import { CellsRecord, LevelRecord, ProlongationRecord } from '../../knapek-records';
import { word } from '../record';
import { multiplyAdd } from '../simd';
import { addAt, at, couplingsOf, pointOf, wrap } from './level';
import {
  addTwo,
  coarseIndex,
  fineOf,
  higherShare,
  listEdgeEnds,
  parities,
  TRACE,
  weightsOf,
  wrapCopies,
} from './prolongation';

/** The couplings that are stored at a point: those of the cell whose south-west corner it is. */
@unmanaged
class Couplings {
  east: f64;
  /** Between the cell's south-east and north-west corners. */
  falling: f64;
  north: f64;
  rising: f64;
}

/** The size of a point's couplings, and also of its weights. */
const POINT_BYTES = 32;

function rowOf(level: LevelRecord, j: i32): u32 {
  return couplingsOf(level, pointOf(level, 0, wrap(j, level.ny), 0));
}

function couplingsAt(row: u32, i: i32): Couplings {
  return changetype<Couplings>(row + i * POINT_BYTES);
}

/** As `assembleRow`, with the matrix of a bilinear element. */
export function assemblePlaneRow(level: LevelRecord, cells: CellsRecord, scale: f64, cellJ: i32): void {
  const nx = level.nx;
  const j = wrap(cellJ + level.shiftY, level.ny);
  const hy = at(level.spacingY, j);
  const row = rowOf(level, j);
  const above = rowOf(level, j + 1);
  let cellI = 0;
  let cell = cellJ * nx;
  do {
    const i = wrap(cellI + level.shiftX, nx);
    const hx = at(level.spacingX, i);
    const xx = (at(cells.kx, cell) * scale * hy) / (6 * hx);
    const yy = (at(cells.ky, cell) * scale * hx) / (6 * hy);
    const xy = cells.kxy ? at(cells.kxy, cell) * scale * 0.5 : 0;
    const own = couplingsAt(row, i);
    own.east += 2 * xx - yy;
    own.falling = xx + yy - xy;
    own.north += 2 * yy - xx;
    own.rising = xx + yy + xy;
    couplingsAt(above, i).east += 2 * xx - yy;
    couplingsAt(row, i + 1 < nx ? i + 1 : 0).north += 2 * yy - xx;
    cellI++;
    cell++;
  } while (cellI < nx);
}

/** As `energyRow`, with no correctors. */
export function energyPlaneRow(level: LevelRecord, energySums: u32, j: i32): void {
  const row = rowOf(level, j);
  const hy = at(level.spacingY, j);
  let xxYy = f64x2.splat(0);
  let sizes = f64x2.splat(0);
  let xy: f64 = 0;
  for (let i = 0; i < level.nx; i++) {
    const own = couplingsAt(row, i);
    const hx = at(level.spacingX, i);
    const squares = f64x2(hx * hx, hy * hy);
    const straight = f64x2(own.east, own.north);
    xxYy = f64x2.add(xxYy, f64x2.mul(squares, f64x2.add(straight, f64x2.splat(own.falling + own.rising))));
    const size = f64x2.add(f64x2.abs(straight), f64x2.splat(abs(own.falling) + abs(own.rising)));
    sizes = f64x2.add(sizes, f64x2.mul(squares, size));
    xy += (own.rising - own.falling) * hx * hy;
  }
  addTwo(energySums, xxYy);
  addAt(energySums, 3, xy);
  addTwo(energySums + 48, sizes);
}

/** `sum` plus the weights, on two corners, of the neighbours at ±`offset`, times their couplings. */
function plusNeighbours(sum: v128, weights: u32, offset: u32, couplings: v128): v128 {
  const ahead = f64x2.mul(v128.shuffle<f64>(couplings, couplings, 0, 0), v128.load(weights + offset));
  const behind = f64x2.mul(v128.shuffle<f64>(couplings, couplings, 1, 1), v128.load(weights - offset));
  return f64x2.add(sum, f64x2.add(ahead, behind));
}

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** As `solveCollapsed`, for every second point of a row, or for all if x is not halved. They are odd along `odd`. */
function solveCollapsedPoints(p: ProlongationRecord, odd: i32, clamp: bool, noise: f64, j: i32): v128 {
  const fine = fineOf(p);
  const nx = fine.nx;
  const fineJ = wrapCopies(j, fine.ny);
  const row = rowOf(fine, fineJ);
  const below = rowOf(fine, fineJ - 1);
  const rowWeights = weightsOf(p, 0, j, 0);
  const up = weightsOf(p, 0, j + 1, 0) - rowWeights;
  const least = f64x2.splat(clamp ? 0 : -Infinity);
  const last = p.countX - (odd & 1);
  const spacing = 1 + (p.halved & 1);
  let cancellations = f64x2.splat(0);
  // The last point of a row is a copy of the first, so it is even whatever its index.
  let i = odd & 1;
  do {
    const fineI = wrapCopies(i, nx);
    const west = (fineI ? fineI : nx) - 1;
    // Each holds the coupling to the neighbour ahead, and to the one behind.
    const alongX = f64x2(couplingsAt(row, fineI).east, couplingsAt(row, west).east);
    const alongY = f64x2(couplingsAt(row, fineI).north, couplingsAt(below, fineI).north);
    const rising = f64x2(couplingsAt(row, fineI).rising, couplingsAt(below, west).rising);
    const falling = f64x2(couplingsAt(row, west).falling, couplingsAt(below, fineI).falling);
    let sizes = f64x2.add(f64x2.abs(rising), f64x2.abs(falling));
    let first = odd === 2 ? alongY : alongX;
    sizes = f64x2.add(sizes, f64x2.abs(first));
    let centres: v128;
    if (odd === 3) {
      sizes = f64x2.add(sizes, f64x2.abs(alongY));
      centres = f64x2.add(f64x2.add(first, rising), f64x2.add(alongY, falling));
    } else {
      const across = odd === 2 ? falling : v128.shuffle<f64>(falling, falling, 1, 0);
      first = f64x2.pmax(f64x2.add(f64x2.add(rising, first), across), least);
      centres = first;
    }
    const size = total(sizes);
    let centre = total(centres);
    if (abs(centre) <= noise * size + TRACE) {
      const ahead = (size + TRACE) * higherShare(fine, odd, fineI, fineJ, 0);
      first = f64x2.add(first, f64x2(ahead, size + TRACE - ahead));
      centre += size + TRACE;
    }
    const inverse = 1 / centre;
    const start = rowWeights + i * POINT_BYTES;
    for (let weights = start; weights < start + POINT_BYTES; weights += 16) {
      let sum = plusNeighbours(f64x2.splat(0), weights, odd === 2 ? up : POINT_BYTES, first);
      if (odd === 3) {
        sum = plusNeighbours(sum, weights, up + POINT_BYTES, rising);
        sum = plusNeighbours(sum, weights, up, alongY);
        sum = plusNeighbours(sum, weights, up - POINT_BYTES, falling);
      }
      v128.store(weights, f64x2.mul(sum, f64x2.splat(inverse)));
    }
    cancellations = f64x2.add(cancellations, f64x2(size * inverse * (size * inverse), 1));
    i += i + 1 === p.countX ? 1 : spacing;
  } while (i <= last);
  return cancellations;
}

/** As `weightsRow`. */
export function weightsPlaneRow(p: ProlongationRecord, clamp: bool, noise: f64, cancellations: u32, j: i32): void {
  const halvedX = p.halved & 1;
  if (p.halved & 2 && j & 1 && j < p.countY) {
    addTwo(cancellations + (2 << 4), solveCollapsedPoints(p, 2, clamp, noise, j));
    if (halvedX) addTwo(cancellations + (3 << 4), solveCollapsedPoints(p, 3, clamp, noise, j));
    return;
  }
  const row = weightsOf(p, 0, j, 0);
  const corner = parities(0, coarseIndex(p, 1, j, 1), 0);
  for (let cell = 0, cells = coarseIndex(p, 0, p.countX, 1); cell <= cells; cell++) {
    const weights = row + min(cell << halvedX, p.countX) * POINT_BYTES;
    v128.store(weights, f64x2.splat(0));
    v128.store(weights, f64x2.splat(0), 16);
    store<f64>(weights + ((corner | (cell & 1)) << 3), 1);
  }
  if (halvedX) addTwo(cancellations + (1 << 4), solveCollapsedPoints(p, 1, clamp, noise, j));
}

function swappedIf(swaps: i32, pair: v128): v128 {
  return swaps ? v128.shuffle<f64>(pair, pair, 1, 0) : pair;
}

/** As `galerkinRow`. */
export function galerkinPlaneRow(p: ProlongationRecord, coarse: LevelRecord, cellJ: i32): void {
  const fine = fineOf(p);
  const nx = fine.nx;
  const ends = listEdgeEnds(p, coarse);
  const spanX = 1 + (p.halved & 1);
  const firstJ = cellJ * (1 + (p.halved >> 1));
  const firstWeights = weightsOf(p, 0, firstJ, 0);
  const up = weightsOf(p, 0, firstJ + 1, 0) - firstWeights;
  const weightsEnd = weightsOf(p, 0, min(p.countY, firstJ + 1 + (p.halved >> 1)), 0);
  const firstRow = rowOf(fine, firstJ);
  const secondRow = rowOf(fine, firstJ + 1);
  const coarseJ = wrap(cellJ + coarse.shiftY, coarse.ny);
  const row = rowOf(coarse, coarseJ);
  const above = rowOf(coarse, coarseJ + 1);
  let cellI = 0;
  do {
    // With d the difference of an edge's weights, Σ coupling · d[I] · d[J] for the corners 01 and 23, 02 and 13, 03 and 12.
    let alongX = f64x2.splat(0);
    let alongY = f64x2.splat(0);
    let diagonals = f64x2.splat(0);
    const endI = min(p.countX, (cellI + 1) * spanX);
    let weights = firstWeights;
    let fineRow = firstRow;
    do {
      let i = cellI * spanX;
      do {
        const couplings = fineRow + wrapCopies(i, nx) * POINT_BYTES;
        const own = weights + i * POINT_BYTES;
        let edge = 0;
        do {
          const from = own + word(ends, 2 * edge);
          const to = own + word(ends, 2 * edge + 1);
          const low = f64x2.sub(v128.load(from), v128.load(to));
          const high = f64x2.sub(v128.load(from, 16), v128.load(to, 16));
          const coupling = v128.load64_splat(couplings + (edge << 3));
          const flux = f64x2.mul(coupling, low);
          const evens = f64x2.mul(coupling, v128.shuffle<f64>(low, high, 0, 2));
          alongX = multiplyAdd<f64>(alongX, evens, v128.shuffle<f64>(low, high, 1, 3));
          alongY = multiplyAdd<f64>(alongY, flux, high);
          diagonals = multiplyAdd<f64>(diagonals, flux, swappedIf(1, high));
        } while (++edge < 4);
      } while (++i < endI);
      weights += up;
      fineRow = secondRow;
    } while (weights < weightsEnd);
    // Corners are numbered by the parities of their indices.
    alongX = swappedIf(cellJ & 1, alongX);
    alongY = swappedIf(cellI & 1, alongY);
    diagonals = swappedIf((cellI ^ cellJ) & 1, diagonals);
    const coarseI = wrap(cellI + coarse.shiftX, coarse.nx);
    const own = couplingsAt(row, coarseI);
    own.east -= f64x2.extract_lane(alongX, 0);
    own.north -= f64x2.extract_lane(alongY, 0);
    own.rising = -f64x2.extract_lane(diagonals, 0);
    own.falling = -f64x2.extract_lane(diagonals, 1);
    couplingsAt(above, coarseI).east -= f64x2.extract_lane(alongX, 1);
    couplingsAt(row, coarseI + 1 < coarse.nx ? coarseI + 1 : 0).north -= f64x2.extract_lane(alongY, 1);
  } while (++cellI < coarse.nx);
}
