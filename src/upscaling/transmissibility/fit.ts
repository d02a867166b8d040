// Flow-based transmissibilities on any partition: each coarse connection is fitted to the flux that it carries in a
// number of fine flows. The flows are solved one at a time and none is kept, so memory does not grow with the wells.

import type { NetworkSolver } from '../../discretization/tpfa/network.js';
import { dot } from '../../model/cells.js';
import type { Connections } from '../../model/connections.js';
import { Random } from '../../model/generators/random.js';
import type { Monitor } from '../../solvers/options.js';
import { meanByBlock, type Partition, sharesOfBlocks, sumByBlock } from '../partition/partition.js';
import { type Completions, completionsOf, connectionsToWells, type FlowModel } from './flow-model.js';
import { FluxSums } from './flux-sums.js';
import { type Flows, orthonormalFlows, type SolvedFlow } from './orthonormal-flows.js';
import { SourceBasis } from './sources.js';

/** Flows that share one set of wells. */
export interface FlowFamily extends Flows {
  wellCount: number;
  /** From blocks to wells, which are the nodes after the blocks. */
  toWells: Connections;
  /** By connection to a well, how far calibration may move it. */
  limits: { least: Float64Array; most: Float64Array };
}

/** A coarse model before calibration. The first family is that of the model's own wells. */
export interface Fit {
  poreVolume: Float64Array;
  connections: Connections;
  families: FlowFamily[];
}

export interface FitOptions {
  /** Smooth functions by cell, such as x, y and depth. Each gives a regional flow, whose sources follow it. */
  positions: Iterable<ArrayLike<number>>;
  /** By well, the pattern of controls that matters most, such as injectors at 1 and producers at 0. */
  wellPressures?: readonly number[];
  /** Keeps the sum of the fine connection factors in each block. */
  fixedWellFactors?: boolean;
  /** How many flows from random sources are added, to fit the connections that no other flow reaches. */
  randomFlows?: number;
}

const RANDOM_FLOWS = 8;
/** A random flow's pressures are scaled by this, so that it counts for less in the fit than a well's or a regional one. */
const RANDOM_WEIGHT = 0.3;
/** It serves only the fit, so it is solved to this many times the tolerance. */
const RANDOM_SLACK = 1000;
/** A well in the corner of a block can see less of a pressure drop than its cell does, so its factor may pass the sum. */
const WELL_CEILING = 3;
/** The largest factor by which calibration may change a transmissibility. */
export const MAX_CALIBRATION_FACTOR = 100;

/** `solver` is that of `networkOf(fine)`. No block may hold cells of two compartments. */
export function fitTransmissibilities(
  fine: FlowModel,
  partition: Partition,
  solver: NetworkSolver,
  options: FitOptions,
  monitor: Monitor = {},
): Fit {
  const fitter = new Fitter(fine, partition, monitor);
  const family = fitter.addSourceFlows(solver, fine.wells, options);
  return { poreVolume: fitter.poreVolume, connections: fitter.sums.fitted(1), families: [family] };
}

/** Gathers the flows of one fit. */
export class Fitter {
  readonly poreVolume: Float64Array;
  readonly sums: FluxSums;
  /** By cell, its share of its block's pore volume. */
  private readonly shares: Float64Array;

  constructor(
    fine: FlowModel,
    private readonly partition: Partition,
    private readonly monitor: Monitor,
  ) {
    this.poreVolume = sumByBlock(partition, fine.poreVolume);
    this.shares = sharesOfBlocks(partition, fine.poreVolume);
    this.sums = new FluxSums(fine.connections, partition);
  }

  /** The sums for the connections to some wells, each of which is a block of its own. */
  wellSums(wells: readonly Completions[]): FluxSums {
    const { count, blockOf } = this.partition;
    const withWells = new Int32Array(blockOf.length + wells.length);
    withWells.set(blockOf);
    for (const well of wells.keys()) withWells[blockOf.length + well] = count + well;
    return new FluxSums(connectionsToWells(wells, blockOf.length), { count: count + wells.length, blockOf: withWells });
  }

  /** From the pressures of the cells and wells, those of the blocks and wells. */
  restrict(pressures: Float64Array): Float64Array {
    const { count, blockOf } = this.partition;
    const coarse = new Float64Array(count + pressures.length - blockOf.length);
    coarse.set(meanByBlock(this.partition, this.shares, pressures));
    coarse.set(pressures.subarray(blockOf.length), count);
    return coarse;
  }

  /** From the sources of the blocks and wells, those of the cells and wells. It is the transpose of `restrict`. */
  spread(sources: Float64Array): Float64Array {
    const { shares } = this;
    const { count, blockOf } = this.partition;
    const fine = new Float64Array(blockOf.length + sources.length - count);
    for (let cell = 0; cell < blockOf.length; cell++)
      if (shares[cell] > 0) fine[cell] = shares[cell] * sources[blockOf[cell]];
    fine.set(sources.subarray(count), blockOf.length);
    return fine;
  }

  /**
   * One flow for each well, which together span every steady pattern of controls, then the regional and random ones.
   * `solver` is that of the fine model with these wells.
   */
  addSourceFlows(
    solver: NetworkSolver,
    wells: readonly Completions[],
    { positions, wellPressures, fixedWellFactors, randomFlows = RANDOM_FLOWS }: FitOptions,
  ): FlowFamily {
    const { poreVolume, partition } = this;
    const wellCount = wells.length;
    const wellSums = this.wellSums(wells);
    const coarse = {
      poreVolume,
      connections: this.sums.coarse,
      wells: completionsOf(wellSums.coarse, partition.count, wellCount),
    };
    const solve = (
      name: string,
      sources: Float64Array,
      weight: number,
      leastPower = 0,
      slack = 1,
    ): SolvedFlow | undefined => {
      this.monitor.checkpoint?.();
      if (sources.every((source) => source === 0)) return undefined;
      const pressures = solver.solve(name, this.spread(sources), undefined, { slack });
      const blockPressures = this.restrict(pressures);
      const power = dot(sources, blockPressures);
      if (!(power > leastPower)) return undefined;
      for (const sums of [this.sums, wellSums]) sums.add(pressures, blockPressures, weight / Math.sqrt(power));
      return { blockPressures, power };
    };

    const basis = new SourceBasis(
      coarse,
      Array.from(positions, (values) => meanByBlock(partition, this.shares, values)),
    );
    const flows = orthonormalFlows(
      basis,
      (name, sources, leastPower, slack) => solve(name, sources, 1, leastPower, slack),
      wellPressures,
    );
    const random = new Random(1);
    for (let flow = 1; flow <= randomFlows; flow++) {
      const rates = new Float64Array(wellCount + 1).fill(1, wellCount);
      const pattern = poreVolume.map(() => random.uniform() - 0.5);
      solve(`random ${flow}`, new SourceBasis(coarse, [pattern]).combine(rates), RANDOM_WEIGHT, 0, RANDOM_SLACK);
    }

    const toWells = fixedWellFactors ? wellSums.coarse : wellSums.fitted(WELL_CEILING);
    const range = fixedWellFactors ? 1 : MAX_CALIBRATION_FACTOR;
    const { transmissibility } = toWells;
    const limits = {
      least: transmissibility.map((value) => value / range),
      most: transmissibility.map((value) => value * range),
    };
    return { wellCount, toWells, limits, ...flows };
  }
}
