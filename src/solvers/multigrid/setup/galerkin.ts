import { ONES, type Pair, type Stream, ZEROS } from '../../../kernels/stream-pass.js';
import type { Scope } from '../../../kernels/workspace.js';
import { forward, fromKey, has, keyOf, lowest, type Triple, triple } from '../storage/axes.js';
import type { Vector } from '../storage/layout.js';
import {
  type Edge,
  endsOf,
  fillCouplingGhosts,
  type Operator,
  precisionOf,
  withGhostEdgesCleared,
} from '../storage/operator.js';
import type { Coarsening } from './coarsening.js';
import { groundWeightOf, type Prolongation, rowOf, withSeamWeights } from './weights.js';

/** One end of a fine edge: its weights, by the keys of the coarse points and of the ground, where u is 0. */
type End = Map<number, Stream>;

const GROUND_KEY = 64;
const GROUND: End = new Map([[GROUND_KEY, ONES]]);

function endOf(prolongation: Prolongation, point: Triple): End {
  const end: End = new Map(rowOf(prolongation, point).map(({ at, weight }) => [keyOf(at), weight]));
  const ground = groundWeightOf(prolongation, point);
  return ground === ZEROS ? end : end.set(GROUND_KEY, ground);
}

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
  const precision = precisionOf(fine);
  return scope.borrow((temporary) => {
    const pass = layout.pass(temporary, { precision, tile: 512, writeReach: Math.max(1, layout.reach) });
    const contributions = new Map<number, Contribution>();
    const sumFor = (first: number, second: number): Stream => {
      let known = contributions.get(first * 128 + second);
      if (!known) {
        known = { sum: pass.sum(pass.temporary(), []), first: fromKey(first) };
        if (second !== GROUND_KEY) known.second = fromKey(second);
        contributions.set(first * 128 + second, known);
      }
      return known.sum;
    };
    const addEdge = (coupling: Stream, from: End, to: End): void => {
      const keys = new Uint8Array(new Set([...from.keys(), ...to.keys()])).sort();
      const weights: Pair[] = [];
      const targets: Stream[] = [];
      for (let j = 0; j < keys.length; j++) {
        weights.push([from.get(keys[j]) ?? ZEROS, to.get(keys[j]) ?? ZEROS]);
        for (let i = 0; i < j; i++) targets.push(sumFor(keys[i], keys[j]));
      }
      pass.edgeEnergy(coupling, weights, targets);
    };
    const ends: End[] = [];
    const endAt = (point: Triple): End => {
      ends[keyOf(point)] ??= endOf(prolongation, point);
      return ends[keyOf(point)];
    };
    for (const anchor of layout.colours()) {
      for (const { step, coupling } of fine.edges) {
        const [from, to] = endsOf(step, anchor);
        addEdge(layout.stream(coupling, anchor), endAt(from), endAt(to));
      }
      if (fine.rowSum) addEdge(layout.stream(fine.rowSum, anchor), endAt(anchor), GROUND);
    }

    // The coarse couplings are gathered at the coarse points' places in the fine grid, and then moved to their own.
    const staged = new Map<number, { step?: Triple; vector: Vector }>();
    for (const { sum, first, second } of contributions.values()) {
      const step = second && forward(triple((axis) => (second[axis] - first[axis]) / (has(grids.axes, axis) ? 2 : 1)));
      const key = step ? keyOf(step) : GROUND_KEY;
      const entry = staged.get(key) ?? { step, vector: layout.vector(temporary, precision, grids.kept) };
      staged.set(key, entry);
      const target = layout.stream(entry.vector, lowest(first, second ?? first));
      pass.sum(target, [target, sum]);
    }
    withSeamWeights(temporary, prolongation, withGhostEdgesCleared(temporary, fine, pass.compile()));

    const edges: Edge[] = [];
    const coarse: Operator = { layout: grids.coarse, edges };
    for (const { step, vector } of staged.values()) {
      const coupling = grids.coarse.vector(scope, precision);
      grids.wrapAround(temporary, vector);
      grids.down(temporary, coupling, vector)();
      if (step) edges.push({ step, coupling });
      else coarse.rowSum = coupling;
    }
    fillCouplingGhosts(temporary, coarse)();
    return coarse;
  });
}
