import type { InitialState } from '../../model/initial-state.js';
import type { FlowModel } from '../transmissibility/flow-model.js';
import type { Flood } from './pilot/flood.js';

/** What the reduction knows of a deck. Arrays are by cell of the whole grid, and an inactive cell has no pore volume. */
export interface Reservoir extends FlowModel {
  dims: readonly number[];
  /** x, y and depth. */
  centres: readonly Float64Array[];
  initial: InitialState;
  /** Cells that differ in any of these never share a block. */
  regions: readonly ArrayLike<number>[];
  /** SATNUM. A block takes the tables of its active cell. */
  rockTypes?: ArrayLike<number>;
  /** 1 for a cell that stays a block of its own. */
  single: Uint8Array;
  /** By connection, 1 where it must not lie inside a block. */
  barriers: Uint8Array;
  /** By well. */
  injectors: readonly boolean[];
  flood: Flood;
}
