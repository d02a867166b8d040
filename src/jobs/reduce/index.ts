import { PermscaleError } from '../../core/errors.js';
import { invalid } from '../../core/parse.js';
import { packArchive } from '../../formats/archive/pack.js';
import { readWholeDeck } from '../../formats/eclipse/deck/whole.js';
import { averagedArrays } from '../../formats/eclipse/rewrite/cell-arrays.js';
import { deckWarnings, refuseUnsupported } from '../../formats/eclipse/rewrite/refusals.js';
import { type Blocks, rewriteDeck } from '../../formats/eclipse/rewrite/rewrite.js';
import { SourceDeck } from '../../formats/eclipse/rewrite/source-deck.js';
import { writeNpy } from '../../formats/npy/write.js';
import { Budget } from '../../formats/source.js';
import type { Window } from '../../model/field.js';
import type { SolverOptions } from '../../solvers/options.js';
import { blockMeans } from '../../upscaling/reduction/active-cells.js';
import { reductionBytes } from '../../upscaling/reduction/memory.js';
import { expectedSolves, type Reduction, reduceReservoir } from '../../upscaling/reduction/reduce.js';
import { VERSION } from '../../version.js';
import type { JobLimits, TaskContext } from '../contract.js';
import type { DeckOutline, DeckReference } from '../deck.js';
import type { JobKind } from '../kind.js';
import { watchSolves } from '../watch.js';
import { type DeckModel, modelOfDeck } from './reservoir.js';
import {
  ARCHIVE,
  BLOCKS_FILE,
  DEFAULT_FACTOR,
  examples,
  type ReduceRequest,
  requestSchema,
  resultSchema,
} from './schema.js';
import { summaryOf, warningsOf } from './summary.js';

interface ReducePlan {
  deck: DeckReference;
  goal: { factor: number } | { cells: number };
  keep: Window[];
  solver: Partial<SolverOptions>;
  limits: JobLimits;
}

/** The fit needs fluxes to about a percent, and the wells' response is of second order in the residual. */
const TOLERANCE = 1e-5;
const PROGRESS = { read: 0.1, solved: 0.75, written: 0.95 };
const SECONDS_PER_CELL_AND_SOLVE = 1.5e-6;

export const reduceKind: JobKind<ReduceRequest, ReducePlan> = {
  requestSchema,
  resultSchema,
  examples,

  async plan({ deck, factor, cells, keep = [], solver }, planner) {
    if (factor !== undefined && cells !== undefined)
      throw invalid('cells', 'found `factor` too, expected one of the two.');
    const goal = cells === undefined ? { factor: factor ?? DEFAULT_FACTOR } : { cells };
    // A deck on disk is not measured before it is read. Only the library takes one, and there memory has no quota.
    const { size } = await planner.deck(deck);
    const { maxCells } = planner.limits;
    if (size && size.cells > maxCells) {
      throw new PermscaleError('limit-exceeded', `deck: found ${size.cells} cells, past the limit of ${maxCells}.`);
    }
    return {
      plan: { deck, goal, keep, solver: solver ?? { tolerance: TOLERANCE }, limits: planner.limits },
      shown: { deck, ...goal, ...(keep.length > 0 && { keep }), ...(solver && { solver }) },
      parts: 0,
      partBytes: 0,
      finalBytes: size
        ? planner.checkMemory(memoryOf(size, targetOf(goal, size.activeCells)), 'Reducing this deck')
        : 0,
      seconds: 1 + (size ? SECONDS_PER_CELL_AND_SOLVE * size.activeCells * expectedSolves(size.wells) : 0),
    };
  },

  async finish(plan, context) {
    context.reportProgress({ fraction: 0, stage: 'reading the deck' });
    const deck = await openDeck(plan, context);
    const model = await modelOfDeck(deck, plan.keep);
    const { reservoir } = model;
    const activeCells = reservoir.poreVolume.reduce((count, volume) => count + Number(volume > 0), 0);
    const target = targetOf(plan.goal, activeCells);

    let fraction = PROGRESS.read;
    const monitor = watchSolves(
      {
        ...context,
        reportProgress(progress) {
          ({ fraction } = progress);
          context.reportProgress(progress);
        },
      },
      {
        solves: expectedSolves(reservoir.wells.length),
        tolerance: plan.solver.tolerance as number,
        from: PROGRESS.read,
        to: PROGRESS.solved,
      },
    );
    const reduction = reduceReservoir(reservoir, target, plan.solver, monitor, (stage) =>
      context.reportProgress({ fraction, stage }),
    );
    const summary = summaryOf(deck, model, reduction);

    context.reportProgress({ fraction: PROGRESS.written, stage: 'writing the deck' });
    const about = `Reduced by permscale ${VERSION} from ${activeCells} active cells to ${reduction.partition.count}, on transmissibilities fitted to the flows of ${reservoir.wells.length} wells.`;
    const files = await rewriteDeck(deck, model.named, await blocksOf(deck, model, reduction), {
      units: model.units,
      about,
    });
    const [main] = files.keys();
    const blocks = Buffer.concat([...writeNpy(activeIndices(model, reduction), reservoir.dims.toReversed())]);
    context.checkpoint();
    await context.writeFile(ARCHIVE, packArchive(files.has(BLOCKS_FILE) ? files : [...files, [BLOCKS_FILE, blocks]]));
    await context.writeFile(BLOCKS_FILE, [blocks]);
    return {
      main,
      ...summary,
      warnings: [...deckWarnings(deck), ...reduction.warnings, ...warningsOf(summary, model, target)],
      files: [ARCHIVE, BLOCKS_FILE],
      timing: reduction.timing,
    };
  },
};

function targetOf(goal: ReducePlan['goal'], activeCells: number): number {
  return 'cells' in goal ? goal.cells : Math.max(1, Math.floor(activeCells / goal.factor));
}

/** The deck's text is held as it was read and as it is written. */
function memoryOf({ cells, activeCells, wells, bytes }: NonNullable<DeckOutline['size']>, target: number) {
  const { arrayBytes, workspaceBytes } = reductionBytes({ cells, activeCells, wells }, Math.min(target, activeCells));
  return { arrayBytes: arrayBytes + 6 * bytes + 300 * cells, workspaceBytes };
}

async function openDeck({ deck, limits }: ReducePlan, context: TaskContext): Promise<SourceDeck> {
  const { main, resolveInclude } = await context.decks.open(deck);
  const readLimits = { maxCells: limits.maxCells, maxExpandedBytes: limits.maxTaskBytes };
  const whole = await readWholeDeck([main], { ...readLimits, resolveInclude });
  context.checkpoint();
  const source = await SourceDeck.of(whole, new Budget(readLimits));
  await refuseUnsupported(source);
  return source;
}

async function blocksOf(
  deck: SourceDeck,
  { reservoir }: DeckModel,
  { partition, active, coarse }: Reduction,
): Promise<Blocks> {
  const arrays = (await averagedArrays(deck, reservoir.poreVolume, reservoir.initial)).flatMap(
    ({ keyword, section, values, weights }) => {
      const given = deck.whole.field.cellArrays?.[keyword] as Float64Array;
      const means = blockMeans(partition, values, weights);
      const differs = means.some((mean, block) => Math.abs(mean - given[active.cells[block]]) > 1e-9 * Math.abs(mean));
      return differs ? { keyword, section, values: means } : [];
    },
  );
  return { activeCells: active.cells, poreVolume: coarse.poreVolume, connections: coarse.connections, arrays };
}

/** By cell, the place of its block among the reduced deck's active cells, as a restart file lists them, or −1. */
function activeIndices({ named }: DeckModel, { partition, active }: Reduction): Float64Array {
  const places = new Float64Array(partition.blockOf.length).fill(-1);
  Int32Array.from(new Set([...active.cells, ...named.aquifer]))
    .sort()
    .forEach((cell, place) => {
      places[cell] = place;
    });
  return places.map((place, cell) =>
    partition.blockOf[cell] < 0 ? place : places[active.cells[partition.blockOf[cell]]],
  );
}
