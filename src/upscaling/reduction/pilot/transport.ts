// Transport in a steady flow, by implicit upwind steps. The flow has no cycles, so one sweep from upstream to downstream
// solves a step (Natvig and Lie, J. Comput. Phys. 227(24), 2008). In each cell, with S its saturation,
//
//   volume / step · (S − S₀) + (inflow − outflow) · f(S) + Σ carried(S) = received.
//
// An outflow carries rate · f(S) + mobility(S) · T · Δpotential of the phase, kept between nothing and its whole rate.
// So gravity and capillarity can hold the phase back or speed it up. Turning it around is left to `Displacement`.
import { TransportRecord } from '../../../kernels/records.js';
import type { Scope } from '../../../kernels/workspace.js';
import type { FlowGraph } from './flow-graph.js';
import { intervalOf, valueAt } from './table.js';

/** What is carried. A tracer's fractional flow is its concentration, and its mobility is 0. */
export interface Phase {
  /** By cell, the volume that it can fill. */
  volumes: Float64Array;
  fractionalFlow: Float64Array;
  /** A table of λ₁λ₂ / (λ₁ + λ₂), with which it moves past the other phase. */
  mobility: Float64Array;
  /** By well. */
  injectedBy: readonly boolean[];
}

/** The derivatives of some objective, for the adjoint method. */
export interface Derivatives {
  /** By cell. */
  bySaturation: Float64Array;
  /** By well, by the rate at which it receives the phase. */
  byWell: Float64Array;
  /** By connection, in the direction of the flow. */
  byRate: Float64Array;
  /** By ln T, at unchanged rates. */
  byTransmissibility: Float64Array;
}

const between = (least: number, value: number, most: number): number => Math.max(least, Math.min(most, value));

export class Transport {
  /** By cell. */
  readonly saturations: Float64Array;
  /** By node. Gravity and capillarity draw the phase to where it is higher. */
  readonly potentials: Float64Array;
  /** By node. */
  private readonly received: Float64Array;
  private readonly record: number;

  constructor(
    private readonly scope: Scope,
    private readonly graph: FlowGraph,
    private readonly phase: Phase,
  ) {
    const { order, starts, targets, rates, rock, inflow } = graph;
    const { volumes, fractionalFlow, mobility } = phase;
    this.saturations = scope.doubleArray(volumes.length);
    this.potentials = scope.doubleArray(order.length);
    this.received = scope.doubleArray(order.length);
    this.record = scope.record(TransportRecord, {
      nodes: order.length,
      cells: volumes.length,
      order: order.byteOffset,
      starts: starts.byteOffset,
      targets: targets.byteOffset,
      rates: rates.byteOffset,
      rock: rock.byteOffset,
      inflow: inflow.byteOffset,
      intervals: fractionalFlow.length - 1,
      fractionalFlow: scope.storeDoubles(fractionalFlow),
      mobility: scope.storeDoubles(mobility),
      volumes: scope.storeDoubles(volumes),
      potentials: this.potentials.byteOffset,
      saturations: this.saturations.byteOffset,
      received: this.received.byteOffset,
    });
  }

  /** One step in time. Returns, by well, the phase's share of what it carried. */
  advance(step: number): Float64Array {
    const { received, scope } = this;
    const { inflow, wellRates } = this.graph;
    const cells = this.saturations.length;
    scope.checkpoint();
    scope.clear(received);
    for (const [well, rate] of wellRates.entries())
      if (this.phase.injectedBy[well]) received[cells + well] = Math.max(0, rate);
    scope.machine.kernels.advanceTransport(this.record, step);
    return wellRates.map((_, well) => received[cells + well] / inflow[cells + well] || 0);
  }

  /**
   * The adjoint of a step that ended with the present saturations. It takes `bySaturation` from the end of the step to its
   * start, and adds to `byRate` and `byTransmissibility`. Flow that enters a well and leaves it again is neglected.
   */
  retreat(step: number, { bySaturation, byWell, byRate, byTransmissibility }: Derivatives): void {
    const { received: byReceived, saturations, potentials } = this;
    const { order, starts, targets, rates, rock, links, inflow, wellRates } = this.graph;
    const { volumes, fractionalFlow: f, mobility, injectedBy } = this.phase;
    const cells = volumes.length;
    const intervals = f.length - 1;
    const shareIn = (node: number): number => (node < cells ? valueAt(f, saturations[node]) : 0);
    byReceived.set(byWell, cells);
    for (let rank = order.length - 1; rank >= 0; rank--) {
      const node = order[rank];
      const start = starts[rank];
      const end = starts[rank + 1];
      if (node >= cells) {
        const share = Number(injectedBy[node - cells] && wellRates[node - cells] > 0);
        for (let e = start; e < end; e++) byRate[links[e]] += byReceived[targets[e]] * (share - shareIn(targets[e]));
        continue;
      }
      if (volumes[node] === 0) continue;

      // Over one interval of the tables: how much more the cell sends on, and what that is worth downstream.
      const low = intervalOf(f, saturations[node]);
      let sent = inflow[node] * (f[low + 1] - f[low]);
      let worth = 0;
      for (let e = start; e < end; e++) {
        const pull = rock[e] * (potentials[targets[e]] - potentials[node]);
        const rise =
          between(0, rates[e] * f[low + 1] + pull * mobility[low + 1], rates[e]) -
          between(0, rates[e] * f[low] + pull * mobility[low], rates[e]);
        sent += rise - rates[e] * (f[low + 1] - f[low]);
        worth += rise * byReceived[targets[e]];
      }
      const accumulation = volumes[node] / step;
      byReceived[node] = (bySaturation[node] + intervals * worth) / (accumulation + intervals * Math.max(0, sent));
      bySaturation[node] = accumulation * byReceived[node];

      const share = shareIn(node);
      const ownMobility = valueAt(mobility, saturations[node]);
      for (let e = start; e < end; e++) {
        const target = targets[e];
        const drift = ownMobility * rock[e] * (potentials[target] - potentials[node]);
        const free = rates[e] * share + drift;
        const marginalShare = free < 0 ? 0 : free > rates[e] ? 1 : share;
        byRate[links[e]] +=
          byReceived[target] * (marginalShare - shareIn(target)) - byReceived[node] * (marginalShare - share);
        if (drift !== 0 && marginalShare === share)
          byTransmissibility[links[e]] += drift * (byReceived[target] - byReceived[node]);
      }
    }
  }
}
