import { expect, test } from 'vitest';
import { warningCodes } from '../support/jobs.js';
import { flatIndex, indices, mediumOf, randomMedium } from '../support/media.js';
import { referenceSolve } from '../support/reference.js';
import { expectClose, inlineOf, upscale } from '../support/upscaling.js';

const verified = async (field, coarseDims, method = 'flow') =>
  (await upscale(field, { coarseDims, method, verify: true })).result;
const fiveSpot = async (...request) => (await verified(...request)).verification.fiveSpot;
const sum = (values) => values.reduce((a, b) => a + b);

test("shares, rate and pressure are those of dense solves with Peaceman's wells", async () => {
  const k = randomMedium([9, 9, 2], 5).diagonal[0];
  const fine = mediumOf([9, 9, 2], (at) => k[flatIndex([9, 9, 2], at)], [10, 10, 2]);
  const blockMean = (values, [i, j]) =>
    sum(indices([3, 3, 2]).map(([a, b, c]) => values[flatIndex(fine.dims, [3 * i + a, 3 * j + b, c])])) / 18;
  const coarse = mediumOf([3, 3, 1], (at) => blockMean(k, at), [30, 30, 4]);
  const wells = [
    [1, 1],
    [0, 0],
    [2, 0],
    [0, 2],
    [2, 2],
  ];
  const [before, after] = [fine, coarse].map((medium) => {
    const [width, , height] = medium.widths.map(([first]) => first);
    const [absorption, source] = [0, 1].map(() => indices(medium.dims).map(() => 0));
    const ties = wells.map(([i, j], well) =>
      [0, 1].map((layer) => {
        const through = flatIndex(fine.dims, [3 * i + 1, 3 * j + 1, layer]);
        const cell = medium === fine ? through : i + 3 * j;
        const index = (2 * Math.PI * k[through] * 2) / Math.log((0.14 * Math.SQRT2 * width) / 0.25);
        absorption[cell] += index / (width * width * height);
        if (well === 0) source[cell] = absorption[cell];
        return { cell, index };
      }),
    );
    const closed = { type: 'neumann', flux: 0 };
    const p = referenceSolve({ medium, scheme: 'fv', sides: Array(3).fill([closed, closed]), source, absorption });
    const rates = ties.slice(1).map((well) => sum(well.map(({ cell, index }) => index * p[cell])));
    return { p, total: sum(rates), shares: rates.map((rate) => rate / sum(rates)) };
  });
  const means = indices([3, 3]).map((at) => blockMean(before.p, at));

  const found = await fiveSpot(inlineOf(fine), [3, 3, 1], 'arithmetic');
  expect([found.injector, ...found.producers]).toEqual(wells);
  expectClose([...found.fineShares, ...found.coarseShares], [...before.shares, ...after.shares], 6);
  expectClose(
    [found.shareError, found.rateError, found.pressureError],
    [
      Math.max(...before.shares.map((share, well) => Math.abs(share - after.shares[well]))),
      after.total / before.total - 1,
      Math.hypot(...means.map((mean, block) => mean - after.p[block])) / Math.hypot(...means),
    ],
    6,
  );
});

test.each([
  [[45, 45], [9, 9], { k: 7 }],
  [[45, 45, 2], [9, 9, 1], { kx: 9, ky: 1, kz: 1, cellSize: [20, 10, 2] }],
  [[45, 1, 4], [9, 1, 2], { k: 7 }],
  [[45, 5], [9, 1], { k: 7 }],
  [[45], [9], { k: 7 }],
])('the wells add little error of their own in uniform rock of %j cells', async (dims, coarseDims, rock) => {
  const { fineShares, shareError, rateError } = await fiveSpot({ dims, ...rock }, coarseDims);
  expectClose(fineShares, coarseDims[1] > 1 ? [0.25, 0.25, 0.25, 0.25] : [0.5, 0.5], 6);
  expect(shareError).toBeLessThan(1e-6);
  expect(Math.abs(rateError)).toBeLessThan(0.02);
});

test('wells move to the nearest active columns, and a producer behind a seal has no share', async () => {
  const dims = [14, 14];
  const active = indices(dims).map(([i, j]) => Math.min(i, j, 13 - i, 13 - j) > 1 && j !== 9);
  const found = await fiveSpot({ dims, k: 1, active }, [7, 7]);
  expect([found.injector, ...found.producers]).toEqual([
    [3, 3],
    [1, 1],
    [5, 1],
    [1, 5],
    [5, 5],
  ]);
  expectClose(found.coarseShares, [0.5, 0.5, 0, 0], 6);
  expect(found.fineShares.slice(2)).toEqual([0, 0]);
});

test.each([
  [{ dims: [4, 4, 4], k: 1 }, [1, 1, 2], 'Fewer than two columns'],
  [{ dims: [5], k: [1, 0, 1, 0, 1] }, [5], 'No producer is connected'],
])('%j has no five-spot, and says why', async (field, coarseDims, reason) => {
  const result = await verified(field, coarseDims);
  expect([result.verification.fiveSpot, warningCodes(result)]).toEqual([null, ['five-spot-skipped']]);
  expect(result.warnings[0].message).toContain(reason);
});

test('a coarse model that cuts the wells off from one another has lost the whole rate', async () => {
  const field = { dims: [9, 3], k: indices([9, 3]).map(([, j]) => Number(j > 0)) };
  expect(await fiveSpot(field, [3, 1], 'harmonic')).toMatchObject({ coarseShares: [0, 0], rateError: -1 });
});
