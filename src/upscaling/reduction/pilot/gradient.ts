// How the pilot's outcome depends on every transmissibility, by the adjoint method: one run backward in time, with one
// step of transport for each period. A name like `byPressure` is the derivative of the objective by the pressures.

import type { Solves } from '../../../discretization/tpfa/changing-network.js';
import type { Scope } from '../../../kernels/workspace.js';
import { sum } from '../../../model/cells.js';
import type { Connections } from '../../../model/connections.js';
import type { Flood } from './flood.js';
import { upstreamOf } from './flow-graph.js';
import { addMultiple, type Outcome, PILOT_SLACK, type PilotRun, partsOf } from './run.js';

/**
 * The derivative of Σ weights · outcome by ln T of each connection. `withFeedback` lets the saturations act back on the
 * flow through the mobilities. That is more exact, but can grow without bound where a front is unstable.
 */
export function pilotGradient(
  scope: Scope,
  flood: Flood,
  run: PilotRun,
  { weights, withFeedback }: { weights: Outcome; withFeedback: boolean },
  solves: Solves,
): Float64Array {
  const { poreVolume, periods, wells } = flood;
  const { network, graph, displacements } = partsOf(scope, flood, solves);
  const { connections, ties } = network;
  const [cells, betweenCells] = [poreVolume.length, flood.connections.from.length];
  const totalVolume = sum(poreVolume);
  const byTransmissibility = new Float64Array(betweenCells);
  const bySaturations = displacements.map(() => new Float64Array(cells));
  const [byOil, byVoidage] = [new Float64Array(wells.length), new Float64Array(wells.length)];
  const [byPressure, byMobility] = [new Float64Array(network.nodes), new Float64Array(cells)];
  const byRate = new Float64Array(connections.from.length);
  for (let index = periods.length - 1; index >= 0; index--) {
    const { step, flow } = run.flows[index];
    const { controls, length } = periods[index];
    network.prepare(step);
    graph.follow({ ...flow, connections });

    // What a well produces in this period is part of its totals at the end of this and every later one.
    addMultiple(byOil, 1, weights.oil.subarray(index * wells.length));
    addMultiple(byVoidage, 1, weights.voidage.subarray(index * wells.length));
    const producing = controls.map(({ target }) => (target < 0 ? length : 0));
    byRate.fill(0);
    for (let c = betweenCells; c < byRate.length; c++) {
      const well = connections.to[c] - cells;
      byRate[c] = Math.sign(graph.fluxes[c]) * producing[well] * (byOil[well] + byVoidage[well]);
    }
    const byWell = byOil.map((weight, well) => -producing[well] * weight);
    for (const [at, displacement] of displacements.entries()) {
      const derivatives = { bySaturation: bySaturations[at], byWell, byRate, byTransmissibility };
      // The one step stands for the whole period, so it takes the saturations midway.
      setMidway(
        displacement.saturations,
        run.saturations[at][index - 1] ?? flood.invaders[at].initial,
        run.saturations[at][index],
      );
      displacement.retreat(length, derivatives);
    }

    addMultiple(byPressure.subarray(0, cells), weights.pressure[index] / totalVolume, poreVolume);
    addPressureDerivatives(connections, graph.fluxes, byRate, byPressure);
    // The matrix is symmetric, so the derivatives by the sources are the pressures that `byPressure` would give as sources.
    const bySource = network.withSolver(flow.atLimit, (solver) =>
      solver.solve('adjoint', byPressure, undefined, { slack: 10 * PILOT_SLACK }),
    );
    addTransmissibilityDerivatives(connections, graph.fluxes, { byRate, bySource, byTransmissibility, byMobility });
    for (let node = 0; node < ties.length; node++) byPressure[node] = ties[node] * bySource[node];
    for (const [at, displacement] of displacements.entries())
      if (withFeedback) displacement.addMobilityDerivatives(byMobility, bySaturations[at]);
  }
  return byTransmissibility;
}

function setMidway(out: Float64Array, first: ArrayLike<number>, last: ArrayLike<number>): void {
  for (let at = 0; at < out.length; at++) out[at] = (first[at] + last[at]) / 2;
}

function addPressureDerivatives(
  { from, to, transmissibility }: Connections,
  fluxes: Float64Array,
  byRate: Float64Array,
  byPressure: Float64Array,
): void {
  for (let c = 0; c < from.length; c++) {
    const byDrop = Math.sign(fluxes[c]) * byRate[c] * transmissibility[c];
    byPressure[from[c]] += byDrop;
    byPressure[to[c]] -= byDrop;
  }
}

/** A larger transmissibility or mobility raises a rate, and acts on the pressures like a sink and a source at its ends. */
function addTransmissibilityDerivatives(
  { from, to }: Connections,
  fluxes: Float64Array,
  derivatives: Record<'byRate' | 'bySource' | 'byTransmissibility' | 'byMobility', Float64Array>,
): void {
  const { byRate, bySource, byTransmissibility, byMobility } = derivatives;
  byMobility.fill(0);
  for (let c = 0; c < from.length; c++) {
    const derivative = Math.abs(fluxes[c]) * byRate[c] - fluxes[c] * (bySource[from[c]] - bySource[to[c]]);
    const isToWell = c >= byTransmissibility.length;
    if (!isToWell) byTransmissibility[c] += derivative;
    byMobility[isToWell ? from[c] : upstreamOf(fluxes[c], from[c], to[c])] += derivative;
  }
}
