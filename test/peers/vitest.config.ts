import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/peers/*.peer.ts'], testTimeout: 120_000, fileParallelism: false, reporters: 'verbose' },
});
