import { expect, test } from 'vitest';
import { runJob } from '../../src/index.js';

// Among the sources there is no JavaScript for a thread to load.
test('a job rejects with the cause when its thread cannot load, and so does the next', async () => {
  const run = () => runJob({ kind: 'homogenize', field: { dims: [2], k: 1 } }, { threads: 1 });
  await expect(run()).rejects.toThrow(/task\.js/);
  await expect(run()).rejects.toThrow(/task\.js/);
});
