import { z } from 'zod';
import { LARGEST_VALUE } from '../validate.js';
import { exp, log } from './portable-math.js';
import { Random } from './random.js';

export const seedSchema = z
  .int()
  .min(0)
  .optional()
  .describe(
    "The same seed gives the same field on any machine and release. If missing, one is drawn and shown in the job's request.",
  );

export const permeabilitySchema = z.number().min(0).max(LARGEST_VALUE);

export const uniformSchema = z
  .strictObject({ type: z.literal('uniform'), min: permeabilitySchema, max: permeabilitySchema, seed: seedSchema })
  .describe('Each cell is drawn from [min, max].');

// The bounds keep the most extreme draw within 1e±100.
export const powerlawSchema = z
  .strictObject({ type: z.literal('powerlaw'), geometricMean: z.number().min(0.002).max(500), seed: seedSchema })
  .describe('Each cell is z^(−ln geometricMean), with z drawn from (0, 1).');

export function uniform(values: Float64Array, { min, max }: z.infer<typeof uniformSchema>, seed: number): Float64Array {
  new Random(seed).uniforms(values);
  for (let cell = 0; cell < values.length; cell++) values[cell] = min + (max - min) * values[cell];
  return values;
}

export function powerlaw(
  values: Float64Array,
  { geometricMean }: z.infer<typeof powerlawSchema>,
  seed: number,
): Float64Array {
  const power = -log(geometricMean);
  new Random(seed).uniforms(values);
  for (let cell = 0; cell < values.length; cell++) values[cell] = exp(power * log(values[cell]));
  return values;
}
