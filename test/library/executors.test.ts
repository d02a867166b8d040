import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder, stopAll } from '../support/processes.mjs';

afterAll(stopAll);

test('a job rejects with the cause when its thread cannot load, and so does the next', async () => {
  // A copy of the build, whose threads' entry throws.
  const folder = scratchFolder();
  for (const part of ['dist/src', 'dist/bundle']) cpSync(part, join(folder, part), { recursive: true });
  cpSync('package.json', join(folder, 'package.json'));
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  const entry = join(folder, 'dist/bundle/task.js');
  const fault = `throw new Error('Broken install.');`;
  writeFileSync(entry, `${readFileSync(entry, 'utf8')}\n${fault}`);

  const script = `
    import { runJob } from '${pathToFileURL(join(folder, 'dist/src/index.js'))}';
    const run = (threads) => runJob({ kind: 'homogenize', field: { dims: [2], k: 3 } }, { threads });
    for (const threads of [1, 1, 0]) console.log(await run(threads).then(() => 'done', ({ message }) => message));`;
  const printed = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
  expect(printed).toBe('Broken install.\nBroken install.\ndone\n');
});

test.skipIf(!existsSync('/proc/self/task'))('idle threads are kept, unless their workspace has grown large', () => {
  const script = `
    import { readdirSync } from 'node:fs';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { runJob } from './dist/src/index.js';
    const threads = () => readdirSync('/proc/self/task').length;
    const solve = (side) => runJob({ kind: 'solve', field: { dims: [side, side], k: 1 }, source: 1 }, { threads: 1 });
    await solve(4);
    const before = threads();
    await sleep(2500);
    console.log(threads() === before);
    await solve(1300);
    while (threads() >= before) await sleep(100);
    console.log((await solve(4)).result.max > 0);`;
  const options = { encoding: 'utf8', timeout: 55_000 };
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], options)).toBe('true\ntrue\n');
});
