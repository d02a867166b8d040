// From a deck to what the reduction needs to know of it.
import { invalid } from '../../core/parse.js';
import { connectionMultipliers } from '../../discretization/tpfa/corner-point/multipliers.js';
import { regionArrays } from '../../formats/eclipse/rewrite/cell-arrays.js';
import { readFluids } from '../../formats/eclipse/rewrite/fluids.js';
import { estimateInitialState } from '../../formats/eclipse/rewrite/initial-state.js';
import { findNamedCells, type NamedCells } from '../../formats/eclipse/rewrite/named-cells.js';
import type { SourceDeck } from '../../formats/eclipse/rewrite/source-deck.js';
import { cellCentres } from '../../model/cell-geometry.js';
import { ConnectionList } from '../../model/connections.js';
import type { UnitSystem, Window } from '../../model/field.js';
import { cropArray, validateWindow } from '../../model/window.js';
import { BARRIER_MULTIPLIER } from '../../upscaling/partition/barriers.js';
import type { Reservoir } from '../../upscaling/reduction/reservoir.js';
import { type FlowModel, flowModelOf } from '../../upscaling/transmissibility/flow-model.js';
import { floodOf } from './flood.js';

export interface DeckModel {
  reservoir: Reservoir;
  named: NamedCells;
  units: UnitSystem;
  /** The length of the schedule, in the deck's unit of time. */
  duration: number;
  /** The names of the wells of `reservoir.flood`. An aquifer, which comes last, has none. */
  flowing: string[];
}

export async function modelOfDeck(deck: SourceDeck, keep: readonly Window[]): Promise<DeckModel> {
  const { field, depths, main } = deck.whole;
  const units = field.units ?? 'METRIC';
  const whole = flowModelOf(field);
  const named = await findNamedCells(deck, whole.poreVolume);
  const model = withoutCells(whole, named.aquifer);
  const { poreVolume } = model;
  if (!poreVolume.some((volume) => volume > 0))
    throw invalid(main.name, 'found no active cell, expected at least one.');

  const single = new Uint8Array(poreVolume.length);
  for (const cell of named.single) single[cell] = 1;
  const numbers = keep.length > 0 ? poreVolume.map((_, cell) => cell) : poreVolume;
  keep.forEach((box, at) => {
    validateWindow(field.dims, box, `keep[${at}]`);
    for (const cell of cropArray(numbers, field.dims, box)) single[cell] = Number(poreVolume[cell] > 0);
  });

  const fluids = await readFluids(deck, units);
  const initial = await estimateInitialState(deck, poreVolume, fluids, units);
  const { flood, duration, flowing } = await floodOf(deck, { model, boundary: named.boundary, fluids, initial, units });
  const multipliers = connectionMultipliers(field, model.connections);
  const reservoir: Reservoir = {
    ...model,
    dims: field.dims,
    centres: [...cellCentres(field).slice(0, 2), depths],
    initial,
    regions: regionArrays(deck).map(([, values]) => values),
    rockTypes: field.cellArrays?.SATNUM,
    single,
    barriers: new Uint8Array(multipliers.map((value) => Number(value < BARRIER_MULTIPLIER))),
    injectors: (field.wells ?? []).map(({ injector }) => injector),
    flood,
  };
  return { reservoir, named, units, duration, flowing };
}

function withoutCells(model: FlowModel, cells: readonly number[]): FlowModel {
  if (cells.length === 0) return model;
  const poreVolume = model.poreVolume.slice();
  for (const cell of cells) poreVolume[cell] = 0;
  const { from, to, transmissibility } = model.connections;
  const kept = new ConnectionList(from.length);
  transmissibility.forEach((value, c) => {
    if (poreVolume[from[c]] > 0 && poreVolume[to[c]] > 0) kept.add(from[c], to[c], value);
  });
  const wells = model.wells.map((well) => ({
    cells: well.cells.filter((cell) => poreVolume[cell] > 0),
    factors: well.factors.filter((_, at) => poreVolume[well.cells[at]] > 0),
  }));
  return { poreVolume, connections: kept.finish(), wells };
}
