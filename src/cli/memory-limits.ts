// The limits that follow from the memory that the process has.
import { totalmem } from 'node:os';
import { ADDRESS_SPACE_ADVICE, ADDRESS_SPACE_BYTES, MEMORY_BYTES, THREAD_ADDRESS_BYTES } from '../core/memory.js';
import { StartupError } from '../store/failure.js';

export const hostMegabytes = MEMORY_BYTES / 2 ** 20;

/** Two threads read requests at once, and each may briefly need twice its limits. */
const SHARE_PER_THREAD = 1 / 4;
const [LEAST_HEAP_MB, USUAL_HEAP_MB] = [128, 4096];
/** The most that a body within the limits takes: its text at two bytes a character, and what is parsed from it. */
const HEAP_PER_JSON_BYTE = 8;
/** The addresses that Node reserves for itself, and for the API's threads. */
const PROCESS_ADDRESS_BYTES = 3 * 2 ** 30;

/** A host may swap, but a process that passes a container's limit or its own is ended. */
const isCapped = MEMORY_BYTES < totalmem();

/** A thread that fills its heap is ended alone, but if memory runs out first, the whole process ends. */
export const heapWithin = (megabytes: number): number =>
  isCapped ? Math.max(LEAST_HEAP_MB, Math.min(USUAL_HEAP_MB, Math.ceil(SHARE_PER_THREAD * megabytes))) : USUAL_HEAP_MB;

/** Fills in those limits on reading a request that were not given. `forTasks` is what a worker in this process may use. */
export function requestMegabytes(given: {
  heap?: number;
  json?: number;
  expanded?: number;
  forTasks: number;
}): Record<'heap' | 'json' | 'expanded', number> {
  const available = isCapped ? Math.max(hostMegabytes - given.forTasks, hostMegabytes / 4) : hostMegabytes;
  // JSON.parse cannot be interrupted, so a heap that fills inside it also ends the process.
  const heap = given.heap ?? Math.max(heapWithin(available), Math.ceil(HEAP_PER_JSON_BYTE * (given.json ?? 0)));
  const parsable = Math.min(heap, heapWithin(available)) / HEAP_PER_JSON_BYTE;
  return {
    heap,
    json: given.json ?? Math.floor(Math.min(256, hostMegabytes / 12, parsable)),
    expanded: given.expanded ?? Math.min(2048, Math.floor(SHARE_PER_THREAD * available)),
  };
}

/** Under `ulimit -v`, tasks can use only the addresses that the process and its threads have not reserved. */
export function memoryForTasks({ threads, memoryBytes }: { threads: number; memoryBytes: number }): number {
  const unreserved = ADDRESS_SPACE_BYTES - PROCESS_ADDRESS_BYTES - threads * THREAD_ADDRESS_BYTES;
  if (unreserved > 0) return Math.min(memoryBytes, unreserved);
  throw new StartupError(`There is no room for ${threads} threads (PERMSCALE_THREADS). ${ADDRESS_SPACE_ADVICE}`);
}
