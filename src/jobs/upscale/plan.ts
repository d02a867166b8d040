import type { z } from 'zod';
import { invalid, joinPath } from '../../core/parse.js';
import { formatDims, perAxis, sum } from '../../model/cells.js';
import { AXIS_NAMES, cellCount } from '../../model/medium.js';
import { recordLength } from '../../upscaling/blocks/blocks.js';
import { UPSCALING_METHODS } from '../../upscaling/coarse/methods.js';
import { blockCount, type Cut, largestBlock } from '../../upscaling/partition/regular.js';
import { recipeCost } from '../../upscaling/tensor/homogenize.js';
import { fieldBytes, hasCornerPointFlow, type PlannedField } from '../plan-field.js';
import { checkRefinedCells, planRecipe, type RecipeRequest, recipeShape } from '../plan-recipe.js';
import type { Planner } from '../planner.js';
import { wholeModelCost } from './cost.js';
import type { upscaleShape } from './schema.js';
import type { Upscaling } from './upscaling.js';

export type UpscaleOptions = z.infer<z.ZodObject<typeof upscaleShape>>;

export interface PlannedUpscaling {
  upscaling: Upscaling;
  shown: Record<string, unknown>;
  blockSeconds: number;
  /** Of the work on the whole model, after the blocks. */
  finalSeconds: number;
  wholeModelSolves: number;
  /** For a task that upscales this many blocks. */
  slabBytes(blocks: number): number;
  /** For the task that puts the coarse field together, verifies and exports it. */
  finalBytes: number;
}

/** What cutting a block out and keeping its record costs, whatever the method. */
const SECONDS_PER_BLOCK = 1e-5;
const SECONDS_PER_CELL = 3e-8;

export function planUpscaling(
  request: UpscaleOptions,
  field: PlannedField,
  place: string,
  planner: Planner,
): PlannedUpscaling {
  const { dims, names } = field.plan;
  const { outline } = field;
  const { verify } = request;
  const cuts = cutsOf(request, dims, place);
  const coarseDims = cuts.map((cut, axis) => blockCount(dims[axis], cut));
  if (request.directions && new Set(request.directions).size < dims.length) {
    const expected = 'none, as a coarse cell needs its permeability along every axis';
    throw invalid(joinPath(place, 'directions'), `found ${request.directions.join(', ')}, expected ${expected}.`);
  }
  const method = UPSCALING_METHODS[request.method];
  const setting = { place, boundary: 'fixed' as const, compare: [], verifies: verify };
  const blockOptions = blockRequest(request, field, place, planner);
  // A method that reads only permeabilities loses nothing by it here, as the multipliers go into the connections,
  // unless there is only one block.
  const needsMultipliers = blockOptions.method === 'flow' || cellCount(coarseDims) === 1;
  const asBlocksSeeIt = { ...field, hasTransmissibility: field.hasTransmissibility && needsMultipliers };
  const { recipe, shown } = planRecipe(blockOptions, asBlocksSeeIt, setting, planner);
  const border = borderOf(request, dims, place, planner);
  const layering = layeringOf(request, dims, place);
  const hasConnections = field.hasTransmissibility || outline.nnc !== undefined;
  const connectionMethod = method.connectionMethod ?? (hasConnections ? 'barriers' : undefined);
  const carries = Boolean(outline.wells || outline.cellArrays) || names.includes('poreVolume');
  const upscaling: Upscaling = { cuts, coarseDims, recipe, border, faces: connectionMethod, carries, layering, verify };
  warnOfLimits(field, upscaling, planner);

  const widened = (size: number, axis: number): number => Math.min(dims[axis], size + 2 * (border?.[axis] ?? 0));
  const largest = cuts.map((cut, axis) =>
    widened(
      layering && axis === dims.length - 1 ? dims[axis] - coarseDims[axis] + 1 : largestBlock(dims[axis], cut),
      axis,
    ),
  );
  checkRefinedCells(largest, recipe, place, planner);
  const typical = dims.map((size, axis) => widened(Math.round(size / coarseDims[axis]), axis));
  const recordBytes = 8 * recordLength(dims.length, recipe.bounds);
  const whole = wholeModelCost(field, upscaling);
  const slabBytes = (blocks: number): number => {
    const cells = Math.min(cellCount(dims), blocks * cellCount(largest)) + cellCount(largest);
    const { workspaceBytes, arrayBytes: blockBytes } = recipeCost(largest, recipe);
    const need = {
      arrayBytes: fieldBytes(field, cells) + blockBytes + blocks * recordBytes + (layering ? whole.arrayBytes : 0),
      workspaceBytes,
    };
    return planner.checkMemory(need, `${field.place}: ${recipe.method} on blocks of ${formatDims(largest)} cells`);
  };

  const arrayBytes = fieldBytes(field) + 3 * recordBytes * cellCount(coarseDims) + whole.arrayBytes;
  const cause =
    method.connectionMethod || verify ? joinPath(place, method.connectionMethod ? 'method' : 'verify') : field.place;
  const what = `${cause}: the whole model of ${formatDims(dims)} cells`;
  return {
    upscaling,
    shown: {
      ...(request.blocks ? { blocks: request.blocks } : { coarseDims }),
      ...(method.blocks ? { method: request.method, solver: shown.solver } : shown),
      ...(border && { oversample: request.oversample }),
      ...(layering && { layering }),
      verify,
    },
    blockSeconds: recipeCost(typical, recipe).seconds + SECONDS_PER_BLOCK + SECONDS_PER_CELL * cellCount(typical),
    finalSeconds: whole.seconds,
    wholeModelSolves: whole.solves,
    slabBytes,
    finalBytes: planner.checkMemory({ arrayBytes, workspaceBytes: whole.workspaceBytes }, what),
  };
}

/** What is asked of each block. */
function blockRequest(request: UpscaleOptions, field: PlannedField, place: string, planner: Planner): RecipeRequest {
  const { blocks } = UPSCALING_METHODS[request.method];
  if (!blocks) return request as RecipeRequest;
  const own: RecipeRequest = {
    ...blocks,
    ...(hasCornerPointFlow(field) && { scheme: 'mimetic' }),
    solver: request.solver,
  };
  for (const key of Object.keys(recipeShape) as (keyof RecipeRequest)[]) {
    if (key === 'method' || key === 'directions' || request[key] === undefined || request[key] === own[key]) continue;
    planner.warn(
      'option-ignored',
      `${joinPath(place, key)} was ignored: it does not apply to the ${request.method} method.`,
    );
  }
  return own;
}

function layeringOf({ layering, blocks }: UpscaleOptions, dims: readonly number[], root: string): 'flow' | undefined {
  if (layering !== 'flow') return undefined;
  const place = joinPath(root, 'layering');
  if (dims.length === 1) throw invalid(place, 'found "flow" for a 1D field, expected a field with layers.');
  if (Array.isArray(blocks?.at(-1)))
    throw invalid(place, 'found "flow" beside a list of layer sizes, expected only one of the two.');
  return layering;
}

function borderOf(
  request: UpscaleOptions,
  dims: readonly number[],
  root: string,
  planner: Planner,
): number[] | undefined {
  const { oversample = 0, method } = request;
  const place = joinPath(root, 'oversample');
  const border = [...perAxis(oversample, dims)];
  checkOnePerAxis(border, dims, place);
  if (border.every((cells) => cells === 0)) return undefined;
  if (method !== 'flow') {
    planner.warn('option-ignored', `${place} was ignored: it belongs to the flow method, and the method is ${method}.`);
    return undefined;
  }
  if (request.bounds)
    throw invalid(place, 'found beside bounds, expected only one of the two, as the bounds are of a block alone.');
  return border;
}

function checkOnePerAxis({ length }: readonly unknown[], dims: readonly number[], place: string): void {
  if (length === dims.length) return;
  throw invalid(
    place,
    `found ${length} entries, expected ${dims.length}, one per axis of the ${formatDims(dims)} field.`,
  );
}

function cutsOf({ coarseDims, blocks }: UpscaleOptions, dims: readonly number[], root: string): Cut[] {
  const given = coarseDims ?? blocks;
  const place = joinPath(root, blocks ? 'blocks' : 'coarseDims');
  if (!given) throw invalid(place, 'found nothing, expected coarseDims or blocks.');
  if (coarseDims && blocks) throw invalid(place, 'found beside coarseDims, expected only one of the two.');
  checkOnePerAxis(given, dims, place);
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

function warnOfLimits(
  field: PlannedField,
  { faces: connectionMethod, recipe, coarseDims }: Upscaling,
  planner: Planner,
): void {
  const { names } = field.plan;
  for (const { code, message } of field.wellWarnings ?? []) planner.warn(code, message);
  if (names.includes('ntg') && !names.includes('porosity') && !names.includes('poreVolume')) {
    const message =
      'Net to gross is folded into the coarse permeability, but the field has no porosity to fold it into. ' +
      'Multiply the porosity that you use with the coarse model by it, and give that model no NTG.';
    planner.warn('ntg-without-porosity', message);
  }
  // One block has no connections, and its tensor is that of the whole model.
  if (cellCount(coarseDims) === 1) return;
  if (connectionMethod === 'barriers') {
    const message =
      "The fine model's faults, multipliers and non-neighbour connections are in the coarse tranx, trany, tranz and nnc. " +
      'The coarse permeability alone, as in the npy export, does not hold them.';
    planner.warn('transmissibility-carried', message);
  }
  if (recipe.bounds) {
    const message =
      "The lower and upper models bracket each block's own tensor, but not the flow through the fine model, " +
      'which can lie outside both. Use verify to compare whole models.';
    planner.warn('bounds-per-block', message);
  }
}
