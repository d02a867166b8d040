import { describe, expect, it } from 'vitest';
import { readField } from '../../src/index.js';
import { generate, generatorSchema } from '../../src/model/generators/index.js';
import { flowTensor } from '../../src/upscaling/tensor/flow/flow.js';
import { isotropic, mediumOf, randomNumbers, tensorDistance } from '../support/media.js';
import { hasPublicData, publicDataPath } from '../support/public-data.js';

function lognormal(dims, factors = [1, 1, 1]) {
  const grid = { dims, widths: dims.map((n) => new Float64Array(n).fill(1)) };
  const { k } = generate(grid, generatorSchema.parse({ type: 'lognormal', logStd: 2, correlationLength: 4, seed: 1 }));
  return { ...grid, diagonal: dims.map((_, axis) => k.map((value) => value * factors[axis])) };
}

const alongX = (medium, solver = {}, scheme = 'fv') =>
  flowTensor(medium, { boundary: 'fixed', scheme, directions: [0], solver });
const iterations = ({ series }) => Math.max(...series.map(({ residuals }) => residuals.length - 1));

describe('auto', () => {
  it.each([
    [
      [128, 128],
      [1024, 1024],
    ],
    [
      [32, 32, 32],
      [96, 96, 96],
    ],
  ])('takes at most half as many iterations again from %j to %j', (small, large) => {
    const [few, many] = [small, large].map((dims) => iterations(alongX(lognormal(dims))));
    expect(few).toBeGreaterThan(1);
    expect(many).toBeLessThanOrEqual(Math.min(15, 1.5 * few));
  });

  it('revisits the small levels of a large 2D grid, which saves iterations on a rough medium', () => {
    const medium = lognormal([900, 800]);
    const [auto, plain] = [alongX(medium), alongX(medium, { cycle: 'V' })];
    expect(auto.solver).toMatchObject({ coarsening: 'standard', cycle: 'W', escalations: 0 });
    expect(iterations(auto)).toBeLessThan(iterations(plain));
    expect(tensorDistance(auto.tensor, plain.tensor)).toBeLessThan(1e-7);
  });

  it.each([[[1e4, 1, 1]], [[1, 1e4, 1]], [[1, 1, 1e4]], [[1, 1e4, 1e4]], [[1e4, 1, 1e4]], [[1e4, 1e4, 1]]])(
    'converges quickly under the anisotropy %j, without a change of method',
    (factors) => {
      for (const [scheme, boundary] of [
        ['fv', 'fixed'],
        ['fv', 'periodic'],
        ['fem', 'periodic'],
      ]) {
        const result = flowTensor(lognormal([22, 21, 20], factors), { boundary, scheme });
        expect(result.solver).toMatchObject({ method: 'multigrid', coarsening: 'semi', escalations: 0 });
        expect(iterations(result)).toBeLessThan(25);
      }
    },
  );

  it('takes as few iterations on an odd periodic grid as on an even one', () => {
    const [even, odd] = [512, 513].map((n) =>
      iterations(flowTensor(lognormal([n, n]), { boundary: 'periodic', scheme: 'fv' })),
    );
    expect(odd).toBeLessThanOrEqual(even + 1);
  });

  it('solves cells of rank one, which conduct only along a diagonal', () => {
    const next = randomNumbers(2);
    const medium = isotropic([150, 150], () => 1 + 9 * next());
    const [k] = medium.diagonal;
    const { tensor } = flowTensor({ ...medium, offDiagonal: [k] }, { boundary: 'periodic', scheme: 'fem' });
    // The tensor has the cells' own direction, and lies between their harmonic and arithmetic means.
    for (const entry of tensor.flat()) expect(entry / tensor[0][0]).toBeCloseTo(1, 6);
    expect(tensor[0][0]).toBeGreaterThan(k.length / k.reduce((sum, value) => sum + 1 / value, 0));
    expect(tensor[0][0]).toBeLessThan(k.reduce((sum, value) => sum + value) / k.length);
  });

  it('solves small grids directly', () => {
    expect(alongX(lognormal([10, 10, 10])).solver.method).toBe('direct');
  });

  it.each(['fv', 'fem'])('solves islands of sand by algebraic multigrid, under %s', (scheme) => {
    const next = randomNumbers(1);
    const medium = isotropic([150, 150], () => (next() < (scheme === 'fv' ? 0.5 : 0.35) ? 1 : 1e-7));
    const result = alongX(medium, {}, scheme);
    expect(result.solver).toMatchObject({ method: 'amg', escalations: 0 });
    expect(iterations(result)).toBeLessThan(45);
    const escalated = alongX(medium, { cycle: 'V' }, scheme);
    expect(escalated.solver).toMatchObject({ method: 'amg', escalations: 2 });
    expect(escalated.tensor[0][0] / result.tensor[0][0]).toBeCloseTo(1, 7);
    // By symmetry a strip of the medium and its mirror image conduct alike, and a narrow strip has a direct solve.
    const strip = isotropic([300, 40], ([i, j]) => medium.diagonal[0][(i % 150) + 150 * j]);
    const mirrored = isotropic([300, 160], ([i, j]) => strip.diagonal[0][i + 300 * Math.min(j % 80, 79 - (j % 80))]);
    const [narrow, wide] = [strip, mirrored].map((each) => alongX(each, {}, scheme));
    expect([narrow.solver.method, wide.solver.method]).toEqual(['direct', 'amg']);
    expect(wide.tensor[0][0] / narrow.tensor[0][0]).toBeCloseTo(1, 7);
  });

  it.each(['fixed', 'periodic', 'linear'])(
    'finds the %s tensor of a pore image as geometric multigrid does',
    (boundary) => {
      const next = randomNumbers(2);
      const medium = isotropic([21, 18, 20], () => (next() < 0.45 ? 1 + next() : 0));
      const [auto, named] = [{}, { smoother: 'plane' }].map((solver) =>
        flowTensor(medium, { boundary, scheme: 'fv', solver }),
      );
      expect([auto.solver.method, named.solver.method]).toEqual(['amg', 'multigrid']);
      expect(tensorDistance(auto.tensor, named.tensor)).toBeLessThan(1e-6);
    },
  );

  it('keeps geometric multigrid for layers and for scattered inactive cells', () => {
    const next = randomNumbers(3);
    for (const k of [([, j]) => (j % 2 ? 1 : 1e-6), () => (next() < 0.9 ? 1 : 0)]) {
      expect(alongX(isotropic([24, 24, 24], k)).solver).toMatchObject({ method: 'multigrid', escalations: 0 });
    }
  });

  it.skipIf(!hasPublicData)('solves SPE10 model 2 in at most 35 iterations along each axis', async () => {
    const { field } = await readField([publicDataPath('spe10_model2/SPE10_MODEL2_PERM.grdecl.gz')]);
    const { dims, kx, ky, kz } = field;
    const result = flowTensor(
      { dims, widths: dims.map((n, axis) => new Float64Array(n).fill([20, 10, 2][axis])), diagonal: [kx, ky, kz] },
      { boundary: 'fixed', scheme: 'fv' },
    );
    expect(
      tensorDistance(result.tensor, [
        [68.25295, 0, 0],
        [0, 58.79842, 0],
        [0, 0, 0.04434413],
      ]),
    ).toBeLessThan(2e-7);
    expect(iterations(result)).toBeLessThanOrEqual(35);
  });
});

describe('cycles on their own', () => {
  // Textbook factors for Poisson's equation with one sweep before and after, with some room.
  it.each([
    ['standard', 'point', [129, 129], 0.3],
    ['standard', 'line', [129, 129], 0.15],
    ['semi', 'line', [129, 129], 0.25],
    ['standard', 'point', [33, 33, 33], 0.45],
    ['standard', 'plane', [33, 33, 33], 0.1],
    ['successive', 'plane', [33, 33, 33], 0.15],
  ])(
    '%s coarsening with %s smoothing on %j reduces the residual by %d a cycle',
    (coarsening, smoother, dims, factor) => {
      for (const cycle of ['V', 'W', 'F']) {
        const { series, solver } = alongX(
          mediumOf(dims, () => 1),
          { coarsening, smoother, cycle, accelerator: 'none' },
        );
        const { residuals } = series[0];
        expect(solver).toMatchObject({ coarsening, smoother, cycle, accelerator: 'none', escalations: 0 });
        expect(residuals.at(-1) ** (1 / (residuals.length - 1))).toBeLessThan(factor);
      }
    },
  );
});
