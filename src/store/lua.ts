import { createHash } from 'node:crypto';

export interface Script {
  source: string;
  sha: string;
}

/** What every script may use. KEYS[1] is the store's prefix, which also routes the script in a cluster. */
const HELPERS = `
local P, call = KEYS[1], redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local microseconds = clock[1] .. string.format('%06d', clock[2])

local function jobKey(id) return P .. 'job:' .. id end
local function jobIndex(owner, status) return P .. 'jobs:' .. owner .. (status and ':' .. status or '') end
local function fieldKey(owner, id) return P .. 'field:' .. owner .. ':' .. id end
local function isOpen(status) return status == 'queued' or status == 'running' end
local function liveWorkers() return call('ZRANGEBYSCORE', P .. 'workers', now, '+inf') end

-- New data may fill nine tenths of maxmemory. The rest is for accepted jobs and the queue to finish in.
local function hasRoom(bytes)
  local info = redis.pcall('INFO', 'memory')
  if type(info) ~= 'string' then return true end
  local limit = tonumber(string.match(info, '\\nmaxmemory:(%d+)') or 0)
  return limit == 0 or tonumber(string.match(info, 'used_memory:(%d+)')) + bytes < 0.9 * limit
end
local NO_ROOM = redis.error_reply('OOM the store is full')

-- The changes, if given, are the members of a JSON object.
local function announce(id, event, changes)
  local revision = call('HINCRBY', jobKey(id), 'revision', 1)
  call('PUBLISH', P .. 'events', id .. ' ' .. event .. (changes and ' {"revision":' .. revision .. ',' .. changes .. '}' or ''))
end

local function moveJob(id, owner, from, to)
  call('ZREM', jobIndex(owner, from), id)
  call('ZADD', jobIndex(owner, to), call('HGET', jobKey(id), 'order'), id)
  call('HSET', jobKey(id), 'status', to)
end

-- Redis expires the keys themselves; the 'expiry' set tells the sweep which index entries to drop.
local function expireField(owner, id, ttl)
  local key = fieldKey(owner, id)
  if call('EXISTS', key .. ':jobs') == 1 or call('EXISTS', key) == 0 then return end
  call('HSET', key, 'expiresAt', now + ttl)
  call('PEXPIREAT', key, now + ttl)
  call('ZADD', P .. 'expiry', now + ttl, 'field ' .. owner .. ' ' .. id)
end
`;

export function script(body: string): Script {
  const source = HELPERS + body;
  return { source, sha: createHash('sha1').update(source).digest('hex') };
}
