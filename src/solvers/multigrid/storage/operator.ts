import { type Routine, sequence } from '../../../kernels/routine.js';
import {
  FLOAT64,
  type Pair,
  type Precision,
  type Stream,
  type StreamPass,
  ZEROS,
} from '../../../kernels/stream-pass.js';
import type { Scope } from '../../../kernels/workspace.js';
import { corner, forward, keyOf, lowest, minus, oddAxes, plus, projected, type Triple } from './axes.js';
import { clearGhosts, fillLowGhosts } from './ghosts.js';
import type { Layout, Vector } from './layout.js';

/** The couplings between all pairs of points one `step` apart, each stored at its pair's lowest indices. */
export interface Edge {
  step: Triple;
  coupling: Vector;
}

/**
 * A symmetric stencil operator: (A u)ₚ = rowSumₚ uₚ + Σ coupling (uₚ − u_neighbour).
 *
 * The centre is never stored. Rounding in a stored centre would act as absorption and grow fourfold per level.
 */
export interface Operator {
  layout: Layout;
  edges: readonly Edge[];
  rowSum?: Vector;
  /** True if every point is known to have an equation. An inactive cell or a Dirichlet vertex has none. */
  allActive?: boolean;
}

export const precisionOf = ({ edges, rowSum }: Operator): Precision =>
  (edges[0]?.coupling ?? rowSum)?.precision ?? FLOAT64;

/** The operator itself, or a copy of it. */
export function inPrecision(scope: Scope, operator: Operator, precision: Precision): Operator {
  if (precisionOf(operator) === precision) return operator;
  const { layout, edges, rowSum } = operator;
  return {
    ...operator,
    edges: edges.map(({ step, coupling }) => ({ step, coupling: layout.converted(scope, coupling) })),
    rowSum: rowSum && layout.converted(scope, rowSum),
  };
}

export interface Neighbour {
  step: Triple;
  at: Triple;
  coupling: Stream;
  edge: Edge;
  /** Where the coupling is stored. */
  anchor: Triple;
}

export function neighbours({ layout, edges }: Operator, point: Triple): Neighbour[] {
  const found: Neighbour[] = [];
  for (const edge of edges) {
    for (const step of [edge.step, minus(corner(0), edge.step)]) {
      const at = plus(point, step);
      const anchor = lowest(point, at);
      found.push({ step, at, anchor, edge, coupling: layout.stream(edge.coupling, anchor) });
    }
  }
  return found;
}

/** The two ends of the edge that is stored at `anchor`, in the order of its step. */
export function endsOf(step: Triple, anchor: Triple): [Triple, Triple] {
  const from = minus(anchor, lowest(step, corner(0)));
  return [from, plus(from, step)];
}

/** The streams that add up to the centre of the stencil. */
export function centreTerms(operator: Operator, point: Triple, around = neighbours(operator, point)): Stream[] {
  const couplings = around.map(({ coupling }) => coupling);
  return operator.rowSum ? [...couplings, operator.layout.stream(operator.rowSum, point)] : couplings;
}

/** out = base − A u on one colour, from differences of u, so that a constant loses no digits. */
export function emitResidual(
  pass: StreamPass,
  operator: Operator,
  u: Vector,
  at: Triple,
  out: Stream,
  base = ZEROS,
): Stream {
  const { layout, rowSum } = operator;
  const pairs = neighbours(operator, at).map((other): Pair => [other.coupling, layout.stream(u, other.at)]);
  if (rowSum) pairs.push([layout.stream(rowSum, at), ZEROS]);
  return pass.inflow(out, layout.stream(u, at), pairs, base);
}

export function fillCouplingGhosts(scope: Scope, { layout, edges }: Operator): Routine {
  return sequence(edges.map(({ coupling }) => fillLowGhosts(scope, layout, coupling)));
}

export function clearCouplingGhosts(scope: Scope, { layout, edges }: Operator): Routine {
  return sequence(edges.map(({ coupling }) => clearGhosts(scope, layout, coupling)));
}

/** For a sum over the edges, which would count an edge twice if it also met its copy among the ghosts. */
export function withGhostEdgesCleared(scope: Scope, operator: Operator, step: Routine): Routine {
  if (!operator.layout.ghostAxes) return step;
  return sequence([clearCouplingGhosts(scope, operator), step, fillCouplingGhosts(scope, operator)]);
}

/** The same matrix without steps along axes of one point, which lead from a point back to itself. */
export function withoutSinglePointAxes(scope: Scope, operator: Operator): Operator {
  const { layout } = operator;
  if (operator.edges.every(({ step }) => (oddAxes(step) & ~layout.extendedAxes) === 0)) return operator;
  const groups = new Map<number, { step: Triple; couplings: Vector[] }>();
  for (const edge of operator.edges) {
    const step = forward(projected(edge.step, layout.extendedAxes));
    if (!oddAxes(step)) continue;
    const group = groups.get(keyOf(step)) ?? { step, couplings: [] };
    group.couplings.push(edge.coupling);
    groups.set(keyOf(step), group);
  }
  const precision = precisionOf(operator);
  const pass = layout.pass(scope, { precision });
  const edges = [...groups.values()].map(({ step, couplings }): Edge => {
    if (couplings.length === 1) return { step, coupling: couplings[0] };
    const coupling = layout.vector(scope, precision);
    for (const at of layout.colours()) {
      pass.sum(
        layout.stream(coupling, at),
        couplings.map((term) => layout.stream(term, at)),
      );
    }
    return { step, coupling };
  });
  pass.run();
  const folded = { ...operator, edges };
  fillCouplingGhosts(scope, folded)();
  return folded;
}
