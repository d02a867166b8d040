// Water or gas as it displaces oil in a given flow. Each phase takes its mobility from the cell that it leaves, as in a
// simulator. A step first moves it with the flow, and then wherever the two phases pass in opposite directions.
import type { Scope } from '../../../kernels/workspace.js';
import type { Connections } from '../../../model/connections.js';
import type { FlowGraph } from './flow-graph.js';
import { slopeAt, valueAt } from './table.js';
import { type Derivatives, Transport } from './transport.js';

/** Saturations are shares of the pore volume that connate water leaves. */
export interface Invader {
  /** By cell. */
  initial: Float64Array;
  /** Its mobility, and that of what it displaces, at evenly spaced saturations from 0 to 1. */
  mobility: Float64Array;
  otherMobility: Float64Array;
  /** The difference in pressure gradient that makes it sink, or if negative rise. */
  buoyancy: number;
  /** The shape of its capillary pressure, at the same saturations, and by cell the value that this starts with. */
  capillarity?: { curve: Float64Array; initial: Float64Array };
  /** By well, whether it injects this phase. */
  injectedBy: readonly boolean[];
}

export interface Rock {
  /** By cell, the pore volume that connate water leaves. */
  volumes: Float64Array;
  depths: Float64Array;
  connections: Connections;
}

/** A rise in saturation below this moves nothing, which spares the rock that no front has reached. */
const NEGLIGIBLE = 1e-3;
/** Tables may leave both phases immobile over a range of saturations, which must not seal a cell. */
const LEAST_MOBILITY = 0.01;

export class Displacement {
  /** By cell. */
  readonly saturations: Float64Array;
  /** Keeps the saturations during a prediction. */
  private readonly saved: Float64Array;
  /** By cell, what the capillary curve is multiplied by. */
  private readonly capillaryScales: Float64Array;
  /** The connections across which gravity or capillarity can move anything. */
  private readonly uneven: Int32Array;
  /** A table of the total mobility, over that without this phase. */
  private readonly mobilityRatios: Float64Array;
  private readonly transport: Transport;

  constructor(
    scope: Scope,
    private readonly rock: Rock,
    private readonly invader: Invader,
    private readonly graph: FlowGraph,
  ) {
    const { initial, mobility, otherMobility, capillarity, buoyancy, injectedBy } = invader;
    const { volumes, depths, connections } = rock;
    const { from, to } = connections;
    const fractionalFlow = mobility.map((own, at) => own / (own + otherMobility[at]) || 0);
    const passing = fractionalFlow.map((share, at) => share * otherMobility[at]);
    this.transport = new Transport(scope, graph, { volumes, fractionalFlow, mobility: passing, injectedBy });
    const { saturations, potentials } = this.transport;
    this.saturations = saturations;
    saturations.set(initial);
    this.saved = scope.doubleArray(initial.length);
    const scales = scope.doubleArray(initial.length);
    for (let cell = 0; cell < initial.length; cell++) {
      potentials[cell] = buoyancy * depths[cell];
      if (!capillarity || !(capillarity.initial[cell] > 0)) continue;
      const unscaled = valueAt(capillarity.curve, initial[cell]);
      if (unscaled > 1e-3 * capillarity.curve[0]) scales[cell] = capillarity.initial[cell] / unscaled;
    }
    this.capillaryScales = scales;
    const uneven = scope.wordArray(from.length);
    let count = 0;
    for (let c = 0; c < from.length; c++)
      if (potentials[from[c]] !== potentials[to[c]] || scales[from[c]] > 0 || scales[to[c]] > 0) uneven[count++] = c;
    this.uneven = uneven.subarray(0, count);

    this.mobilityRatios = mobility.map((own, at) =>
      Math.max(LEAST_MOBILITY, (own + otherMobility[at]) / otherMobility[0]),
    );
  }

  /** Multiplies each cell's mobility by the change that this phase will have made, if the flow goes on for `lead` more. */
  scaleMobilities(mobilities: Float64Array, lead: number): void {
    const { saturations, saved, mobilityRatios } = this;
    saved.set(saturations);
    this.setPotentials();
    if (lead > 0) this.transport.advance(lead);
    for (let cell = 0; cell < saturations.length; cell++)
      mobilities[cell] *= valueAt(mobilityRatios, saturations[cell]);
    saturations.set(saved);
  }

  /** The adjoint of that, given the derivatives by the mobilities' logarithms. */
  addMobilityDerivatives(byMobility: Float64Array, bySaturation: Float64Array): void {
    const { saturations, mobilityRatios } = this;
    for (let cell = 0; cell < saturations.length; cell++) {
      bySaturation[cell] +=
        (byMobility[cell] * slopeAt(mobilityRatios, saturations[cell])) / valueAt(mobilityRatios, saturations[cell]);
    }
  }

  /** Returns, by well, the share of this phase in what it carried. */
  advance(step: number): Float64Array {
    this.setPotentials();
    const wellShares = this.transport.advance(step);
    this.segregate(step);
    return wellShares;
  }

  /** The adjoint of that, but for the counter-current flow, which was found to change it little. */
  retreat(step: number, derivatives: Derivatives): void {
    this.setPotentials();
    this.transport.retreat(step, derivatives);
  }

  private setPotentials(): void {
    const { capillarity, buoyancy } = this.invader;
    const { capillaryScales, rock } = this;
    const { potentials, saturations } = this.transport;
    for (let cell = 0; capillarity && cell < saturations.length; cell++) {
      if (capillaryScales[cell] === 0) continue;
      potentials[cell] =
        buoyancy * rock.depths[cell] + capillaryScales[cell] * valueAt(capillarity.curve, saturations[cell]);
    }
  }

  /** Counter-current flow, one connection after another. What a cell started with is at rest, and stays. */
  private segregate(step: number): void {
    const { saturations, capillaryScales: scales, uneven } = this;
    const { initial, mobility, otherMobility, buoyancy, capillarity } = this.invader;
    const { volumes, depths, connections } = this.rock;
    const { from, to, transmissibility } = connections;
    const { fluxes } = this.graph;
    const full = Math.min(1, (otherMobility.findLastIndex((value) => value > 0) + 1) / (mobility.length - 1));
    const curve = capillarity?.curve;
    for (let next = 0; next < uneven.length; next++) {
      const c = uneven[next];
      const a = from[c];
      const b = to[c];
      if (saturations[a] <= initial[a] + NEGLIGIBLE && saturations[b] <= initial[b] + NEGLIGIBLE) continue;
      const suction = curve
        ? scales[b] * valueAt(curve, saturations[b]) - scales[a] * valueAt(curve, saturations[a])
        : 0;
      const drive = buoyancy * (depths[b] - depths[a]) + suction;
      const toward = drive > 0 ? 1 : -1;
      const source = drive > 0 ? a : b;
      const target = a + b - source;
      const excess = volumes[source] * (saturations[source] - initial[source]);
      const room = volumes[target] * (full - saturations[target]);
      if (!(excess > 0 && room > 0)) continue;
      // The phases pass each other only as far as the drive is stronger than the flow that carries both.
      const own = valueAt(mobility, saturations[source]);
      const other = valueAt(otherMobility, saturations[target]);
      const carried = Math.abs(fluxes[c]) * (toward * fluxes[c] > 0 ? other : own);
      const surplus = own * other * transmissibility[c] * toward * drive - carried;
      if (!(surplus > 0)) continue;
      // The rate falls as the source empties and the target fills, so the volume moved is limited by all three in series.
      let moved = 1 / ((own + other) / (step * surplus) + 1 / excess + 1 / room);
      if (curve) {
        // It also falls as their capillary pressures draw level.
        const suctionAfter =
          scales[target] * valueAt(curve, saturations[target] + moved / volumes[target]) -
          scales[source] * valueAt(curve, saturations[source] - moved / volumes[source]);
        moved /= 1 + Math.max(0, toward * suction - suctionAfter) / (toward * drive);
      }
      saturations[source] -= moved / volumes[source];
      saturations[target] += moved / volumes[target];
    }
  }
}
