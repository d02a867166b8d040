// Bundles the command line into dist/bundle. Loading its 300 modules one by one takes longer than a small job does.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { root } from './fingerprint.mjs';

const folder = join(root, 'dist/bundle');

/** A single other character makes Node decode the whole file slowly, into two bytes a character. */
const asAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

async function bundle(input, output, wrap = (code) => code) {
  const finish = {
    name: 'finish',
    generateBundle(_, files) {
      for (const file of Object.values(files)) file.code = wrap(asAscii(file.code));
    },
  };
  const built = await build({
    input: join(root, 'dist/src', input),
    platform: 'node',
    // It starts its threads from files of its own.
    external: ['piscina'],
    // What the entry shares with a chunk stays in the entry.
    preserveEntrySignatures: 'allow-extension',
    plugins: [finish],
    output: { dir: folder, comments: false, ...output },
  });
  return built.output.flatMap((chunk) => chunk.moduleIds);
}

const modules = [
  // What a command imports only when it needs it, such as the client, becomes a chunk. src/cli/bundle.ts loads them.
  ...(await bundle(
    'cli/commands/program.js',
    { format: 'cjs', entryFileNames: '[name].cjs', chunkFileNames: '[name].cjs', dynamicImportInCjs: false },
    (code) => `(function (exports, require, __filename) {${code}\n})`,
  )),
  // What the threads of the library and of the command line run.
  ...(await bundle('library/task.js', { format: 'esm', chunkFileNames: 'task-[name].js' })),
];
// The code looks for it beside itself.
copyFileSync(join(root, 'dist/src/kernels/kernels.wasm'), join(folder, 'kernels.wasm'));

const packages = new Set(modules.flatMap((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []));
const licences = [...packages].sort().map((home) => {
  const { name, version } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8'));
  const file = readdirSync(home).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version}\n\n${readFileSync(join(home, file), 'utf8')}`;
});
writeFileSync(join(folder, 'LICENSES.txt'), licences.join('\n\n'));
