import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { spawnService, startApi, startRedis, startWorker, until } from '../support/service.js';
import { held, metric, TINY, untilIdle, WITH_FAULTS } from '../support/service-jobs.js';

let api;
let redis;
let workers = [];
beforeAll(async () => {
  redis = await startRedis();
  api = await startApi({ REDIS_URL: redis.url });
});

async function addWorker(settings = {}) {
  workers.push(await startWorker({ ...WITH_FAULTS, REDIS_URL: redis.url, ...settings }));
  return workers.at(-1);
}

async function stopWorkers() {
  for (const worker of workers) await worker.stop();
  workers = [];
}

const succeeded = () => metric(api, 'permscale_jobs_total{kind="homogenize",status="succeeded"}');

describe('a worker', () => {
  afterEach(stopWorkers);

  it('that is killed leaves its job to another, with one result', async () => {
    const [first, slow, before] = [await addWorker(), held(), await succeeded()];
    const { id } = await api.submit(slow.request);
    await slow.reached();
    await first.kill();
    slow.letGo();
    await addWorker();
    expect((await api.ended(id)).result.tensor).toEqual([[1.5]]);
    expect(await succeeded()).toBe(before + 1);
  });

  it('that only seemed dead stops its task when it wakes, and changes nothing', async () => {
    const [first, slow, before] = [await addWorker(), held(), await succeeded()];
    const { id } = await api.submit(slow.request);
    await slow.reached();
    first.signal('SIGSTOP');
    const second = await addWorker();
    await until(async () => (await slow.reached()) === second.pid);
    // Each has one thread and the second's is held, so this job ends only once the first has stopped its old task.
    first.signal('SIGCONT');
    expect((await api.run(TINY)).status).toBe('succeeded');
    slow.letGo();
    const job = await api.ended(id);
    await untilIdle(api);
    expect(await api.job(id)).toEqual(job);
    expect(await succeeded()).toBe(before + 2);
  });

  it('finishes on SIGTERM what it can in time, takes nothing new, and hands back the rest', async () => {
    const worker = await addWorker({ PERMSCALE_THREADS: 2, PERMSCALE_DRAIN_SECONDS: 2, PERMSCALE_LOCK_SECONDS: 120 });
    const [quick, slow] = [held(), held()];
    const ids = [];
    for (const request of [quick.request, slow.request, TINY]) ids.push((await api.submit(request)).id);
    await Promise.all([quick.reached(), slow.reached()]);
    const exited = worker.stop('SIGTERM');
    await until(() => worker.output.includes('stopping'));
    quick.letGo();
    expect(await exited).toBe(0);
    expect(await Promise.all(ids.map(async (id) => (await api.job(id)).status))).toEqual([
      'succeeded',
      'queued',
      'queued',
    ]);

    slow.letGo();
    await addWorker();
    for (const id of ids) expect((await api.ended(id)).status).toBe('succeeded');
  });

  it('does not wait out its time to drain after a second signal', async () => {
    const worker = await addWorker({ PERMSCALE_DRAIN_SECONDS: 3600 });
    const slow = held();
    const { id } = await api.submit(slow.request);
    await slow.reached();
    await until(() => worker.signal('SIGTERM') === false, { everyMs: 700 });
    expect([await worker.exited, (await api.job(id)).status]).toEqual([0, 'queued']);
    await api.call('DELETE', `/v1/jobs/${id}`);
  });

  it('takes no task that it has no memory for, and refuses one that no worker could ever fit', async () => {
    const jobOf = (side) => held({ ...TINY, field: { dims: [side, side], k: 1 } });
    const [first, second, third, larger] = [1000, 1000, 1000, 1400].map(jobOf);
    const ids = [];
    for (const { request } of [first, second, third]) ids.push((await api.submit(request)).id);
    const { finalBytes } = JSON.parse(await redis.client.hget(`{permscale}:job:${ids[0]}`, 'spec'));
    const withRoomFor = (jobs) => ({ PERMSCALE_WORKER_MEMORY_MB: (jobs * finalBytes) / 2 ** 20 });
    const small = await addWorker({ PERMSCALE_THREADS: 2, ...withRoomFor(1.2) });
    await first.reached();
    const large = await addWorker(withRoomFor(3));
    expect(await Promise.race([second.reached(), third.reached()])).toBe(large.pid);
    expect((await api.get('/v1/status')).body.jobs).toMatchObject({ running: 2, queued: 1 });

    // The small worker passes over the job that only the large one can run, although that is busy.
    const passedOver = await api.submit({ ...larger.request, priority: 1 });
    first.letGo();
    expect((await Promise.all([second.reached(), third.reached()])).sort()).toEqual([small.pid, large.pid].sort());
    expect((await api.job(passedOver.id)).status).toBe('queued');
    for (const job of [second, third, larger]) job.letGo();
    expect(await larger.reached()).toBe(large.pid);
    for (const id of [...ids, passedOver.id]) expect((await api.ended(id)).status).toBe('succeeded');

    const { error } = await api.run({ ...TINY, field: { dims: [3000, 3000], k: 1 } });
    expect(error).toMatchObject({
      code: 'out-of-memory',
      detail: expect.stringContaining('PERMSCALE_WORKER_MEMORY_MB'),
    });
  });

  it('gives up on a job that has killed five workers', async () => {
    const { id } = await api.submit({ ...TINY, label: 'fault killProcess' });
    // Four of the five are written into the job's count, to spare the test their time.
    await redis.client.hset(`{permscale}:job:${id}`, 'lost:job', 4);
    await spawnService('worker', { ...WITH_FAULTS, REDIS_URL: redis.url, PERMSCALE_THREADS: 1 }).exited;
    await addWorker();
    expect((await api.ended(id)).error).toMatchObject({ code: 'worker-lost' });
  });
});

describe('a thread', () => {
  let worker;
  beforeAll(async () => {
    worker = await addWorker({ PERMSCALE_THREADS: 2, PERMSCALE_THREAD_HEAP_MB: 64 });
  });

  it.each([
    ['crash', 'thread-crashed', /crashed.*7/],
    ['exhaustHeap', 'out-of-memory', /64 MB/],
  ])('that meets %s fails its own job alone, once, with the cause', async (fault, code, detail) => {
    const neighbour = held();
    const { id } = await api.submit(neighbour.request);
    await neighbour.reached();
    const job = await api.run({ ...TINY, label: `fault ${fault}` });
    expect(job).toMatchObject({ status: 'failed', error: { code, detail: expect.stringMatching(detail) } });
    expect((await api.run(TINY)).status).toBe('succeeded');
    neighbour.letGo();
    expect((await api.ended(id)).status).toBe('succeeded');
    await untilIdle(api);
    expect(worker.isRunning()).toBe(true);
  });

  it('that reaches no checkpoint is ended by a cancel or a timeout', async () => {
    const [cancelled, timed] = [held(), held()];
    const { id } = await api.submit(cancelled.request);
    await cancelled.reached();
    await api.call('POST', `/v1/jobs/${id}/cancel`);
    expect((await api.run({ ...timed.request, timeoutSeconds: 0.3 })).error.code).toBe('timed-out');
    await untilIdle(api);
    expect((await api.job(id)).status).toBe('cancelled');
    expect((await api.run(TINY)).status).toBe('succeeded');
  });
});
