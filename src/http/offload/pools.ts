import { Piscina } from 'piscina';
import { threadOptions } from '../../queue/thread-options.js';
import { ServiceError } from '../../store/failure.js';
import type { Store } from '../../store/store.js';
import type { ChoreReply, Chores } from './thread.js';

const THREADS_PER_POOL = 2;
const IDLE_MS = 60_000;

/** Runs chores on threads apart from the compute threads. Reading has a pool of its own, so uploads do not hold it up. */
export class Offload {
  private readonly intake: Piscina;
  private readonly reading: Piscina;

  constructor(
    private readonly store: Store,
    heapMegabytes: number,
  ) {
    const startPool = (): Piscina =>
      new Piscina({
        filename: new URL('./thread.js', import.meta.url).href,
        minThreads: 0,
        maxThreads: THREADS_PER_POOL,
        idleTimeout: IDLE_MS,
        ...threadOptions(heapMegabytes),
        workerData: store.address,
      }).on('error', () => {});
    this.intake = startPool();
    this.reading = startPool();
  }

  async run<Name extends keyof Chores>(
    name: Name,
    input: Parameters<Chores[Name]>[1],
  ): Promise<Awaited<ReturnType<Chores[Name]>>> {
    // The threads' connections are patient, so a frozen Redis is found out here.
    await this.store.redis.ping();
    const pool = name === 'takeJob' || name === 'takeField' ? this.intake : this.reading;
    const reply: ChoreReply = await pool.run({ name, input }).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
      throw new ServiceError(
        'limit-exceeded',
        "The request needs more than the limit on a thread's heap (PERMSCALE_THREAD_HEAP_MB).",
      );
    });
    if ('value' in reply) return reply.value as Awaited<ReturnType<Chores[Name]>>;
    throw Object.assign(new ServiceError(reply.failure.code, reply.failure.message), { stack: reply.stack });
  }

  async close(): Promise<void> {
    await Promise.all([this.intake.destroy(), this.reading.destroy()]);
  }
}
