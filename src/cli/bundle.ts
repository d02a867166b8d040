// Loads the bundle that the build makes of commands/, with the bytecode that V8 compiled for it then.
import { createRequire } from 'node:module';

// To import one of Node's modules would also load all that it keeps behind getters.
const require = createRequire(import.meta.url);
const { existsSync, readFileSync, writeFileSync }: typeof import('node:fs') = require('node:fs');
const { Script }: typeof import('node:vm') = require('node:vm');

/** These take milliseconds to load, and most runs never call them. */
const SELDOM_USED = /^node:(child_process|crypto|stream\/consumers|worker_threads|zlib)$/;

/** Any other Node finds none, and compiles the source. */
const bytecodeOf = (path: string): string => `${path}.${process.version}-${process.platform}-${process.arch}.cache`;

const chunks = new Map<string, { script: InstanceType<typeof Script>; exports: object }>();

/** A chunk is a function expression, which takes what a CommonJS module finds in its scope. */
function loadChunk(name: string): object {
  const path = require.resolve(`../../bundle/${name}`);
  let chunk = chunks.get(path);
  if (!chunk) {
    const cachedData = existsSync(bytecodeOf(path)) ? readFileSync(bytecodeOf(path)) : undefined;
    chunk = { script: new Script(readFileSync(path, 'latin1'), { filename: path, cachedData }), exports: {} };
    chunks.set(path, chunk);
    chunk.script.runInThisContext()(chunk.exports, requireInChunk, path);
  }
  return chunk.exports;
}

function requireInChunk(name: string): unknown {
  if (name.startsWith('./')) return loadChunk(name);
  return SELDOM_USED.test(name) ? new Proxy({}, { get: (_, key) => require(name)[key] }) : require(name);
}

export const program = loadChunk('program.cjs') as typeof import('./commands/program.js');

/** Keeps the bytecode of every function that has run so far. */
export function saveBytecode(): void {
  for (const [path, { script }] of chunks) writeFileSync(bytecodeOf(path), script.createCachedData());
}
