import { randomUUID } from 'node:crypto';
import { close, open, read, writev } from 'node:fs';
import { unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { FastifyRequest } from 'fastify';
import { ServiceError } from '../store/failure.js';
import type { Quota } from './quota.js';

/** Up to this size a body stays in memory, and a job's is cheap enough to parse on the event loop. */
const SMALL_BYTES = 64 * 1024;
/** Each block is a turn of the event loop, in which other requests are answered. */
const BLOCK_BYTES = 256 * 1024;

/** Bytes that another thread can read: in memory if few, else in an open file that has no name. */
export type Spool = { size: number } & ({ bytes: Uint8Array } | { fd: number });

type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** The file's name goes at once, so that not even a killed process leaves it behind. */
export async function withScratchFile<T>(use: (fd: number) => Promise<T>): Promise<T> {
  const path = join(tmpdir(), `permscale-${randomUUID()}`);
  const fd = await promisify(open)(path, 'wx+', 0o600);
  try {
    await unlink(path);
    return await use(fd);
  } finally {
    close(fd, () => {});
  }
}

export async function writeAll(fd: number, chunks: Chunks): Promise<number> {
  let size = 0;
  let written = 0;
  let block: Uint8Array[] = [];
  const flush = async (): Promise<void> => {
    written += (await promisify(writev)(fd, block)).bytesWritten;
    if (written < size) throw new Error('No space left on device');
    block = [];
  };
  for await (const chunk of chunks) {
    block.push(chunk);
    size += chunk.length;
    if (size - written >= BLOCK_BYTES) await flush();
  }
  if (size > written) await flush();
  return size;
}

export async function* readSpool(spool: Spool): AsyncIterable<Uint8Array> {
  if ('bytes' in spool) return yield spool.bytes;
  for (let position = 0; position < spool.size; position += BLOCK_BYTES) {
    const block = Buffer.allocUnsafe(Math.min(BLOCK_BYTES, spool.size - position));
    const { bytesRead } = await promisify(read)(spool.fd, block, 0, block.length, position);
    if (bytesRead < block.length) throw new Error('A scratch file ended early.');
    yield block;
  }
}

interface BodyLimit {
  bytes: number;
  setting: string;
}

export const formatBytes = (bytes: number): string => `${Number((bytes / 2 ** 20).toPrecision(4))} MB`;

async function* limitedBody({ raw, headers }: FastifyRequest, limit: BodyLimit): AsyncGenerator<Uint8Array, void> {
  const tooLarge = (): ServiceError =>
    new ServiceError(
      'limit-exceeded',
      `The body is larger than the limit of ${formatBytes(limit.bytes)} (${limit.setting}).`,
    );
  if (Number(headers['content-length']) > limit.bytes) throw tooLarge();
  let size = 0;
  try {
    // The socket must outlive a refusal, to carry the answer.
    for await (const chunk of raw.iterator({ destroyOnReturn: false })) {
      size += chunk.length;
      if (size > limit.bytes) break;
      yield chunk;
    }
  } catch {
    throw new ServiceError('invalid-input', `The body broke off after ${size} bytes.`);
  } finally {
    raw.resume();
  }
  if (size > limit.bytes) throw tooLarge();
}

/** Receives a request's body, whatever its type, and holds it for as long as `use` takes. */
export async function withBody<T>(
  request: FastifyRequest,
  limit: BodyLimit,
  uploads: Quota,
  use: (body: Spool) => Promise<T>,
): Promise<T> {
  const body = limitedBody(request, limit);
  const head: Uint8Array[] = [];
  for (let size = 0; size <= SMALL_BYTES; ) {
    const { done, value } = await body.next();
    if (done) return use({ size, bytes: Buffer.concat(head) });
    head.push(value);
    size += value.length;
  }
  try {
    return await uploads.hold(() =>
      withScratchFile(async (fd) => use({ fd, size: (await writeAll(fd, head)) + (await writeAll(fd, body)) })),
    );
  } finally {
    await body.return();
  }
}
