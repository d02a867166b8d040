import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Every copy of a program on the PATH. */
export const programsNamed = (name) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .filter(existsSync);

export const pythonWith = (module) =>
  programsNamed('python3').find((python) => spawnSync(python, ['-c', `import ${module}`]).status === 0);

/** A folder with the given files, which lasts as long as the test. */
export function folderWith(files) {
  const folder = mkdtempSync(join(tmpdir(), 'permscale-peer-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export function run(program, args, cwd) {
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, encoding: 'utf8', timeout: 100_000 });
  if (status !== 0) throw new Error(`${program} ended with ${status}:\n${stdout.slice(-3000)}\n${stderr.slice(-3000)}`);
  return stdout;
}
