// A network whose transmissibilities and ties change from one solve to the next, while its connections stay.
import type { Warning } from '../../core/errors.js';
import { type Scope, withWorkspace } from '../../kernels/workspace.js';
import { DEFAULT_SOLVER_OPTIONS, type Monitor, type SolverOptions, type Timing } from '../../solvers/options.js';
import { type Network, NetworkSolver } from './network.js';

/** How a series of solves is run, and where it adds up its times and warnings. */
export interface Solves {
  options: Partial<SolverOptions>;
  monitor: Monitor;
  timing: Timing;
  warnings: Warning[];
}

export const newSolves = (options: Partial<SolverOptions>, monitor: Monitor): Solves => ({
  options,
  monitor,
  timing: { setupSeconds: 0, solveSeconds: 0 },
  warnings: [],
});

/** For the many small solves that are not worth a history. */
export const unreported = (solves: Solves): Solves => ({
  ...solves,
  monitor: { ...solves.monitor, onResidual: undefined },
});

/** A solve of more iterations than this shows that the aggregates no longer suit the values. */
const MOST_ITERATIONS = 25;

export class ChangingNetwork {
  private readonly scope: Scope;
  private last?: { solver: NetworkSolver; refresh: () => boolean; dirichlet: string };

  /** The caller changes the arrays of `network` in place, and makes no value negative. */
  constructor(
    owner: Scope,
    private readonly network: Omit<Network, 'dirichlet' | 'approximation'>,
    private readonly solves: Solves,
  ) {
    this.scope = owner.child();
  }

  /** Lends a solver for the present values. */
  withSolver<Result>(dirichlet: readonly number[], work: (solver: NetworkSolver) => Result): Result {
    const { options, monitor, timing, warnings } = this.solves;
    const started = performance.now();
    if (this.last?.dirichlet !== dirichlet.join() || !this.last.refresh()) {
      this.scope.release();
      const network = { ...this.network, dirichlet };
      const solver = new NetworkSolver(this.scope, network, { ...DEFAULT_SOLVER_OPTIONS, ...options }, monitor);
      this.last = { solver, refresh: solver.refresher(), dirichlet: dirichlet.join() };
    }
    const { solver } = this.last;
    const ready = performance.now();
    const result = work(solver);
    timing.setupSeconds += (ready - started) / 1000;
    timing.solveSeconds += (performance.now() - ready) / 1000;
    warnings.push(...solver.warnings.splice(0));
    if (solver.series.splice(0).some(({ residuals }) => residuals.length > MOST_ITERATIONS)) this.last = undefined;
    return result;
  }
}

/** For a network that does not change, and has no Dirichlet node. */
export function withSolverOnce<Result>(
  network: Network,
  solves: Solves,
  work: (solver: NetworkSolver) => Result,
): Result {
  return withWorkspace(solves.monitor, (scope) => new ChangingNetwork(scope, network, solves).withSolver([], work));
}
