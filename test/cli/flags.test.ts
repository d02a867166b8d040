import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { inTermsOf, JOB_FLAGS, READ_FLAGS } from '../../src/cli/commands/flags.js';
import * as values from '../../src/cli/commands/values.js';
import { readOptionsSchema } from '../../src/formats/options.js';
import { JOB_KINDS } from '../../src/jobs/index.js';
import { solverSchema } from '../../src/jobs/schemas.js';

const keysOf = (flags) => flags.map(({ key }) => key).sort();

describe('a new option needs a row in src/cli/commands/flags.ts', () => {
  // The `directions` of an upscaling can only name every axis.
  test.each([
    ['homogenize', []],
    ['upscale', ['directions']],
  ])('%s', (kind, pointless) => {
    const own = Object.keys(JOB_KINDS[kind].requestSchema.shape);
    const solver = Object.keys(solverSchema.unwrap().shape).map((key) => `solver.${key}`);
    const wanted = [...own, ...solver].filter((key) => !['kind', 'field', 'solver', ...pointless].includes(key));
    expect(keysOf(JOB_FLAGS[kind])).toEqual(wanted.sort());
  });

  test('reading', () => {
    expect(keysOf(READ_FLAGS)).toEqual([...Object.keys(readOptionsSchema.shape), 'window'].sort());
  });
});

test('sizes and windows come back as they were written', () => {
  const count = fc.integer({ min: 1, max: 9999 });
  const axis = fc.record({ start: fc.nat(999), size: count, blocks: fc.array(count, { minLength: 2, maxLength: 5 }) });
  const axes = fc.array(axis, { minLength: 1, maxLength: 3 });
  const property = fc.property(axes, fc.constantFrom('x', 'X', '×', ',', ', '), (all, by) => {
    const dims = all.map(({ size }) => size);
    const blocks = all.map((each) => (each.start % 2 ? each.size : each.blocks));
    const window = all.map(({ start, size }) => `${start}:${start + size}`).join();
    expect(values.perAxis(dims.join(by))).toEqual(dims);
    expect(values.blockSizes(blocks.map((sizes) => [sizes].flat().join('+')).join(by))).toEqual(blocks);
    expect(values.window(window)).toEqual({ origin: all.map(({ start }) => start), dims });
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ['perAxis', values.perAxis, ['', '12x', '1.5x2', '-1', '12 44']],
  ['number', values.number, ['', '0x10', '1,5', 'Infinity', '3s']],
  ['window', values.window, ['5', '3:3', '4:2', '0:1:2', ':5', '0:1,0:1,0:1,0:1']],
  ['blockSizes', values.blockSizes, ['5x+', '5xx5']],
  ['threadCount', values.threadCount, ['0', '1.5', 'all']],
])('%s refuses what it could only guess at', (_, parse, texts) => {
  for (const text of texts) expect(() => parse(text), text).toThrow(/^Expected/);
});

test('a message names flags in place of keys, and leaves the rest alone', () => {
  const message = 'coarseDims[1]: found 9. solver.tolerance: found 2. method.csv: no method: here.';
  expect(inTermsOf(JOB_FLAGS.upscale, message)).toBe(
    '--coarse[1]: found 9. --tolerance: found 2. method.csv: no method: here.',
  );
  expect(inTermsOf(READ_FLAGS, 'Give cellSize, or give noData=-999 where k=0. Give each a name.')).toBe(
    'Give --cell-size, or give --no-data -999 where k=0. Give each a name.',
  );
});
