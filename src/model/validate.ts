import { PermscaleError } from '../core/errors.js';
import { invalid } from '../core/parse.js';
import { cellAt, formatDims } from './cells.js';
import { type Field, PROPERTY_NAMES, type PropertyName } from './field.js';
import { AXIS_NAMES, cellCount } from './medium.js';

/** A property before it is laid out: one number for every cell, or a cell array. */
export type CellValues = number | Float64Array;
export type Properties = Partial<Record<PropertyName, CellValues>>;

/** How the user's input calls a property: a JSON path, or a file's keyword. */
export type PlaceOf = (name: PropertyName | 'cellSize' | 'dims') => string;

export const DIAGONAL_NAMES = ['kx', 'ky', 'kz'] as const;
export const OFF_DIAGONAL_NAMES = ['kxy', 'kxz', 'kyz'] as const;
export const TRANSMISSIBILITY_NAMES = ['tranx', 'trany', 'tranz'] as const;

const AXES_NEEDED: Partial<Record<PropertyName, number>> = { ky: 2, kxy: 2, trany: 2, kz: 3, kxz: 3, kyz: 3, tranz: 3 };

/** Past this, products of permeabilities and widths would overflow. No physical unit comes near. */
export const LARGEST_VALUE = 1e100;
export const LARGEST_NTG = 5;
const WIDTH_RANGE = [1e-30, 1e30] as const;

/** A singular tensor that was rounded on its way here may look slightly indefinite. */
const DEFINITENESS_SLACK = 1e-12;

/** Throws unless the field can be computed on. What an inactive cell holds is never looked at. */
export function validateField(field: Field, placeOf: PlaceOf = (name) => name): void {
  const { dims } = field;
  if (dims.length < 1 || dims.length > 3 || !dims.every((size) => Number.isInteger(size) && size >= 1)) {
    throw invalid(placeOf('dims'), `found [${dims.join(', ')}], expected 1 to 3 whole numbers of at least 1.`);
  }
  validateWidths(dims, field.widths, placeOf('cellSize'));
  validatePermeabilityNames(dims, field.properties, placeOf);
  validateProperties(dims, field.properties, placeOf);
}

/** Throws `limit-exceeded` for a grid of more than `maxCells`. Call it before anything is allocated. */
export function checkCellLimit(dims: readonly number[], maxCells: number, place: string): void {
  if (cellCount(dims) <= maxCells) return;
  const message = `${place}: a grid of ${formatDims(dims)} has ${cellCount(dims)} cells, past the limit of ${maxCells}.`;
  throw new PermscaleError('limit-exceeded', message);
}

export function validateWidths(dims: readonly number[], widths: readonly CellValues[], place: string): void {
  if (widths.length !== dims.length) {
    throw invalid(place, `found ${widths.length} entries, expected ${dims.length}, one per axis.`);
  }
  widths.forEach((axisWidths, axis) => {
    const isArray = typeof axisWidths !== 'number';
    if (isArray && axisWidths.length !== dims[axis]) {
      const expected = `${dims[axis]}, one per cell along ${AXIS_NAMES[axis]}`;
      throw invalid(`${place}[${axis}]`, `found ${axisWidths.length} widths, expected ${expected}.`);
    }
    const values = asArray(axisWidths);
    const bad = values.findIndex((width) => !(width >= WIDTH_RANGE[0] && width <= WIDTH_RANGE[1]));
    if (bad < 0) return;
    const expected = `a positive width along ${AXIS_NAMES[axis]}, from ${WIDTH_RANGE.join(' to ')}`;
    throw invalid(`${place}[${axis}]${isArray ? `[${bad}]` : ''}`, `found ${values[bad]}, expected ${expected}.`);
  });
}

/** Checks that the permeability is given in exactly one of its two ways. */
export function validatePermeabilityNames(dims: readonly number[], properties: Properties, placeOf: PlaceOf): void {
  const diagonal = DIAGONAL_NAMES.slice(0, dims.length);
  const ways = `either k, or ${diagonal.join(', ')}`;
  if (properties.k !== undefined) {
    const extra = [...DIAGONAL_NAMES, ...OFF_DIAGONAL_NAMES].find((name) => properties[name] !== undefined);
    if (extra) throw invalid(placeOf(extra), `found beside k, expected ${ways} with any off-diagonal terms.`);
    return;
  }
  const missing = diagonal.filter((name) => properties[name] === undefined);
  if (missing.length === diagonal.length) throw invalid(placeOf('k'), `found no permeability, expected ${ways}.`);
  if (missing.length > 0) throw invalid(placeOf(missing[0]), `found nothing, expected ${ways}.`);
}

export function validateProperties(dims: readonly number[], properties: Properties, placeOf: PlaceOf): void {
  const given = PROPERTY_NAMES.flatMap((name) => {
    const values = properties[name];
    return values === undefined ? [] : [{ name, values }];
  });
  for (const { name, values } of given) {
    if ((AXES_NEEDED[name] ?? 1) > dims.length) {
      const expected = `only properties of the ${dims.length}D grid that dims gives`;
      throw invalid(placeOf(name), `found a property that needs ${AXES_NEEDED[name]} axes, expected ${expected}.`);
    }
    validateLength(dims, values, placeOf(name));
  }
  const { active = 1 } = properties;
  const flags = asArray(active);
  for (let cell = 0; cell < flags.length; cell++) {
    if (flags[cell] !== 0 && flags[cell] !== 1) throw badValue(dims, active, cell, placeOf('active'), '0 or 1');
  }
  for (const { name, values } of given) {
    if (name !== 'active') validateRange(dims, values, rangeOf(name), placeOf(name), active);
  }
  validateDefiniteness(dims, properties, placeOf);
}

export function validateLength(dims: readonly number[], values: CellValues, place: string): void {
  if (typeof values === 'number' || values.length === cellCount(dims)) return;
  throw invalid(place, `found ${values.length} values, expected ${cellCount(dims)} for ${formatDims(dims)} cells.`);
}

export interface Range {
  min: number;
  max: number;
  expected: string;
}

export const ANY_SIGN: Range = { min: -LARGEST_VALUE, max: LARGEST_VALUE, expected: 'a number within ±1e100' };
export const NOT_NEGATIVE: Range = { min: 0, max: LARGEST_VALUE, expected: 'a number from 0 to 1e100' };

function rangeOf(name: PropertyName): Range {
  if (name === 'porosity') return { min: 0, max: 1, expected: 'a fraction from 0 to 1' };
  // Simulators take an NTG above 1, which history matching leaves behind. One far above it is a percentage.
  if (name === 'ntg')
    return { min: 0, max: LARGEST_NTG, expected: `a fraction from 0 to 1, or at most ${LARGEST_NTG}` };
  if (OFF_DIAGONAL_NAMES.some((offDiagonal) => offDiagonal === name)) return ANY_SIGN;
  return { ...NOT_NEGATIVE, expected: `${NOT_NEGATIVE.expected}. A cell without data must be marked inactive` };
}

export function validateRange(
  dims: readonly number[],
  values: CellValues,
  { min, max, expected }: Range,
  place: string,
  active: CellValues = 1,
): void {
  const array = asArray(values);
  const isActive = reader(typeof values === 'number' ? 1 : active);
  for (let cell = nextOutside(array, min, max); cell >= 0; cell = nextOutside(array, min, max, cell + 1)) {
    if (isActive(cell)) throw badValue(dims, values, cell, place, expected);
  }
}

/** The first index from `start` on whose value is NaN or out of range, or −1. So small a loop is compiled at once. */
export function nextOutside(values: ArrayLike<number>, min: number, max: number, start = 0): number {
  for (let at = start; at < values.length; at++) if (!(values[at] >= min && values[at] <= max)) return at;
  return -1;
}

function validateDefiniteness(dims: readonly number[], properties: Properties, placeOf: PlaceOf): void {
  const first = OFF_DIAGONAL_NAMES.find((name) => properties[name] !== undefined);
  if (!first) return;
  const names = [...DIAGONAL_NAMES, ...OFF_DIAGONAL_NAMES];
  const [xx, yy, zz, xy, xz, yz] = names.map((name) => reader(properties[name] ?? 0));
  const isActive = reader(properties.active ?? 1);
  const varies = Object.values(properties).some((values) => typeof values === 'object');
  for (let cell = 0, cells = varies ? cellCount(dims) : 1; cell < cells; cell++) {
    if (!isActive(cell)) continue;
    const a = correlation(xy(cell), xx(cell), yy(cell));
    const b = correlation(xz(cell), xx(cell), zz(cell));
    const c = correlation(yz(cell), yy(cell), zz(cell));
    const leastMinor = Math.min(1 - a * a, 1 - b * b, 1 - c * c, 1 + 2 * a * b * c - a * a - b * b - c * c);
    if (leastMinor >= -DEFINITENESS_SLACK) continue;
    const found = names.flatMap((name) => {
      const values = properties[name];
      return values === undefined ? [] : [`${name} = ${reader(values)(cell)}`];
    });
    const where = varies ? ` in cell [${cellAt(dims, cell).join(', ')}]` : '';
    throw invalid(placeOf(first), `found ${found.join(', ')}${where}, expected a positive semidefinite tensor.`);
  }
}

function correlation(offDiagonal: number, first: number, second: number): number {
  return offDiagonal === 0 ? 0 : offDiagonal / (Math.sqrt(first) * Math.sqrt(second));
}

function badValue(
  dims: readonly number[],
  values: CellValues,
  cell: number,
  place: string,
  expected: string,
): PermscaleError {
  if (typeof values === 'number') return invalid(place, `found ${values}, expected ${expected}.`);
  const found = Number.isNaN(values[cell]) ? 'no number (null or NaN)' : values[cell];
  return invalid(
    `${place}[${cell}]`,
    `found ${found} in cell [${cellAt(dims, cell).join(', ')}], expected ${expected}.`,
  );
}

export function asArray(values: CellValues): Float64Array {
  return typeof values === 'number' ? Float64Array.of(values) : values;
}

function reader(values: CellValues): (cell: number) => number {
  return typeof values === 'number' ? () => values : (cell) => values[cell];
}
