import { z } from 'zod';
import { dimsSchema } from '../../field/inline.js';
import { fieldStatsSchema } from '../../field/stats.js';
import type { KindDescription } from '../kind.js';
import { recipeShape } from '../plan-recipe.js';
import { commonShape, fieldSchema, resultShape } from '../schemas.js';

const blockSizeSchema = z.int().min(1);

export const upscaleShape = {
  coarseDims: dimsSchema
    .optional()
    .describe('Blocks along each axis. Where n cells go into m blocks, block b starts at cell floor(b·n/m).'),
  blocks: z
    .array(z.union([blockSizeSchema, z.array(blockSizeSchema).min(1).max(100_000)]))
    .min(1)
    .max(3)
    .optional()
    .describe('In place of `coarseDims`: per axis, the fine cells in each block, as a list or as one size for all.'),
  ...recipeShape,
  directions: recipeShape.directions.describe('A coarse cell needs every direction, so this can only name them all.'),
  verify: z
    .boolean()
    .default(false)
    .describe("Adds the whole model's effective permeability before and after, at the cost of a fine solve per axis."),
};

export const requestSchema = z
  .strictObject({ kind: z.literal('upscale'), field: fieldSchema, ...upscaleShape, ...commonShape })
  .describe('A fine grid to a coarse grid, with exports for a simulator.');

export const resultSchema = z.object({
  dims: z.array(z.int()),
  cellSize: z.array(z.union([z.number(), z.array(z.number())])).describe('Per axis, one width or a width per block.'),
  stats: fieldStatsSchema.describe('Of the coarse field.'),
  verification: z
    .object({
      fine: z.array(z.number()),
      coarse: z.array(z.number()),
      relativeError: z.array(z.number().nullable()).describe('coarse / fine − 1. Null where only the fine one is 0.'),
    })
    .optional()
    .describe("Per axis, the whole model's effective permeability under `fixed` boundaries."),
  ...resultShape,
});

export const examples: KindDescription['examples'] = {
  reservoir: {
    summary: 'A layered random reservoir to a 6 × 6 × 3 grid, with its flow error',
    value: {
      kind: 'upscale',
      field: {
        dims: [30, 30, 12],
        cellSize: [20, 20, 2],
        porosity: 0.2,
        generate: {
          type: 'lognormal',
          geometricMean: 100,
          correlationLength: [80, 80, 3],
          verticalRatio: 0.1,
          seed: 1,
        },
      },
      coarseDims: [6, 6, 3],
      verify: true,
    },
  },
};
