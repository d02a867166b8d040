import { invalid } from '../../core/parse.js';
import { formatDims } from '../../model/cells.js';
import { cellCount } from '../../model/medium.js';
import { DIAGONAL_NAMES } from '../../model/validate.js';
import type { CellArrays, Draft, ReadContext } from '../draft.js';
import { propertyOfFile } from '../labels/choose.js';
import type { SourceFile } from '../source.js';

/** Takes a flat list as one property or, if it is three grids long, as kx, ky and kz in turn. */
export function draftOfList(
  file: SourceFile,
  list: Float64Array,
  dims: readonly number[],
  context: ReadContext,
  axes = context.options.axes,
): Draft {
  const name = propertyOfFile(file, context);
  const cells = cellCount(dims);
  const mayBeThree = name === 'k' && dims.length === 3 && !context.options.facies;
  if (list.length !== cells && !(mayBeThree && list.length === 3 * cells)) {
    const three = mayBeThree ? `, or ${3 * cells} for kx, ky and kz in turn` : '';
    throw invalid(file.name, `found ${list.length} values, expected ${cells} for ${formatDims(dims)} cells${three}.`);
  }
  const arrays: CellArrays = {};
  for (const [block, property] of (list.length === cells ? [name] : DIAGONAL_NAMES).entries()) {
    const values = list.length === cells ? list : list.subarray(block * cells, (block + 1) * cells);
    arrays[property] = {
      values: axes === 'xyz' ? withXFastest(values, dims) : values,
      place: `${file.name}, ${property}`,
    };
  }
  return { source: file.name, dims, arrays };
}

/** Reorders an array in which z runs fastest and x slowest. */
export function withXFastest(values: Float64Array, [nx, ny = 1, nz = 1]: readonly number[]): Float64Array {
  return gather(values, [nx, ny, nz], [ny * nz, nz, 1]);
}

/** Lays out a strided array with its first axis fastest. */
export function gather(values: Float64Array, sizes: readonly number[], strides: readonly number[]): Float64Array {
  const gathered = new Float64Array(values.length);
  let to = 0;
  const copy = (axis: number, from: number): void => {
    for (let index = 0; index < sizes[axis]; index++) {
      if (axis === 0) gathered[to++] = values[from + index * strides[0]];
      else copy(axis - 1, from + index * strides[axis]);
    }
  };
  copy(sizes.length - 1, 0);
  return gathered;
}

/** Reverses the order of an array's layers or rows, each of `length` values. */
export function inReverseOrder(values: Float64Array, length: number): Float64Array {
  const reversed = new Float64Array(values.length);
  for (let start = 0; start < values.length; start += length) {
    reversed.set(values.subarray(start, start + length), values.length - start - length);
  }
  return reversed;
}
