import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import openapi from '../../openapi/openapi.json';
import { codeBlocks, exampleFolder, expectAsShown, runBlock } from '../support/doc-examples.js';
import { startService } from '../support/service.js';

it('runs the examples of the README and docs/api.md', async () => {
  const { url } = await startService({ PERMSCALE_THREADS: 1 });
  const options = { cwd: exampleFolder(), replace: { 'http://127.0.0.1:3000': url }, env: { no_proxy: '127.0.0.1' } };
  for (const block of ['README.md', 'docs/api.md'].flatMap((page) => codeBlocks(page, 'sh'))) {
    expectAsShown(JSON.parse(await runBlock(block, options)), JSON.parse(block.output), block.name);
  }
});

it('lists every route in docs/api.md', () => {
  const page = readFileSync(new URL('../../docs/api.md', import.meta.url), 'utf8');
  for (const [path, methods] of Object.entries(openapi.paths)) {
    for (const method of Object.keys(methods)) expect(page).toContain(`\`${method.toUpperCase()} ${path}\``);
  }
});
