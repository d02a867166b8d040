import { connect, type Patience, type RedisClient, type StoreAddress } from './connection.js';
import { ServiceError } from './failure.js';
import { FORMAT_VERSION, hashTag } from './keys.js';
import type { Script } from './lua.js';

/** One connection to one namespace. */
export class Store {
  readonly redis: RedisClient;
  private readonly prefix: string;

  constructor(
    readonly address: StoreAddress,
    patience: Patience,
  ) {
    this.redis = connect(address, patience);
    this.prefix = `${hashTag(address.namespace)}:`;
  }

  get connected(): boolean {
    return this.redis.status === 'ready';
  }

  key(name: string): string {
    return this.prefix + name;
  }

  async run<Reply>(script: Script, ...args: (string | number | Buffer)[]): Promise<Reply> {
    try {
      return (await this.redis.evalsha(script.sha, 1, this.prefix, ...args)) as Reply;
    } catch (error) {
      if (!(error as Error).message.startsWith('NOSCRIPT')) throw error;
      return (await this.redis.eval(script.source, 1, this.prefix, ...args)) as Reply;
    }
  }

  close(): void {
    this.redis.disconnect();
  }
}

export function assertReadable(version: string | null | undefined, what: string): void {
  if (Number(version) <= FORMAT_VERSION) return;
  throw new ServiceError(
    'conflict',
    `${what} was stored by a later release, in format ${version}; this one reads up to format ${FORMAT_VERSION}.`,
  );
}

export const asBuffer = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);
