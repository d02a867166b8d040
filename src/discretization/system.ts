import type { Scope } from '../kernels/workspace.js';
import { AXIS_PAIRS, type Medium } from '../model/medium.js';
import { bandShape } from '../solvers/direct/banded.js';
import { AXES, type AxisSet } from '../solvers/multigrid/storage/axes.js';
import { gather } from '../solvers/multigrid/storage/exchange.js';
import type { Layout, Vector } from '../solvers/multigrid/storage/layout.js';
import { centreTerms, type Operator, withoutSinglePointAxes } from '../solvers/multigrid/storage/operator.js';
import type { Scheme, SolverOptions } from '../solvers/options.js';
import { prefersDirect } from '../solvers/strategy.js';
import type { System } from '../solvers/system.js';
import { assemble } from './assembly.js';
import { addLinks, type Boundary } from './boundaries/boundary.js';
import { linkSides } from './boundaries/link-sides.js';
import { createMesh, type Mesh, pointDims } from './mesh.js';
import type { DiffusionProblem } from './problem.js';
import type { Regions } from './regions.js';
import { isTwoValued } from './two-valued.js';

/** The mesh for a solve. Only multigrid needs its points sorted by colour. */
export function meshForSolve(medium: Medium, scheme: Scheme, periodic: AxisSet, options: SolverOptions): Mesh {
  const shape = bandShape(pointDims(medium.dims, scheme, periodic), periodic, scheme === 'fem');
  return createMesh(medium, scheme, periodic, !prefersDirect(shape, options));
}

/** For each region, the Dirichlet and Robin sides that it touches, as the bits of `Boundary.sides`. */
export function sidesTouched({ count, labels }: Regions, { points, sides }: Boundary): Uint8Array {
  const touched = new Uint8Array(count);
  for (let node = 0; node < points.length; node++) touched[labels?.[points[node]] ?? 0] |= sides[node];
  return touched;
}

/** The operator with row sums of its own, which start as a copy of any that it has for absorption. */
function withOwnRowSum(scope: Scope, operator: Operator): Operator & { rowSum: Vector } {
  const { layout } = operator;
  const rowSum = layout.vector(scope);
  if (operator.rowSum) {
    const [address, bytes] = layout.block(operator.rowSum);
    scope.machine.doubles.copyWithin(layout.block(rowSum)[0] / 8, address / 8, (address + bytes) / 8);
  }
  return { ...operator, rowSum };
}

/** The operator with its links added to the row sums. */
export function withLinks(scope: Scope, interior: Operator, boundary: Boundary): Operator {
  if (!boundary.links.offsets.length) return interior;
  const operator = withOwnRowSum(scope, interior);
  addLinks(scope, boundary, operator.rowSum);
  return operator;
}

/** Σ |a| over each row but its centre. It is 0 at points that nothing couples to. */
function rowSizeVector(scope: Scope, operator: Operator): Vector {
  const { layout } = operator;
  const sizes = layout.vector(scope);
  const pass = layout.pass(scope);
  for (const at of layout.colours()) pass.magnitudes(layout.stream(sizes, at), centreTerms(operator, at));
  pass.run();
  return sizes;
}

/** The same as a flat array. */
export function rowSizes(scope: Scope, operator: Operator): Float64Array {
  return scope.borrow((temporary) => gather(temporary, operator.layout, rowSizeVector(temporary, operator)));
}

/** The element of a vector at the best connected point of each floating region that has couplings. */
function bestConnected(
  layout: Layout,
  sizes: Float64Array,
  { labels }: Regions,
  anchors: Uint8Array,
): Iterable<number> {
  const [xs, ys, zs] = AXES.map((axis) => layout.offsetsAlong(axis));
  const best = new Map<number, number>();
  // Neighbours are mostly of one region, so its best size is looked up only when the region changes.
  let [region, bestSize] = [-1, 0];
  for (let l = 0, point = 0; l < zs.length; l++) {
    for (let j = 0; j < ys.length; j++) {
      for (let i = 0; i < xs.length; i++, point++) {
        const element = xs[i] + ys[j] + zs[l];
        const label = labels ? labels[point] : 0;
        if (sizes[element] === 0 || anchors[label]) continue;
        if (label !== region) {
          region = label;
          const known = best.get(region);
          bestSize = known === undefined ? 0 : sizes[known];
        }
        if (sizes[element] <= bestSize) continue;
        best.set(region, element);
        bestSize = sizes[element];
      }
    }
  }
  return best.values();
}

/** What holds the unknowns to known values. */
export interface Connectivity {
  boundary: Boundary;
  regions: Regions;
  /** By region: the sides and absorption that fix its level, or 0 if it floats. */
  anchors: Uint8Array;
}

/**
 * The positive definite operator to solve with. A floating region, whose entry in `anchors` is 0, is tied to the
 * ground at its best connected point. If the region's sources balance, no flux takes that path, so the solution is still the right one.
 */
function definiteOperator(scope: Scope, interior: Operator, { boundary, regions, anchors }: Connectivity): Operator {
  const linked = withLinks(scope, withoutSinglePointAxes(scope, interior), boundary);
  if (!anchors.includes(0)) return linked;
  const { layout } = linked;
  const operator = linked.rowSum === interior.rowSum ? withOwnRowSum(scope, linked) : linked;
  const rowSum = operator.rowSum as Vector;
  scope.borrow((temporary) => {
    const { address } = rowSizeVector(temporary, operator);
    const [sizes, sums] = [address, rowSum.address].map((start) => scope.machine.doubles.subarray(start / 8));
    for (const element of bestConnected(layout, sizes, regions, anchors)) sums[element] += sizes[element];
  });
  return operator;
}

/** The determinant of a cell's tensor over the product of its diagonal, below which the cell counts as degenerate. */
const DEGENERATE = 0.02;
const SAMPLED_CELLS = 256;

/** True if over a tenth of a sample of the cells have tensors of nearly deficient rank, oblique to the grid. */
function hasDegenerateCells({ diagonal, offDiagonal }: Medium): boolean {
  if (!offDiagonal) return false;
  let count = 0;
  for (let sample = 0; sample < SAMPLED_CELLS; sample++) {
    const cell = Math.floor(((sample * Math.SQRT2) % 1) * diagonal[0].length);
    const [xy, xz = 0, yz = 0] = offDiagonal.map((values, pair) => {
      const [a, b] = AXIS_PAIRS[pair];
      return values[cell] / Math.sqrt(diagonal[a][cell] * diagonal[b][cell]) || 0;
    });
    if (1 + 2 * xy * xz * yz - xy ** 2 - xz ** 2 - yz ** 2 < DEGENERATE) count++;
  }
  return count > SAMPLED_CELLS / 10;
}

/** The system of an operator that was assembled with this absorption, and whose boundary was made of these sides. */
export function systemOf(
  mesh: Mesh,
  interior: Operator,
  { sides, absorption }: Pick<DiffusionProblem, 'sides' | 'absorption'>,
  connectivity: Connectivity,
): System {
  const lumped = (scope: Scope): Operator => {
    const own = assemble(scope, mesh, { absorption, lumped: true });
    return definiteOperator(scope, own, { ...connectivity, boundary: linkSides(scope, mesh, own, sides) });
  };
  return {
    interior,
    operator: (scope) => definiteOperator(scope, interior, connectivity),
    contrast: mesh.largest / mesh.smallestPositive,
    lumped: mesh.scheme === 'fem' ? lumped : undefined,
    hasDegenerateCells: mesh.scheme === 'fem' && hasDegenerateCells(mesh.medium),
    isTwoValued: mesh.layout.colouredAxes !== 0 && isTwoValued(mesh.medium),
  };
}
