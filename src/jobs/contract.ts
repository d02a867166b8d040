import type { ErrorCode, Warning } from '../core/errors.js';
import type { CoreBudget } from '../kernels/cores.js';
import type { Field, Well, Window } from '../model/field.js';
import type { Tensor } from '../model/medium.js';
import type { FieldOutline } from '../model/named-arrays.js';
import type { Series, Timing } from '../solvers/options.js';
import type { DeckSource } from './deck.js';

export type JobKindName = 'homogenize' | 'solve' | 'upscale' | 'ensemble' | 'reduce';

export interface JobLimits {
  /** Cells in one grid, after refinement. */
  maxCells: number;
  /** The estimated memory of one task. */
  maxTaskBytes: number;
  maxSamples: number;
}

export interface FieldSource {
  outline(id: string): Promise<FieldOutline | undefined>;
  /** Reads only the part inside `window`. */
  read(id: string, options?: { window?: Window }): Promise<Field>;
  /** All of them, where a window holds only those that are completed in it. */
  wells(id: string): Promise<Well[]>;
}

/** A validated job. It is small, plain JSON: cell arrays are referred to, never held. */
export interface JobSpec {
  kind: JobKindName;
  label?: string;
  priority?: number;
  timeoutSeconds?: number;
  /** The request as users see it: defaults and drawn seeds filled in, long arrays replaced by a short description. */
  request: Record<string, unknown>;
  /** The kind's own plan of work, which only `src/jobs` reads. */
  plan: unknown;
  /** The stored fields and decks that the job reads, which must outlive it. */
  fieldIds: string[];
  /** How many independent parts run before the final task. With 0 the final task is the whole job. */
  parts: number;
  /** Estimated peak memory of one part and of the final task. */
  partBytes: number;
  finalBytes: number;
}

export interface PreparedJob {
  spec: JobSpec;
  /** The request's long inline arrays, in binary, to be kept with the job and served by `TaskContext.input`. */
  inputs: Map<string, Uint8Array>;
  /** Roughly what the whole job takes on one core. */
  seconds: number;
}

export interface Progress {
  fraction: number;
  stage: string;
}

export interface History {
  series: Series[];
  levels: { dims: number[]; tensor: Tensor }[];
  cycles?: { tensor: Tensor }[];
  /** Set by jobs of many solves, whose `series` holds only the slowest few. */
  summary?: { solves: number; iterations: number; maxIterations: number; maxResidual: number };
}

/** All that a task knows of the world. The service backs it with Redis, the library with memory. */
export interface TaskContext {
  fields: FieldSource;
  decks: DeckSource;
  input(name: string): Promise<Uint8Array>;
  /** Writing a name again replaces the file, so a retried task is harmless. */
  writeFile(name: string, content: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void>;
  /** Throws once the job is cancelled or out of time. This and the two reports are synchronous and cheap. */
  checkpoint(): void;
  reportProgress(progress: Progress): void;
  /** Passes the task's whole history so far. The last one reported is kept, also after a failure. */
  reportHistory(history: History): void;
  cores?: CoreBudget;
}

/**
 * The running total of a job's parts, folded strictly in index order, so that no result depends on scheduling and a
 * retried part counts once. It is plain JSON of bounded size.
 */
export interface Tally {
  /** Parts 0 to `folded - 1` are in it. */
  folded: number;
  /** No further part is needed: all are in, or the job has met its target early. */
  complete: boolean;
  progress: Progress;
  history: History;
  /** Running statistics, shown as the job's `partial` while it works. */
  partial?: Record<string, unknown>;
  state: unknown;
}

export interface PartOutput {
  /** Small, plain JSON for the tally. */
  digest: unknown;
  /** Bulk for the final task. */
  data: Uint8Array;
}

/** How a part ended: with its digest, or with the message of a failure that retries did not mend. */
export type PartOutcome = { digest: unknown } | { error: string; code?: ErrorCode };

/** What the final task of a split job is given. */
export interface FinishedParts {
  tally: Tally;
  read(index: number): Promise<Uint8Array>;
}

export interface JobResult {
  warnings: Warning[];
  files: string[];
  /** Whoever runs the job sets `totalSeconds` anew, from dequeue to stored result. */
  timing: Timing & { totalSeconds: number };
  [field: string]: unknown;
}
