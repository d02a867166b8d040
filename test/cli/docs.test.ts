import { expect, test } from 'vitest';
import { codeBlocks, expectAsShown, runBlock } from '../support/doc-examples.js';
import { MAIN, startService } from '../support/service.js';
import { folderWith } from './helpers.js';

test('the examples of docs/cli.md run in order, and print what it shows', async () => {
  const { url } = await startService({ PERMSCALE_THREADS: 1 });
  const replace = { 'permscale ': `"${process.execPath}" "${MAIN}" `, 'http://127.0.0.1:3000': url };
  const cwd = folderWith();
  for (const block of codeBlocks('docs/cli.md', 'sh')) {
    const printed = await runBlock(block, { cwd, replace });
    if (block.output?.startsWith('{')) expectAsShown(JSON.parse(printed), JSON.parse(block.output));
    else expect(printed, block.name).toBe(block.output ?? '');
  }
}, 150_000);
