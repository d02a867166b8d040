import type { Piscina } from 'piscina';

type PoolOptions = NonNullable<ConstructorParameters<typeof Piscina>[0]>;

/** What every pool of the service has in common. */
export function threadOptions(heapMegabytes: number): PoolOptions {
  return {
    // Waiting on atomics would block an idle thread's event loop, and its Redis connection with it.
    atomics: 'disabled',
    // The event loop and Redis go first. Only Linux keeps a priority per thread.
    niceIncrement: process.platform === 'linux' ? 10 : 0,
    recordTiming: false,
    resourceLimits: { maxOldGenerationSizeMb: heapMegabytes },
  };
}
