import { REMAP_ENTRY_BYTES as ENTRY_BYTES, PASS_REMAP } from './codes.js';
import { RemapRecord } from './records.js';
import type { Routine } from './routine.js';
import type { Precision } from './stream-pass.js';
import type { Scope } from './workspace.js';

export interface Buffer {
  address: number;
  precision: Precision;
}

/** One axis of a box: where its entry i lies in the target and in the source, in elements, and a factor for it. */
export interface RemapAxis {
  count: number;
  target(i: number): number;
  source(i: number): number;
  factor?(i: number): number;
}

const SINGLE: RemapAxis = { count: 1, target: () => 0, source: () => 0 };
const ELEMENTS_PER_CHUNK = 16_384;
/** A copied element costs about as much as this many streamed ones. */
const ELEMENT_COST = 6;

/** A box as the kernel reads it. It holds no address, so it serves any two arrays of the same arrangements. */
export interface RemapTables {
  counts: number[];
  /** Per entry of each axis in turn: two 32-bit byte offsets and a factor. */
  entries: Float64Array;
}

/** The longer axes go first, since the first is the inner loop. */
export function tabulate(box: readonly RemapAxis[], target: Precision, source: Precision): RemapTables {
  const axes = box.filter(({ count }) => count > 2).concat(box.filter(({ count }) => count <= 2));
  while (axes.length < 3) axes.push(SINGLE);
  const entries = new Float64Array(2 * (axes[0].count + axes[1].count + axes[2].count));
  const offsets = new Int32Array(entries.buffer);
  let entry = 0;
  for (const axis of axes) {
    for (let i = 0; i < axis.count; i++, entry++) {
      offsets[4 * entry] = axis.target(i) * target;
      offsets[4 * entry + 1] = axis.source(i) * source;
      entries[2 * entry + 1] = axis.factor ? axis.factor(i) : 1;
    }
  }
  return { counts: axes.map(({ count }) => count), entries };
}

/** Copies a box of up to three axes, or adds it to the target. An element's offset is the sum over the axes. */
export function remap(
  scope: Scope,
  target: Buffer,
  source: Buffer,
  box: readonly RemapAxis[] | RemapTables,
  accumulate = false,
): Routine {
  const { counts, entries } = 'counts' in box ? box : tabulate(box, target.precision, source.precision);
  const [inner, middle, outer] = counts;
  if (inner * middle * outer === 0) return () => {};
  const rowsPerChunk = Math.ceil(ELEMENTS_PER_CHUNK / inner);
  const chunks = Math.ceil((middle * outer) / rowsPerChunk);
  const table = scope.storeDoubles(entries);
  const record: RemapRecord = {
    kind: PASS_REMAP,
    chunks,
    rowsPerChunk,
    target: target.address,
    targetBytes: target.precision,
    source: source.address,
    sourceBytes: source.precision,
    accumulate: Number(accumulate),
    innerCount: inner,
    innerTable: table,
    middleCount: middle,
    middleTable: table + ENTRY_BYTES * inner,
    outerCount: outer,
    outerTable: table + ENTRY_BYTES * (inner + middle),
  };
  return scope.pass(RemapRecord, record, inner * middle * outer * ELEMENT_COST);
}
