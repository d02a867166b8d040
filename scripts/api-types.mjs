// Writes openapi/types.ts, the client's types, from openapi/openapi.json. It is not committed, so it cannot go stale.
import { readFileSync, writeFileSync } from 'node:fs';
import openapiTS, { astToString } from 'openapi-typescript';

const text = readFileSync(new URL('../openapi/openapi.json', import.meta.url), 'utf8');
if (/^<{7} /m.test(text)) {
  // `npm run openapi` mends that, and needs a build first.
  console.error('openapi/openapi.json holds a merge conflict, so the client keeps its old types.');
} else {
  // A key that has a default may be left out of a request.
  const types = await openapiTS(JSON.parse(text), { defaultNonNullable: false });
  writeFileSync(new URL('../openapi/types.ts', import.meta.url), astToString(types));
}
