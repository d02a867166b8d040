// A family of flows on the coarse model, and how far its response is from the fine one.
import { ChangingNetwork, type Solves } from '../../discretization/tpfa/changing-network.js';
import type { Scope } from '../../kernels/workspace.js';
import { joinConnections } from '../../model/connections.js';
import type { Fit, FlowFamily } from './fit.js';
import { Sensitivity } from './sensitivity.js';

/** The flows are solved to this many times the tolerance, since their response is more exact than their pressures. */
const RESPONSE_SLACK = 30;

export class CoarseFlows {
  readonly nodes: number;
  readonly sensitivity: Sensitivity;
  /** Room for a value for each of its connections. */
  readonly own: Float64Array;
  /** By pair of flows, the coarse response less the fine one. */
  residuals: Float64Array = new Float64Array(0);
  /** How many of the unknowns all families share. */
  private readonly shared: number;
  private readonly network: ChangingNetwork;

  /** It has the first `count` flows of the family. Among the unknowns, the connections to its wells begin at `start`. */
  constructor(
    scope: Scope,
    { poreVolume, connections }: Fit,
    readonly family: FlowFamily,
    readonly start: number,
    readonly count: number,
    solves: Solves,
  ) {
    const { from, to, transmissibility } = joinConnections(connections, family.toWells);
    this.shared = connections.from.length;
    this.nodes = poreVolume.length + family.wellCount;
    this.own = transmissibility;
    this.sensitivity = new Sensitivity(scope, this.nodes, count, { from, to });
    this.network = new ChangingNetwork(
      scope,
      { nodes: this.nodes, connections: { from, to, transmissibility } },
      solves,
    );
  }

  isExact(pair: number): boolean {
    const { exactCount } = this.family;
    return pair % this.count < exactCount && pair < this.count * exactCount;
  }

  /** From values for all the unknowns, those of its own connections. They are valid until the next call. */
  gather(all: Float64Array): Float64Array {
    const { own, shared, start } = this;
    own.set(all.subarray(0, shared));
    own.set(all.subarray(start, start + own.length - shared), shared);
    return own;
  }

  /** The transpose of `gather`. */
  addOwn(own: Float64Array, sums: Float64Array): void {
    const { shared, start } = this;
    for (let c = 0; c < own.length; c++) sums[c < shared ? c : c - shared + start] += own[c];
  }

  /** Solves each flow anew from its last pressures, for these values of all the unknowns. */
  solve(values: Float64Array): void {
    const { family, sensitivity, count } = this;
    const transmissibility = this.gather(values);
    const sources = Array.from({ length: count }, (_, flow) => family.sources(flow));
    this.network.withSolver([], (solver) => {
      for (let flow = 0; flow < count; flow++) {
        const shortcuts = { guess: sensitivity.pressuresOf(flow), slack: RESPONSE_SLACK };
        sensitivity.setPressures(flow, solver.solve('calibration', sources[flow], undefined, shortcuts));
      }
    });
    this.residuals = sensitivity.response(transmissibility, sources);
    for (let a = 0; a < count; a++)
      for (let b = 0; b < count; b++) this.residuals[a * count + b] -= family.response[a * family.count + b];
  }

  /** The largest 2-norm of one flow's residuals, relative to the flows' own sizes. */
  worstMismatch(): number {
    const { family, residuals, count } = this;
    const powers = Float64Array.from({ length: count }, (_, flow) => family.response[flow * (family.count + 1)]);
    let worst = 0;
    for (let a = 0; a < count; a++) {
      let squares = 0;
      for (let b = 0; b < count; b++) squares += residuals[a * count + b] ** 2 / (powers[a] * powers[b]);
      worst = Math.max(worst, squares);
    }
    return Math.sqrt(worst);
  }
}
