// The values on the sides of a diffusion problem, and the flow through them.
import type { Scope } from '../../kernels/workspace.js';
import type { Vector } from '../../solvers/multigrid/storage/layout.js';
import type { Sides } from '../problem.js';
import { type Boundary, dropsAcross } from './boundary.js';

/** The numbers of the sides, by the bits that stand for them. */
const SIDES_OF = Array.from({ length: 64 }, (_, bits) => [0, 1, 2, 3, 4, 5].filter((side) => (bits >> side) & 1));

/** A vertex where Dirichlet sides meet takes the mean of their values. */
export function nodeValues(boundary: Boundary, sides: Sides): Float64Array {
  const sideValues = sides.flat().map((side) => ('value' in side ? side.value : 0));
  return Float64Array.from(boundary.sides, (bits) => {
    const touched = SIDES_OF[bits];
    return touched.reduce((sum, side) => sum + sideValues[side], 0) / touched.length;
  });
}

/** What flows into each node. `local` is what enters or is absorbed at the node itself. */
export function nodeFlows(
  scope: Scope,
  boundary: Boundary,
  u: Vector,
  values: Float64Array,
  local: Float64Array,
): Float64Array {
  const { links, nodeLinks } = boundary;
  const drops = dropsAcross(scope, boundary, u, values);
  const flows = local.slice();
  links.couplings.forEach((coupling, i) => {
    flows[links.nodes[i]] += coupling * drops[i];
  });
  nodeLinks.couplings.forEach((coupling, i) => {
    const flow = coupling * drops[links.couplings.length + i];
    flows[nodeLinks.to[i]] += flow;
    flows[nodeLinks.from[i]] -= flow;
  });
  return flows;
}

/** Adds the nodes' flows, times `unit`, to the totals by side. A vertex on several sides gives each an equal part. */
export function addToSides(totals: number[], boundary: Boundary, flows: Float64Array, unit: number): void {
  flows.forEach((flow, node) => {
    const sides = SIDES_OF[boundary.sides[node]];
    for (const side of sides) totals[side] += (flow * unit) / sides.length;
  });
}

/** The rounding in the total flow, which comes from differences between u and the sides' values. */
export function flowRounding({ links }: Boundary, values: Float64Array): number {
  const { nodes, couplings } = links;
  return Number.EPSILON * couplings.reduce((sum, coupling, i) => sum + Math.abs(coupling * values[nodes[i]]), 0);
}
