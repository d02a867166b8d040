import type { IncomingMessage, ServerResponse } from 'node:http';
import type { FastifyBaseLogger, FastifyInstance, RawServerDefault } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { JobLimits } from '../jobs/contract.js';
import type { SubmissionPolicy } from '../queue/submit.js';
import type { TaskQueue } from '../queue/task-queue.js';
import type { Store } from '../store/store.js';
import type { Offload } from './offload/pools.js';
import type { Quota } from './quota.js';
import type { JobWatcher } from './watcher.js';

export type App = FastifyInstance<
  RawServerDefault,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  ZodTypeProvider
>;

export interface Limits extends JobLimits, SubmissionPolicy {
  maxUploadBytes: number;
  maxExpandedBytes: number;
  maxJsonBytes: number;
  maxJsonDepth: number;
  maxOpenWaits: number;
  maxOpenUploads: number;
  maxWaitSeconds: number;
  maxRequestsPerMinute: number;
}

/** What the routes work with. */
export interface Context {
  limits: Limits;
  store: Store;
  queue: TaskQueue;
  watcher: JobWatcher;
  offload: Offload;
  waits: Quota;
  uploads: Quota;
  /** Set once the process has been told to stop. */
  stopping: boolean;
}
