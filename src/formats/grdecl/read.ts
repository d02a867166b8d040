import { cellCount } from '../../field/medium.js';
import { invalid } from '../../field/parse.js';
import { type CellArrays, type Draft, isPermeability, listed, propertyNamed, type ReadContext } from '../draft.js';
import { type Change, DeckArrays, wholeBox } from './arrays.js';
import { applyFaceKeywords } from './faces.js';
import { gridOfDeck } from './grid.js';
import type { LinkedDeck, Step } from './includes.js';
import { Items } from './items.js';
import {
  CELL_ARRAYS,
  GRID_ARRAYS,
  LATER_SECTIONS,
  MULTIPLIERS,
  OPERATIONS,
  PROPERTY_OF_KEYWORD,
  REFINEMENTS,
  TRANSMISSIBILITIES,
} from './keywords.js';
import { Notes } from './notes.js';
import { boxOf, changeOf } from './operations.js';
import { chosenKeyword } from './parse.js';
import { dimsOfDeck, unitsOfDeck } from './settings.js';

/** Runs a deck's keywords in order. */
export function draftOfDeck({ roots, steps: allSteps, isWhole }: LinkedDeck, context: ReadContext): Draft {
  const source = listed(roots.map(({ name }) => name));
  const notes = new Notes(context);
  const steps = outsideRefinements(allSteps, notes);
  const gridSteps = steps.filter(({ section }) => !LATER_SECTIONS.has(section));
  const { dims, stated } = dimsOfDeck(gridSteps, source, context);
  const { units, scale } = unitsOfDeck(gridSteps, isWhole, context);
  const arrays = new DeckArrays(dims, context.budget);
  const edits = runSteps(steps, arrays, notes, context);
  notes.finish(source);

  const properties = propertiesOf(arrays, source, notes, context);
  const active = properties.active?.values ?? new Float64Array(cellCount(dims)).fill(1);
  properties.active ??= { values: active, place: source };
  const grid = gridOfDeck(arrays, active, scale, source, context);
  if (!active.includes(0) && !arrays.get('ACTNUM')) delete properties.active;
  return {
    source,
    dims: stated || grid.widths ? dims : (context.dims ?? dims),
    namesItsAxes: true,
    ...grid,
    units,
    arrays: properties,
    finish: (field) => applyFaceKeywords(field, arrays, edits),
  };
}

/** The keywords of a local refinement are on its own grid. */
function outsideRefinements(steps: readonly Step[], notes: Notes): Step[] {
  let inside = false;
  let section = '';
  return steps.filter((step) => {
    if (step.keyword === 'ENDFIN' || step.section !== section) inside = false;
    section = step.section;
    if (REFINEMENTS.has(step.keyword)) {
      notes.ignored(step.keyword, step.place, 'the local refinement is not read, and its host cells keep their values');
      inside = true;
    }
    return !inside;
  });
}

/** Returns the changes to TRANX, TRANY and TRANZ, which must wait until the rest of the field is known. */
function runSteps(steps: readonly Step[], arrays: DeckArrays, notes: Notes, context: ReadContext): Change[] {
  const { dims } = arrays;
  const chosen = chosenKeyword(context);
  const edits: Change[] = [];
  const run = (change: Change, section: string): void => {
    const { target, place } = change;
    if (LATER_SECTIONS.has(section) && target !== chosen) {
      notes.late(target, place);
    } else if (!CELL_ARRAYS.has(target) && target !== chosen && !/^WORK\d+$/.test(target))
      notes.skipped(target, place, section);
    else if (TRANSMISSIBILITIES.has(target)) edits.push(change);
    else arrays.apply(section === 'EDIT' && MULTIPLIERS.has(target) ? { ...change, target: `EDIT ${target}` } : change);
    if (!LATER_SECTIONS.has(section) && (MULTIPLIERS.has(target) || TRANSMISSIBILITIES.has(target)))
      notes.onFaces(target, place);
  };

  let box = wholeBox(dims);
  const origins = new Map<string, string>();
  for (const { keyword, place, section, values, records = [] } of steps) {
    const isLate = LATER_SECTIONS.has(section);
    if (keyword === 'ENDBOX' || keyword === section) box = wholeBox(dims);
    else if (values) {
      const earlier = origins.get(keyword);
      if (!isLate && (GRID_ARRAYS.has(keyword) || values.length === cellCount(dims))) {
        if (earlier && section !== 'EDIT') notes.replaced(keyword, place, earlier);
        origins.set(keyword, place);
      }
      if (!GRID_ARRAYS.has(keyword)) run({ target: keyword, values, box, place }, section);
      else if (!isLate) arrays.set(keyword, { values, place });
    } else if (isLate && !chosen) {
      const targets = OPERATIONS.has(keyword) ? records.map(({ words }) => words[0].toUpperCase()) : [keyword];
      for (const target of targets) notes.late(target, place);
    } else if (keyword === 'BOX' && records.length > 0)
      box = boxOf(new Items(records[0], 6), 0, { dims, box: wholeBox(dims) });
    else if (OPERATIONS.has(keyword)) {
      const scope = {
        dims,
        box,
        defaultRegionSet: arrays.get('FLUXNUM') && !arrays.get('MULTNUM') ? 'FLUXNUM' : 'MULTNUM',
      };
      for (const record of records) {
        const change = changeOf(keyword, record, scope);
        scope.box = change.box;
        run(change, section);
      }
    } else notes.skipped(keyword, place, section);
  }
  return edits;
}

function propertiesOf(arrays: DeckArrays, source: string, notes: Notes, context: ReadContext): CellArrays {
  const properties: CellArrays = {};
  for (const [keyword, name] of PROPERTY_OF_KEYWORD) {
    const [array, twin] = [arrays.get(keyword), properties[name]];
    if (!array) continue;
    const differs = twin?.values.findIndex((value, cell) => !Object.is(value + 0, array.values[cell] + 0)) ?? -1;
    if (twin && differs >= 0) {
      const expected = `${twin.values[differs]}, as in ${twin.place}: the tensor must be symmetric`;
      throw invalid(`${array.place}[${differs}]`, `found ${array.values[differs]}, expected ${expected}.`);
    }
    properties[name] = array;
  }
  // A thermal or dual-porosity deck marks active cells with 2 or 3 as well.
  properties.active?.values.forEach((flag, cell, flags) => {
    if (flag === 2 || flag === 3) flags[cell] = 1;
  });

  const { property } = context.options;
  const keyword = chosenKeyword(context);
  const chosen = keyword && (arrays.get(keyword) ?? properties[propertyNamed(keyword) ?? 'k']);
  const skipped = notes.skippedNames();
  if (chosen && !(context.oneOfSeveral && propertyNamed(keyword))) {
    for (const name of PROPERTY_OF_KEYWORD.values())
      if (isPermeability(name) || properties[name] === chosen) delete properties[name];
    properties.k = chosen;
  } else if (property && !chosen && !propertyNamed(property)) {
    throw invalid(source, `found no keyword ${keyword} for property.${skipped}`);
  } else if (!properties.kx && !context.oneOfSeveral) {
    throw invalid(
      source,
      `found no PERMX, expected a permeability. If another keyword holds it, name that with property.${skipped}`,
    );
  }
  return properties;
}
