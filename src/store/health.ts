import type { Logger } from 'pino';
import { describeAddress } from './connection.js';
import { StartupError } from './failure.js';
import { sweep } from './job-lifecycle.js';
import { script } from './lua.js';
import type { Store } from './store.js';

const SWEEP_MS = 200;
const FIRST_CONTACT_MS = 3000;

// In a script, so that in a cluster it is our own node that answers.
const INFO = script(`
local info = ''
for _, section in ipairs({ 'memory', 'persistence' }) do
  local text = redis.pcall('INFO', section)
  if type(text) == 'string' then info = info .. text end
end
return info
`);

export async function storeHealth(store: Store) {
  const info = await store.run<string>(INFO);
  const entry = (name: string): string | undefined => info.match(new RegExp(`^${name}:(\\S+)`, 'm'))?.[1];
  return {
    usedBytes: Number(entry('used_memory') ?? 0),
    limitBytes: Number(entry('maxmemory')) || null,
    evictionPolicy: entry('maxmemory_policy') ?? 'noeviction',
    appendOnly: entry('aof_enabled') !== '0',
  };
}

async function warnOfLosses(store: Store, log: Logger): Promise<void> {
  const { evictionPolicy, appendOnly } = await storeHealth(store);
  if (evictionPolicy !== 'noeviction') {
    log.warn(`Redis evicts keys (${evictionPolicy}) and can drop accepted jobs. Set maxmemory-policy to noeviction.`);
  }
  if (!appendOnly) log.warn('Redis has no append-only file, so its restart can lose jobs. Set appendonly to yes.');
}

/**
 * Logs the store's comings and goings, and sweeps it, until the returned function is called.
 * A refused password stops the start. An absent Redis does not, since it may only be starting too.
 */
export async function watchOverStore(store: Store, log: Logger): Promise<() => void> {
  const where = describeAddress(store.address);
  let away = false;
  store.redis.on('error', (error: Error) => {
    if (!away) log.error(`Redis at ${where} cannot be reached (${error.message}); trying again.`);
    away = true;
  });
  store.redis.on('ready', () => {
    if (away) log.info(`Redis at ${where} is back.`);
    away = false;
    warnOfLosses(store, log).catch(() => {});
  });
  await new Promise<void>((resolve, reject) => {
    if (store.connected) resolve();
    store.redis.once('ready', resolve);
    store.redis.on('error', ({ message }: Error) => {
      if (/WRONGPASS|NOAUTH/.test(message)) reject(new StartupError(`Redis at ${where} refused REDIS_URL: ${message}`));
    });
    setTimeout(resolve, FIRST_CONTACT_MS).unref();
  });
  const timer = setInterval(() => {
    if (store.connected) sweep(store).catch((error) => log.debug({ err: error }, 'sweep failed'));
  }, SWEEP_MS);
  return () => clearInterval(timer);
}
