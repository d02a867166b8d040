// The values of Knapek's paper, through HTTP, the queue and a worker thread.
import { beforeAll, expect, it } from 'vitest';
import references from '../fixtures/multigrid-references.json';
import { diagonal, expectTensor } from '../support/jobs.js';
import { startService } from '../support/service.js';

let service;
beforeAll(async () => {
  service = await startService({ PERMSCALE_THREADS: 1 });
});

const medium = (type, side, values, periods) => ({ dims: [side, side], generate: { type, values, periods } });
const homogenize = (field, options = {}) => service.run({ kind: 'homogenize', method: 'multigrid', field, ...options });
const isotropic = (k) => diagonal(k, k);

it.each([
  [10, 6.70088, { renormalization: 6.16712, arithmetic: 7.75, geometric: 5.6234, harmonic: 3.0769 }],
  [100, 61.73646, { renormalization: 54.24763, arithmetic: 75.25, geometric: 31.6228, harmonic: 3.8835 }],
])('gives Table 1 at a contrast of %i', async (a, multigrid, others) => {
  const k = [a, a, a, a, a, 1, 1, a, a, 1, 1, a, a, a, a, a];
  const { id, result } = await homogenize({ dims: [4, 4], k }, { compare: Object.keys(others) });
  expectTensor(result.tensor, isotropic(multigrid));
  expectTensor((await service.get(`/v1/jobs/${id}/history`)).body.levels[0].tensor, isotropic(multigrid));
  for (const [method, value] of Object.entries(others)) expectTensor(result.compare[method], isotropic(value), 2e-5);
});

it.each([
  [32, 8],
  [512, 1],
])('gives the same on %i² cells with %i periods', async (side, periods) => {
  expectTensor((await homogenize(medium('inclusion', side, [10, 1], periods))).result.tensor, isotropic(6.70088));
});

it('is exact for layers', async () => {
  expectTensor((await homogenize(medium('layers', 16, [1, 10], 2))).result.tensor, diagonal(20 / 11, 5.5), 1e-10);
});

it('gives the tensor and the coarse stencil of the diagonal layers', async () => {
  const field = medium('diagonal', 64, [8, 1], 16);
  const { result } = await homogenize(field, { compare: ['renormalization'] });
  expectTensor(
    result.tensor,
    [
      [3.7636, 1.3882],
      [1.3882, 3.7636],
    ],
    2e-5,
  );
  expectTensor(result.compare.renormalization, isotropic(2.44), 2e-3);

  const { dims, meanStencil } = (await homogenize(field, { coarsenings: 3 })).result.operator;
  const published = [-2.0551, -1.0416, -0.6669, -1.0416, 9.6105, -1.0416, -0.6669, -1.0416, -2.0551];
  expect(dims).toEqual([8, 8]);
  for (const [i, value] of published.entries()) expect(Math.abs(meanStencil.flat()[i] - value)).toBeLessThan(1e-4);
});

it('gives the arithmetic mean for the checkerboard', async () => {
  const { result } = await homogenize(medium('checkerboard', 8, [1, 10], 1), { compare: ['renormalization'] });
  expectTensor(result.tensor, isotropic(5.5));
  expectTensor(result.compare.renormalization, isotropic(2.1836228));
});

// From closed forms, and from an independent implementation of the method.
it.each(references)('matches the reference for $name', async ({ job, tensor, tolerance }) => {
  expectTensor((await service.run(job)).result.tensor, tensor, tolerance);
});
