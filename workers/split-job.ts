import type { JobSpec, PartOutcome, Tally } from '../src/jobs/contract.js';
import { foldPart, startTally } from '../src/jobs/index.js';
import type { TaskQueue } from '../src/queue/task-queue.js';
import { failureOf } from '../src/store/failure.js';
import { finishJobRecord, type Lease } from '../src/store/job-lifecycle.js';
import { advanceTally, collectOutcomes } from '../src/store/job-parts.js';
import type { Store } from '../src/store/store.js';

/**
 * Records a part's outcome, folds in all that is now in order, and queues the next parts. The job's own task calls it
 * with no outcome, whenever it has no child left. Gives the tally, or nothing if the job has ended.
 */
export async function advanceSplitJob(
  store: Store,
  queue: TaskQueue,
  lease: Lease,
  spec: JobSpec,
  finished?: { part: number; outcome: PartOutcome },
): Promise<Tally | undefined> {
  const books = await collectOutcomes(store, lease.jobId, finished);
  if (!books) return undefined;
  let tally = books.tally ?? startTally(spec);
  try {
    for (const outcome of books.ready) if (!tally.complete) tally = foldPart(spec, tally, outcome);
    if (tally.folded >= spec.parts) tally = { ...tally, complete: true };
  } catch (error) {
    await finishJobRecord(store, lease, { failure: failureOf(error) });
    return undefined;
  }
  const { threads, due } = await advanceTally(store, lease.jobId, spec.parts, tally, finished ? 'new' : 'all');
  await queue.addParts(lease.jobId, spec, due, threads);
  return tally;
}
