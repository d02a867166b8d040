// Which coarse faces are open, and between which limits each may be fitted.
import { strideOf } from '../../field/cells.js';
import { cellCount } from '../../field/medium.js';
import { blockMeans, forEachCell, forEachFace, OUTSIDE, regionsOf } from '../block-faces.js';
import { BOTH_SIDES, compartmentsOf, LOW_SIDE } from './compartments.js';
import type { Models, Observation } from './observe.js';

/** By coarse face. Both are 0 where it is sealed. */
export interface Limits {
  least: Float64Array;
  most: Float64Array;
}

/** The least share of its fine faces' transmissibility that a face keeps, where the blocks alone would seal it. */
const AJAR = 1e-9;

/** `byMultipliers` says that the export can only multiply what the permeabilities give, and so cannot open a zero. */
export function faceLimits(models: Models, observations: readonly Observation[], byMultipliers: boolean): Limits {
  const { fine, compartments, network } = models;
  const limits = physicalLimits(models);
  const { most } = limits;
  closeBetweenCompartments(models, most);
  if (byMultipliers) leaveOuterFacesAjar(models, most);
  for (const axis of fine.dims.keys()) if (!compartments.conducts[axis]) sealAxis(models, observations, axis, most);
  if (byMultipliers) closeBehindSealedOuterFaces(models, most);
  most.forEach((value, face) => {
    const local = network.faces.transmissibility[face];
    limits.least[face] = Math.min(value, Math.max(limits.least[face], AJAR * Math.min(value, local || value)));
  });
  return limits;
}

/**
 * No face passes more than its fine faces would between perfectly conducting blocks, so a sealed one stays sealed.
 * An outer face is exported as a permeability, which stays between the block's harmonic and arithmetic means.
 */
function physicalLimits({ fine, edges, network }: Models): Limits {
  const [least, most] = [new Float64Array(network.axes.length), new Float64Array(network.axes.length)];
  for (const axis of fine.dims.keys()) {
    forEachFace(fine, edges, axis, (face, _low, _high, transmissibility) => {
      most[face] += transmissibility;
    });
    network.tieOuterFaces(most, axis, Math.max);
    const k = fine.diagonal[axis];
    const [arithmetic, inverse] = [k, k.map((value) => 1 / Math.abs(value))].map(
      (values) => blockMeans(fine, edges, values, () => true).means,
    );
    for (const face of network.outerFaces(axis)) {
      const block = network.blockOf(face);
      const [local, halfBlock] = [network.blocks.diagonal[axis][block], network.halfBlock(block, axis)];
      least[face] = halfBlock * Math.min(local, 1 / inverse[block]);
      most[face] = Math.min(most[face], halfBlock * Math.max(local, arithmetic[block]));
    }
  }
  return { least, most };
}

/**
 * A block that is sealed from side to side may still pass flow round a corner, so its faces are worth opening. But it
 * may also hold a barrier. Such a face stays closed unless flow across the model can use it, or the blocks that are
 * already joined on either side lie mostly in the same compartment.
 */
function closeBetweenCompartments(models: Models, most: Float64Array): void {
  const { fine, compartments, edges, network } = models;
  const { low, high, transmissibility } = network.faces;
  if (transmissibility.every((local, face) => local > 0 || most[face] === 0)) return;
  const isUsed = new Uint8Array(most.length);
  for (const axis of fine.dims.keys()) {
    forEachFace(fine, edges, axis, (face, from, to, open) => {
      const compartment = compartments.labels[Math.max(from, to)];
      const driven = network.isOuter(face) ? [compartments.reaches[axis]] : compartments.reaches;
      if (open > 0 && driven.some((sides) => sides[compartment] === BOTH_SIDES)) isUsed[face] = 1;
    });
  }
  const { labels } = regionsOf(network.blocks);
  const main = mainCompartments(models, labels);
  const kept = most.map((value, face) => {
    if (transmissibility[face] > 0 || isUsed[face]) return value;
    return !network.isOuter(face) && main.get(labels[low[face]]) === main.get(labels[high[face]]) ? value : 0;
  });
  for (const axis of fine.dims.keys()) network.tieOuterFaces(kept, axis, Math.max);
  most.set(kept);
}

/** By group of blocks, the compartment that has the most volume in it. */
function mainCompartments({ fine, compartments, edges }: Models, groups: Int32Array): Map<number, number> {
  const volumes = new Map<number, number>();
  forEachCell(fine, edges, (cell, block, volume) => {
    if (fine.diagonal.every((k) => k[cell] === 0)) return;
    const pair = groups[block] * compartments.count + compartments.labels[cell];
    volumes.set(pair, (volumes.get(pair) ?? 0) + volume);
  });
  const rising = [...volumes].sort(([, a], [, b]) => a - b);
  return new Map(rising.map(([pair]) => [Math.floor(pair / compartments.count), pair % compartments.count]));
}

/** By block, the transmissibility of its least open inner face across an axis, or 0 if none is open. */
export function weakestOpenFaces(
  { network }: Pick<Models, 'network'>,
  values: Float64Array,
  axis: number,
): Float64Array {
  const weakest = new Float64Array(cellCount(network.blocks.dims));
  values.forEach((value, face) => {
    if (value === 0 || network.axes[face] !== axis || network.isOuter(face)) return;
    for (const block of [network.faces.low[face], network.faces.high[face]]) {
      weakest[block] = Math.min(value, weakest[block] || value);
    }
  });
  return weakest;
}

/** A boundary block needs some permeability for its inner face to be multiplied, though its outer face is sealed. */
function leaveOuterFacesAjar(models: Models, most: Float64Array): void {
  const { network } = models;
  for (const axis of network.blocks.dims.keys()) {
    const inner = weakestOpenFaces(models, most, axis);
    for (const face of network.outerFaces(axis)) most[face] ||= AJAR * inner[network.blockOf(face)];
  }
}

function closeBehindSealedOuterFaces({ network }: Models, most: Float64Array): void {
  const { dims } = network.blocks;
  for (const axis of dims.keys()) {
    for (const face of network.outerFaces(axis)) {
      if (most[face] === 0) most[face + (network.faces.low[face] === OUTSIDE ? 1 : -1) * strideOf(dims, axis)] = 0;
    }
  }
}

/**
 * A barrier that runs through blocks leaks in the coarse model. It is moved to their faces: to the far side of all that
 * the model's low side reaches, or to the near side of all that it does not, whichever stops less of the other flows.
 */
function sealAxis(models: Models, observations: readonly Observation[], axis: number, most: Float64Array): void {
  const { fine, compartments, edges, network } = models;
  if (!compartmentsOf(network.medium(most)).conducts[axis]) return;
  const blocks = cellCount(network.blocks.dims);
  const [someReached, allReached] = [new Uint8Array(blocks), new Uint8Array(blocks).fill(1)];
  forEachCell(fine, edges, (cell, block) => {
    if (compartments.reaches[axis][compartments.labels[cell]] === LOW_SIDE) someReached[block] = 1;
    else if (fine.diagonal.some((k) => k[cell] > 0)) allReached[block] = 0;
  });
  const { low, high } = network.faces;
  const [first, second] = [someReached, allReached].map((isLow) => {
    const sealed = most.map((value, face) => {
      if (network.isOuter(face) && network.axes[face] !== axis) return value;
      return (isLow[low[face]] ?? 1) === (isLow[high[face]] ?? 0) ? value : 0;
    });
    network.tieOuterFaces(sealed, axis, Math.min);
    const stopped = (through: boolean): number => {
      let share = 0;
      for (const { isThrough, fluxes, rises, power } of observations) {
        if (isThrough !== through) continue;
        for (const [face, flux] of fluxes.entries())
          if (sealed[face] === 0) share += Math.abs(flux * rises[face]) / power;
      }
      return share;
    };
    return { sealed, through: stopped(true), within: stopped(false) };
  });
  most.set(((first.through - second.through || first.within - second.within) <= 0 ? first : second).sealed);
}
