import { describeValue, invalid } from '../../core/parse.js';
import { cellCount } from '../../model/medium.js';
import { checkCellLimit } from '../../model/validate.js';
import type { Draft, ReadContext } from '../draft.js';
import { checkTitles } from '../labels/titles.js';
import { draftOfList, gather } from '../numbers/list.js';
import { bytesOf, peek, type SourceFile } from '../source.js';

type Getter = (view: DataView, at: number, littleEndian: boolean) => number;

const GETTERS = new Map<string, Getter>([
  ['f8', (view, at, little) => view.getFloat64(at, little)],
  ['f4', (view, at, little) => view.getFloat32(at, little)],
  ['f2', (view, at, little) => halfFloat(view.getUint16(at, little))],
  ['i8', (view, at, little) => Number(view.getBigInt64(at, little))],
  ['i4', (view, at, little) => view.getInt32(at, little)],
  ['i2', (view, at, little) => view.getInt16(at, little)],
  ['i1', (view, at) => view.getInt8(at)],
  ['u8', (view, at, little) => Number(view.getBigUint64(at, little))],
  ['u4', (view, at, little) => view.getUint32(at, little)],
  ['u2', (view, at, little) => view.getUint16(at, little)],
  ['u1', (view, at) => view.getUint8(at)],
  ['b1', (view, at) => view.getUint8(at)],
]);

const LONGEST_HEADER = 1 << 16;

interface Header {
  length: number;
  shape: number[];
  fortranOrder: boolean;
  itemBytes: number;
  littleEndian: boolean;
  get: Getter;
}

export const isNpy = (start: Buffer): boolean => start.toString('latin1', 0, 6) === '\x93NUMPY';

export async function readNpy(file: SourceFile, context: ReadContext): Promise<Draft> {
  const bytes = bytesOf(file, context.budget);
  try {
    const [start, chunks] = await peek(bytes, LONGEST_HEADER);
    const header = parseHeader(start, file.name);
    const { shape } = header;
    const axes = axesFastestFirst(shape, file.name, context);
    const dims = shape.length === 1 && context.dims ? context.dims : axes.slice(0, 3).map((axis) => shape[axis]);
    checkCellLimit(dims, context.budget.limits.maxCells, file.name);
    const values = context.budget.allocate(cellCount(shape), file.name);
    if (!readInPlace(file, header, values)) await readItems(chunks, header, values, file.name);

    const strides = axes.map((axis) => cellCount(header.fortranOrder ? shape.slice(0, axis) : shape.slice(axis + 1)));
    const inOrder = strides.every((stride, at) => at === 0 || stride >= strides[at - 1]);
    const list = inOrder
      ? values
      : gather(
          values,
          axes.map((axis) => shape[axis]),
          strides,
        );
    const draft = draftOfList(file, list, dims, context, shape.length === 1 ? context.options.axes : 'zyx');
    checkTitles(file, [], draft, context);
    return draft;
  } finally {
    await bytes.return(undefined);
  }
}

/** The array's axes in the order x, y, z, component. */
function axesFastestFirst(shape: number[], name: string, { options, warn }: ReadContext): number[] {
  const spatial = (axes: number[]): number[] => (options.axes === 'xyz' ? axes : axes.toReversed());
  if (shape.length >= 1 && shape.length <= 3 && !shape.includes(0)) return spatial([...shape.keys()]);
  if (shape.length === 4 && !shape.includes(0)) {
    if (options.axes === 'xyz' && shape[0] === 3 && shape[3] === 3) {
      warn('axes-assumed', `${name} is taken as (3, nx, ny, nz), not as (nx, ny, nz, 3).`);
    }
    if (shape[0] === 3) return [...spatial([1, 2, 3]), 0];
    if (shape[3] === 3) return [...spatial([0, 1, 2]), 3];
  }
  throw invalid(name, `found shape (${shape.join(', ')}), expected (nx), (ny, nx), (nz, ny, nx) or (3, nz, ny, nx).`);
}

function parseHeader(start: Buffer, name: string): Header {
  if (!isNpy(start) || start.length < 12) throw invalid(name, 'found no npy header, expected a file from numpy.save.');
  const version = start[6];
  if (version < 1 || version > 3) throw invalid(name, `found npy version ${version}, expected 1, 2 or 3.`);
  const [from, size] = version === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  if (from + size > Math.min(start.length, LONGEST_HEADER))
    throw invalid(name, 'the npy header is damaged or cut short.');
  const text = start
    .toString('latin1', from, from + size)
    .replaceAll('"', "'")
    .replace(/\s/g, '');
  const type = /'descr':(?:'([^']*)'|\[)/.exec(text);
  const order = /'fortran_order':(True|False)/.exec(text);
  const shape = /'shape':\(((?:\d{1,15}L?(?:,|(?=\))))*)\)/.exec(text);
  if (!type || !order || !shape) {
    throw invalid(name, `found the npy header ${describeValue(text)}, expected descr, fortran_order and shape.`);
  }
  const code = type[1]?.replace(/^[<>|=]/, '');
  const get = GETTERS.get(code);
  if (!get) {
    const found = code === undefined ? 'a structured dtype' : `dtype ${describeValue(type[1])}`;
    throw invalid(name, `found ${found}, expected floats of up to 64 bits, integers or booleans.`);
  }
  return {
    length: from + size,
    shape: (shape[1].match(/\d+/g) ?? []).map(Number),
    fortranOrder: order[1] === 'True',
    itemBytes: Number(code[1]),
    littleEndian: !type[1].startsWith('>'),
    get,
  };
}

const isNative = ({ get, littleEndian }: Header): boolean => littleEndian && get === GETTERS.get('f8');

/** Doubles on disk go straight to their place, which saves a copy. False if the file is gzipped or of the wrong size. */
function readInPlace({ readInto }: SourceFile, header: Header, values: Float64Array): boolean {
  if (!readInto || !isNative(header)) return false;
  const start = Buffer.alloc(6);
  readInto(start, 0);
  return (
    isNpy(start) &&
    readInto(new Uint8Array(values.buffer), header.length) === values.byteLength &&
    readInto(start, header.length + values.byteLength) === 0
  );
}

async function readItems(
  chunks: AsyncIterable<Buffer>,
  header: Header,
  values: Float64Array,
  name: string,
): Promise<void> {
  const { get, itemBytes, littleEndian } = header;
  let rest: Buffer | undefined;
  let [count, size] = [0, -header.length];
  for await (const chunk of chunks) {
    size += chunk.length;
    if (count === values.length) continue;
    const bytes: Buffer = rest?.length ? Buffer.concat([rest, chunk]) : chunk.subarray(rest ? 0 : header.length);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const items = Math.min(Math.floor(bytes.length / itemBytes), values.length - count);
    if (isNative(header)) new Uint8Array(values.buffer, values.byteOffset).set(bytes.subarray(0, 8 * items), 8 * count);
    else for (let item = 0; item < items; item++) values[count + item] = get(view, item * itemBytes, littleEndian);
    count += items;
    rest = bytes.subarray(items * itemBytes);
  }
  if (size === values.length * itemBytes) return;
  const expected = `${values.length * itemBytes} for the ${values.length} values of shape (${header.shape.join(', ')})`;
  throw invalid(name, `found ${size} bytes of data, expected ${expected}.`);
}

function halfFloat(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}
