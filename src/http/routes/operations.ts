import { z } from 'zod';
import { ServiceError } from '../../store/failure.js';
import { storeHealth } from '../../store/health.js';
import { countJobs, JOB_STATUSES } from '../../store/job-records.js';
import { liveWorkers, threadsOf } from '../../store/roster.js';
import { VERSION } from '../../version.js';
import type { App, Context } from '../context.js';
import { problems } from '../problem.js';
import { json } from './shared.js';

/** For load balancers and orchestrators, which carry no key. */
export function probeRoutes(app: App, context: Context): void {
  app.get(
    '/healthz',
    {
      schema: {
        operationId: 'getHealth',
        tags: ['operations'],
        security: [],
        summary: 'Say whether this process is alive',
        response: { 200: json('It is.', z.object({ status: z.literal('ok') })), ...problems() },
      },
    },
    async () => ({ status: 'ok' as const }),
  );

  app.get(
    '/readyz',
    {
      schema: {
        operationId: 'getReadiness',
        tags: ['operations'],
        security: [],
        summary: 'Say whether jobs can be taken, and how many workers are alive',
        description: 'With no worker it still answers 200, since jobs can be queued and results read.',
        querystring: z.object({
          workers: z.coerce.number().int().min(0).default(0).describe('Answer 503 with fewer workers than this.'),
        }),
        response: {
          200: json(
            'Redis answers.',
            z.object({
              status: z.enum(['ready', 'no-workers']),
              redis: z.literal('up'),
              workers: z.int(),
              threads: z.int(),
            }),
          ),
          ...problems({ 503: 'Redis cannot be reached, workers are lacking, or this process is stopping.' }),
        },
      },
    },
    async ({ query }) => {
      if (context.stopping) throw new ServiceError('unavailable', 'This process is stopping.');
      const workers = await liveWorkers(context.store);
      if (workers.length < query.workers) {
        throw new ServiceError(
          'unavailable',
          `Redis is up, but ${workers.length} of ${query.workers} workers are alive.`,
        );
      }
      const status = workers.length > 0 ? ('ready' as const) : ('no-workers' as const);
      return { status, redis: 'up' as const, workers: workers.length, threads: threadsOf(workers) };
    },
  );
}

const statusSchema = z
  .object({
    version: z.string(),
    jobs: z
      .object(Object.fromEntries(JOB_STATUSES.map((status) => [status, z.int()])))
      .describe("The caller's own jobs."),
    queue: z.object({ waiting: z.int(), active: z.int() }).describe("Everyone's tasks. A large job is many tasks."),
    threads: z.object({ total: z.int(), busy: z.int() }),
    workers: z.array(
      z.object({
        id: z.string(),
        host: z.string(),
        threads: z.int(),
        memoryBytes: z.int(),
        startedAt: z.iso.datetime(),
      }),
    ),
    store: z.object({ usedBytes: z.int(), limitBytes: z.int().nullable() }),
    limits: z.object({
      maxUploadBytes: z.int(),
      maxJsonBytes: z.int(),
      maxCells: z.int(),
      maxSamples: z.int(),
      maxWaitSeconds: z.int(),
    }),
  })
  .meta({ id: 'ServiceStatus' });

export function statusRoute(app: App, { store, queue, limits }: Context): void {
  const { maxUploadBytes, maxJsonBytes, maxCells, maxSamples, maxWaitSeconds } = limits;
  app.get(
    '/v1/status',
    {
      schema: {
        operationId: 'getStatus',
        tags: ['operations'],
        summary: 'Describe the queue, the workers and the store',
        response: { 200: json('The state of the service.', statusSchema), ...problems() },
      },
    },
    async ({ owner }) => {
      const [jobs, tasks, workers, { usedBytes, limitBytes }] = await Promise.all([
        countJobs(store, owner),
        queue.counts(),
        liveWorkers(store),
        storeHealth(store),
      ]);
      const total = threadsOf(workers);
      return {
        version: VERSION,
        jobs,
        queue: tasks,
        threads: { total, busy: Math.min(total, tasks.active) },
        workers,
        store: { usedBytes, limitBytes },
        limits: { maxUploadBytes, maxJsonBytes, maxCells, maxSamples, maxWaitSeconds },
      };
    },
  );
}
