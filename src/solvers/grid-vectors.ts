import { type Routine, sequence } from '../kernels/routine.js';
import { FLOAT32, FLOAT64, type StreamPass, Variable } from '../kernels/stream-pass.js';
import type { Scope } from '../kernels/workspace.js';
import type { Backend } from './krylov/converge.js';
import { clearGhosts, fillGhosts } from './multigrid/storage/ghosts.js';
import type { Layout, Vector } from './multigrid/storage/layout.js';
import { emitResidual, type Operator } from './multigrid/storage/operator.js';

/** `apply` takes `input` to `output`, an approximation of A⁻¹ input. It must leave `input` as it is. */
export interface Preconditioner {
  input: Vector;
  output: Vector;
  apply: Routine;
  /** A vector that only `apply` writes, and that it does not expect to keep its values. */
  spare?: Vector;
  /** False where the preconditioner is not symmetric or not linear, which needs flexible CG. */
  symmetric: boolean;
}

/** How far ‖r‖ can fall by the recurrence before it has to be recomputed. */
const FLOAT32_REDUCTION = 3e-5;
/** The first ‖r‖ in float32 must leave room for the squares of much smaller residuals, and for a large z. */
const SCALED_NORMS = { least: 2 ** -2, usual: 2 ** 16, most: 2 ** 24 };

/** Computes b − A u in float64 and returns its norm. A float64 `r` gets it as it is, and a float32 one times `scale`. */
export type Residual = (r: Vector, scale?: number) => number;

/** Compiles a pass into a function that runs it, after any other steps, and returns its first sum. */
function summing(pass: StreamPass, ...before: Routine[]): () => number {
  const run = sequence([...before, pass.compile()]);
  return () => {
    run();
    return pass.total(0);
  };
}

/** The vectors r, z, p and q for an operator and a preconditioner of one precision. They serve any number of right-hand sides. */
export class GridVectors {
  private readonly layout: Layout;
  private readonly p: Vector;
  private readonly alpha: Variable;
  private readonly products: StreamPass;
  private readonly preconditionAndDot: () => number;
  private readonly multiply: Routine;
  private readonly pDotQ: StreamPass;
  private readonly updateResidualAndDot: () => number;

  constructor(
    scope: Scope,
    operator: Operator,
    private readonly preconditioner: Preconditioner,
  ) {
    const { layout } = operator;
    const { input: r, output: z, spare, symmetric } = preconditioner;
    const { precision } = r;
    const p = layout.vector(scope, precision);
    // Only flexible CG needs q to outlast the preconditioner.
    const minusQ = (symmetric && spare) || layout.blank(scope, precision);
    this.layout = layout;
    this.p = p;
    this.alpha = new Variable(scope);

    const [products, multiply, update] = [0, 1, 2].map(() => layout.pass(scope, { precision }));
    // Ghosts must be cleared before a sum, so on a periodic grid p · q needs a pass of its own.
    const pDotQ = layout.ghostAxes ? layout.pass(scope, { precision }) : multiply;
    for (const at of layout.colours()) {
      const [rs, zs, ps, qs] = [r, z, p, minusQ].map((vector) => layout.stream(vector, at));
      products.dot(0, rs, zs);
      if (!symmetric) products.dot(1, qs, zs);
      emitResidual(multiply, operator, p, at, qs);
      pDotQ.dot(0, ps, qs);
      update.combine(rs, [
        [1, rs],
        [this.alpha, qs],
      ]);
      update.dot(0, rs, rs);
    }
    this.products = products;
    this.preconditionAndDot = summing(products, preconditioner.apply);
    const beforeSum = layout.ghostAxes ? [multiply.compile(), clearGhosts(scope, layout, minusQ)] : [];
    this.multiply = sequence([fillGhosts(scope, layout, p), ...beforeSum, pDotQ.compile()]);
    this.pDotQ = pDotQ;
    this.updateResidualAndDot = summing(update);
  }

  /**
   * The operations that improve `u`. To save passes over memory, the update of p waits for the product that follows it,
   * and u += α p waits for that or for the next `recomputeResidual`.
   */
  operationsOn(scope: Scope, u: Vector, residual: Residual): Omit<Backend, 'kind' | 'magnitude'> {
    const { layout } = this;
    const { input: r, output: z, symmetric } = this.preconditioner;
    const { precision } = r;
    const [beta, pendingStep] = [new Variable(scope), new Variable(scope)];
    const [both, solutionOnly, largest] = [0, 1, 2].map(() => layout.pass(scope, { precision }));
    for (const at of layout.colours()) {
      const [us, zs, ps] = [u, z, this.p].map((vector) => layout.stream(vector, at));
      for (const pass of [both, solutionOnly]) pass.addToFloat64(us, ps, pendingStep);
      both.combine(ps, [
        [1, zs],
        [beta, ps],
      ]);
      largest.largestMagnitude(ps);
    }
    const [updateBoth, updateSolutionOnly, findLargest] = [both, solutionOnly, largest].map((pass) => pass.compile());
    const updateAndMultiply = sequence([updateBoth, this.multiply]);
    /** The unit of r, z, p and q: a power of two that brings them into the range of float32. */
    let unit = 1;
    let isUnitChosen = precision === FLOAT64;
    return {
      trustedReduction: precision === FLOAT32 ? FLOAT32_REDUCTION : undefined,
      recomputeResidual: () => {
        if (pendingStep.value) updateSolutionOnly();
        pendingStep.value = 0;
        const norm = residual(r, 1 / unit);
        if (!isUnitChosen && norm > 0 && (norm < SCALED_NORMS.least || norm > SCALED_NORMS.most)) {
          unit = 2 ** Math.round(Math.log2(norm / SCALED_NORMS.usual));
          residual(r, 1 / unit);
        }
        isUnitChosen = true;
        return norm;
      },
      precondition: () => this.preconditionAndDot() * unit ** 2,
      zDotQ: symmetric ? undefined : () => -this.products.total(1) * unit ** 2,
      updateDirection: (value) => {
        beta.value = value;
      },
      multiply: () => {
        updateAndMultiply();
        pendingStep.value = 0;
        return -this.pDotQ.total(0) * unit ** 2;
      },
      updateSolution: (alpha) => {
        this.alpha.value = alpha;
        pendingStep.value = alpha * unit;
        return Math.sqrt(this.updateResidualAndDot()) * unit;
      },
      largestDirection: () => {
        findLargest();
        return largest.largest() * unit;
      },
    };
  }
}
