import { existsSync, readFileSync } from 'node:fs';
import { PermscaleError } from '../core/errors.js';
import { ADDRESS_SPACE_ADVICE, ADDRESS_SPACE_BYTES } from '../core/memory.js';
import { MAX_TILE, SCRATCH_TILES } from './codes.js';
import type { FlowKernels } from './flow-kernels.js';
import type { KnapekKernels } from './knapek-kernels.js';
import type { SparseKernels } from './sparse-kernels.js';

export interface Kernels extends FlowKernels, KnapekKernels, SparseKernels {
  runChunk(pass: number, chunk: number, scratch: number): void;
  runAlone(pass: number, scratch: number): void;
  runShared(pass: number, scratch: number, helpers: number): void;
  addToBand(
    band: number,
    width: number,
    couplings: number,
    xTable: number,
    yTable: number,
    zTable: number,
    tablesEnd: number,
  ): void;
  factorBand(band: number, width: number, rows: number, sums: number): void;
  forwardBand(band: number, width: number, rows: number, pivots: number, values: number): void;
  backwardBand(band: number, width: number, rows: number, pivots: number, values: number): void;
}

const PAGE = 65_536;
const MAX_PAGES = 65_536;
/** A little under 4 GiB, so that no address computed past the end of an array can wrap around. */
export const ADDRESS_LIMIT = (MAX_PAGES - 16) * PAGE;

/** Multigrid is bound by memory bandwidth, which about this many threads exhaust. */
export const MAX_HELPERS = 7;
/** Room for a pass's temporary streams. */
export const SCRATCH_TILES_BYTES = 2 ** 19;
const SCRATCH_BYTES = SCRATCH_TILES + SCRATCH_TILES_BYTES;

export const ZERO_TILE = 1024;
export const ONE_TILE = ZERO_TILE + MAX_TILE * 8;
export const FLOAT32_ONE_TILE = ONE_TILE + MAX_TILE * 8;
export const scratchOf = (rank: number): number => FLOAT32_ONE_TILE + MAX_TILE * 4 + rank * SCRATCH_BYTES;
export const HEAP_START = scratchOf(MAX_HELPERS + 1);

function compileKernels(): WebAssembly.Module {
  const beside = new URL('kernels.wasm', import.meta.url);
  // Run from source, as the tests are, the binary is in the build folder.
  const path = existsSync(beside) ? beside : new URL('../../dist/src/kernels/kernels.wasm', import.meta.url);
  return new WebAssembly.Module(readFileSync(path));
}

function reserveMemory(): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: Math.ceil(HEAP_START / PAGE), maximum: MAX_PAGES, shared: true });
  } catch {
    const advice = Number.isFinite(ADDRESS_SPACE_BYTES) ? ` ${ADDRESS_SPACE_ADVICE}` : '';
    throw new PermscaleError('out-of-memory', `The system refused a solver workspace.${advice}`);
  }
}

/** This thread's kernels and their memory. The views are replaced when the memory grows; old ones stay valid. */
export class Machine {
  readonly module = compileKernels();
  readonly memory = reserveMemory();
  readonly kernels = new WebAssembly.Instance(this.module, { env: { memory: this.memory } })
    .exports as unknown as Kernels;
  words = new Int32Array(this.memory.buffer);
  floats = new Float32Array(this.memory.buffer);
  doubles = new Float64Array(this.memory.buffer);

  constructor() {
    this.doubles.fill(1, ONE_TILE / 8, ONE_TILE / 8 + MAX_TILE);
    this.floats.fill(1, FLOAT32_ONE_TILE / 4, FLOAT32_ONE_TILE / 4 + MAX_TILE);
  }

  get bytes(): number {
    return this.doubles.length * 8;
  }

  growTo(bytes: number): void {
    if (bytes <= this.bytes) return;
    // Pages cost nothing until they are touched, but each call interrupts every thread.
    const wanted = Math.min(ADDRESS_LIMIT, bytes + Math.max(256 * PAGE, bytes / 8));
    try {
      this.memory.grow(Math.ceil((wanted - this.bytes) / PAGE));
    } catch {
      throw new PermscaleError('out-of-memory', `The system refused a solver workspace of ${wanted >>> 20} MiB.`);
    }
    this.words = new Int32Array(this.memory.buffer);
    this.floats = new Float32Array(this.memory.buffer);
    this.doubles = new Float64Array(this.memory.buffer);
  }
}
