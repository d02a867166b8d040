import { expect } from 'vitest';
import { run } from './jobs.js';

export async function upscale(field, options, environment?) {
  const job = await run({ kind: 'upscale', field, ...options }, environment);
  return { ...job, coarse: job.json('coarse.json') };
}

export const expectClose = (actual, expected, digits = 9) =>
  expect(actual).toEqual(expected.map((value) => expect.closeTo(value, digits)));

/** The inline field of a medium. */
export const inlineOf = ({ dims, widths, diagonal }) => ({
  dims,
  cellSize: widths.map((along) => [...along]),
  ...Object.fromEntries(diagonal.map((k, axis) => [`k${'xyz'[axis]}`, [...k]])),
});
