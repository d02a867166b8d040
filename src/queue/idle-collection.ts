// V8 collects garbage only while a thread allocates. An idle thread would keep the arrays of its last piece of work,
// while the process counts that memory as free and gives it to another.
import { getHeapStatistics } from 'node:v8';

/** Longer than the pause between two parts of a job, which may share a generated field. */
const IDLE_MS = 200;
/** A collection also drops compiled code, so it is not made for the little that small jobs leave. */
const MOST_HEAP_BYTES = 128 * 2 ** 20;
const MOST_ARRAY_BYTES = 48 * 2 ** 20;

let timer: NodeJS.Timeout | undefined;

async function collectGarbage(): Promise<void> {
  const { total_heap_size: heap, external_memory: arrays } = getHeapStatistics();
  if (heap < MOST_HEAP_BYTES && arrays < MOST_ARRAY_BYTES) return;
  // The only way to ask for it without a flag. It opens no port.
  const session = new (await import('node:inspector/promises')).Session();
  session.connect();
  await session.post('HeapProfiler.collectGarbage').finally(() => session.disconnect());
}

/** Runs a thread's piece of work, and gives its memory back if no other follows at once. */
export async function collectingAfter<T>(work: () => Promise<T>): Promise<T> {
  clearTimeout(timer);
  try {
    return await work();
  } finally {
    timer = setTimeout(() => collectGarbage().catch(() => {}), IDLE_MS);
  }
}
