import { Cluster, Redis, type RedisOptions } from 'ioredis';

export type RedisClient = Redis | Cluster;

/** Where the store is. It is plain data, so that threads can open connections of their own. */
export interface StoreAddress {
  /** A redis:// or rediss:// URL, or the path of a Unix socket. */
  url: string;
  cluster: boolean;
  namespace: string;
}

/** What a connection does while Redis is away. */
const PATIENCE = {
  /** Fails at once, so that the API can answer 503 within two seconds. */
  request: {
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    commandTimeout: 1800,
    // A peer that vanished without closing the connection would otherwise be waited for until TCP gives up.
    socketTimeout: 10_000,
  },
  /** Rides out a reconnection, for the many commands of an upload. */
  transfer: { maxRetriesPerRequest: 3, commandTimeout: 30_000 },
  /** Waits for ever and sends again what was not answered, so all that is sent on it must be idempotent. */
  task: { maxRetriesPerRequest: null },
} satisfies Record<string, RedisOptions>;

export type Patience = keyof typeof PATIENCE;

const retryDelay = (attempt: number): number => Math.min(50 * attempt, 300);

function openCluster(address: string, options: RedisOptions): Cluster {
  const url = new URL(address);
  return new Cluster([{ host: url.hostname, port: Number(url.port || 6379) }], {
    clusterRetryStrategy: retryDelay,
    enableOfflineQueue: options.enableOfflineQueue ?? true,
    redisOptions: {
      ...options,
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
      tls: url.protocol === 'rediss:' ? {} : undefined,
    },
  });
}

export function connect(address: StoreAddress, patience: Patience): RedisClient {
  const options = { ...PATIENCE[patience], protocol: 2, disableClientInfo: true, disconnectTimeout: 100 } as const;
  const retrying = { ...options, retryStrategy: retryDelay };
  const client = address.cluster
    ? openCluster(address.url, options)
    : address.url.startsWith('/')
      ? new Redis({ ...retrying, path: address.url })
      : new Redis(address.url, retrying);
  // Each process reports the state of one connection; the others fail and recover with it.
  client.on('error', () => {});
  return client;
}

/** The address without its password. */
export function describeAddress({ url }: StoreAddress): string {
  if (url.startsWith('/')) return url;
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}
