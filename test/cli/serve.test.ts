import { execSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { findRedisBinary } from '../../src/store/redis/binary.js';
import {
  redisClient,
  scratchFolder,
  spawnService,
  startApi,
  startService,
  startWorker,
  stopAll,
  until,
} from '../support/service.js';
import { held, TINY, WITH_FAULTS } from '../support/service-jobs.js';

afterEach(stopAll);

/** An orphan may stay a zombie for good, where nothing collects it. */
function isAlive(pid) {
  if (process.platform !== 'linux') return spawnSync('ps', ['-p', String(pid)]).status === 0;
  return existsSync(`/proc/${pid}`) && readFileSync(`/proc/${pid}/cmdline`, 'utf8') !== '';
}

const oneThread = { ...WITH_FAULTS, PERMSCALE_THREADS: 1 };

it.skipIf(spawnSync('curl', ['--version']).error)("prints a curl line that gives Knapek's 6.70088", async () => {
  const service = await startService(oneThread);
  const answer = execSync(`${/curl .*/.exec(service.output)[0]} --silent --noproxy '*'`);
  expect(JSON.parse(answer).result.tensor[0][0]).toBeCloseTo(6.70088, 5);
});

it('leaves no process after Ctrl-C, and has its results and its unfinished job after a restart', async () => {
  // Too long a path for a Unix socket.
  const settings = { ...oneThread, PERMSCALE_DATA_DIR: join(scratchFolder(), 'a long name '.repeat(9)) };
  const first = await startService(settings);
  const [old, slow, redisPid] = [await first.run(TINY), held(), first.redisPid()];
  const waiting = first.post(slow.request, { prefer: 'wait=60' });
  await slow.reached();
  expect(await first.stop('SIGINT')).toBe(0);
  expect(isAlive(redisPid)).toBe(false);
  expect(await waiting).toMatchObject({ status: 202, body: { status: 'queued' } });

  slow.letGo();
  const second = await startService(settings);
  expect(await second.job(old.id)).toEqual(old);
  expect((await second.ended((await waiting).body.id)).status).toBe('succeeded');
});

it('survives kills of itself and of its Redis, and never runs two', async () => {
  const first = await startService(oneThread);
  const settings = { ...oneThread, PERMSCALE_DATA_DIR: first.dataDir };
  const socket = join(first.dataDir, 'redis/redis.sock');
  const client = redisClient(socket);
  const config = async (name) => Object.values(await client.config('GET', name)).at(-1);
  expect([await config('appendfsync'), await config('maxmemory-policy'), await config('port')]).toEqual([
    'always',
    'noeviction',
    '0',
  ]);

  const [old, slow, leftOver] = [await first.run(TINY), held(), first.redisPid()];
  const accepted = [await first.submit(slow.request), await first.submit(TINY)];
  await slow.reached();
  await first.kill();
  const second = await startService(settings);
  expect(second.redisPid()).toBe(leftOver);

  accepted.push(await second.submit({ ...slow.request }));
  process.kill(leftOver, 'SIGKILL');
  await until(() => second.redisPid() !== leftOver);
  await until(async () => (await second.get('/readyz')).status === 200);

  // A server that has lost its socket cannot be adopted, and must not go on beside the next.
  const unreachable = second.redisPid();
  await second.kill();
  rmSync(socket);
  slow.letGo();
  const third = await startService(settings);
  expect(isAlive(unreachable)).toBe(false);
  expect(await third.job(old.id)).toEqual(old);
  for (const { id } of accepted) expect((await third.ended(id)).status).toBe('succeeded');
});

it('shares one local Redis among the processes of a data folder, until the last one leaves', async () => {
  const settings = { PERMSCALE_DATA_DIR: scratchFolder() };
  const [api, worker] = await Promise.all([startApi(settings), startWorker(settings)]);
  const redisPid = api.redisPid();
  expect((await api.run(TINY)).status).toBe('succeeded');
  await api.stop();
  expect(isAlive(redisPid)).toBe(true);
  await worker.stop();
  expect(isAlive(redisPid)).toBe(false);
});

const onLinux = it.skipIf(process.platform !== 'linux');

onLinux("keeps its Redis out of Ctrl-C's process group, but in the session where its priority counts", async () => {
  const api = await startApi();
  const [ours, theirs] = [api.pid, api.redisPid()].map((pid) => {
    const [, , group, session] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
    return { group: Number(group), session };
  });
  expect(theirs).toEqual({ group: api.redisPid(), session: ours.session });
});

it('starts its Redis where there is no bash, and says at once why one did not start', async () => {
  const PATH = scratchFolder();
  const { path, env } = await findRedisBinary(console.error);
  symlinkSync(path, join(PATH, 'redis-server'));
  const api = await startApi({ PATH, LD_LIBRARY_PATH: env.LD_LIBRARY_PATH });
  await api.submit(TINY);
  await api.stop();

  const PERMSCALE_DATA_DIR = scratchFolder();
  mkdirSync(join(PERMSCALE_DATA_DIR, 'redis/redis.sock'), { recursive: true });
  const began = Date.now();
  const broken = spawnService('api', { PERMSCALE_DATA_DIR });
  expect(await broken.exited).toBe(1);
  expect(broken.output).toMatch(/^permscale: Redis did not start\. .*redis\.log ends: .*socket/i);
  expect(Date.now() - began).toBeLessThan(20_000);
});

it('says that the port is taken, and stops the Redis that it started', async () => {
  const { port } = new URL((await startApi()).url);
  const late = spawnService('serve', { PORT: port });
  expect(await late.exited).toBe(1);
  expect(late.output).toMatch(new RegExp(`^permscale: Port ${port} .* already in use.*PORT=\\d+\\.\\n$`));
  expect(existsSync(join(late.dataDir, 'redis/redis.sock'))).toBe(false);
});

it('says how to get a Redis where there is none and no apt', async () => {
  const service = spawnService('serve', { PATH: scratchFolder() });
  expect(await service.exited).toBe(1);
  expect(service.output).toMatch(/^permscale: No Redis was found\. Run `.+`, or set REDIS_URL/);
});
