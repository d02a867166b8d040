// Runs the examples in the manual, so that it cannot drift from the product.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';

const root = fileURLToPath(new URL('../..', import.meta.url));

export interface CodeBlock {
  /** The page, line and nearest heading, as a test's name. */
  name: string;
  language: string;
  code: string;
  /** The block right after this one, if its fence says `output`, as in ```json output. */
  output?: string;
}

/** The fenced blocks of a page, such as `docs/jobs.md`, in the given languages. It throws if there is none. */
export function codeBlocks(page: string, ...languages: string[]): CodeBlock[] {
  const text = readFileSync(join(root, page), 'utf8');
  const blocks: CodeBlock[] = [];
  let heading = '';
  for (const match of text.matchAll(/^#+ (.*)$|^```(\w*) ?(.*)\n([\s\S]*?)^```$/gm)) {
    const [, title, language, tag, code] = match;
    const line = text.slice(0, match.index).split('\n').length;
    if (title) heading = title;
    else if (tag === 'output') blocks[blocks.length - 1].output = code;
    else blocks.push({ name: `${page}:${line} ${heading}`, language, code });
  }
  const wanted = blocks.filter(({ language }) => languages.includes(language));
  if (wanted.length === 0) throw new Error(`${page} has no ${languages.join(' or ')} block.`);
  return wanted;
}

/** An empty folder, removed after the current test, in which `import 'permscale'` finds this build. */
export function exampleFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'permscale-example-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules', 'permscale'));
  return folder;
}

const INTERPRETERS: Record<string, string[]> = {
  sh: ['bash', '-euo', 'pipefail', '-c'],
  js: [process.execPath, '--input-type=module', '-e'],
  python: ['python3', '-c'],
};

/** Runs an sh, js or python block and returns what it printed. `replace` swaps text first, such as a service's URL. */
export async function runBlock(
  block: CodeBlock,
  {
    cwd = exampleFolder(),
    replace = {},
    env = {},
  }: { cwd?: string; replace?: Record<string, string>; env?: object } = {},
): Promise<string> {
  const code = Object.entries(replace).reduce((text, [from, to]) => text.replaceAll(from, to), block.code);
  const [command, ...flags] = INTERPRETERS[block.language];
  const { stdout } = await promisify(execFile)(command, [...flags, code], { cwd, env: { ...process.env, ...env } });
  return stdout;
}

/** Checks a value against the JSON that a page shows: keys may be left out, and a fraction is right to its last digit. */
export function expectAsShown(actual, shown: unknown, path = 'value'): void {
  if (typeof shown === 'number') {
    const [digits, exponent = '0'] = String(shown).split('e');
    const lastPlace = Number.isInteger(shown) ? 1e-6 : 10 ** (Number(exponent) - (digits.split('.')[1]?.length ?? 0));
    expect(actual, path).toBeTypeOf('number');
    expect(Math.abs(actual - shown), `${path} is ${actual}, shown as ${shown}`).toBeLessThanOrEqual(0.5001 * lastPlace);
  } else if (typeof shown === 'object' && shown !== null) {
    if (Array.isArray(shown)) expect(actual, path).toHaveLength(shown.length);
    for (const [key, value] of Object.entries(shown)) expectAsShown(actual?.[key], value, `${path}.${key}`);
  } else expect(actual, path).toBe(shown);
}
