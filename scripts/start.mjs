// `npm start`. One process, in place of the shell, builds and then serves, so that a signal sent to npm reaches it.
await import('./ensure-built.mjs');
process.argv.splice(2, 0, 'serve');
await import('../dist/src/cli/main.js');
