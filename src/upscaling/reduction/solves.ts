import type { Warning } from '../../core/errors.js';
import { type Network, type NetworkSolver, withNetworkSolver } from '../../discretization/tpfa/network.js';
import type { Monitor, SolverOptions, Timing } from '../../solvers/options.js';

/** Runs the solves of one reduction, and adds up what they took. */
export class Solves {
  constructor(
    private readonly options: Partial<SolverOptions>,
    readonly monitor: Monitor,
    readonly timing: Timing = { setupSeconds: 0, solveSeconds: 0 },
    readonly warnings: Warning[] = [],
  ) {}

  /** For the many small solves that are not worth a history. */
  unreported(): Solves {
    return new Solves(this.options, { ...this.monitor, onResidual: undefined }, this.timing, this.warnings);
  }

  add({ setupSeconds, solveSeconds }: Timing): void {
    this.timing.setupSeconds += setupSeconds;
    this.timing.solveSeconds += solveSeconds;
  }

  on<Result>(network: Network, work: (solver: NetworkSolver) => Result): Result {
    return withNetworkSolver(network, this.options, this.monitor, (solver) => {
      const result = work(solver);
      this.add(solver.timing);
      this.warnings.push(...solver.warnings);
      return result;
    });
  }
}
