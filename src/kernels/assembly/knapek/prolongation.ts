// Dendy's prolongation from a coarse level to a fine one, and the Galerkin product that makes the coarse level.
//
// Each fine point has a weight for each corner of its coarse cell. The corners are numbered by the parities of their
// coarse indices, so a point on a face has the same weights in both of its cells.
import { LevelRecord, ProlongationRecord } from '../../knapek-records';
import { word } from '../record';
import { addToPair, at, couplingsOf, neighbourOf, PAIR_BYTES, pairCount, pointOf, stencilOf, wrap } from './level';

const STEP_SET_BYTES = 4 * 28;
/** Far below any coupling, in the level's unit. It gives a point with no couplings an equation. */
export const TRACE = 1e-200;

export function fineOf(p: ProlongationRecord): LevelRecord {
  return changetype<LevelRecord>(p.fine);
}

export function pointBytes(p: ProlongationRecord): u32 {
  return fineOf(p).axes === 3 ? 64 : 32;
}

export function weightsOf(p: ProlongationRecord, i: i32, j: i32, k: i32): u32 {
  return p.weights + (i + (p.countX + 1) * (j + (p.countY + 1) * k)) * pointBytes(p);
}

/** The axes along which a fine point lies between two coarse ones. An odd count leaves its last interval whole. */
export function oddAxesOf(p: ProlongationRecord, i: i32, j: i32, k: i32): i32 {
  return parities(i, j, k) & p.halved & (i32(i < p.countX) | (i32(j < p.countY) << 1) | (i32(k < p.countZ) << 2));
}

export function parities(i: i32, j: i32, k: i32): i32 {
  return (i & 1) | ((j & 1) << 1) | ((k & 1) << 2);
}

/** The coarse index of a fine one, rounded up or down. */
export function coarseIndex(p: ProlongationRecord, axis: i32, index: i32, up: i32): i32 {
  return (p.halved >> axis) & 1 ? (index + up) >> 1 : index;
}

/** The stored point that an index from 0 to `count` stands for. */
export function wrapCopies(index: i32, n: i32): i32 {
  return index < n ? index : 0;
}

/** Σ couplings · weights over a neighbour ahead and the one behind, for the two corners at `weights`. */
function weighted(weights: u32, offset: u32, couplings: v128): v128 {
  const ahead = f64x2.mul(v128.shuffle<f64>(couplings, couplings, 0, 0), v128.load(weights + offset));
  return f64x2.add(ahead, f64x2.mul(v128.shuffle<f64>(couplings, couplings, 1, 1), v128.load(weights - offset)));
}

/**
 * Sums a point's stencil over the axes along which it is not odd, and gives it the weights that solve this collapsed
 * equation, which is empty if its centre is less than `emptyBelow` of its terms. Returns how many times the terms of the
 * collapsed centre exceed their sum.
 */
function solveCollapsed(
  prolongation: ProlongationRecord,
  oddAxes: i32,
  dropsNegative: bool,
  emptyBelow: f64,
  i: i32,
  j: i32,
  k: i32,
): f64 {
  const fine = fineOf(prolongation);
  const fineI = wrapCopies(i, fine.nx);
  const fineJ = wrapCopies(j, fine.ny);
  const fineK = wrapCopies(k, fine.nz);
  const couplings = couplingsOf(fine, pointOf(fine, fineI, fineJ, fineK));
  const stencil = stencilOf(fine, fineI, fineJ, fineK);
  const others = ((1 << fine.axes) - 1) & ~oddAxes;
  const along = prolongation.stepSets + oddAxes * STEP_SET_BYTES;
  const across = prolongation.stepSets + others * STEP_SET_BYTES;
  const forwardSteps = word(along, 0) >> 1;
  const acrossSteps = word(across, 0);
  const least = f64x2.splat(dropsNegative && others ? 0 : -Infinity);
  // Each forward step and its opposite share a vector.
  const collapsed = fine.scratch;
  let centres = f64x2.splat(0);
  let sizes = f64x2.splat(0);
  for (let n: u32 = 1; n <= forwardSteps; n++) {
    let sums = f64x2.splat(0);
    for (let m: u32 = 1; m <= acrossSteps; m++) {
      const step = <i32>(word(along, n) + word(across, m));
      const ahead = v128.load64_zero(couplings + neighbourOf(stencil, step).coupling);
      const terms = v128.load64_lane(couplings + neighbourOf(stencil, -step).coupling, ahead, 1);
      sums = f64x2.add(sums, terms);
      sizes = f64x2.add(sizes, f64x2.abs(terms));
    }
    sums = f64x2.pmax(sums, least);
    v128.store(collapsed + (n << 4), sums);
    centres = f64x2.add(centres, sums);
  }
  const size = f64x2.extract_lane(sizes, 0) + f64x2.extract_lane(sizes, 1);
  let centre = f64x2.extract_lane(centres, 0) + f64x2.extract_lane(centres, 1);
  if (abs(centre) <= emptyBelow * size + TRACE) {
    const ahead = (size + TRACE) * higherShare(fine, oddAxes, fineI, fineJ, fineK);
    addTwo(collapsed + 16, f64x2(ahead, size + TRACE - ahead));
    centre += size + TRACE;
  }

  const inverse = f64x2.splat(1 / centre);
  const first = weightsOf(prolongation, i, j, k);
  for (let weights = first; weights < first + pointBytes(prolongation); weights += 32) {
    let low = f64x2.splat(0);
    let high = f64x2.splat(0);
    for (let n: u32 = 1; n <= forwardSteps; n++) {
      const offset = word(prolongation.weightOffsets, word(along, n));
      low = f64x2.add(low, weighted(weights, offset, v128.load(collapsed + (n << 4))));
      high = f64x2.add(high, weighted(weights + 16, offset, v128.load(collapsed + (n << 4))));
    }
    v128.store(weights, f64x2.mul(low, inverse));
    v128.store(weights, f64x2.mul(high, inverse), 16);
  }
  return size * f64x2.extract_lane(inverse, 0);
}

/**
 * The weight of the neighbour ahead in linear interpolation along the first odd axis. Couplings in that proportion stand
 * in where nothing is left of a collapsed equation.
 */
export function higherShare(fine: LevelRecord, odd: i32, i: i32, j: i32, k: i32): f64 {
  const spacing = odd & 1 ? fine.spacingX + (i << 3) : odd & 2 ? fine.spacingY + (j << 3) : fine.spacingZ + (k << 3);
  return at(spacing, -1) / (at(spacing, -1) + at(spacing, 0));
}

export function addTwo(address: u32, values: v128): void {
  v128.store(address, f64x2.add(v128.load(address), values));
}

/**
 * Sets the weights of one row. The rows on which it depends, those that are odd along fewer axes,
 * must be done. `clamp` drops collapsed couplings of the wrong sign, and a centre below `noise` of its terms counts as
 * empty. `cancellations` gains, by set of odd axes, the sum of the squared cancellations and the number of points.
 */
export function weightsRow(p: ProlongationRecord, clamp: bool, noise: f64, cancellations: u32, j: i32, k: i32): void {
  for (let xIsOdd = 0; xIsOdd <= (p.halved & 1); xIsOdd++) {
    for (let i = 0; i <= p.countX; i++) {
      const odd = oddAxesOf(p, i, j, k);
      if ((odd & 1) !== xIsOdd) continue;
      if (odd) {
        const cancellation = solveCollapsed(p, odd, clamp, noise, i, j, k);
        addTwo(cancellations + (odd << 4), f64x2(cancellation * cancellation, 1));
      } else {
        const corner = parities(coarseIndex(p, 0, i, 1), coarseIndex(p, 1, j, 1), coarseIndex(p, 2, k, 1));
        const weights = weightsOf(p, i, j, k);
        for (let offset: u32 = 0; offset < pointBytes(p); offset += 16) v128.store(weights + offset, f64x2.splat(0));
        store<f64>(weights + (corner << 3), 1);
      }
    }
  }
}

/** Adds the four products of two corners' fluxes and two corners' differences, first lane by lane and then crosswise. */
function addProducts(sums: u32, first: i32, second: i32, flux: v128, difference: v128): void {
  const address = sums + ((4 * first + second) << 5);
  if (first !== second) addTwo(address, f64x2.mul(flux, difference));
  addTwo(address + 16, f64x2.mul(flux, v128.shuffle<f64>(difference, difference, 1, 0)));
}

/** Adds coupling · d dᵀ, with d the difference of the weights at an edge's two ends. */
function addEdge(sums: u32, coupling: v128, from: u32, to: u32, is3D: bool): void {
  const d0 = f64x2.sub(v128.load(from), v128.load(to));
  const d1 = f64x2.sub(v128.load(from, 16), v128.load(to, 16));
  const flux0 = f64x2.mul(coupling, d0);
  const flux1 = f64x2.mul(coupling, d1);
  addProducts(sums, 0, 0, flux0, d0);
  addProducts(sums, 0, 1, flux0, d1);
  addProducts(sums, 1, 1, flux1, d1);
  if (!is3D) return;
  const d2 = f64x2.sub(v128.load(from, 32), v128.load(to, 32));
  const d3 = f64x2.sub(v128.load(from, 48), v128.load(to, 48));
  const flux2 = f64x2.mul(coupling, d2);
  addProducts(sums, 0, 2, flux0, d2);
  addProducts(sums, 0, 3, flux0, d3);
  addProducts(sums, 1, 2, flux1, d2);
  addProducts(sums, 1, 3, flux1, d3);
  addProducts(sums, 2, 2, flux2, d2);
  addProducts(sums, 2, 3, flux2, d3);
  addProducts(sums, 3, 3, f64x2.mul(coupling, d3), d3);
}

/** Makes a table with two words for each edge of a fine point: the offsets from its weights to those of the two ends. */
export function listEdgeEnds(p: ProlongationRecord, coarse: LevelRecord): u32 {
  const ends = coarse.scratch + 512;
  for (let step = 1; step <= coarse.edges; step++) {
    const neighbour = neighbourOf(stencilOf(coarse, 0, 0, 0), step);
    const start = i32(neighbour.dx < 0) + 3 * i32(neighbour.dy < 0);
    store<u32>(ends + ((step - 1) << 3), word(p.weightOffsets, start));
    store<u32>(ends + ((step - 1) << 3), word(p.weightOffsets, start + step), 4);
  }
  return ends;
}

/** Sums the edges that are stored at one fine point. */
function addEdgesAt(p: ProlongationRecord, sums: u32, ends: u32, i: i32, j: i32, k: i32): void {
  const fine = fineOf(p);
  const couplings = couplingsOf(fine, pointOf(fine, wrap(i, fine.nx), wrap(j, fine.ny), wrap(k, fine.nz)));
  const weights = weightsOf(p, i, j, k);
  const edges = fine.edges;
  for (let edge = 0; edge < edges; edge++) {
    const coupling = v128.load64_splat(couplings + (edge << 3));
    addEdge(sums, coupling, weights + word(ends, 2 * edge), weights + word(ends, 2 * edge + 1), edges === 13);
  }
}

/**
 * Adds a row of coarse cells to PᵀAP. A is a sum over edges of coupling · (uₚ − u_q)², and each edge lies in one coarse
 * cell. Taking the difference of the weights first means that a huge coupling between two points that move together adds
 * nothing, instead of huge terms that must cancel.
 */
export function galerkinRow(p: ProlongationRecord, coarse: LevelRecord, cellJ: i32, cellK: i32): void {
  const sums = coarse.scratch;
  const ends = listEdgeEnds(p, coarse);
  const spanX = 1 + (p.halved & 1);
  const spanY = 1 + ((p.halved >> 1) & 1);
  const spanZ = 1 + (p.halved >> 2);
  const coarseJ = wrap(cellJ + coarse.shiftY, coarse.ny);
  const coarseK = wrap(cellK + coarse.shiftZ, coarse.nz);
  const pairsEnd = coarse.pairs + pairCount(coarse) * PAIR_BYTES;
  const sumsEnd = sums + (coarse.axes === 3 ? 512 : 192);
  for (let cellI = 0; cellI < coarse.nx; cellI++) {
    for (let sum = sums; sum < sumsEnd; sum += 16) v128.store(sum, f64x2.splat(0));
    for (let k = cellK * spanZ; k < min(p.countZ, (cellK + 1) * spanZ); k++) {
      for (let j = cellJ * spanY; j < min(p.countY, (cellJ + 1) * spanY); j++) {
        for (let i = cellI * spanX; i < min(p.countX, (cellI + 1) * spanX); i++) addEdgesAt(p, sums, ends, i, j, k);
      }
    }
    const coarseI = wrap(cellI + coarse.shiftX, coarse.nx);
    const couplings = couplingsOf(coarse, pointOf(coarse, coarseI, coarseJ, coarseK));
    const stencil = stencilOf(coarse, coarseI, coarseJ, coarseK);
    const lowest = parities(cellI, cellJ, cellK);
    for (let pair = coarse.pairs; pair < pairsEnd; pair += PAIR_BYTES) {
      const a = min(word(pair, 0) ^ lowest, word(pair, 1) ^ lowest);
      const b = max(word(pair, 0) ^ lowest, word(pair, 1) ^ lowest);
      const product = at(sums, 4 * (4 * (a >> 1) + (b >> 1)) + 2 * ((a ^ b) & 1) + (a & 1));
      addToPair(couplings, coarse.edges, stencil, pair, -product);
    }
  }
}
