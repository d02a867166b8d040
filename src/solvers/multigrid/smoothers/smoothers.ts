import type { Routine } from '../../../kernels/routine.js';
import { EPSILON, ONES, type Precision, type Stream, type StreamPass } from '../../../kernels/stream-pass.js';
import type { Scope } from '../../../kernels/workspace.js';
import { type AxisSet, oddAxes } from '../storage/axes.js';
import { clearGhosts } from '../storage/ghosts.js';
import type { Part, Vector } from '../storage/layout.js';
import { centreTerms, neighbours, type Operator, precisionOf } from '../storage/operator.js';
import { factorLines, solveLines } from './lines.js';

/** A block Gauss-Seidel smoother, described by its blocks and how to solve on them. */
export interface Smoother {
  /** The axes along which a block extends: none for points, one for lines, two for planes. */
  along: AxisSet;
  /** False where blocks are solved only approximately. */
  exact: boolean;
  /** The inverse diagonal, for points. */
  scale?: Vector;
  /** Solves on the blocks of `part`. The solution may overwrite `rhs`. */
  solve?(part: Part, rhs: Vector): { step: Routine; solution: Vector };
}

const TILE = 2048;
/** Keeps inverse pivots within range. Operators are scaled so that their largest couplings are near 1. */
const SMALLEST_PIVOT = { 4: 1e-30, 8: 1e-290 };

/** out = Σ terms, raised by the rounding of that sum, so that cancellation cannot make a pivot too small. */
function emitPivot(pass: StreamPass, precision: Precision, out: Stream, terms: readonly Stream[]): Stream {
  const size = pass.magnitudes(pass.temporary(), terms);
  return pass.combine(out, [...terms.map((term) => [1, term] as const), [4 * EPSILON[precision], size]]);
}

export function pointSmoother(scope: Scope, operator: Operator): Smoother {
  const { layout } = operator;
  const precision = precisionOf(operator);
  const scale = layout.blank(scope, precision);
  const pass = layout.pass(scope, { precision, tile: TILE });
  const smallest = pass.combine(pass.temporary(), [[SMALLEST_PIVOT[precision], ONES]]);
  const centre = pass.temporary();
  for (const at of layout.colours()) {
    emitPivot(pass, precision, centre, centreTerms(operator, at));
    pass.reciprocal(layout.stream(scale, at), pass.whereAbove(centre, centre, smallest));
  }
  pass.run();
  clearGhosts(scope, layout, scale)();
  return { along: 0, exact: true, scale };
}

export function lineSmoother(scope: Scope, operator: Operator, axis: number): Smoother {
  const { layout } = operator;
  const precision = precisionOf(operator);
  const [excess, next] = [layout.blank(scope, precision), layout.blank(scope, precision)];
  const pass = layout.pass(scope, { precision, tile: TILE });
  for (const at of layout.colours()) {
    pass.recycle();
    const around = neighbours(operator, at);
    const across = around.filter(({ step }) => oddAxes(step) !== 1 << axis);
    const ahead = around.filter(({ step }) => oddAxes(step) === 1 << axis && step[axis] === 1);
    pass.combine(layout.stream(excess, at), [
      [1, emitPivot(pass, precision, pass.temporary(), centreTerms(operator, at, across))],
      [SMALLEST_PIVOT[precision], ONES],
    ]);
    pass.sum(
      layout.stream(next, at),
      ahead.map(({ coupling }) => coupling),
    );
  }
  pass.run();
  const factors = factorLines(scope, layout, axis, excess, next);
  clearGhosts(scope, layout, factors.pivots)();
  return {
    along: 1 << axis,
    exact: true,
    solve: (part, rhs) => ({ step: solveLines(scope, layout, factors, rhs, part), solution: rhs }),
  };
}

/** The operator's blocks on the planes along `axes`: couplings that leave a plane join the row sum. */
export function planeOperator(scope: Scope, operator: Operator, axes: AxisSet): Operator {
  const { layout } = operator;
  const precision = precisionOf(operator);
  const rowSum = layout.vector(scope, precision);
  const pass = layout.pass(scope, { precision });
  for (const at of layout.colours()) {
    const leaving = neighbours(operator, at).filter(({ step }) => oddAxes(step) & ~axes);
    emitPivot(pass, precision, layout.stream(rowSum, at), centreTerms(operator, at, leaving));
  }
  pass.run();
  clearGhosts(scope, layout, rowSum)();
  return { layout, edges: operator.edges.filter(({ step }) => !(oddAxes(step) & ~axes)), rowSum };
}
