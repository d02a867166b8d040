// The files that describe a grid as a simulator knows it. ROFF, EGRID, INIT and binary GRDECL files are turned into a
// deck's statements, so that one reader gives them all their meaning, alone or beside text files.
import { invalid } from '../../core/parse.js';
import type { FileKind } from '../detect/detect.js';
import { type Draft, listed, propertyNamed, type ReadContext } from '../draft.js';
import { readRoff } from '../roff/read.js';
import type { SourceFile } from '../source.js';
import type { IncludeResolver } from '../source-file.js';
import { type Egrid, readEgrid } from './binary/egrid.js';
import { type Init, readInit } from './binary/init.js';
import { hasNncs, hasTransmissibilities, takeSimulatorModel } from './binary/simulator-model.js';
import { draftOfDeck } from './deck/read.js';
import { binaryStatement, egridStatements, importedStatements } from './syntax/binary.js';
import { givesPermeability, linkDeck } from './syntax/includes.js';
import { isCarriedArray, PROPERTY_OF_KEYWORD } from './syntax/keywords.js';
import { chosenKeyword } from './syntax/parse.js';
import type { Statement } from './syntax/statement.js';

export interface GridFiles {
  drafts: Draft[];
  /** The files that were read, with that of the grid first. Those that a deck includes are not among them. */
  roots: SourceFile[];
  /** The files that are left for the other readers. */
  others: SourceFile[];
  /** A statement holds the array that the `property` option names. */
  hasProperty: boolean;
}

const MULTIPLIER = /^MULT[XYZ]-?$/;
const NAMES_WELLS = /^(SCHEDULE|WELSPECS|COMPDAT|WPIMULT)$/;

export async function readGridFiles(
  kinds: ReadonlyMap<SourceFile, FileKind | undefined>,
  contextOf: (file?: SourceFile) => ReadContext,
  resolveInclude?: IncludeResolver,
): Promise<GridFiles> {
  const context = contextOf();
  const files = [...kinds.keys()];
  const ofKind = (among: SourceFile[], ...wanted: FileKind[]): SourceFile[] =>
    wanted.flatMap((kind) => among.filter((file) => kinds.get(file) === kind));
  const deck = await linkDeck(ofKind(files, 'grdecl'), files, context, resolveInclude);
  if (deck.isWhole && givesPermeability(deck.steps) && deck.others.length > 0) {
    const names = listed(deck.others.splice(0).map(({ name }) => name));
    context.warn('files-ignored', `The deck does not include these files, so they are not used: ${names}.`);
  }

  const translated = new Map<SourceFile, Statement[]>();
  const drafts: Draft[] = [];
  const run = await readRun(ofKind(deck.others, 'egrid'), ofKind(deck.others, 'init'), translated, context);
  for (const file of ofKind(deck.others, 'roff')) {
    const { statements, draft } = await readRoff(file, contextOf(file));
    translated.set(file, statements);
    drafts.push(draft);
  }
  for (const file of ofKind(deck.others, 'binary-grdecl'))
    translated.set(file, await importedStatements(file, context.budget));
  const grids = [...translated].filter(([, statements]) => statements.some(({ keyword }) => keyword === 'ZCORN'));
  if (grids.length > 1) throw invalid(listed(grids.map(([{ name }]) => name)), 'found several grids, expected one.');

  const binaryFiles = [...translated.keys()];
  const others = deck.others.filter((file) => !translated.has(file));
  const binary = await linkDeck(binaryFiles, binaryFiles, context, undefined, translated);
  const steps = [...binary.steps, ...deck.steps];
  const roots = deck.isWhole ? [...deck.roots, ...binaryFiles] : [...binaryFiles, ...deck.roots];
  const { property } = context.options;
  const hasProperty = steps.some(({ keyword }) => keyword === chosenKeyword(context));
  if (steps.length === 0 && deck.roots.length === 0) return { drafts, roots, others, hasProperty };

  // An EGRID without an INIT is one of several too: what it lacks is a file, not a keyword.
  const isBareGrid = !run && ofKind(binaryFiles, 'egrid').length === files.length;
  const oneOfSeveral = others.length + drafts.length > 0 || isBareGrid;
  const isElsewhere = property && oneOfSeveral && !hasProperty && !propertyNamed(property);
  const options = isElsewhere ? { ...context.options, property: undefined } : context.options;
  const dims = context.dims ?? drafts[0]?.dims;
  const withSteps = roots.filter((file) => translated.get(file)?.length !== 0);
  const draft = draftOfDeck({ ...deck, roots: withSteps, steps }, { ...context, options, dims, oneOfSeveral });
  if (run) {
    const addsRock =
      oneOfSeveral || binaryFiles.length > 2 || deck.steps.some(({ keyword }) => !NAMES_WELLS.test(keyword));
    useSimulatorModel(draft, run, addsRock, context);
  }
  return { drafts: [draft, ...drafts], roots, others, hasProperty };
}

/** A simulator's two output files. */
interface Run {
  egrid: Egrid;
  init: Init;
  source: string;
}

/** Adds the statements of an EGRID, and of its INIT if there is one, to `translated`. */
async function readRun(
  [gridFile, ...otherGrids]: SourceFile[],
  [initFile, ...otherInits]: SourceFile[],
  translated: Map<SourceFile, Statement[]>,
  context: ReadContext,
): Promise<Run | undefined> {
  const [extra] = [...otherGrids, ...otherInits];
  if (extra) throw invalid(extra.name, 'found the files of several runs, expected one EGRID and one INIT.');
  if (initFile && !gridFile) {
    throw invalid(initFile.name, "found an Eclipse INIT file, which has no grid. Upload the run's EGRID file with it.");
  }
  if (!gridFile) return undefined;
  const egrid = await readEgrid(gridFile, context.budget);
  if (egrid.localGrids.length > 0) {
    const message = `the local grid refinements (LGR) ${listed(egrid.localGrids)} are not read, and their host cells keep their values`;
    context.warn('keyword-ignored', `${gridFile.name}: ${message}.`);
  }
  const isRock = (name: string): boolean =>
    PROPERTY_OF_KEYWORD.has(name) || (isCarriedArray(name) && name !== 'DEPTH') || name === chosenKeyword(context);
  const isWanted = (name: string): boolean => isRock(name) || MULTIPLIER.test(name) || /^TRAN[XYZ]$/.test(name);
  const init = initFile && (await readInit(initFile, egrid, context.budget, isWanted));
  translated.set(gridFile, egridStatements(gridFile, { ...egrid, actnum: init?.active.slice() ?? egrid.actnum }));
  if (!init) return undefined;

  // The multipliers matter only where connections are derived from the geometry: TRANX and the like include them.
  const isMultiplied = (name: string, values: Float64Array): boolean =>
    MULTIPLIER.test(name) && values.some((value, cell) => value !== 1 && init.active[cell] !== 0);
  const arrays = [...init.arrays].filter(([name, { values }]) => isRock(name) || isMultiplied(name, values));
  translated.set(initFile, [
    binaryStatement(initFile, 'FILEUNIT', [init.units]),
    ...arrays.map(([name, { values }]) => binaryStatement(initFile, name, values)),
  ]);
  return { egrid, init, source: initFile.name };
}

/** The simulator's connections hold only for its own rock and geometry. */
function useSimulatorModel(draft: Draft, { egrid, init, source }: Run, addsRock: boolean, context: ReadContext): void {
  const { property, facies, logarithm, scale, cellSize } = context.options;
  const derived = 'derived from the geometry, without the NNCs and edits of the deck that wrote it';
  if (addsRock || property || facies || cellSize || (logarithm ?? 'none') !== 'none' || (scale ?? 1) !== 1) {
    const reason = 'other files or options change the rock';
    context.warn('connections-derived', `${source}: ${reason}, so pore volumes and transmissibilities are ${derived}.`);
    return;
  }
  if (!hasTransmissibilities(init)) {
    context.warn('connections-derived', `${source} lacks TRANX, TRANY or TRANZ, so transmissibilities are ${derived}.`);
  } else if (!hasNncs(egrid, init)) {
    const missing = init.nncTransmissibility
      ? "The EGRID file has no NNC1 for the INIT file's TRANNNC"
      : `${source} has no TRANNNC`;
    context.warn('connections-derived', `${missing}, so the connections across faults are ${derived}.`);
  }
  const { finish } = draft;
  draft.finish = (field) => {
    finish?.(field);
    takeSimulatorModel(field, egrid, init);
  };
}
