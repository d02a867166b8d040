import { randomInt } from 'node:crypto';
import { z } from 'zod';
import type { Warning } from '../../core/errors.js';
import { invalid } from '../../core/parse.js';
import type { Field } from '../field.js';
import { gridShape } from '../inline.js';
import { AXIS_NAMES, cellCount, type Grid } from '../medium.js';
import { lognormal, lognormalSchema, routeOf } from './lognormal.js';
import { periodic, periodicSchema, unresolvedAxis } from './periodic.js';
import { SEED_SPAN } from './random.js';
import { powerlaw, powerlawSchema, uniform, uniformSchema } from './uncorrelated.js';

export const generatorSchema = z.discriminatedUnion('type', [
  periodicSchema,
  uniformSchema,
  powerlawSchema,
  lognormalSchema,
]);

export type Generator = z.infer<typeof generatorSchema>;

export const generatedFieldSchema = z
  .strictObject({ ...gridShape, generate: generatorSchema })
  .describe('A field whose permeability is made where the job runs.');

/** Checks a generator against its grid, and draws its seed if it needs one and has none. */
export function settleGenerator(generator: Generator, dims: readonly number[], place: string): Generator {
  const checkPerAxis = (key: string, value: number | number[]): void => {
    if (typeof value === 'number' || value.length === dims.length) return;
    throw invalid(
      `${place}.${key}`,
      `found ${value.length} entries, expected one number, or ${dims.length}: one per axis.`,
    );
  };
  if ('periods' in generator) {
    checkPerAxis('periods', generator.periods);
    return generator;
  }
  if (generator.type === 'uniform' && generator.max < generator.min) {
    throw invalid(`${place}.max`, `found ${generator.max}, expected at least min, ${generator.min}.`);
  }
  if (generator.type === 'lognormal') {
    checkPerAxis('correlationLength', generator.correlationLength);
    if (generator.verticalRatio !== 1 && dims.length < 3) {
      const expected = `1, as a ${dims.length}D grid has no kz. A vertical section has dims [nx, 1, nz]`;
      throw invalid(`${place}.verticalRatio`, `found ${generator.verticalRatio}, expected ${expected}.`);
    }
  }
  return { ...generator, seed: generator.seed ?? randomInt(SEED_SPAN - 1) };
}

export function seedOf(generator?: Generator): number | undefined {
  return generator && 'seed' in generator ? generator.seed : undefined;
}

export function generatorWarnings(grid: Grid, generator: Generator): Warning[] {
  const axis = 'periods' in generator ? unresolvedAxis(grid, generator) : undefined;
  if (axis === undefined) return [];
  const message =
    `The cells along ${AXIS_NAMES[axis]} do not divide the ${generator.type} picture evenly, so the shares of its two ` +
    'values may be off. A multiple of 4 equal cells to a period draws it exactly.';
  return [{ code: 'pattern-unresolved', message }];
}

/** The permeability of a settled generator. It may be written over `spare`, a cell array that is no longer needed. */
export function generate(
  grid: Grid,
  generator: Generator,
  checkpoint?: () => void,
  spare?: Float64Array,
): Field['properties'] {
  if ('periods' in generator) return { k: periodic(grid, generator) };
  const { seed = 0 } = generator;
  const cellArray = (): Float64Array => spare ?? new Float64Array(cellCount(grid.dims));
  if (generator.type === 'uniform') return { k: uniform(cellArray(), generator, seed) };
  if (generator.type === 'powerlaw') return { k: powerlaw(cellArray(), generator, seed) };
  const k = lognormal(grid, generator, seed, checkpoint);
  const ratio = generator.verticalRatio;
  return ratio === 1 ? { k } : { kx: k, ky: k, kz: k.map((value) => value * ratio) };
}

/** Roughly what one field takes to make, on one core. */
export function generationCost(grid: Grid, generator: Generator): { seconds: number; bytes: number } {
  const cells = cellCount(grid.dims);
  const route = generator.type === 'lognormal' ? routeOf(grid, generator) : undefined;
  if (route?.by === 'embedding') {
    const { periods } = route.embedding;
    const lineBytes = Math.max(...periods.map((period) => period * Math.min(280, 60 * (cellCount(periods) / period))));
    return { seconds: 6e-8 * cellCount(periods), bytes: 12 * cellCount(periods) + lineBytes + 16 * cells };
  }
  if (route?.by !== 'waves') return { seconds: 2e-8 * cells, bytes: 16 * cells };
  return { seconds: 2e-6 * cells + 1e-4 * grid.dims.reduce((total, size) => total + size), bytes: 48 * cells };
}
