import type { z } from 'zod';
import { PermscaleError } from '../core/errors.js';
import { MEMORY_BYTES } from '../core/memory.js';
import { invalid } from '../core/parse.js';
import type { History, JobLimits, JobSpec, PartOutput, PreparedJob, Progress, Tally } from '../jobs/contract.js';
import { foldPart, type JobResults, type jobRequestSchema, prepareJob, startTally } from '../jobs/index.js';
import type { Report } from '../jobs/task.js';
import { backgroundExecutor, type Executor } from './executors.js';
import { LOCAL_SOURCES } from './sources.js';
import type { LocalTask, TaskOutcome } from './task.js';

/** The body of `POST /v1/jobs`. Its cell arrays may also be typed arrays. */
export type JobRequest = z.input<typeof jobRequestSchema>;

export interface RunOptions {
  /**
   * Worker threads to use. With 0 the job runs on the calling thread, and blocks it. By default there is one per core,
   * or none for a job that would be over before a thread had started.
   */
  threads?: number;
  /** Stops the job, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** An ensemble also passes its running statistics. */
  onProgress?(progress: Progress, partial?: Record<string, unknown>): void;
  /** Gets the whole history so far, each time that it grows. A job that fails leaves its history only here. */
  onHistory?(history: History): void;
}

export interface FinishedJob<Kind extends JobRequest['kind'] = JobRequest['kind']> {
  /** With its defaults and drawn seeds filled in. */
  request: Record<string, unknown>;
  result: JobResults[Kind];
  history: History;
  /** The content of each file, by name. */
  files: Map<string, Uint8Array>;
}

/** Nobody shares the machine through the library, so only its memory is a limit. */
export const LOCAL_LIMITS: JobLimits = { maxCells: 2 ** 28, maxTaskBytes: MEMORY_BYTES, maxSamples: 1_000_000 };

/** Runs a job in this process, with the same checks and the same result as in the service. */
export function runJob<Kind extends JobRequest['kind']>(
  request: JobRequest & { kind: Kind },
  options: RunOptions = {},
): Promise<FinishedJob<Kind>> {
  return runJobWith<Kind>(backgroundExecutor, request, options);
}

export async function runJobWith<Kind extends JobRequest['kind']>(
  chooseExecutor: (job: PreparedJob, threads?: number) => Promise<Executor>,
  request: JobRequest & { kind: Kind },
  { threads, signal, onProgress, onHistory }: RunOptions,
): Promise<FinishedJob<Kind>> {
  if (threads !== undefined && !(Number.isInteger(threads) && threads >= 0))
    throw invalid('threads', `found ${threads}, expected 0 or more.`);
  const prepared = await prepareJob(request, { ...LOCAL_SOURCES, limits: LOCAL_LIMITS });
  const { spec, inputs } = prepared;
  const executor = await chooseExecutor(prepared, threads);
  const started = Date.now();
  const shared = { spec, inputs: executor.share(inputs), deadline: started + 1000 * (spec.timeoutSeconds ?? Infinity) };
  const files = new Map<string, Uint8Array>();
  let history: History = { series: [], levels: [] };

  // A listener that throws stops the job like an abort, whichever thread's report it was handling.
  const stopper = new AbortController();
  const stopped = signal ? AbortSignal.any([signal, stopper.signal]) : stopper.signal;
  const report = (news: Report, partial?: Tally['partial']): void => {
    try {
      if (news.history) {
        history = news.history;
        onHistory?.(history);
      }
      if (news.progress) onProgress?.(news.progress, partial);
    } catch (error) {
      stopper.abort(error);
    }
  };
  const run: Run = async (step, stop, listener) => {
    stopped.throwIfAborted();
    const outcome = await executor.run({ ...shared, ...step, stop }, listener);
    stopped.throwIfAborted();
    return outcome;
  };

  const [stopParts, stopFinal] = Array.from({ length: 2 }, () => new Int32Array(new SharedArrayBuffer(4)));
  const stopAll = (): void => {
    for (const stop of [stopParts, stopFinal]) Atomics.store(stop, 0, 1);
  };
  stopped.addEventListener('abort', stopAll);
  try {
    const width = Math.max(1, Math.min(executor.width, Math.floor(LOCAL_LIMITS.maxTaskBytes / spec.partBytes)));
    const onFolded = (tally: Tally, written: Map<string, Uint8Array>): void => {
      for (const [name, content] of written) files.set(name, content);
      report({ history: tally.history, progress: tally.progress }, tally.partial);
    };
    const parts = spec.parts > 0 ? await runParts(spec, { run, width, stop: stopParts, onFolded }) : {};
    const final = succeeded(await run(parts, stopFinal, report));
    const result = final.value as JobResults[Kind];
    result.timing.totalSeconds = Math.max(result.timing.totalSeconds, (Date.now() - started) / 1000);
    onProgress?.({ fraction: 1, stage: 'done' });
    return { request: spec.request, result, history, files: new Map([...final.files, ...files]) };
  } finally {
    stopAll();
    stopped.removeEventListener('abort', stopAll);
  }
}

type Step = Pick<LocalTask, 'part' | 'tally' | 'partData'>;
type Run = (step: Step, stop: Int32Array, listener: (report: Report) => void) => Promise<TaskOutcome>;

interface PartRunner {
  run: Run;
  width: number;
  stop: Int32Array;
  onFolded(tally: Tally, files: Map<string, Uint8Array>): void;
}

/** Keeps `width` parts running, and folds them in index order until the tally is complete. */
async function runParts(spec: JobSpec, { run, width, stop, onFolded }: PartRunner): Promise<Step> {
  let tally = startTally(spec);
  let next = 0;
  const data: Uint8Array[] = [];
  const waiting = new Map<number, TaskOutcome>();
  const runNextParts = async (): Promise<void> => {
    while (!tally.complete && next < spec.parts && Atomics.load(stop, 0) === 0) {
      const index = next++;
      waiting.set(index, await run({ part: index }, stop, () => {}));
      while (!tally.complete && waiting.has(tally.folded)) {
        const { value, files } = succeeded(waiting.get(tally.folded) as TaskOutcome);
        waiting.delete(tally.folded);
        data.push((value as PartOutput).data);
        tally = foldPart(spec, tally, { digest: (value as PartOutput).digest });
        onFolded(tally, files);
      }
    }
    if (tally.complete) Atomics.store(stop, 0, 1);
  };
  await Promise.all(Array.from({ length: width }, runNextParts));
  return { tally, partData: data };
}

function succeeded(outcome: TaskOutcome): Exclude<TaskOutcome, { error: string }> {
  if ('error' in outcome) throw new PermscaleError(outcome.code, outcome.error);
  return outcome;
}
