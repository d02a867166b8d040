import { type JobsOptions, Queue } from 'bullmq';
import type { JobSpec } from '../jobs/contract.js';
import { hashTag } from '../store/keys.js';
import type { Store } from '../store/store.js';

export const QUEUE_NAME = 'tasks';

/** A BullMQ job. A job's own task has the job's id, and is the parent of the tasks of its parts. */
export interface TaskData {
  jobId: string;
  part?: number;
  /** The estimated peak memory, which a worker sets aside before it starts. */
  bytes: number;
  /** All that a small job's thread needs, so that it need not wait for the record. */
  whole?: { format: number; owner: string; spec: JobSpec };
}

/** The store holds every outcome, and decides when to give up: BullMQ only has to deliver until told to stop. */
export const TASK_OPTIONS = {
  attempts: 1_000_000,
  backoff: { type: 'fixed', delay: 1000 },
  removeOnComplete: true,
  removeOnFail: true,
} satisfies JobsOptions;

/** BullMQ runs low numbers first. Within one job priority, the bulk of a split job gives way to all else. */
export function queuePriority({ priority = 1 }: JobSpec, givesWay = false): number {
  return 2 * priority + (givesWay ? 1 : 0);
}

export const queuePrefix = (store: Store): string => hashTag(store.address.namespace);

export class TaskQueue {
  private readonly queue: Queue<TaskData>;

  constructor(private readonly store: Store) {
    this.queue = new Queue(QUEUE_NAME, {
      connection: store.redis,
      prefix: queuePrefix(store),
      skipWaitingForReady: true,
      skipVersionCheck: true,
      skipMetasUpdate: true,
    });
    this.queue.on('error', () => {});
  }

  /** Queues parts as children of the job's own task. The first for each thread does not give way, so the job starts. */
  async addParts(jobId: string, spec: JobSpec, parts: number[], threads: number): Promise<void> {
    if (parts.length === 0) return;
    const parent = { id: jobId, queue: this.store.key(QUEUE_NAME) };
    await this.queue.addBulk(
      parts.map((part) => ({
        name: 'part',
        data: { jobId, part, bytes: spec.partBytes },
        opts: { ...TASK_OPTIONS, jobId: `${jobId}-${part}`, parent, priority: queuePriority(spec, part >= threads) },
      })),
    );
  }

  /** Takes an ended job's tasks off the queue. Those that cannot be removed just now end as soon as they are tried. */
  async withdraw(jobId: string): Promise<void> {
    await this.queue.remove(jobId, { removeChildren: true }).catch(() => {});
  }

  async counts(): Promise<{ waiting: number; active: number }> {
    const counts = await this.queue.getJobCounts('waiting', 'prioritized', 'delayed', 'active');
    return { waiting: counts.waiting + counts.prioritized + counts.delayed, active: counts.active };
  }
}
