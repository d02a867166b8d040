import { PermscaleError, type Warning } from '../field/errors.js';
import type { Scope } from '../kernels/workspace.js';
import { bandShapeOf, factorBanded } from './banded.js';
import { Cycler } from './cycle.js';
import { buildHierarchy } from './hierarchy.js';
import { Iteration, type Preconditioner } from './iteration.js';
import type { Vector } from './layout.js';
import type { Operator } from './operator.js';
import type { Monitor, Series, SolverChoice, SolverOptions, Timing } from './options.js';
import { type Method, plannerFor } from './planner.js';
import { methodLadder } from './strategy.js';

/** One right-hand side, and what its caller needs of the solution. */
export interface Load {
  name: string;
  /** Starts as zero. */
  u: Vector;
  /** Recomputes the residual from `u`, into `r`, and returns its norm. */
  residual(r: Vector): number;
  /** The 2-norm of |A||u| + |b|, which sets the residual that rounding alone leaves. */
  magnitude(): number;
  /** Asked once the residual is small: does the solution have to be better still? */
  demand(): Demand;
}

export interface Demand {
  /** The largest acceptable eᵀAe. */
  errorEnergy?: number;
  residualNorm?: number;
}

interface Rung {
  scope: Scope;
  iteration: Iteration;
  choice: SolverChoice;
}

interface Run {
  end: 'converged' | 'stalled' | 'broke down' | 'out of iterations';
  /** An estimate of the error's energy that is left. */
  remaining: number;
  gained: number;
}

const ROUNDING_FLOOR = 8 * Number.EPSILON;
/** One run cannot lower the residual, or the error's energy, by much more than this before rounding misleads it. */
const DEEPEST_RESIDUAL = 1e-17;
const DEEPEST_ENERGY = 1e-15;
/** A step's gain is taken to be at least this share of the energy that it leaves. */
const GAIN_SHARE = 0.1;
const MAX_RESTARTS = 8;
const STALL_WINDOW = 10;
/** A stronger method is worth its setup if the present one gains less than this in a window. */
const STALL_REDUCTION = 0.05;

/** Solves systems with one positive definite operator, and moves to a stronger method when convergence stalls. */
export class LinearSolver {
  readonly warnings: Warning[] = [];
  private readonly ladder: (Method | 'direct')[];
  private rung: Rung;
  private escalations = 0;

  constructor(
    private readonly scope: Scope,
    private readonly operator: Operator,
    private readonly options: SolverOptions,
    private readonly timing: Timing,
    private readonly monitor: Monitor,
  ) {
    const coloured = operator.layout.split !== 0;
    this.ladder = coloured ? methodLadder(scope, operator, options) : ['direct'];
    // Where a band fits in memory it is the surest last resort.
    const { rows, bandwidth } = bandShapeOf(operator);
    const isOpen = options.coarsening === 'auto' && options.smoother === 'auto';
    if (coloured && isOpen && rows * bandwidth <= 2 ** 24 && rows * bandwidth ** 2 <= 2 ** 32)
      this.ladder.push('direct');
    this.rung = this.build(this.ladder[0]);
  }

  get choice(): SolverChoice {
    return { ...this.rung.choice, escalations: this.escalations };
  }

  solve(load: Load): Series {
    const started = performance.now();
    const setupBefore = this.timing.setupSeconds;
    try {
      return this.converge(load);
    } finally {
      this.timing.solveSeconds += (performance.now() - started) / 1000 - (this.timing.setupSeconds - setupBefore);
    }
  }

  private converge(load: Load): Series {
    const { tolerance } = this.options;
    const initial = load.residual(this.rung.iteration.r);
    if (!Number.isFinite(initial)) throw new PermscaleError('precision-lost', 'The right-hand side overflows float64.');
    const series: Series = { name: load.name, residuals: [1] };
    const isRounding = (norm: number): boolean => norm <= ROUNDING_FLOOR * load.magnitude();
    if (initial === 0 || isRounding(initial)) series.residuals[0] = 0;
    this.monitor.onResidual?.(series);
    if (series.residuals[0] === 0) return series;

    let demand: Demand = {};
    let norm = initial;
    for (let restarts = 0; ; restarts++) {
      const target = Math.min(tolerance * initial, demand.residualNorm ?? initial);
      const run = this.run(load.u, series, initial, norm, target, demand.errorEnergy);
      norm = load.residual(this.rung.iteration.r);
      if (series.residuals.length > 1 && Number.isFinite(norm))
        series.residuals[series.residuals.length - 1] = norm / initial;
      this.monitor.onResidual?.(series);
      if (run.end === 'converged' || norm <= tolerance * initial) {
        demand = load.demand();
        const { errorEnergy = Number.POSITIVE_INFINITY, residualNorm = initial } = demand;
        const settled = norm === 0 || Math.max(run.remaining, DEEPEST_ENERGY * run.gained) <= errorEnergy;
        if (settled && norm <= Math.min(tolerance * initial, residualNorm)) return series;
        if (
          settled &&
          run.end === 'converged' &&
          isRounding(norm) &&
          (restarts > 0 || !demand.residualNorm || norm <= residualNorm)
        ) {
          if (norm > tolerance * initial) this.warnOfFloor(load.name, norm / initial);
          return series;
        }
      }
      const escalated = run.end !== 'converged' && run.end !== 'out of iterations' && this.escalate();
      if (escalated) load.residual(this.rung.iteration.r);
      else if (run.end === 'out of iterations' || restarts >= MAX_RESTARTS || !Number.isFinite(norm))
        throw this.failure(series, run);
    }
  }

  /** Iterates from the residual in `iteration.r` until the targets are met, as far as the recurrences can tell. */
  private run(
    u: Vector,
    series: Series,
    initial: number,
    norm: number,
    target: number,
    errorEnergy = Number.POSITIVE_INFINITY,
  ): Run {
    const { residuals } = series;
    const direct = this.rung.choice.method === 'direct';
    const run: Run = { end: 'out of iterations', remaining: Number.POSITIVE_INFINITY, gained: 0 };
    const gains: number[] = [];
    this.scope.borrow((temporary) => {
      const { advance, finish } = this.rung.iteration.start(temporary, u, norm);
      // However often it is refined, a direct solve counts as one iteration.
      const counts = (): boolean => !direct || residuals.length === 1;
      while (counts() ? residuals.length <= this.options.maxIterations : gains.length < 50) {
        this.monitor.checkpoint?.();
        const step = advance();
        if (!step || !Number.isFinite(step.norm)) {
          run.end = 'broke down';
          break;
        }
        residuals[counts() ? residuals.length : residuals.length - 1] = step.norm / initial;
        this.monitor.onResidual?.(series);
        gains.push(step.gain);
        run.gained += step.gain;
        run.remaining = direct ? step.gain * (step.norm / norm) ** 2 : step.gain / GAIN_SHARE;
        if (step.norm === 0) run.remaining = 0;
        if (step.norm <= Math.max(target, DEEPEST_RESIDUAL * norm) && run.remaining <= errorEnergy) {
          run.end = 'converged';
          break;
        }
        if (this.escalations + 1 < this.ladder.length && hasStalled(gains)) {
          run.end = 'stalled';
          break;
        }
      }
      finish();
    });
    return run;
  }

  private escalate(): boolean {
    if (this.escalations + 1 === this.ladder.length) return false;
    this.rung.scope.release();
    try {
      this.rung = this.build(this.ladder[this.escalations + 1]);
      this.escalations++;
    } catch (error) {
      if (!(error instanceof PermscaleError && error.code === 'out-of-memory')) throw error;
      this.ladder.length = this.escalations + 1;
      this.rung = this.build(this.ladder[this.escalations]);
    }
    return true;
  }

  private build(method: Method | 'direct'): Rung {
    const started = performance.now();
    const scope = this.scope.child();
    try {
      const { preconditioner, choice } = method === 'direct' ? this.direct(scope) : this.multigrid(scope, method);
      const conjugate = method === 'direct' || this.options.accelerator === 'cg';
      return { scope, choice, iteration: new Iteration(scope, this.operator, preconditioner, conjugate) };
    } catch (error) {
      scope.release();
      throw error;
    } finally {
      this.timing.setupSeconds += (performance.now() - started) / 1000;
    }
  }

  private direct(scope: Scope): { preconditioner: Preconditioner; choice: SolverChoice } {
    const { layout } = this.operator;
    const [input, output] = [layout.vector(scope), layout.vector(scope)];
    const apply = factorBanded(scope, this.operator)(output, input);
    return {
      preconditioner: { input, output, apply, symmetric: true },
      choice: { method: 'direct', levels: 1, escalations: 0 },
    };
  }

  private multigrid(scope: Scope, method: Method): { preconditioner: Preconditioner; choice: SolverChoice } {
    const { coarsening, smoother, cycle } = method;
    const levels = buildHierarchy(scope, this.operator, plannerFor(scope, method));
    const cycler = new Cycler(scope, levels);
    const { accelerator } = this.options;
    const visited = levels.filter((level) => level.direct || level.smoothers.length);
    return {
      preconditioner: {
        input: cycler.input,
        output: cycler.output,
        apply: cycler.cycle(cycle),
        symmetric: cycle !== 'F',
      },
      choice: { method: 'multigrid', coarsening, smoother, cycle, accelerator, levels: visited.length, escalations: 0 },
    };
  }

  private warnOfFloor(name: string, residual: number): void {
    this.warnings.push({
      code: 'residual-at-rounding',
      message: `The solve "${name}" stopped at a relative residual of ${residual.toExponential(1)}, above the tolerance of ${this.options.tolerance}: float64 cannot hold a solution with a smaller one.`,
    });
  }

  private failure({ name, residuals }: Series, run: Run): PermscaleError {
    const { tolerance, maxIterations } = this.options;
    const last = residuals[residuals.length - 1];
    const state =
      last > tolerance
        ? `its relative residual is ${last.toExponential(2)}, and the tolerance ${tolerance}`
        : 'its residual is small, but its result is still changing';
    const advice =
      run.end === 'out of iterations'
        ? `Raise solver.maxIterations (${maxIterations}), or leave the other solver options on auto.`
        : 'The contrast of the field may be more than float64 can resolve.';
    const message = `The solve "${name}" did not converge in ${residuals.length - 1} iterations: ${state}. ${advice}`;
    return new PermscaleError('not-converged', message);
  }
}

/** Gains fall as the square of the error, and more steadily than residuals do. */
function hasStalled(gains: readonly number[]): boolean {
  const last = gains.length - 1;
  return last >= STALL_WINDOW + 2 && gains[last] > STALL_REDUCTION ** 2 * gains[last - STALL_WINDOW];
}
