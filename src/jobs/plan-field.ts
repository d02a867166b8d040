import type { z } from 'zod';
import type { Warning } from '../core/errors.js';
import { PROPERTY_NAMES, type PropertyName, type UnitSystem, type Window } from '../model/field.js';
import {
  type Generator,
  type generatedFieldSchema,
  generationCost,
  generatorWarnings,
  settleGenerator,
} from '../model/generators/index.js';
import { type CompactField, compactField, type InlineField } from '../model/inline.js';
import { cellCount } from '../model/medium.js';
import { type FieldOutline, namedArrays, outlineOf } from '../model/named-arrays.js';
import { asArray, checkCellLimit, OFF_DIAGONAL_NAMES, TRANSMISSIBILITY_NAMES } from '../model/validate.js';
import { validateWindow, wellsOutside } from '../model/window.js';
import { encodeJson, type Packed, pack } from './packed.js';
import type { Planner } from './planner.js';
import type { FieldRequest } from './schemas.js';

export interface StoredPlan {
  id: string;
  window?: Window;
}

export interface GivenPlan {
  widths: Packed[];
  properties: Partial<Record<PropertyName, Packed>>;
  generator?: Generator;
  units?: UnitSystem;
  origin?: number[];
  cornerPoints?: { coord: Packed; zcorn: Packed };
  /** The rest of the field's named arrays. */
  arrays?: Record<string, Packed>;
  /** The input that holds the field's header and outline as JSON, where it has more than the keys above. */
  header?: string;
}

/** Where a task finds a field. */
export interface FieldPlan {
  dims: readonly number[];
  /** The properties that it was given. */
  names: readonly PropertyName[];
  source: StoredPlan | GivenPlan;
}

export interface PlannedField {
  plan: FieldPlan;
  shown: FieldRequest;
  place: string;
  /** Absent for a stored field, whose cells planning does not read. */
  given?: CompactField;
  /** Of the whole field, also where the job takes a window of it. */
  outline: FieldOutline;
  /** For a job that uses the wells to pass on. */
  wellWarnings?: Warning[];
  hasOffDiagonal: boolean;
  hasTransmissibility: boolean;
  /** Of the field and its medium together. */
  bytesPerCell: number;
  generation: { seconds: number; bytes: number };
}

export async function planField(request: FieldRequest, planner: Planner, place: string): Promise<PlannedField> {
  const planned = 'id' in request ? await planStored(request, planner, place) : planGiven(request, planner, place);
  const { dims, names } = planned.plan;
  const present = (name: PropertyName): boolean => {
    const values = planned.given?.properties[name];
    return values === undefined ? names.includes(name) : asArray(values).some((value) => value !== 0);
  };
  const { hasCornerPoints, cellArrays = [], nnc = 0, dims: wholeDims } = planned.outline;
  const others = (hasCornerPoints ? 8 : 0) + cellArrays.length + (5 * nnc) / cellCount(wholeDims);
  const copies = names.includes('active') || names.includes('ntg') ? 2 : 1;
  return {
    ...planned,
    place,
    hasOffDiagonal: OFF_DIAGONAL_NAMES.some(present),
    hasTransmissibility: TRANSMISSIBILITY_NAMES.some((name) => names.includes(name)) || nnc > 0,
    bytesPerCell: 8 * (copies * Math.max(names.length, dims.length) + 1 + others),
  };
}

/** As `flowsOnCornerPoints`, before the field is loaded. */
export function hasCornerPointFlow({ outline, plan }: Pick<PlannedField, 'outline' | 'plan'>): boolean {
  return Boolean(outline.hasCornerPoints) && TRANSMISSIBILITY_NAMES.every((name) => plan.names.includes(name));
}

/** The memory that loading `cells` of a field takes. A generated one is always made whole. */
export function fieldBytes(field: PlannedField, cells: number = cellCount(field.plan.dims)): number {
  return field.bytesPerCell * cells + field.generation.bytes;
}

export function generatorOf({ source }: FieldPlan): Generator | undefined {
  return 'generator' in source ? source.generator : undefined;
}

type Sourced = Pick<PlannedField, 'plan' | 'shown' | 'outline' | 'given' | 'generation' | 'wellWarnings'>;

const NOT_GENERATED = { seconds: 0, bytes: 0 };

async function planStored(request: StoredPlan & FieldRequest, planner: Planner, place: string): Promise<Sourced> {
  const outline = await planner.outline(request.id, `${place}.id`);
  if (request.window) validateWindow(outline.dims, request.window, `${place}.window`);
  const { dims } = request.window ?? outline;
  checkCellLimit(dims, planner.limits.maxCells, place);
  return {
    plan: { dims, names: outline.properties, source: request },
    shown: request,
    outline,
    generation: NOT_GENERATED,
    wellWarnings: request.window && outline.wells && wellsOutside(await planner.wells(request.id), request.window),
  };
}

function planGiven(
  request: InlineField | z.infer<typeof generatedFieldSchema>,
  planner: Planner,
  place: string,
): Sourced {
  const generated = 'generate' in request;
  const given = compactField(request, { maxCells: planner.limits.maxCells, place, generated });
  const { dims, units, origin, cornerPoints } = given;
  const { inputs } = planner;
  const source: GivenPlan = {
    widths: given.widths.map((values) => pack(values, inputs)),
    properties: {},
    units,
    origin,
  };
  for (const name of PROPERTY_NAMES) {
    const values = given.properties[name];
    if (values !== undefined) source.properties[name] = pack(values, inputs);
  }
  if (cornerPoints) {
    source.cornerPoints = { coord: pack(cornerPoints.coord, inputs), zcorn: pack(cornerPoints.zcorn, inputs) };
  }
  const plan = { dims, names: Object.keys(source.properties) as PropertyName[], source };
  const outline = outlineOf(given);
  if (cornerPoints && !request.cellSize && !hasCornerPointFlow({ outline, plan })) {
    const message =
      `${place}.cornerPoints only place the exports, and the flow is solved on cells of size 1. To solve on the corner ` +
      'points, upload the grid as GRDECL, or post what `permscale convert` makes of it.';
    planner.warn('geometry-approximated', message);
  }
  const { wells, faults, mapAxes, mapUnits, nnc, cellArrays } = given;
  if (wells || faults || mapAxes || mapUnits || nnc || cellArrays) {
    const arrays = namedArrays({ widths: [], properties: {}, nnc, cellArrays });
    source.arrays = Object.fromEntries(arrays.map(([name, values]) => [name, pack(values, inputs)]));
    source.header = `header-${inputs.size}`;
    inputs.set(source.header, encodeJson({ wells, faults, mapAxes, mapUnits, outline }));
  }
  if (!generated) return { plan, shown: request, outline, given, generation: NOT_GENERATED };

  source.generator = settleGenerator(request.generate, dims, `${place}.generate`);
  const grid = { dims, widths: given.widths.map(asArray) };
  for (const { code, message } of generatorWarnings(grid, source.generator)) planner.warn(code, message);
  const shown = { ...request, generate: source.generator };
  return { plan, shown, outline, given, generation: generationCost(grid, source.generator) };
}
