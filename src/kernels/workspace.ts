import { PASS_CLEAR } from './codes.js';
import type { CoreBudget } from './cores.js';
import { type Extent, Heap } from './heap.js';
import { ensureHelpers } from './helpers.js';
import { MAX_HELPERS, Machine, scratchOf } from './machine.js';
import { ClearRecord, type PassRecord } from './records.js';
import type { Routine, Stage } from './routine.js';

/** How a computation is cancelled, and the idle cores that it may use. */
export interface Supervisor {
  checkpoint?(): void;
  cores?: CoreBudget;
}

/** Below this many elements touched, waking a helper costs more than it saves. */
const SHARED_WORK = 60_000;
/** Starting a thread takes time, so helpers are started only by a solve with passes this large. */
const HELPER_START_WORK = 1_000_000;
const CLEAR_CHUNK = 262_144;
const RECORD_PAGE = 8192;

const fieldNames = new Map<unknown, string[]>();
let thread: { machine: Machine; heap: Heap } | undefined;

/** The size of this thread's workspace, which is reused by every solve and never shrinks. */
export function workspaceBytes(): number {
  return thread?.heap.highWater ?? 0;
}

/** An arena in the thread's workspace. What is allocated through it lives until it, or a parent, is released. */
export class Scope {
  private extents: Extent[] = [];
  private children: Scope[] = [];
  private records: Extent = { start: 0, end: 0 };
  private scalars: Map<number, number> | undefined;

  constructor(
    readonly machine: Machine,
    private readonly heap: Heap,
    private readonly supervisor: Supervisor,
  ) {}

  checkpoint(): void {
    this.supervisor.checkpoint?.();
  }

  child(): Scope {
    const child = new Scope(this.machine, this.heap, this.supervisor);
    this.children.push(child);
    return child;
  }

  /** Runs `work` with memory that is given back as soon as it ends. */
  borrow<T>(work: (scope: Scope) => T): T {
    const scope = new Scope(this.machine, this.heap, this.supervisor);
    try {
      return work(scope);
    } finally {
      scope.release();
    }
  }

  release(): void {
    for (const child of this.children) child.release();
    for (const extent of this.extents) this.heap.give(extent);
    this.children = [];
    this.extents = [];
    this.records = { start: 0, end: 0 };
    this.scalars = undefined;
  }

  /** Returns the address of `bytes` bytes with arbitrary content. */
  reserve(bytes: number): number {
    if (bytes > RECORD_PAGE / 4) return this.take(bytes).start;
    const size = Math.ceil(bytes / 64) * 64;
    if (this.records.start + size > this.records.end) this.records = { ...this.take(RECORD_PAGE) };
    this.records.start += size;
    return this.records.start - size;
  }

  zeros(bytes: number): number {
    const address = this.reserve(bytes);
    if (bytes < CLEAR_CHUNK) this.machine.kernels.clearBytes(address, bytes);
    else this.clearing(address, bytes)();
    return address;
  }

  /** Zeros that TypeScript and the kernels both use. Their address is their `byteOffset`. */
  doubleArray(length: number): Float64Array {
    const address = this.zeros(8 * length);
    return new Float64Array(this.machine.doubles.buffer, address, length);
  }

  wordArray(length: number): Int32Array {
    const address = this.zeros(4 * length);
    return new Int32Array(this.machine.words.buffer, address, length);
  }

  clear({ byteOffset, byteLength }: ArrayBufferView): void {
    this.machine.kernels.clearBytes(byteOffset, byteLength);
  }

  clearing(address: number, bytes: number): Routine {
    const chunks = Math.ceil(bytes / CLEAR_CHUNK);
    return this.pass(ClearRecord, { kind: PASS_CLEAR, chunks, address, bytes, chunkBytes: CLEAR_CHUNK }, bytes / 8);
  }

  storeWords(words: readonly number[]): number {
    const address = this.reserve(words.length * 4);
    const memory = this.machine.words;
    for (let i = 0, at = address / 4; i < words.length; i++) memory[at + i] = words[i];
    return address;
  }

  storeDoubles(values: Float64Array): number {
    const address = this.reserve(values.length * 8);
    this.machine.doubles.set(values, address / 8);
    return address;
  }

  /** The address of a float64 that never changes. */
  constant(value: number): number {
    this.scalars ??= new Map();
    let address = this.scalars.get(value);
    if (address === undefined) {
      address = this.reserve(8);
      this.machine.doubles[address / 8] = value;
      this.scalars.set(value, address);
    }
    return address;
  }

  /** Stores a record of one of the classes in records.ts, and returns its address. */
  record<T extends Record<keyof T, number>>(type: new () => T, fields: T): number {
    if (!fieldNames.has(type)) fieldNames.set(type, Object.keys(new type()));
    const names = fieldNames.get(type) as (keyof T)[];
    const address = this.reserve(names.length * 4);
    const { words } = this.machine;
    for (let i = 0; i < names.length; i++) words[address / 4 + i] = fields[names[i]];
    return address;
  }

  /** Stores a pass. `work` is about how many elements it touches. With a `shape`, it can be part of a pipeline. */
  pass<T extends PassRecord & Record<keyof T, number>>(
    type: new () => T,
    fields: T,
    work: number,
    shape?: Pick<Stage, 'chunkLength' | 'reach'>,
  ): Routine {
    const address = this.record(type, fields);
    const { machine, supervisor } = this;
    const { chunks } = fields;
    const scratch = scratchOf(0);
    if (work < SHARED_WORK) return () => machine.kernels.runAlone(address, scratch);
    const helpersNow = (): number => {
      supervisor.checkpoint?.();
      return Math.min(MAX_HELPERS, chunks - 1, supervisor.cores?.spareShare() ?? 0);
    };
    const run: Routine = () => {
      const helpers = helpersNow();
      if (helpers <= 0) return machine.kernels.runAlone(address, scratch);
      if (work >= HELPER_START_WORK) ensureHelpers(machine, helpers);
      machine.kernels.runShared(address, scratch, helpers);
    };
    run.stage = shape && {
      ...shape,
      chunks,
      runChunk: (chunk) => machine.kernels.runChunk(address, chunk, scratch),
      wouldBeShared: () => helpersNow() > 0,
    };
    return run;
  }

  private take(bytes: number): Extent {
    const extent = this.heap.take(bytes);
    this.extents.push(extent);
    return extent;
  }
}

/** Runs `work` in this thread's workspace, and frees all that it allocated, also when it throws. */
export function withWorkspace<T>(supervisor: Supervisor, work: (scope: Scope) => T): T {
  if (!thread) {
    const machine = new Machine();
    thread = { machine, heap: new Heap(machine) };
  }
  return new Scope(thread.machine, thread.heap, supervisor).borrow(work);
}
