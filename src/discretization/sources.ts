import { PermscaleError, type Warning } from '../core/errors.js';
import type { Scope } from '../kernels/workspace.js';
import { corner, subsets, type Triple, triple } from '../solvers/multigrid/storage/axes.js';
import { flatStrides, gather, pointAt } from '../solvers/multigrid/storage/exchange.js';
import { forEachOnSide } from './boundaries/side-points.js';
import { integrateCells } from './cell-values.js';
import { dualWidths, type Mesh } from './mesh.js';
import type { DiffusionProblem } from './problem.js';
import type { Regions } from './regions.js';

export interface Sources {
  /** What enters at each point, in flat order and the mesh's unit. */
  inflow: Float64Array;
  /** The outflow that each Neumann side prescribes, by 2 · axis + high, in the user's units. */
  prescribed: number[];
  warnings: Warning[];
}

/** Sources balance if their sum is within this share of the sum of their sizes. */
export const BALANCE = 1e-9;

export const SOURCE_SKIPPED: Warning = {
  code: 'source-on-inactive-cells',
  message: 'The uniform source or side flux was not applied where the permeability is zero and nothing can flow.',
};

/** `isolated` tells of points that have no coupling at all, such as inactive cells. */
export function collectSources(
  scope: Scope,
  mesh: Mesh,
  problem: DiffusionProblem,
  isolated?: (point: number) => boolean,
): Sources {
  const { layout } = mesh;
  const { source, wells = [], sides } = problem;
  const inflow = source
    ? scope.borrow((temporary) => gather(temporary, layout, integrateCells(temporary, mesh, source)))
    : new Float64Array(layout.points);
  // One number for a whole grid or side means the part of it that takes part in the flow.
  let skipped = false;
  if (isolated && typeof source === 'number' && source) {
    for (let point = 0; point < inflow.length; point++) {
      if (!isolated(point)) continue;
      inflow[point] = 0;
      skipped = true;
    }
  }
  const prescribed = sides.flatMap((pair, axis) =>
    pair.map((side, high) => {
      if (side.type !== 'neumann' || side.flux === 0) return 0;
      let total = 0;
      forEachOnSide(mesh, axis, high, (point, _, area) => {
        const blocked = isolated?.(point) ?? false;
        skipped ||= blocked;
        if (blocked) return;
        inflow[point] -= (side.flux * area) / mesh.unit;
        total += side.flux * area;
      });
      return total;
    }),
  );
  const strides = flatStrides(layout.dims);
  const shifts = subsets(mesh.scheme === 'fem' ? mesh.axes : 0);
  for (const { cell, rate } of wells) {
    for (const shift of shifts) {
      const [i, j, k] = triple(
        (axis) => (((cell[axis] ?? 0) + corner(shift)[axis]) % layout.dims[axis]) * strides[axis],
      );
      inflow[i + j + k] += rate / shifts.length / mesh.unit;
    }
  }
  return { inflow, prescribed, warnings: skipped ? [SOURCE_SKIPPED] : [] };
}

/** Calls back with each point, in flat order, and the volume that it stands for. */
export function forEachVolume(mesh: Mesh, visit: (point: number, volume: number) => void): void {
  const [xs, ys, zs] = [0, 1, 2].map((axis) => dualWidths(mesh, axis));
  let point = 0;
  for (const z of zs) for (const y of ys) for (let i = 0; i < xs.length; i++) visit(point++, xs[i] * y * z);
}

function imbalance(
  mesh: Mesh,
  { count, labels }: Regions,
  region: number,
  inflow: Float64Array,
  net: number,
): PermscaleError {
  const amount = `they add up to ${Number((net * mesh.unit).toPrecision(6))}, not 0`;
  if (count === 1 || !labels) {
    const cause = 'No side is Dirichlet or Robin and there is no absorption, so sources and side fluxes must balance';
    return new PermscaleError('unbalanced-sources', `${cause}, but ${amount}.`);
  }
  const at: Triple = pointAt(
    mesh.layout.dims,
    labels.findIndex((label, point) => label === region && inflow[point] !== 0),
  );
  const place = `${mesh.scheme === 'fv' ? 'cell' : 'vertex'} [${at.slice(0, mesh.medium.dims.length).join(', ')}]`;
  const cause = `The sealed region around ${place} has no path to a Dirichlet or Robin side and no absorption`;
  return new PermscaleError('unbalanced-sources', `${cause}, so its sources must balance, but ${amount}.`);
}

/** Refuses sources that cannot balance in a floating region, and removes what rounding left of their sum. */
export function balance(mesh: Mesh, regions: Regions, anchors: Uint8Array, inflow: Float64Array): void {
  const { count, labels } = regions;
  const [net, gross] = [new Float64Array(count), new Float64Array(count)];
  for (let point = 0; point < inflow.length; point++) {
    const region = labels ? labels[point] : 0;
    net[region] += inflow[point];
    gross[region] += Math.abs(inflow[point]);
  }
  const worst = net.findIndex((sum, region) => !anchors[region] && Math.abs(sum) > BALANCE * gross[region]);
  if (worst >= 0) throw imbalance(mesh, regions, worst, inflow, net[worst]);
  for (let point = 0; point < inflow.length; point++) {
    const region = labels ? labels[point] : 0;
    if (!anchors[region] && gross[region]) inflow[point] -= (net[region] * Math.abs(inflow[point])) / gross[region];
  }
}
