import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
// Threads run the build, so the library is taken from there too.
import * as library from '../../dist/src/index.js';
import { exampleFolder } from '../support/doc-examples.js';

const { PermscaleError, readField, runJob } = library;
const field = (side) => ({ dims: [side, side], generate: { type: 'lognormal', correlationLength: 3, seed: 1 } });
const endless = { kind: 'ensemble', field: field(64), samples: 100_000 };

test('exports little', () => expect(Object.keys(library).sort()).toEqual(['PermscaleError', 'readField', 'runJob']));

test.each([
  { kind: 'ensemble', field: field(16), samples: 250, targetRelativeError: 0.03 },
  { kind: 'upscale', field: field(256), blocks: [8, 8], verify: true },
  { kind: 'solve', field: { dims: [30, 30], k: Float32Array.from({ length: 900 }, (_, cell) => 1 + cell) }, source: 1 },
])('$kind gives the same bits on the calling thread and on three others', async (request) => {
  const fractions = [];
  const onProgress = ({ fraction }) => fractions.push(fraction);
  const jobs = [await runJob(request, { threads: 0 }), await runJob(request, { threads: 3, onProgress })];
  const [here, there] = jobs.map(({ result, files, history }) => ({
    result: { ...result, timing: 0 },
    history,
    files: result.files.map((name) => Buffer.from(files.get(name)).toString('base64')),
  }));
  expect(there).toEqual(here);
  expect(fractions.length).toBeGreaterThan(2);
  expect([fractions, fractions.at(-1)]).toEqual([fractions.toSorted((a, b) => a - b), 1]);
});

describe.each([0, 2])('with %i threads', (threads) => {
  test('an abort stops the job with its reason, after running statistics were seen', async () => {
    const controller = new AbortController();
    const onProgress = (_, partial) => partial?.mean && controller.abort(new Error('Enough.'));
    await expect(runJob(endless, { threads, signal: controller.signal, onProgress })).rejects.toThrow('Enough.');
  });

  test('a timeout stops it', async () => {
    await expect(runJob({ ...endless, timeoutSeconds: 0.1 }, { threads })).rejects.toMatchObject({ code: 'timed-out' });
  });

  test('a listener that throws stops it', async () => {
    const onHistory = () => {
      throw new Error('Listener.');
    };
    await expect(runJob({ kind: 'homogenize', field: field(64) }, { threads, onHistory })).rejects.toThrow('Listener.');
  });

  test('a failure keeps its class and code, and leaves its history', async () => {
    let history = { series: [] };
    const onHistory = (latest) => {
      history = latest;
    };
    const request = { kind: 'solve', field: field(256), source: 1, solver: { maxIterations: 1 } };
    const error = await runJob(request, { threads, onHistory }).catch((thrown) => thrown);
    expect([error instanceof PermscaleError, error.code]).toEqual([true, 'not-converged']);
    expect(history.series[0].residuals).toHaveLength(2);
  });
});

test("readField finds a deck's includes beside it, and a job takes its window", async () => {
  const folder = exampleFolder();
  mkdirSync(join(folder, 'rock'));
  writeFileSync(join(folder, 'model.grdecl'), "SPECGRID\n4 1 1 1 F /\nINCLUDE\n'rock\\perm.inc' /\n");
  writeFileSync(join(folder, 'rock', 'perm.inc'), 'PERMX\n9 1 3 9 /\n');
  const read = await readField(join(folder, 'model.grdecl'), { window: { origin: [1, 0, 0], dims: [2, 1, 1] } });
  const { result } = await runJob({ kind: 'homogenize', field: read.field }, { threads: 0 });
  expect([read.format, result.tensor[0][0]]).toEqual(['grdecl', expect.closeTo(1.5, 9)]);
  await expect(readField(join(folder, 'absent'))).rejects.toMatchObject({ code: 'not-found' });
});

test('an npy file on disk gives the same values plain and gzipped, and one of the wrong size is refused', async () => {
  const k = Float64Array.from({ length: 200 * 300 }, (_, cell) => 1 + cell / 7);
  const header = "\x93NUMPY\x01\x00\x76\x00{'descr': '<f8', 'fortran_order': False, 'shape': (200, 300), }";
  const npy = Buffer.concat([Buffer.from(header.padEnd(128), 'latin1'), Buffer.from(k.buffer)]);
  const path = join(exampleFolder(), 'k.npy');
  const read = async (bytes) => {
    writeFileSync(path, bytes);
    return (await readField(path)).field.k;
  };
  expect([await read(npy), await read(gzipSync(npy, { level: 0 }))]).toEqual([k, k]);
  await expect(read(npy.subarray(0, -8))).rejects.toThrow('found 479992 bytes of data, expected 480000');
  await expect(read(Buffer.concat([npy, Buffer.alloc(1)]))).rejects.toThrow('found 480001 bytes of data');
});

test('a caller may fill its array anew as soon as a job has started', async () => {
  const k = new Float64Array(400);
  const jobs = [2, 5].map((value) =>
    runJob({ kind: 'homogenize', field: { dims: [20, 20], k: k.fill(value) } }, { threads: 0 }),
  );
  const found = (await Promise.all(jobs)).map(({ result }) => result.tensor[0][0]);
  expect(found).toEqual([expect.closeTo(2, 9), expect.closeTo(5, 9)]);
});

test('it loads neither Fastify nor Redis, and its threads let the process end', () => {
  const script = `
    import { createRequire } from 'node:module';
    import { runJob } from 'permscale';
    await runJob({ kind: 'homogenize', field: { dims: [2], k: 1 } }, { threads: 1 });
    console.log(Object.keys(createRequire(process.cwd() + '/').cache).join());`;
  const options = { cwd: exampleFolder(), encoding: 'utf8', timeout: 30_000 };
  const loaded = execFileSync(process.execPath, ['--input-type=module', '-e', script], options);
  expect(loaded).toContain('piscina');
  expect(loaded).not.toMatch(/fastify|ioredis|bullmq/);
});
