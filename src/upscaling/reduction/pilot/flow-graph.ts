// A steady flow as a directed graph. Fluid runs from high pressure to low, so the graph has no cycles.
import type { Scope } from '../../../kernels/workspace.js';
import type { Connections } from '../../../model/connections.js';

export interface SteadyFlow {
  /** Between the cells, and then to the wells, whose nodes follow the cells. */
  connections: Connections;
  pressures: Float64Array;
  /** By well, positive for injection. */
  wellRates: Float64Array;
}

/** Without a branch, since the direction of a flux cannot be predicted. */
export const upstreamOf = (flux: number, from: number, to: number): number => to + Number(flux > 0) * (from - to);

/** Serves one flow after another on the same connections. */
export class FlowGraph {
  /** By connection, from its first node to its second. */
  readonly fluxes: Float64Array;
  /** By node, all that flows into it. */
  readonly inflow: Float64Array;
  /** The nodes, each after all that are upstream of it. A node's place in this order is its rank. */
  readonly order: Int32Array;
  /**
   * The outflows are stored in that order, so that a sweep reads them in sequence. The node of rank r sends `rates[e]` to
   * node `targets[e]` by connection `links[e]`, for e from `starts[r]` up to `starts[r + 1]`.
   */
  readonly starts: Int32Array;
  readonly targets: Int32Array;
  readonly rates: Float64Array;
  readonly links: Int32Array;
  /** By outflow, its transmissibility without a mobility, or 0 to and from a well. */
  readonly rock: Float64Array;
  wellRates: Float64Array = new Float64Array(0);
  /** By node, where its outflows are listed. */
  private readonly places: Int32Array;
  /** By node, how many that are upstream of it are not in the order yet. */
  private readonly waiting: Int32Array;

  /** `betweenCells` has the transmissibilities of the first connections, without mobilities. A tracer needs none. */
  constructor(
    private readonly scope: Scope,
    nodes: number,
    connections: number,
    private readonly betweenCells: Float64Array = new Float64Array(0),
  ) {
    this.inflow = scope.doubleArray(nodes);
    [this.order, this.waiting] = [scope.wordArray(nodes), scope.wordArray(nodes)];
    [this.starts, this.places] = [scope.wordArray(nodes + 1), scope.wordArray(nodes + 2)];
    [this.targets, this.links] = [scope.wordArray(connections), scope.wordArray(connections)];
    [this.fluxes, this.rates, this.rock] = [0, 1, 2].map(() => scope.doubleArray(connections));
  }

  static of(scope: Scope, flow: SteadyFlow): FlowGraph {
    return new FlowGraph(scope, flow.pressures.length, flow.connections.from.length).follow(flow);
  }

  follow(flow: SteadyFlow): this {
    const { inflow } = this;
    this.wellRates = flow.wellRates;
    this.listTargetsByNode(flow);
    this.sortDownstream();
    this.listOutflowsByRank(flow.connections);
    for (const [well, rate] of flow.wellRates.entries())
      inflow[inflow.length - flow.wellRates.length + well] += Math.max(0, rate);
    return this;
  }

  private listTargetsByNode({ connections: { from, to, transmissibility }, pressures }: SteadyFlow): void {
    const { fluxes, places, targets, waiting } = this;
    this.scope.clear(places);
    for (let c = 0; c < from.length; c++) {
      const flux = transmissibility[c] * (pressures[from[c]] - pressures[to[c]]);
      fluxes[c] = flux;
      if (flux !== 0) places[upstreamOf(flux, from[c], to[c]) + 2]++;
    }
    for (let node = 2; node < places.length; node++) places[node] += places[node - 1];
    for (let c = 0; c < from.length; c++) {
      if (fluxes[c] === 0) continue;
      const source = upstreamOf(fluxes[c], from[c], to[c]);
      const target = from[c] + to[c] - source;
      targets[places[source + 1]++] = target;
      waiting[target]++;
    }
  }

  /** Kahn's algorithm. With a stack for the nodes that are ready, each is near the one before it, and so in the cache. */
  private sortDownstream(): void {
    const { places, targets, order, starts, waiting } = this;
    // The stack grows down from the end of `order`.
    let top = order.length;
    for (let node = order.length - 1; node >= 0; node--) if (waiting[node] === 0) order[--top] = node;
    for (let rank = 0; top < order.length; rank++) {
      const node = order[top++];
      order[rank] = node;
      starts[rank + 1] = starts[rank] + places[node + 1] - places[node];
      for (let e = places[node]; e < places[node + 1]; e++) if (--waiting[targets[e]] === 0) order[--top] = targets[e];
    }
  }

  private listOutflowsByRank({ from, to }: Connections): void {
    const { fluxes, order, starts, places, targets, rates, rock, links, inflow, betweenCells } = this;
    this.scope.clear(inflow);
    for (let rank = 0; rank < order.length; rank++) places[order[rank]] = starts[rank];
    for (let c = 0; c < from.length; c++) {
      if (fluxes[c] === 0) continue;
      const source = upstreamOf(fluxes[c], from[c], to[c]);
      const target = from[c] + to[c] - source;
      const e = places[source]++;
      targets[e] = target;
      rates[e] = Math.abs(fluxes[c]);
      links[e] = c;
      rock[e] = c < betweenCells.length ? betweenCells[c] : 0;
      inflow[target] += Math.abs(fluxes[c]);
    }
  }
}
