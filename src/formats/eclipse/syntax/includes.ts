import { PermscaleError } from '../../../core/errors.js';
import { invalid } from '../../../core/parse.js';
import { baseName, listed, type ReadContext } from '../../draft.js';
import type { SourceFile } from '../../source.js';
import type { IncludeResolver } from '../../source-file.js';
import { gridFileStatements, importedStatements } from './binary.js';
import { FileFinder, plainPath } from './find-file.js';
import {
  ALIASES,
  FILE_REFERENCES,
  isCarriedArray,
  isKnown,
  isSection,
  LATER_SECTIONS,
  MODEL_ARRAYS,
} from './keywords.js';
import { chosenKeyword, namesWells, parseDeckFile, valuesOf } from './parse.js';
import type { DeckStatement, Statement } from './statement.js';

export type { DeckStatement };

export interface LinkedDeck {
  /** The files that no other one includes. */
  roots: SourceFile[];
  /** Those with an `error` could not be read, but the flow model does not depend on them. */
  steps: DeckStatement[];
  /** The uploaded files that the deck did not take. */
  others: SourceFile[];
  /** It has a RUNSPEC section, and so is a simulator's deck and not a bare grid file. */
  isWhole: boolean;
}

const MOST_INCLUDES = 10_000;
const MOST_DEPTH = 50;
const CHANGES_ARRAYS = /^(COPY|ADD|MULTI|M..VALUE|OPERATE|EQUAL|BOX)/;

const pathIn = (statement: Statement): string => statement.records?.[0].words[0] ?? '';

/** GDFILE may leave out the extension. */
const spellings = (keyword: string, path: string): string[] =>
  keyword === 'GDFILE' ? [path, `${path}.EGRID`, `${path}.FEGRID`] : [path];

/**
 * Puts the statements of a deck and its includes, or of one file per keyword, in the order in which they act.
 * `translated` has the statements of those among `deckFiles` that are in another format than a deck's text.
 */
export async function linkDeck(
  deckFiles: readonly SourceFile[],
  allFiles: readonly SourceFile[],
  context: ReadContext,
  resolve?: IncludeResolver,
  translated: ReadonlyMap<SourceFile, Statement[]> = new Map(),
): Promise<LinkedDeck> {
  const finder = new FileFinder(allFiles, context, resolve);
  const parsed = new Map(translated);
  for (const file of deckFiles) if (!parsed.has(file)) parsed.set(file, await parseDeckFile(file, context));
  const has = (file: SourceFile, pattern: RegExp): boolean =>
    Boolean(parsed.get(file)?.some(({ keyword }) => pattern.test(keyword)));
  const references = [...parsed.values()].flat().filter(({ keyword }) => FILE_REFERENCES.has(keyword));
  const included = new Set(
    references.flatMap((step) => spellings(step.keyword, pathIn(step))).map((path) => baseName(plainPath(path))),
  );
  const isIncluded = (file: SourceFile): boolean => included.has(baseName(plainPath(file.name)));
  const wholeDecks = deckFiles.filter((file) => !isIncluded(file) && has(file, /^RUNSPEC$/));
  if (wholeDecks.length > 1) {
    throw invalid(listed(wholeDecks.map((file) => file.name)), 'found several decks, expected one.');
  }

  // Files of plain arrays act before files that change arrays, so that the order of the upload seldom matters.
  const rank = (file: SourceFile): number => {
    if (isIncluded(file)) return 3;
    if (wholeDecks.includes(file)) return 0;
    return has(file, CHANGES_ARRAYS) ? 2 : 1;
  };
  const linker = new Linker(finder, parsed, context);
  const { steps } = linker;
  const roots: SourceFile[] = [];
  for (const file of deckFiles.toSorted((a, b) => rank(a) - rank(b))) {
    if (finder.taken.has(file) || (wholeDecks.length > 0 && roots.length > 0 && givesPermeability(steps))) continue;
    roots.push(file);
    await linker.addRoot(file);
  }
  const sources = copiedArrays(steps);
  const unread = steps.filter(({ keyword, values }) => !values && sources.has(keyword) && !isKnown(keyword));
  for (const file of new Set(unread.map((step) => step.file))) {
    const own = unread.filter((step) => step.file === file);
    const values = await valuesOf(file, own, context);
    for (const step of own) step.values = values.get(step.firstLine);
  }
  const others = allFiles.filter((file) => !finder.taken.has(file));
  return { roots, steps, others, isWhole: steps.some(({ keyword }) => keyword === 'RUNSPEC') };
}

/** The arrays that the deck's operations read, whatever they are called. */
export function copiedArrays(steps: readonly Statement[]): Set<string> {
  const names = steps.flatMap(({ keyword, records = [] }) => {
    if (keyword === 'COPY' || keyword === 'COPYREG') return records.map(({ words }) => words[0].split(/[,;]/)[0]);
    if (!keyword.startsWith('OPERATE')) return [];
    return records.flatMap(({ words }) =>
      words
        .slice(1)
        .filter((word) => /^[A-Z]/i.test(word))
        .slice(1),
    );
  });
  return new Set(names.map((name) => name.toUpperCase()).map((name) => ALIASES.get(name) ?? name));
}

export function givesPermeability(steps: readonly Statement[]): boolean {
  const setsIt = (keyword: string, words: string[]): boolean =>
    /^(EQUAL|COPY|OPERATE)/.test(keyword) && /^PERM(X|I)/i.test(words[keyword.startsWith('COPY') ? 1 : 0] ?? '');
  return steps.some(
    ({ keyword, records }) => keyword === 'PERMX' || records?.some(({ words }) => setsIt(keyword, words)),
  );
}

class Linker {
  readonly steps: DeckStatement[] = [];
  private readonly aliases = new Map<string, string>();
  private section = '';
  private includes = 0;

  constructor(
    private readonly finder: FileFinder,
    private readonly parsed: Map<SourceFile, Statement[]>,
    private readonly context: ReadContext,
  ) {}

  async addRoot(file: SourceFile): Promise<void> {
    this.section = '';
    await this.add([file], this.parsed.get(file) ?? []);
  }

  /** Adds the statements of the last file of a chain of includes. False once END is met. */
  private async add(chain: SourceFile[], statements: readonly Statement[]): Promise<boolean> {
    const file = chain[chain.length - 1];
    this.finder.take(file);
    for (const statement of statements) {
      const { keyword, place, records } = statement;
      if (isSection(keyword)) this.section = keyword;
      const step: DeckStatement = { ...statement, section: this.section, file, depth: chain.length - 1 };
      this.context.budget.store(128, place);
      this.steps.push(step);
      if (keyword === 'END') return false;
      if (keyword === 'PATHS') for (const { words } of records ?? []) this.aliases.set(words[0], words[1] ?? '');
      if (FILE_REFERENCES.has(keyword) && records) await this.resolve(step, chain);
      if (step.error && this.isNeeded(step)) throw step.error;
      if (
        step.included &&
        !(await this.add([...chain, step.included], await this.statementsOf(step.included, keyword)))
      ) {
        return false;
      }
    }
    return true;
  }

  private isNeeded({ keyword, section }: DeckStatement): boolean {
    if (keyword === chosenKeyword(this.context)) return true;
    return !LATER_SECTIONS.has(section) && (MODEL_ARRAYS.has(keyword) || !isCarriedArray(keyword));
  }

  /** Gives the step its `included` file, or an `error`. */
  private async resolve(step: DeckStatement, chain: SourceFile[]): Promise<void> {
    const { keyword, place } = step;
    const path = pathIn(step).replace(/\$(\w+)/g, (alias, name) => this.aliases.get(name) ?? alias);
    if (++this.includes > MOST_INCLUDES) {
      throw new PermscaleError('limit-exceeded', `${place}: the deck is past the limit of ${MOST_INCLUDES} includes.`);
    }
    for (const name of path ? spellings(keyword, path) : [])
      step.included ??= await this.finder.find(name, chain, place);
    if (!step.included) {
      step.error = path
        ? this.finder.failure(path, place)
        : invalid(place, 'found no name, expected the file to include.');
    } else if (chain.includes(step.included) || chain.length > MOST_DEPTH) {
      const names = [...chain, step.included].map(({ name }) => name);
      throw invalid(place, `found a cycle of includes: ${listed(names, 8)}.`);
    }
  }

  private async statementsOf(file: SourceFile, keyword: string): Promise<Statement[]> {
    const { context, section, parsed } = this;
    if (keyword === 'IMPORT') return importedStatements(file, context.budget);
    if (keyword === 'GDFILE') return gridFileStatements(file, context.budget);
    if (namesWells(section)) return parseDeckFile(file, context, section);
    const statements = parsed.get(file) ?? (await parseDeckFile(file, context));
    parsed.set(file, statements);
    return statements;
  }
}
