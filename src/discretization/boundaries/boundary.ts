// Dirichlet and Robin sides, in one form for both schemes: nodes whose value is known, linked to the unknowns beside them.
// A link lets coupling · (value − u) flow into its unknown. Nodes and links are kept in columns, since objects for the
// sides of a large grid would take longer to make and collect than a cycle takes to run.
import { LINK_BYTES } from '../../kernels/codes.js';
import type { LinkList } from '../../kernels/stream-pass.js';
import type { Scope } from '../../kernels/workspace.js';
import type { Vector } from '../../solvers/multigrid/storage/layout.js';

export class Boundary {
  /** By node: its point's place in a flat array. */
  readonly points: number[] = [];
  /** By node: bit 2 · axis for the low side, the next for the high side. A vertex can lie on several. */
  readonly sides: number[] = [];
  /** This many nodes come first that are the points themselves: finite element vertices on a Dirichlet side. */
  dirichletVertices = 0;
  /** Couplings from the unknown at an offset to a node. */
  readonly links = { offsets: [] as number[], nodes: [] as number[], couplings: [] as number[] };
  /** Couplings between two nodes. They carry flow and energy, but enter no equation. */
  readonly nodeLinks = { from: [] as number[], to: [] as number[], couplings: [] as number[] };

  /** Returns the new node's number. */
  addNode(point: number, sides: number): number {
    this.sides.push(sides);
    return this.points.push(point) - 1;
  }

  addLink(offset: number, node: number, coupling: number): void {
    this.links.offsets.push(offset);
    this.links.nodes.push(node);
    this.links.couplings.push(coupling);
  }

  addNodeLink(from: number, to: number, coupling: number): void {
    this.nodeLinks.from.push(from);
    this.nodeLinks.to.push(to);
    this.nodeLinks.couplings.push(coupling);
  }

  /** Writes the values of the Dirichlet vertices, which are no unknowns, into a flat array of the points. */
  fillVertices(solution: Float64Array, values: Float64Array): void {
    for (let node = 0; node < this.dirichletVertices; node++) solution[this.points[node]] = values[node];
  }
}

export const sideBit = (axis: number, high: number): number => 1 << (2 * axis + high);

/** Adds each link's coupling, times the value of its node if values are given, to the unknown at its other end. */
export function addLinks(scope: Scope, { links }: Boundary, vector: Vector, values?: ArrayLike<number>): void {
  const { offsets, nodes, couplings } = links;
  const sums = scope.machine.doubles.subarray(vector.address / 8);
  for (let i = 0; i < offsets.length; i++) sums[offsets[i]] += couplings[i] * (values ? values[nodes[i]] : 1);
}

/** The links of the unknowns `u` to nodes of these values, as the kernels read them. */
export function storeLinks(scope: Scope, { links }: Boundary, u: Vector, values: ArrayLike<number>): LinkList {
  const { offsets, nodes, couplings } = links;
  const count = offsets.length;
  // Keys that hold both the offset and the link sort far quicker than a comparison does.
  const keys = new Float64Array(count);
  for (let link = 0; link < count; link++) keys[link] = offsets[link] * count + link;
  keys.sort();
  const start = scope.reserve(count * LINK_BYTES);
  const { words, doubles } = scope.machine;
  for (let i = 0, at = start / 8; i < count; i++, at += LINK_BYTES / 8) {
    const link = keys[i] % count;
    words[2 * at] = u.address + 8 * offsets[link];
    doubles[at + 1] = couplings[link];
    doubles[at + 2] = values[nodes[link]];
  }
  return { start, end: start + count * LINK_BYTES };
}

/** Δu across each link, towards its node, and then across each link between nodes. */
export function dropsAcross(
  scope: Scope,
  { links, nodeLinks }: Boundary,
  u: Vector,
  values: ArrayLike<number>,
): Float64Array {
  const { offsets, nodes } = links;
  const { from, to } = nodeLinks;
  const unknowns = scope.machine.doubles.subarray(u.address / 8);
  const drops = new Float64Array(offsets.length + from.length);
  for (let i = 0; i < offsets.length; i++) drops[i] = unknowns[offsets[i]] - values[nodes[i]];
  for (let i = 0; i < from.length; i++) drops[offsets.length + i] = values[from[i]] - values[to[i]];
  return drops;
}
