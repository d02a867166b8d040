// Runs a list of operations over a chunk of equally long streams, tile by tile, so that what they share stays in cache.
import {
  OP_ADD_TO_FLOAT64,
  OP_COMBINE,
  OP_DOT,
  OP_EDGE_ENERGY,
  OP_FILL_EMPTY,
  OP_IN_SERIES,
  OP_INFLOW,
  OP_LARGEST,
  OP_LINK_INFLOW,
  OP_MAGNITUDES,
  OP_NARROW,
  OP_PRODUCTS,
  OP_RECIPROCAL,
  OP_WHERE_ABOVE,
  OPERAND_FLOAT32,
  OPERAND_FLOAT64,
  OPERAND_SCRATCH,
  SCRATCH_OPERANDS,
  SCRATCH_SUMS,
} from '../codes';
import { StreamRecord } from '../records';
import {
  addToFloat64,
  EmptyEquation,
  fillEmpty,
  inSeries,
  linkInflow,
  narrow,
  reciprocal,
  whereAbove,
} from './elementwise';
import { edgeEnergy } from './galerkin';
import { word } from './record';
import { combine, dot, inflow, largest, magnitudes, products } from './sums';

const PAGE: u32 = 4096;

/**
 * Reads a byte at each page boundary in a range. A processor does not prefetch across these, so a loop over many arrays
 * would stall at one after another. Here the waits overlap. The reads are atomic so that no compiler drops them.
 */
function prefetchPages(start: u32, end: u32): void {
  for (let at = (start + PAGE - 1) & ~(PAGE - 1); at < end; at += PAGE) atomic.load<u8>(at);
}

/** The address of an operand in the tile that begins at element `start`. */
function resolve(operand: u32, start: u32, scratch: u32): u32 {
  const tag = operand & 3;
  const address = operand - tag;
  if (tag === OPERAND_FLOAT64) return address + (start << 3);
  if (tag === OPERAND_FLOAT32) return address + (start << 2);
  return tag === OPERAND_SCRATCH ? address + scratch : address;
}

/** Calls an operation with the addresses from `operands` to `end`, in the order in which StreamPass lists them. */
function apply<T>(code: i32, operands: u32, end: u32, count: u32, scratch: u32): void {
  const bytes = count * (sizeof<T>() as u32);
  const first = word(operands, 0);
  const second = word(operands, 1);
  const third = word(operands, 2);
  if (code === OP_PRODUCTS) products<T>(first, second, third, operands + 12, end, bytes);
  else if (code === OP_COMBINE) combine<T>(first, operands + 4, end, bytes);
  else if (code === OP_INFLOW) inflow<T>(first, second, third, operands + 12, end, bytes);
  else if (code === OP_EDGE_ENERGY) edgeEnergy<T>(first, operands + 4, end, bytes, scratch);
  else if (code === OP_MAGNITUDES) magnitudes<T>(first, operands + 4, end, bytes);
  else if (code === OP_DOT) dot<T>(first, second, third, bytes);
  else if (code === OP_LARGEST) largest<T>(first, second, bytes);
  else if (code === OP_NARROW) narrow(first, second, third, count << 2);
  else if (code === OP_ADD_TO_FLOAT64) addToFloat64(first, second, third, bytes);
  else if (code === OP_IN_SERIES) inSeries<T>(first, second, third, bytes);
  else if (code === OP_RECIPROCAL) reciprocal<T>(first, second, bytes);
  else if (code === OP_WHERE_ABOVE) whereAbove<T>(first, second, third, word(operands, 3), bytes);
  else if (code === OP_FILL_EMPTY) fillEmpty<T>(changetype<EmptyEquation>(operands), bytes);
  else if (code === OP_LINK_INFLOW) linkInflow(first, second, third, word(operands, 3), bytes);
  else unreachable();
}

function runTile(pass: StreamRecord, start: u32, count: u32, scratch: u32): void {
  const operands = scratch + SCRATCH_OPERANDS;
  for (let operation: u32 = pass.operations; operation < pass.operationsEnd; ) {
    const bytes = word(operation, 1) << 2;
    for (let i: u32 = 0; i < bytes; i += 4) {
      const operand = load<u32>(operation + i, 8);
      const address = resolve(operand, start, scratch);
      store<u32>(operands + i, address);
      // The first operand is mostly the result, and to read a fresh page before writing it costs a second fault.
      if (i) prefetchPages(address, resolve(operand, start + count, scratch));
    }
    if (pass.elementBytes === 8) apply<f64>(load<i32>(operation), operands, operands + bytes, count, scratch);
    else apply<f32>(load<i32>(operation), operands, operands + bytes, count, scratch);
    operation += 8 + bytes;
  }
}

export function runStreams(record: u32, chunk: u32, scratch: u32): void {
  const pass = changetype<StreamRecord>(record);
  const sums = scratch + SCRATCH_SUMS;
  const sumBytes = pass.sumCount << 3;
  for (let i: u32 = 0; i < sumBytes; i += 8) store<f64>(sums + i, 0);
  const first = pass.firstStart + chunk * pass.chunkSpacing;
  const end = min(first + pass.chunkLength, pass.length);
  for (let start = first; start < end; start += pass.tile) runTile(pass, start, min(pass.tile, end - start), scratch);
  // Sums are kept per chunk and added up in order afterwards, so they do not depend on which thread ran what.
  for (let i: u32 = 0; i < sumBytes; i += 8) store<f64>(pass.partialSums + chunk * sumBytes + i, load<f64>(sums + i));
}
