// Runs the bundle on a small deck and keeps its bytecode, so that a user's run compiles next to nothing.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { program, saveBytecode } from '../dist/src/cli/bundle.js';

const folder = mkdtempSync(join(tmpdir(), 'permscale-build-'));
const [fine, coarse, array] = ['fine.json', 'coarse.grdecl', 'fine.npy'].map((name) => join(folder, name));
const permscale = (...args) => program.main([process.execPath, 'permscale', ...args, '--quiet']);

try {
  const kx = Array.from({ length: 16 ** 3 }, (_, cell) => 1 + (cell % 7));
  writeFileSync(fine, JSON.stringify({ dims: [16, 16, 16], kx, ky: kx, kz: 0.01 }));
  await permscale('upscale', fine, '--coarse', '16x16x16', '--method', 'harmonic', '--output', coarse);
  await permscale('homogenize', coarse, '--boundary', 'fixed', '--compare', 'none');
  await permscale('convert', fine, '--output', array);
  await permscale('homogenize', array, '--cell-size', '1', '--json');
  saveBytecode();
} finally {
  rmSync(folder, { recursive: true });
}
