// `permscale reduce`: runs the job here or in a service, and unpacks the reduced deck.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseWith } from '../../core/parse.js';
import { jobRequestSchema } from '../../jobs/index.js';
import { ARCHIVE, type ReduceResult } from '../../jobs/reduce/schema.js';
import { deckOnDisk } from '../../library/deck-on-disk.js';
import type { Given } from './execute.js';
import { interruptible, reportingErrors } from './exit.js';
import { inTermsOf, REDUCE_FLAGS, valuesOf } from './flags.js';
import { runLocally } from './local.js';
import { checkFile, checkFolder, type Output, writeOutputs } from './outputs.js';
import { reduceTables } from './tables.js';
import { Terminal } from './terminal.js';

/** Gives the exit code. */
export function reduce(path: string, given: Given & { outputDir: string }): Promise<number> {
  const { outputDir, history, url } = given;
  const terminal = new Terminal(Boolean(given.quiet));
  const run = async (): Promise<void> => {
    const request = { kind: 'reduce', deck: { path }, ...valuesOf(REDUCE_FLAGS, given) };
    parseWith(jobRequestSchema, request);
    checkFolder(outputDir);
    for (const output of [join(outputDir, basename(path)), history ?? []].flat()) checkFile(output, [path], outputDir);
    const done = await (url === undefined
      ? runLocally({ request }, terminal, given.threads)
      : (await import('./remote.js')).runRemotely({ request }, terminal, url));
    const result = done.result as unknown as ReduceResult;

    const { unpackArchive } = await import('../../formats/archive/tree.js');
    const files = await unpackArchive(await interruptible((signal) => done.file(ARCHIVE, signal)));
    const outputs: Output[] = [...files].map(([name, bytes]) => ({
      path: join(outputDir, name),
      content: async () => bytes,
    }));
    if (history)
      outputs.push({ path: history, content: async (stop) => `${JSON.stringify(await done.history(stop))}\n` });
    const replaced = outputs.filter((output) => existsSync(output.path));
    const inputs = replaced.length > 0 ? [...(await deckOnDisk(path)).files.values()].map(({ name }) => name) : [];
    for (const output of replaced) checkFile(output.path, inputs);
    await writeOutputs(outputs, outputDir);

    terminal.clear();
    process.stdout.write(`${given.json ? JSON.stringify(result, null, 2) : reduceTables(result).join('\n\n')}\n`);
    terminal.warn(result.warnings, (message) => inTermsOf(REDUCE_FLAGS, message));
    terminal.note(`Wrote ${join(outputDir, result.main)} and ${files.size - 1} more files.`);
  };
  return reportingErrors(run, (message) => terminal.say(`error: ${inTermsOf(REDUCE_FLAGS, message)}`));
}
