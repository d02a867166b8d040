import { gzipSync } from 'node:zlib';
import { beforeAll, expect, it } from 'vitest';
import { startService } from '../support/service.js';
import { DECK, expectProblem, held, TINY, upscaleOf, WITH_FAULTS } from '../support/service-jobs.js';

let service;
beforeAll(async () => {
  service = await startService({ ...WITH_FAULTS, PERMSCALE_THREADS: 1 });
});

const post = (body, query = '', headers = {}) => service.call('POST', `/v1/fields?${query}`, { body, headers });

function formOf(files, part = 'file') {
  const form = new FormData();
  for (const [name, text] of Object.entries(files)) form.append(part, new Blob([text]), name);
  return form;
}

it('stores a field once, however it was sent', async () => {
  const first = await post(DECK, 'name=model.grdecl');
  expect(first.status).toBe(201);
  expect(first.headers.get('location')).toBe(`/v1/fields/${first.body.id}`);
  expect(first.body).toMatchObject({ name: 'model.grdecl', dims: [4, 2, 1], cellSize: [10, 5, 2] });
  expect(first.body.warnings).not.toEqual([]);
  expect((await service.get(first.headers.get('location'))).body).toEqual(first.body);

  const [grid, rock] = DECK.split(/(?=PERMX)/);
  const again = [
    await post(gzipSync(DECK), '', { 'content-encoding': 'gzip' }),
    await post(DECK, '', { 'content-type': 'application/json' }),
    await post(`${'-- long enough to be kept in a file\n'.repeat(100_000)}${DECK}`),
    await post(formOf({ 'model.DATA': `${grid}INCLUDE\n'rock/perm.inc' /\n`, 'rock/perm.inc': rock })),
  ];
  expect(again.map(({ status, body }) => [status, body.id])).toEqual(again.map(() => [200, first.body.id]));
});

it('makes one field of concurrent uploads', async () => {
  const replies = await Promise.all([1, 2, 3, 4].map(() => post('5 6 7 8', 'dims=2,2')));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 200, 201]);
});

it('names what is wrong with an upload', async () => {
  expectProblem(await post(DECK.replace('1 3 5 7 /', '/'), 'name=short.grdecl'), 400, /short\.grdecl.*PERMX/);
  expectProblem(await post(''), 400, /empty/);
  expectProblem(await post('1 2', 'dim=2'), 400, /Did you mean "dims"/);
  expectProblem(await post(formOf({ 'a.grdecl': DECK }, 'deck')), 400, /"deck", expected only parts named "file"/);
  const cut = '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n1 2 3';
  expectProblem(await post(cut, 'dims=3', { 'content-type': 'multipart/form-data; boundary=b' }), 400, /multipart/);
  expectProblem(await post(cut, 'dims=3', { 'content-type': 'multipart/form-data' }), 400, /multipart/);
});

it('gives a field back as files and slices', async () => {
  const { id, files } = await service.upload(DECK);
  for (const name of files)
    expect((await service.get(`/v1/fields/${id}/files/${name}`)).bytes.length).toBeGreaterThan(0);
  expect((await service.upload((await service.get(`/v1/fields/${id}/files/field.json`)).bytes)).id).toBe(id);
  const awkward = await service.get(`/v1/fields/${id}/files/${encodeURIComponent('a"\r\nx: é.npy')}`);
  expect(awkward.headers.get('content-disposition')).toBe('attachment; filename="a___x___.npy"');
  expectProblem(await service.get(`/v1/fields/${id}/files/field.constructor`), 404, /field\.grdecl/);
  expect((await service.get(`/v1/fields/${id}/slice?axis=x&index=2`)).body).toMatchObject({
    values: [5, 5],
    layers: 4,
  });
  expectProblem(await service.get(`/v1/fields/${id}/slice?index=1`), 400, /index/);
});

it('runs jobs on a stored field and on a window of it', async () => {
  const { id } = await service.upload(DECK);
  const window = await service.run({ ...TINY, field: { id, window: { origin: [0, 1, 0], dims: [2, 1, 1] } } });
  expect(window.result.tensor[0][0]).toBeCloseTo(1.5, 12);
  const coarse = await service.run(upscaleOf({ id }));
  expect((await service.get(`/v1/jobs/${coarse.id}/slice?of=coarse`)).body.values).toEqual([2, 6]);
});

it('lists fields newest first, page by page', async () => {
  const ids = [];
  for (const k of [11, 12, 13]) ids.unshift((await service.upload(`${k} 1`, { dims: 2 })).id);
  const first = (await service.get('/v1/fields?limit=2')).body;
  const second = (await service.get(`/v1/fields?limit=1&cursor=${first.nextCursor}`)).body;
  expect([...first.fields, ...second.fields].map(({ id }) => id)).toEqual(ids);
  expect((await service.get('/v1/fields')).body.nextCursor).toBeNull();
});

it('takes uploads while every thread is busy, and keeps a field that a job waits on', async () => {
  const blocker = held();
  await service.submit(blocker.request);
  await blocker.reached();
  const path = `/v1/fields/${(await service.upload('2 6', { dims: 2 })).id}`;
  const job = await service.submit({ ...TINY, field: { id: path.split('/').at(-1) } });
  expectProblem(await service.call('DELETE', path), 409, job.id);
  blocker.letGo();
  expect((await service.ended(job.id)).result.tensor[0][0]).toBeCloseTo(3, 12);
  expect((await service.call('DELETE', path)).status).toBe(204);
  expectProblem(await service.get(path), 404, /no field/);
  expectProblem(await service.call('DELETE', path), 404, /no field/);
});
