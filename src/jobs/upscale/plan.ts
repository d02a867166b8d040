import type { z } from 'zod';
import { formatDims, sum } from '../../field/cells.js';
import { AXIS_NAMES, cellCount } from '../../field/medium.js';
import { invalid, joinPath } from '../../field/parse.js';
import { recordLength } from '../../upscaling/blocks.js';
import { type Recipe, recipeCost } from '../../upscaling/homogenize.js';
import { METHODS } from '../../upscaling/methods.js';
import { blockCount, type Cut, largestBlock } from '../../upscaling/partition.js';
import { verificationRecipe } from '../../upscaling/verify.js';
import { fieldBytes, type PlannedField } from '../plan-field.js';
import { checkRefinedCells, planRecipe } from '../plan-recipe.js';
import type { Planner } from '../planner.js';
import type { upscaleShape } from './schema.js';

export type UpscaleOptions = z.infer<z.ZodObject<typeof upscaleShape>>;

/** How to upscale a field of known dims. */
export interface Upscaling {
  cuts: Cut[];
  coarseDims: number[];
  recipe: Recipe;
  /** Whether the fine field's own transmissibilities are carried to the coarse faces. */
  barriers: boolean;
  verify: boolean;
}

export interface PlannedUpscaling {
  upscaling: Upscaling;
  shown: Record<string, unknown>;
  blockSeconds: number;
  verifySeconds: number;
  /** For a task that upscales this many blocks. */
  slabBytes(blocks: number): number;
  /** For the task that puts the coarse field together, verifies and exports it. */
  finalBytes: number;
}

/** What cutting a block out and keeping its record costs, whatever the method. */
const SECONDS_PER_BLOCK = 1e-5;
const SECONDS_PER_CELL = 3e-8;
/** Planning does not know whether a stored field has corner points, of eight depths to a cell. */
const CORNER_POINT_BYTES = 64;

export function planUpscaling(
  request: UpscaleOptions,
  field: PlannedField,
  place: string,
  planner: Planner,
): PlannedUpscaling {
  const { dims, source } = field.plan;
  const { verify } = request;
  const cuts = cutsOf(request, dims, place);
  const coarseDims = cuts.map((cut, axis) => blockCount(dims[axis], cut));
  if (request.directions && new Set(request.directions).size < dims.length) {
    const expected = 'none, as a coarse cell needs its permeability along every axis';
    throw invalid(joinPath(place, 'directions'), `found ${request.directions.join(', ')}, expected ${expected}.`);
  }
  const setting = { place, boundary: 'fixed' as const, compare: [], verifies: verify };
  const { recipe, shown } = planRecipe(request, field, setting, planner);
  const barriers = field.hasTransmissibility && METHODS[recipe.method].reads(recipe.options).transmissibility === true;
  warnOfFolding(field, barriers, planner);

  const largest = cuts.map((cut, axis) => largestBlock(dims[axis], cut));
  checkRefinedCells(largest, recipe, place, planner);
  const typical = dims.map((size, axis) => Math.round(size / coarseDims[axis]));
  const recordBytes = 8 * recordLength(dims.length, recipe.bounds);
  const slabBytes = (blocks: number): number => {
    const cells = Math.min(cellCount(dims), blocks * cellCount(largest)) + cellCount(largest);
    const { workspaceBytes } = recipeCost(largest, recipe);
    const need = { arrayBytes: fieldBytes(field, cells) + blocks * recordBytes, workspaceBytes };
    return planner.checkMemory(need, `${field.place}: ${recipe.method} on blocks of ${formatDims(largest)} cells`);
  };

  const check = verify ? recipeCost(dims, verificationRecipe(recipe.options)) : { seconds: 0, workspaceBytes: 0 };
  const geometryBytes = 'id' in source || source.cornerPoints ? CORNER_POINT_BYTES * cellCount(dims) : 0;
  const arrayBytes = fieldBytes(field) + geometryBytes + 3 * recordBytes * cellCount(coarseDims);
  const what = `${verify ? joinPath(place, 'verify') : field.place}: the whole model of ${formatDims(dims)} cells`;
  return {
    upscaling: { cuts, coarseDims, recipe, barriers, verify },
    shown: { ...(request.blocks ? { blocks: request.blocks } : { coarseDims }), ...shown, verify },
    blockSeconds: recipeCost(typical, recipe).seconds + SECONDS_PER_BLOCK + SECONDS_PER_CELL * cellCount(typical),
    verifySeconds: check.seconds,
    slabBytes,
    finalBytes: planner.checkMemory({ arrayBytes, workspaceBytes: check.workspaceBytes }, what),
  };
}

function cutsOf({ coarseDims, blocks }: UpscaleOptions, dims: readonly number[], root: string): Cut[] {
  const given = coarseDims ?? blocks;
  const place = joinPath(root, blocks ? 'blocks' : 'coarseDims');
  if (!given) throw invalid(place, 'found nothing, expected coarseDims or blocks.');
  if (coarseDims && blocks) throw invalid(place, 'found beside coarseDims, expected only one of the two.');
  if (given.length !== dims.length) {
    throw invalid(
      place,
      `found ${given.length} entries, expected ${dims.length}, one per axis of the ${formatDims(dims)} field.`,
    );
  }
  return given.map((entry, axis) => {
    const cells = `${dims[axis]}, the field's cells along ${AXIS_NAMES[axis]}`;
    if (typeof entry !== 'number') {
      if (sum(entry) === dims[axis]) return { sizes: entry };
      throw invalid(`${place}[${axis}]`, `found sizes that add up to ${sum(entry)}, expected ${cells}.`);
    }
    if (entry > dims[axis]) throw invalid(`${place}[${axis}]`, `found ${entry}, expected at most ${cells}.`);
    return blocks ? { size: entry } : { count: entry };
  });
}

function warnOfFolding(field: PlannedField, barriers: boolean, planner: Planner): void {
  const { names } = field.plan;
  if (names.includes('ntg') && !names.includes('porosity')) {
    const message =
      'Net to gross is folded into the coarse permeability, but the field has no porosity to fold it into. ' +
      'Multiply the porosity that you use with the coarse model by it, and give that model no NTG.';
    planner.warn('ntg-without-porosity', message);
  }
  if (barriers) {
    const message =
      'The fine transmissibilities on the faces between blocks were carried into coarse tranx, trany and tranz as ' +
      'resistances in series. The coarse permeability alone, as in the npy export, does not hold those barriers.';
    planner.warn('transmissibility-carried', message);
  }
}
