import { beforeAll, expect, it } from 'vitest';
import { runJob } from '../../src/index.js';
import { startApi, startRedis, startWorker, until } from '../support/service.js';
import {
  dataKeys,
  ensembleOf,
  held,
  metric,
  TINY,
  untilIdle,
  WITH_FAULTS,
  withoutTiming,
} from '../support/service-jobs.js';

let api;
let redis;
let settings;
let workers;
beforeAll(async () => {
  redis = await startRedis();
  settings = { ...WITH_FAULTS, REDIS_URL: redis.url };
  [api, ...workers] = await Promise.all([startApi(settings), startWorker(settings), startWorker(settings)]);
});

const fileOf = async ({ id }, name) => (await api.get(`/v1/jobs/${id}/files/${name}`)).body;
const leftOf = async ({ id }) => (await dataKeys(redis.client)).filter((key) => key.includes(id)).sort();

it('stops early at the same sample as the library, and keeps only the record and its files', async () => {
  const request = { ...ensembleOf(100_000, 16), targetRelativeError: 0.02 };
  const job = await api.run(request);
  expect(job.result.samples).toBeGreaterThan(400);
  expect(job.result.samples).toBeLessThan(10_000);
  expect(withoutTiming(job.result)).toEqual(withoutTiming((await runJob(request, { threads: 0 })).result));
  await untilIdle(api);
  expect(await leftOf(job)).toEqual([`{permscale}:job:${job.id}`, `{permscale}:job:${job.id}:files`]);
});

it('upscales a stored field by slabs to what the library gives in one process', async () => {
  const dims = [60, 60, 60];
  const k = Array.from({ length: 60 ** 3 }, (_, cell) => 1 + ((cell * 7919) % 101));
  const request = { kind: 'upscale', method: 'renormalization', coarseDims: [30, 30, 30] };
  const job = await api.run({ ...request, field: { id: (await api.upload(k.join(' '), { dims })).id } });
  expect(JSON.parse(await redis.client.hget(`{permscale}:job:${job.id}`, 'spec')).parts).toBeGreaterThan(1);
  const local = await runJob({ ...request, field: { dims, k } }, { threads: 0 });
  expect(
    Buffer.compare((await api.get(`/v1/jobs/${job.id}/files/coarse.npy`)).bytes, local.files.get('coarse.npy')),
  ).toBe(0);
});

it('lets a small job overtake a huge one, queues few of its parts, and stops them when it is cancelled', async () => {
  const huge = await api.submit(ensembleOf(100_000));
  await until(async () => (await api.job(huge.id)).partial?.samples > 0);
  const { queue } = (await api.get('/v1/status')).body;
  expect(queue.waiting + queue.active).toBeLessThanOrEqual(6);
  expect((await api.run(TINY)).status).toBe('succeeded');
  expect((await api.run(ensembleOf(500, 8))).status).toBe('succeeded');
  expect((await api.job(huge.id)).status).toBe('running');

  const { body: cancelled } = await api.call('POST', `/v1/jobs/${huge.id}/cancel`);
  await untilIdle(api);
  expect(await api.job(huge.id)).toEqual(cancelled);
  expect(cancelled.partial.mean).toHaveLength(2);
  expect(await leftOf(huge)).toEqual([`{permscale}:job:${huge.id}`]);
});

it('counts and names the samples of a batch whose thread crashed, and finishes the rest', async () => {
  const { status, result } = await api.run({ ...ensembleOf(600, 8), label: 'fault crash@1' });
  expect([status, result.failed]).toEqual(['succeeded', 200]);
  expect(JSON.stringify(result.failures)).toMatch(/crashed/);
});

it('gives the same result when one of two workers is killed midway', async () => {
  const request = ensembleOf(2000, 32);
  const undisturbed = await api.run(request);
  const succeeded = () => metric(api, 'permscale_jobs_total{kind="ensemble",status="succeeded"}');
  const before = await succeeded();

  const slow = held(request, 3);
  const { id } = await api.submit(slow.request);
  const holder = await slow.reached();
  await workers.find(({ pid }) => pid === holder).kill();
  slow.letGo();

  const job = await api.ended(id);
  expect(withoutTiming(job.result)).toEqual(withoutTiming(undisturbed.result));
  expect(await fileOf(job, 'samples.csv')).toBe(await fileOf(undisturbed, 'samples.csv'));
  expect(await succeeded()).toBe(before + 1);
});
