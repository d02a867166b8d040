import { ONES, type Pair, type Stream, ZEROS } from '../kernels/stream-pass.js';
import type { Scope } from '../kernels/workspace.js';
import { forward, has, keyOf, lowest, type Triple, triple } from './axes.js';
import type { Coarsening } from './coarsening.js';
import type { Vector } from './layout.js';
import { type Edge, endsOf, fillCouplingGhosts, type Operator, overEdges } from './operator.js';
import { groundOf, type Prolongation, type Share, sharesOf, withSeamWeights } from './prolongation.js';

/** One end of a fine edge: its weights on the coarse points, and on the ground, where u is 0. */
interface End {
  shares: Share[];
  ground: Stream;
}

const GROUND: End = { shares: [], ground: ONES };
const GROUND_KEY = 64;

/** What one coarse cell adds to the coupling of two of its corners, or of one corner and the ground. */
interface Contribution {
  sum: Stream;
  first: Triple;
  second?: Triple;
}

/**
 * The coarse operator PᵀAP.
 *
 * A is a sum over edges of coupling · (uₚ − u_q)², with the row sums as edges to the ground. Each edge lies in one
 * coarse cell and adds coupling · (Pₚ − P_q)(Pₚ − P_q)ᵀ to it. Taking the difference of the weights first means
 * that a huge coupling between two points that move together adds nothing, instead of huge terms that must cancel.
 */
export function galerkinProduct(scope: Scope, fine: Operator, prolongation: Prolongation, grids: Coarsening): Operator {
  const { layout } = fine;
  return scope.borrow((temporary) => {
    const pass = layout.pass(temporary, { tile: 64, writeReach: Math.max(1, layout.reach) });
    const contributions = new Map<number, Contribution>();
    const sumFor = (first: Triple, second?: Triple): Stream => {
      const key = keyOf(first) * 128 + (second ? keyOf(second) : GROUND_KEY);
      const known = contributions.get(key) ?? { sum: pass.sum(pass.temporary(), []), first, second };
      contributions.set(key, known);
      return known.sum;
    };
    const addEdge = (coupling: Stream, from: End, to: End): void => {
      const byKey = new Map([...from.shares, ...to.shares].map(({ at }) => [keyOf(at), at]));
      const keys = [...byKey.keys()].sort((a, b) => a - b);
      const weightOn = (end: End, key: number): Stream =>
        end.shares.find(({ at }) => keyOf(at) === key)?.weight ?? ZEROS;
      const weights = keys.map((key): Pair => [weightOn(from, key), weightOn(to, key)]);
      const corners = keys.map((key) => byKey.get(key) as Triple);
      const grounded = from.ground !== to.ground;
      if (grounded) weights.push([from.ground, to.ground]);
      const targets = corners.flatMap((first, i) => [
        ...corners.slice(i + 1).map((second) => sumFor(first, second)),
        ...(grounded ? [sumFor(first)] : []),
      ]);
      pass.edgeEnergy(coupling, weights, targets);
    };
    const ends = new Map<number, End>();
    const endAt = (point: Triple): End => {
      const end = ends.get(keyOf(point)) ?? {
        shares: sharesOf(prolongation, point),
        ground: groundOf(prolongation, point),
      };
      ends.set(keyOf(point), end);
      return end;
    };
    for (const anchor of layout.colours()) {
      for (const { step, coupling } of fine.edges) {
        const [from, to] = endsOf(step, anchor);
        addEdge(layout.stream(coupling, anchor), endAt(from), endAt(to));
      }
      if (fine.rowSum) addEdge(layout.stream(fine.rowSum, anchor), endAt(anchor), GROUND);
    }

    const staged = new Map<number, { step?: Triple; vector: Vector }>();
    for (const { sum, first, second } of contributions.values()) {
      const step = second && forward(triple((axis) => (second[axis] - first[axis]) / (has(grids.axes, axis) ? 2 : 1)));
      const key = step ? keyOf(step) : GROUND_KEY;
      const entry = staged.get(key) ?? { step, vector: layout.vector(temporary, 8, grids.kept) };
      staged.set(key, entry);
      const target = layout.stream(entry.vector, lowest(first, second ?? first));
      pass.sum(target, [target, sum]);
    }
    withSeamWeights(temporary, prolongation, overEdges(temporary, fine, pass.compile()));

    const edges: Edge[] = [];
    const coarse: Operator = { layout: grids.coarse, edges };
    for (const { step, vector } of staged.values()) {
      const coupling = grids.coarse.vector(scope);
      grids.wrapAround(temporary, vector);
      grids.down(temporary, coupling, vector)();
      if (step) edges.push({ step, coupling });
      else coarse.rowSum = coupling;
    }
    fillCouplingGhosts(temporary, coarse)();
    return coarse;
  });
}
