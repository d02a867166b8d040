import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { proxyTo } from '../support/proxy.js';
import { clientOf, freePort, startService, until } from '../support/service.js';
import { expectLayered, expectRefusal, folderWith, GRID, jsonFrom, LAYERS, LONG_JOB, PERM, start } from './helpers.js';

const KEY = 'a-key-that-is-long-enough-0123456789';
const env = { PERMSCALE_API_KEY: KEY };
const SAMPLES = 1002;
let service: ReturnType<typeof clientOf>;
let url: string;

beforeAll(async () => {
  ({ url } = await startService({ PERMSCALE_API_KEYS: `tester:${KEY}`, PERMSCALE_THREADS: 1 }));
  service = clientOf(url, { authorization: `Bearer ${KEY}` });
}, 150_000);

const labelled = async (label) => (await service.get(`/v1/jobs?label=${label}`)).body.jobs;

test('a deck goes up with its includes, wherever they lie', async () => {
  const folder = folderWith({
    'case/CASE.DATA': "PATHS\n'P' 'rock' /\n/\nINCLUDE\n'..\\Grid\\data.inc' /\nINCLUDE\n'$P/data.inc' /\n",
    'grid/data.inc': GRID,
    'case/rock/data.inc': "INCLUDE\n'pérm.inc' /\n",
    'case/rock/pérm.inc.gz': gzipSync(PERM),
  });
  expectLayered(await jsonFrom(`permscale homogenize case/CASE.DATA --json --url ${url}`, folder, env));
});

test('the result, the warnings and the files are those of a local run', async () => {
  const numbers = (scale) => Array.from({ length: 120 }, (_, cell) => scale * (1 + ((cell * 37) % 11))).join(' ');
  const folder = folderWith({ 'a.txt': numbers(10), 'b.txt': numbers(0.01) });
  const reading = '--dims 6x5x4 --cell-size 20x10x2 --property k,porosity --window 1:5,0:5,0:4 --realization 0';
  const line = `permscale upscale a.txt b.txt ${reading} -c 2x2x2 --verify --json`;
  const here = await jsonFrom(`${line} --output-dir here --history here/h.json`, folder);
  const there = await jsonFrom(`${line} --output-dir there --history there/h.json --url ${url}/`, folder, env);
  expect(here.warnings[0].message).toMatch(/realization does not apply/);
  expect({ ...there, timing: 0 }).toEqual({ ...here, timing: 0 });
  const read = (place, name) => readFileSync(join(folder, place, name));
  for (const name of here.files) expect(read('there', name), name).toEqual(read('here', name));
  expect(JSON.parse(read('there', 'h.json'))).toEqual(JSON.parse(read('here', 'h.json')));
});

test("every sample's model comes down, also those that the result does not list", async () => {
  const field = { dims: [2, 2], generate: { type: 'uniform', min: 1, max: 9, seed: 1 } };
  const each = { kind: 'upscale', coarseDims: [1, 1], method: 'harmonic' };
  const folder = folderWith({
    'job.json': { kind: 'ensemble', field, samples: SAMPLES, each, sampleFormats: ['npy'] },
  });
  const { files } = await jsonFrom(`permscale run job.json --output-dir out --url ${url}`, folder, env);
  expect(files).not.toContain(`sample-${SAMPLES - 1}.npy`);
  expect(readdirSync(join(folder, 'out')).filter((name) => name.startsWith('sample-'))).toHaveLength(SAMPLES);
});

test('what goes wrong has the exit code that it has locally, or that of the service', async () => {
  const field = { dims: [99, 99], generate: { type: 'lognormal', seed: 1 } };
  const folder = folderWith({
    'm.grdecl': LAYERS,
    'job.json': { kind: 'homogenize', field, solver: { maxIterations: 1 } },
  });
  const run = 'permscale run job.json --url';
  await expectRefusal(`${run} ${url}`, folder, 1, /iteration/, env);
  await expectRefusal(`permscale upscale m.grdecl -c 9x1x1 --url ${url}`, folder, 2, /--coarse\[0\]: found 9/, env);
  await expectRefusal(`${run} ${url}`, folder, 3, /needs a key.*PERMSCALE_API_KEY/);
  await expectRefusal(`${run} ${url}`, folder, 3, /does not know the key/, { PERMSCALE_API_KEY: 'wrong' });
  await expectRefusal(`${run} ${url}/v1/jobs`, folder, 3, /without a route/, env);
  await expectRefusal(`${run} 127.0.0.1:${await freePort()}`, folder, 3, /Cannot reach.*ECONNREFUSED/);
  await expectRefusal(`${run} ${url.replace('http', 'ftp')}`, folder, 2, /expected a URL/);
});

test.each(['SIGINT', 'SIGTERM'])('%s cancels the job', async (signal) => {
  const folder = folderWith({ 'job.json': LONG_JOB });
  const { child, ended } = start(`permscale run job.json --label ${signal} --url ${url}`, folder, env);
  await until(async () => (await labelled(signal))[0]?.status === 'running').finally(() => child.kill(signal));
  expect(await ended).toMatchObject({ signal, stdout: '', stderr: expect.stringMatching(/was cancelled/) });
  expect(await labelled(signal)).toMatchObject([{ status: 'cancelled' }]);
});

test('Ctrl-C cancels a job whose submission has not been answered yet', async () => {
  const slow = await proxyTo(url, async (incoming) => {
    if (incoming.url !== '/v1/jobs') return;
    command.child.kill('SIGINT');
    await sleep(200);
  });
  const command = start(
    `permscale run job.json --label early --url ${slow}`,
    folderWith({ 'job.json': LONG_JOB }),
    env,
  );
  expect((await command.ended).signal).toBe('SIGINT');
  expect(await labelled('early')).toMatchObject([{ status: 'cancelled' }]);
});

test('Ctrl-C between two downloads leaves no file', async () => {
  const stuck = await proxyTo(url, (incoming) => incoming.url.endsWith('.npy') && command.child.kill('SIGINT'));
  const folder = folderWith({ 'm.grdecl': LAYERS });
  const command = start(`permscale upscale m.grdecl -c 1x1x1 -o c.json -o c.npy --url ${stuck}`, folder, env);
  expect((await command.ended).signal).toBe('SIGINT');
  expect(readdirSync(folder)).toEqual(['m.grdecl']);
});

test('a window warns of the wells that it drops or cuts, here and in a service, where they matter', async () => {
  const wellOf = (name, ...cells) => ({
    name,
    injector: false,
    connections: cells.map((cell) => ({ cell, factor: 1 })),
  });
  const wells = [wellOf('IN', [0, 0]), wellOf('CUT', [1, 0], [2, 0], [3, 0]), wellOf('OUT', [3, 1])];
  const folder = folderWith({ 'f.json': { dims: [4, 2], cellSize: [1, 1], k: 1, wells } });
  const warningsOf = async (line) => (await jsonFrom(`permscale ${line} f.json --json`, folder, env)).warnings;
  const message = 'The window leaves out wells: 2 of the 3 completions of CUT, all of OUT.';
  for (const where of ['', `--url ${url}`]) {
    for (const job of ['upscale --coarse 2x1', 'solve --well-controls IN:pressure=1,CUT:pressure=0'])
      expect(await warningsOf(`${job} --window 0:2,0:2 ${where}`)).toContainEqual({
        code: 'wells-outside-window',
        message,
      });
    expect(await warningsOf(`homogenize --window 0:2,0:2 ${where}`)).toEqual([]);
  }
});
