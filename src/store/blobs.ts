import { ServiceError } from './failure.js';
import { type BlobShelf, keys, STAGING_MS } from './keys.js';
import { script } from './lua.js';
import { asBuffer, type Store } from './store.js';

// A blob is `size:<name>` and `<n>:<name>` for each chunk, in a hash. Small chunks keep Redis answering others.
const CHUNK_BYTES = 256 * 1024;

type Content = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
type Entries = (string | number | Buffer)[];

const STAGE = script(`
if not hasRoom(0) then return NO_ROOM end
call('HSET', P .. ARGV[1], unpack(ARGV, 2))
call('PEXPIRE', P .. ARGV[1], ${STAGING_MS})
`);

const WRITE_FOR_JOB = script(`
local status, attempt = unpack(call('HMGET', jobKey(ARGV[1]), 'status', 'attempt'))
if not isOpen(status) or (ARGV[2] ~= '' and tonumber(attempt or 0) > tonumber(ARGV[2])) then return 0 end
if not hasRoom(0) then return NO_ROOM end
call('HSET', P .. ARGV[3], unpack(ARGV, 4))
return 1
`);

/** Writes hash entries that vanish by themselves unless a record adopts them. */
export async function stage(store: Store, key: string, entries: Entries): Promise<void> {
  await store.run(STAGE, key, ...entries);
}

async function writeBlob(name: string, content: Content, put: (entries: Entries) => Promise<void>): Promise<void> {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  let size = 0;
  const entry = (length: number): Entries => [
    `${Math.floor((size - 1) / CHUNK_BYTES)}:${name}`,
    chunk.subarray(0, length),
  ];
  for await (const piece of content) {
    for (let offset = 0; offset < piece.length; ) {
      const copied = asBuffer(piece).copy(chunk, size % CHUNK_BYTES, offset);
      offset += copied;
      size += copied;
      if (size % CHUNK_BYTES === 0) await put(entry(CHUNK_BYTES));
    }
  }
  // The size goes last, so that a half-written blob does not exist.
  await put([...(size % CHUNK_BYTES ? entry(size % CHUNK_BYTES) : []), `size:${name}`, size]);
}

/** The binary data of one job: its inline arrays, its parts' bulk and its result files. */
export class JobBlobs {
  constructor(
    private readonly store: Store,
    private readonly jobId: string,
  ) {}

  /** Writes the inputs of a job that is about to be submitted. */
  async stageInputs(inputs: Map<string, Uint8Array>): Promise<void> {
    const key = keys.blobs(this.jobId, 'inputs');
    try {
      for (const [name, bytes] of inputs) await writeBlob(name, [bytes], (entries) => stage(this.store, key, entries));
    } catch (error) {
      this.store.redis.unlink(this.store.key(key)).catch(() => {});
      throw error;
    }
  }

  /** Refused once the job has ended or a later `attempt` has taken it over, so a straggler leaves nothing behind. */
  write(shelf: BlobShelf, name: string, content: Content, attempt?: number): Promise<void> {
    const key = keys.blobs(this.jobId, shelf);
    return writeBlob(name, content, async (entries) => {
      const written = await this.store.run(WRITE_FOR_JOB, this.jobId, attempt ?? '', key, ...entries);
      if (!written) throw new ServiceError('cancelled', 'The job no longer needs this task.');
    });
  }

  async open(shelf: BlobShelf, name: string): Promise<{ size: number; chunks: AsyncIterable<Buffer> } | undefined> {
    const { redis } = this.store;
    const key = this.store.key(keys.blobs(this.jobId, shelf));
    const size = await redis.hget(key, `size:${name}`);
    if (size === null) return undefined;
    async function* chunks(count: number): AsyncIterable<Buffer> {
      for (let index = 0; index < count; index++) {
        const chunk = await redis.hgetBuffer(key, `${index}:${name}`);
        if (!chunk) throw new ServiceError('not-found', `${name} was removed while it was being read.`);
        yield chunk;
      }
    }
    return { size: Number(size), chunks: chunks(Math.ceil(Number(size) / CHUNK_BYTES)) };
  }

  /** The bytes start their own buffer, so any typed array can view them. */
  async find(shelf: BlobShelf, name: string): Promise<Uint8Array | undefined> {
    const blob = await this.open(shelf, name);
    if (!blob) return undefined;
    const bytes = new Uint8Array(blob.size);
    let offset = 0;
    for await (const chunk of blob.chunks) {
      bytes.set(chunk, offset);
      offset += chunk.length;
    }
    return bytes;
  }

  async input(name: string): Promise<Uint8Array> {
    const bytes = await this.find('inputs', name);
    if (!bytes)
      throw new ServiceError('not-found', `The store no longer holds the input "${name}" of job ${this.jobId}.`);
    return bytes;
  }
}
