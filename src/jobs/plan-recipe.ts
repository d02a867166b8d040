// The options that `homogenize` and `upscale` share, and what they come to for a given field.
import { z } from 'zod';
import { invalid, joinPath } from '../core/parse.js';
import { formatDims } from '../model/cells.js';
import { AXIS_NAMES } from '../model/medium.js';
import { checkCellLimit } from '../model/validate.js';
import { DEFAULT_SOLVER_OPTIONS, type Scheme } from '../solvers/options.js';
import { FLOW_SCHEMES, type MethodOptions, type Reads } from '../upscaling/tensor/estimate.js';
import { FLOW_BOUNDARIES } from '../upscaling/tensor/flow/flow.js';
import type { Recipe } from '../upscaling/tensor/homogenize.js';
import { VARIANTS } from '../upscaling/tensor/knapek/variants.js';
import { METHOD_NAMES, METHODS, type MethodName } from '../upscaling/tensor/methods.js';
import { hasCornerPointFlow, type PlannedField } from './plan-field.js';
import type { Planner } from './planner.js';
import { solverSchema } from './schemas.js';

export const methodSchema = z.enum(METHOD_NAMES);

export const recipeShape = {
  method: methodSchema
    .default('flow')
    .describe(
      "`flow` solves the cell problems. `multigrid` is Knapek's one-pass estimate, and `renormalization` King's.",
    ),
  boundary: z
    .enum(FLOW_BOUNDARIES)
    .optional()
    .describe('For `flow`. By default `periodic` in a `homogenize` job, and `fixed` in an `upscale` job.'),
  scheme: z
    .enum(FLOW_SCHEMES)
    .optional()
    .describe(
      'For `flow`: two-point finite volumes, finite elements, or mimetic finite differences. `fv` by default, but `mimetic` on a corner-point grid, and else `fem` where cells have off-diagonal terms.',
    ),
  refine: z
    .int()
    .min(1)
    .optional()
    .describe('For `flow`: splits each cell this many ways along each axis. 1 by default.'),
  directions: z
    .array(z.enum(AXIS_NAMES))
    .min(1)
    .max(3)
    .optional()
    .describe('For `flow` with `fixed` boundaries: solves only these, and leaves the other diagonal entries null.'),
  bounds: z.boolean().optional().describe('For `flow`: adds two tensors between which the exact one lies.'),
  coarsenings: z
    .int()
    .min(0)
    .max(64)
    .optional()
    .describe('For `multigrid`: stops after this many steps, rather than when one point is left.'),
  variant: z
    .enum(VARIANTS)
    .optional()
    .describe(
      "For `multigrid`: `balanced` is right on any grid. `published` is the paper's way, and the default with `coarsenings`.",
    ),
  cycles: z
    .int()
    .min(0)
    .max(100)
    .optional()
    .describe('For `multigrid`: improves the one pass by this many V cycles along each axis. 0 by default.'),
  solver: solverSchema,
};

export type RecipeRequest = z.infer<z.ZodObject<typeof recipeShape>>;

export interface RecipeSetting {
  /** The JSON path of the object that holds the options. */
  place: string;
  boundary: MethodOptions['boundary'];
  compare: MethodName[];
  /** Whether the job solves the whole model besides, for which `scheme` and `solver` count under any method. */
  verifies?: boolean;
}

const FLOW_OPTIONS = ['boundary', 'scheme', 'refine', 'directions', 'bounds', 'solver'] as const;
const MULTIGRID_OPTIONS = ['coarsenings', 'variant', 'cycles'] as const;

export function planRecipe(
  request: RecipeRequest,
  field: PlannedField,
  setting: RecipeSetting,
  planner: Planner,
): { recipe: Recipe; shown: Partial<RecipeRequest> } {
  const { method } = request;
  const at = (key: string): string => joinPath(setting.place, key);
  const flows = method === 'flow' || setting.compare.includes('flow');
  const isBent = hasCornerPointFlow(field);
  const filled = {
    boundary: request.boundary ?? setting.boundary,
    scheme: isBent && request.scheme !== 'fv' ? 'mimetic' : (request.scheme ?? defaultScheme(field)),
    refine: isBent ? 1 : (request.refine ?? 1),
    directions: request.directions,
    bounds: request.bounds ?? false,
    coarsenings: request.coarsenings,
    variant:
      request.variant ?? (method === 'multigrid' && request.coarsenings !== undefined ? 'published' : 'balanced'),
    cycles: request.cycles ?? 0,
    solver: request.solver ?? DEFAULT_SOLVER_OPTIONS,
  };

  const shown: Partial<RecipeRequest> = { method };
  for (const key of [...FLOW_OPTIONS, ...MULTIGRID_OPTIONS]) {
    const owner = (FLOW_OPTIONS as readonly string[]).includes(key) ? 'flow' : 'multigrid';
    const isCompared = key !== 'coarsenings' && setting.compare.includes(owner);
    const applies = method === owner || isCompared || (setting.verifies && ['scheme', 'solver'].includes(key));
    if (applies) Object.assign(shown, { [key]: filled[key] });
    else if (request[key] !== undefined && request[key] !== false) {
      planner.warn(
        'option-ignored',
        `${at(key)} was ignored: it belongs to the ${owner} method, and the method is ${method}.`,
      );
    }
  }

  const { boundary, scheme, solver } = filled;
  const { refine = 1, bounds = false, coarsenings, variant, cycles } = shown;
  if (cycles && coarsenings !== undefined) {
    throw invalid(
      at('cycles'),
      'found beside coarsenings, expected only one of the two, as a cycle needs every level.',
    );
  }
  const directions = shown.directions && axesOf(shown.directions, field.plan.dims, boundary, at('directions'));
  if (isBent && flows) warnOfCornerPointLimits(request, at, planner);
  if (bounds && (field.hasOffDiagonal || (field.hasTransmissibility && !isBent))) {
    const found = field.hasOffDiagonal ? 'off-diagonal terms' : 'its own transmissibilities';
    throw invalid(
      at('bounds'),
      `found a field with ${found}, expected diagonal cells, for which alone the bounds hold.`,
    );
  }
  if (refine > 1 && field.hasTransmissibility && scheme !== 'fem') {
    throw invalid(
      at('refine'),
      `found ${refine}, expected 1, as the field's transmissibilities belong to its own cells.`,
    );
  }
  const options: MethodOptions = { boundary, scheme, refine, directions, coarsenings, variant, cycles, solver };
  if (isBent || field.outline.nnc) options.hasGeneralConnections = true;
  const recipe: Recipe = { method, options, compare: setting.compare, skipped: [], bounds };
  const readers = [method, ...setting.compare].map((name) => [
    name === 'flow' ? `flow under ${scheme}` : name,
    METHODS[name].reads(options),
  ]);
  warnOfUnread(field, Object.fromEntries(readers), planner);
  if (flows && boundary === 'fixed' && scheme !== 'fv' && field.hasOffDiagonal) {
    const message =
      'Fixed boundaries give a diagonal tensor: their closed sides turn the cross flow back, so that even a uniform ' +
      'full tensor does not come out as it went in. Periodic and linear boundaries keep it.';
    planner.warn('diagonal-only', message);
  }
  return { recipe, shown };
}

/** Says what is done in place of the options that need a rectilinear grid. */
function warnOfCornerPointLimits(request: RecipeRequest, at: (key: string) => string, planner: Planner): void {
  const reason = 'it needs a rectilinear grid, and the field has corner points';
  if (request.scheme === 'fem') {
    planner.warn('option-ignored', `${at('scheme')} was ignored, and mimetic used in place of fem: ${reason}.`);
  }
  if ((request.refine ?? 1) > 1) planner.warn('option-ignored', `${at('refine')} was ignored: ${reason}.`);
  if (request.scheme === 'fv') {
    const message =
      'The fv scheme gives what a simulator computes on this corner-point grid, which on skewed cells can be far from ' +
      "the rock's permeability. The default, mimetic, is consistent there.";
    planner.warn('two-point-on-corner-points', message);
  }
  if (request.bounds) {
    const message =
      'On a corner-point grid the bounds are the harmonic and arithmetic means, which know nothing of faults and multipliers. ' +
      'Where the flow lies outside them, the lower one is 0, or the upper one is the flow itself.';
    planner.warn('bounds-from-means', message);
  }
}

export function checkRefinedCells(dims: readonly number[], { options }: Recipe, place: string, planner: Planner): void {
  const { refine } = options;
  const refined = dims.map((size) => size * refine);
  checkCellLimit(refined, planner.limits.maxCells, `${joinPath(place, 'refine')} of ${refine} on ${formatDims(dims)}`);
}

function axesOf(names: readonly string[], dims: readonly number[], boundary: string, place: string): number[] {
  if (boundary !== 'fixed') {
    throw invalid(
      place,
      `found with ${boundary} boundaries, expected "boundary": "fixed", whose tensor alone is diagonal.`,
    );
  }
  const known: readonly string[] = AXIS_NAMES.slice(0, dims.length);
  const missing = names.find((name) => !known.includes(name));
  if (missing)
    throw invalid(place, `found "${missing}", expected an axis of the ${dims.length}D field: ${known.join(', ')}.`);
  return known.flatMap((name, axis) => (names.includes(name) ? [axis] : []));
}

function defaultScheme(field: PlannedField): Scheme {
  return field.hasOffDiagonal ? 'fem' : 'fv';
}

/** Warns of what the field holds and any of the named computations does not read. */
export function warnOfUnread(field: PlannedField, readers: Record<string, Reads>, planner: Planner): void {
  const blindTo = (what: keyof Reads): string =>
    Object.keys(readers)
      .filter((name) => !readers[name][what])
      .join(', ');
  if (field.hasOffDiagonal && blindTo('offDiagonal')) {
    planner.warn('off-diagonal-ignored', `The cells' off-diagonal terms were ignored by ${blindTo('offDiagonal')}.`);
  }
  if (field.hasTransmissibility && blindTo('transmissibility')) {
    const what =
      field.outline.nnc || hasCornerPointFlow(field)
        ? 'Faults, multipliers and NNCs (tranx, trany, tranz and nnc)'
        : 'tranx, trany and tranz';
    planner.warn('transmissibility-ignored', `${what} were ignored by ${blindTo('transmissibility')}.`);
  }
  if (hasCornerPointFlow(field) && blindTo('cornerPoints')) {
    const message = `The corner points were replaced by a box of the cells' mean widths for ${blindTo('cornerPoints')}.`;
    planner.warn('geometry-approximated', message);
  }
}
