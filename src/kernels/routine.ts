/** Work for the kernels, which is described once and run any number of times. */
export interface Routine {
  (): void;
  /** Present if the routine only runs these in turn. */
  steps?: readonly Routine[];
  /** Present if the routine is one pass that moves through a grid in the order of memory. */
  stage?: Stage;
}

/** A pass that can be run a chunk at a time. */
export interface Stage {
  chunks: number;
  /** In elements. Stages with chunks of the same number and length cover the same points with each. */
  chunkLength: number;
  /** How many chunks away from its own a chunk may read. */
  reach: number;
  runChunk(chunk: number): void;
  /** Polls for a cancel, and tells if the pass would now share its chunks with other threads. */
  wouldBeShared(): boolean;
}

export const NOTHING: Routine = Object.assign(() => {}, { steps: [] });

/**
 * Runs passes together, each a little behind the one before it, so that it finds their common arrays in the cache and
 * not in main memory. Every element sees the same values as if the passes had run in turn, as they do on several threads.
 */
function pipeline(passes: readonly Routine[]): Routine {
  const stages = passes.map(({ stage }) => stage as Stage);
  const { chunks } = stages[0];
  const lag = Math.max(...stages.map(({ reach }) => reach));
  return () => {
    if (stages[0].wouldBeShared()) {
      for (const pass of passes) pass();
      return;
    }
    for (let front = 0; front < chunks + lag * stages.length; front++) {
      for (let i = 0, chunk = front; i < stages.length && chunk >= 0; i++, chunk -= lag) {
        if (chunk < chunks) stages[i].runChunk(chunk);
      }
    }
  };
}

const areAlike = (a?: Stage, b?: Stage): boolean =>
  a !== undefined && a.chunks === b?.chunks && a.chunkLength === b.chunkLength;

/** Runs routines in turn. Successive passes over one grid become a pipeline. */
export function sequence(routines: readonly Routine[]): Routine {
  const steps = routines.flatMap((routine) => routine.steps ?? routine);
  const merged: Routine[] = [];
  for (let first = 0, end = 1; first < steps.length; first = end++) {
    while (areAlike(steps[first].stage, steps[end]?.stage)) end++;
    merged.push(end > first + 1 ? pipeline(steps.slice(first, end)) : steps[first]);
  }
  const run: Routine = () => {
    for (const step of merged) step();
  };
  run.steps = steps;
  return run;
}
