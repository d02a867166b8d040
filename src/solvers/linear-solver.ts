import { PermscaleError, type Warning } from '../core/errors.js';
import type { Scope } from '../kernels/workspace.js';
import type { Residual } from './grid-vectors.js';
import { type Backend, converge, type Goal } from './krylov/converge.js';
import { Bottlenecks } from './multigrid/hidden-error.js';
import type { Vector } from './multigrid/storage/layout.js';
import type { Monitor, Series, SolverChoice, SolverOptions, Timing } from './options.js';
import { prepareMethod } from './preconditioners.js';
import type { PreparedMethod } from './prepared-method.js';
import { methodsToTry, type SolverMethod } from './strategy.js';
import type { System } from './system.js';

/** One right-hand side, and what its caller needs of the solution. */
export interface RightHandSide extends Omit<Goal, 'contrast'>, Pick<Backend, 'magnitude'> {
  /** The first guess, and then the solution. */
  u: Vector;
  residual: Residual;
}

/** Solves systems with one operator on a structured grid, and moves to a stronger method when convergence stalls. */
export class LinearSolver {
  readonly warnings: Warning[] = [];
  private readonly methods: SolverMethod[];
  private bottlenecks: Bottlenecks | undefined;
  private current: { scope: Scope; vectors: PreparedMethod['vectors']; choice: SolverChoice };

  constructor(
    private readonly scope: Scope,
    private readonly system: System,
    private readonly options: SolverOptions,
    private readonly timing: Timing,
    private readonly monitor: Monitor,
  ) {
    this.methods = methodsToTry(scope, system, options);
    this.current = this.setUp(0);
  }

  get choice(): SolverChoice {
    return this.current.choice;
  }

  solve(rhs: RightHandSide): Series {
    const { timing, options, monitor } = this;
    const started = performance.now();
    const setupBefore = timing.setupSeconds;
    const { series, warnings } = this.scope.borrow((temporary) =>
      converge(this.backendFor(temporary, rhs), { ...rhs, contrast: this.system.contrast }, options, monitor),
    );
    this.warnings.push(...warnings);
    timing.solveSeconds += (performance.now() - started) / 1000 - (timing.setupSeconds - setupBefore);
    return series;
  }

  private backendFor(scope: Scope, rhs: RightHandSide): Backend {
    const { vectors, choice } = this.current;
    const escalate = (): Backend => {
      this.escalate();
      return this.backendFor(scope, rhs);
    };
    return {
      ...vectors.operationsOn(scope, rhs.u, rhs.residual),
      kind: choice.method === 'direct' ? 'direct' : choice.accelerator === 'none' ? 'stationary' : 'cg',
      magnitude: rhs.magnitude,
      hiddenError:
        choice.method === 'multigrid' ? (norm, acceptable) => this.hiddenError(rhs, norm, acceptable) : undefined,
      escalate: choice.escalations + 1 < this.methods.length ? escalate : undefined,
    };
  }

  private hiddenError(rhs: RightHandSide, residualNorm: number, acceptable: number): number {
    const { operator, interior, lumped } = this.system;
    this.bottlenecks ??= this.scope.borrow((temporary) => new Bottlenecks(temporary, (lumped ?? operator)(temporary)));
    const { bottlenecks } = this;
    const rough = bottlenecks.roughError(residualNorm);
    if (rough <= acceptable) return rough;
    return this.scope.borrow((temporary) => {
      const r = interior.layout.blank(temporary);
      rhs.residual(r);
      return bottlenecks.error(temporary, r);
    });
  }

  /** Moves to the next method that fits in the workspace. If none does, the present one has to finish. */
  private escalate(): void {
    const { escalations } = this.choice;
    this.current.scope.release();
    while (escalations + 1 < this.methods.length) {
      try {
        this.current = this.setUp(escalations + 1);
        return;
      } catch (error) {
        if (!(error instanceof PermscaleError && error.code === 'out-of-memory')) throw error;
        this.methods.splice(escalations + 1, 1);
      }
    }
    this.current = this.setUp(escalations);
  }

  private setUp(escalations: number): LinearSolver['current'] {
    const started = performance.now();
    const scope = this.scope.child();
    try {
      const { vectors, choice } = prepareMethod(scope, this.system, this.methods[escalations]);
      const accelerator = choice.method === 'multigrid' ? this.options.accelerator : 'cg';
      return {
        scope,
        choice: choice.method === 'direct' ? { ...choice, escalations } : { ...choice, accelerator, escalations },
        vectors,
      };
    } catch (error) {
      scope.release();
      throw error;
    } finally {
      this.timing.setupSeconds += (performance.now() - started) / 1000;
    }
  }
}
