// Every change of a job's state. Each is one script, and running it twice does what running it once did.
import type { History, JobResult, JobSpec, Progress } from '../jobs/contract.js';
import type { Failure } from './failure.js';
import { hasEnded, type JobStatus, joinSpec } from './job-records.js';
import { keys } from './keys.js';
import { script } from './lua.js';
import { assertReadable, type Store } from './store.js';

const END_JOB = `
local function endJob(id, status, ...)
  local key = jobKey(id)
  local job = call('HMGET', key, 'owner', 'status', 'kind', 'resultTtl', 'fieldTtl', 'fieldIds', 'idempotency', 'startedAt')
  local owner, expiresAt = job[1], now + job[4]
  -- A removal comes first: Redis lets a script that has begun to write go on even when memory is full.
  call('ZREM', P .. 'open', id)
  call('UNLINK', key .. ':parts', key .. ':outcomes')
  call('HDEL', key, 'tally')
  if status == 'succeeded' then call('HDEL', key, 'partial') else call('UNLINK', key .. ':files') end
  local fraction = status == 'succeeded' and 1 or cjson.decode(call('HGET', key, 'progress')).fraction
  local progress = '{"fraction":' .. fraction .. ',"stage":"' .. status .. '"}'
  call('HSET', key, 'finishedAt', now, 'expiresAt', expiresAt, 'progress', progress, ...)
  moveJob(id, owner, job[2], status)
  for _, fieldId in ipairs(cjson.decode(job[6])) do
    call('SREM', fieldKey(owner, fieldId) .. ':jobs', id)
    expireField(owner, fieldId, math.max(job[4], job[5]))
  end
  local total = cjson.decode(job[3]) .. ':' .. status
  call('HINCRBY', P .. 'totals', 'jobs:' .. total, 1)
  call('HINCRBY', P .. 'totals', 'milliseconds:' .. total, now - (job[8] or now))
  -- A small result travels with the news, which spares whoever waits for it a read.
  local result = status == 'succeeded' and select(2, ...)
  announce(id, 'ended', result and #result < 4096 and string.format(
    '"status":"succeeded","progress":%s,"startedAt":%s,"finishedAt":%s,"expiresAt":%s,"result":%s',
    progress, job[8] or now, tostring(now), tostring(expiresAt), result))
  for _, owned in ipairs({ key, key .. ':inputs', key .. ':files', job[7] and P .. job[7] or nil }) do
    call('PEXPIREAT', owned, expiresAt)
  end
  call('ZADD', P .. 'expiry', expiresAt, 'job ' .. owner .. ' ' .. id)
end

local function startedAgo(id, milliseconds)
  return math.max(tonumber(call('HGET', jobKey(id), 'createdAt')), now - math.floor(milliseconds))
end

local function timeOut(id)
  local seconds = call('HGET', jobKey(id), 'timeoutSeconds')
  local message = 'The job was stopped after its timeoutSeconds of ' .. seconds .. '.'
  endJob(id, 'failed', 'error', cjson.encode({ code = 'timed-out', message = message }))
end

local function unlistJob(owner, id)
  call('ZREM', jobIndex(owner), id)
  for _, status in ipairs({ 'succeeded', 'failed', 'cancelled' }) do call('ZREM', jobIndex(owner, status), id) end
  call('ZREM', P .. 'expiry', 'job ' .. owner .. ' ' .. id)
end
`;

/** Sets `key`, `status` and `owner`, and leaves the script if a later attempt than ARGV[2] has taken the job over. */
const UNLESS_SUPERSEDED = `
local id, key = ARGV[1], jobKey(ARGV[1])
local status, owner, attempt = unpack(call('HMGET', key, 'status', 'owner', 'attempt'))
if not status or (ARGV[2] ~= '' and tonumber(attempt or 0) > tonumber(ARGV[2])) then return false end
`;

const CLAIM = script(`${END_JOB}${UNLESS_SUPERSEDED}
if not isOpen(status) then return false end
local job = call('HMGET', key, 'format', 'spec', 'request', 'startedAt', 'timeoutSeconds', 'complete')
if ARGV[3] ~= '' and (job[6] or call('HEXISTS', key .. ':outcomes', ARGV[3]) == 1) then return false end
local startedAt = job[4] or startedAgo(id, ARGV[4])
local deadline = job[5] and startedAt + math.ceil(job[5] * 1000)
if deadline and deadline <= now then
  timeOut(id)
  return false
end
if ARGV[2] ~= '' then call('HSET', key, 'attempt', ARGV[2]) end
if status == 'queued' then
  moveJob(id, owner, status, 'running')
  call('HSET', key, 'startedAt', startedAt, 'progress', '{"fraction":0,"stage":"starting"}')
  if deadline then call('ZADD', P .. 'open', deadline, id) end
  announce(id, 'changed')
end
return { job[1], owner, job[2], job[3], now - startedAt }
`);

const REPORT = script(`${UNLESS_SUPERSEDED}
if ARGV[3] ~= '' and status == 'running' then call('HSET', key, 'progress', ARGV[3]) end
if ARGV[4] ~= '' and status ~= 'succeeded' then call('HSET', key, 'history', ARGV[4]) end
announce(id, 'changed')
`);

const FINISH = script(`${END_JOB}${UNLESS_SUPERSEDED}
if not isOpen(status) then return false end
local deadline = call('ZSCORE', P .. 'open', id)
if deadline ~= 'inf' and tonumber(deadline) <= now then
  timeOut(id)
  return false
end
if status == 'queued' then
  -- The removal is for the same reason as in endJob.
  call('ZREM', P .. 'open', id)
  call('HSET', key, 'startedAt', startedAgo(id, ARGV[6]))
end
endJob(id, ARGV[3], unpack(ARGV, 7))
call('HINCRBY', P .. 'totals', 'solves', ARGV[4])
call('HINCRBY', P .. 'totals', 'iterations', ARGV[5])
return 1
`);

const RELEASE = script(`${UNLESS_SUPERSEDED}
if status ~= 'running' then return end
moveJob(id, owner, status, 'queued')
call('HDEL', key, 'startedAt', 'history')
call('HSET', key, 'progress', '{"fraction":0,"stage":"queued"}')
call('ZADD', P .. 'open', '+inf', id)
announce(id, 'changed')
`);

const CANCEL = script(`${END_JOB}
local id, key = ARGV[2], jobKey(ARGV[2])
local owner, status, idempotency = unpack(call('HMGET', key, 'owner', 'status', 'idempotency'))
if owner ~= ARGV[1] then return false end
if isOpen(status) then endJob(id, 'cancelled') end
if ARGV[3] == 'remove' then
  call('UNLINK', key, key .. ':inputs', key .. ':files', idempotency and P .. idempotency or key)
  unlistJob(owner, id)
end
return status
`);

const SWEEP = script(`${END_JOB}
for _, id in ipairs(call('ZRANGEBYSCORE', P .. 'open', '-inf', now, 'LIMIT', 0, 100)) do
  if call('EXISTS', jobKey(id)) == 1 then timeOut(id) else call('ZREM', P .. 'open', id) end
end
for _, entry in ipairs(call('ZRANGEBYSCORE', P .. 'expiry', '-inf', '(' .. now, 'LIMIT', 0, 500)) do
  local type, owner, id = string.match(entry, '(%S+) (%S+) (%S+)')
  if type == 'job' then unlistJob(owner, id) else call('ZREM', P .. 'fields:' .. owner, id) end
  call('ZREM', P .. 'expiry', entry)
end
`);

/** One try at a job's own task, or at one of its parts. Of two tries at the job's own task, only the later counts. */
export type Lease = { jobId: string } & ({ attempt: number; part?: undefined } | { attempt?: undefined; part: number });

export interface Claim {
  owner: string;
  spec: JobSpec;
  /** Since the job started. */
  elapsedMs: number;
}

export interface Report {
  progress?: Progress;
  history?: History;
}

/** Marks the job as running. Gives nothing if the task is no longer needed. */
export async function claimTask(
  store: Store,
  { jobId, attempt, part }: Lease,
  elapsedHereMs = 0,
): Promise<Claim | undefined> {
  const reply = await store.run<[string, string, string, string, number] | null>(
    CLAIM,
    jobId,
    attempt ?? '',
    part ?? '',
    elapsedHereMs,
  );
  if (!reply) return undefined;
  const [format, owner, spec, request, elapsedMs] = reply;
  assertReadable(format, `Job ${jobId}`);
  return { owner, spec: joinSpec(spec, request), elapsedMs };
}

export async function reportOnJob(store: Store, lease: Lease, { progress, history }: Report): Promise<void> {
  await store.run(
    REPORT,
    lease.jobId,
    lease.attempt ?? '',
    JSON.stringify(progress) ?? '',
    JSON.stringify(history) ?? '',
  );
}

function countWork(history?: History): [solves: number, iterations: number] {
  if (history?.summary) return [history.summary.solves, history.summary.iterations];
  const series = history?.series ?? [];
  return [series.length, series.reduce((sum, { residuals }) => sum + Math.max(0, residuals.length - 1), 0)];
}

/** The first ending wins; the answer says whether this was it. */
export async function finishJobRecord(
  store: Store,
  lease: Lease,
  ending: { result: JobResult } | { failure: Failure },
  history?: History,
  elapsedMs = 0,
): Promise<boolean> {
  const [status, ...entries] =
    'result' in ending
      ? ['succeeded', 'result', JSON.stringify(ending.result)]
      : ['failed', 'error', JSON.stringify(ending.failure)];
  if (history) entries.push('history', JSON.stringify(history));
  return (
    (await store.run(
      FINISH,
      lease.jobId,
      lease.attempt ?? '',
      status,
      ...countWork(history),
      elapsedMs,
      ...entries,
    )) === 1
  );
}

/** Shows a job as queued again, when its worker hands it back. */
export async function releaseJob(store: Store, lease: Lease): Promise<void> {
  await store.run(RELEASE, lease.jobId, lease.attempt ?? '');
}

/** Gives the status that the job had before, or null if the owner has no such job. */
export function cancelJob(store: Store, owner: string, id: string, then: 'keep' | 'remove'): Promise<JobStatus | null> {
  return store.run(CANCEL, owner, id, then);
}

/** Fails the jobs that are past their deadline, and drops what has expired from the indexes. */
export async function sweep(store: Store): Promise<void> {
  await store.run(SWEEP);
}

/** For a running task that may have missed an event. */
export async function isNeeded(store: Store, { jobId, part }: Lease): Promise<boolean> {
  const [status, complete] = await store.redis.hmget(store.key(keys.job(jobId)), 'status', 'complete');
  return status !== null && !hasEnded(status as JobStatus) && !(complete && part !== undefined);
}
