import { isIP } from 'node:net';
import { availableParallelism } from 'node:os';
import { z } from 'zod';
import { nearestName } from '../core/parse.js';
import { StartupError } from '../store/failure.js';
import type { Share } from '../store/room.js';
import { heapWithin, hostMegabytes, requestMegabytes } from './memory-limits.js';

const MIB = 2 ** 20;
const SHORTEST_KEY = 16;

const whole = (least: number, most = 2 ** 31) => {
  const error = `a whole number from ${least} to ${most}`;
  return z.coerce.number({ error }).int({ error }).min(least, { error }).max(most, { error });
};
const amount = (least: number, most: number) => {
  const error = `a number from ${least} to ${most}`;
  return z.coerce.number({ error }).min(least, { error }).max(most, { error });
};
const megabytes = amount(0.001, 2 ** 24);
const lifetime = amount(0.1, 10 * 365 * 86_400);
const flag = z.stringbool({ error: 'true or false' }).default(false);
const list = <T>(entry: z.ZodType<T, string>) =>
  z
    .string()
    .default('')
    .transform((text) => text.split(/[\s,]+/).filter(Boolean))
    .pipe(z.array(entry));

const apiKey = z
  .string()
  .regex(new RegExp(`^[\\w.-]{1,64}:[!-~]{${SHORTEST_KEY},}$`), {
    error: `name:key pairs with commas between, each name of letters, digits, ".", "_" or "-", and each key of at least ${SHORTEST_KEY} characters`,
  })
  .transform((pair) => ({ name: pair.slice(0, pair.indexOf(':')), key: pair.slice(pair.indexOf(':') + 1) }));

const origin = z
  .string()
  .transform((text) => text.replace(/\/$/, '').toLowerCase())
  .refine((text) => /^https?:\/\/[^/]+$/.test(text), { error: 'origins such as https://example.org' });

const redisUrl = z
  .string()
  .refine((text) => text.startsWith('/') || (/^rediss?:\/\/./.test(text) && URL.canParse(text)), {
    error: 'a redis:// or rediss:// URL, or the path of a Unix socket',
  });

const environmentSchema = z.object({
  PORT: whole(0, 65_535).default(3000),
  HOST: z.string().default('127.0.0.1'),
  REDIS_URL: redisUrl.optional(),
  PERMSCALE_REDIS_CLUSTER: flag,
  PERMSCALE_NAMESPACE: z
    .string()
    .regex(/^[\w.-]{1,64}$/, { error: 'letters, digits, ".", "_" or "-"' })
    .default('permscale'),
  PERMSCALE_DATA_DIR: z.string().default('.permscale'),
  PERMSCALE_STORE_MB: megabytes.optional(),
  PERMSCALE_RESULT_TTL_SECONDS: lifetime.default(7 * 86_400),
  PERMSCALE_FIELD_TTL_SECONDS: lifetime.default(7 * 86_400),

  PERMSCALE_THREADS: whole(1, 1024).default(availableParallelism()),
  PERMSCALE_WORKER_MEMORY_MB: megabytes.default(Math.floor(hostMegabytes * 0.6)),
  PERMSCALE_THREAD_HEAP_MB: whole(16).optional(),
  PERMSCALE_WARM_UP: z.stringbool({ error: 'true or false' }).default(true),
  PERMSCALE_LOCK_SECONDS: amount(0.5, 3600).default(10),
  PERMSCALE_DRAIN_SECONDS: amount(0, 86_400).default(20),
  PERMSCALE_STOP_NOTICE_SECONDS: amount(0, 3600).default(2),
  PERMSCALE_WORKER_PORT: whole(0, 65_535).optional(),

  PERMSCALE_API_KEYS: list(apiKey).refine((keys) => new Set(keys.map(({ key }) => key)).size === keys.length, {
    error: 'no key to appear twice',
  }),
  PERMSCALE_METRICS_NAMES: list(z.string()),
  PERMSCALE_ALLOW_ANONYMOUS: flag,
  PERMSCALE_ALLOWED_HOSTS: list(z.string().toLowerCase()),
  PERMSCALE_CORS_ORIGINS: list(origin),

  PERMSCALE_MAX_UPLOAD_MB: megabytes.default(1024),
  PERMSCALE_MAX_EXPANDED_MB: megabytes.optional(),
  PERMSCALE_MAX_JSON_MB: amount(0.001, 500).optional(),
  PERMSCALE_MAX_JSON_DEPTH: whole(1, 1000).default(32),
  PERMSCALE_MAX_CELLS: whole(1).default(2 ** 26),
  PERMSCALE_MAX_TASK_MB: megabytes.default(8192),
  PERMSCALE_MAX_SAMPLES: whole(1).default(1_000_000),
  PERMSCALE_MAX_QUEUED_JOBS: whole(1).default(100_000),
  PERMSCALE_MAX_OPEN_WAITS: whole(1).default(10_000),
  PERMSCALE_MAX_OPEN_UPLOADS: whole(1).default(256),
  PERMSCALE_MAX_WAIT_SECONDS: whole(0, 86_400).default(600),
  PERMSCALE_MAX_REQUESTS_PER_MINUTE: whole(1).default(300_000),
  PERMSCALE_MAX_SPOOL_MB: megabytes.optional(),
  PERMSCALE_STALL_SECONDS: amount(0.1, 86_400).default(60),

  PERMSCALE_MAX_QUEUED_JOBS_PER_NAME: whole(1).optional(),
  PERMSCALE_MAX_STORE_MB_PER_NAME: megabytes.optional(),
  PERMSCALE_MAX_OPEN_WAITS_PER_NAME: whole(1).optional(),
  PERMSCALE_MAX_OPEN_UPLOADS_PER_NAME: whole(1).optional(),
  PERMSCALE_MAX_SPOOL_MB_PER_NAME: megabytes.optional(),

  PERMSCALE_LOG_LEVEL: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'], { error: 'debug, info, warn, error or silent' })
    .default('info'),
});

export const SETTING_NAMES = Object.keys(environmentSchema.shape);
const SECRETS = ['PERMSCALE_API_KEYS', 'REDIS_URL'];

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

/** Settings that look like slips for ours. Others under the prefix may be the client's, or a container platform's. */
export function misspeltSettings(environment: NodeJS.ProcessEnv): string[] {
  const bare = (name: string): string => name.replace('PERMSCALE_', '');
  return Object.keys(environment).flatMap((name) => {
    if (!name.startsWith('PERMSCALE_') || SETTING_NAMES.includes(name) || name === 'PERMSCALE_URL') return [];
    const nearest = nearestName(bare(name), SETTING_NAMES.map(bare));
    const meant = SETTING_NAMES.find((setting) => bare(setting) === nearest);
    return meant ? [`${name} is not a setting of the service. Did you mean ${meant}?`] : [];
  });
}

export function readSettings(environment: NodeJS.ProcessEnv, hasWorker = false) {
  const given = Object.fromEntries(Object.entries(environment).filter(([, value]) => value?.trim()));
  const parsed = environmentSchema.safeParse(given);
  if (!parsed.success) {
    const faults = parsed.error.issues.map(({ path, message }) => {
      const name = String(path[0]);
      return `${name}: ${SECRETS.includes(name) ? '' : `found "${given[name]}", `}expected ${message}.`;
    });
    throw new StartupError([...new Set(faults)].join('\n'));
  }
  const env = parsed.data;
  if (env.PERMSCALE_REDIS_CLUSTER && !env.REDIS_URL?.startsWith('redis')) {
    throw new StartupError('PERMSCALE_REDIS_CLUSTER needs a redis:// or rediss:// URL of one node in REDIS_URL.');
  }
  const bytes = (mb: number): number => Math.round(mb * MIB);
  const milliseconds = (seconds: number): number => Math.round(seconds * 1000);
  const names = [...new Set(env.PERMSCALE_API_KEYS.map(({ name }) => name))];
  const share = (given?: number, unit = 1): Share =>
    given ? Math.round(given * unit) : names.length > 1 ? 'fair' : 'all';
  const forRequests = requestMegabytes({
    heap: env.PERMSCALE_THREAD_HEAP_MB,
    json: env.PERMSCALE_MAX_JSON_MB,
    expanded: env.PERMSCALE_MAX_EXPANDED_MB,
    forTasks: hasWorker ? env.PERMSCALE_WORKER_MEMORY_MB : 0,
  });
  const largestBody = Math.max(1024, env.PERMSCALE_MAX_UPLOAD_MB);
  return {
    host: env.HOST,
    port: env.PORT,
    logLevel: env.PERMSCALE_LOG_LEVEL,
    drainMs: milliseconds(env.PERMSCALE_DRAIN_SECONDS),
    stopNoticeMs: milliseconds(env.PERMSCALE_STOP_NOTICE_SECONDS),
    heapMegabytes: forRequests.heap,
    workerPort: env.PERMSCALE_WORKER_PORT,
    store: {
      url: env.REDIS_URL,
      cluster: env.PERMSCALE_REDIS_CLUSTER,
      namespace: env.PERMSCALE_NAMESPACE,
      dataDir: env.PERMSCALE_DATA_DIR,
      localBytes: bytes(env.PERMSCALE_STORE_MB ?? Math.floor(hostMegabytes / 4)),
      isLocalSizeGiven: env.PERMSCALE_STORE_MB !== undefined,
    },
    worker: {
      threads: env.PERMSCALE_THREADS,
      memoryBytes: bytes(env.PERMSCALE_WORKER_MEMORY_MB),
      heapMegabytes: env.PERMSCALE_THREAD_HEAP_MB ?? heapWithin(hostMegabytes),
      warmsUp: env.PERMSCALE_WARM_UP,
      lockMs: 4 * milliseconds(env.PERMSCALE_LOCK_SECONDS / 4),
    },
    access: {
      keys: env.PERMSCALE_API_KEYS,
      names,
      metricsNames: env.PERMSCALE_METRICS_NAMES,
      allowAnonymous: env.PERMSCALE_ALLOW_ANONYMOUS,
      allowedHosts: env.PERMSCALE_ALLOWED_HOSTS,
      corsOrigins: env.PERMSCALE_CORS_ORIGINS,
    },
    limits: {
      maxUploadBytes: bytes(env.PERMSCALE_MAX_UPLOAD_MB),
      maxExpandedBytes: bytes(forRequests.expanded),
      maxJsonBytes: bytes(forRequests.json),
      maxJsonDepth: env.PERMSCALE_MAX_JSON_DEPTH,
      maxCells: env.PERMSCALE_MAX_CELLS,
      maxTaskBytes: bytes(env.PERMSCALE_MAX_TASK_MB),
      maxSamples: env.PERMSCALE_MAX_SAMPLES,
      maxOpenJobs: env.PERMSCALE_MAX_QUEUED_JOBS,
      maxOpenWaits: env.PERMSCALE_MAX_OPEN_WAITS,
      maxOpenUploads: env.PERMSCALE_MAX_OPEN_UPLOADS,
      maxWaitSeconds: env.PERMSCALE_MAX_WAIT_SECONDS,
      maxRequestsPerMinute: env.PERMSCALE_MAX_REQUESTS_PER_MINUTE,
      maxSpoolBytes: bytes(env.PERMSCALE_MAX_SPOOL_MB ?? 16 * largestBody),
      stallMs: milliseconds(env.PERMSCALE_STALL_SECONDS),
      openJobsShare: share(env.PERMSCALE_MAX_QUEUED_JOBS_PER_NAME),
      storeShare: share(env.PERMSCALE_MAX_STORE_MB_PER_NAME, MIB),
      openWaitsShare: share(env.PERMSCALE_MAX_OPEN_WAITS_PER_NAME),
      openUploadsShare: share(env.PERMSCALE_MAX_OPEN_UPLOADS_PER_NAME),
      spoolShare: share(env.PERMSCALE_MAX_SPOOL_MB_PER_NAME, MIB),
      resultTtlMs: milliseconds(env.PERMSCALE_RESULT_TTL_SECONDS),
      fieldTtlMs: milliseconds(env.PERMSCALE_FIELD_TTL_SECONDS),
    },
  };
}

export type Settings = ReturnType<typeof readSettings>;
