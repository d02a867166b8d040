import { dirname, relative, sep } from 'node:path';
import { MEMORY_BYTES } from '../core/memory.js';
import type { ReadContext } from '../formats/draft.js';
import { linkDeck } from '../formats/eclipse/syntax/includes.js';
import { Budget, type SourceFile } from '../formats/source.js';
import { LOCAL_LIMITS } from './run-job.js';
import { LOCAL_SOURCES } from './sources.js';

/** The main file of a deck and all that it names, by their paths from the nearest folder that holds them all. */
export async function deckOnDisk(path: string): Promise<{ main: string; files: Map<string, SourceFile> }> {
  const { main, resolveInclude } = await LOCAL_SOURCES.decks.open({ path });
  const budget = new Budget({ maxCells: LOCAL_LIMITS.maxCells, maxExpandedBytes: MEMORY_BYTES });
  const context: ReadContext = { options: {}, budget, oneOfSeveral: false, warn() {} };
  const { steps } = await linkDeck([main], [main], context, resolveInclude);
  for (const { error } of steps) if (error) throw error;
  const files = [main, ...steps.flatMap(({ included }) => included ?? [])];
  let root = dirname(main.name);
  const pathOf = ({ name }: SourceFile): string => relative(root, name).replaceAll(sep, '/');
  while (dirname(root) !== root && files.some((file) => pathOf(file).startsWith('../'))) root = dirname(root);
  return { main: pathOf(main), files: new Map(files.map((file) => [pathOf(file), file])) };
}
