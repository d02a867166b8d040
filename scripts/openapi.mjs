// Writes openapi/openapi.json from the routes' schemas. A test fails when the file is stale.
import { mkdirSync, writeFileSync } from 'node:fs';
import { pino } from 'pino';
import { readSettings } from '../dist/src/cli/settings.js';
import { buildApp } from '../dist/src/http/app.js';

const { limits, access } = readSettings({});
const app = await buildApp({ limits }, access, pino({ level: 'silent' }));
await app.ready();
mkdirSync(new URL('../openapi', import.meta.url), { recursive: true });
writeFileSync(new URL('../openapi/openapi.json', import.meta.url), `${JSON.stringify(app.swagger(), null, 2)}\n`);
