import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { startApi, startRedis, startService, startWorker, until } from '../test/support/processes.mjs';
import { alternate, median, succeeded } from './measure.mjs';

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

const FIRST_JOB = `
const { runJob } = await import(process.argv[1]);
const started = performance.now();
await runJob(JSON.parse(process.argv[2]), { threads: Number(process.argv[3]) });
console.log(performance.now() - started);`;

const LIBRARY = new URL('../dist/src/index.js', import.meta.url).href;
/** A few seconds of work. A longer job would hide the cost of compiling, which is part of what is measured. */
const SAMPLES = 1000;
/** On a virtual machine a core can be slow for seconds on end, so each figure is a median of several runs. */
const ROUNDS = 7;
const NEW_SERVICES = 5;
const WORKLOAD = '1,000 samples of 256²';
const beside = (a, b) => `${(a / 1000).toFixed(2)} s and ${(b / 1000).toFixed(2)} s`;

let servicesStarted = 0;

/** Gives the service once its threads have warmed up, which is when the process stops using the processor. */
async function startIdleService(REDIS_URL, threads) {
  const settings = { REDIS_URL, PERMSCALE_NAMESPACE: `of-${++servicesStarted}`, PERMSCALE_THREADS: threads };
  const service = await startService({ ...settings, PERMSCALE_WARM_UP: true });
  await sleep(2500);
  let before = 0;
  const isIdle = async () => {
    const used = Number(/^process_cpu_seconds_total (\S+)/m.exec((await service.get('/metrics')).body)[1]);
    const grew = used - before;
    before = used;
    return grew < 0.1;
  };
  await until(isIdle, { seconds: 120, everyMs: 1000 });
  return service;
}

export async function ensemble() {
  const { url } = await startRedis();
  const firsts = [];
  let [services, jobs] = [[], []];
  while (firsts.length < NEW_SERVICES) {
    await Promise.all(services.map((service) => service.stop()));
    services = await Promise.all([1, 2].map((threads) => startIdleService(url, threads)));
    jobs = services.map((service) => async () => succeeded(await service.run(ensembleOf(SAMPLES, 256))));
    firsts.push(await alternate(jobs, { rounds: 1 }));
  }
  const [firstOne, firstTwo] = [0, 1].map((index) => median(firsts.map((times) => times[index])));
  const threads = [1, 2].map(() => new Worker(BARE_LOOP, { eval: true, workerData: LIBRARY }));
  const bareLoops = [1, 2].map(
    (count) => () =>
      Promise.all(
        threads.slice(0, count).map((thread) => {
          thread.postMessage(ensembleOf(SAMPLES / count, 256));
          return once(thread, 'message');
        }),
      ),
  );
  try {
    await bareLoops[1]();
    const [one, two, bareOne, bareTwo] = await alternate([...jobs, ...bareLoops], { rounds: ROUNDS });
    return [
      {
        name: `${WORKLOAD}, service over bare loop, one thread`,
        value: one / bareOne,
        atMost: 1.15,
        detail: beside(one, bareOne),
      },
      {
        name: `${WORKLOAD}, service over bare loop, two threads`,
        value: two / bareTwo,
        atMost: 1.15,
        detail: beside(two, bareTwo),
      },
      {
        name: `${WORKLOAD}, speed of two threads over one, in the service`,
        value: one / two,
        atLeast: 1.8,
        detail: `${beside(two, one)}; the bare loop gains ${(bareOne / bareTwo).toFixed(2)} from a second thread`,
      },
      {
        name: `${WORKLOAD}, speed of two threads over one, on a new service's first job`,
        value: firstOne / firstTwo,
        atLeast: 1.6,
        detail: `${beside(firstTwo, firstOne)}, after the threads' own warm-up`,
      },
    ];
  } finally {
    await Promise.all(threads.map((thread) => thread.terminate()));
  }
}

/** A new process has had no idle time to warm up in. */
export async function firstJob() {
  const request = JSON.stringify(ensembleOf(SAMPLES, 256));
  const timeOn = (threads) =>
    Number(execFileSync(process.execPath, ['--input-type=module', '-e', FIRST_JOB, LIBRARY, request, `${threads}`]));
  const rounds = Array.from({ length: ROUNDS }, () => [timeOn(1), timeOn(2)]);
  const [one, two] = [0, 1].map((index) => median(rounds.map((times) => times[index])));
  const title = `${WORKLOAD}, speed of two threads over one, on the library's first job in a new process`;
  return [{ name: title, value: one / two, atLeast: 1.6, detail: beside(two, one) }];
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
