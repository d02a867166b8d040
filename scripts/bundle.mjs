// Bundles the command line into dist/bundle. Loading its 300 modules one by one takes longer than a small job does.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { root } from './fingerprint.mjs';

const folder = join(root, 'dist/bundle');

/** A single other character makes Node decode the whole file slowly, into two bytes a character. */
const asAscii = {
  name: 'ascii',
  generateBundle(_, files) {
    const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(files)) file.code = file.code.replace(/[\u0080-\uffff]/g, escaped);
  },
};

async function bundle(entry, file, format) {
  const { output } = await build({
    input: join(root, 'dist/src', entry),
    platform: 'node',
    // It starts its threads from files of its own.
    external: ['piscina'],
    plugins: [asAscii],
    output: { file: join(folder, file), format, codeSplitting: false, dynamicImportInCjs: false, comments: false },
  });
  return output[0].moduleIds;
}

const modules = [
  ...(await bundle('cli/commands/program.js', 'program.cjs', 'cjs')),
  // The code looks for these two beside itself.
  ...(await bundle('library/task.js', 'task.js', 'esm')),
];
copyFileSync(join(root, 'dist/src/kernels/kernels.wasm'), join(folder, 'kernels.wasm'));

const packages = new Set(modules.flatMap((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []));
const licences = [...packages].sort().map((home) => {
  const { name, version } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8'));
  const file = readdirSync(home).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version}\n\n${readFileSync(join(home, file), 'utf8')}`;
});
writeFileSync(join(folder, 'LICENSES.txt'), licences.join('\n\n'));
