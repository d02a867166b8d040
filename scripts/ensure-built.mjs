// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh clone.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { root, sourceFingerprint, stampPath } from './fingerprint.mjs';

const modified = (name) => statSync(join(root, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// npm would link the command to its temporary clone, remove the clone, and report success.
const { npm_config_global: isGlobal, npm_config_install_links: copiesLinks } = process.env;
if (isGlobal === 'true' && copiesLinks !== 'true' && /[\\/]git-clone\w+[\\/]$/.test(root)) {
  console.error('To install permscale globally from a git URL, add --install-links.');
  process.exit(1);
}

// As `prepare`, this may run inside an `npm install`, whose modules are not ours to replace.
const isOutdated =
  !process.argv.includes('--keep-modules') &&
  modified('node_modules/.package-lock.json') < modified('package-lock.json');

if (isOutdated || !modified('node_modules/typescript')) {
  console.error('Installing dependencies…');
  // `npm install --global` of a git URL hands its settings down, and installs nothing to build with.
  const here = '--global=false --location=project --prefix=. --dry-run=false';
  execSync(`npm ci --include=dev --ignore-scripts --no-audit --no-fund ${here}`, {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });
}
if (!existsSync(stampPath) || readFileSync(stampPath, 'utf8') !== sourceFingerprint()) {
  console.error('Building…');
  execFileSync(process.execPath, ['scripts/build.mjs'], { cwd: root, stdio: ['ignore', 2, 2] });
}
