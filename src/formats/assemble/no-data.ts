import { invalid } from '../../core/parse.js';
import { cellAt } from '../../model/cells.js';
import { PROPERTY_NAMES, type PropertyName } from '../../model/field.js';
import { nextOutside, OFF_DIAGONAL_NAMES } from '../../model/validate.js';
import { type CellArray, type CellArrays, isPermeability, type ReadContext } from '../draft.js';
import { LARGEST_LOGARITHM } from '../labels/titles.js';

/** Positive numbers that GSLIB, Surfer, Petrel and NetCDF write for "no data".  */
const NO_DATA_MARKERS = [1e20, 1e21, 1e30, 1e31, 1e32, 1.70141e38, 9.96921e36, 3.4028235e38, 1e99];
export const MARKERS_FROM = 1e19;

export const isOffDiagonal = (name: PropertyName): boolean => OFF_DIAGONAL_NAMES.some((other) => other === name);

/** Makes cells inactive where the `noData` option, or their own file, says that they have no value. */
export function deactivateNoData(arrays: CellArrays, cells: number, { options: { noData }, warn }: ReadContext): void {
  // Zero is an ordinary value of the arrays that are left out here, whatever it means in the permeability.
  const marked = PROPERTY_NAMES.filter(
    (name) => !name.startsWith('tran') && name !== 'poreVolume' && !isOffDiagonal(name),
  )
    .flatMap((name) => arrays[name] ?? [])
    .filter(({ blankIsInactive }) => blankIsInactive || noData !== undefined);
  if (marked.length === 0) return;
  const active = arrays.active?.values ?? new Float64Array(cells).fill(1);
  const marks = typeof noData === 'number' ? [Number.NaN, noData, Math.fround(noData)] : [Number.NaN];
  let count = 0;
  for (const { values } of marked) {
    values.forEach((value, cell) => {
      if (active[cell] === 0 || !marks.includes(value)) return;
      active[cell] = 0;
      count++;
    });
  }
  arrays.active ??= { values: active, place: 'noData' };
  if (count > 0) warn('no-data-inactive', `${count} cells without data were made inactive.`);
}

export function refuseNoData(arrays: CellArrays, dims: readonly number[]): void {
  const active = arrays.active?.values;
  for (const name of PROPERTY_NAMES) {
    const array = arrays[name];
    if (!array) continue;
    const { values } = array;
    const least = isOffDiagonal(name) ? Number.NEGATIVE_INFINITY : 0;
    const nextSuspect = (start: number): number => nextOutside(values, least, MARKERS_FROM, start);
    for (let cell = nextSuspect(0); cell >= 0; cell = nextSuspect(cell + 1)) {
      const value = values[cell];
      if (active?.[cell] === 0) continue;
      if (Number.isNaN(value)) throw noValue(array, cell, dims, 'no value');
      if (value < 0 && isPermeability(name) && value > -LARGEST_LOGARITHM) throw negative(array, cell, dims);
      if (value < 0) throw noValue(array, cell, dims, `${value}, which is negative,`);
      if (isMarker(value)) throw noValue(array, cell, dims, `${value}, which marks no data,`);
    }
  }
}

export const isMarker = (value: number): boolean =>
  NO_DATA_MARKERS.some((marker) => Math.abs(value / marker - 1) < 1e-7);

export function noValue(array: CellArray, cell: number, dims: readonly number[], found: string, hint = ''): Error {
  const value = array.values[cell];
  const option = Number.isNaN(value) ? 'blank' : String(value).replace('+', '');
  const cure = `Give it a value or mark it inactive; noData=${option} does that for all such cells.`;
  return invalid(
    placeOf(array, cell),
    `found ${found} in the active cell [${cellAt(dims, cell).join(', ')}]. ${cure}${hint}`,
  );
}

/** A marker is one value. Several small negative ones are logarithms, and no noData would mend them. */
function negative(array: CellArray, cell: number, dims: readonly number[]): Error {
  const value = array.values[cell];
  const cure = 'give logarithm=ln or logarithm=log10';
  if (!array.values.some((other) => other < 0 && other > -LARGEST_LOGARITHM && other !== value)) {
    return noValue(array, cell, dims, `${value}, which is negative,`, ` If the values are logarithms, ${cure}.`);
  }
  const found = `found ${value} in the active cell [${cellAt(dims, cell).join(', ')}], and other negative values`;
  return invalid(placeOf(array, cell), `${found}. A permeability cannot be negative. If they are logarithms, ${cure}.`);
}

const placeOf = ({ place, placeOfCell }: CellArray, cell: number): string => placeOfCell?.(cell) ?? place;
