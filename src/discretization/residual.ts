import {
  FLOAT32,
  FLOAT64,
  type LinkList,
  type Pair,
  type Scaled,
  type Stream,
  type StreamPass,
  ZEROS,
} from '../kernels/stream-pass.js';
import type { Scope } from '../kernels/workspace.js';
import type { RightHandSide } from '../solvers/linear-solver.js';
import type { Triple } from '../solvers/multigrid/storage/axes.js';
import { clearGhosts, fillGhosts } from '../solvers/multigrid/storage/ghosts.js';
import type { Vector } from '../solvers/multigrid/storage/layout.js';
import { centreTerms, emitResidual, neighbours, type Operator } from '../solvers/multigrid/storage/operator.js';
import { addLinks, type Boundary, storeLinks } from './boundaries/boundary.js';
import { withLinks } from './system.js';

/** A unit gradient along a periodic axis: the potential is u plus the coordinate, and `spacing` is its step per edge. */
export interface Gradient {
  axis: number;
  spacing: Vector;
}

/** What drives a solve: sources and the values at the boundary's nodes, or else a mean gradient. */
export interface Forcing {
  boundary: Boundary;
  values?: Float64Array;
  sources?: Vector;
  gradient?: Gradient;
}

/** out = −A (u + x) on one colour. The whole Δp along an edge is formed before it meets a coupling that may be huge. */
function emitGradientResidual(
  pass: StreamPass,
  operator: Operator,
  u: Vector,
  gradient: Gradient,
  at: Triple,
  out: Stream,
): void {
  const { layout } = operator;
  const pairs = neighbours(operator, at).map((other): Pair => {
    const terms: Scaled[] = [
      [1, layout.stream(u, other.at)],
      [-1, layout.stream(u, at)],
    ];
    const direction = other.step[gradient.axis];
    if (direction) terms.push([direction, layout.stream(gradient.spacing, other.anchor)]);
    return [other.coupling, pass.combine(pass.temporary(), terms)];
  });
  pass.products(out, pairs);
}

/** Long enough for the prefetchers, and short enough for the up to 26 temporaries of a gradient. */
const TILE = { plain: 4096, gradient: 128 };

function computeResidual(
  scope: Scope,
  operator: Operator,
  u: Vector,
  { sources, gradient }: Forcing,
  links: LinkList,
  r: Vector,
  scale = 1,
): number {
  const { layout } = operator;
  const pass = layout.pass(scope, { tile: gradient ? TILE.gradient : TILE.plain });
  // Ghosts must be cleared before a sum, so a periodic grid takes a second pass, over a whole float64 vector.
  const finish = layout.ghostAxes ? layout.pass(scope) : pass;
  const exact = r.precision === FLOAT64 ? r : layout.ghostAxes ? layout.blank(scope) : undefined;
  for (const at of layout.colours()) {
    pass.recycle();
    const out = exact ? layout.stream(exact, at) : pass.temporary();
    if (gradient) emitGradientResidual(pass, operator, u, gradient, at, out);
    else emitResidual(pass, operator, u, at, out, sources ? layout.stream(sources, at) : ZEROS);
    pass.linkInflow(out, layout.stream(u, at), links);
    finish.dot(0, out, out);
    if (r.precision === FLOAT32) finish.narrow(layout.stream(r, at), out, scale);
  }
  fillGhosts(scope, layout, u)();
  pass.run();
  if (exact && layout.ghostAxes) {
    clearGhosts(scope, layout, exact)();
    finish.run();
  }
  return Math.sqrt(finish.total(0));
}

/** ‖ |A||u| + |b| ‖₂, with each neighbour's value taken to be as large as the point's own. */
function computeMagnitude(scope: Scope, interior: Operator, u: Vector, forcing: Forcing): number {
  const { boundary, sources, gradient } = forcing;
  const { layout } = interior;
  const operator = withLinks(scope, interior, boundary);
  const fromSides = operator === interior ? undefined : layout.vector(scope);
  if (fromSides) addLinks(scope, boundary, fromSides, forcing.values);
  const parts = [sources, fromSides].filter((part) => part !== undefined);
  const pass = layout.pass(scope);
  for (const at of layout.colours()) {
    pass.recycle();
    const own = layout.stream(u, at);
    const values = pass.magnitudes(
      pass.temporary(),
      gradient ? [own, own, layout.stream(gradient.spacing, at)] : [own, own],
    );
    const size = pass.magnitudes(pass.temporary(), centreTerms(operator, at));
    const base = pass.magnitudes(
      pass.temporary(),
      parts.map((part) => layout.stream(part, at)),
    );
    pass.dot(0, pass.products(size, [[size, values]], base), size);
  }
  return Math.sqrt(pass.run().total(0));
}

/** The parts of a `RightHandSide` that follow from its equations. `operator` is the interior's, without the links. */
export function residualMeasures(
  scope: Scope,
  operator: Operator,
  u: Vector,
  forcing: Forcing,
): Pick<RightHandSide, 'cancels' | 'residual' | 'magnitude'> {
  const links = storeLinks(scope, forcing.boundary, u, forcing.values ?? []);
  return {
    cancels: forcing.gradient !== undefined,
    residual: (r, scale) =>
      scope.borrow((temporary) => computeResidual(temporary, operator, u, forcing, links, r, scale)),
    magnitude: () => scope.borrow((temporary) => computeMagnitude(temporary, operator, u, forcing)),
  };
}
