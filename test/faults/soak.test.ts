// `npm run soak` runs the long form. SOAK_SEED chooses other times and victims.
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { clientOf, freePort, spawnService, startRedis, until } from '../support/service.js';
import { DECK, dataKeys, ensembleOf, TINY, untilIdle, upscaleOf, withoutTiming } from '../support/service-jobs.js';

const JOBS = import.meta.env.MODE === 'soak' ? 2000 : 120;
const JOBS_PER_KILL = JOBS > 1000 ? 40 : 20;
const CLIENTS = 8;
const seed = Number(process.env.SOAK_SEED ?? 1);

const randomIntegers = (max, count, stream) =>
  fc.sample(fc.noBias(fc.nat(max)), { seed: 10 * seed + stream, numRuns: count });

function mixedJobs(fieldId) {
  const lognormal = (dims) => ({ dims, generate: { type: 'lognormal', logStd: 2, correlationLength: 3, seed: 5 } });
  const inline = { dims: [120, 120], k: Array.from({ length: 14_400 }, (_, cell) => 1 + ((cell * 7919) % 1009) / 7) };
  return [
    { kind: 'homogenize', field: lognormal([24, 24, 24]) },
    { kind: 'homogenize', field: inline, method: 'multigrid' },
    { kind: 'solve', field: lognormal([200, 200]), source: 1 },
    upscaleOf({ id: fieldId }),
    { kind: 'upscale', field: lognormal([20, 20, 10]), coarseDims: [5, 5, 2] },
    ensembleOf(700, 8),
  ];
}

/** All that a user can get of an ended job, less what differs from run to run. */
async function outcomeOf(api, { id, status, error, result }) {
  const files = await Promise.all(
    (result?.files ?? []).map(async (name) => (await api.get(`/v1/jobs/${id}/files/${name}`)).bytes.toString('latin1')),
  );
  return {
    status,
    error,
    result: result && withoutTiming(result),
    files,
    history: (await api.get(`/v1/jobs/${id}/history`)).body,
  };
}

it(`loses, doubles and spoils none of ${JOBS} jobs while processes are killed`, {
  timeout: 60_000 + 1000 * JOBS,
}, async () => {
  const redis = await startRedis();
  const settings = { REDIS_URL: redis.url, PORT: await freePort(), PERMSCALE_THREADS: 1, PERMSCALE_LOCK_SECONDS: 2 };
  const roles = ['api', 'worker', 'worker'];
  const processes = roles.map((role) => spawnService(role, settings));
  const api = clientOf(`http://127.0.0.1:${settings.PORT}`);
  const answer = (request) =>
    until(
      async () => {
        const reply = await request().catch(() => undefined);
        return reply?.status !== 503 && reply;
      },
      { seconds: 120, everyMs: 50 },
    );

  await answer(() => api.get('/readyz?workers=2'));
  const field = await api.upload(DECK);
  const requests = mixedJobs(field.id);
  const references = [];
  for (const request of requests) references.push(await outcomeOf(api, await api.run(request)));
  expect(references.map(({ status }) => status)).toEqual(requests.map(() => 'succeeded'));

  // A choice past the end of the list is a tiny job with an answer of its own.
  const choices = randomIntegers(requests.length + 2, JOBS, 0);
  const jobs = [];
  let next = 0;
  let ended = 0;
  async function client() {
    for (let index = next++; index < JOBS; index = next++) {
      const request = requests[choices[index]] ?? { ...TINY, field: { dims: [2], k: [index + 1, 3 * (index + 1)] } };
      const accepted = await answer(() => api.post(request, { 'idempotency-key': `soak-${index}` }));
      expect(accepted.status).toBeLessThan(300);
      jobs[index] = await until(
        async () => {
          const { status, body } = await answer(() => api.get(`/v1/jobs/${accepted.body.id}`, { prefer: 'wait=10' }));
          expect(status).toBe(200);
          return body.finishedAt && body;
        },
        { seconds: 120 },
      );
      ended++;
    }
  }

  const kills = [0, 0, 0, 0];
  async function killer() {
    const rounds = JOBS / JOBS_PER_KILL - 1;
    const [victims, delays] = [randomIntegers(3, rounds, 1), randomIntegers(200, rounds, 2)];
    for (let round = 0; round < rounds; round++) {
      await until(() => ended >= (round + 0.5) * JOBS_PER_KILL, { seconds: 240 });
      await sleep(delays[round]);
      const victim = round < kills.length ? (round + seed) % kills.length : victims[round];
      kills[victim]++;
      await (processes[victim] ?? redis).kill();
      await sleep(delays[round]);
      if (processes[victim]) processes[victim] = spawnService(roles[victim], settings);
      else await redis.start();
    }
  }
  await Promise.all([killer(), ...Array.from({ length: CLIENTS }, client)]);
  await answer(() => api.get('/readyz'));
  await untilIdle(api);

  expect(processes.map((child) => child.isRunning())).toEqual([true, true, true]);
  const total = JOBS + requests.length;
  expect((await api.get('/v1/status')).body.jobs).toEqual({
    queued: 0,
    running: 0,
    succeeded: total,
    failed: 0,
    cancelled: 0,
  });
  const endings = [...(await api.get('/metrics')).body.matchAll(/^permscale_jobs_total\S+ (\d+)/gm)];
  expect(endings.reduce((sum, [, count]) => sum + Number(count), 0)).toBe(total);
  for (const [index, job] of jobs.entries()) {
    expect(await api.job(job.id)).toEqual(job);
    if (references[choices[index]]) expect(await outcomeOf(api, job)).toEqual(references[choices[index]]);
    else expect(job.result.tensor[0][0]).toBeCloseTo(1.5 * (index + 1), 9);
  }
  expect((await dataKeys(redis.client)).filter((key) => /:(tasks:|open$)|:(parts|outcomes)$/.test(key))).toEqual([]);
  console.log(`${JOBS} jobs; killed: the API ${kills[0]} times, workers ${kills[1] + kills[2]}, Redis ${kills[3]}`);
});
