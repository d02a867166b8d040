import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { misspeltSettings, readSettings, SETTING_NAMES } from '../../src/cli/settings.js';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

it('listens on loopback by default, and takes an empty value as none', () => {
  expect(readSettings({ HOST: '', PORT: ' ', PERMSCALE_API_KEYS: '' })).toMatchObject({
    host: '127.0.0.1',
    port: 3000,
    access: { keys: [] },
  });
});

it.each([
  [{ PORT: 'http' }, 'PORT: found "http", expected a whole number from 0 to 65535.'],
  [{ PERMSCALE_THREADS: '0' }, /PERMSCALE_THREADS: found "0"/],
  [{ PERMSCALE_ALLOW_ANONYMOUS: 'perhaps' }, /true or false/],
  [{ PERMSCALE_CORS_ORIGINS: '*' }, /origins such as/],
  [{ PERMSCALE_REDIS_CLUSTER: 'true' }, /REDIS_URL/],
])('refuses %j', (environment, message) => {
  expect(() => readSettings(environment)).toThrow(message);
});

it.each([
  { PERMSCALE_API_KEYS: 'ann:secret' },
  { PERMSCALE_API_KEYS: 'a-secret-without-a-name' },
  { PERMSCALE_API_KEYS: 'ann:one-secret-for-two,bob:one-secret-for-two' },
  { REDIS_URL: 'http://:secret@localhost' },
])('refuses %j without showing it', (environment) => {
  expect(() => readSettings(environment)).toThrow(new RegExp(`^${Object.keys(environment)}: expected (?!.*secret)`));
});

it('points out a misspelt setting', () => {
  expect(misspeltSettings({ PERMSCALE_THREDS: '1', PERMSCALE_THREADS: '1' })).toEqual([
    expect.stringContaining('mean PERMSCALE_THREADS?'),
  ]);
});

it('has every setting in the manual, and no other', () => {
  const rows = [...read('docs/operations.md').matchAll(/^\| `([A-Z_]+)` +\|/gm)].map(([, name]) => name);
  expect(rows.sort()).toEqual(SETTING_NAMES.toSorted());
});

it('is given valid settings by docker-compose.yml, whose Redis is durable and private', () => {
  const { api, worker, redis } = parse(read('docker-compose.yml').replace(/\$\{\w+:-([^}]*)\}/g, '$1'), {
    merge: true,
  }).services;
  for (const { environment } of [api, worker]) {
    expect(SETTING_NAMES).toEqual(expect.arrayContaining(Object.keys(environment)));
    expect(readSettings(environment).store.url).toBe('redis://redis:6379');
  }
  expect([api.ports, worker.ports, redis.ports]).toEqual([['127.0.0.1:3000:3000'], undefined, undefined]);
  expect(redis.command).toMatch(/--appendonly yes --appendfsync always .*noeviction/);
});
