// A real Chromium, from CHROMIUM_PATH or the PATH. Every page that a test opens is also held to three rules:
// no uncaught error, no breach of the content security policy, and no request to another origin.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, expect } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const PATIENCE_MS = 40_000;

const executablePath =
  process.env.CHROMIUM_PATH ||
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

if (!executablePath && process.env.CI === 'true') throw new Error('CI needs Chromium on the PATH or in CHROMIUM_PATH.');
if (!executablePath) console.warn('Skipping the browser tests: Chromium is neither on the PATH nor in CHROMIUM_PATH.');

export const hasBrowser = Boolean(executablePath);

let browser;
let faults = [];

export async function openPage(url, options = {}) {
  browser ??= await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('console', (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => {
    const target = new URL(request.url());
    if (target.protocol !== 'data:' && target.origin !== new URL(url).origin) faults.push(`It asked for ${target}.`);
  });
  await page.goto(url);
  return page;
}

/** `expect`, for what a page will show soon. */
export const eventually = (read) => expect.poll(read, { timeout: PATIENCE_MS, interval: 50 });

/** The text of each cell in the body of the named table. */
export async function rowsOf(page, name) {
  const table = page.getByRole('table', { name, exact: true });
  return table.evaluate(({ tBodies: [body] }) =>
    [...body.rows].map(({ cells }) => [...cells].map((cell) => cell.textContent)),
  );
}

/** A number as the dashboard prints it. */
export const numberOf = (text) => Number.parseFloat(text.replaceAll('−', '-'));

afterEach(async () => {
  for (const context of browser?.contexts() ?? []) await context.close();
  const found = faults;
  faults = [];
  expect(found).toEqual([]);
});

afterAll(() => browser?.close());
