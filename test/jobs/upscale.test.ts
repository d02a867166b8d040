import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { sliceOfField, sliceOfJob } from '../../src/jobs/slice.js';
import { fieldFromJson } from '../../src/model/inline.js';
import { fieldStats } from '../../src/model/stats.js';
import { slabAt, slabCounts, slabShape } from '../../src/upscaling/partition/regular.js';
import { METHOD_NAMES } from '../../src/upscaling/tensor/methods.js';
import { arbitraryField, seeded } from '../support/arbitrary-fields.js';
import { expectTensor, fieldStore, LIMITS, run, warningCodes } from '../support/jobs.js';
import { expectClose, upscale } from '../support/upscaling.js';

const cells = (length, valueAt) => Array.from({ length }, (_, cell) => valueAt(cell));

test.each([
  [{ coarseDims: [3] }, [2, 2, 3], [1.5, 3.5, 6]],
  [{ blocks: [3] }, [3, 3, 1], [2, 5, 7]],
  [{ blocks: [[1, 4, 2]] }, [1, 4, 2], [1, 3.5, 6.5]],
])('%j cuts seven cells into %j', async (partition, widths, means) => {
  const { result, coarse } = await upscale(
    { dims: [7], k: [1, 2, 3, 4, 5, 6, 7] },
    { ...partition, method: 'arithmetic' },
  );
  expect([result.dims, result.cellSize, coarse.kx]).toEqual([[3], [widths], means]);
});

test.each([
  ...METHOD_NAMES.map((method) => ({ method })),
  { boundary: 'periodic' },
  { boundary: 'linear' },
  { scheme: 'fem', refine: 2 },
])('with %j a block is what homogenize makes of its window', async (options) => {
  const k = cells(5 * 4 * 3, (cell) => 1 + ((cell * cell) % 11));
  const fields = fieldStore({ deck: { dims: [5, 4, 3], cellSize: [[1, 2, 3, 4, 5], 2, 0.5], k } });
  const { coarse } = await upscale({ id: 'deck' }, { coarseDims: [2, 2, 1], ...options }, { fields });
  const field = { id: 'deck', window: { origin: [2, 2, 0], dims: [3, 2, 3] } };
  const { result } = await run({ kind: 'homogenize', field, boundary: 'fixed', ...options }, { fields });
  const [xx, yy, zz, xy, xz, yz] = ['kx', 'ky', 'kz', 'kxy', 'kxz', 'kyz'].map((name) => coarse[name]?.[3] ?? 0);
  const tensor = [
    [xx, xy, xz],
    [xy, yy, yz],
    [xz, yz, zz],
  ];
  expectTensor(tensor, result.tensor, 1e-12);
});

test('net to gross is folded in once, pore volume is kept, and a dead block is inactive', async () => {
  const field = { dims: [6, 1, 1], k: 100, porosity: 0.25, ntg: 0.5, active: [1, 1, 1, 0, 0, 0], units: 'FIELD' };
  const { coarse, result } = await upscale(field, { coarseDims: [3, 1, 1] });
  expectClose([...coarse.kx, ...coarse.ky, ...coarse.kz], [50, 0, 0, 50, 25, 0, 100, 50, 0]);
  expect(coarse).toMatchObject({ active: [1, 1, 0], porosity: [0.125, 0.0625, 0], units: 'FIELD' });
  expect(coarse).not.toHaveProperty('ntg');
  expect(result.stats).toMatchObject({ activeCells: 2, poreVolume: 0.375 });
});

test('any coarse model can be posted again, and has the volume and pore volume of the fine one', async () => {
  const options = fc.constantFrom(
    {},
    { boundary: 'periodic' },
    { boundary: 'linear', scheme: 'fem' },
    { method: 'multigrid' },
  );
  const holds = async (json, method, size) => {
    const fraction = (step) => json.kx.map((_, cell) => ((cell * step) % 10) / 10);
    const field = {
      ...json,
      porosity: fraction(3),
      ntg: fraction(7),
      active: json.kx.map((_, cell) => cell % 5 !== 1),
    };
    const { coarse } = await upscale(field, { blocks: json.dims.map((n) => Math.min(n, size)), ...method });
    const [before, after] = [field, coarse].map((model) => fieldStats(fieldFromJson(model, LIMITS)));
    expectClose([after.volume, after.poreVolume], [before.volume, before.poreVolume]);
  };
  await fc.assert(
    fc.asyncProperty(arbitraryField({ zeros: true }), options, fc.integer({ min: 1, max: 4 }), holds),
    seeded(60),
  );
});

describe('verify', () => {
  const layers = { dims: [4, 2], k: [1, 4, 1, 4, 1, 4, 1, 4] };

  test('finds no error in flow across layers, and the known one in their arithmetic mean', async () => {
    const exact = (await upscale(layers, { coarseDims: [2, 1], verify: true })).result.verification;
    expectClose([...exact.fine, ...exact.coarse, ...exact.relativeError], [1.6, 2.5, 1.6, 2.5, 0, 0]);
    const { result } = await upscale(layers, { coarseDims: [2, 1], verify: true, method: 'arithmetic' });
    expectClose(result.verification.relativeError, [2.5 / 1.6 - 1, 0]);
  });

  test('has no number for a seal that upscaling opened', async () => {
    const { result } = await upscale({ dims: [2], k: [1, 0] }, { coarseDims: [1], verify: true, method: 'arithmetic' });
    expect(result.verification.relativeError).toEqual([null]);
  });
});

test('a barrier on the face between two blocks is carried over, and a sealed one stays sealed', async () => {
  const field = { dims: [2, 6], k: 2, trany: [2, 2, 0.1, 0.1, 0.5, 0.5, 2, 2, 2, 2, 0, 0] };
  const { result } = await upscale(field, { coarseDims: [1, 3], verify: true });
  const series = 6 / (0.5 + 0.5 + 10 + 2 + 0.5 + 0.5);
  expectClose([result.verification.fine[1], result.verification.coarse[1]], [series, series]);
  expect(warningCodes(result)).toEqual(['transmissibility-carried']);
  const sealed = await upscale({ dims: [4], k: 1, tranx: [1, 0, 1, 0] }, { coarseDims: [2] });
  expect(sealed.coarse.tranx).toEqual([0, 0]);
});

test('a uniform block needs no solve, but a full tensor survives only boundaries that let it', async () => {
  const plain = await upscale({ dims: [4, 2], kx: [1, 1, 5, 5, 1, 1, 5, 5], ky: 3 }, { coarseDims: [2, 1] });
  expect([plain.coarse.kx, plain.coarse.ky, plain.history.summary.solves]).toEqual([[1, 5], [3, 3], 0]);
  const tilted = { dims: [4, 4], kx: 2, ky: 2, kxy: 1 };
  expect(warningCodes((await upscale(tilted, { coarseDims: [1, 1] })).result)).toEqual(['diagonal-only']);
  const { coarse, result } = await upscale(tilted, { coarseDims: [1, 1], boundary: 'periodic' });
  expectClose([...coarse.kx, ...coarse.kxy], [2, 1]);
  expect(warningCodes(result)).toEqual(['off-diagonal-omitted']);
});

test('bounds give a lower and an upper coarse model', async () => {
  const field = { dims: [8, 4], generate: { type: 'checkerboard', values: [1, 4], periods: [2, 1] } };
  const { json, result } = await upscale(field, { coarseDims: [2, 1], bounds: true, boundary: 'periodic' });
  expect(warningCodes(result)).toContain('bounds-per-block');
  for (const block of [0, 1])
    expect([json('lower.json').kx[block] < 2, json('upper.json').kx[block] > 2]).toEqual([true, true]);
});

describe('slabs', () => {
  test('follow one another in the order of the coarse array, and hold each block once', () => {
    const holds = (dims, blocks) => {
      const shape = slabShape(dims, blocks);
      const count = slabCounts(dims, shape).reduce((a, b) => a * b);
      const order = cells(count, (index) => slabAt(dims, shape, index)).flatMap(({ origin, dims: [a, b, c] }) => {
        expect(a * b * c).toBeLessThanOrEqual(blocks);
        const at = (n) =>
          [n % a, Math.floor(n / a) % b, Math.floor(n / a / b)].map((step, axis) => origin[axis] + step);
        return cells(a * b * c, at).map(([i, j, k]) => i + dims[0] * (j + dims[1] * k));
      });
      expect(order).toEqual(cells(dims[0] * dims[1] * dims[2], Number));
    };
    const side = fc.integer({ min: 1, max: 7 });
    fc.assert(fc.property(fc.tuple(side, side, side), fc.integer({ min: 1, max: 400 }), holds), seeded(200));
  });

  test('read only their own cells, and give the same bits from a generated, inline or stored field', async () => {
    const dims = [40, 40, 90];
    const generated = { dims, generate: { type: 'uniform', min: 1, max: 9, seed: 5 } };
    const options = { blocks: [2, 2, 1], method: 'arithmetic' };
    const first = await upscale(generated, options);
    const layers = [];
    for (let index = 0; index < dims[2]; index++)
      layers.push((await sliceOfJob(first.spec, first.context, { index })).values);
    const k = layers.flat();
    const fields = fieldStore({ deck: { dims: [40, 40, 91], k: [...layers[3], ...k] } });
    const stored = await upscale({ id: 'deck', window: { origin: [0, 0, 1], dims } }, options, { fields });
    const inline = await upscale({ dims, k }, options);

    const { parts } = first.spec;
    expect(parts).toBeGreaterThan(1);
    expect(fields.reads.slice(0, parts).reduce((total, window) => total + window.dims[2], 0)).toBe(90);
    expect([stored.coarse.kx, inline.coarse.kx]).toEqual([first.coarse.kx, first.coarse.kx]);
    expect(first.coarse.kx.at(-1)).toBeCloseTo((k.at(-1) + k.at(-2) + k.at(-41) + k.at(-42)) / 4, 12);
    expect(first.tallies.at(-1).progress.stage).toBe(`${parts} of ${parts} slabs`);
    await expect(run({ kind: 'upscale', field: generated, ...options }, { lose: [1] })).rejects.toThrow('It died.');
  });
});

test("the blocks' solves and warnings are summed up, and a failure names its block", async () => {
  const field = { dims: [16, 16], generate: { type: 'checkerboard', values: [100, 1], periods: 4 } };
  const { history } = await upscale(field, { coarseDims: [4, 4] });
  expect([history.summary.solves, history.series.length]).toEqual([32, 5]);
  const { result } = await upscale(field, { coarseDims: [4, 4], method: 'multigrid' });
  expect(result.warnings[0]).toEqual({ code: 'multigrid-unreliable', message: expect.stringContaining('and 15 more') });
  const rough = { dims: [256, 128], k: cells(256 * 128, (cell) => (cell % 256 < 128 ? 1 : 1 + (cell % 7))) };
  await expect(upscale(rough, { coarseDims: [2, 1], solver: { maxIterations: 1 } })).rejects.toThrow('Block [1, 0]: ');
});

describe('a slice', () => {
  const field = {
    dims: [4, 2, 3],
    cellSize: [1, 5, [1, 2, 3]],
    k: cells(24, Number),
    active: cells(24, (cell) => cell !== 9),
  };
  const fields = fieldStore({ deck: field });

  test('is one plane, with null for an inactive cell', async () => {
    expect(await sliceOfField(fields, 'deck', { axis: 'x', index: 1 })).toEqual({
      dims: [2, 3],
      widths: [
        [5, 5],
        [1, 2, 3],
      ],
      values: [1, 5, null, 13, 17, 21],
      layers: 4,
      min: 1,
      max: 21,
    });
  });

  test('is thinned to its longest side, and keeps its extent and range', async () => {
    const slice = await sliceOfField(fields, 'deck', { index: 2, maxSide: 2 });
    expect(slice).toMatchObject({ values: [16, 18, 20, 22], min: 16, max: 23 });
    expect(slice.widths[0]).toEqual([2, 2]);
  });

  test('shows the coarse model, and refuses what is not there', async () => {
    const { spec, context } = await upscale(field, { coarseDims: [1, 1, 3], method: 'arithmetic' });
    expect((await sliceOfJob(spec, context, { of: 'coarse', property: 'kz', index: 2 })).values).toEqual([19.5]);
    await expect(sliceOfJob(spec, context, { index: 3 })).rejects.toThrow('from 0 to 2');
    await expect(sliceOfJob(spec, context, { property: 'ntg' })).rejects.toThrow('one that the field has');
    await expect(sliceOfJob(spec, context, { of: 'solution' })).rejects.toMatchObject({ code: 'not-found' });
  });
});

test('one block gets no warning about connections or flows between blocks, but one if its multipliers are lost', async () => {
  const plain = { dims: [2, 2], k: 1 };
  const withBarrier = { ...plain, tranx: [0.1, 0, 0.1, 0] };
  const codesOf = async (field, options) =>
    warningCodes((await upscale(field, { coarseDims: [1, 1], ...options })).result);
  expect(await codesOf(plain, { bounds: true, verify: true })).toEqual([]);
  expect(await codesOf(withBarrier)).toEqual([]);
  expect(await codesOf(withBarrier, { method: 'arithmetic' })).toEqual(['transmissibility-ignored']);
});
