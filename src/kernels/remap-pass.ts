import { PASS_REMAP } from './codes.js';
import type { Precision } from './stream-pass.js';
import type { Scope, Step } from './workspace.js';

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

/** Copies a box of up to three axes, or adds it to the target. An element's offset is the sum over the axes. */
export function remap(
  scope: Scope,
  target: Buffer,
  source: Buffer,
  box: readonly RemapAxis[],
  accumulate = false,
): Step {
  const axes = box.filter(({ count }) => count > 2).concat(box.filter(({ count }) => count <= 2));
  while (axes.length < 3) axes.push(SINGLE);
  const elements = axes[0].count * axes[1].count * axes[2].count;
  if (elements === 0) return () => {};
  const rowsPerChunk = Math.ceil(ELEMENTS_PER_CHUNK / axes[0].count);
  const chunks = Math.ceil((axes[1].count * axes[2].count) / rowsPerChunk);
  const record = [PASS_REMAP, chunks, rowsPerChunk, target.address, target.precision, source.address, source.precision];
  record.push(Number(accumulate));
  let entry = scope.reserve((axes[0].count + axes[1].count + axes[2].count) * 16);
  const { words, doubles } = scope.machine;
  for (const axis of axes) {
    record.push(axis.count, entry);
    for (let i = 0; i < axis.count; i++, entry += 16) {
      words[entry / 4] = axis.target(i) * target.precision;
      words[entry / 4 + 1] = axis.source(i) * source.precision;
      doubles[entry / 8 + 1] = axis.factor ? axis.factor(i) : 1;
    }
  }
  return scope.pass(record, elements * ELEMENT_COST);
}
