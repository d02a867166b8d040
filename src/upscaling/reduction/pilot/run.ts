// Runs the pilot flood. Each period has one pressure solve, and then a few steps of transport in that flow.

import type { Solves } from '../../../discretization/tpfa/changing-network.js';
import { type Scope, withWorkspace } from '../../../kernels/workspace.js';
import { dot, sum } from '../../../model/cells.js';
import { Displacement } from './displacement.js';
import type { Flood } from './flood.js';
import { FlowGraph } from './flow-graph.js';
import { type Step, type WellFlow, WellNetwork } from './well-flow.js';

/** What a reduced model must reproduce, at the end of each period. */
export interface Outcome {
  /** By period and then well, the oil that it has produced so far. */
  oil: Float64Array;
  /** The same for all phases together. */
  voidage: Float64Array;
  /** By period, the mean by pore volume. */
  pressure: Float64Array;
}

export interface PilotRun extends Outcome {
  /** By cell, the volume that has flowed into it. */
  throughput: Float64Array;
  /** By invader and period, the saturations at its end. */
  saturations: Float32Array[][];
  /** By period and well. */
  atLimit: boolean[][];
  /** By period. Only a run that follows another keeps them, for its gradient. */
  flows: { step: Step; flow: WellFlow }[];
}

const STEPS_PER_PERIOD = 4;
/** The pressures are solved to this many times the tolerance. The lag of the mobilities is a far larger error. */
export const PILOT_SLACK = 300;

/** What a run works with, whether forward or backward in time. */
export function partsOf(
  scope: Scope,
  flood: Flood,
  solves: Solves,
): { network: WellNetwork; graph: FlowGraph; displacements: Displacement[] } {
  const { poreVolume, connate, invaders } = flood;
  const volumes = new Float64Array(poreVolume.length);
  for (let cell = 0; cell < volumes.length; cell++)
    volumes[cell] = poreVolume[cell] * Math.max(0.01, 1 - connate[cell]);
  const network = new WellNetwork(scope, flood, solves);
  const graph = new FlowGraph(
    scope,
    network.nodes,
    network.connections.from.length,
    flood.connections.transmissibility,
  );
  const displacements = invaders.map((invader) => new Displacement(scope, { ...flood, volumes }, invader, graph));
  return { network, graph, displacements };
}

/** `like` is a run whose wells' modes of control are taken over, so that the outcome is smooth in the transmissibilities. */
export function runPilot(flood: Flood, solves: Solves, like?: PilotRun): PilotRun {
  return withWorkspace(solves.monitor, (scope) => runIn(scope, flood, solves, like));
}

function runIn(scope: Scope, flood: Flood, solves: Solves, like?: PilotRun): PilotRun {
  const { poreVolume, periods, storage, wells, invaders } = flood;
  const { network, graph, displacements } = partsOf(scope, flood, solves);
  const totalVolume = sum(poreVolume);
  const run: PilotRun = {
    throughput: new Float64Array(poreVolume.length),
    saturations: invaders.map(() => []),
    oil: new Float64Array(periods.length * wells.length),
    voidage: new Float64Array(periods.length * wells.length),
    pressure: new Float64Array(periods.length),
    atLimit: [],
    flows: [],
  };
  let before: WellFlow | undefined;
  periods.forEach((period, index) => {
    // Like a fully implicit simulator, it takes the mobilities at the end of the period. The latest flow predicts them.
    const solve = (name: string, latest?: WellFlow): PilotRun['flows'][number] => {
      const mobilities = new Float64Array(poreVolume.length).fill(1);
      for (const displacement of displacements) displacement.scaleMobilities(mobilities, latest ? period.length : 0);
      const atLimit = like?.atLimit[index];
      const step = {
        name,
        period,
        storage,
        before: before?.pressures,
        latest,
        mobilities,
        atLimit,
        slack: PILOT_SLACK,
      };
      const flow = network.flow(step);
      graph.follow(flow);
      return { step, flow };
    };
    const { step, flow } = solve(`pilot ${index + 1}`, before ?? solve('pilot 0').flow);
    const length = period.length / STEPS_PER_PERIOD;
    for (let count = 0; count < STEPS_PER_PERIOD; count++) {
      const wellShares = displacements.map((displacement) => displacement.advance(length));
      flow.wellRates.forEach((rate, well) => {
        if (period.controls[well].target >= 0) return;
        const invaded = wellShares.reduce((total, shares) => total + shares[well], 0);
        run.oil[index * wells.length + well] -= length * rate * (1 - invaded);
        run.voidage[index * wells.length + well] -= length * rate;
      });
    }
    addMultiple(run.throughput, period.length, graph.inflow);
    run.pressure[index] = dot(poreVolume, flow.pressures) / totalVolume;
    for (const [at, { saturations }] of displacements.entries())
      run.saturations[at].push(new Float32Array(saturations));
    run.atLimit.push(flow.atLimit);
    if (like) run.flows.push({ step, flow });
    before = flow;
  });
  for (const volumes of [run.oil, run.voidage]) {
    for (let at = wells.length; at < volumes.length; at++) volumes[at] += volumes[at - wells.length];
  }
  return run;
}

export function addMultiple(sums: Float64Array, factor: number, values: Float64Array): void {
  for (let at = 0; at < sums.length; at++) sums[at] += factor * values[at];
}
