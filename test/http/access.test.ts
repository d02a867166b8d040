import { once } from 'node:events';
import { get } from 'node:http';
import { beforeAll, describe, expect, it } from 'vitest';
import openapi from '../../openapi/openapi.json';
import { clientOf, spawnService, startApi, startRedis, startService } from '../support/service.js';
import { DECK, expectProblem, TINY, upscaleOf } from '../support/service-jobs.js';

const KEYS = { ann: 'ann-0123456789abcdef', annNext: 'ann-fedcba9876543210', bob: 'bob-0123456789abcdef' };
const DASHBOARD = 'https://dashboard.example';

const as = ({ url }, key) => clientOf(url, { authorization: `Bearer ${key}` });

/** fetch sets the Host header itself. */
async function statusWithHost({ url }, host) {
  const [response] = await once(get(`${url}/v1/jobs`, { headers: { host } }), 'response');
  return response.resume().statusCode;
}

let REDIS_URL;
beforeAll(async () => {
  REDIS_URL = (await startRedis()).url;
});

describe('with keys', () => {
  let service;
  beforeAll(async () => {
    const PERMSCALE_API_KEYS = `ann:${KEYS.ann}, bob:${KEYS.bob}`;
    service = await startService({ REDIS_URL, PERMSCALE_API_KEYS, PERMSCALE_THREADS: 1, PERMSCALE_LOG_LEVEL: 'debug' });
  });

  it('guards every route but the probes and the pages', async () => {
    const open = [];
    for (const [path, methods] of Object.entries(openapi.paths)) {
      for (const method of Object.keys(methods)) {
        const reply = await service.call(method.toUpperCase(), path.replace(/\{\w+\}/g, 'x'));
        if (reply.status !== 401) open.push(path);
        else expect(reply.headers.get('www-authenticate')).toBe('Bearer');
      }
    }
    expect(open.sort()).toEqual(['/healthz', '/readyz']);
    for (const page of ['/', '/docs', '/openapi.json']) expect((await service.get(page)).status).toBe(200);
    for (const key of [KEYS.ann.slice(0, -1), `${KEYS.ann}0`, `ann:${KEYS.ann}`]) {
      expectProblem(await as(service, key).get('/v1/jobs'), 401, /not known/);
    }
  });

  it("hides one name's jobs and fields from another, also when they hold the same", async () => {
    const [ann, bob] = [as(service, KEYS.ann), as(service, KEYS.bob)];
    const field = await ann.upload(DECK, { name: 'private' });
    const key = { 'idempotency-key': 'same', prefer: 'wait=30' };
    const job = (await ann.post(upscaleOf({ id: field.id }), key)).body;

    const [jobPath, fieldPath] = [`/v1/jobs/${job.id}`, `/v1/fields/${field.id}`];
    const reads = ['', '/history', '/events', '/slice', '/files/coarse.json'].map((rest) => jobPath + rest);
    for (const path of [...reads, fieldPath, `${fieldPath}/slice`, `${fieldPath}/files/field.json`]) {
      expect([path, (await ann.get(path)).status, (await bob.get(path)).status]).toEqual([path, 200, 404]);
    }
    expect((await bob.call('POST', `${jobPath}/cancel`)).status).toBe(404);
    for (const path of [jobPath, fieldPath]) expect((await bob.call('DELETE', path)).status).toBe(404);
    expect((await bob.post(upscaleOf({ id: field.id }))).status).toBe(404);
    for (const query of ['', `?ids=${job.id}`]) expect((await bob.get(`/v1/jobs${query}`)).body.jobs).toEqual([]);
    expect((await bob.get('/v1/fields')).body.fields).toEqual([]);
    expect((await bob.get('/v1/status')).body.jobs.succeeded).toBe(0);
    expect((await bob.post(TINY, key)).body.kind).toBe('homogenize');

    expect(await bob.call('POST', '/v1/fields', { body: DECK })).toMatchObject({ status: 201, body: { name: null } });
    await bob.call('DELETE', fieldPath);
    expect((await ann.get(fieldPath)).body.name).toBe('private');
  });

  it('keeps jobs across a rotation of the key', async () => {
    const job = await as(service, KEYS.ann).run(TINY);
    const rotated = await startApi({ REDIS_URL, PERMSCALE_API_KEYS: `ann:${KEYS.annNext}` });
    expect(await as(rotated, KEYS.annNext).job(job.id)).toEqual(job);
    expect((await as(rotated, KEYS.ann).get('/v1/jobs')).status).toBe(401);
  });

  it('never logs a key', async () => {
    await service.get(`/v1/jobs?key=${KEYS.bob}`);
    await service.stop();
    expect(service.output).toContain('"owner":"ann"');
    expect(service.output).not.toContain('0123456789abcde');
  });
});

describe('without keys', () => {
  let api;
  beforeAll(async () => {
    api = await startApi({
      REDIS_URL,
      PERMSCALE_CORS_ORIGINS: `${DASHBOARD}/`,
      PERMSCALE_ALLOWED_HOSTS: 'Named.example',
    });
  });

  it('refuses a foreign Host', async () => {
    for (const host of ['localhost:3000', '127.0.0.1', '[::1]:80', 'named.example:8'])
      expect(await statusWithHost(api, host)).toBe(200);
    for (const host of ['other.example', 'localhost.other.example', '127.0.0.1.other.example']) {
      expect(await statusWithHost(api, host)).toBe(403);
    }
  });

  it('refuses a foreign Origin, and answers its own and the listed ones', async () => {
    for (const origin of ['https://other.example', 'null', 'http://127.0.0.1:1']) {
      expectProblem(await api.post(TINY, { origin }), 403, /PERMSCALE_CORS_ORIGINS/);
    }
    expect((await api.get('/v1/jobs')).body.jobs).toEqual([]);
    expect((await api.get('/v1/jobs', { origin: api.url })).status).toBe(200);

    const asking = {
      origin: DASHBOARD,
      'access-control-request-method': 'DELETE',
      'access-control-request-headers': 'prefer',
    };
    const { status, headers } = await api.call('OPTIONS', '/v1/jobs/x', { headers: asking });
    expect([status, headers.get('access-control-allow-headers')]).toEqual([204, 'prefer']);
    expect(headers.get('access-control-allow-methods')).toContain('DELETE');
    const refusal = await api.get('/v1/jobs/x', { origin: DASHBOARD });
    expect(refusal.headers.get('access-control-allow-origin')).toBe(DASHBOARD);
    expect(refusal.headers.get('access-control-expose-headers')).toContain('etag');
  });

  it('sends security headers with pages', async () => {
    for (const page of ['/', '/docs']) {
      const { headers } = await api.get(page);
      expect(headers.get('content-security-policy')).toMatch(/default-src 'self'.*frame-ancestors 'none'/);
      expect(headers.get('x-content-type-options')).toBe('nosniff');
    }
  });

  it('will not listen beyond loopback', async () => {
    // The port is taken, so nothing would listen even if the refusal were missing.
    const exposed = spawnService('api', { REDIS_URL, HOST: '0.0.0.0', PORT: new URL(api.url).port });
    expect(await exposed.exited).toBe(1);
    expect(exposed.output).toMatch(/PERMSCALE_API_KEYS.*PERMSCALE_ALLOW_ANONYMOUS/);
  });
});
