// A check of the blocks that needs no simulator, and to which no transmissibility is fitted: a tracer is carried by the
// mean flow of the schedule, on the fine cells and on the blocks, and is watched at each producer.

import type { Solves } from '../../discretization/tpfa/changing-network.js';
import { withWorkspace } from '../../kernels/workspace.js';
import type { Flood } from './pilot/flood.js';
import { FlowGraph } from './pilot/flow-graph.js';
import { Transport } from './pilot/transport.js';
import { oneFlow } from './pilot/well-flow.js';

/** A front of water outruns a tracer about this many times, as it sweeps only part of the pore volume. */
const FRONT_SPEED = 3;
const STEPS = 30;
/** The flow is solved to this many times the tolerance, which gives its rates to three digits. */
const SLACK = 10;

/** The times of the tracer curves, as shares of the schedule. They are closer early on, when the curves are steeper. */
export const TRACER_TIMES = Array.from({ length: STEPS + 1 }, (_, step) => (step / STEPS) ** 1.5);

/** By well of the flood. The tracer marks all that is injected, and the water and gas that lie beside the oil. */
export function breakthroughsOf(flood: Flood, solves: Solves): Breakthrough[] {
  const { poreVolume, wells, invaders, mean, storage } = flood;
  if (wells.length === 0) return [];
  const flow = oneFlow(flood, { name: 'tracer flow', period: mean, storage, slack: SLACK }, solves);
  const tracer = {
    volumes: poreVolume,
    fractionalFlow: Float64Array.of(0, 1),
    mobility: Float64Array.of(0, 0),
    injectedBy: wells.map(() => true),
  };
  const found = wells.map((_, well): Breakthrough => ({ rate: -flow.wellRates[well], curve: [] }));
  withWorkspace(solves.monitor, (scope) => {
    const transport = new Transport(scope, FlowGraph.of(scope, flow), tracer);
    const concentrations = transport.saturations;
    for (const { initial } of invaders)
      for (let cell = 0; cell < initial.length; cell++)
        concentrations[cell] = Math.min(1, concentrations[cell] + initial[cell]);
    TRACER_TIMES.forEach((time, at) => {
      // The first step is too short to move anything, and only lets each well mix what its cells hold.
      const wellShares = transport.advance(at === 0 ? 1e-12 : FRONT_SPEED * (time - TRACER_TIMES[at - 1]));
      for (const [well, { curve }] of found.entries()) curve.push(wellShares[well]);
    });
  });
  return found;
}

/** What a producer has made that is free of tracer, which stands for its cumulative oil, at each of `TRACER_TIMES`. */
function cumulativeOil(curve: number[], rate: number): number[] {
  let total = 0;
  return curve.map((concentration, step) => {
    if (step > 0) total += rate * (1 - concentration) * (TRACER_TIMES[step] - TRACER_TIMES[step - 1]);
    return total;
  });
}

export interface Breakthrough {
  rate: number;
  curve: number[];
}

/** The worst difference in a producer's tracer-free volume, summed over the producers, as a share of the fine model's total. */
export function tracerError(producers: readonly { fine: Breakthrough; reduced: Breakthrough }[]): number {
  let [difference, total] = [0, 0];
  for (const { fine, reduced } of producers) {
    const [want, got] = [fine, reduced].map(({ curve, rate }) => cumulativeOil(curve, rate));
    difference += Math.max(...want.map((value, step) => Math.abs(got[step] - value)));
    total += want[STEPS];
  }
  return total > 0 ? difference / total : 0;
}

/** The rise in concentration that counts as the tracer's arrival. */
const ARRIVAL = 0.1;

/** As a share of the schedule, or null if the tracer does not arrive in that time. */
export function arrivalTime(curve: number[]): number | null {
  const level = curve[0] + ARRIVAL;
  const step = curve.findIndex((concentration) => concentration >= level);
  if (step < 0) return null;
  const share = (level - curve[step - 1]) / (curve[step] - curve[step - 1]);
  return TRACER_TIMES[step - 1] + share * (TRACER_TIMES[step] - TRACER_TIMES[step - 1]);
}
