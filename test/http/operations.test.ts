import { beforeAll, expect, it } from 'vitest';
import { startApi, startRedis, startWorker, until } from '../support/service.js';
import { expectProblem, metric, TINY } from '../support/service-jobs.js';

let api;
let settings;
beforeAll(async () => {
  const redis = await startRedis({ 'maxmemory-policy': 'allkeys-lru' });
  settings = { REDIS_URL: redis.url, PERMSCALE_LOCK_SECONDS: 2 };
  api = await startApi(settings);
});

it('warns at the start of a Redis that evicts', async () => {
  expect(await until(() => /Redis evicts keys.*/.exec(api.output)?.[0])).toContain('allkeys-lru');
});

it('says when no worker is alive, in the probe and in the waiting job', async () => {
  expect((await api.get('/readyz')).body).toEqual({ status: 'no-workers', redis: 'up', workers: 0, threads: 0 });
  expectProblem(await api.get('/readyz?workers=1'), 503, /0 of 1 workers/);
  const { id, progress } = await api.submit(TINY);
  expect(progress.stage).toMatch(/waiting for a worker/);
  expect((await api.job(id)).progress).toEqual(progress);

  const worker = await startWorker({ ...settings, PERMSCALE_THREADS: 2 });
  expect((await api.ended(id)).status).toBe('succeeded');
  expect((await api.get('/readyz?workers=1')).body).toMatchObject({ status: 'ready', workers: 1, threads: 2 });
  expect((await api.get('/v1/status')).body).toMatchObject({
    jobs: { queued: 0, succeeded: 1 },
    workers: [{ threads: 2 }],
  });
  await until(() => worker.output.includes(`"jobId":"${id}"`));

  await worker.kill();
  await until(async () => (await api.get('/readyz')).body.status === 'no-workers');
});

it('reports the queue, jobs and requests to Prometheus', async () => {
  await api.submit(TINY);
  expect(await metric(api, 'permscale_jobs_total{kind="homogenize",status="succeeded"}')).toBe(1);
  expect(await metric(api, 'permscale_queue_tasks{state="waiting"}')).toBe(1);
  expect(
    await metric(api, 'permscale_http_request_duration_seconds_count{method="POST",route="/v1/jobs",status="202"}'),
  ).toBe(2);
});

it('logs a request with its id and its job', async () => {
  const { headers, body } = await api.post(TINY, { 'x-request-id': 'from-the-proxy' });
  expect(headers.get('x-request-id')).toBe('from-the-proxy');
  const line = await until(() => /.*from-the-proxy.*\n/.exec(api.output)?.[0]);
  expect(JSON.parse(line)).toMatchObject({ requestId: 'from-the-proxy', jobId: body.id, status: 202 });
});
