import type { Logger } from 'pino';
import type { ErrorCode } from '../src/core/errors.js';
import type { PartOutcome, Tally } from '../src/jobs/contract.js';
import type { Report } from '../src/jobs/task.js';
import type { TaskQueues } from '../src/queue/task-queue.js';
import type { StoreEvents } from '../src/store/events.js';
import { type Failure, failureOf } from '../src/store/failure.js';
import { finishJobRecord } from '../src/store/jobs/ending.js';
import {
  type Claim,
  claimTask,
  type Lease,
  markPendingIfUnfinished,
  releaseLease,
  reportOnJob,
} from '../src/store/jobs/leases.js';
import type { Store } from '../src/store/store.js';
import type { ComputeThread } from './compute-thread.js';
import type { Heartbeat, RunningTask } from './heartbeat.js';
import type { Ending, TaskReply } from './protocol.js';
import { type Delivery, postpone } from './queue-reader.js';
import { advanceSplitJob } from './split-job.js';

/** A task that has taken this many workers down with it is presumed to be the cause. */
const MOST_LOST_WORKERS = 5;
const HAND_BACK = 'hand back';

/** Failures of the service or the job rather than of one part's data, which no tally should count as a failed sample. */
const FAILS_WHOLE_JOB = ['store-full', 'conflict', 'not-found', 'timed-out'];

/** What BullMQ is to do with a task next. One that waits for its parts has been moved already. */
type Disposition = 'done' | 'try-later' | 'hand-back' | 'waits-for-parts';

export interface ProcessorParts {
  store: Store;
  queues: TaskQueues;
  events: StoreEvents;
  heartbeat: Heartbeat;
  memoryBytes: number;
  log: Logger;
}

interface Attempt {
  delivery: Delivery;
  thread: ComputeThread;
  onComputed(): void;
  lease: Lease;
  stop: AbortSignal;
}

/** Takes delivered tasks through the store and a thread. A task may be delivered twice, and still counts once. */
export class TaskProcessor {
  private readonly running = new Set<AbortController>();

  constructor(private readonly parts: ProcessorParts) {}

  /**
   * Never rejects. If BullMQ cannot be told, the lock lapses and the task comes again. `onComputed` is called when the
   * thread has done its share, so that it need not stand idle while the outcome is recorded.
   */
  async process(delivery: Delivery, thread: ComputeThread, onComputed: () => void): Promise<void> {
    const { store, events, heartbeat, log } = this.parts;
    const { data, token, attemptsStarted } = delivery;
    const { jobId, part } = data;
    const lease: Lease = part === undefined ? { jobId, token, attempt: attemptsStarted } : { jobId, token, part };
    const stop = new AbortController();
    const attempt = { delivery, thread, onComputed, lease, stop: stop.signal };
    const task: RunningTask = {
      lease,
      extendLock: (milliseconds) => delivery.extendLock(token, milliseconds),
      onUnwanted: () => stop.abort(),
    };
    const stopListening = events.listen(jobId, (event) => {
      if (event === 'ended' || (event === 'enough' && part !== undefined)) stop.abort();
      if (event === 'missed') void heartbeat.beat();
    });
    this.running.add(stop);
    try {
      const claim = await claimTask(store, lease, heartbeat.leaseTerms);
      if (!claim || claim === 'held') return await this.tellQueue(delivery, claim ? 'try-later' : 'done');
      heartbeat.tasks.add(task);
      const disposition = await this.runClaimed(attempt, claim).catch((error) => this.recover(lease, error));
      await releaseLease(store, lease, disposition === 'hand-back' && claim.spec.parts === 0 ? 'requeue' : undefined);
      await this.tellQueue(delivery, disposition);
    } catch (error) {
      log.warn({ jobId, part }, `a task will be delivered again: ${(error as Error).message}`);
    } finally {
      heartbeat.tasks.delete(task);
      this.running.delete(stop);
      stopListening();
    }
  }

  /** Stops every running task and returns it to the queue. */
  handBack(): void {
    for (const stop of this.running) stop.abort(HAND_BACK);
  }

  private async tellQueue(delivery: Delivery, disposition: Disposition): Promise<void> {
    const { store, queues, heartbeat, log } = this.parts;
    const { token, data, queueName } = delivery;
    if (disposition === 'done') {
      await delivery.moveToCompleted(undefined, token, false);
      if (data.part === undefined) await markPendingIfUnfinished(store, data.jobId);
    }
    if (disposition === 'try-later') await postpone(delivery, heartbeat.lockMs);
    if (disposition === 'hand-back') {
      await delivery.moveToWait(token);
      queues.wakeWorkers(queueName);
      log.info({ jobId: data.jobId, part: data.part }, 'handed a task back to the queue');
    }
  }

  /** An error around the task itself would recur, so it fails the job, unless it is only that Redis was away. */
  private async recover(lease: Lease, error: unknown): Promise<Disposition> {
    const { store, log } = this.parts;
    const failure = failureOf(error);
    log.warn({ jobId: lease.jobId, part: lease.part, err: error }, 'a task could not be recorded');
    if (failure.code === 'unavailable') return 'try-later';
    await finishJobRecord(store, lease, { failure });
    return 'done';
  }

  private async runClaimed(attempt: Attempt, claim: Claim): Promise<Disposition> {
    const { store, queues, log } = this.parts;
    const { delivery, thread, lease, stop } = attempt;
    const { owner, spec } = claim;
    const startedAt = performance.now() - claim.elapsedMs;
    const deadline = Date.now() - claim.elapsedMs + 1000 * (spec.timeoutSeconds ?? Infinity);
    const splitJob = { store, queues, queueName: delivery.queueName, lease, spec };
    const refusal = this.refusalOf(delivery, claim);

    let tally: Tally | undefined;
    while (spec.parts > 0 && lease.part === undefined && !refusal && !tally?.complete) {
      tally = await advanceSplitJob(splitJob);
      if (!tally) return 'done';
      // Also when the tally is complete, BullMQ lets a parent end only after its children.
      const waits = await delivery.moveToWaitingChildren(delivery.token).catch(() => undefined);
      if (waits !== false) return waits ? 'waits-for-parts' : 'try-later';
    }

    const { ending, history }: Pick<TaskReply, 'ending' | 'history'> = refusal
      ? { ending: { failure: refusal } }
      : await thread.run({ lease, owner, spec, tally, deadline }, stop, this.reportWriter(lease));
    attempt.onComputed();
    if ('failure' in ending) {
      const { code, message } = ending.failure;
      if (stop.reason === HAND_BACK) return 'hand-back';
      // The job may have ended already, and its history is still wanted.
      if (history && (stop.aborted || code === 'cancelled' || code === 'timed-out'))
        await reportOnJob(store, lease, { history });
      // If it was stopped because another worker took it over, BullMQ refuses to complete it: we have no lock.
      if (stop.aborted || code === 'cancelled') return 'done';
      if (code === 'unavailable') return 'try-later';
      if (code === 'internal' || code === 'thread-crashed') log.error({ ...lease, stack: ending.stack }, message);
    }

    const outcome = lease.part === undefined ? undefined : partOutcomeOf(ending);
    if (lease.part !== undefined && outcome) {
      await advanceSplitJob(splitJob, { part: lease.part, outcome });
    } else if (!('digest' in ending)) {
      const seconds = (performance.now() - startedAt) / 1000;
      if ('result' in ending) ending.result.timing.totalSeconds = seconds;
      const ended = await finishJobRecord(store, lease, ending, history);
      const cause = ended?.failure?.code;
      if (ended)
        log.info({ jobId: lease.jobId, kind: spec.kind, seconds, cause }, cause ? 'job failed' : 'job succeeded');
    }
    return 'done';
  }

  /** Writes one report at a time and keeps only the latest behind it, so that none pile up while Redis is away. */
  private reportWriter(lease: Lease): (report: Report) => void {
    let unsent: Report | undefined;
    let writing = false;
    return async (report) => {
      unsent = { ...unsent, ...report };
      if (writing) return;
      for (writing = true; unsent; ) {
        const latest = unsent;
        unsent = undefined;
        await reportOnJob(this.parts.store, lease, latest).catch(() => {});
      }
      writing = false;
    };
  }

  private refusalOf({ data }: Delivery, { lostWorkers }: Claim): Failure | undefined {
    if (lostWorkers >= MOST_LOST_WORKERS) {
      return { code: 'worker-lost', message: `${lostWorkers} workers in turn were lost while they ran this task.` };
    }
    if (data.bytes <= this.parts.memoryBytes) return undefined;
    const [needs, has] = [data.bytes, this.parts.memoryBytes].map((bytes) => Math.ceil(bytes / 2 ** 20));
    const message = `The task needs about ${needs} MB, which no worker has. One has ${has} MB (PERMSCALE_WORKER_MEMORY_MB).`;
    return { code: 'out-of-memory', message };
  }
}

function partOutcomeOf(ending: Ending): PartOutcome | undefined {
  if ('digest' in ending) return ending;
  if (!('failure' in ending) || FAILS_WHOLE_JOB.includes(ending.failure.code)) return undefined;
  return { error: ending.failure.message, code: ending.failure.code as ErrorCode };
}
