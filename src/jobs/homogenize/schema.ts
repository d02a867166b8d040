import { z } from 'zod';
import type { KindDescription } from '../kind.js';
import { methodSchema, recipeShape } from '../plan-recipe.js';
import { commonShape, fieldSchema, resultShape, solverChoiceSchema, tensorSchema } from '../schemas.js';

export const homogenizeShape = {
  ...recipeShape,
  compare: z
    .array(methodSchema)
    .max(32)
    .optional()
    .describe('More methods to run beside it. By default `multigrid` and the three means, but none in an ensemble.'),
};

export const requestSchema = z
  .strictObject({ kind: z.literal('homogenize'), field: fieldSchema, ...homogenizeShape, ...commonShape })
  .describe('One effective tensor for a whole field.');

export const compareSchema = z
  .partialRecord(methodSchema, tensorSchema.nullable())
  .describe('By compared method. One that could not be computed is null, with a warning.');

export const boundsSchema = z.object({ lower: tensorSchema, upper: tensorSchema });

export const resultSchema = z.object({
  tensor: tensorSchema,
  principal: z
    .object({
      values: z.array(z.number()).describe('The principal permeabilities, largest first.'),
      axes: z.array(z.array(z.number())).describe('The unit vector of each value.'),
    })
    .nullable()
    .describe('Null where `directions` left an entry out.'),
  compare: compareSchema,
  bounds: boundsSchema.optional().describe('The exact tensor lies between these two, along every direction.'),
  operator: z
    .object({
      dims: z.array(z.int()),
      meanStencil: z.array(z.unknown()).describe('Nested by axis, x innermost: in 2D, [1 + dy][1 + dx].'),
    })
    .optional()
    .describe('The coarse operator after `coarsenings` steps. Each point of it is in `operator.json`.'),
  solver: solverChoiceSchema.optional(),
  ...resultShape,
});

export const examples: KindDescription['examples'] = {
  inclusion: {
    summary: "Knapek's square inclusion, which gives 6.70088",
    value: {
      kind: 'homogenize',
      field: { dims: [4, 4], k: [10, 10, 10, 10, 10, 1, 1, 10, 10, 1, 1, 10, 10, 10, 10, 10] },
      method: 'multigrid',
    },
  },
  bounds: {
    summary: 'The converged tensor of the same inclusion, with bounds on the exact one',
    value: {
      kind: 'homogenize',
      field: { dims: [4, 4], generate: { type: 'inclusion', values: [10, 1] } },
      bounds: true,
      refine: 16,
    },
  },
};
