import { Readable } from 'node:stream';
import { createGzip } from 'node:zlib';

/** A tar.gz of the files, in their order. It holds no time or owner, so the same files give the same bytes. */
export async function* packArchive(files: Iterable<[path: string, content: Uint8Array]>): AsyncIterable<Uint8Array> {
  // Most commands pack nothing, and start sooner without it.
  const tar = (await import('tar-stream')).pack();
  for (const [name, content] of files) tar.entry({ name, mode: 0o644, mtime: new Date(0) }, content);
  tar.finalize();
  // Text grids are large, so speed matters more than the last few percent of size.
  yield* Readable.from(tar as AsyncIterable<Uint8Array>).pipe(createGzip({ level: 1, chunkSize: 1 << 18 }));
}
