// A real service on a free loopback port, with a Redis of its own:
//
//   const service = await startService({ PERMSCALE_THREADS: 1 });
//   const job = await service.run({ kind: 'homogenize', field: { dims: [2, 2], k: 3 } });
//
// Whatever a test file starts is stopped when the file ends, or earlier by `stopAll`.
import { afterAll } from 'vitest';
import { stopAll } from './processes.mjs';

export * from './client.mjs';
export * from './processes.mjs';

afterAll(stopAll);
