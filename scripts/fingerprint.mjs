import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const stampPath = join(root, 'dist', '.fingerprint');

/** A hash of the named files and folders. Content decides, because a checkout does not keep modification times. */
export function fingerprintOf(...names) {
  const hash = createHash('sha256');
  const visit = (name) => {
    const path = join(root, name);
    if (!existsSync(path)) return;
    if (statSync(path).isDirectory()) for (const entry of readdirSync(path).sort()) visit(join(name, entry));
    else hash.update(name).update(readFileSync(path));
  };
  names.forEach(visit);
  return hash.digest('hex');
}

export const sourceFingerprint = () =>
  fingerprintOf('src', 'workers', 'scripts', 'openapi/openapi.json', 'tsconfig.json', 'package-lock.json');
