#!/usr/bin/env node
import { Command } from 'commander';
import { VERSION } from '../version.js';

const program = new Command('permscale')
  .description('Diffusion solves and permeability upscaling by matrix-dependent multigrid')
  .version(VERSION)
  .showHelpAfterError('(add --help for usage)');

// Each command loads its code only when it is run, so that none pays for another's imports.
const SERVICES = {
  serve: 'run the HTTP API and a worker together',
  api: 'run the HTTP API alone',
  worker: 'run a worker alone',
} as const;

for (const role of ['serve', 'api', 'worker'] as const) {
  const command = program.command(role).description(SERVICES[role]);
  if (role !== 'worker') {
    command.option('--port <number>', 'port to listen on; 0 takes a free one (PORT, 3000)');
    command.option('--host <address>', 'address to listen on (HOST, 127.0.0.1)');
  }
  if (role !== 'api') command.option('--threads <number>', 'compute threads (PERMSCALE_THREADS, one per core)');
  command
    .option('--data-dir <folder>', 'where the local Redis keeps its data (PERMSCALE_DATA_DIR, .permscale)')
    .addHelpText('after', '\nSet REDIS_URL to use a Redis of your own. docs/operations.md lists every setting.')
    .action(async (flags) => (await import('./serve.js')).serve(role, flags));
}

await program.parseAsync();
