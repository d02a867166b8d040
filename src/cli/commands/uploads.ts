import { basename, posix } from 'node:path';
import type { UploadFile } from '../../client/index.js';
import { MEMORY_BYTES } from '../../core/memory.js';
import { parseWith } from '../../core/parse.js';
import { detectFormat } from '../../formats/detect/detect.js';
import type { ReadContext } from '../../formats/draft.js';
import { linkDeck } from '../../formats/eclipse/syntax/includes.js';
import { type ReadOptions, readOptionsSchema, type SourceFile } from '../../formats/read.js';
import { Budget } from '../../formats/source.js';
import { filesOnDisk } from '../../library/disk.js';
import { LOCAL_LIMITS } from '../../library/run-job.js';
import { CommandError, EXIT } from './exit.js';

/** The given files and those that a deck among them includes, each of these under the path that the deck gives. */
export async function filesToUpload(
  paths: string[],
  given: ReadOptions,
): Promise<{ uploads: UploadFile[]; included: string[] }> {
  const { files, resolveInclude, included } = await filesOnDisk(paths);
  const options = parseWith(readOptionsSchema, given);
  const budget = new Budget({ maxCells: LOCAL_LIMITS.maxCells, maxExpandedBytes: MEMORY_BYTES });
  const context: ReadContext = { options, budget, dims: options.dims, oneOfSeveral: files.length > 1, warn() {} };
  const decks: SourceFile[] = [];
  for (const file of files) {
    if ((await detectFormat(file, context)).format === 'grdecl') decks.push(file);
  }

  const includes = new Map<string, SourceFile>();
  await linkDeck(decks, files, context, async (path, from) => {
    const file = await resolveInclude(path, from);
    if (!file) return undefined;
    const name = posix.normalize(path.replaceAll('\\', '/'));
    const namesake = includes.get(name) ?? file;
    if (namesake.name !== file.name) {
      const message = `The deck includes both ${namesake.name} and ${file.name} as '${path}', which a service cannot tell apart. Rename one.`;
      throw new CommandError(EXIT.badInput, message);
    }
    includes.set(name, file);
    return file;
  });

  const roots = files.filter((file) => ![...includes.values()].includes(file));
  const named = [...roots.map((file) => [basename(file.name), file] as const), ...includes];
  const uploads: UploadFile[] = [];
  for (const [name, file] of named) {
    const chunks: Uint8Array[] = [];
    for await (const chunk of file.open()) chunks.push(chunk);
    uploads.push({ name, content: new Blob(chunks as BlobPart[]) });
  }
  return { uploads, included };
}
