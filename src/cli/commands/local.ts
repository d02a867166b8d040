import { blockingExecutor } from '../../library/executors.js';
import { readModel } from '../../library/read-field.js';
import { type JobRequest, runJobWith } from '../../library/run-job.js';
import { handOver } from '../../model/inline.js';
import { WELLS_OUTSIDE } from '../../model/window.js';
import type { Done, Work } from './runner.js';
import type { Terminal } from './terminal.js';

export async function runLocally({ request, field }: Work, terminal: Terminal, threads?: number): Promise<Done> {
  if (field) terminal.progress({ fraction: 0, stage: `reading ${field.paths.join(', ')}` });
  const read = field && (await readModel(field.paths, { ...field.options, window: field.window }));
  terminal.progress({ fraction: 0, stage: 'starting' });
  const job = await runJobWith(
    blockingExecutor,
    { ...request, ...(read && { field: handOver(read.field) }) } as JobRequest,
    {
      threads,
      onProgress: (progress) => terminal.progress(progress),
    },
  );
  // An effective tensor has no use for wells.
  const fromReading = (read?.warnings ?? []).filter(
    ({ code }) => code !== WELLS_OUTSIDE || request.kind !== 'homogenize',
  );
  return {
    request: job.request,
    result: { ...job.result, warnings: [...fromReading, ...job.result.warnings] },
    fieldDims: read?.field.dims,
    included: read?.included ?? [],
    fileNames: async () => [...new Set([...job.result.files, ...job.files.keys()])],
    file: async (name) => job.files.get(name) as Uint8Array,
    history: async () => job.history,
  };
}
