// Loads the bundle that the build makes of commands/, with the bytecode that V8 compiled for it then.
import { createRequire } from 'node:module';

// To import one of Node's modules would also load all that it keeps behind getters.
const require = createRequire(import.meta.url);
const { existsSync, readFileSync, writeFileSync }: typeof import('node:fs') = require('node:fs');
const { Script }: typeof import('node:vm') = require('node:vm');

const path = require.resolve('../../bundle/program.cjs');
/** Any other Node finds none, and compiles the source. */
const bytecodePath = `${path}.${process.version}-${process.platform}-${process.arch}.cache`;

/** These take milliseconds to load, and most runs never call them. */
const SELDOM_USED = /^node:(child_process|crypto|stream\/consumers|worker_threads|zlib)$/;

function requireOnUse(name: string): unknown {
  return SELDOM_USED.test(name) ? new Proxy({}, { get: (_, key) => require(name)[key] }) : require(name);
}

const script = new Script(`(function (exports, require, __filename) {${readFileSync(path, 'latin1')}\n})`, {
  filename: path,
  cachedData: existsSync(bytecodePath) ? readFileSync(bytecodePath) : undefined,
});

export const program = {} as typeof import('./commands/program.js');
script.runInThisContext()(program, requireOnUse, path);

/** Keeps the bytecode of every function that has run so far. */
export function saveBytecode(): void {
  writeFileSync(bytecodePath, script.createCachedData());
}
