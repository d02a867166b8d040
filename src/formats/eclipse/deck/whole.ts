// A simulator's deck with nothing left out, for those who store it or write it again.
import { PermscaleError, type Warning } from '../../../core/errors.js';
import { invalid } from '../../../core/parse.js';
import type { Field } from '../../../model/field.js';
import { assembleField } from '../../assemble/assemble.js';
import type { ReadContext } from '../../draft.js';
import { Budget, type ReadLimits, type SourceFile } from '../../source.js';
import type { IncludeResolver } from '../../source-file.js';
import { linkDeck } from '../syntax/includes.js';
import type { DeckStatement } from '../syntax/statement.js';
import { type DeckFindings, draftOfDeck } from './read.js';

export interface DeckEnvironment extends ReadLimits {
  resolveInclude?: IncludeResolver;
}

export interface WholeDeck extends Omit<DeckFindings, 'depths'> {
  field: Field;
  warnings: Warning[];
  main: SourceFile;
  /** Every keyword of every file, in the order in which they act, up to END. */
  statements: DeckStatement[];
  /** The depth of each cell's centre, or DEPTH where the deck edits it. */
  depths: Float64Array;
}

/** `files` starts with the main file. Unlike the reader of fields, this refuses a fault or a missing file in any section. */
export async function readWholeDeck(files: readonly SourceFile[], env: DeckEnvironment): Promise<WholeDeck> {
  const warnings: Warning[] = [];
  const context: ReadContext = {
    options: {},
    budget: new Budget(env),
    oneOfSeveral: false,
    warn: (code, message) => warnings.push({ code, message }),
  };
  const deck = await linkDeck(files.slice(0, 1), files, context, env.resolveInclude);
  const main = files[0];
  if (!deck.isWhole)
    throw invalid(
      main.name,
      'found no RUNSPEC section, expected the main file of a whole deck. For a grid alone, use upscale.',
    );
  for (const { error } of deck.steps) if (error) throw error;
  const { findings, ...draft } = draftOfDeck(deck, context);
  const field = assembleField([draft], context, false);
  const unread = warnings.find(({ code }) => code === 'wells-not-read');
  if (unread) throw new PermscaleError('invalid-input', unread.message);
  return { ...findings, depths: findings.depths(), field, warnings, main, statements: deck.steps };
}
