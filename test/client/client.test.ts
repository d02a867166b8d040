import { beforeAll, describe, expect, test } from 'vitest';
import { Client, ServiceError } from '../../src/client/index.js';
import { ACROSS, expectLayered, GRID, LAYERS, LONG_JOB, PERM } from '../cli/helpers.js';
import { codeBlocks, runBlock } from '../support/doc-examples.js';
import { proxyTo } from '../support/proxy.js';
import { freePort, startService } from '../support/service.js';

const SERIES = { kind: 'homogenize', field: { dims: [2], k: [100, 1] } };
let url: string;
let client: Client;

beforeAll(async () => {
  ({ url } = await startService({ PERMSCALE_THREADS: 1 }));
  client = new Client({ url });
}, 150_000);

const labelled = async (label) => (await client.api.GET('/v1/jobs', { params: { query: { label } } })).data.jobs;
const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

test('uploads a deck with its include, runs a job on it, and downloads the model', async () => {
  const deck = new File([`${GRID}INCLUDE\n'rock/perm.inc' /\n`], 'CASE.DATA');
  const { id, name } = await client.upload([deck, { name: 'rock/perm.inc', content: PERM }]);
  expect(name).toBe('CASE.DATA');
  expect((await client.upload(Buffer.from(LAYERS))).id).toBe(id);
  const job = await client.wait(await client.submit({ kind: 'upscale', field: { id }, coarseDims: [1, 1, 1] }));
  const field = JSON.parse(new TextDecoder().decode(await client.download(job, 'coarse.json')));
  expectLayered((await client.run({ kind: 'homogenize', field })).result);
  expect((await client.history(job)).summary.solves).toBe(3);
});

test('takes lists of numbers as options for reading, and typed arrays in a job', async () => {
  const stored = await client.upload(new Blob(['1 2 3 4 5 6']), { dims: [3, 2], cellSize: [20, 10], axes: undefined });
  expect(stored).toMatchObject({ dims: [3, 2], cellSize: [20, 10] });
  const { result } = await client.run({ ...SERIES, field: { dims: [2], k: Float64Array.of(100, 1) } });
  expect(result.tensor[0][0]).toBeCloseTo(ACROSS, 9);
});

test("a refusal and a failed job throw the service's problem, at once", async () => {
  const patient = new Client({ url, onRetry: () => expect.unreachable() });
  const refused = await failureOf(patient.submit({ ...SERIES, metod: 'flow' }));
  expect(refused).toBeInstanceOf(ServiceError);
  expect(refused).toMatchObject({ code: 'invalid-input', status: 400, message: expect.stringMatching(/"method"/) });
  const failed = await failureOf(patient.run({ ...LONG_JOB, timeoutSeconds: 0.05 }));
  expect(failed).toMatchObject({ code: 'timed-out', job: { status: 'failed' } });
});

test('an aborted wait leaves the job running, and a cancelled job ends a wait', async () => {
  const job = await client.submit(LONG_JOB);
  const stopper = new AbortController();
  const onProgress = ({ status }) => status === 'running' && stopper.abort('enough');
  expect(await failureOf(client.wait(job, { signal: stopper.signal, onProgress }))).toBe('enough');
  expect((await client.get(job)).status).toBe('running');
  const waiting = failureOf(client.wait(job.id));
  await client.cancel(job);
  expect(await waiting).toMatchObject({ code: 'cancelled', job: { id: job.id } });
});

test('a key of your own gives the same job again', async () => {
  const { id } = await client.submit(SERIES, { idempotencyKey: 'mine' });
  expect((await new Client({ url }).run(SERIES, { idempotencyKey: 'mine' })).id).toBe(id);
  expect((await client.submit(SERIES)).id).not.toBe(id);
});

test('refuses what it cannot send, without showing a secret', async () => {
  expect(() => new Client({ url: 'localhost:3000' })).toThrow(/expected a URL/);
  expect(() => new Client({ url: url.replace('//', '//me:secret@') })).toThrow(/^(?!.*secret).*password/);
  expect(() => new Client({ url, apiKey: 'sec\nret' })).toThrow(/^(?!.*sec).*API key/);
  await expect(client.upload('model.grdecl')).rejects.toThrow(/openAsBlob/);
});

describe('behind a faulty proxy', () => {
  test('a submission whose answers are lost, cut short or late makes one job', async () => {
    const faults = [
      (response) => response.destroy(),
      (response) => response.writeHead(202, { 'content-length': 999 }).write('{"id"', () => response.destroy()),
      (response) => response.writeHead(502).end('<html>Bad Gateway</html>'),
      () => {},
    ];
    const lossy = await proxyTo(url, async (_, response, forward) => {
      if (faults.length === 0) return false;
      (await forward()).resume();
      faults.shift()(response);
      return true;
    });
    const job = await new Client({ url: lossy, timeoutSeconds: 1.5 }).submit({ ...SERIES, label: 'lossy' });
    expect(faults).toEqual([]);
    expect(await labelled('lossy')).toMatchObject([{ id: job.id }]);
  });

  test('an upload and a download that break off are repeated, under a path prefix too', async () => {
    const broken = new Set();
    const breakOnce = ({ url: path }, response) => {
      if (!/fields|files/.test(path) || broken.has(path)) return false;
      broken.add(path);
      response.writeHead(200, { 'content-length': 999 }).write('{', () => response.destroy());
      return true;
    };
    const through = new Client({ url: await proxyTo(url, breakOnce, '/tools/permscale') });
    const { id } = await through.upload(Buffer.from(LAYERS));
    const job = await through.run({ kind: 'upscale', field: { id }, coarseDims: [2, 2, 1] });
    expect(await through.download(job, 'coarse.npy')).toEqual(await client.download(job, 'coarse.npy'));
    expect(broken.size).toBe(2);
  });

  test.each([
    [429, () => '1'],
    [503, () => new Date(Date.now() + 2000).toUTCString()],
  ])('a %i is not repeated before its Retry-After', async (status, retryAfter) => {
    const times = [];
    const busy = await proxyTo(
      url,
      (_, response) =>
        times.push(Date.now()) === 1 && response.writeHead(status, { 'retry-after': retryAfter() }).end(),
    );
    await new Client({ url: busy }).submit(SERIES);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000);
  });

  test('it gives up when its time is over, or would be, and an abort ends a pause', async () => {
    const pauses = [];
    const onRetry = (_, seconds) => pauses.push(seconds);
    const away = new Client({ url: `http://127.0.0.1:${await freePort()}`, retrySeconds: 1, onRetry });
    expect(await failureOf(away.status())).toMatchObject({ code: 'unreachable' });
    expect(pauses.length).toBeGreaterThan(0);
    expect(pauses.reduce((total, seconds) => total + seconds)).toBeLessThan(1);

    const closed = await proxyTo(url, (_, response) => response.writeHead(503, { 'retry-after': 3600 }).end());
    expect(await failureOf(new Client({ url: closed }).status())).toMatchObject({
      status: 503,
      retryAfterSeconds: 3600,
    });
    const stopper = new AbortController();
    const patient = new Client({
      url: closed,
      retrySeconds: Infinity,
      onRetry: () => setTimeout(() => stopper.abort('no')),
    });
    expect(await failureOf(patient.status({ signal: stopper.signal }))).toBe('no');
  });

  test.each([
    ['a page', (response) => response.end('<html>Sign in</html>')],
    ['other JSON', (response) => response.end('{"ok":true}')],
    ['nothing', (response) => response.end()],
    ['a redirect', (response) => response.writeHead(301, { location: `${url}/v1/jobs` }).end()],
  ])('%s is not taken for a job', async (_, answer) => {
    const other = new Client({ url: await proxyTo(url, (_, response) => answer(response)) });
    expect(await failureOf(other.run(SERIES))).toMatchObject({ code: 'unexpected-response' });
  });

  test('a wait that is not held does not hammer the service', async () => {
    let requests = 0;
    const forgetful = await proxyTo(url, ({ headers }) => {
      requests++;
      delete headers.prefer;
    });
    const job = await client.submit(LONG_JOB);
    await failureOf(new Client({ url: forgetful }).wait(job, { signal: AbortSignal.timeout(1500) }));
    await client.cancel(job);
    expect(requests).toBeLessThanOrEqual(3);
  });
});

test.each(codeBlocks('docs/client.md', 'js'))('$name', async (block) => {
  expect(await runBlock(block, { replace: { 'http://127.0.0.1:3000': url } })).toBe(block.output);
});
