import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, it } from 'vitest';
import { queueName } from '../../src/queue/task-queue.js';
import { FORMAT_VERSION } from '../../src/store/keys.js';
import { startApi, startRedis, startService, startWorker, stopAll, until } from '../support/service.js';
import {
  DECK,
  dataKeys,
  ensembleOf,
  expectProblem,
  held,
  metric,
  TINY,
  untilIdle,
  upscaleOf,
  WITH_FAULTS,
} from '../support/service-jobs.js';

afterEach(stopAll);

async function start(settings = {}, config = {}) {
  const redis = await startRedis(config);
  return {
    redis,
    service: await startService({ ...WITH_FAULTS, PERMSCALE_THREADS: 1, REDIS_URL: redis.url, ...settings }),
  };
}

const untilReady = (service) => until(async () => (await service.get('/readyz')).body.status === 'ready');

it('answers 503 while Redis is dead or frozen, and recovers by itself', async () => {
  const { redis, service } = await start();
  const [old, slow] = [await service.run(TINY), held()];
  const running = await service.submit(slow.request);
  await slow.reached();
  const queued = await service.submit(ensembleOf(500, 8));
  await redis.kill();
  slow.letGo();

  expectProblem(await service.post(TINY), 503, /Redis/);
  expectProblem(await service.call('POST', '/v1/fields', { body: DECK }), 503, /Redis/);
  for (const path of ['/readyz', `/v1/jobs/${old.id}`]) expectProblem(await service.get(path), 503, /Redis/);
  expect((await service.get('/healthz')).status).toBe(200);
  expect((await service.get('/metrics')).body).toContain('permscale_redis_up 0');

  await redis.start();
  await untilReady(service);
  expect(await service.job(old.id)).toEqual(old);
  for (const { id } of [running, queued]) expect((await service.ended(id)).status).toBe('succeeded');
  expect((await service.get('/v1/jobs')).body.jobs).toHaveLength(3);

  // A frozen Redis may yet carry out what it was sent, which is what idempotency keys are for.
  const key = { 'idempotency-key': 'frozen', prefer: 'wait=30' };
  redis.signal('SIGSTOP');
  expectProblem(await service.post(TINY, key), 503, /Redis/);
  redis.signal('SIGCONT');
  expect((await service.post(TINY, key)).body.status).toBe('succeeded');
  expect(await metric(service, 'permscale_jobs_total{kind="homogenize",status="succeeded"}')).toBe(3);
});

it('is not ready while Redis takes no writes, and finishes an upload that a short freeze has caught', async () => {
  const { redis, service } = await start();
  await redis.client.config('SET', 'min-replicas-to-write', 1);
  for (const reply of [await service.get('/readyz'), await service.post(TINY)]) expectProblem(reply, 503, /Redis/);
  await redis.client.config('SET', 'min-replicas-to-write', 0);
  await untilReady(service);

  const body = 'DIMENS\n200 200 200 /\nPERMX\n8000000*1 /\n';
  const upload = service.call('POST', '/v1/fields', { body });
  await until(async () => (await redis.client.keys('*:staging:*')).length > 0, { everyMs: 2 });
  redis.signal('SIGSTOP');
  expectProblem(await service.get('/readyz'), 503, /Redis/);
  redis.signal('SIGCONT');
  expect(await upload).toMatchObject({ status: 201, body: { dims: [200, 200, 200] } });
});

it('does not start a running task again, however often Redis is frozen for longer than a lock', async () => {
  const { redis, service } = await start({ PERMSCALE_THREADS: 2, PERMSCALE_LOCK_SECONDS: 1 });
  const slow = held();
  const { id } = await service.submit(slow.request);
  await slow.reached();
  await startWorker({ ...WITH_FAULTS, REDIS_URL: redis.url, PERMSCALE_LOCK_SECONDS: 1 });
  const deliveries = async () =>
    Number(await redis.client.hget(`{permscale}:${queueName(FORMAT_VERSION, 'default')}:${id}`, 'ats'));
  for (const _ of [1, 2]) {
    redis.signal('SIGSTOP');
    await sleep(1500);
    redis.signal('SIGCONT');
    // The lock has lapsed, so BullMQ keeps offering the task, until well after the workers trust Redis again.
    const before = await deliveries();
    await until(async () => (await deliveries()) > before + 3, { everyMs: 100 });
  }
  expect((await service.run(TINY)).status).toBe('succeeded');
  slow.letGo();
  expect((await service.ended(id)).status).toBe('succeeded');
  expect(await redis.client.hmget(`{permscale}:job:${id}`, 'attempt', 'lost:job')).toEqual(['1', null]);
  await untilIdle(service);
});

it('never brings forward the expiry of a field, whatever a later job was promised', async () => {
  const { redis, service } = await start();
  const hasty = await startApi({
    REDIS_URL: redis.url,
    PERMSCALE_RESULT_TTL_SECONDS: 60,
    PERMSCALE_FIELD_TTL_SECONDS: 60,
  });
  const { id } = await hasty.upload(DECK);
  const slow = held(upscaleOf({ id }));
  // The long-lived job ends first, while the other still holds the field.
  const [first, second] = [await service.submit(slow.request), await hasty.submit(upscaleOf({ id }))];
  slow.letGo();
  const [kept] = [await service.ended(first.id), await service.ended(second.id)];
  expect((await hasty.upload(DECK)).expiresAt).toBe(kept.expiresAt);
  expect(await redis.client.pexpiretime(`{permscale}:field:default:${id}`)).toBe(Date.parse(kept.expiresAt));
});

it('ends every job of a backlog that has filled the store, and stays within maxmemory', async () => {
  const { service } = await start({}, { maxmemory: '4mb', appendonly: 'no' });
  const slow = held();
  await service.submit(slow.request);
  // Its files are several times what is set aside for a job.
  const field = { dims: [20, 20], generate: { type: 'uniform', min: 1, max: 2, seed: 1 } };
  const request = { ...upscaleOf(field), coarseDims: [20, 20] };
  const refusal = await until(async () => [await service.post(request)].find(({ status }) => status !== 202), {
    everyMs: 0,
  });
  expectProblem(refusal, 507, /full/);
  expectProblem(await service.get('/readyz'), 503, /full/);

  slow.letGo();
  await untilIdle(service);
  const { jobs } = (await service.get('/v1/jobs?limit=1000')).body;
  expect(jobs.length).toBeGreaterThan(50);
  expect(new Set(jobs.map(({ status, error }) => error?.code ?? status))).toEqual(new Set(['succeeded', 'store-full']));
  expect((await service.get('/v1/status')).body.store.usedBytes).toBeLessThan(4 * 2 ** 20);
});

it('starts before Redis does', async () => {
  const redis = await startRedis();
  await redis.kill();
  const service = await startService({ REDIS_URL: redis.url, PERMSCALE_THREADS: 1 });
  expectProblem(await service.post(TINY), 503, /Redis/);
  await redis.start();
  await untilReady(service);
  expect((await service.run(ensembleOf(500, 8))).status).toBe('succeeded');
  expect((await service.get('/v1/status')).status).toBe(200);
});

it('expires results and fields when it said it would, and leaves no key', async () => {
  const { redis, service } = await start({ PERMSCALE_RESULT_TTL_SECONDS: 2, PERMSCALE_FIELD_TTL_SECONDS: 2 });
  const slow = held({ ...TINY, field: { dims: [5000], k: Array(5000).fill(1) } });
  await service.submit(slow.request);
  const needed = await service.upload(DECK);
  const { id } = (await service.post(upscaleOf({ id: needed.id }), { 'idempotency-key': 'k' })).body;
  await service.submit(ensembleOf(500, 8));
  await service.call('POST', `/v1/jobs/${(await service.submit(TINY)).id}/cancel`);

  const unused = await service.upload('1 2', { dims: 2 });
  await until(async () => (await service.get(`/v1/fields/${unused.id}`)).status === 404);
  expect(Date.now()).toBeGreaterThanOrEqual(Date.parse(unused.expiresAt));
  expect((await service.get(`/v1/fields/${needed.id}`)).body.expiresAt).toBeNull();

  slow.letGo();
  const job = await service.ended(id);
  expect(job.status).toBe('succeeded');
  for (const key of ['', ':files'])
    expect(await redis.client.pexpiretime(`{permscale}:job:${id}${key}`)).toBe(Date.parse(job.expiresAt));
  await until(async () => (await dataKeys(redis.client)).length === 0);
  expectProblem(await service.get(`/v1/jobs/${id}`), 404, /expired/);
});

it('answers 507 when the store is full, and harms nothing in it', async () => {
  const { redis, service } = await start({}, { maxmemory: '12mb' });
  const kept = await service.run(upscaleOf({ id: (await service.upload(DECK)).id }));
  const coarse = async () => (await service.get(`/v1/jobs/${kept.id}/files/coarse.json`)).body;
  const [before, keys] = [await coarse(), await dataKeys(redis.client)];

  const k = Array.from({ length: 2e6 }, (_, cell) => 1 + (cell % 7));
  expectProblem(await service.call('POST', '/v1/fields?dims=2000,1000', { body: k.join(' ') }), 507, /full/);
  expectProblem(await service.post({ ...TINY, field: { dims: [2e6], k } }), 507, /full/);
  await until(async () => (await dataKeys(redis.client)).length === keys.length);
  const field = { dims: [50, 50, 50], generate: { type: 'uniform', min: 1, max: 2, seed: 1 } };
  expect((await service.run({ ...upscaleOf(field), coarseDims: [50, 50, 50] })).error).toMatchObject({
    code: 'store-full',
    status: 507,
  });

  // Now past maxmemory itself, where Redis refuses writes on its own.
  const slow = held();
  const [running, queued] = [await service.submit(slow.request), await service.submit(TINY)];
  await slow.reached();
  await redis.client.config('SET', 'maxmemory', '100kb');
  expectProblem(await service.post(TINY), 507, /full/);
  expectProblem(await service.get('/readyz'), 503, /full/);
  slow.letGo();
  expect((await service.ended(running.id)).status).toBe('succeeded');
  await until(() => /queue: .*OOM/.test(service.output));
  expect([await service.job(kept.id), await coarse()]).toEqual([kept, before]);
  expect((await service.get('/v1/status')).status).toBe(200);
  expect((await service.call('DELETE', `/v1/jobs/${kept.id}`)).status).toBe(204);
  await redis.client.config('SET', 'maxmemory', '12mb');
  expect((await service.ended(queued.id)).status).toBe('succeeded');
});
