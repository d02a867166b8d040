// One step of calibration: the smallest change δ in ln T that removes the mismatch, to first order.

import { dot } from '../../model/cells.js';
import { conjugateGradients } from '../../solvers/krylov/conjugate-gradients.js';
import type { CoarseFlows } from './coarse-flows.js';

export interface StepSetting {
  /** The transmissibilities. */
  values: Float64Array;
  /** The size of a change is Σ δ² / compliance, so one of 0 keeps its transmissibility as it is. */
  compliances: Float64Array;
  /** ΣΔu² over the flows. */
  dropSquares: Float64Array;
  /** Of the exact pairs, relative to the diagonal. */
  damping: number;
}

/** Not relative to the diagonal, so that a regional flow gives way where only large changes could match it. */
const REGIONAL_DAMPING = 0.01;
/** Keeps the diagonal positive for two flows that never meet. */
const LEAST_DIAGONAL = 1e-9;
/** What is added to each pair's overlap, as a share of a typical flow's with itself. */
const OVERLAP_FLOOR = 0.3;
/** A step is solved to this share of its right-hand side. */
const STEP_TOLERANCE = 0.02;
/** An iteration costs blocks × flows², so many flows get few, and the time stays in proportion to blocks × flows. */
const ITERATIONS_TIMES_FLOWS = 6000;
const [LEAST_ITERATIONS, MOST_ITERATIONS] = [8, 100];

/** With J the Jacobian and C the compliances, solves (J C Jᵀ + damping) λ = residuals by CG, and returns δ = −C Jᵀ λ. */
export function gaussNewtonChange(
  families: readonly CoarseFlows[],
  mismatches: readonly Float64Array[],
  { values, compliances, dropSquares, damping }: StepSetting,
): Float64Array {
  const byPair = (entry: (index: number, pair: number) => number): Float64Array[] =>
    families.map(({ residuals }, index) => residuals.map((_, pair) => entry(index, pair)));
  const weights = product(compliances, values, values, dropSquares);
  const overlaps = families.map((flows) => withFloor(flows.sensitivity.overlaps(flows.gather(weights)), flows.count));
  const dampings = byPair((index, pair) =>
    families[index].isExact(pair) ? damping * (overlaps[index][pair] + LEAST_DIAGONAL) : REGIONAL_DAMPING,
  );
  const diagonals = byPair((index, pair) => overlaps[index][pair] + LEAST_DIAGONAL + dampings[index][pair]);

  /** By unknown, Δuᵀ M Δu summed over the families, which is −Jᵀ M / T. */
  const transposed = (matrices: Float64Array[], sums: Float64Array): Float64Array => {
    sums.fill(0);
    for (const [index, flows] of families.entries())
      flows.addOwn(flows.sensitivity.toConnections(matrices[index], flows.own), sums);
    return sums;
  };
  const gains = product(compliances, values, values);
  const added = new Float64Array(values.length);
  const residual = mismatches.map((matrix) => matrix.slice());
  const [multipliers, preconditioned, direction] = [0, 1, 2].map(() => byPair(() => 0));
  const [effect, scaledEffect] = [0, 1].map(() => byPair(() => 0));
  let latestEffect: Float64Array[] = [];
  const divided = (out: Float64Array[], matrices: Float64Array[]): Float64Array[] => {
    for (const [index, values] of out.entries())
      for (let pair = 0; pair < values.length; pair++) values[pair] = matrices[index][pair] / diagonals[index][pair];
    return out;
  };
  const goal = STEP_TOLERANCE * Math.sqrt(innerProduct(residual, residual));
  // In the inner product of the matrix itself CG becomes conjugate residuals, whose every step lowers the residual.
  // That matters where there are more pairs of flows than the connections can match.
  const iteration = conjugateGradients({
    precondition() {
      scaleBy(transposed(divided(preconditioned, residual), added), gains);
      latestEffect = families.map((flows) => flows.sensitivity.toPairs(flows.gather(added)));
      for (const [index, q] of latestEffect.entries())
        for (let pair = 0; pair < q.length; pair++) q[pair] += dampings[index][pair] * preconditioned[index][pair];
      return innerProduct(preconditioned, latestEffect);
    },
    updateDirection(beta) {
      combine(direction, preconditioned, beta, direction);
      combine(effect, latestEffect, beta, effect);
    },
    multiply: () => innerProduct(effect, divided(scaledEffect, effect)),
    updateSolution(alpha) {
      combine(multipliers, multipliers, alpha, direction);
      combine(residual, residual, -alpha, effect);
      return Math.sqrt(innerProduct(residual, residual));
    },
  });
  const mostFlows = Math.max(...families.map(({ count }) => count));
  let left = Math.max(LEAST_ITERATIONS, Math.min(MOST_ITERATIONS, ITERATIONS_TIMES_FLOWS / mostFlows));
  for (const { residualNorm } of iteration) if (residualNorm <= goal || --left <= 0) break;
  return product(transposed(multipliers, added), compliances, values);
}

/** Two flows that hardly meet would otherwise ask for a huge change in the few connections where they do. */
function withFloor(overlaps: Float64Array, flows: number): Float64Array {
  const median = Float64Array.from({ length: flows }, (_, flow) => overlaps[flow * (flows + 1)]).sort()[flows >> 1];
  return overlaps.map((overlap) => overlap + OVERLAP_FLOOR * median);
}

function scaleBy(values: Float64Array, factors: Float64Array): Float64Array {
  for (let at = 0; at < values.length; at++) values[at] *= factors[at];
  return values;
}

const product = (first: Float64Array, ...others: Float64Array[]): Float64Array => others.reduce(scaleBy, first.slice());

/** out = a + scale · b */
function combine(out: Float64Array[], a: Float64Array[], scale: number, b: Float64Array[]): void {
  for (const [index, values] of out.entries())
    for (let at = 0; at < values.length; at++) values[at] = a[index][at] + scale * b[index][at];
}

function innerProduct(a: readonly Float64Array[], b: readonly Float64Array[]): number {
  return a.reduce((total, matrix, index) => total + dot(matrix, b[index]), 0);
}
