// One plane of a field or a solution, thinned to the size of a picture.
import { z } from 'zod';
import { PermscaleError } from '../core/errors.js';
import { invalid } from '../core/parse.js';
import { padded, sum, UNIT_WIDTH } from '../model/cells.js';
import { type Field, PROPERTY_NAMES, type PropertyName, type Well, type Window } from '../model/field.js';
import { generationCost } from '../model/generators/index.js';
import { fieldFromJson } from '../model/inline.js';
import { AXIS_NAMES, cellCount } from '../model/medium.js';
import { cropWells } from '../model/reservoir.js';
import { DIAGONAL_NAMES } from '../model/validate.js';
import { cropArray, windowOf } from '../model/window.js';
import type { FieldSource, JobSpec } from './contract.js';
import { type EnsemblePlan, fieldsIn } from './ensemble/plan.js';
import { workOf } from './index.js';
import { type FieldContext, loadGeometry, loadWindow } from './load-field.js';
import { decodeJson, doublesOf, unpack } from './packed.js';
import type { FieldPlan } from './plan-field.js';
import { BLOCKS_FILE } from './reduce/schema.js';
import { geometryOf, type Run, sliceGeometrySchema } from './slice-geometry.js';

/** Corners take about ten times the room of values. */
const MOST_SIDE_WITH_GEOMETRY = 256;

export const sliceQuerySchema = z.strictObject({
  property: z.enum(PROPERTY_NAMES).default('kx').describe('Of an isotropic field, kx, ky and kz are all k.'),
  axis: z.enum(AXIS_NAMES).default('z').describe('The axis across the plane.'),
  index: z.coerce.number().int().min(0).default(0).describe('The layer along that axis, from 0.'),
  maxSide: z.coerce
    .number()
    .int()
    .min(1)
    .max(1024)
    .default(256)
    .describe('A longer side is thinned to this many cells.'),
  geometry: z
    .enum(['true', 'false'])
    .default('false')
    .describe(
      `Adds the cells' true corners, the wells and the faults. \`maxSide\` is then at most ${MOST_SIDE_WITH_GEOMETRY}.`,
    ),
});

export const jobSliceQuerySchema = sliceQuerySchema.extend({
  of: z
    .enum(['fine', 'coarse', 'solution', 'blocks'])
    .default('fine')
    .describe(
      "For an ensemble, `fine` is the first sample and `coarse` the mean of the samples' coarse models. " +
        'For `reduce`, `blocks` gives each cell the number of cells in its block.',
    ),
});

export const sliceSchema = z.object({
  dims: z.array(z.int()).describe('Cells along the two axes of the plane, in the order x, y, z.'),
  widths: z.array(z.array(z.number())).describe('The width of each of those cells.'),
  values: z.array(z.number().nullable()).describe('Flat, the first axis fastest. An inactive cell is null.'),
  layers: z.int().describe('How many planes there are across the axis.'),
  min: z.number().nullable().describe('Of the whole plane, before thinning.'),
  max: z.number().nullable(),
  geometry: sliceGeometrySchema.optional(),
});

export type Slice = z.infer<typeof sliceSchema>;
type SliceQuery = Partial<z.infer<typeof sliceQuerySchema>>;
type JobSliceQuery = Partial<z.infer<typeof jobSliceQuerySchema>>;

export interface SliceContext extends FieldContext {
  fields: FieldSource;
  readFile(name: string): Promise<Uint8Array | undefined>;
  /** The most memory that generating a field may take. */
  maxBytes?: number;
}

/** What a slice is taken of. Only the plane itself is read. */
interface Model {
  dims: readonly number[];
  read(window: Window): Field | Promise<Field>;
  wells(): Well[] | Promise<Well[]>;
  /** Of a reduced deck: the block of each cell, or −1. */
  blockOf?: Float64Array;
}

export async function sliceOfField(source: FieldSource, id: string, query: SliceQuery): Promise<Slice> {
  return sliceOf(await storedModel(source, id), query);
}

export async function sliceOfJob(spec: JobSpec, context: SliceContext, query: JobSliceQuery): Promise<Slice> {
  const { of = 'fine' } = query;
  const work = workOf(spec);
  const [field] = spec.kind === 'ensemble' ? await fieldsIn(work as EnsemblePlan, 0, context) : [fieldOf(work)];
  // A job on a deck has no field of its own, and the deck's id gives the model that was read from it.
  const fine = () => (field ? plannedModel(field, context) : storedModel(context.fields, spec.fieldIds[0]));
  if (of === 'fine') return sliceOf(await fine(), query);

  const coarse = spec.kind === 'ensemble' ? 'mean.json' : 'coarse.json';
  const name = { coarse, solution: 'solution.npy', blocks: BLOCKS_FILE }[of];
  const bytes = await context.readFile(name);
  if (!bytes) throw new PermscaleError('not-found', `This ${spec.kind} job has no ${name} to take a slice of.`);
  const hasGeometry = query.geometry === 'true';
  if (of === 'coarse') return sliceOf(modelOf(coarseField(bytes, hasGeometry)), query);
  const model =
    of === 'blocks'
      ? blockSizes(await fine(), npyValues(bytes))
      : modelOf(solutionField(await loadGeometry(field, context), npyValues(bytes), hasGeometry));
  return sliceOf(model, { ...query, property: 'k' });
}

function fieldOf(work: unknown): FieldPlan {
  return (work as { field: FieldPlan }).field;
}

const npyValues = (npy: Uint8Array): Float64Array => doublesOf(npy.subarray(10 + npy[8] + 256 * npy[9]));

function modelOf(field: Field): Model {
  return { dims: field.dims, read: (window) => windowOf(field, window), wells: () => field.wells ?? [] };
}

async function storedModel(source: FieldSource, id: string): Promise<Model> {
  const outline = await source.outline(id);
  if (!outline) throw new PermscaleError('not-found', `There is no field ${JSON.stringify(id)}.`);
  return { dims: outline.dims, read: (window) => source.read(id, { window }), wells: () => source.wells(id) };
}

async function plannedModel(plan: FieldPlan, context: SliceContext): Promise<Model> {
  await checkGeneration(plan, context);
  const { dims, source } = plan;
  async function wells(): Promise<Well[]> {
    if (!('id' in source)) return (source.header && decodeJson<Field>(await context.input(source.header)).wells) || [];
    const all = await context.fields.wells(source.id);
    return source.window ? cropWells(all, source.window) : all;
  }
  return { dims, read: (window) => loadWindow(plan, context, window), wells };
}

/** A generated field is made whole, even for one plane of it. */
async function checkGeneration(plan: FieldPlan, context: SliceContext): Promise<void> {
  const { dims, source } = plan;
  if ('id' in source || !source.generator || !context.maxBytes) return;
  const widths = await Promise.all(source.widths.map((packed, axis) => unpack(packed, context, dims[axis])));
  const { bytes } = generationCost({ dims, widths }, source.generator);
  if (bytes <= context.maxBytes) return;
  const [needed, limit] = [bytes, context.maxBytes].map((size) => Math.ceil(size / 2 ** 20));
  const message = `Generating the field for a slice takes about ${needed} MB, past the limit of ${limit} MB (PERMSCALE_MAX_EXPANDED_MB).`;
  throw new PermscaleError('limit-exceeded', message);
}

function coarseField(bytes: Uint8Array, hasGeometry: boolean): Field {
  const { cornerPoints, ...json } = decodeJson<Record<string, unknown>>(bytes);
  return fieldFromJson(hasGeometry ? { ...json, cornerPoints } : json, { maxCells: Number.POSITIVE_INFINITY });
}

/** The solution in the place of k. One at vertices gets the cells of the dual grid. */
function solutionField(
  field: Omit<Field, 'properties'> & Partial<Field>,
  k: Float64Array,
  hasGeometry: boolean,
): Field {
  const { dims, widths, origin, units, cornerPoints, mapAxes, wells, faults, properties } = field;
  if (k.length === cellCount(dims)) {
    const active = hasGeometry ? properties?.active : undefined;
    return { dims, widths, origin, units, cornerPoints, mapAxes, wells, faults, properties: { k, active } };
  }
  const dual = widths.map((along) =>
    new Float64Array(along.length + 1).map((_, i) => ((along[i - 1] ?? 0) + (along[i] ?? 0)) / 2),
  );
  return { dims: dual.map(({ length }) => length), widths: dual, origin, units, properties: { k } };
}

/** The fine model, with the size of each cell's block in the place of k. */
function blockSizes(fine: Model, blockOf: Float64Array): Model {
  const sizes = new Int32Array(blockOf.length);
  for (const block of blockOf) if (block >= 0) sizes[block]++;
  async function read(window: Window): Promise<Field> {
    const k = cropArray(blockOf, fine.dims, window).map((block) => (block < 0 ? 0 : sizes[block]));
    return { ...(await fine.read(window)), properties: { k, active: k.map(Math.sign) } };
  }
  return { ...fine, read, blockOf };
}

async function sliceOf(
  model: Model,
  { property = 'kx', axis = 'z', index = 0, maxSide = 256, geometry }: SliceQuery,
): Promise<Slice> {
  const { dims, blockOf } = model;
  const across = AXIS_NAMES.indexOf(axis);
  const layers = dims[across] ?? 1;
  if (index >= layers)
    throw invalid('index', `found ${index}, expected a layer along ${axis}, from 0 to ${layers - 1}.`);
  const window = {
    origin: dims.map((_, other) => (other === across ? index : 0)),
    dims: dims.map((size, other) => (other === across ? 1 : size)),
  };
  const plane = await model.read(window);
  const values = propertyOf(plane, property);
  const active = property === 'active' ? undefined : plane.properties.active;
  const axes = [0, 1, 2].filter((other) => other !== across);
  const widths = axes.map((other) => padded(plane.widths, UNIT_WIDTH)[other]);
  const side = geometry === 'true' ? Math.min(maxSide, MOST_SIDE_WITH_GEOMETRY) : maxSide;
  const runs = widths.map(({ length }) => thinned(length, side));
  const sampled = (array: Float64Array): (number | null)[] =>
    runs[1].flatMap((row) =>
      runs[0].map((column) => {
        const cell = column.shown + widths[0].length * row.shown;
        return active?.[cell] === 0 ? null : array[cell];
      }),
    );

  let min: number | null = null;
  let max: number | null = null;
  for (let cell = 0; cell < values.length; cell++) {
    if (active?.[cell] === 0) continue;
    min = Math.min(min ?? values[cell], values[cell]);
    max = Math.max(max ?? values[cell], values[cell]);
  }
  const slice = {
    dims: runs.map(({ length }) => length),
    widths: runs.map((along, at) => along.map(({ start, end }) => sum(widths[at].subarray(start, end)))),
    values: sampled(values),
    layers,
    min,
    max,
  };
  if (geometry !== 'true') return slice;
  const placed = geometryOf(plane, { across, index, axes, runs }, slice.values, await model.wells());
  return { ...slice, geometry: { ...placed, blocks: blockOf && sampled(cropArray(blockOf, dims, window)) } };
}

function propertyOf({ properties }: Field, name: PropertyName): Float64Array {
  const isDiagonal = DIAGONAL_NAMES.some((diagonal) => diagonal === name);
  const values = properties[name] ?? (isDiagonal ? properties.k : name === 'k' ? properties.kx : undefined);
  if (values) return values;
  throw invalid('property', `found ${name}, expected one that the field has: ${Object.keys(properties).join(', ')}.`);
}

/** Runs of cells, each shown by its middle one. */
function thinned(cells: number, maxSide: number): Run[] {
  const count = Math.min(cells, maxSide);
  return Array.from({ length: count }, (_, run) => {
    const [start, end] = [run, run + 1].map((edge) => Math.floor((edge * cells) / count));
    return { start, end, shown: (start + end - 1) >> 1 };
  });
}
