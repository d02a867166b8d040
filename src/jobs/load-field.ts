import { strideOf } from '../model/cells.js';
import type { Field, PropertyName, Window } from '../model/field.js';
import { type Generator, generate } from '../model/generators/index.js';
import { cellCount, type Grid } from '../model/medium.js';
import { type ArrayBox, arrayBoxes, type FieldHeader, type FieldOutline, fieldOfBoxes } from '../model/named-arrays.js';
import { cropArray, windowOf } from '../model/window.js';
import type { TaskContext } from './contract.js';
import { decodeJson, type Packed, unpack } from './packed.js';
import type { FieldPlan, GivenPlan, StoredPlan } from './plan-field.js';

export type FieldContext = Pick<TaskContext, 'fields' | 'input'> & Partial<Pick<TaskContext, 'checkpoint'>>;

export async function loadField(plan: FieldPlan, context: FieldContext): Promise<Field> {
  const { source } = plan;
  const field = await readWindow(plan, context);
  if ('id' in source || !source.generator) return field;
  return { ...field, properties: { ...field.properties, ...generate(field, source.generator, context.checkpoint) } };
}

/**
 * Gives a function that makes a generated field with any seed, on one grid and over the cells of the one before. Arrays
 * of their own would keep the garbage collector as busy as a quick method keeps the thread.
 */
export async function fieldSampler(plan: FieldPlan, context: FieldContext): Promise<(generator: Generator) => Field> {
  const grid = await readWindow(plan, context);
  const spare = new Float64Array(cellCount(grid.dims));
  return (generator) => ({
    ...grid,
    properties: { ...grid.properties, ...generate(grid, generator, context.checkpoint, spare) },
  });
}

/** One box of the field. Only the layers that it touches are read. */
export async function loadWindow(plan: FieldPlan, context: FieldContext, window: Window): Promise<Field> {
  const { dims, source } = plan;
  const field = await readWindow(plan, context, window);
  if ('id' in source || !source.generator) return field;
  const widths = await Promise.all(source.widths.map((packed, axis) => unpack(packed, context, dims[axis])));
  const generated = windowOf({ dims, widths, properties: generatedOnce({ dims, widths }, source, context) }, window);
  return { ...field, properties: { ...field.properties, ...generated.properties } };
}

/** Where the field lies, for placing an export. Nothing is generated for it. */
export function loadGeometry(plan: FieldPlan, context: FieldContext): Promise<Omit<Field, 'properties'>> {
  return readWindow(plan, context);
}

/** All of a window but what a generator makes. */
async function readWindow(
  { dims, source }: FieldPlan,
  context: FieldContext,
  window: Window = { origin: dims.map(() => 0), dims },
): Promise<Field> {
  if ('id' in source) return context.fields.read(source.id, { window: withinStored(source, window) });
  const { widths, properties, cornerPoints, arrays, units, origin } = source;
  const packed: Record<string, Packed> = {
    ...Object.fromEntries(widths.map((values, axis) => [`widths${axis}`, values])),
    ...properties,
    ...cornerPoints,
    ...arrays,
  };
  const { outline, ...header } = source.header
    ? decodeJson<Omit<FieldHeader, 'dims'> & { outline: FieldOutline }>(await context.input(source.header))
    : { outline: { dims, properties: Object.keys(properties) as PropertyName[], hasCornerPoints: !!cornerPoints } };
  const boxes: Record<string, Float64Array> = {};
  for (const box of arrayBoxes(outline, window)) boxes[box.name] = await unpackBox(packed[box.name], box, context);
  return fieldOfBoxes({ ...header, dims, units, origin }, window, boxes);
}

function withinStored({ window: outer }: StoredPlan, { origin, dims }: Window): Window {
  return { origin: origin.map((start, axis) => start + (outer?.origin[axis] ?? 0)), dims };
}

async function unpackBox(packed: Packed, { dims, window }: ArrayBox, context: FieldContext): Promise<Float64Array> {
  if (typeof packed === 'number') return unpack(packed, context, cellCount(window.dims));
  const last = dims.length - 1;
  const start = window.origin[last] * strideOf(dims, last);
  const layers = dims.with(last, window.dims[last]);
  const values = await unpack(packed, context, start + cellCount(layers), start);
  if (values.length === cellCount(window.dims)) return values;
  return cropArray(values, layers, { origin: window.origin.with(last, 0), dims: window.dims });
}

/** The slabs of one job that land on a thread share one generated field, which is let go when the thread is idle. */
let latest: { key: string; properties: WeakRef<Field['properties']> } | undefined;

function generatedOnce(grid: Grid, { generator }: GivenPlan, context: FieldContext): Field['properties'] {
  if (!generator) return {};
  const key = JSON.stringify([generator, grid.widths.map((widths) => widths.join())]);
  const properties =
    (latest?.key === key && latest.properties.deref()) || generate(grid, generator, context.checkpoint);
  latest = { key, properties: new WeakRef(properties) };
  return properties;
}
