import { beforeAll, describe, expect, test } from 'vitest';
import { eventually, hasBrowser, openPage, rowsOf } from '../support/browser.js';
import { freePort, startApi, startRedis, startWorker } from '../support/service.js';

const QUICK = { kind: 'homogenize', field: { dims: [2, 2], k: 3 }, method: 'harmonic' };
const SLOW = {
  kind: 'ensemble',
  field: { dims: [64, 64], generate: { type: 'lognormal', seed: 1 } },
  samples: 50_000,
  each: { method: 'renormalization' },
};
const MARKUP = '<img src=x onerror=alert(1)> & "50%" #?';

const labelsOn = (page) => page.locator('.job-list tbody th a').allTextContents();

// The tests follow one service through its day, in order.
describe.skipIf(!hasBrowser)('the job list', () => {
  let redis;
  let settings;
  let service;
  beforeAll(async () => {
    redis = await startRedis();
    settings = { REDIS_URL: redis.url, PORT: await freePort() };
    service = await startApi(settings);
  });

  test('follows a job from the queue through its progress to a cancel, without a reload', async () => {
    const page = await openPage(service.url);
    await page.getByText('No worker is running').waitFor();
    const { id } = await service.submit({ ...SLOW, label: 'slow' });
    await eventually(async () => (await rowsOf(page, 'Jobs'))[0][1]).toBe('queued');

    await startWorker({ REDIS_URL: redis.url });
    await page.getByText(/% · [1-9]\d* of 50000 samples/).waitFor();
    await page.getByText('1 of 1 threads busy').waitFor();
    expect(await rowsOf(page, 'Workers')).toHaveLength(1);
    expect(await page.getByText('No worker is running').count()).toBe(0);

    await page.getByRole('link', { name: 'slow' }).press('Enter');
    await page.getByRole('heading', { name: 'Statistics so far' }).waitFor();
    await eventually(() => page.evaluate(() => document.activeElement.outerHTML)).toMatch(/^<h1.*>slow</);
    await page.getByRole('img', { name: 'Running mean of kxx' }).locator('circle').waitFor();
    await page.goBack();

    await page.locator('.job-list').getByRole('button', { name: 'Cancel slow' }).press('Enter');
    await eventually(async () => (await rowsOf(page, 'Jobs'))[0][1]).toBe('cancelled');
    expect((await service.job(id)).status).toBe('cancelled');
  });

  test('filters and pages, keeps both in the address, and shows a label as text', async () => {
    await service.run({ ...QUICK, label: MARKUP });
    for (let index = 0; index < 25; index++) await service.submit({ ...QUICK, label: `quick ${index}` });
    const page = await openPage(service.url, { viewport: { width: 360, height: 700 } });
    await eventually(async () => (await labelsOn(page))[0]).toBe('quick 24');
    await page.getByRole('link', { name: 'Older' }).click();
    await eventually(() => labelsOn(page)).toEqual([MARKUP, 'slow']);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    await page.getByRole('link', { name: 'cancelled 1' }).click();
    await eventually(() => labelsOn(page)).toEqual(['slow']);
    await page.getByRole('combobox', { name: 'Kind' }).selectOption('homogenize');
    await page.getByRole('link', { name: 'Show all jobs' }).click();

    await eventually(() => labelsOn(page)).toHaveLength(25);
    await page.getByRole('searchbox', { name: 'Label' }).pressSequentially(MARKUP);
    await eventually(() => labelsOn(page)).toEqual([MARKUP]);
    await page.reload();
    await eventually(() => labelsOn(page)).toEqual([MARKUP]);
    await page.getByRole('link', { name: MARKUP }).click();
    await eventually(() => page.title()).toBe(`${MARKUP} · permscale`);
    expect(await page.locator('main img').count()).toBe(0);
  });

  test('names what is wrong with a mistyped address', async () => {
    const page = await openPage(`${service.url}/#/?status=done`);
    expect(await page.getByRole('alert').textContent()).toMatch(/status.*done/);
    await page.goto(`${service.url}/#/nowhere`);
    await page.getByRole('heading', { name: 'There is no such page' }).waitFor();
  });

  test('keeps what it has while the service or its Redis is away, and recovers by itself', async () => {
    const page = await openPage(service.url);
    await eventually(() => labelsOn(page)).toHaveLength(25);
    await service.kill();
    await page.getByRole('alert').getByText('Offline').waitFor();
    expect(await labelsOn(page)).toHaveLength(25);

    service = await startApi(settings);
    await service.submit({ ...QUICK, label: 'back' });
    await eventually(async () => (await labelsOn(page))[0]).toBe('back');

    await redis.kill();
    await page.getByRole('alert').getByText('The service is unavailable').waitFor();
    await redis.start();
    await eventually(() => page.getByRole('alert').count()).toBe(0);
  });
});
