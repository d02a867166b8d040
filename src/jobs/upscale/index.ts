import type { z } from 'zod';
import { PermscaleError } from '../../core/errors.js';
import { defaultFormats } from '../../formats/write.js';
import { cellSizeOf } from '../../model/cells.js';

import { cellCount } from '../../model/medium.js';
import { fieldStats } from '../../model/stats.js';
import { recordLength, slabWindow } from '../../upscaling/blocks/blocks.js';
import { edgesOf, slabAt, slabCounts, slabShape } from '../../upscaling/partition/regular.js';
import type { FinishedParts, Tally } from '../contract.js';
import { addEffort, type Effort, historyOf, noEffort, warningsOf } from '../effort.js';
import { type JobKind, PART_SECONDS, type Splitting } from '../kind.js';
import { loadField, loadGeometry, loadWindow } from '../load-field.js';
import { bytesOfDoubles } from '../packed.js';
import { type FieldPlan, planField } from '../plan-field.js';
import { quietMonitor, watchSolves } from '../watch.js';
import { coarseExportWarnings, exportField, exportIncludes } from './exports.js';
import { chooseGrid, coarseModel, upscaleSlab } from './pipeline.js';
import { planUpscaling } from './plan.js';
import { examples, requestSchema, resultSchema } from './schema.js';
import type { Upscaling } from './upscaling.js';
import { needsWholeModel } from './upscaling.js';

interface UpscalePlan extends Upscaling {
  field: FieldPlan;
  title?: string;
  /** In blocks. */
  slabShape: number[];
  slabs: number;
  /** The share of the job's progress that the slabs stand for. */
  slabShare: number;
  /** How many to expect, for reporting progress. */
  wholeModelSolves?: number;
}

const MOST_SLABS = 1000;
const EXPORT_AT = 0.95;

const splitting: Splitting<UpscalePlan> = {
  async run(plan, index, context) {
    // Layers by flow are chosen from the whole field, which is then the only slab.
    const whole = plan.layering && (await loadField(plan.field, context));
    const edges = whole ? chooseGrid(whole, plan, quietMonitor(context)).edges : edgesOf(plan.field.dims, plan.cuts);
    const slab = slabAt(plan.coarseDims, plan.slabShape, index);
    const work = { edges, slab, recipe: plan.recipe, border: plan.border };
    const fine = whole ?? (await loadWindow(plan.field, context, slabWindow(work)));
    const onBlock = (share: number): void =>
      context.reportProgress({ fraction: share * plan.slabShare, stage: 'upscaling blocks' });
    const { records, effort } = upscaleSlab(fine, work, quietMonitor(context), plan.slabs === 1 ? { onBlock } : {});
    return { digest: effort, data: bytesOfDoubles(records) };
  },
  start: (plan) => tallyOf(plan, 0, noEffort()),
  fold(plan, tally, outcome) {
    if ('error' in outcome) throw new PermscaleError(outcome.code ?? 'out-of-memory', outcome.error);
    return tallyOf(plan, tally.folded + 1, addEffort(tally.state as Effort, outcome.digest as Effort));
  },
};

export const upscaleKind: JobKind<z.infer<typeof requestSchema>, UpscalePlan> = {
  requestSchema,
  resultSchema,
  examples,
  splitting,

  async plan(request, planner) {
    const field = await planField(request.field, planner, 'field');
    const planned = planUpscaling(request, field, '', planner);
    const { upscaling, blockSeconds, finalSeconds } = planned;
    const blocks = cellCount(upscaling.coarseDims);
    // A thread may have to generate the whole field for one slab, so a slab is worth at least that much work.
    const slabSeconds = Math.max(PART_SECONDS, field.generation.seconds);
    const shape = upscaling.layering
      ? upscaling.coarseDims
      : slabShape(upscaling.coarseDims, Math.max(slabSeconds / blockSeconds, blocks / MOST_SLABS));
    const slabs = cellCount(slabCounts(upscaling.coarseDims, shape));
    const slabShare = (EXPORT_AT * blocks * blockSeconds) / (blocks * blockSeconds + finalSeconds);
    return {
      plan: {
        ...upscaling,
        field: field.plan,
        title: request.label,
        slabShape: shape,
        slabs,
        slabShare,
        wholeModelSolves: planned.wholeModelSolves,
      },
      shown: { field: field.shown, ...planned.shown },
      parts: slabs,
      partBytes: planned.slabBytes(cellCount(shape)),
      finalBytes: planned.finalBytes,
      seconds: field.generation.seconds + blocks * blockSeconds + finalSeconds,
    };
  },

  async finish(plan, context, parts) {
    const { field, recipe, coarseDims, title } = plan;
    const blockEffort = parts?.tally.state as Effort;
    const records = await joinSlabs(plan, parts as FinishedParts);
    const fine = await (needsWholeModel(plan) ? loadField : loadGeometry)(field, context);
    const monitor = watchSolves(context, {
      solves: plan.wholeModelSolves ?? 2 * (coarseDims.length + 1),
      tolerance: recipe.options.solver.tolerance,
      from: plan.slabShare,
      to: EXPORT_AT,
      before: historyOf(blockEffort),
    });
    const grid = chooseGrid(fine, plan, monitor);
    const made = coarseModel({ fine, edges: grid.edges, records, names: field.names }, plan, monitor);
    const { coarse, verification } = made;
    const effort = addEffort(blockEffort, made.effort);
    context.reportHistory(historyOf(effort));

    context.reportProgress({ fraction: EXPORT_AT, stage: 'writing files' });
    const formats = defaultFormats(!coarse.cornerPoints && !coarse.nnc);
    const files = await exportField(coarse, 'coarse', formats, context, title);
    files.push(...(await exportIncludes(coarse, '', context)));
    for (const set of recipe.bounds ? (['lower', 'upper'] as const) : []) {
      files.push(...(await exportField(made.blockModel(set), set, formats, context, title)));
    }
    return {
      dims: coarseDims,
      cellSize: cellSizeOf(coarse.widths),
      stats: fieldStats(coarse),
      ...(grid.layers && { layers: grid.layers }),
      ...(verification && { verification }),
      warnings: [...warningsOf(effort), ...made.warnings, ...coarseExportWarnings(coarse)],
      files,
      timing: effort.timing,
    };
  },
};

function tallyOf({ slabs, slabShare }: UpscalePlan, folded: number, effort: Effort): Tally {
  return {
    folded,
    complete: folded === slabs,
    progress: { fraction: (slabShare * folded) / slabs, stage: `${folded} of ${slabs} slabs` },
    history: historyOf(effort),
    state: effort,
  };
}

async function joinSlabs({ coarseDims, recipe, slabs }: UpscalePlan, parts: FinishedParts): Promise<Float64Array> {
  const records = new Float64Array(cellCount(coarseDims) * recordLength(coarseDims.length, recipe.bounds));
  let filled = 0;
  for (let slab = 0; slab < slabs; slab++) {
    const bytes = await parts.read(slab);
    bytesOfDoubles(records).set(bytes, filled);
    filled += bytes.length;
  }
  if (filled !== records.byteLength) throw new Error(`The slabs hold ${filled} of ${records.byteLength} bytes.`);
  return records;
}
