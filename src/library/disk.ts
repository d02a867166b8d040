// The user's own files as the readers take them. The service never reads its disk.
import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { PermscaleError } from '../core/errors.js';
import type { SourceFile } from '../formats/read.js';
import type { IncludeResolver } from '../formats/source-file.js';

const CHUNK_BYTES = 1 << 18;

/** `included` grows by the path of each file that `resolveInclude` finds. */
export async function filesOnDisk(
  paths: readonly string[],
): Promise<{ files: SourceFile[]; resolveInclude: IncludeResolver; included: string[] }> {
  const included: string[] = [];
  const files: SourceFile[] = [];
  for (const path of await withPartner(paths)) files.push(await givenFile(path));
  const resolveInclude: IncludeResolver = async (name, from) => {
    const wanted = resolve(dirname(from), name.replaceAll('\\', '/'));
    const path = (await spelledOnDisk(wanted)) ?? (await spelledOnDisk(`${wanted}.gz`));
    if (!path || !(await entryAt(path))?.isFile()) return undefined;
    included.push(path);
    return files.find((file) => resolve(file.name) === path) ?? plainFile(path);
  };
  return { files, resolveInclude, included };
}

/** An EGRID or an INIT file that is named on its own comes with the other, if that lies beside it. */
export async function withPartner(paths: readonly string[]): Promise<readonly string[]> {
  const [, stem, extension] = /^(.*\.f?)(egrid|init)(?:\.gz)?$/i.exec(paths[0] ?? '') ?? [];
  if (paths.length !== 1 || !stem) return paths;
  const wanted = stem + (extension.toLowerCase() === 'init' ? 'EGRID' : 'INIT');
  const partner = (await spelledOnDisk(wanted)) ?? (await spelledOnDisk(`${wanted}.gz`));
  return partner ? [...paths, partner] : paths;
}

const entryAt = (path: string) => stat(path).catch(() => undefined);

async function givenFile(path: string): Promise<SourceFile> {
  const found = await entryAt(path);
  if (!found) throw new PermscaleError('not-found', `${path}: found no such file.`);
  if (found.isFile()) return plainFile(path);
  if (!found.isFIFO()) {
    const what = found.isDirectory() ? 'a folder' : 'a device';
    throw new PermscaleError('not-found', `${path}: found ${what}, expected a file or a pipe.`);
  }
  // The readers open a file several times, and a pipe gives its content once.
  const chunks: Uint8Array[] = [];
  try {
    for await (const chunk of createReadStream(path)) chunks.push(chunk);
  } catch (error) {
    throw unreadable(path, error);
  }
  return {
    name: path,
    async *open() {
      yield* chunks;
    },
  };
}

/** A deck written on Windows may spell a path in any case. Of several entries that fit, none is taken. */
async function spelledOnDisk(path: string): Promise<string | undefined> {
  if (await entryAt(path)) return path;
  const folder = dirname(path) === path ? undefined : await spelledOnDisk(dirname(path));
  if (!folder) return undefined;
  const name = basename(path);
  const entries = await readdir(folder).catch((): string[] => []);
  const fitting = entries.includes(name)
    ? [name]
    : entries.filter((entry) => entry.toLowerCase() === name.toLowerCase());
  return fitting.length === 1 ? join(folder, fitting[0]) : undefined;
}

function plainFile(path: string): SourceFile {
  return { name: path, open: () => chunksOf(path), readInto: (target, position) => readInto(path, target, position) };
}

function readInto(path: string, target: Uint8Array, position: number): number {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    let filled = 0;
    for (let length = 1; length > 0 && filled < target.length; filled += length) {
      length = readSync(file, target.subarray(filled, filled + CHUNK_BYTES), { position: position + filled });
    }
    return filled;
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Synchronous reads of one chunk are faster than asynchronous ones. Yielding between them lets timers run. */
async function* chunksOf(path: string): AsyncIterable<Uint8Array> {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    for (;;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(file, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
      await setImmediate();
    }
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function unreadable(path: string, error: unknown): PermscaleError {
  return new PermscaleError('invalid-input', `${path}: cannot be read. ${(error as Error).message}`);
}
