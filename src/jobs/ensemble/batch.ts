import type { ErrorCode } from '../../core/errors.js';
import type { Field } from '../../model/field.js';
import { type Generator, seedOf } from '../../model/generators/index.js';
import { toMedium } from '../../model/to-medium.js';
import { storeDiagonal, type TensorSet } from '../../upscaling/blocks/blocks.js';
import type { Layering } from '../../upscaling/partition/layers.js';
import { type Homogenized, homogenize, isOwnFailure, type Recipe } from '../../upscaling/tensor/homogenize.js';
import { arithmeticMean } from '../../upscaling/tensor/means/means.js';
import { toSpecimen } from '../../upscaling/tensor/specimen.js';
import type { PartialTensor } from '../../upscaling/tensor/tensor.js';
import type { Verification } from '../../upscaling/verification/verify.js';
import type { PartOutput, TaskContext } from '../contract.js';
import { addEffort, type Effort, effortOf, noEffort } from '../effort.js';
import { fieldSampler, loadField } from '../load-field.js';
import { bytesOfDoubles, decodeJson, doublesOf, encodeJson } from '../packed.js';
import { type FieldPlan, generatorOf } from '../plan-field.js';
import { coarseExportWarnings, exportField, exportIncludes } from '../upscale/exports.js';
import { chooseGrid, coarseModel, upscaleSlab } from '../upscale/pipeline.js';
import { quietMonitor } from '../watch.js';
import { type EnsemblePlan, fieldsIn, recipeOf, samplesIn, type UpscaleEach } from './plan.js';

/** One sample, as `samples.json` shows it. It has either a tensor or an error. */
export interface Row extends Partial<Pick<Homogenized, 'compare' | 'bounds'>> {
  index: number;
  seed?: number;
  fieldId?: string;
  tensor?: PartialTensor;
  layers?: Layering;
  verification?: Verification;
  /** The files that go with its GRDECL export, such as its wells. */
  includes?: string[];
  error?: string;
}

export interface BatchDigest {
  rows: Row[];
  effort: Effort;
  firstCode?: ErrorCode;
}

interface Sampled {
  values: Partial<Row>;
  effort: Effort;
  /** The records of a coarse model. */
  model?: Float64Array;
}

const LENGTH_BYTES = 4;
const NO_TIME = { setupSeconds: 0, solveSeconds: 0 };

export async function runBatch(plan: EnsemblePlan, batch: number, context: TaskContext): Promise<PartOutput> {
  const { each } = plan;
  const fields = await fieldsIn(plan, batch, context);
  const digest: BatchDigest = { rows: [], effort: noEffort() };
  const models: Uint8Array[] = [];
  const sampleOf = plan.field && (await fieldSampler(plan.field, context));
  for (const [offset, index] of samplesIn(plan, batch).entries()) {
    context.checkpoint();
    const field = fields[offset];
    try {
      const fine = sampleOf ? sampleOf(generatorOf(field) as Generator) : await loadField(field, context);
      const { values, effort, model } =
        each.kind === 'upscale'
          ? await upscaleSample(fine, field, each, index, context)
          : homogenizeSample(fine, recipeOf(each.recipe, Boolean(plan.field), index), index, context);
      digest.rows.push({ ...identityOf(field, index), ...values });
      digest.effort = addEffort(digest.effort, effort);
      if (model) models.push(bytesOfDoubles(model));
    } catch (error) {
      if (!isOwnFailure(error)) throw error;
      digest.rows.push({ ...identityOf(field, index), error: error.message });
      digest.firstCode ??= error.code;
    }
  }
  const rows = encodeJson(digest.rows);
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32LE(rows.length);
  // The tally needs only the tensors, and a digest has to stay small.
  digest.rows = digest.rows.map(({ layers, verification, includes, ...row }) => row);
  return { digest, data: Buffer.concat([length, rows, ...models]) };
}

/** A batch's rows, and the coarse models of those that succeeded, one after another. */
export function decodeBatch(data: Uint8Array): { rows: Row[]; models: Float64Array } {
  const end = LENGTH_BYTES + new DataView(data.buffer, data.byteOffset).getUint32(0, true);
  return { rows: decodeJson(data.subarray(LENGTH_BYTES, end)), models: doublesOf(data.subarray(end)) };
}

/** What names a sample, and lets it be run again in a job of its own. */
export function identityOf(field: FieldPlan, index: number): Row {
  if ('id' in field.source) return { index, fieldId: field.source.id };
  const seed = seedOf(generatorOf(field));
  return seed === undefined ? { index } : { index, seed };
}

export function sampleName(index: number): string {
  return `sample-${index}`;
}

function homogenizeSample(field: Field, recipe: Recipe, index: number, context: TaskContext): Sampled {
  const found = homogenize(toSpecimen(field), recipe, quietMonitor(context));
  const { tensor, compare, bounds } = found;
  return {
    values: { tensor, ...(recipe.compare.length > 0 && { compare }), ...(bounds && { bounds }) },
    effort: effortOf(`sample ${index}`, found),
  };
}

async function upscaleSample(
  fine: Field,
  { names }: FieldPlan,
  each: UpscaleEach,
  index: number,
  context: TaskContext,
): Promise<Sampled> {
  const { coarseDims, recipe, border, formats } = each;
  const monitor = quietMonitor(context);
  const { edges, layers } = chooseGrid(fine, each, monitor);
  const slab = { origin: coarseDims.map(() => 0), dims: coarseDims };
  const prefix = `sample ${index}, `;
  const { records, effort } = upscaleSlab(fine, { edges, slab, recipe, border }, monitor, { prefix });
  const made = coarseModel({ fine, edges, records, names }, each, monitor, prefix);
  const { coarse, verification } = made;
  storeDiagonal(records, coarse);

  const hasDeck = formats.includes('grdecl');
  await exportField(coarse, sampleName(index), formats, context, `sample ${index}`);
  const includes = hasDeck ? await exportIncludes(coarse, `${sampleName(index)}.`, context) : [];
  const warnings = [...made.warnings, ...(hasDeck ? coarseExportWarnings(coarse) : [])];
  const notes = effortOf(`sample ${index}`, { timing: NO_TIME, series: [], warnings });
  const average = (set: TensorSet): PartialTensor => arithmeticMean(toMedium(made.blockModel(set)));
  return {
    values: {
      tensor: average('tensor'),
      ...(recipe.bounds && { bounds: { lower: average('lower'), upper: average('upper') } }),
      ...(layers && { layers }),
      ...(verification && { verification }),
      ...(includes.length > 0 && { includes }),
    },
    effort: [effort, made.effort, notes].reduce(addEffort),
    model: records,
  };
}
