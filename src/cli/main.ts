#!/usr/bin/env node
import { program } from './bundle.js';

await program.main(process.argv, async (role, flags) => (await import('./serve.js')).serve(role, flags));
