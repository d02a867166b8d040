import { describe, expect, test } from 'vitest';
import { foldPart } from '../../src/jobs/index.js';
import { fieldStore, run, submit, warningCodes } from '../support/jobs.js';

const ensemble = (request, environment?) => run({ kind: 'ensemble', ...request }, environment);
const constant = (k) => ({ dims: [2, 2], k });
const small = (seed) => ({ dims: [3, 3], generate: { type: 'lognormal', correlationLength: 1, seed } });
const arithmetic = { method: 'arithmetic' };

function statisticsOf(values) {
  const mean = values.reduce((a, b) => a + b) / values.length;
  const variance = values.reduce((total, value) => total + (value - mean) ** 2, 0) / (values.length - 1);
  return { mean, std: Math.sqrt(variance), standardError: Math.sqrt(variance / values.length) };
}

// The paper's samples are not periodic, and it does not say how its renormalization treats them.
test.each([
  [{ type: 'uniform', min: 1, max: 9 }, 4.605, 4.284, 0.015],
  [{ type: 'uniform', min: 1, max: 99 }, 44.089, 37.792, 0.015],
  [{ type: 'powerlaw', geometricMean: 2 }, 2.12, 1.88, 0.04],
  [{ type: 'powerlaw', geometricMean: 5 }, 5.59, 3.73, 0.04],
  [{ type: 'powerlaw', geometricMean: 10 }, 11.49, 5.82, 0.04],
  [{ type: 'powerlaw', geometricMean: 20 }, 23.63, 8.76, 0.04],
])("the paper's Tables 2 and 3: %j", async (generator, multigrid, renormalization, tolerance) => {
  const field = { dims: [256, 256], generate: { ...generator, seed: 1 } };
  const { result } = await ensemble({
    field,
    samples: 10,
    each: { method: 'multigrid', compare: ['renormalization'] },
  });
  expect(Math.abs(result.mean[0][0] / multigrid - 1)).toBeLessThan(tolerance);
  expect(Math.abs(result.compare.renormalization[0][0] / renormalization - 1)).toBeLessThan(0.04);
});

test('a 2D lognormal medium conducts like its geometric mean', async () => {
  const generate = { type: 'lognormal', geometricMean: 50, correlationLength: 4, covariance: 'gaussian', seed: 3 };
  const { result, history } = await ensemble({ field: { dims: [128, 128], generate }, samples: 48 });
  for (const axis of [0, 1]) expect(Math.abs(result.mean[axis][axis] / 50 - 1)).toBeLessThan(0.04);
  expect([history.summary.solves, history.series.length]).toEqual([96, 5]);
});

test('the statistics of given fields', async () => {
  const fields = fieldStore({ deck: constant(2) });
  const each = { compare: ['harmonic'], bounds: true };
  const { result, files, json } = await ensemble(
    { fields: [constant(1), { id: 'deck' }, constant(6)], each },
    { fields },
  );
  const { mean, std, standardError, quantiles, compare, bounds } = result;
  const found = [mean, std, standardError, ...Object.values(quantiles), compare.harmonic, bounds.upper].map(
    ([[xx]]) => xx,
  );
  expect(found).toEqual(
    [3, Math.sqrt(7), Math.sqrt(7 / 3), 1.2, 2, 5.2, 3, 3].map((value) => expect.closeTo(value, 9)),
  );
  expect(json('samples.json')[1]).toMatchObject({ index: 1, fieldId: 'deck' });
  const lines = files.get('samples.csv').toString().trim().split('\n');
  expect(lines).toHaveLength(4);
  expect(lines[0]).toMatch(/^index,seed,fieldId,kx,ky,kxy,harmonic_kx,.*,upper_kxy,error$/);
});

test('one sample has no spread, and a direction that was left out has no statistic', async () => {
  const { result } = await ensemble({ fields: [constant(1)], each: { boundary: 'fixed', directions: ['x'] } });
  expect([result.std[0][0], result.mean[1][1], result.quantiles.q50[1][1]]).toEqual([null, null, null]);
});

test("a row's seed gives the same field in a job of its own, and no other ensemble has it", async () => {
  const [first, second] = [
    await ensemble({ field: small(1), samples: 5 }),
    await ensemble({ field: small(2), samples: 5 }),
  ];
  const { seed, tensor } = first.json('samples.json')[3];
  expect((await run({ kind: 'homogenize', field: small(seed) })).result.tensor).toEqual(tensor);
  expect(new Set([first, second].flatMap(({ json }) => json('samples.json').map((row) => row.seed))).size).toBe(10);
});

describe('in batches', () => {
  const request = { field: small(1), samples: 700, each: arithmetic };

  test('the running statistics are those of the rows so far, and the tally does not grow', async () => {
    const { tallies, json, spec } = await ensemble(request);
    const values = json('samples.json').map(({ tensor }) => tensor[0][0]);
    expect(spec.parts).toBeGreaterThan(2);
    for (const { partial } of tallies.slice(1)) {
      for (const [name, value] of Object.entries(statisticsOf(values.slice(0, partial.samples)))) {
        expect(partial[name][0][0]).toBeCloseTo(value, 12);
      }
    }
    expect(JSON.stringify(tallies.at(-1)).length).toBeLessThan(JSON.stringify(tallies[1]).length + 100);
    expect(foldPart(spec, tallies.at(-1), { error: 'Too late.' })).toEqual(tallies.at(-1));
  });

  test('the target stops at the first sample that meets it, however they were batched', async () => {
    const values = (await ensemble(request)).json('samples.json').map(({ tensor }) => tensor[0][0]);
    const meets = ({ mean, standardError }) => standardError / mean <= 0.035;
    const samples = 1 + values.findIndex((_, last) => last >= 19 && meets(statisticsOf(values.slice(0, last + 1))));
    expect(samples).toBeGreaterThan(200);
    const runs = [];
    for (const most of [700, 810]) runs.push(await ensemble({ ...request, samples: most, targetRelativeError: 0.035 }));
    expect(runs[0].result).toMatchObject({ samples, stoppedEarly: true, warnings: [] });
    expect(runs[0].json('samples.json')).toHaveLength(samples);
    expect({ ...runs[1].result, timing: 0 }).toEqual({ ...runs[0].result, timing: 0 });
  });

  test('a target that is missed is said to be', async () => {
    const { result } = await ensemble({ ...request, samples: 30, targetRelativeError: 1e-4 });
    expect([result.stoppedEarly, warningCodes(result)]).toEqual([false, ['target-not-met']]);
  });

  test('a lost batch fails its own samples alone, which keep their seeds', async () => {
    const [whole, damaged] = [await ensemble(request), await ensemble(request, { lose: [1] })];
    const size = whole.tallies[1].partial.samples;
    const [before, after] = [whole.json('samples.json'), damaged.json('samples.json')];
    expect(damaged.result).toMatchObject({ samples: 700, failed: size });
    expect(after[size]).toEqual({ index: size, seed: before[size].seed, error: expect.stringContaining('It died.') });
    expect(after.slice(2 * size)).toEqual(before.slice(2 * size));
  });

  test('a long list of fields stays out of the spec', async () => {
    const fields = Array.from({ length: 1001 }, (_, index) => constant(index));
    const { spec, result } = await ensemble({ fields, each: arithmetic });
    expect(JSON.stringify(spec).length).toBeLessThan(1000);
    expect(result.quantiles.q90[0][0]).toBe(900);
  });

  test('a costly sample gets a batch to itself', async () => {
    const field = { dims: [128, 128, 128], generate: { type: 'lognormal' } };
    expect((await submit({ kind: 'ensemble', field, samples: 7 })).spec.parts).toBe(7);
  });
});

describe('a sample that fails', () => {
  const hopeless = { dims: [16, 16], generate: { type: 'inclusion', values: [1, 1e40] } };
  const each = { method: 'multigrid' };

  test('is counted and named, and the rest go on', async () => {
    const { result } = await ensemble({ fields: [constant(1), hopeless, constant(3)], each });
    expect(result).toMatchObject({ samples: 3, failed: 1, failures: [{ index: 1, error: expect.any(String) }] });
    expect(result.mean[0][0]).toBeCloseTo(2, 12);
    expect(warningCodes(result)).toEqual(['samples-failed']);
  });

  test('fails the job only if all do', async () => {
    await expect(ensemble({ fields: [hopeless], each })).rejects.toMatchObject({ code: 'precision-lost' });
  });
});

test('upscaled samples give coarse fields of statistics, and each its own model', async () => {
  const sample = (k, active = 1) => ({ dims: [4], k: [k, k, 10 * k, 10 * k], porosity: k / 10, active });
  const fields = [sample(1), sample(2), sample(6, [1, 1, 0, 0])];
  const { result, json, files } = await ensemble({ fields, each: { kind: 'upscale', coarseDims: [2], verify: true } });
  const near = (...values) => values.map((value) => expect.closeTo(value, 9));
  expect(json('mean.json')).toMatchObject({ cellSize: [2], kx: near(3, 10), porosity: near(0.3, 0.1), active: [1, 1] });
  expect([json('std.json').kx, json('q50.json').kx]).toEqual([near(Math.sqrt(7), 10), near(2, 10)]);
  expect(json('sample-2.json')).toMatchObject({ kx: near(6, 0), active: [1, 0] });
  expect(json('samples.json')[0].verification.fine).toEqual(near(20 / 11));
  expect(result.mean[0]).toEqual(near(6.5));
  expect(result.files.toSorted()).toEqual([...files.keys()].sort());
});
