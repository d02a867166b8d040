import type { Scaled } from '../kernels/stream-pass.js';
import type { Scope } from '../kernels/workspace.js';
import { fillGhosts } from '../solvers/multigrid/storage/ghosts.js';
import type { Vector } from '../solvers/multigrid/storage/layout.js';
import { endsOf, type Operator, withGhostEdgesCleared } from '../solvers/multigrid/storage/operator.js';
import { type Boundary, dropsAcross } from './boundaries/boundary.js';
import type { Gradient } from './residual.js';

/** A potential: `u` at the unknowns, plus a coordinate if there is a gradient, and `values` at the nodes. */
export interface Potential {
  u: Vector;
  gradient?: Gradient;
  values?: Float64Array;
}

export interface Energies {
  /** a(uᵢ, uⱼ), a symmetric matrix. */
  products: number[][];
  /** For each potential, about how much of a(u, u) may be rounding. */
  rounding: number[];
}

/** The energy products of potentials, summed edge by edge from differences, so that a high contrast cancels nothing. */
export function energies(
  scope: Scope,
  operator: Operator,
  potentials: readonly Potential[],
  boundary: Boundary,
  estimateRounding: boolean,
): Energies {
  const { layout } = operator;
  const count = potentials.length;
  // The pass's sums: Σ |coupling| Δu² per potential, then Σ |coupling| u² per potential, then the products.
  const slotOf = (i: number, j: number): number => 2 * count + Math.min(i, j) * count + Math.max(i, j);
  return scope.borrow((temporary) => {
    const pass = layout.pass(temporary, { tile: 2048 });
    for (const { u } of potentials) fillGhosts(temporary, layout, u)();
    for (const anchor of layout.colours()) {
      for (const { step, coupling } of operator.edges) {
        pass.recycle();
        const [from, to] = endsOf(step, anchor);
        const differences = potentials.map(({ u, gradient }) => {
          const terms: Scaled[] = [
            [1, layout.stream(u, to)],
            [-1, layout.stream(u, from)],
          ];
          if (gradient && step[gradient.axis])
            terms.push([step[gradient.axis], layout.stream(gradient.spacing, anchor)]);
          return pass.combine(pass.temporary(), terms);
        });
        const own = layout.stream(coupling, anchor);
        const size = estimateRounding ? pass.magnitudes(pass.temporary(), [own]) : undefined;
        const flux = pass.temporary();
        differences.forEach((difference, i) => {
          pass.products(flux, [[own, difference]]);
          differences.forEach((other, j) => {
            if (j >= i) pass.dot(slotOf(i, j), flux, other);
          });
          if (size === undefined) return;
          pass.dot(i, pass.products(flux, [[size, difference]]), difference);
          const { u } = potentials[i];
          pass.dot(count + i, pass.products(flux, [[size, layout.stream(u, from)]]), layout.stream(u, from));
        });
      }
    }
    withGhostEdgesCleared(temporary, operator, pass.compile())();

    const products = potentials.map((_, i) => potentials.map((_, j) => pass.total(slotOf(i, j))));
    const sizes = potentials.map((_, i) => pass.total(i));
    const couplings = boundary.links.couplings.concat(boundary.nodeLinks.couplings);
    const drops = potentials.map(({ u, values }) => dropsAcross(scope, boundary, u, values ?? []));
    drops.forEach((first, i) => {
      drops.forEach((second, j) => {
        for (let n = 0; n < couplings.length; n++) products[i][j] += couplings[n] * (first[n] * second[n]);
      });
      for (let n = 0; n < couplings.length; n++) sizes[i] += Math.abs(couplings[n]) * first[n] ** 2;
    });
    // Couplings of both signs cancel to within ε of their size, and u itself is stored only to within ε.
    const { EPSILON } = Number;
    return { products, rounding: sizes.map((size, i) => EPSILON * size + EPSILON ** 2 * pass.total(count + i)) };
  });
}
