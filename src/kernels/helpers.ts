import { Worker } from 'node:worker_threads';
import { TEAM_ALIVE, TEAM_FAILED } from './codes.js';
import { type Machine, scratchOf } from './machine.js';

// Inline, so that a helper starts in milliseconds and loads nothing but the kernels.
const HELPER_SOURCE = `
const { module: kernels, memory, rank, scratch } = require('node:worker_threads').workerData;
const words = new Int32Array(memory.buffer);
try {
  new WebAssembly.Instance(kernels, { env: { memory } }).exports.help(rank, scratch);
} catch {
  Atomics.store(words, ${TEAM_FAILED / 4}, 1);
}
Atomics.store(words, ${TEAM_ALIVE / 4} + rank, 0);
`;

/** Starts those of helpers 1 to `count` that are not running. They leave by themselves when idle. */
export function ensureHelpers(machine: Machine, count: number): void {
  for (let rank = 1; rank <= count; rank++) {
    if (Atomics.exchange(machine.words, TEAM_ALIVE / 4 + rank, 1) === 1) continue;
    const workerData = { module: machine.module, memory: machine.memory, rank, scratch: scratchOf(rank) };
    // A helper that cannot start claims no work, so its error changes nothing but the speed.
    new Worker(HELPER_SOURCE, { eval: true, workerData, execArgv: [] }).on('error', () => {}).unref();
  }
}
