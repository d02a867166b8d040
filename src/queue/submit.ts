import { createHash, randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import type { JobSpec } from '../jobs/contract.js';
import { ServiceError } from '../store/failure.js';
import type { JobRecord } from '../store/job-records.js';
import { FORMAT_VERSION, keys } from '../store/keys.js';
import { script } from '../store/lua.js';
import type { Store } from '../store/store.js';
import { QUEUE_NAME, queuePriority, TASK_OPTIONS, type TaskData } from './task-queue.js';

// BullMQ's own script runs inside ours, so that storing a job and queueing it are one write to Redis and its log.
// That ties us to the script's arguments, which is why package.json pins BullMQ exactly.
const { addPrioritizedJob } = createRequire(import.meta.url)('bullmq/dist/cjs/scripts/addPrioritizedJob-9.js');
const SUBMIT = script(`
local function addPrioritizedJob(KEYS, ARGV)
${addPrioritizedJob.content}
end

local job = cjson.decode(ARGV[1])
local id, owner, key = job.id, job.owner, jobKey(job.id)
local function refuse(...)
  call('UNLINK', key .. ':inputs')
  return { ... }
end

local earlier = job.idempotency and call('GET', P .. job.idempotency)
if earlier then return refuse('repeated', earlier) end
if call('ZCARD', P .. 'open') >= job.maxOpenJobs then return refuse('queue-full') end
for _, fieldId in ipairs(job.fieldIds) do
  if call('EXISTS', fieldKey(owner, fieldId)) == 0 then return refuse('no-field', fieldId) end
end
if not hasRoom(0) then
  refuse()
  return NO_ROOM
end

call('HSET', key, 'createdAt', now, 'order', microseconds, unpack(ARGV, 2))
call('PERSIST', key .. ':inputs')
call('ZADD', jobIndex(owner), microseconds, id)
call('ZADD', jobIndex(owner, 'queued'), microseconds, id)
call('ZADD', P .. 'open', '+inf', id)
if job.idempotency then call('SET', P .. job.idempotency, id .. ' ' .. job.fingerprint) end
for _, fieldId in ipairs(job.fieldIds) do
  local field = fieldKey(owner, fieldId)
  call('SADD', field .. ':jobs', id)
  call('PERSIST', field)
  call('HDEL', field, 'expiresAt')
  call('ZREM', P .. 'expiry', 'field ' .. owner .. ' ' .. fieldId)
end

local queue, queueKeys = P .. '${QUEUE_NAME}:', {}
for i, name in ipairs({ 'marker', 'meta', 'id', 'prioritized', 'delayed', 'completed', 'active', 'events', 'pc' }) do
  queueKeys[i] = queue .. name
end
-- Nothing reads BullMQ's stream of events, so it is kept short.
call('HSETNX', queue .. 'meta', 'opts.maxLenEvents', 100)
addPrioritizedJob(queueKeys, { cmsgpack.pack({ queue, id, 'job', now }), job.data, cmsgpack.pack(job.options) })
return { 'accepted', now, #liveWorkers() }
`);

const SMALL_RECORD_LENGTH = 4096;

export interface SubmissionPolicy {
  maxOpenJobs: number;
  resultTtlMs: number;
  fieldTtlMs: number;
}

export interface Submission {
  id: string;
  owner: string;
  spec: JobSpec;
  /** The client's key, and a digest of the body that it came with. */
  idempotency?: { key: string; fingerprint: string };
}

export const newJobId = (): string => `job_${randomUUID().replaceAll('-', '')}`;

const idempotencyKey = (owner: string, key: string): string =>
  keys.idempotency(owner, createHash('sha256').update(key).digest('hex'));

function earlierJobId(entry: string, fingerprint?: string): string {
  const [id, earlierFingerprint] = entry.split(' ');
  if (earlierFingerprint === fingerprint) return id;
  throw new ServiceError('conflict', `This Idempotency-Key already made job ${id}, from a different body.`);
}

/** The id of the job that an idempotency key has already made. */
export async function findRepeat(
  store: Store,
  owner: string,
  { key, fingerprint }: NonNullable<Submission['idempotency']>,
): Promise<string | undefined> {
  const entry = await store.redis.get(store.key(idempotencyKey(owner, key)));
  return entry ? earlierJobId(entry, fingerprint) : undefined;
}

/** Stores and queues a job, adopts its staged inputs and holds its fields, all at once or not at all. */
export async function submitJob(
  store: Store,
  { id, owner, spec, idempotency }: Submission,
  policy: SubmissionPolicy,
): Promise<{ job: JobRecord } | { repeats: string }> {
  const { request, ...rest } = spec;
  const { kind, label, fieldIds, timeoutSeconds } = spec;
  const key = idempotency && idempotencyKey(owner, idempotency.key);
  const shown = { kind, label, request, revision: 1, progress: { fraction: 0, stage: 'queued' } };
  const kept = { spec: rest, fieldIds, timeoutSeconds, resultTtl: policy.resultTtlMs, fieldTtl: policy.fieldTtlMs };
  const entries = Object.entries({ format: FORMAT_VERSION, ...shown, ...kept })
    .filter(([, value]) => value !== undefined)
    .flatMap(([name, value]) => [name, JSON.stringify(value)]);
  entries.push('id', id, 'owner', owner, 'status', 'queued', ...(key ? ['idempotency', key] : []));

  const isSmall = spec.parts === 0 && !timeoutSeconds && entries.join('').length < SMALL_RECORD_LENGTH;
  const order = {
    id,
    owner,
    fieldIds,
    idempotency: key,
    fingerprint: idempotency?.fingerprint,
    maxOpenJobs: policy.maxOpenJobs,
    data: JSON.stringify({
      jobId: id,
      bytes: spec.finalBytes,
      whole: isSmall ? { format: FORMAT_VERSION, owner, spec } : undefined,
    } satisfies TaskData),
    options: { ...TASK_OPTIONS, jobId: id, priority: queuePriority(spec) },
  };
  const [verdict, detail, workers] = await store.run<[string, string, number]>(
    SUBMIT,
    JSON.stringify(order),
    ...entries,
  );
  switch (verdict) {
    case 'repeated':
      return { repeats: earlierJobId(detail, idempotency?.fingerprint) };
    case 'no-field':
      throw new ServiceError('not-found', `Field ${detail} was removed while the job was being submitted.`);
    case 'queue-full':
      throw new ServiceError(
        'queue-full',
        `The queue is at its limit of ${policy.maxOpenJobs} unfinished jobs (PERMSCALE_MAX_QUEUED_JOBS).`,
      );
    default:
      return { job: { id, ...shown, status: 'queued', createdAt: Number(detail), unattended: workers === 0 } };
  }
}
