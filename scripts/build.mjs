// Builds everything that dist/ holds. Types are checked by `npm run typecheck`, not here, to keep a first start quick.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, sourceFingerprint, stampPath } from './fingerprint.mjs';

const node = (...args) => execFileSync(process.execPath, args, { cwd: root, stdio: 'inherit' });

const fingerprint = sourceFingerprint();
rmSync(join(root, 'dist'), { recursive: true, force: true });
node('scripts/api-types.mjs');
node('node_modules/typescript/bin/tsc', '-p', 'tsconfig.json', '--noCheck');
node('node_modules/assemblyscript/bin/asc.js', '--config', 'src/kernels/assembly/asconfig.json');
node('node_modules/vite/bin/vite.js', 'build', 'src/dashboard');
node('scripts/bundle.mjs');
execFileSync(process.execPath, ['scripts/warm-up.mjs'], { cwd: root, stdio: ['ignore', 'ignore', 'inherit'] });
writeFileSync(stampPath, fingerprint);
