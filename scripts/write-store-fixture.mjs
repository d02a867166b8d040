// Writes test/fixtures/store-format-<n>.json: the keys of a small store, which every later release must read.
// Run it when FORMAT_VERSION rises. The fixture of a released format is never written again.
import { writeFileSync } from 'node:fs';
import { FORMAT_VERSION } from '../dist/src/store/keys.js';
import { startApi, startRedis, startWorker, stopAll } from '../test/support/processes.mjs';

const redis = await startRedis();
const api = await startApi({ REDIS_URL: redis.url });
const worker = await startWorker({ REDIS_URL: redis.url });
const field = await api.upload('1 3 5 7', { dims: '4,1,1', cellSize: '10,5,2', name: 'four.txt' });
const request = {
  kind: 'upscale',
  method: 'arithmetic',
  field: { id: field.id },
  coarseDims: [2, 1, 1],
  label: 'kept',
};
const succeeded = await api.ended((await api.post(request, { 'idempotency-key': 'kept' })).body.id);
const failed = await api.run({ ...request, timeoutSeconds: 1e-6, field: { dims: [300, 300, 1], k: 1 } });
await worker.stop();
const queued = await api.submit({ kind: 'homogenize', method: 'harmonic', compare: [], field: { id: field.id } });

const keys = {};
for (const key of (await redis.client.keys('*')).sort()) {
  const type = await redis.client.type(key);
  const read = {
    string: ['GET', key],
    hash: ['HGETALL', key],
    set: ['SMEMBERS', key],
    zset: ['ZRANGE', key, 0, -1, 'WITHSCORES'],
  }[type];
  // What would make the fixture expire is left out.
  if (!read || /:(expiry|stalled-check)$/.test(key)) continue;
  const reply = await redis.client.callBuffer(...read);
  keys[key] = { type, latin1: [reply].flat(2).map((entry) => entry.toString('latin1')) };
}
const fixture = {
  request,
  answers: { field: (await api.get(`/v1/fields/${field.id}`)).body, succeeded, failed, queued },
  keys,
};
writeFileSync(
  new URL(`../test/fixtures/store-format-${FORMAT_VERSION}.json`, import.meta.url),
  `${JSON.stringify(fixture, null, 1)}\n`,
);
await stopAll();
