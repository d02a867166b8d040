// `npm start`. One process builds and then serves, so that a signal sent to npm reaches the service.
await import('./ensure-built.mjs');
process.argv.splice(2, 0, 'serve');
await import('../dist/src/cli/main.js');
