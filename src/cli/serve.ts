import { setTimeout as sleep } from 'node:timers/promises';
import { destination, type Logger, pino } from 'pino';
import { keepSweeping } from '../queue/sweeper.js';
import { StoreEvents } from '../store/events.js';
import { StartupError } from '../store/failure.js';
import type { StoreAddress } from '../store/redis/connection.js';
import { monitorRedis } from '../store/redis/health.js';
import { LocalRedis } from '../store/redis/local-server.js';
import { Store } from '../store/store.js';
import { memoryForTasks } from './memory-limits.js';
import { isLoopback, misspeltSettings, readSettings, type Settings } from './settings.js';

type Role = 'serve' | 'api' | 'worker';

interface Flags {
  port?: string;
  host?: string;
  threads?: string;
  dataDir?: string;
}

/** `npm start` passes on a Ctrl-C that the terminal has already sent to us. */
const SAME_SIGNAL_MS = 500;

async function createLogger(level: string): Promise<Logger> {
  // In batches, so that neither a write per line nor a slow reader holds up the event loop.
  if (!process.stderr.isTTY)
    return pino({ level }, destination({ dest: 2, sync: false, minLength: 8192, periodicFlush: 100 }));
  const { build } = await import('pino-pretty');
  return pino(
    { level },
    build({ destination: 2, sync: true, singleLine: true, ignore: 'pid,hostname', translateTime: 'SYS:HH:MM:ss' }),
  );
}

function welcome(url: string, { access }: Settings): string {
  const job = {
    kind: 'homogenize',
    method: 'multigrid',
    field: { dims: [4, 4], generate: { type: 'inclusion', values: [10, 1], periods: 1 } },
  };
  const key = access.keys.length > 0 ? ` -H "Authorization: Bearer $KEY"` : '';
  return `permscale is listening on ${url}
  dashboard      ${url}/
  API reference  ${url}/docs

Try Knapek's square inclusion, whose effective permeability is 6.70088:
  curl ${url}/v1/jobs${key} -H 'Prefer: wait=30' -H 'Content-Type: application/json' -d '${JSON.stringify(job)}'
`;
}

/** SIGTERM leaves running tasks the time to drain. Ctrl-C, or a second signal, does not wait for them. */
function awaitSignal(drainMs: number): Promise<{ deadline: Promise<unknown> }> {
  return new Promise((stop) => {
    const hurry = new AbortController();
    let firstAt: number | undefined;
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) {
      process.on(signal, () => {
        if (firstAt !== undefined && Date.now() - firstAt > SAME_SIGNAL_MS) hurry.abort();
        firstAt ??= Date.now();
        const deadline = sleep(signal === 'SIGTERM' ? drainMs : 0, undefined, { signal: hurry.signal });
        stop({ deadline: deadline.catch(() => {}) });
      });
    }
  });
}

async function run(role: Role, settings: Settings, cleanUps: (() => unknown)[]): Promise<void> {
  const { host, access, limits } = settings;
  if (role !== 'worker' && !isLoopback(host) && access.keys.length === 0 && !access.allowAnonymous) {
    throw new StartupError(
      `Anyone who can reach ${host} could use the service. Set PERMSCALE_API_KEYS, or PERMSCALE_ALLOW_ANONYMOUS=true if that is meant.`,
    );
  }
  if (role !== 'api') settings.worker.memoryBytes = memoryForTasks(settings.worker);
  const log = await createLogger(settings.logLevel);
  for (const slip of misspeltSettings(process.env)) log.warn(slip);
  const signalled = awaitSignal(settings.drainMs);

  let { url } = settings.store;
  if (!url) {
    const { dataDir, localBytes, isLocalSizeGiven } = settings.store;
    // A process that only joins a running store must not shrink it, under what it may already hold.
    const local = new LocalRedis(dataDir, { bytes: localBytes, overrides: isLocalSizeGiven && role !== 'worker' }, log);
    cleanUps.push(() => local.stop());
    await local.start();
    url = local.socketPath;
  }
  const address: StoreAddress = { url, cluster: settings.store.cluster, namespace: settings.store.namespace };
  const store = new Store(address, 'request');
  const events = new StoreEvents(store);
  cleanUps.push(() => [store.close(), events.close()]);
  await monitorRedis(store, log);
  cleanUps.push(keepSweeping(store, log));

  // Alone with its worker, the API can refuse at once what that worker could never fit.
  if (role === 'serve') limits.maxTaskBytes = Math.min(limits.maxTaskBytes, settings.worker.memoryBytes);
  const api =
    role === 'worker' ? undefined : await (await import('../http/server.js')).listen(settings, store, events, log);
  const worker =
    role === 'api'
      ? undefined
      : await (await import('../../workers/worker.js')).startWorker(address, events, settings.worker, log);
  let probes = '';
  if (worker && role === 'worker' && settings.workerPort !== undefined) {
    const { serveProbes } = await import('../../workers/probe.js');
    probes = `, with probes on port ${await serveProbes(host, settings.workerPort, worker.whyNotReady)}`;
  }
  console.log(api ? welcome(api.url, settings) : `permscale is working on ${settings.worker.threads} threads${probes}`);

  const { deadline } = await signalled;
  log.info('stopping');
  // The API stays up while the worker drains, so that those who wait get their results.
  api?.announceStop();
  // A load balancer needs a moment to see /readyz fail, before the port closes under its requests.
  await Promise.all([worker?.close(deadline), api && Promise.race([sleep(settings.stopNoticeMs), deadline])]);
  await api?.close(deadline);
}

/** Runs the service until a signal stops it. */
export async function serve(role: Role, { port, host, threads, dataDir }: Flags): Promise<never> {
  const flags = { PORT: port, HOST: host, PERMSCALE_THREADS: threads, PERMSCALE_DATA_DIR: dataDir };
  const given = Object.fromEntries(Object.entries(flags).filter(([, value]) => value !== undefined));
  const cleanUps: (() => unknown)[] = [];
  // A closed terminal or pipe must not cut the shutdown short.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  let exitCode = 0;
  try {
    await run(role, readSettings({ ...process.env, ...given }, role !== 'api'), cleanUps);
  } catch (error) {
    console.error(error instanceof StartupError ? `permscale: ${error.message}` : error);
    exitCode = 1;
  }
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
  // BullMQ keeps reconnecting for as long as Redis is away, which would hold the process.
  process.exit(exitCode);
}
