import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = resolve(
  process.env.PERMSCALE_PUBLIC_DATA || fileURLToPath(new URL('../../../shared/data', import.meta.url)),
);

/** Public data sets are not part of the project. Use `describe.skipIf(!hasPublicData)`, so that their absence shows. */
export const hasPublicData = existsSync(folder);

/** The path of a public file, such as `spe9/SPE9.DATA`. */
export const publicDataPath = (name: string): string => join(folder, name);
