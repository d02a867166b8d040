import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'bullmq';
import type { Logger } from 'pino';
import { CoreBudget } from '../src/kernels/cores.js';
import { QUEUE_NAME, queuePrefix, type TaskData, TaskQueue } from '../src/queue/task-queue.js';
import type { StoreAddress } from '../src/store/connection.js';
import type { JobEvents } from '../src/store/events.js';
import { heartbeat, signOff, type WorkerInfo } from '../src/store/roster.js';
import { Store } from '../src/store/store.js';
import { Admission } from './admission.js';
import { ComputeThread } from './compute-thread.js';
import { TaskProcessor } from './processor.js';

/** The time to stop the running tasks and hand them back. If Redis is away that long, their locks lapse instead. */
const HAND_BACK_MS = 3000;
const LONGEST_STALL_CHECK_MS = 2500;

export interface WorkerOptions {
  threads: number;
  /** The estimated memory of all running tasks together. */
  memoryBytes: number;
  heapMegabytes: number;
  /** A worker that is silent this long counts as lost. */
  lockMs: number;
}

export interface RunningWorker {
  /** Takes no new task, lets the running ones go on until `deadline` settles, and hands the rest back. */
  close(deadline: Promise<unknown>): Promise<void>;
}

export async function startWorker(
  address: StoreAddress,
  events: JobEvents,
  options: WorkerOptions,
  log: Logger,
): Promise<RunningWorker> {
  const { memoryBytes, heapMegabytes, lockMs } = options;
  const store = new Store(address, 'task');
  const cores = CoreBudget.create(options.threads);
  const threads = Array.from({ length: options.threads }, () => new ComputeThread({ address, cores, heapMegabytes }));
  const admission = new Admission(threads, memoryBytes);
  const processor = new TaskProcessor({ store, queue: new TaskQueue(store), events, admission, memoryBytes, log });

  const consumer = new Worker<TaskData>(QUEUE_NAME, (delivery) => processor.process(delivery), {
    connection: store.redis,
    prefix: queuePrefix(store),
    concurrency: options.threads,
    lockDuration: lockMs,
    // One worker's check holds off all others' for this long, so a long lock must not stretch it.
    stalledInterval: Math.min(lockMs / 4, LONGEST_STALL_CHECK_MS),
    // The processor gives up on a task itself, so that the job's record says why.
    maxStalledCount: Number.MAX_SAFE_INTEGER,
    // A task that is handed back wakes no one, so idle workers look again this often, in seconds.
    drainDelay: 1,
    runRetryDelay: 500,
    // The check would print its own warnings, past the log.
    skipVersionCheck: true,
  });
  consumer.on('error', (error) => log[store.connected ? 'warn' : 'debug'](`queue: ${error.message}`));

  const info: WorkerInfo = {
    id: `worker_${randomUUID().slice(0, 8)}`,
    host: hostname(),
    threads: options.threads,
    memoryBytes,
    startedAt: new Date().toISOString(),
  };
  const beat = (): void => {
    if (store.connected) heartbeat(store, info, lockMs).catch(() => {});
  };
  const pulse = setInterval(beat, lockMs / 4);
  store.redis.on('ready', beat);
  // So that a service which says it has started is also ready, unless Redis is away.
  await Promise.race([heartbeat(store, info, lockMs).catch(() => {}), sleep(1000)]);

  return {
    async close(deadline) {
      clearInterval(pulse);
      store.redis.off('ready', beat);
      const drained = Promise.all([signOff(store, info).catch(() => {}), consumer.close()]);
      await Promise.race([drained, deadline]);
      processor.handBack();
      await Promise.race([drained, sleep(HAND_BACK_MS, undefined, { ref: false })]);
      // Redis goes first, so that no task records the end of its thread as its job's failure.
      store.close();
      await Promise.all(threads.map((thread) => thread.close()));
    },
  };
}
