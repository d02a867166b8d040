import { PermscaleError } from '../../core/errors.js';
import { invalid } from '../../core/parse.js';
import type { ExportFormat } from '../../formats/write.js';
import { formatDims } from '../../model/cells.js';
import type { PropertyName } from '../../model/field.js';
import { seedOf } from '../../model/generators/index.js';
import { sampleSeed } from '../../model/generators/random.js';
import { cellCount } from '../../model/medium.js';
import type { FieldOutline } from '../../model/named-arrays.js';
import { recordLength } from '../../upscaling/blocks/blocks.js';
import { type Recipe, recipeCost } from '../../upscaling/tensor/homogenize.js';
import type { TaskContext } from '../contract.js';
import { planHomogenization } from '../homogenize/plan.js';
import { PART_SECONDS, type Planned } from '../kind.js';
import { decodeJson, encodeJson } from '../packed.js';
import { type FieldPlan, generatorOf, type PlannedField, planField } from '../plan-field.js';
import type { Planner } from '../planner.js';
import { planUpscaling } from '../upscale/plan.js';
import type { Upscaling } from '../upscale/upscaling.js';
import { DEFAULT_MIN_SAMPLES, type EnsembleRequest } from './schema.js';

export interface UpscaleEach extends Upscaling {
  kind: 'upscale';
  formats: ExportFormat[];
  /** The properties that any of the samples has. */
  names: readonly PropertyName[];
}

export type Each = { kind: 'homogenize'; recipe: Recipe } | UpscaleEach;

export interface EnsemblePlan {
  /** The generated field that is sampled. A list of fields is kept in the inputs instead, a batch to each. */
  field?: FieldPlan;
  samples: number;
  batchSize: number;
  each: Each;
  target?: { relativeError: number; minSamples: number };
  title?: string;
}

/** A batch's digest holds every sample's tensors, and has to stay small. */
const LARGEST_BATCH = 200;
/** Checking a multigrid tensor costs more than finding it, and the first samples of a generator speak for the rest. */
const CHECKED_SAMPLES = 10;
const SECONDS_PER_SAMPLE = 1e-4;
const SECONDS_PER_FILE = 2e-3;
const BYTES_PER_ROW = 2000;
const MOST_FIELDS_SHOWN = 50;

export async function planEnsemble(request: EnsembleRequest, planner: Planner): Promise<Planned<EnsemblePlan>> {
  const { fields, samples } = await planFields(request, planner);
  const { each, shown, seconds, bytes } = planEach(request, fields, planner);
  const batches = Math.ceil(samples / Math.max(1, Math.min(LARGEST_BATCH, Math.floor(PART_SECONDS / seconds))));
  const batchSize = Math.ceil(samples / batches);
  const plan: EnsemblePlan = { samples, batchSize, each, title: request.label };
  const parts = Math.ceil(samples / batchSize);

  if (request.field) plan.field = fields[0].plan;
  for (let batch = 0; request.fields && batch < parts; batch++) {
    const plans = fields.slice(batch * batchSize, (batch + 1) * batchSize).map((field) => field.plan);
    planner.inputs.set(`fields-${batch}`, encodeJson(plans));
  }
  const { targetRelativeError, minSamples = DEFAULT_MIN_SAMPLES } = request;
  if (targetRelativeError !== undefined) plan.target = { relativeError: targetRelativeError, minSamples };
  else if (request.minSamples)
    planner.warn('option-ignored', 'minSamples was ignored: there is no targetRelativeError.');

  const modelBytes = each.kind === 'upscale' ? 8 * modelLength(each) : 0;
  const arrayBytes = samples * (BYTES_PER_ROW + modelBytes) + (modelBytes && bytes);
  const listed = fields.length <= MOST_FIELDS_SHOWN ? fields.map((field) => field.shown) : `${fields.length} fields`;
  return {
    plan,
    shown: {
      ...(request.field ? { field: fields[0].shown, samples } : { fields: listed }),
      each: { kind: each.kind, ...shown },
      ...(plan.target && { targetRelativeError, minSamples }),
      ...(each.kind === 'upscale' && { sampleFormats: each.formats }),
    },
    parts,
    seconds: samples * seconds,
    partBytes: bytes + batchSize * modelBytes,
    finalBytes: planner.checkMemory({ arrayBytes, workspaceBytes: 0 }, `samples: the statistics of ${samples} samples`),
  };
}

/** The numbers in one sample's coarse model. */
export function modelLength({ coarseDims, recipe }: Upscaling): number {
  return cellCount(coarseDims) * recordLength(coarseDims.length, recipe.bounds);
}

export function samplesIn({ samples, batchSize }: EnsemblePlan, batch: number): number[] {
  const first = batch * batchSize;
  return Array.from({ length: Math.min(batchSize, samples - first) }, (_, offset) => first + offset);
}

export function recipeOf(recipe: Recipe, isGenerated: boolean, index: number): Recipe {
  return isGenerated && index >= CHECKED_SAMPLES
    ? { ...recipe, options: { ...recipe.options, unchecked: true } }
    : recipe;
}

/** The field of each sample in a batch. */
export async function fieldsIn(
  plan: EnsemblePlan,
  batch: number,
  context: Pick<TaskContext, 'input'>,
): Promise<FieldPlan[]> {
  const { field } = plan;
  if (!field) return decodeJson(await context.input(`fields-${batch}`));
  const generator = generatorOf(field);
  return samplesIn(plan, batch).map((index) => {
    const seeded = { ...generator, seed: sampleSeed(seedOf(generator) as number, index) };
    return { ...field, source: { ...field.source, generator: seeded } } as FieldPlan;
  });
}

async function planFields(
  { field, samples, fields }: EnsembleRequest,
  planner: Planner,
): Promise<{ fields: PlannedField[]; samples: number }> {
  const either = 'either a generated field and samples, or a list of fields';
  if (fields && (field || samples))
    throw invalid(field ? 'field' : 'samples', `found beside fields, expected ${either}.`);
  const count = fields?.length ?? samples;
  if (!(fields || field) || !count) throw invalid(field ? 'samples' : 'field', `found nothing, expected ${either}.`);
  if (count > planner.limits.maxSamples) {
    const message = `${fields ? 'fields' : 'samples'}: found ${count} samples, past the limit of ${planner.limits.maxSamples}.`;
    throw new PermscaleError('limit-exceeded', message);
  }
  const planned: PlannedField[] = [];
  for (const [index, entry] of (fields ?? []).entries())
    planned.push(await planField(entry, planner, `fields[${index}]`));
  if (field) planned.push(await planField(field, planner, 'field'));
  if (field && seedOf(generatorOf(planned[0].plan)) === undefined) {
    const expected = 'one generated as uniform, powerlaw or lognormal. Put given fields in a list, as fields';
    throw invalid('field', `found a field that is the same in every sample, expected ${expected}.`);
  }
  return { fields: planned, samples: count };
}

/** One recipe serves all samples, so that they are comparable. It is planned for the most demanding of them. */
function planEach(
  { each, sampleFormats, samples = 0 }: EnsembleRequest,
  fields: PlannedField[],
  planner: Planner,
): { each: Each; shown: Record<string, unknown>; seconds: number; bytes: number } {
  const field = mostDemanding(fields, each.kind === 'upscale');
  if (each.kind !== 'upscale') {
    if (sampleFormats) planner.warn('option-ignored', 'sampleFormats was ignored: only upscale gives a coarse model.');
    if (each.method === 'multigrid' && each.coarsenings !== undefined) {
      planner.warn(
        'operator-omitted',
        "An ensemble keeps each sample's tensor after each.coarsenings, but no operator.",
      );
    }
    const { recipe, ...rest } = planHomogenization(each, field, { place: 'each', defaultCompare: [] }, planner);
    // Batches are sized for the many samples that are not checked.
    const { seconds } = recipeCost(field.plan.dims, recipeOf(recipe, samples > 0, samples - 1));
    return {
      ...rest,
      each: { kind: 'homogenize', recipe },
      seconds: seconds + field.generation.seconds + SECONDS_PER_SAMPLE,
    };
  }
  const planned = planUpscaling(each, field, 'each', planner);
  if (planned.upscaling.faces) {
    planner.warn(
      'transmissibility-omitted',
      "Each sample's coarse model has transmissibilities, but the statistics have none.",
    );
  }
  if (planned.upscaling.layering) {
    const message =
      'Each sample gets its own layers, so a block of the statistics need not hold the same fine layers in every sample.';
    planner.warn('layers-differ', message);
  }
  const formats = [...new Set<ExportFormat>(sampleFormats ?? ['json', 'grdecl'])];
  const blocks = cellCount(planned.upscaling.coarseDims);
  const computing = field.generation.seconds + blocks * planned.blockSeconds + planned.finalSeconds;
  return {
    each: { kind: 'upscale', ...planned.upscaling, formats, names: field.plan.names },
    shown: planned.shown,
    seconds: computing + SECONDS_PER_SAMPLE + formats.length * SECONDS_PER_FILE,
    bytes: Math.max(planned.slabBytes(blocks), planned.finalBytes),
  };
}

/** Has whatever either field has, and of two lists the longer. */
function fullerOutline(a: FieldOutline, b: FieldOutline): FieldOutline {
  const longer = <T>(first?: T[], second?: T[]): T[] | undefined =>
    (second?.length ?? 0) > (first?.length ?? 0) ? second : first;
  return {
    ...(cellCount(b.dims) > cellCount(a.dims) ? b : a),
    hasCornerPoints: a.hasCornerPoints || b.hasCornerPoints,
    nnc: Math.max(a.nnc ?? 0, b.nnc ?? 0) || undefined,
    wells: longer(a.wells, b.wells),
    cellArrays: longer(a.cellArrays, b.cellArrays),
  };
}

function mostDemanding(fields: PlannedField[], sameDims: boolean): PlannedField {
  const first = fields[0].plan.dims;
  return fields.reduce((most, field) => {
    const { dims, names } = field.plan;
    if (sameDims ? dims.join() !== first.join() : dims.length !== first.length) {
      const expected = sameDims ? `${formatDims(first)} cells` : `a ${first.length}D field`;
      throw invalid(field.place, `found ${formatDims(dims)} cells, expected ${expected}, like fields[0].`);
    }
    if (sameDims && names.includes('porosity') !== fields[0].plan.names.includes('porosity')) {
      throw invalid(
        field.place,
        'found porosity in only one of this field and fields[0], expected it in all or in none.',
      );
    }
    const larger = cellCount(dims) > cellCount(most.plan.dims) ? field : most;
    return {
      ...larger,
      plan: { ...larger.plan, names: [...new Set([...most.plan.names, ...names])] },
      outline: fullerOutline(most.outline, field.outline),
      hasOffDiagonal: most.hasOffDiagonal || field.hasOffDiagonal,
      hasTransmissibility: most.hasTransmissibility || field.hasTransmissibility,
      bytesPerCell: Math.max(most.bytesPerCell, field.bytesPerCell),
      generation: field.generation.bytes > most.generation.bytes ? field.generation : most.generation,
    };
  });
}
