import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import type { PreparedJob } from '../jobs/contract.js';
import { KEPT_WORKSPACE_BYTES, type Report } from '../jobs/task.js';
import { CoreBudget } from '../kernels/cores.js';
import { type LocalTask, runInMemory, type TaskOutcome } from './task.js';

/** Where tasks run. */
export interface Executor {
  /** How many it runs at once. */
  width: number;
  /** Puts a job's inputs where its tasks can read them. */
  share(inputs: Map<string, Uint8Array>): Map<string, Uint8Array>;
  run(task: LocalTask, report: (report: Report) => void): Promise<TaskOutcome>;
}

/** For how long idle threads may hold a large workspace. */
const IDLE_MS = 2000;
const THREAD_START_SECONDS = 0.1;
/** In a new process the compiler keeps another core busy for about this long. */
const WORTH_THREADS_SECONDS = 0.3;

const callingThread: Executor = {
  width: 1,
  share: (inputs) => inputs,
  async run(task, report) {
    // Timers and abort signals get their turn between tasks.
    await setImmediate();
    return runInMemory(task, report);
  },
};

/** Leaves the calling thread free, unless the job would be over before a thread had started. */
export function backgroundExecutor({ seconds }: PreparedJob, threads?: number): Promise<Executor> {
  return executorFor(threads ?? (seconds < THREAD_START_SECONDS ? 0 : availableParallelism()));
}

/**
 * For a process that has nothing else to do, and so need not wait for a thread to start. Only parts go to the pool.
 * The final task runs on the calling thread, where a large solve still borrows the other cores.
 */
export async function blockingExecutor(
  { spec, seconds }: PreparedJob,
  threads = seconds < WORTH_THREADS_SECONDS ? 1 : availableParallelism(),
): Promise<Executor> {
  const pool = await executorFor(spec.parts > 0 && threads > 1 ? threads : 0);
  const cores = CoreBudget.create(threads).buffer;
  return {
    ...pool,
    run: (task, report) =>
      task.part === undefined ? callingThread.run({ ...task, cores }, report) : pool.run(task, report),
  };
}

const pools = new Map<number, Promise<Executor>>();

/** Jobs that ask for the same number of threads share them. They never keep the process alive. */
async function executorFor(threads: number): Promise<Executor> {
  if (threads === 0) return callingThread;
  const pool = pools.get(threads) ?? startPool(threads);
  pools.set(threads, pool);
  return pool;
}

async function startPool(threads: number): Promise<Executor> {
  const { Piscina } = await import('piscina');
  const cores = CoreBudget.create(threads);
  /** The threads that are up, and what is known of them. */
  let current: { pool: Piscina; largestWorkspace: number; failure?: Error } | undefined;
  let running = 0;
  let idleTimer: NodeJS.Timeout | undefined;

  const endThreads = (): void => {
    void current?.pool.destroy();
    current = undefined;
  };
  const startThreads = (): NonNullable<typeof current> => {
    const pool = new Piscina({
      // The bundle of ./task.ts, which a thread loads several times as fast as its modules one by one.
      filename: createRequire(import.meta.url).resolve('#library-thread'),
      name: 'runTaskInThread',
      minThreads: 0,
      maxThreads: threads,
      idleTimeout: Number.POSITIVE_INFINITY,
      // Threads inherit the process's flags by default, and some, such as --input-type, stop them from starting.
      execArgv: [],
    });
    const started: typeof current = { pool, largestWorkspace: 0 };
    // A thread that fails to load is the pool's error and no task's, so the tasks would wait for ever.
    pool.on('error', (error) => {
      started.failure ??= error;
      if (current === started) endThreads();
    });
    return started;
  };

  return {
    width: threads,
    share: inSharedMemory,
    async run(task, report) {
      clearTimeout(idleTimer);
      current ??= startThreads();
      const used = current;
      const { port1: reports, port2: port } = new MessageChannel();
      reports.on('message', report);
      cores.occupy();
      running++;
      try {
        const reply = await used.pool.run(
          { task: { ...task, cores: cores.buffer }, port },
          { transferList: [port as never] },
        );
        used.largestWorkspace = Math.max(used.largestWorkspace, reply.workspaceBytes);
        return reply.outcome;
      } catch (error) {
        // After an unforeseen error the size of the workspace is not known.
        used.largestWorkspace = Number.POSITIVE_INFINITY;
        throw used.failure ?? error;
      } finally {
        cores.vacate();
        if (--running === 0 && used.largestWorkspace > KEPT_WORKSPACE_BYTES)
          idleTimer = setTimeout(endThreads, IDLE_MS).unref();
        for (let left = receiveMessageOnPort(reports); left; left = receiveMessageOnPort(reports)) report(left.message);
        reports.close();
      }
    },
  };
}

function inSharedMemory(inputs: Map<string, Uint8Array>): Map<string, Uint8Array> {
  const buffer = new SharedArrayBuffer([...inputs.values()].reduce((length, bytes) => length + bytes.length, 0));
  const shared = new Map<string, Uint8Array>();
  let at = 0;
  for (const [name, bytes] of inputs) {
    const view = new Uint8Array(buffer, at, bytes.length);
    view.set(bytes);
    shared.set(name, view);
    at += bytes.length;
  }
  return shared;
}
