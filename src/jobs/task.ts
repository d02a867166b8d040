// One task of a job: one of its parts, or the final step. The library and the service's workers both run it so.
import { PermscaleError } from '../core/errors.js';
import { CoreBudget } from '../kernels/cores.js';
import type { History, JobResult, JobSpec, PartOutput, Progress, Tally, TaskContext } from './contract.js';
import { finishJob, runPart } from './index.js';

/** It can be sent to a thread. */
export interface Task {
  spec: JobSpec;
  /** The index of a part. Without it this is the final task. */
  part?: number;
  /** For the final task of a split job. */
  tally?: Tally;
  /** In shared memory. Anything but 0 stops the task at its next checkpoint. */
  stop: Int32Array;
  /** In milliseconds since the epoch. */
  deadline: number;
  /** The buffer of a `CoreBudget`. */
  cores?: SharedArrayBuffer;
}

/** Where a task reads and writes: memory in the library, and Redis in the service. */
export interface TaskStorage extends Pick<TaskContext, 'fields' | 'decks' | 'input' | 'writeFile'> {
  readPart(index: number): Promise<Uint8Array>;
}

/** What has changed since the last report. */
export interface Report {
  progress?: Progress;
  history?: History;
}

/**
 * A new thread is slow for its first seconds, while V8 compiles for it, so idle threads are kept. But a workspace never
 * shrinks, and a thread whose workspace has grown past this is ended once it is idle.
 */
export const KEPT_WORKSPACE_BYTES = 128 * 2 ** 20;

const REPORT_MS = 100;

/** Passes a task's reports on, ten times a second. With `eager`, every history and every new stage goes at once. */
export class Reporter {
  /** The latest, whether or not it was sent. */
  history?: History;
  private unsent?: Report;
  private stage?: string;
  private nextAt = performance.now() + REPORT_MS;

  constructor(
    private readonly send: (report: Report) => void,
    private readonly eager = false,
  ) {}

  add(report: Report): void {
    const { history, progress } = report;
    if (this.eager && (history || progress?.stage !== this.stage)) this.nextAt = 0;
    this.history = history ?? this.history;
    this.stage = progress?.stage ?? this.stage;
    this.unsent = { ...this.unsent, ...report };
    this.sendIfDue();
  }

  /** No timer fires while a solve holds the thread, so the task's own calls must come here. */
  sendIfDue(): void {
    const report = this.unsent;
    if (!report || performance.now() < this.nextAt) return;
    this.unsent = undefined;
    this.nextAt = performance.now() + REPORT_MS;
    this.send(report);
  }
}

export const timeoutMessage = (seconds?: number | string): string =>
  `The job was stopped after its timeoutSeconds of ${seconds}.`;

export async function runTask(task: Task, storage: TaskStorage, reporter: Reporter): Promise<PartOutput | JobResult> {
  const { spec, part, tally, stop, deadline, cores } = task;
  const { readPart, fields, decks, input, writeFile } = storage;
  // A split job's progress and history come from its tally, not from its parts.
  const report = part === undefined ? (news: Report) => reporter.add(news) : () => {};
  // A spread would give each context a shape of its own, and V8 would recompile every loop that polls for a cancel.
  const context: TaskContext = {
    fields,
    decks,
    input,
    writeFile,
    checkpoint() {
      if (Atomics.load(stop, 0) !== 0) throw new PermscaleError('cancelled', 'The job was cancelled.');
      if (Date.now() > deadline) throw new PermscaleError('timed-out', timeoutMessage(spec.timeoutSeconds));
      reporter.sendIfDue();
    },
    reportProgress: (progress) => report({ progress }),
    reportHistory: (history) => report({ history }),
    cores: cores && new CoreBudget(cores),
  };
  context.checkpoint();
  return part === undefined
    ? finishJob(spec, context, tally && { tally, read: readPart })
    : runPart(spec, part, context);
}
