import { once } from 'node:events';
import { createConnection } from 'node:net';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterEach, beforeAll, expect, it } from 'vitest';
import openapi from '../../openapi/openapi.json';
import { startApi, startWorker } from '../support/service.js';
import { DECK, TINY, upscaleOf } from '../support/service-jobs.js';

const seed = Number(process.env.FUZZ_SEED ?? 7);
const scale = Number(process.env.FUZZ_SCALE ?? 1);

let api;
beforeAll(async () => {
  api = await startApi({ PERMSCALE_MAX_WAIT_SECONDS: 0 });
});

afterEach(async () => {
  expect((await api.get('/readyz')).status).toBe(200);
  expect(api.output.match(/.*"level":[56]0.*/g)).toBeNull();
});

function expectNoFault({ status, headers, body }) {
  // Only /readyz may say 503, of the workers that a query asks for.
  if (status !== 503 || !/workers are alive/.test(body.detail)) expect(status, JSON.stringify(body)).toBeLessThan(500);
  if (status >= 400) expect(headers.get('content-type')).toContain('application/problem+json');
}

const awkwardText = fc.oneof(
  fc.constantFrom(
    '',
    '0',
    '-1',
    '1e999',
    'NaN',
    '1,2',
    '__proto__',
    'constructor',
    '\0',
    '{x}',
    'a:b',
    '*',
    'x'.repeat(300),
  ),
  fc.string({ unit: 'grapheme', maxLength: 12 }),
);
const awkwardValue = fc.oneof(
  fc.constantFrom(
    null,
    true,
    0,
    -1,
    1,
    2,
    0.5,
    1e-320,
    1e308,
    2 ** 31,
    2 ** 53,
    [],
    {},
    [[]],
    [0],
    [1, 1, 1, 1],
    '\ud800',
  ),
  awkwardText,
  fc.jsonValue({ maxDepth: 2 }),
);

const damaged = (bytes) =>
  fc
    .tuple(fc.nat(bytes.length), fc.nat(20), fc.uint8Array({ maxLength: 6 }))
    .map(([at, cut, added]) => Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + cut)]));

it('answers malformed requests to every route with no 500', async () => {
  const worker = await startWorker({ PERMSCALE_DATA_DIR: api.dataDir });
  const field = await api.upload(DECK);
  const job = await api.run(upscaleOf({ id: field.id }));
  await worker.stop();

  const part = `--b\r\nContent-Disposition: form-data; name="file"; filename="a.grdecl"\r\n\r\n${DECK}\r\n--b--\r\n`;
  const bodies = [DECK, part, JSON.stringify(TINY), gzipSync(DECK)].map((body) => damaged(Buffer.from(body)));
  const segment = fc.oneof(
    awkwardText.map(encodeURIComponent),
    fc.constantFrom('%', '%E0%A4', 'coarse.json', 'field.npy'),
  );
  const headers = fc.dictionary(
    fc.constantFrom(
      'content-type',
      'prefer',
      'idempotency-key',
      'if-none-match',
      'accept',
      'authorization',
      'range',
      'x-request-id',
    ),
    fc.oneof(
      fc.string(),
      fc.constantFrom('multipart/form-data; boundary=b', 'multipart/form-data', 'wait=-1', 'bytes=9-1', '*'),
    ),
    { maxKeys: 2 },
  );
  const pages = Object.fromEntries(
    ['/', '/docs', '/docs/static/{name}', '/openapi.json', '/{name}'].map((path) => [path, { get: {} }]),
  );
  const routes = Object.entries({ ...pages, ...openapi.paths }).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { parameters = [] }]) => ({
      path,
      method: method.toUpperCase(),
      parameters,
    })),
  );
  // Deleting comes last, since the other routes need the job and the field.
  for (const { path, method, parameters } of routes.sort((a, b) => (a.method === 'DELETE') - (b.method === 'DELETE'))) {
    const names = parameters.filter((parameter) => parameter.in === 'query').map(({ name }) => name);
    const request = fc.record({
      id: fc.oneof(fc.constant(path.includes('fields') ? field.id : job.id), segment),
      name: segment,
      query: fc.array(fc.tuple(fc.constantFrom(...names, '__proto__'), awkwardText), { maxLength: 2 }),
      headers,
      body: method === 'GET' ? fc.constant(undefined) : fc.oneof(fc.uint8Array(), ...bodies),
    });
    const answers = fc.asyncProperty(request, async ({ id, name, query, ...init }) => {
      const target = `${path.replace('{id}', () => id).replace('{name}', () => name)}?${new URLSearchParams(query)}`;
      expectNoFault(await api.call(method, target, init));
    });
    await fc.assert(answers, { seed, numRuns: scale * (method === 'POST' ? 200 : 40) });
  }
});

it('answers jobs with any one value replaced with no 500', async () => {
  const { examples } = openapi.paths['/v1/jobs'].post.requestBody.content['application/json'];
  const placesIn = (value, path = []) =>
    Object.entries(typeof value === 'object' ? value : {}).flatMap(([key, entry]) => [
      [...path, key],
      ...placesIn(entry, [...path, key]),
    ]);
  const common = { label: 'a', priority: 1, timeoutSeconds: 1 };
  for (const example of [TINY, ...Object.values(examples).map(({ value }) => value)]) {
    const valid = { ...example, ...common };
    const answers = fc.asyncProperty(fc.constantFrom(...placesIn(valid)), awkwardValue, async (place, value) => {
      const job = structuredClone(valid);
      place.slice(0, -1).reduce((parent, key) => parent[key], job)[place.at(-1)] = value;
      expectNoFault(await api.post(job));
    });
    await fc.assert(answers, { seed, numRuns: scale * 80 });
  }
  expectNoFault(await api.get('/v1/jobs?view=full&limit=1000'));
});

it.each([
  ['no HTTP', 'hello\r\n\r\n', 400],
  ['a huge header', `GET / HTTP/1.1\r\nHost: localhost\r\nX: ${'x'.repeat(70_000)}\r\n\r\n`, 431],
  ['a bad chunk', 'POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n', 400],
  ['no Host', 'GET /v1/jobs HTTP/1.0\r\n\r\n', 403],
  [
    'a body that stops short',
    `POST /v1/fields HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999999\r\n\r\n${'1 '.repeat(50_000)}`,
    400,
  ],
])('answers %s with a problem document', async (_, text, status) => {
  const socket = createConnection(Number(new URL(api.url).port), '127.0.0.1').end(text);
  const [reply] = await once(socket, 'data');
  socket.destroy();
  expect(String(reply)).toMatch(new RegExp(`^HTTP/1.1 ${status}.*application/problem\\+json`, 's'));
});
