import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { environmentWith, MAIN, scratchFolder } from '../support/service.js';

/** Two layers of 100 and 1 mD, so that along them k is their arithmetic mean and across them their harmonic one. */
export const ALONG = 50.5;
export const ACROSS = 200 / 101;
export const GRID = 'DIMENS\n4 4 2 /\nDX\n32*10 /\nDY\n32*10 /\nDZ\n32*2 /\n';
export const PERM = 'PERMX\n16*100 16*1 /\nCOPY\nPERMX PERMY /\nPERMX PERMZ /\n/\n';
export const LAYERS = GRID + PERM;

/** Minutes of work, in many parts. */
export const LONG_JOB = {
  kind: 'ensemble',
  field: { dims: [256, 256], generate: { type: 'lognormal', correlationLength: 6, seed: 1 } },
  samples: 20_000,
  each: { method: 'renormalization' },
};

export function folderWith(files = {}) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const isData = typeof content === 'string' || content instanceof Uint8Array;
    writeFileSync(join(folder, name), isData ? content : JSON.stringify(content));
  }
  return folder;
}

/** Starts a line of bash in which `permscale` is this build. Begin it with the command to be able to signal that. */
export function start(line, cwd, env = {}) {
  const command = `"${process.execPath}" "${MAIN}"`;
  const script = line.replace(/^permscale\b/, `exec ${command}`).replace(/\bpermscale /g, `${command} `);
  const child = spawn('bash', ['-o', 'pipefail', '-c', script], { cwd, env: environmentWith(env) });
  const seen = { stdout: '', stderr: '' };
  for (const name of Object.keys(seen)) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  const ended = once(child, 'close').then(([code, signal]) => ({ ...seen, code, signal }));
  return { child, seen, ended };
}

export const shell = (line, cwd, env = {}) => start(line, cwd, env).ended;

export async function jsonFrom(line, cwd, env = {}) {
  const { code, stdout, stderr } = await shell(line, cwd, env);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

export async function expectRefusal(line, cwd, exitCode, message, env = {}) {
  const { code, stdout, stderr } = await shell(line, cwd, env);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect({ code, stdout }).toEqual({ code: exitCode, stdout: '' });
}

export function expectLayered({ tensor }) {
  for (const [axis, k] of [ALONG, ALONG, ACROSS].entries()) expect(tensor[axis][axis]).toBeCloseTo(k, 6);
}
