// Processes under the limits that ulimit and batch systems set.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, it } from 'vitest';
import {
  MAIN,
  scratchFolder,
  spawnService,
  startApi,
  startRedis,
  startWorker,
  stopAll,
  until,
} from '../support/service.js';
import { expectProblem, TINY } from '../support/service-jobs.js';

const [MIB, GIB] = [2 ** 20, 2 ** 30];

afterEach(stopAll);

/** A main file that sets a limit on its own process, and then runs the command line. */
function mainWith(limit) {
  const path = join(scratchFolder(), 'main.mjs');
  const source = `
    import { execFileSync } from 'node:child_process';
    execFileSync('prlimit', ['--pid', String(process.pid), '${limit}']);
    await import(${JSON.stringify(MAIN)});`;
  writeFileSync(path, source);
  return path;
}

describe.skipIf(spawnSync('prlimit', ['--version']).error)('under a limit on memory', () => {
  it('a worker leaves what it cannot hold to a larger one', async () => {
    const settings = { REDIS_URL: (await startRedis()).url, PERMSCALE_LOCK_SECONDS: 1 };
    const [api] = await Promise.all([startApi(settings), startWorker(settings, mainWith(`--data=${500 * MIB}`))]);
    expect((await api.get('/v1/status')).body.workers).toMatchObject([{ memoryBytes: 300 * MIB }]);
    expect((await api.run({ ...TINY, field: { dims: [4000, 4000], k: 1 } })).error.detail).toMatch(/One has 300 MB/);
    expect((await api.run(TINY)).status).toBe('succeeded');
  });

  it('a worker with too few addresses for its threads does not start, and a command says why it failed', async () => {
    const main = mainWith(`--as=${16 * GIB}`);
    const settings = { REDIS_URL: (await startRedis()).url };
    const refused = spawnService('worker', { ...settings, PERMSCALE_THREADS: 2 }, main);
    expect(await refused.exited).toBe(1);
    expect(refused.output).toMatch(/no room for 2 threads.*ulimit -v allows 16.0 GB/);

    const solve = { kind: 'solve', field: { dims: [8, 8], k: 1 }, source: 1 };
    const [api] = await Promise.all([startApi(settings), startWorker(settings, main)]);
    expect((await api.run(solve)).status).toBe('succeeded');

    const command = [mainWith(`--as=${4 * GIB}`), 'run', '-'];
    const { status, stderr } = spawnSync(process.execPath, command, { input: JSON.stringify(solve), encoding: 'utf8' });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/refused a solver workspace.*ulimit -v allows 4.0 GB/)]);
  });

  it('the API outlives a request with millions of faults, and gives back what an upload took', async () => {
    const api = await startApi(
      { REDIS_URL: (await startRedis({ appendonly: 'no' })).url },
      mainWith(`--data=${800 * MIB}`),
    );
    const { maxJsonBytes } = (await api.get('/v1/status')).body.limits;
    const wells = '1,'.repeat(maxJsonBytes / 8 - 10);
    const body = gzipSync(`{"kind":"solve","field":{"dims":[2],"k":1,"wells":[${wells}1]}}`);
    expectProblem(await api.call('POST', '/v1/jobs', { body }), 413, /PERMSCALE_THREAD_HEAP_MB/);

    const resident = () => 1024 * Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${api.pid}/status`, 'utf8'))[1]);
    await api.upload('1 2', { dims: 2 });
    const before = resident();
    // Its 160 MB of values are one too many for the grid.
    const tooLong = 'DIMENS\n200 1000 100 /\nPERMX\n20000001*1 /\n';
    expectProblem(await api.call('POST', '/v1/fields', { body: tooLong }), 400, /20000001/);
    await until(() => resident() < before + 60 * MIB, { seconds: 10 });
  });
});
