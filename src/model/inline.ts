import { z } from 'zod';
import { describeValue, invalid, joinPath, parseWith } from '../core/parse.js';
import { padded } from './cells.js';
import type { Connections } from './connections.js';
import { type Field, PROPERTY_NAMES, type PropertyName, SIDE_NAMES } from './field.js';
import { cellCount } from './medium.js';
import type { FieldArrays, FieldHeader } from './named-arrays.js';
import { validateFaults, validateWells } from './reservoir.js';
import {
  type CellValues,
  checkCellLimit,
  LARGEST_VALUE,
  nextOutside,
  type PlaceOf,
  type Properties,
  validateLength,
  validatePermeabilityNames,
  validateProperties,
  validateWidths,
} from './validate.js';

type ArrayInput = ArrayLike<number | boolean | null>;

/** One number for every cell, or a flat array with x fastest. Typed arrays are welcome. */
export type CellValuesInput = number | boolean | ArrayInput;

const KEYWORD = /^[A-Z][A-Z0-9_-]{0,7}$/;
const NUMBER_ARRAY = { type: 'array', items: { type: 'number' } } as const;

function isArrayInput(value: unknown): value is ArrayInput {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

/** Zod would take seconds over millions of entries, so it checks only the container, and `toCellValues` the rest. */
function container<T>(accepts: (value: unknown) => boolean, expected: string): z.ZodType<T, T> {
  return z.any().refine(accepts, { error: ({ input }) => `found ${describeValue(input)}, expected ${expected}.` });
}

export function cellValuesSchema(description: string): z.ZodType<CellValuesInput, CellValuesInput> {
  const accepts = (value: unknown): boolean => ['number', 'boolean'].includes(typeof value) || isArrayInput(value);
  return container<CellValuesInput>(accepts, 'a number or a flat array of numbers').meta({
    description,
    anyOf: [{ type: 'number' }, NUMBER_ARRAY],
  });
}

const numberArraySchema = container<ArrayInput>(isArrayInput, 'an array of numbers').meta(NUMBER_ARRAY);

export const dimsSchema = z.array(z.int().min(1)).min(1).max(3);

const nameSchema = z
  .string()
  .min(1)
  .max(200)
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it refuses
  .regex(/^[^\x00-\x1f]*$/, 'found a control character, expected plain text.');

const indicesSchema = z.array(z.int().min(0)).min(1).max(3);

const wellSchema = z
  .strictObject({
    name: nameSchema,
    injector: z.boolean().default(false),
    connections: z.array(
      z.strictObject({
        cell: indicesSchema.describe('[i, j, k], from 0.'),
        factor: z.number().min(0).max(LARGEST_VALUE).describe('The connection factor, in the units of `tranx`.'),
      }),
    ),
  })
  .meta({ id: 'Well', description: 'A well, and every cell that it is ever completed in.' });

const faultSchema = z.strictObject({
  name: nameSchema,
  faces: z.array(z.strictObject({ origin: indicesSchema, dims: dimsSchema, side: z.enum(SIDE_NAMES) })),
});

/** What inline and generated fields share. */
export const gridShape = {
  dims: dimsSchema.describe('Cells along x, y and z: 1 to 3 entries.'),
  cellSize: z
    .array(cellValuesSchema('One width, or a width per cell along this axis.'))
    .max(3)
    .optional()
    .describe('An entry per axis. 1 by default.'),
  active: cellValuesSchema('1, or 0 for a cell that has k = 0 and keeps its volume.').optional(),
  porosity: cellValuesSchema('A fraction from 0 to 1.').optional(),
  ntg: cellValuesSchema('Net to gross. It multiplies kx, ky and the pore volume.').optional(),
  units: z.enum(['METRIC', 'FIELD', 'LAB', 'PVT-M']).optional().describe('An Eclipse unit system, kept for exports.'),
  origin: z.array(z.number()).min(1).max(3).optional().describe("The first cell's low corner, kept for exports."),
  wells: z.array(wellSchema).optional(),
};

const transmissibility = (axis: string): string =>
  `Under \`fv\`, k · area / length to the next cell along ${axis}, in place of the value that follows from k.`;

export const inlineFieldSchema = z
  .strictObject({
    ...gridShape,
    k: cellValuesSchema('Isotropic permeability: one number, or a flat cell array with x fastest.').optional(),
    kx: cellValuesSchema('Permeability along x. Give one of kx, ky and kz per axis, in place of k.').optional(),
    ky: cellValuesSchema('Permeability along y.').optional(),
    kz: cellValuesSchema('Permeability along z.').optional(),
    kxy: cellValuesSchema('An off-diagonal term. 0 by default.').optional(),
    kxz: cellValuesSchema('An off-diagonal term. 0 by default.').optional(),
    kyz: cellValuesSchema('An off-diagonal term. 0 by default.').optional(),
    tranx: cellValuesSchema(transmissibility('x')).optional(),
    trany: cellValuesSchema(transmissibility('y')).optional(),
    tranz: cellValuesSchema(transmissibility('z')).optional(),
    poreVolume: cellValuesSchema('In cubic lengths, in place of volume × porosity × ntg. 0 where inactive.').optional(),
    cornerPoints: z
      .strictObject({ coord: numberArraySchema, zcorn: numberArraySchema })
      .optional()
      .describe(
        'COORD and ZCORN as Eclipse lays them out. Flow follows them if `tranx`, `trany` and `tranz` are given too, as in every bent grid that was read from a file. Otherwise they only place the box of `cellSize` in exports.',
      ),
    nnc: z
      .strictObject({ from: numberArraySchema, to: numberArraySchema, tran: numberArraySchema })
      .optional()
      .describe('Non-neighbour connections: flat cell indices, and transmissibilities in the units of `tranx`.'),
    faults: z
      .array(faultSchema)
      .optional()
      .describe('Named sides of boxes of cells, for display. Their multipliers are in the transmissibilities.'),
    cellArrays: z
      .record(z.string(), cellValuesSchema('A cell array.'))
      .optional()
      .describe('Other cell arrays, such as SATNUM, by their Eclipse keywords. They are upscaled and exported.'),
    mapAxes: z.array(z.number()).length(6).optional().describe("Eclipse's MAPAXES, kept for exports."),
    mapUnits: z
      .string()
      .regex(/^\w{1,8}$/)
      .optional()
      .describe("Eclipse's MAPUNITS, kept for exports."),
  })
  .describe('A field with its cells in the request.');

export type InlineField = z.infer<typeof inlineFieldSchema>;

/** A valid field whose constants are not laid out yet, so that it takes no more room than its JSON did. */
export interface CompactField extends FieldHeader, FieldArrays<CellValues> {
  dims: number[];
  origin?: number[];
}

/** Validates a parsed JSON value as an inline field. `place` is its JSON path, for messages. */
export function fieldFromJson(value: unknown, { maxCells, place = '' }: { maxCells: number; place?: string }): Field {
  return expandField(compactField(parseWith(inlineFieldSchema, value, place || 'field'), { maxCells, place }));
}

const handedOver = new WeakSet<Float64Array>();

/** A job copies its arrays, since a caller may fill them anew. It takes those of a field that is handed over as they are. */
export function handOver(field: Field): TypedInlineField {
  for (const values of Object.values({ ...field.properties, ...field.cornerPoints })) handedOver.add(values);
  return toInline(field);
}

export function compactField(
  inline: InlineField,
  { maxCells, place, generated = false }: { maxCells: number; place: string; generated?: boolean },
): CompactField {
  const placeOf: PlaceOf = (name) => joinPath(place, name);
  const {
    dims,
    cellSize = dims.map(() => 1),
    units,
    origin,
    cornerPoints,
    nnc,
    wells,
    faults,
    mapAxes,
    mapUnits,
  } = inline;
  checkCellLimit(dims, maxCells, placeOf('dims'));
  const widths = cellSize.map((values, axis) => toCellValues(values, `${placeOf('cellSize')}[${axis}]`));
  validateWidths(dims, widths, placeOf('cellSize'));

  const properties: Properties = {};
  for (const name of PROPERTY_NAMES) {
    const values = inline[name];
    if (values !== undefined) properties[name] = toCellValues(values, placeOf(name), name === 'active');
  }
  if (!generated) validatePermeabilityNames(dims, properties, placeOf);
  validateProperties(dims, properties, placeOf);

  if (origin && origin.length < dims.length) {
    throw invalid(joinPath(place, 'origin'), `found ${origin.length} entries, expected ${dims.length}, one per axis.`);
  }
  const field: CompactField = { dims, widths, properties, ...(units && { units }), ...(origin && { origin }) };
  if (cornerPoints) {
    const [nx, ny] = padded(dims, 1);
    const at = joinPath(place, 'cornerPoints');
    field.cornerPoints = {
      coord: toFiniteArray(cornerPoints.coord, 6 * (nx + 1) * (ny + 1), `${at}.coord`),
      zcorn: toFiniteArray(cornerPoints.zcorn, 8 * cellCount(dims), `${at}.zcorn`),
    };
  }
  const connections = nnc && toConnections(nnc, cellCount(dims), joinPath(place, 'nnc'));
  if (connections?.from.length) field.nnc = connections;
  if (wells?.length) {
    validateWells(wells, dims, joinPath(place, 'wells'));
    field.wells = wells;
  }
  if (faults?.length) {
    validateFaults(faults, dims, joinPath(place, 'faults'));
    field.faults = faults;
  }
  for (const [keyword, given] of Object.entries(inline.cellArrays ?? {})) {
    const at = joinPath(place, 'cellArrays');
    if (!KEYWORD.test(keyword)) {
      throw invalid(at, `found the key ${describeValue(keyword)}, expected an Eclipse keyword, such as SATNUM.`);
    }
    const values = toCellValues(given, `${at}.${keyword}`);
    validateLength(dims, values, `${at}.${keyword}`);
    field.cellArrays = { ...field.cellArrays, [keyword]: values };
  }
  return { ...field, ...(mapAxes && { mapAxes }), ...(mapUnits && { mapUnits }) };
}

export function expandField({ cellArrays, ...compact }: CompactField): Field {
  const properties: Field['properties'] = {};
  for (const [name, values] of Object.entries(compact.properties)) {
    properties[name as PropertyName] = expandValues(values, cellCount(compact.dims));
  }
  const widths = compact.widths.map((values, axis) => expandValues(values, compact.dims[axis]));
  const others = Object.entries(cellArrays ?? {}).map(([keyword, values]) => [
    keyword,
    expandValues(values, cellCount(compact.dims)),
  ]);
  return { ...compact, widths, properties, ...(cellArrays && { cellArrays: Object.fromEntries(others) }) };
}

export function expandValues(values: CellValues, length: number): Float64Array {
  return typeof values === 'number' ? new Float64Array(length).fill(values) : values;
}

/** Copies to binary. A null becomes NaN, which only an inactive cell may hold. */
export function toCellValues(values: CellValuesInput, place: string, allowFlags = false): CellValues {
  const convert = (value: unknown, at: string): number => {
    if (typeof value === 'number' || (allowFlags && typeof value === 'boolean')) return Number(value);
    const hint = Array.isArray(value) ? ' Cell arrays are flat, with x fastest, then y, then z.' : '';
    throw invalid(at, `found ${describeValue(value)}, expected a number.${hint}`);
  };
  if (typeof values !== 'object') return convert(values, place);
  if (values instanceof Float64Array && handedOver.has(values)) return values;
  if (values instanceof Float64Array || values instanceof Float32Array) return new Float64Array(values);
  const array = new Float64Array(values.length);
  for (let i = 0; i < array.length; i++) {
    const value = values[i];
    if (typeof value === 'number') array[i] = value;
    else array[i] = value === null ? Number.NaN : convert(value, `${place}[${i}]`);
  }
  return array;
}

function toFiniteArray(values: ArrayInput, length: number, place: string): Float64Array {
  if (values.length !== length) throw invalid(place, `found ${values.length} values, expected ${length}.`);
  const array = toCellValues(values, place) as Float64Array;
  const bad = nextOutside(array, -Number.MAX_VALUE, Number.MAX_VALUE);
  if (bad >= 0) throw invalid(`${place}[${bad}]`, `found ${values[bad]}, expected a finite number.`);
  return array;
}

function toConnections(nnc: NonNullable<InlineField['nnc']>, cells: number, place: string): Connections {
  const column = (key: keyof typeof nnc, holds: (value: number) => boolean, expected: string): Float64Array => {
    const values = toFiniteArray(nnc[key], nnc.from.length, `${place}.${key}`);
    const bad = values.findIndex((value) => !holds(value));
    if (bad >= 0) throw invalid(`${place}.${key}[${bad}]`, `found ${values[bad]}, expected ${expected}.`);
    return values;
  };
  const isCell = (value: number): boolean => Number.isInteger(value) && value >= 0 && value < cells;
  const [from, to] = (['from', 'to'] as const).map(
    (key) => new Int32Array(column(key, isCell, `a flat cell index, from 0 to ${cells - 1}`)),
  );
  const loop = from.findIndex((cell, index) => cell === to[index]);
  if (loop >= 0) throw invalid(`${place}.to[${loop}]`, `found ${to[loop]}, expected another cell than from[${loop}].`);
  const inRange = (value: number): boolean => value >= 0 && value <= LARGEST_VALUE;
  return { from, to, transmissibility: column('tran', inRange, 'a number from 0 to 1e100') };
}

/** The keys of an inline field, with typed arrays in them. */
export type TypedInlineField = Field['properties'] &
  Omit<Field, 'dims' | 'widths' | 'origin' | 'properties' | 'nnc'> & {
    dims: number[];
    cellSize: Float64Array[];
    origin?: number[];
    nnc?: { from: Int32Array; to: Int32Array; tran: Float64Array };
  };

/** The inverse of `fieldFromJson`. No array is copied. */
export function toInline({ dims, widths, origin, properties, nnc, ...rest }: Field): TypedInlineField {
  return {
    dims: [...dims],
    cellSize: [...widths],
    ...(origin && { origin: [...origin] }),
    ...rest,
    ...properties,
    ...(nnc && { nnc: { from: nnc.from, to: nnc.to, tran: nnc.transmissibility } }),
  };
}
