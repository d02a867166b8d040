// The flow that the wells drive over a period of the schedule, as one implicit step.
// Time is in units of the whole schedule. Pressure is the change from the initial one, times a typical mobility, so that
// a transmissibility times a difference of pressures is a rate.

import { ChangingNetwork, type Solves } from '../../../discretization/tpfa/changing-network.js';
import type { NetworkSolver, Shortcuts } from '../../../discretization/tpfa/network.js';
import { type Scope, withWorkspace } from '../../../kernels/workspace.js';
import { sum } from '../../../model/cells.js';
import { type Connections, joinConnections } from '../../../model/connections.js';
import { connectionsToWells, type FlowModel } from '../../transmissibility/flow-model.js';
import { type SteadyFlow, upstreamOf } from './flow-graph.js';

export interface PeriodControl {
  /** The share of the period for which it is open. */
  open: number;
  /** The mean rate that it is to inject, or if negative to produce. Infinite where only its pressure limits it. */
  target: number;
  /** The highest pressure of an injector, or the lowest of a producer. Infinite only if `target` is not. */
  limit: number;
}

export interface Period {
  length: number;
  /** By well. */
  controls: readonly PeriodControl[];
}

export interface WellFlow extends SteadyFlow {
  /** By well, whether it flows at its limit on pressure. */
  atLimit: boolean[];
}

export interface Step extends Pick<Shortcuts, 'slack'> {
  name: string;
  period: Period;
  /** By cell, the volume that it takes up per unit of pressure. Without it the flow is steady. */
  storage?: Float64Array;
  /** By cell. 1 by default. */
  mobilities?: Float64Array;
  /** By node, the pressures at the start of the period. 0 by default. */
  before?: Float64Array;
  /** The flow that is most like this one. It tells which way is upstream, and which wells are at their limits. */
  latest?: WellFlow;
  /** By well, where it is known which limit holds. */
  atLimit?: boolean[];
}

/** Each switch of controls costs a solve, and the flow need only be roughly the simulation's. */
const MOST_ATTEMPTS = 3;

/** A model's cells and wells. Its flows share one array of transmissibilities, which is that of the last step. */
export class WellNetwork {
  readonly nodes: number;
  readonly connections: Connections;
  /** By node, its storage over the length of the period. */
  readonly ties: Float64Array;
  private readonly sources: Float64Array;
  private readonly guess: Float64Array;
  private readonly equations: ChangingNetwork;

  constructor(
    scope: Scope,
    private readonly model: FlowModel,
    solves: Solves,
  ) {
    const { poreVolume, connections, wells } = model;
    this.nodes = poreVolume.length + wells.length;
    this.connections = joinConnections(connections, connectionsToWells(wells, poreVolume.length));
    [this.ties, this.sources, this.guess] = [0, 1, 2].map(() => new Float64Array(this.nodes));
    const { nodes, ties } = this;
    this.equations = new ChangingNetwork(scope, { nodes, connections: this.connections, ties }, solves);
  }

  /** Each well meets its target, or else flows at its limit. */
  flow(step: Step): WellFlow {
    const { name, period, latest, atLimit: known } = step;
    const { controls } = period;
    const cells = this.model.poreVolume.length;
    this.prepare(step);
    let pressures = latest?.pressures;
    let atLimit =
      known ??
      controls.map(
        ({ target, limit }, well) =>
          !Number.isFinite(target) || (Number.isFinite(limit) && latest?.atLimit[well] === true),
      );
    for (let attempt = 1; ; attempt++) {
      const named = { ...step, name: attempt > 1 ? `${name}, attempt ${attempt}` : name };
      const found = this.pressures(named, atLimit, pressures);
      const wellRates = this.wellRates(found);
      const next = controls.map(({ target, limit }, well) => {
        const sign = Math.sign(target);
        return atLimit[well] ? sign * wellRates[well] < sign * target : sign * found[cells + well] > sign * limit;
      });
      if (known || attempt === MOST_ATTEMPTS || next.every((value, well) => value === atLimit[well]))
        return { connections: this.connections, pressures: found, wellRates, atLimit };
      [atLimit, pressures] = [next, found];
    }
  }

  /** Sets the transmissibilities and ties. A connection has the mobility of the cell upstream, and a well's that of its cell. */
  prepare({ mobilities, latest, period, storage }: Step): void {
    const { from, to, transmissibility } = this.model.connections;
    const scaled = this.connections.transmissibility;
    if (!mobilities) scaled.set(transmissibility);
    else if (latest) {
      const { pressures } = latest;
      for (let c = 0; c < from.length; c++)
        scaled[c] = transmissibility[c] * mobilities[upstreamOf(pressures[from[c]] - pressures[to[c]], from[c], to[c])];
    } else {
      for (let c = 0; c < from.length; c++)
        scaled[c] = (transmissibility[c] * (mobilities[from[c]] + mobilities[to[c]])) / 2;
    }
    let c = from.length;
    for (const [well, { cells, factors }] of this.model.wells.entries()) {
      for (let at = 0; at < cells.length; at++)
        scaled[c++] = factors[at] * period.controls[well].open * (mobilities ? mobilities[cells[at]] : 1);
    }
    if (storage) setScaled(this.ties, storage, 1 / period.length, 0);
    else this.ties.fill(0);
  }

  /** Solves the prepared step's equations, in which the wells at their limits are Dirichlet nodes. */
  withSolver<Result>(atLimit: boolean[], work: (solver: NetworkSolver) => Result): Result {
    const dirichlet = [...atLimit.keys()]
      .filter((well) => atLimit[well])
      .map((well) => this.nodes - atLimit.length + well);
    return this.equations.withSolver(dirichlet, work);
  }

  private pressures(step: Step, atLimit: boolean[], like: Float64Array | undefined): Float64Array {
    const { name, period, before, slack } = step;
    const { ties, sources } = this;
    const cells = this.model.poreVolume.length;
    const limits = period.controls.filter((_, well) => atLimit[well]).map(({ limit }) => limit);
    const datum = this.meanLimit(period, atLimit);
    for (let cell = 0; cell < cells; cell++) sources[cell] = ties[cell] * ((before ? before[cell] : 0) - datum);
    for (const [well, { target }] of period.controls.entries()) sources[cells + well] = atLimit[well] ? 0 : target;
    const guess = like && setScaled(this.guess, like, 1, -datum);
    const fromDatum = limits.map((limit) => limit - datum);
    const found = this.withSolver(atLimit, (solver) => solver.solve(name, sources, fromDatum, { slack, guess }));
    return setScaled(found, found, 1, datum);
  }

  /**
   * By the wells' connection factors. The limits may be far from the initial pressure, beside the differences that drive
   * the flow. Measured from this, they do not swamp the right-hand side, and with it the solver's stopping criterion.
   */
  private meanLimit({ controls }: Period, atLimit: boolean[]): number {
    let [weighted, total] = [0, 0];
    for (const [well, { factors }] of this.model.wells.entries()) {
      if (!atLimit[well]) continue;
      const weight = sum(factors);
      weighted += weight * controls[well].limit;
      total += weight;
    }
    return total > 0 ? weighted / total : 0;
  }

  private wellRates(pressures: Float64Array): Float64Array {
    const { poreVolume, connections, wells } = this.model;
    const { from, to, transmissibility } = this.connections;
    const rates = new Float64Array(wells.length);
    for (let c = connections.from.length; c < from.length; c++)
      rates[to[c] - poreVolume.length] += transmissibility[c] * (pressures[to[c]] - pressures[from[c]]);
    return rates;
  }
}

/** out = factor · values + shift */
function setScaled(out: Float64Array, values: Float64Array, factor: number, shift: number): Float64Array {
  for (let at = 0; at < values.length; at++) out[at] = factor * values[at] + shift;
  return out;
}

export function oneFlow(model: FlowModel, step: Step, solves: Solves): WellFlow {
  return withWorkspace(solves.monitor, (scope) => new WellNetwork(scope, model, solves).flow(step));
}
