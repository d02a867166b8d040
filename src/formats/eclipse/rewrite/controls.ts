// What the schedule asks of each well, step by step. It steers the choice of blocks, so it may be rough:
// guide rates, actions and economic limits are not followed.
import type { UnitSystem } from '../../../model/field.js';
import type { Items } from '../syntax/items.js';
import { matching } from '../syntax/patterns.js';
import type { Fluids } from './fluids.js';
import { GROUP_KEYWORDS, GroupLimits } from './group-limits.js';
import { itemsOf, numberAt, type SourceDeck } from './source-deck.js';
import { CONTROLS, type Control, isOpen } from './well-controls.js';

export interface ReportStep {
  start: number;
  end: number;
  /** By well. */
  controls: (Control | undefined)[];
}

/** For a schedule that has no time steps yet. */
const USUAL_DURATION = 3650;
const MONTHS = ['JAN', 'FEB', 'MAR', 'APR', 'MAY', 'JUN', 'JUL', 'AUG', 'SEP', 'OCT', 'NOV', 'DEC'];

/** There is at least one step. A well's `weight` is the sum of its connection factors. */
export async function readControls(
  deck: SourceDeck,
  wells: readonly { name: string; weight: number }[],
  fluids: Fluids,
  units: UnitSystem,
): Promise<ReportStep[]> {
  const names = wells.map(({ name }) => name);
  const groups = new GroupLimits(wells, fluids);
  const controls: (Control | undefined)[] = [];
  const steps: ReportStep[] = [];
  let duration = 0;
  const advance = (time: number): void => {
    if (!(time > 0)) return;
    steps.push({ start: duration, end: duration + time, controls: groups.apply(controls) });
    duration += time;
  };
  const numbers = new Map(names.map((name, well) => [name, well]));
  // A list of wells, as in *LIST, is taken to hold those that have no control yet.
  const wellsNamed = (pattern: string): number[] =>
    /^\*./.test(pattern)
      ? [...names.keys()].filter((well) => !controls[well])
      : matching(pattern, numbers).map((name) => numbers.get(name) as number);

  let start = dayOf(undefined);
  let inAction = false;
  for (const statement of deck.find(
    'START',
    'DATES',
    'TSTEP',
    'WELOPEN',
    'ACTIONX',
    'ENDACTIO',
    ...GROUP_KEYWORDS,
    ...Object.keys(CONTROLS),
  )) {
    const { keyword } = statement;
    if (keyword === 'ACTIONX' || keyword === 'ENDACTIO') inAction = keyword === 'ACTIONX';
    if (inAction || keyword === 'ENDACTIO') continue;
    for (const record of await deck.records(statement)) {
      const items = itemsOf(record);
      if (keyword === 'START') start = dayOf(items);
      else if (keyword === 'DATES') advance((dayOf(items) - start) * (units === 'LAB' ? 24 : 1) - duration);
      else if (keyword === 'TSTEP') for (let at = 0; at < items.length; at++) advance(numberAt(items, at));
      else if (GROUP_KEYWORDS.includes(keyword)) groups.read(keyword, items, record.words);
      else if (keyword !== 'WELOPEN') {
        for (const well of wellsNamed(record.words[0])) controls[well] = CONTROLS[keyword](items, fluids);
      } else if (![2, 3, 4, 5, 6].some((at) => items.has(at))) {
        for (const well of wellsNamed(record.words[0]))
          controls[well] &&= { ...controls[well], open: isOpen(items, 1) };
      }
    }
  }
  if (duration === 0) advance(USUAL_DURATION);
  return steps;
}

/** The number of a record's day. A deck with no START begins on 1 January 1983. */
function dayOf(items: Items | undefined): number {
  const month = items ? MONTHS.indexOf(items.word(1, 'a month').replace('JLY', 'JUL').slice(0, 3)) : 0;
  return Date.UTC(items ? numberAt(items, 2) : 1983, month, items ? numberAt(items, 0) : 1) / 86_400_000;
}
