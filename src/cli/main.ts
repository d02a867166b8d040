#!/usr/bin/env node
import { createRequire } from 'node:module';

const { main }: typeof import('./commands/program.js') = createRequire(import.meta.url)('../../bundle/program.cjs');

await main(async (role, flags) => (await import('./serve.js')).serve(role, flags));
