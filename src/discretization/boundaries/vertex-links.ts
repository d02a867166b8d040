import type { Scope } from '../../kernels/workspace.js';
import {
  AXES,
  corner,
  has,
  lowest,
  members,
  minus,
  oddAxes,
  plus,
  subsets,
  type Triple,
  triple,
} from '../../solvers/multigrid/storage/axes.js';
import { pointAt } from '../../solvers/multigrid/storage/exchange.js';
import { fillCouplingGhosts, type Operator } from '../../solvers/multigrid/storage/operator.js';
import type { Mesh } from '../mesh.js';
import type { Sides } from '../problem.js';
import { Boundary, sideBit } from './boundary.js';
import { forEachOnSide } from './side-points.js';

/** The off-diagonal part of ∫ γ u v over a side. */
function addRobinMass(scope: Scope, mesh: Mesh, operator: Operator, axis: number, high: number, gamma: number): void {
  const { layout, widths } = mesh;
  const { doubles } = scope.machine;
  const tangents = mesh.axes & ~(1 << axis);
  const faces: Triple[] = [];
  forEachOnSide(mesh, axis, high, (point) => {
    const at = pointAt(layout.dims, point);
    if (members(tangents).every((t) => at[t] < mesh.cells[t])) faces.push(at);
  });
  for (const { step, coupling } of operator.edges.filter((edge) => (oddAxes(edge.step) & ~tangents) === 0)) {
    for (const at of faces) {
      const mass = members(tangents).reduce((product, t) => (product * widths[t][at[t]]) / (step[t] ? 6 : 3), 1);
      for (const shift of subsets(tangents & ~oddAxes(step))) {
        const anchor = triple((t) => (at[t] + corner(shift)[t]) % layout.dims[t]);
        doubles[layout.addressOf(coupling, anchor) / 8] -= (gamma * mass) / mesh.unit;
      }
    }
  }
}

/** Moves the couplings of Dirichlet vertices out of the operator, into links. `dirichletAt` gives their nodes by point. */
function detachDirichlet(scope: Scope, operator: Operator, boundary: Boundary, dirichletAt: Map<number, number>): void {
  const { layout } = operator;
  const { doubles } = scope.machine;
  const { dims } = layout;
  const wrap = (at: Triple): Triple => triple((axis) => (at[axis] + dims[axis]) % dims[axis]);
  const exists = (at: Triple): boolean =>
    AXES.every((axis) => has(layout.periodic, axis) || (at[axis] >= 0 && at[axis] < dims[axis]));
  for (const [point, node] of dirichletAt) {
    const at = pointAt(dims, point);
    for (const edge of operator.edges) {
      for (const beside of [plus(at, edge.step), minus(at, edge.step)]) {
        if (!exists(beside)) continue;
        const slot = layout.addressOf(edge.coupling, wrap(lowest(at, beside))) / 8;
        const coupling = doubles[slot];
        if (coupling === 0) continue;
        doubles[slot] = 0;
        const [i, j, k] = wrap(beside);
        const other = dirichletAt.get(i + dims[0] * (j + dims[1] * k));
        const offset = layout.offset(0, i) + layout.offset(1, j) + layout.offset(2, k);
        if (other === undefined) boundary.addLink(offset, node, coupling);
        else boundary.addNodeLink(other, node, coupling);
      }
    }
  }
}

/** Links the sides of a finite element operator, whose couplings it changes. */
export function linkVertices(scope: Scope, mesh: Mesh, operator: Operator, sides: Sides): Boundary {
  const boundary = new Boundary();
  const dirichletAt = new Map<number, number>();
  const allSides = sides.flatMap((pair, axis) =>
    pair.map((side, high) => ({ side, axis, high, bit: sideBit(axis, high) })),
  );
  for (const { side, axis, high, bit } of allSides) {
    if (side.type !== 'dirichlet') continue;
    forEachOnSide(mesh, axis, high, (point) => {
      const node = dirichletAt.get(point) ?? boundary.addNode(point, 0);
      boundary.sides[node] |= bit;
      dirichletAt.set(point, node);
    });
  }
  boundary.dirichletVertices = dirichletAt.size;
  for (const { side, axis, high, bit } of allSides) {
    if (side.type !== 'robin' || side.gamma === 0) continue;
    addRobinMass(scope, mesh, operator, axis, high, side.gamma);
    forEachOnSide(mesh, axis, high, (point, offset, area) => {
      const node = boundary.addNode(point, bit);
      const coupling = (side.gamma * area) / mesh.unit;
      const vertex = dirichletAt.get(point);
      if (vertex === undefined) boundary.addLink(offset, node, coupling);
      else boundary.addNodeLink(vertex, node, coupling);
    });
  }
  detachDirichlet(scope, operator, boundary, dirichletAt);
  fillCouplingGhosts(scope, operator)();
  return boundary;
}
