// A compute thread: it runs one task at a time, reading and writing bulk data over a connection of its own.
import { parentPort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import type { JobResult, PartOutput } from '../src/jobs/contract.js';
import { Reporter, runTask, type TaskStorage } from '../src/jobs/task.js';
import { workspaceBytes } from '../src/kernels/workspace.js';
import { collectingAfter } from '../src/queue/idle-collection.js';
import { JobBlobs } from '../src/store/blobs.js';
import { failureOf } from '../src/store/failure.js';
import { Store } from '../src/store/store.js';
import { StoredDecks } from '../src/store/uploads/decks.js';
import { StoredFields } from '../src/store/uploads/fields.js';
import type { Ending, LeasedTask, TaskReply, ThreadData, ThreadMessage } from './protocol.js';
import { warmUp } from './warm-up.js';

const { address, warmsUp, ...shared }: ThreadData = Piscina.workerData;
const store = new Store(address, 'task');

/** Absent while a task runs. */
let idleSince: number | undefined = performance.now();
if (warmsUp) {
  const sources = { fields: new StoredFields(store, ''), decks: new StoredDecks(store, '') };
  warmUp(sources, () => (idleSince === undefined ? 0 : performance.now() - idleSince)).catch(() => {});
}

async function runOnStore({ lease, owner, ...task }: LeasedTask, reporter: Reporter): Promise<Ending> {
  const { jobId, part, attempt } = lease;
  const blobs = new JobBlobs(store, jobId);
  const storage: TaskStorage = {
    fields: new StoredFields(store, owner),
    decks: new StoredDecks(store, owner),
    input: (name) => blobs.input(name),
    readPart: async (index) => (await blobs.find('parts', String(index))) ?? new Uint8Array(),
    writeFile: (name, content) => blobs.write('files', name, content, attempt),
  };
  await store.findPrimary();
  const output = await runTask({ ...task, ...shared, part }, storage, reporter);
  if (part === undefined) return { result: output as JobResult };
  const { digest, data } = output as PartOutput;
  await blobs.write('parts', String(part), [data]);
  return { digest };
}

export default async function run(task: LeasedTask): Promise<TaskReply> {
  idleSince = undefined;
  const { token } = task.lease;
  const reporter = new Reporter((report) => parentPort?.postMessage({ token, report } satisfies ThreadMessage));
  const ending = await collectingAfter(() => runOnStore(task, reporter)).catch(
    (error: unknown): Ending => ({ failure: failureOf(error), stack: (error as Error)?.stack }),
  );
  idleSince = performance.now();
  return { ending, history: reporter.history, workspaceBytes: workspaceBytes() };
}
