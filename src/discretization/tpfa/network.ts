// Steady flow on a network: nodes (cells, wells, sides) joined by transmissibilities. It knows no geometry.
import { PermscaleError, type Warning } from '../../core/errors.js';
import { type Scope, withWorkspace } from '../../kernels/workspace.js';
import { dot } from '../../model/cells.js';
import type { Compartments, Connections } from '../../model/connections.js';
import { type Backend, converge } from '../../solvers/krylov/converge.js';
import { acceptableError, acceptableResidual, type StoppingCriterion } from '../../solvers/krylov/stopping.js';
import {
  DEFAULT_SOLVER_OPTIONS,
  type Monitor,
  type Series,
  type SolverChoice,
  type SolverOptions,
  type Timing,
} from '../../solvers/options.js';
import { clear, newVector, viewOf } from '../../solvers/sparse/matrix.js';
import { SparseSolver } from '../../solvers/sparse/sparse-solver.js';
import {
  dirichletConnections,
  findUnknowns,
  hasNegative,
  KNOWN,
  matrixOf,
  matrixRefresher,
  type Network,
  type Unknowns,
} from './network-equations.js';

export type { Network };

/** Two ways to save iterations. */
export interface Shortcuts {
  /** By node, the pressures of a like flow, to start from. */
  guess?: ArrayLike<number>;
  /** The tolerance is this many times the solver's, for a flow that need not be as exact as the others. */
  slack?: number;
}

/** No slack makes a tolerance looser than this. */
const LOOSEST_TOLERANCE = 0.01;
/** A guess with so many times the residual of zeros is not used, since the iteration could not make up for its rounding. */
const WORST_GUESS = 1e3;
/** The residual of a guess can be small and yet of one sign, which adds up to a large error. So it is always cut this far. */
const LEAST_REDUCTION = 0.1;
/** A net source below this share of all the sources is taken for rounding. */
const IMBALANCE = 1e-9;

export class NetworkSolver {
  /** One for each solve so far, but none where a guess was good enough. */
  readonly series: Series[] = [];
  readonly timing: Timing = { setupSeconds: 0, solveSeconds: 0 };
  readonly warnings: Warning[] = [];
  readonly choice: SolverChoice;
  readonly compartments: Compartments;
  /** By compartment: 1 if it has no tie and no Dirichlet node. An isolated node floats, at a pressure of 0. */
  readonly floating: Uint8Array;
  private readonly rows: Int32Array;
  private readonly unknowns: Unknowns;
  private boundary: Connections;
  /** True if adding a constant to a compartment's pressures changes no flow. */
  private readonly shiftable: boolean;
  private readonly solver: SparseSolver;
  private readonly rhs: number;

  constructor(
    private readonly scope: Scope,
    private readonly network: Network,
    private readonly options: SolverOptions,
    private readonly monitor: Monitor,
  ) {
    const started = performance.now();
    const { connections, ties, approximation } = network;
    const unknowns = findUnknowns(network);
    this.unknowns = unknowns;
    ({ rows: this.rows, compartments: this.compartments, floating: this.floating } = unknowns);
    this.boundary = dirichletConnections(network, unknowns);
    const isOwnApproximation = !approximation && !hasNegative(connections.transmissibility) && !hasNegative(ties);
    this.shiftable = isOwnApproximation && !ties;
    this.solver = new SparseSolver(
      scope,
      matrixOf(scope, network, unknowns),
      isOwnApproximation
        ? undefined
        : matrixOf(scope, { ...network, connections: approximation ?? connections }, unknowns, 0),
    );
    this.choice = this.solver.choice;
    this.rhs = newVector(scope, unknowns.count);
    this.timing.setupSeconds = (performance.now() - started) / 1000;
  }

  /**
   * The pressure at every node. `sources` are by node, positive for injection, and must add up to zero in each floating
   * compartment. `dirichletPressures` are in the order of `Network.dirichlet`, and 0 by default.
   */
  solve(
    name: string,
    sources?: Float64Array,
    dirichletPressures?: ArrayLike<number>,
    { guess, slack = 1 }: Shortcuts = {},
  ): Float64Array {
    const started = performance.now();
    const { nodes, dirichlet = [] } = this.network;
    const { rows, solver, options } = this;
    const { labels } = this.compartments;
    const supplied = sources ? this.checkBalance(sources) : 0;

    // Each compartment is solved relative to one of its given pressures. A sealed one then comes out exactly level,
    // and a small drawdown from a high pressure loses no digits.
    const levels = new Float64Array(this.compartments.count);
    const pressures = new Float64Array(nodes);
    for (let i = 0; this.shiftable && i < dirichlet.length; i++)
      levels[labels[dirichlet[i]]] = dirichletPressures?.[i] ?? 0;
    for (let i = 0; i < dirichlet.length; i++)
      pressures[dirichlet[i]] = (dirichletPressures?.[i] ?? 0) - levels[labels[dirichlet[i]]];

    const unit = this.setRightHandSide(sources, pressures);
    const tolerance = Math.max(options.tolerance, Math.min(LOOSEST_TOLERANCE, slack * options.tolerance));
    // Well-connected Dirichlet nodes can make the right-hand side far larger than the flow. A slack tolerance is a share
    // of both, or it would leave the flow unresolved.
    const residualShare = Math.max(tolerance, acceptableResidual(1, options.tolerance));
    const largestResidual = (): number => (residualShare * (supplied + this.boundaryFlow(pressures, unit))) / unit;
    const criterion = (): StoppingCriterion => ({
      maxError: acceptableError(this.view(solver.vectors.u), tolerance),
      residualNorm: largestResidual(),
    });
    const backend = solver.backendFor(this.rhs);
    const start = guess && this.startFrom(guess, levels, unit, backend);
    if (!start || start.share > options.tolerance || start.norm > largestResidual()) {
      const limits = { ...options, tolerance: start ? Math.min(LEAST_REDUCTION, tolerance / start.share) : tolerance };
      const { series, warnings } = converge(backend, { name, criterion }, limits, this.monitor);
      this.series.push(series);
      this.warnings.push(...warnings);
    }

    const u = this.view(solver.vectors.u);
    for (let node = 0; node < nodes; node++)
      if (rows[node] !== KNOWN) pressures[node] = unit * u[rows[node]] + levels[labels[node]];
    for (let i = 0; i < dirichlet.length; i++) pressures[dirichlet[i]] = dirichletPressures?.[i] ?? 0;
    if (this.floating.includes(1)) this.centreFloating(pressures);
    this.timing.solveSeconds += (performance.now() - started) / 1000;
    return pressures;
  }

  /**
   * Returns a function that follows later changes to the values of the network's transmissibilities and ties, for a
   * fraction of a setup. It returns false if they need a new solver. None of them may be negative.
   */
  refresher(): () => boolean {
    const { scope, network, unknowns, solver } = this;
    const refreshMatrix = matrixRefresher(scope, network, unknowns, solver.matrix);
    return () => {
      if (!refreshMatrix()) return false;
      solver.refresh();
      this.boundary = dirichletConnections(network, unknowns);
      return true;
    };
  }

  /** Roughly the pressures that these sources give, by one cycle. It is not quite linear, so it needs flexible CG. */
  precondition(sources: Float64Array): Float64Array {
    const { rows } = this;
    const { vectors, symmetricCycle } = this.solver;
    const [r, z] = [this.view(vectors.r), this.view(vectors.z)];
    for (let node = 0; node < rows.length; node++) if (rows[node] !== KNOWN) r[rows[node]] = sources[node];
    symmetricCycle(vectors.z, vectors.r);
    const pressures = new Float64Array(rows.length);
    for (let node = 0; node < rows.length; node++) if (rows[node] !== KNOWN) pressures[node] = z[rows[node]];
    return pressures;
  }

  private view(vector: number): Float64Array {
    return viewOf(this.scope, vector, this.solver.matrix.rows);
  }

  /** Puts a guess in place of the solution of zeros. Returns its residual, also as a share of theirs, if it is used. */
  private startFrom(
    guess: ArrayLike<number>,
    levels: Float64Array,
    unit: number,
    backend: Backend,
  ): { norm: number; share: number } | undefined {
    const { rows, floating } = this;
    const { labels } = this.compartments;
    const u = this.view(this.solver.vectors.u);
    const fromZero = Math.sqrt(dot(this.view(this.rhs), this.view(this.rhs)));
    if (fromZero === 0) return undefined;
    const datums = levels.slice();
    for (let node = 0; node < rows.length; node++)
      if (rows[node] === KNOWN && floating[labels[node]]) datums[labels[node]] = guess[node];
    for (let node = 0; node < rows.length; node++)
      if (rows[node] !== KNOWN) u[rows[node]] = (guess[node] - datums[labels[node]]) / unit;
    const norm = backend.recomputeResidual();
    if (norm < WORST_GUESS * fromZero) return { norm, share: norm / fromZero };
    u.fill(0);
    return undefined;
  }

  /** Returns the sum of the sources' sizes. */
  private checkBalance(sources: Float64Array): number {
    const { count, labels } = this.compartments;
    const net = new Float64Array(count);
    let gross = 0;
    for (let node = 0; node < sources.length; node++) {
      net[labels[node]] += sources[node];
      gross += Math.abs(sources[node]);
    }
    for (let label = 0; label < count; label++) {
      if (!this.floating[label] || !(Math.abs(net[label]) > IMBALANCE * gross)) continue;
      const message = `The sources of a sealed compartment add up to ${Number(net[label].toPrecision(6))}, expected 0.`;
      throw new PermscaleError('unbalanced-sources', message);
    }
    return gross;
  }

  /** Stores it in a unit that keeps its square within the range of float64, and returns that unit, a power of two. */
  private setRightHandSide(sources: Float64Array | undefined, pressures: Float64Array): number {
    const { rows } = this;
    const { from, to, transmissibility } = this.boundary;
    const rhs = this.view(this.rhs);
    clear(this.scope, this.rhs, rhs.length);
    for (let node = 0; sources && node < rows.length; node++) if (rows[node] !== KNOWN) rhs[rows[node]] = sources[node];
    for (let c = 0; c < from.length; c++) rhs[rows[to[c]]] += transmissibility[c] * pressures[from[c]];
    let largest = 0;
    for (let row = 0; row < rhs.length; row++) if (Math.abs(rhs[row]) > largest) largest = Math.abs(rhs[row]);
    const unit = 2 ** Math.round(Math.log2(largest || 1));
    for (let row = 0; row < rhs.length; row++) rhs[row] /= unit;
    return unit;
  }

  /** The flow to and from the Dirichlet nodes in the present solution, or what rounding makes of it. */
  private boundaryFlow(pressures: Float64Array, unit: number): number {
    const { from, to, transmissibility } = this.boundary;
    const u = this.view(this.solver.vectors.u);
    let total = 0;
    for (let c = 0; c < from.length; c++) {
      const drop = Math.abs(pressures[from[c]] - unit * u[this.rows[to[c]]]);
      total += Math.abs(transmissibility[c]) * Math.max(drop, Number.EPSILON * Math.abs(pressures[from[c]]));
    }
    return total;
  }

  private centreFloating(pressures: Float64Array): void {
    const { weights } = this.network;
    const { count, labels } = this.compartments;
    const [sums, totals] = [new Float64Array(count), new Float64Array(count)];
    for (let node = 0; node < labels.length; node++) {
      if (!this.floating[labels[node]]) continue;
      const weight = weights ? weights[node] : 1;
      sums[labels[node]] += weight * pressures[node];
      totals[labels[node]] += weight;
    }
    for (let node = 0; node < labels.length; node++) {
      if (totals[labels[node]] > 0) pressures[node] -= sums[labels[node]] / totals[labels[node]];
    }
  }
}

/** Sets up a solver once, for any number of flows on one network. It is valid only until `work` returns. */
export function withNetworkSolver<T>(
  network: Network,
  options: Partial<SolverOptions>,
  monitor: Monitor,
  work: (solver: NetworkSolver) => T,
): T {
  return withWorkspace(monitor, (scope) =>
    work(new NetworkSolver(scope, network, { ...DEFAULT_SOLVER_OPTIONS, ...options }, monitor)),
  );
}

/** What `withNetworkSolver` needs beside the network itself, in the terms of a job's memory check. */
export function estimateNetworkBytes(
  nodes: number,
  connections: number,
): { arrayBytes: number; workspaceBytes: number } {
  return { arrayBytes: 40 * nodes + 16 * connections, workspaceBytes: 2 ** 23 + 160 * nodes + 50 * connections };
}

/** Σ T · Δp², the power that a flow loses to friction. */
export function dissipation({ from, to, transmissibility }: Connections, pressures: Float64Array): number {
  let total = 0;
  for (let c = 0; c < from.length; c++) total += transmissibility[c] * (pressures[from[c]] - pressures[to[c]]) ** 2;
  return total;
}
