import { expect, test } from 'vitest';
import { finishJob } from '../../src/jobs/index.js';
import { sliceOfJob } from '../../src/jobs/slice.js';
import { fieldStore, run, submit, warningCodes } from '../support/jobs.js';

const closed = { default: { type: 'neumann' } };
const rounded = (values) => Array.from(values, (value) => Number(value.toFixed(9)) + 0);

function solutionOf({ files }) {
  const npy = files.get('solution.npy');
  const start = 10 + npy.readUInt16LE(8);
  const values = new Float64Array(new Uint8Array(npy.subarray(start)).buffer);
  return { header: npy.toString('latin1', 10, start), values: rounded(values) };
}

test.each([
  ['fv', '(2, 4)', [7, 5, 3, 1], '<CellData'],
  ['fem', '(3, 5)', [8, 6, 4, 2, 0], '<PointData'],
])('a pressure drop under %s is linear, with its fluxes, history and files', async (scheme, shape, row, section) => {
  const boundary = { ...closed, xmin: { type: 'dirichlet', value: 8 }, xmax: { type: 'dirichlet' } };
  const job = await run({ kind: 'solve', field: { dims: [4, 2], cellSize: [1, 5], k: 3 }, scheme, boundary });
  const { header, values } = solutionOf(job);
  expect(header).toContain(shape);
  expect(values.slice(-row.length)).toEqual(row);
  expect(job.files.get('solution.vtr').toString()).toContain(section);
  expect(Object.keys(job.result.boundaryFlux)).toEqual(['xmin', 'xmax', 'ymin', 'ymax']);
  expect(rounded([job.result.mean, ...Object.values(job.result.boundaryFlux)])).toEqual([4, -60, 60, 0, 0]);
  expect(job.history.series[0].residuals).toHaveLength(job.result.iterations + 1);
  const slice = await sliceOfJob(job.spec, job.context, { of: 'solution' });
  expect(rounded(slice.values.slice(0, row.length))).toEqual(row);
});

test('balanced wells between closed sides give the solution of zero mean', async () => {
  const wells = [
    { cell: [0], rate: 1 },
    { cell: [3], rate: -1 },
  ];
  const job = await run({ kind: 'solve', field: { dims: [4], k: 2 }, boundary: closed, wells });
  expect(solutionOf(job).values).toEqual([0.75, 0.25, -0.25, -0.75]);
});

test('long source and absorption arrays reach their cells', async () => {
  const absorption = Array.from({ length: 400 }, (_, cell) => 1 + (cell % 7));
  const source = absorption.map((value) => 3 * value);
  const { result } = await run({
    kind: 'solve',
    field: { dims: [20, 20], k: 1 },
    boundary: closed,
    source,
    absorption,
  });
  for (const value of [result.min, result.max]) expect(value).toBeCloseTo(3, 6);
});

test.each(['fv', 'fem'])('under %s a source leaves out inactive cells, and says so', async (scheme) => {
  const field = { dims: [5], k: [1, 1, 1, 0, 1], active: [1, 0, 0, 1, 1] };
  const boundary = { default: { type: 'dirichlet' } };
  const { result } = await run({ kind: 'solve', field, scheme, source: 2, boundary });
  expect(rounded(Object.values(result.boundaryFlux))).toEqual([2, 2]);
  expect(warningCodes(result)).toContain('source-on-inactive-cells');
});

test('a well in an inactive cell of a stored field fails the job', async () => {
  const fields = fieldStore({ deck: { dims: [3], k: 1, active: [1, 0, 1] } });
  const job = run({ kind: 'solve', field: { id: 'deck' }, wells: [{ cell: [1], rate: 1 }] }, { fields });
  await expect(job).rejects.toThrow('wells[0].cell: found [1], which is inactive');
});

test('too few iterations fail, and leave their history', async () => {
  const field = { dims: [256, 256], generate: { type: 'inclusion', values: [100, 1], periods: 8 } };
  const solver = { maxIterations: 1, tolerance: 1e-12 };
  const { spec, context, reports, files } = await submit({ kind: 'solve', field, source: 1, solver });
  await expect(finishJob(spec, context)).rejects.toMatchObject({ code: 'not-converged' });
  expect(reports.history.series[0].residuals[1]).toBeGreaterThan(1e-12);
  expect(files.size).toBe(0);
});
