import { z } from 'zod';
import type { Warning } from '../core/errors.js';
import { invalid } from '../core/parse.js';
import { formatDims, padded } from './cells.js';
import type { Field, Well, Window } from './field.js';
import { dimsSchema } from './inline.js';
import { AXIS_NAMES, cellCount, type Medium } from './medium.js';
import { arrayBoxes, fieldOfBoxes, namedArrays, outlineOf } from './named-arrays.js';
import { cropWells } from './reservoir.js';

export const windowSchema = z.strictObject({ origin: z.array(z.int().min(0)).min(1).max(3), dims: dimsSchema });

/** Throws unless the window lies within a grid of `dims`. */
export function validateWindow(dims: readonly number[], window: Window, place = 'window'): void {
  for (const key of ['origin', 'dims'] as const) {
    if (window[key].length === dims.length) continue;
    const expected = `${dims.length}, one per axis of the ${formatDims(dims)} field`;
    throw invalid(`${place}.${key}`, `found ${window[key].length} entries, expected ${expected}.`);
  }
  dims.forEach((size, axis) => {
    const first = window.origin[axis];
    const last = first + window.dims[axis] - 1;
    if (first >= 0 && last >= first && last < size) return;
    const expected = `cells within 0 to ${size - 1}, as the field has ${formatDims(dims)}`;
    throw invalid(place, `found cells ${first} to ${last} along ${AXIS_NAMES[axis]}, expected ${expected}.`);
  });
}

/** The part of a field inside a window, placed where it was in the whole. */
export function windowOf(field: Field, window: Window): Field {
  validateWindow(field.dims, window);
  if (cellCount(window.dims) === cellCount(field.dims)) return field;
  const arrays = new Map(namedArrays(field));
  const boxes = arrayBoxes(outlineOf(field), window).map((box) => [
    box.name,
    cropArray(arrays.get(box.name) as Float64Array, box.dims, box.window),
  ]);
  return fieldOfBoxes(field, window, Object.fromEntries(boxes));
}

const MOST_WELLS_NAMED = 10;

/** Names the wells that a window drops or cuts short. */
export function wellsOutside(wells: readonly Well[], window: Window): Warning[] {
  const kept = new Map(cropWells(wells, window).map(({ name, connections }) => [name, connections.length]));
  const changed = wells.filter(({ name, connections }) => (kept.get(name) ?? 0) < connections.length);
  if (changed.length === 0) return [];
  const named = changed
    .slice(0, MOST_WELLS_NAMED)
    .map(({ name, connections: { length } }) =>
      kept.has(name)
        ? `${length - (kept.get(name) as number)} of the ${length} completions of ${name}`
        : `all of ${name}`,
    );
  const others = changed.length > named.length ? `, and completions of ${changed.length - named.length} more` : '';
  return [{ code: WELLS_OUTSIDE, message: `The window leaves out wells: ${named.join(', ')}${others}.` }];
}

export const WELLS_OUTSIDE = 'wells-outside-window';

export function mediumWindow(medium: Medium, window: Window): Medium {
  const crop = (values: Float64Array): Float64Array => cropArray(values, medium.dims, window);
  const diagonal: Float64Array[] = [];
  for (const values of medium.diagonal) diagonal.push(diagonal[medium.diagonal.indexOf(values)] ?? crop(values));
  const part: Medium = { dims: window.dims, widths: cropWidths(medium.widths, window), diagonal };
  const offDiagonal = medium.offDiagonal?.map(crop);
  if (offDiagonal?.some((values) => values.some((value) => value !== 0))) part.offDiagonal = offDiagonal;
  if (medium.transmissibility) part.transmissibility = medium.transmissibility.map((values) => values && crop(values));
  return part;
}

export function cropArray(values: Float64Array, dims: readonly number[], window: Window): Float64Array {
  const [nx, ny] = padded(dims, 1);
  const [i0, j0, k0] = padded(window.origin, 0);
  const [mx, my, mz] = padded(window.dims, 1);
  const cropped = new Float64Array(mx * my * mz);
  let to = 0;
  for (let k = k0; k < k0 + mz; k++) {
    for (let j = j0; j < j0 + my; j++) {
      const from = i0 + nx * (j + ny * k);
      for (let i = 0; i < mx; i++) cropped[to++] = values[from + i];
    }
  }
  return cropped;
}

function cropWidths(widths: readonly Float64Array[], { origin, dims }: Window): Float64Array[] {
  return widths.map((values, axis) => values.slice(origin[axis], origin[axis] + dims[axis]));
}
