// The user's own files as the readers take them. The service never reads its disk.
import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { PermscaleError } from '../field/errors.js';
import type { IncludeResolver } from '../formats/grdecl/includes.js';
import type { SourceFile } from '../formats/read.js';

export async function filesOnDisk(
  paths: readonly string[],
): Promise<{ files: SourceFile[]; resolveInclude: IncludeResolver }> {
  const files: SourceFile[] = [];
  for (const path of paths) files.push(await givenFile(path));
  const resolveInclude: IncludeResolver = async (name, from) => {
    const wanted = resolve(dirname(from), name.replaceAll('\\', '/'));
    const path = (await spelledOnDisk(wanted)) ?? (await spelledOnDisk(`${wanted}.gz`));
    if (!path || !(await entryAt(path))?.isFile()) return undefined;
    return files.find((file) => resolve(file.name) === path) ?? { name: path, open: () => chunksOf(path) };
  };
  return { files, resolveInclude };
}

const entryAt = (path: string) => stat(path).catch(() => undefined);

async function givenFile(path: string): Promise<SourceFile> {
  const found = await entryAt(path);
  if (!found) throw new PermscaleError('not-found', `${path}: found no such file.`);
  if (found.isFile()) return { name: path, open: () => chunksOf(path) };
  if (!found.isFIFO()) {
    const what = found.isDirectory() ? 'a folder' : 'a device';
    throw new PermscaleError('not-found', `${path}: found ${what}, expected a file or a pipe.`);
  }
  // The readers open a file several times, and a pipe gives its content once.
  const chunks: Uint8Array[] = [];
  for await (const chunk of chunksOf(path)) chunks.push(Buffer.from(chunk));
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

async function* chunksOf(path: string): AsyncIterable<Uint8Array> {
  try {
    yield* createReadStream(path, { highWaterMark: 1 << 20 });
  } catch (error) {
    throw new PermscaleError('invalid-input', `${path}: cannot be read. ${(error as Error).message}`);
  }
}
