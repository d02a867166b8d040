// How a plan refers to arrays: short ones stay in its JSON, and long ones go beside it as binary inputs.
import type { CellValues } from '../model/validate.js';
import type { TaskContext } from './contract.js';

export type Packed = number | (number | null)[] | { input: string; length: number };

export const LONGEST_IN_JSON = 256;
/** A long array is kept in pieces, so that a slab reads little more than its own cells. */
const VALUES_PER_PIECE = 1 << 17;
/** The array that a piece is a view of. */
const originals = new WeakMap<Uint8Array, Float64Array>();

export function pack(values: CellValues, inputs: Map<string, Uint8Array>): Packed {
  if (typeof values === 'number') return values;
  if (values.length <= LONGEST_IN_JSON) return Array.from(values, (value) => (Number.isFinite(value) ? value : null));
  const input = `array-${inputs.size}`;
  for (let piece = 0; piece * VALUES_PER_PIECE < values.length; piece++) {
    const bytes = bytesOfDoubles(values.subarray(piece * VALUES_PER_PIECE, (piece + 1) * VALUES_PER_PIECE));
    inputs.set(`${input}-${piece}`, bytes);
    originals.set(bytes, values);
  }
  return { input, length: values.length };
}

/** Entries `start` to `end − 1`. One number stands for all of them. Other tasks may share them: never write to them. */
export async function unpack(
  packed: Packed,
  context: Pick<TaskContext, 'input'>,
  end: number,
  start = 0,
): Promise<Float64Array> {
  if (typeof packed === 'number') return new Float64Array(end - start).fill(packed);
  if (Array.isArray(packed)) return Float64Array.from(packed.slice(start, end), (value) => value ?? Number.NaN);
  let values: Float64Array | undefined;
  for (let piece = Math.floor(start / VALUES_PER_PIECE); piece * VALUES_PER_PIECE < end; piece++) {
    const bytes = await context.input(`${packed.input}-${piece}`);
    // On the thread that packed it, the array is still there, and a copy would only touch fresh pages.
    const original = originals.get(bytes);
    if (original && start === 0 && end === original.length) return original;
    values ??= new Float64Array(end - start);
    const offset = piece * VALUES_PER_PIECE;
    const from = Math.max(start, offset);
    bytesOfDoubles(values).set(bytes.subarray(8 * (from - offset), 8 * (end - offset)), 8 * (from - start));
  }
  return values ?? new Float64Array(0);
}

export function bytesOfDoubles(values: Float64Array): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

/** A copy, since stored bytes need not be aligned. */
export function doublesOf(bytes: Uint8Array): Float64Array {
  return new Float64Array(new Uint8Array(bytes).buffer);
}

export function encodeJson(value: unknown): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(value));
}

export function decodeJson<T>(bytes: Uint8Array): T {
  return JSON.parse(Buffer.from(bytes).toString());
}
