// The API's own threads, for all that is too slow for its event loop.
import { Piscina } from 'piscina';
import { PermscaleError } from '../../core/errors.js';
import { type ExportFormat, FIELD_WRITERS } from '../../formats/write.js';
import { sliceOfField, sliceOfJob } from '../../jobs/slice.js';
import { collectingAfter } from '../../queue/idle-collection.js';
import { JobBlobs } from '../../store/blobs.js';
import { failureOf } from '../../store/failure.js';
import { readSpec } from '../../store/jobs/records.js';
import { Store } from '../../store/store.js';
import { StoredDecks } from '../../store/uploads/decks.js';
import { StoredFields } from '../../store/uploads/fields.js';
import { takeDeck } from '../intake/deck.js';
import { takeJob } from '../intake/job.js';
import { writeAll } from '../intake/spool.js';
import { takeField } from '../intake/upload.js';
import type { ChoreContext, ChoreReply, ChoreRequest } from './chore.js';

type SliceRequest<Slicer extends typeof sliceOfField | typeof sliceOfJob> = {
  id: string;
  query: Parameters<Slicer>[2];
};

const CHORES = {
  takeJob,
  takeField,
  takeDeck,

  /** Writes to the open file `fd`, and gives the size. */
  async exportField(
    { store, owner, checkpoint }: ChoreContext,
    { id, format, fd }: { id: string; format: ExportFormat; fd: number },
  ) {
    const field = await new StoredFields(store, owner).read(id);
    function* chunks(): Iterable<Uint8Array> {
      for (const chunk of FIELD_WRITERS[format](field, { title: id })) {
        checkpoint();
        yield chunk;
      }
    }
    return writeAll(fd, chunks());
  },

  // Slices come back as text, which is sent on as it is: a large one would take the event loop 100 ms to write.
  async sliceField({ store, owner }: ChoreContext, { id, query }: SliceRequest<typeof sliceOfField>) {
    return JSON.stringify(await sliceOfField(new StoredFields(store, owner), id, query));
  },

  async sliceJob(
    { store, owner, checkpoint }: ChoreContext,
    { id, query, maxBytes }: SliceRequest<typeof sliceOfJob> & { maxBytes: number },
  ) {
    const blobs = new JobBlobs(store, id);
    const context = {
      fields: new StoredFields(store, owner),
      decks: new StoredDecks(store, owner),
      input: (name: string) => blobs.input(name),
      readFile: (name: string) => blobs.find('files', name),
      checkpoint,
      maxBytes,
    };
    return JSON.stringify(await sliceOfJob(await readSpec(store, owner, id), context, query));
  },
};

export type Chores = typeof CHORES;

const store = new Store(Piscina.workerData, 'transfer');

export default async function run({ name, input, owner, abandoned }: ChoreRequest<keyof Chores>): Promise<ChoreReply> {
  const checkpoint = (): void => {
    if (Atomics.load(abandoned, 0) !== 0) throw new PermscaleError('cancelled', 'The client has gone.');
  };
  try {
    await store.findPrimary();
    return { value: await collectingAfter<unknown>(() => CHORES[name]({ store, owner, checkpoint }, input as never)) };
  } catch (error) {
    return { failure: failureOf(error), stack: (error as Error).stack };
  }
}
