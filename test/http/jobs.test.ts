import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { startService, until } from '../support/service.js';
import {
  ensembleOf,
  eventsOf,
  expectProblem,
  held,
  TINY,
  untilIdle,
  upscaleOf,
  WITH_FAULTS,
} from '../support/service-jobs.js';

let service;
beforeAll(async () => {
  service = await startService({ ...WITH_FAULTS, PERMSCALE_THREADS: 1 });
});

const listed = async (query) => (await service.get(`/v1/jobs?${query}`)).body;
const idsOf = ({ jobs }) => jobs.map(({ id }) => id);

describe('submitting', () => {
  it('answers 202 with the queued job and where to find it', async () => {
    const { status, headers, body } = await service.post({ ...TINY, label: 'first' });
    expect(status).toBe(202);
    expect(headers.get('location')).toBe(`/v1/jobs/${body.id}`);
    expect(body).toMatchObject({ status: 'queued', label: 'first', result: null, error: null, expiresAt: null });

    const job = await service.ended(body.id);
    expect(job).toMatchObject({ status: 'succeeded', progress: { fraction: 1 }, result: { tensor: [[1.5]] } });
    const times = [job.createdAt, job.startedAt, job.finishedAt, job.expiresAt];
    expect(times).toEqual(times.toSorted());
    expect(Date.parse(job.expiresAt) - Date.parse(job.finishedAt)).toBe(7 * 86_400_000);
  });

  it('waits when asked: 200 once the job ends, else 202', async () => {
    const quick = await service.post(TINY, { prefer: 'respond-async, wait=30' });
    expect([quick.status, quick.headers.get('preference-applied')]).toEqual([200, 'wait=30']);
    expect(quick.body).toEqual(await service.job(quick.body.id));

    const slow = held();
    const late = await service.post(slow.request, { prefer: 'wait=0.3' });
    expect(late.status).toBe(202);
    const waiting = service.get(`/v1/jobs/${late.body.id}`, { prefer: 'wait=30' });
    slow.letGo();
    expect((await waiting).body.status).toBe('succeeded');
  });

  const text = JSON.stringify(TINY);
  it.each([
    ["curl's default type", text, { 'content-type': 'application/x-www-form-urlencoded' }],
    ['no type', Buffer.from(text), {}],
    ['a byte-order mark', `\ufeff${text}`, {}],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le'), {}],
    ['gzip', gzipSync(text), { 'content-encoding': 'gzip' }],
  ])('takes a body with %s', async (_, body, headers) => {
    const reply = await service.call('POST', '/v1/jobs', { body, headers: { ...headers, prefer: 'wait=30' } });
    expect(reply.body.result.tensor).toEqual([[1.5]]);
  });

  it('takes a field the size of SPE10 inline, and keeps it out of the job', async () => {
    const k = Array.from({ length: 60 * 220 * 85 }, (_, cell) => (cell % 2 ? 0.123456789012 : 1999.876543210988));
    const job = await service.run({
      ...TINY,
      method: 'arithmetic',
      field: { dims: [60, 220, 85], kx: k, ky: k, kz: k },
    });
    expect(job.result.tensor[2][2]).toBeCloseTo(1000, 6);
    expect(JSON.stringify(job).length).toBeLessThan(2000);
  });

  it.each([
    ['{"kind": ', 400, /not JSON/],
    ['', 400, /empty/],
    ['[]', 400, /expected an object/],
    [JSON.stringify({ ...TINY, lable: 'x' }), 400, /"lable".*Did you mean "label"/],
    [JSON.stringify({ ...TINY, field: { dims: [2], k: [1, -999] } }), 400, /field\.k.*-999/],
    [
      JSON.stringify({ ...TINY, field: { dims: [50_000], k: Array(49_999).fill(1) } }),
      400,
      /(?=.*49,?999)(?=.*50,?000)/,
    ],
    [JSON.stringify({ ...TINY, field: { id: 'field_0' } }), 404, /field_0/],
    [JSON.stringify({ ...TINY, field: { dims: [1e5, 1e5, 1e3], k: 1 } }), 413, /limit/],
  ])('refuses bad body %# and queues nothing', async (body, status, detail) => {
    const before = idsOf(await listed('limit=1'));
    expectProblem(await service.call('POST', '/v1/jobs', { body }), status, detail);
    expect(idsOf(await listed('limit=1'))).toEqual(before);
  });

  it('runs jobs in the order of their priorities, and equal ones in turn', async () => {
    const blocker = held();
    await service.submit(blocker.request);
    await blocker.reached();
    const ids = [];
    for (const priority of [90, 50, 1, 50]) ids.push((await service.submit({ ...TINY, priority })).id);
    blocker.letGo();
    for (const id of ids) await service.ended(id);
    const loggedAt = (id) => service.output.search(new RegExp(`${id}.*job succeeded`));
    await until(() => ids.every((id) => loggedAt(id) > 0));
    expect(ids.toSorted((a, b) => loggedAt(a) - loggedAt(b))).toEqual([ids[2], ids[1], ids[3], ids[0]]);
  });
});

describe('idempotency keys', () => {
  it('make one job of concurrent requests, with one seed', async () => {
    const request = { ...TINY, label: 'once', field: { dims: [4], generate: { type: 'uniform', min: 1, max: 2 } } };
    const replies = await Promise.all(
      Array.from({ length: 20 }, () => service.post(request, { 'idempotency-key': 'a', prefer: 'wait=30' })),
    );
    expect(new Set(replies.map(({ status, body }) => JSON.stringify([status, body]))).size).toBe(1);
    expect(replies.filter(({ headers }) => !headers.has('idempotent-replayed'))).toHaveLength(1);
    expect((await listed('label=once')).jobs).toHaveLength(1);
  });

  it('ignore the order of keys, refuse another body, and go with their job', async () => {
    const key = { 'idempotency-key': 'b' };
    const { id } = (await service.post(TINY, key)).body;
    expect((await service.post(Object.fromEntries(Object.entries(TINY).reverse()), key)).body.id).toBe(id);
    const other = { ...TINY, field: { dims: [2], k: [3, 1] } };
    expectProblem(await service.post(other, key), 409, id);
    await service.call('DELETE', `/v1/jobs/${id}`);
    expect((await service.post(other, key)).status).toBe(202);
  });
});

describe('listing', () => {
  const label = '<b>"a&b"</b> \r\n é {x}';
  let ids;
  beforeAll(async () => {
    ids = [];
    for (let i = 0; i < 5; i++) ids.unshift((await service.run({ ...TINY, label })).id);
  });

  it('pages newest first, unmoved by new jobs', async () => {
    const query = `label=${encodeURIComponent(label)}&limit=2`;
    const pages = [await listed(query)];
    await service.run({ ...TINY, label });
    while (pages.at(-1).nextCursor) pages.push(await listed(`${query}&cursor=${pages.at(-1).nextCursor}`));
    expect(pages.map(idsOf)).toEqual([ids.slice(0, 2), ids.slice(2, 4), ids.slice(4)]);
    expect(pages[0].jobs[0].label).toBe(label);
  });

  it('filters by ids, status and kind, and stays light unless asked', async () => {
    const some = `ids=${ids[3]},unknown&ids=${ids[1]}`;
    expect(idsOf(await listed(some))).toEqual([ids[1], ids[3]]);
    expect(idsOf(await listed(`${some}&status=queued,failed`))).toEqual([]);
    expect(idsOf(await listed(`${some}&kind=ensemble`))).toEqual([]);
    expect(idsOf(await listed('status=succeeded&kind=homogenize'))).toEqual(expect.arrayContaining(ids));
    expect((await listed(some)).jobs[0]).not.toHaveProperty('result');
    expect((await listed(`${some}&view=full`)).jobs[0]).toEqual(await service.job(ids[1]));
  });

  it('polls a thousand ids at once, and names a slip in the query', async () => {
    const many = [...ids, ...Array.from({ length: 995 }, (_, i) => `job_${String(i).padStart(32, '0')}`)];
    expect(idsOf(await listed(`ids=${many}`))).toEqual(ids);
    expectProblem(await service.get('/v1/jobs?staus=failed'), 400, /Did you mean "status"/);
  });
});

describe('one job', () => {
  it('answers 304 until it changes', async () => {
    const slow = held();
    const path = `/v1/jobs/${(await service.submit(slow.request)).id}`;
    await until(async () => (await service.get(path)).body.status === 'running');
    const tag = { 'if-none-match': (await service.get(path)).headers.get('etag') };
    expect((await service.get(path, tag)).status).toBe(304);
    slow.letGo();
    expect((await service.get(path, { ...tag, prefer: 'wait=30' })).status).toBe(200);
  });

  it('streams its state, progress and running statistics, and closes at the end', async () => {
    const slow = held(ensembleOf(100), 2);
    const { id } = await service.submit(slow.request);
    const events = [];
    for await (const event of eventsOf(service, id)) {
      events.push(event);
      if (event.name === 'progress' && event.data.partial?.samples > 0) slow.letGo();
    }
    expect(events[0].name).toBe('state');
    expect(events.at(-1)).toEqual({ name: 'state', data: await service.job(id) });
    expect(events.at(-1).data.status).toBe('succeeded');
    const fractions = events.filter(({ name }) => name === 'progress').map(({ data }) => data.fraction);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  });

  it('serves its files and slices, until it is deleted', async () => {
    const job = await service.run(upscaleOf({ dims: [4, 1, 1], k: [1, 3, 5, 7] }));
    const path = `/v1/jobs/${job.id}`;
    for (const name of job.result.files) {
      const { status, headers, bytes } = await service.get(`${path}/files/${name}`);
      expect([status, Number(headers.get('content-length'))]).toEqual([200, bytes.length]);
      expect(headers.get('content-disposition')).toBe(`attachment; filename="${name}"`);
    }
    expect((await service.get(`${path}/slice`)).body.values).toEqual([1, 3, 5, 7]);
    expect((await service.get(`${path}/slice?of=coarse`)).body.values).toEqual([2, 6]);
    expectProblem(await service.get(`${path}/files/coarse.txt`), 404, /coarse\.grdecl/);
    expectProblem(await service.call('POST', `${path}/cancel`), 409, /already succeeded/);

    expect((await service.call('DELETE', path)).status).toBe(204);
    for (const rest of ['', '/history', '/events', '/slice', '/files/coarse.json']) {
      expectProblem(await service.get(path + rest), 404, /no job/);
    }
  });

  it('never starts once it is cancelled in the queue', async () => {
    const blocker = held();
    await service.submit(blocker.request);
    await blocker.reached();
    const { id } = await service.submit(TINY);
    expectProblem(await service.get(`/v1/jobs/${id}/files/any`), 409, /is queued/);
    for (const _ of ['once', 'twice']) expect((await service.call('POST', `/v1/jobs/${id}/cancel`)).status).toBe(200);
    expect((await service.get('/v1/status')).body.queue).toEqual({ waiting: 0, active: 1 });
    blocker.letGo();
    await untilIdle(service);
    expect(await service.job(id)).toMatchObject({ status: 'cancelled', startedAt: null, result: null });
  });
});
