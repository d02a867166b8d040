// Orders of events that real processes produce too rarely to be tested by them.
import { once } from 'node:events';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { newJobId, submitJob } from '../../src/queue/submit.js';
import { JobBlobs } from '../../src/store/blobs.js';
import { cancelJob, claimTask, finishJobRecord } from '../../src/store/job-lifecycle.js';
import { advanceTally, collectOutcomes } from '../../src/store/job-parts.js';
import { listJobs, readJob } from '../../src/store/job-records.js';
import { Store } from '../../src/store/store.js';
import { startRedis } from '../support/service.js';

let store;
beforeAll(async () => {
  store = new Store(
    { url: (await startRedis({ appendonly: 'no' })).url, cluster: false, namespace: 'test' },
    'request',
  );
  await once(store.redis, 'ready');
});
afterAll(() => store.close());

async function submit(extra = {}) {
  const id = newJobId();
  const spec = {
    kind: 'ensemble',
    request: {},
    plan: {},
    fieldIds: [],
    parts: 0,
    partBytes: 0,
    finalBytes: 0,
    ...extra,
  };
  await submitJob(store, { id, owner: 'ann', spec }, { maxOpenJobs: 1e4, resultTtlMs: 60_000, fieldTtlMs: 60_000 });
  return id;
}

const tallyOf = (folded) => ({
  folded,
  complete: false,
  progress: { fraction: 0, stage: '' },
  history: {},
  state: folded,
});

it('lets only the latest attempt write and finish, and only once', async () => {
  const jobId = await submit();
  const [stale, latest] = [1, 2].map((attempt) => ({ jobId, attempt }));
  expect(await claimTask(store, stale)).toBeDefined();
  expect(await claimTask(store, latest)).toBeDefined();
  expect(await claimTask(store, stale)).toBeUndefined();
  await expect(new JobBlobs(store, jobId).write('files', 'a', [], 1)).rejects.toMatchObject({ code: 'cancelled' });
  expect(await finishJobRecord(store, stale, { result: { by: 'stale' } })).toBe(false);
  expect(await finishJobRecord(store, latest, { result: { by: 'latest' } })).toBe(true);
  expect(await finishJobRecord(store, latest, { result: { by: 'again' } })).toBe(false);
  expect((await readJob(store, 'ann', jobId, 'full')).result).toEqual({ by: 'latest' });
});

it('lets a straggler leave nothing behind a deleted job', async () => {
  const lease = { jobId: await submit({ parts: 3 }), part: 0 };
  await claimTask(store, lease);
  await cancelJob(store, 'ann', lease.jobId, 'remove');
  await expect(new JobBlobs(store, lease.jobId).write('parts', '0', [Uint8Array.of(1)])).rejects.toThrow();
  await collectOutcomes(store, lease.jobId, { part: 0, outcome: { digest: 1 } });
  await advanceTally(store, lease.jobId, 3, tallyOf(1), 'new');
  await finishJobRecord(store, lease, { result: {} });
  expect(await store.redis.keys(`*:job:${lease.jobId}*`)).toEqual([]);
});

it('counts a part once, folds in order, and issues again what a dead worker never queued', async () => {
  const jobId = await submit({ parts: 10 });
  await claimTask(store, { jobId, attempt: 1 });
  const record = (part, digest) => collectOutcomes(store, jobId, { part, outcome: { digest } });
  expect((await advanceTally(store, jobId, 10, tallyOf(0), 'all')).due).toEqual([0, 1]);
  expect((await record(1, 'b')).ready).toEqual([]);
  expect((await record(0, 'a')).ready).toEqual([{ digest: 'a' }, { digest: 'b' }]);
  expect((await advanceTally(store, jobId, 10, tallyOf(2), 'new')).due).toEqual([2, 3]);

  expect((await advanceTally(store, jobId, 10, tallyOf(1), 'new')).due).toEqual([]);
  expect(await record(1, 'again')).toEqual({ tally: tallyOf(2), ready: [] });
  expect(await claimTask(store, { jobId, part: 1 })).toBeUndefined();
  expect((await advanceTally(store, jobId, 10, tallyOf(2), 'all')).due).toEqual([2, 3]);
});

it('finds a rare label behind many steps of a listing', async () => {
  const rare = await submit({ label: 'rare' });
  await Promise.all(Array.from({ length: 1100 }, () => submit()));
  const { jobs, nextCursor } = await listJobs(store, 'ann', { label: 'rare', limit: 1, view: 'summary' });
  expect([jobs.map(({ id }) => id), nextCursor]).toEqual([[rare], null]);
});

it('refuses a record from a later release', async () => {
  const id = await submit();
  await store.redis.hset(`{test}:job:${id}`, 'format', 2);
  await expect(readJob(store, 'ann', id, 'full')).rejects.toThrow(/later release/);
});
