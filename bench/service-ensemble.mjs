import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { startApi, startRedis, startWorker, until } from '../test/support/processes.mjs';
import { alternate, succeeded } from './measure.mjs';

/** The paper's own sampling. Its method is the quickest, so the service's share shows the most. */
const ensembleOf = (samples, side) => ({
  kind: 'ensemble',
  samples,
  field: { dims: [side, side], generate: { type: 'uniform', min: 1, max: 9, seed: 1 } },
  each: { method: 'multigrid' },
});

const BARE_LOOP = `
const { parentPort, workerData } = require('node:worker_threads');
parentPort.on('message', async (request) => {
  const { runJob } = await import(workerData);
  parentPort.postMessage((await runJob(request, { threads: 0 })).result.samples);
});`;

async function startFleet(REDIS_URL, workers) {
  const settings = { REDIS_URL, PERMSCALE_NAMESPACE: `fleet-${workers}` };
  const [api] = await Promise.all([
    startApi(settings),
    ...Array.from({ length: workers }, () => startWorker(settings)),
  ]);
  return api;
}

export async function ensemble() {
  const { url } = await startRedis();
  const fleets = [await startFleet(url, 1), await startFleet(url, 2)];
  const workerData = new URL('../dist/src/index.js', import.meta.url).href;
  const threads = [1, 2].map(() => new Worker(BARE_LOOP, { eval: true, workerData }));
  const bareLoop = (count, samples) =>
    Promise.all(
      threads.slice(0, count).map((thread) => {
        thread.postMessage(ensembleOf(samples / count, 256));
        return once(thread, 'message');
      }),
    );
  const actionsOf = (samples) =>
    fleets.flatMap((api, index) => [
      async () => succeeded(await api.run(ensembleOf(samples, 256))),
      () => bareLoop(index + 1, samples),
    ]);
  try {
    // The solver takes most of a thousand samples to be compiled in full.
    await alternate(actionsOf(1000), { rounds: 1 });
    const [one, bareOne, two, bareTwo] = await alternate(actionsOf(1000), { rounds: 3 });
    const beside = (a, b) => `${(a / 1000).toFixed(2)} s and ${(b / 1000).toFixed(2)} s`;
    const name = '1,000 samples of 256²';
    return [
      {
        name: `${name}, service over bare loop, one thread`,
        value: one / bareOne,
        atMost: 1.15,
        detail: beside(one, bareOne),
      },
      {
        name: `${name}, service over bare loop, two threads`,
        value: two / bareTwo,
        atMost: 1.15,
        detail: beside(two, bareTwo),
      },
      {
        name: `${name}, speed of two workers over one`,
        value: one / two,
        atLeast: 1.8,
        detail: `${beside(two, one)}; the bare loop gains ${(bareOne / bareTwo).toFixed(2)} from a second thread`,
      },
    ];
  } finally {
    await Promise.all(threads.map((thread) => thread.terminate()));
  }
}

export async function memory() {
  const redis = await startRedis();
  const [api, worker] = await Promise.all([
    startApi({ REDIS_URL: redis.url }),
    startWorker({ REDIS_URL: redis.url, PERMSCALE_THREADS: 2 }),
  ]);
  const resident = ({ pid }) => 1024 * Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)]));

  async function peaksOf(samples) {
    const { id } = await api.submit(ensembleOf(samples, 32));
    let peaks = [0, 0, 0];
    const ended = async () => {
      const [job, { body }] = [await api.job(id), await api.get('/v1/status')];
      peaks = [resident(api), resident(worker), body.store.usedBytes].map((bytes, i) => Math.max(bytes, peaks[i]));
      return job.finishedAt && succeeded(job);
    };
    await until(ended, { seconds: 600, everyMs: 100 });
    await api.call('DELETE', `/v1/jobs/${id}`);
    return peaks;
  }

  const [few, many] = [await peaksOf(10_000), await peaksOf(100_000)];
  const megabytes = (bytes) => (bytes / 2 ** 20).toFixed(0);
  return ['The API', 'A worker', 'Redis'].map((name, i) => ({
    name: `${name}: growth of peak memory, in bytes per sample`,
    value: (many[i] - few[i]) / 90_000,
    detail: `${megabytes(few[i])} MB at 10,000 samples and ${megabytes(many[i])} MB at 100,000`,
  }));
}
