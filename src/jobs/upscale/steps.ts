// The steps from a fine field to an exported coarse one, which an ensemble also takes for each sample.
import type { Warning } from '../../field/errors.js';
import type { Field, Window } from '../../field/field.js';
import { cellCount } from '../../field/medium.js';
import { coarsenGeometry } from '../../formats/geometry.js';
import { FIELD_WRITERS } from '../../formats/write.js';
import type { Monitor } from '../../multigrid/options.js';
import { upscaleBlocks } from '../../upscaling/blocks.js';
import type { Recipe } from '../../upscaling/homogenize.js';
import { coarseGrid, type Edges } from '../../upscaling/partition.js';
import { type Verification, verify } from '../../upscaling/verify.js';
import type { TaskContext } from '../contract.js';
import { addEffort, type Effort, effortOf, noEffort } from '../effort.js';

export type FieldFormat = keyof typeof FIELD_WRITERS;
export const FIELD_FORMATS = Object.keys(FIELD_WRITERS) as [FieldFormat, ...FieldFormat[]];

export interface Worked {
  records: Float64Array;
  effort: Effort;
}

/** `prefix` goes before the name of each block. `onBlock` is told the share of the slab that is done. */
export function upscaleSlab(
  fine: Field,
  { edges, slab, recipe }: { edges: Edges; slab: Window; recipe: Recipe },
  monitor: Monitor,
  { prefix = '', onBlock }: { prefix?: string; onBlock?(share: number): void },
): Worked {
  let effort = noEffort();
  let done = 0;
  const records = upscaleBlocks(fine, { edges, slab, recipe }, monitor, (block, found) => {
    if (found.series.length > 0 || found.warnings.length > 0 || found.levels) {
      effort = addEffort(effort, effortOf(`${prefix}block [${block.join(', ')}]`, found));
    }
    onBlock?.(++done / cellCount(slab.dims));
  });
  return { records, effort };
}

/** The coarse grid, placed where the fine one was. */
export function coarseGeometry(fine: Omit<Field, 'properties'>, edges: Edges): Omit<Field, 'properties'> {
  return { ...coarseGrid(fine, edges), ...coarsenGeometry(fine, edges), ...(fine.units && { units: fine.units }) };
}

export function verifyModel(
  models: { fine: Field; coarse: Field },
  recipe: Recipe,
  monitor: Monitor,
  prefix = '',
): { verification: Verification; effort: Effort; warnings: Warning[] } {
  let effort = noEffort();
  const verified = verify(models, recipe.options, monitor, (model, found) => {
    effort = addEffort(effort, effortOf(prefix + model, found));
  });
  return { ...verified, effort };
}

/** Writes `name.json`, `name.grdecl` and so on, and returns the names. */
export async function exportField(
  field: Field,
  name: string,
  formats: readonly FieldFormat[],
  context: TaskContext,
  title?: string,
): Promise<string[]> {
  for (const format of formats) {
    context.checkpoint();
    await context.writeFile(`${name}.${format}`, FIELD_WRITERS[format](field, { title }));
  }
  return formats.map((format) => `${name}.${format}`);
}
