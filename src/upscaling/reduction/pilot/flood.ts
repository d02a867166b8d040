// The pilot flood: a sketch of the simulation, in a few pressure solves. It has the schedule's wells, relative
// permeabilities, gravity and capillarity, but no PVT. It runs on the fine cells and on the blocks alike.
import { meanByBlock, type Partition, sharesOfBlocks, sumByBlock } from '../../partition/partition.js';
import type { FlowModel } from '../../transmissibility/flow-model.js';
import type { Invader } from './displacement.js';
import type { Period } from './well-flow.js';

/** Its wells are those that flow, and an aquifer as one more. */
export interface Flood extends FlowModel {
  depths: Float64Array;
  connate: Float64Array;
  /** At the start. */
  pressure: number;
  invaders: readonly Invader[];
  /** One after another. */
  periods: readonly Period[];
  /** The whole schedule as one period. */
  mean: Period;
  /** By cell, the volume that it takes up per unit of pressure. */
  storage: Float64Array;
}

const PERIODS = 12;
/** Where the periods end, as shares of the schedule. They are shorter early on, when mobilities change the fastest. */
export const PERIOD_ENDS = Array.from({ length: PERIODS }, (_, period) => ((period + 1) / PERIODS) ** 1.5);

/** The same flood on blocks. Each well's cells must be blocks of their own. */
export function floodOnBlocks(flood: Flood, partition: Partition, coarse: FlowModel, activeCells: Int32Array): Flood {
  const shares = sharesOfBlocks(partition, flood.poreVolume);
  const inActiveCells = (values: Float64Array): Float64Array => Float64Array.from(activeCells, (cell) => values[cell]);
  return {
    ...flood,
    ...coarse,
    wells: flood.wells.map((well) => ({ ...well, cells: well.cells.map((cell) => partition.blockOf[cell]) })),
    depths: inActiveCells(flood.depths),
    storage: sumByBlock(partition, flood.storage),
    connate: meanByBlock(partition, shares, flood.connate),
    invaders: flood.invaders.map((invader) => ({
      ...invader,
      initial: meanByBlock(partition, shares, invader.initial),
      capillarity: invader.capillarity && {
        ...invader.capillarity,
        initial: inActiveCells(invader.capillarity.initial),
      },
    })),
  };
}
