import { ADDRESS_LIMIT, HEAP_START } from '../kernels/machine.js';
import { ALL_AXES } from '../solvers/multigrid/storage/axes.js';
import { Layout } from '../solvers/multigrid/storage/layout.js';
import type { Scheme, SolverOptions } from '../solvers/options.js';
import { pointDims } from './mesh.js';

export { workspaceBytes } from '../kernels/workspace.js';

export const MAX_WORKSPACE_BYTES = ADDRESS_LIMIT;

/**
 * Peak bytes per stored point, by the number of dimensions: with the method that a solve usually starts on, and with any.
 * The most go to a strong anisotropy, whose levels are float64 and halve one axis at a time.
 */
const BYTES_PER_POINT = {
  first: { fv: [180, 215, 215], fem: [180, 245, 360] },
  escalated: { fv: [220, 245, 300], fem: [220, 280, 450] },
};
/** What the three stacks of plane solvers add, also on semicoarsened levels, and the grids of successive coarsening. */
const ADDED_BYTES_PER_POINT = {
  first: { plane: 450, semiPlane: 450, successive: 0 },
  escalated: { plane: 620, semiPlane: 1300, successive: 115 },
};
/** A band solve, on the whole of a small grid or the coarsest level of a large one. */
const BAND_BYTES = 2 ** 24;

/**
 * The workspace that one solve on a grid of these cells needs, also if it moves to a stronger method. It exceeds
 * `MAX_WORKSPACE_BYTES` only if the first method does, since a stronger one that does not fit is left out.
 */
export function estimateWorkspaceBytes(
  dims: readonly number[],
  scheme: Scheme,
  solver: Partial<SolverOptions> = {},
): number {
  const points = pointDims(dims, scheme, 0);
  const count = points[0] * points[1] * points[2];
  // Past this the layout's 32-bit arithmetic would overflow, and the answer is far over any limit anyway.
  const stored = count > 2 ** 27 ? count : new Layout(points, ALL_AXES).elements();
  const bytesFor = (stage: 'first' | 'escalated'): number => {
    const { plane, semiPlane, successive } = ADDED_BYTES_PER_POINT[stage];
    const ofPlanes = solver.coarsening === 'semi' ? semiPlane : plane;
    const added = (solver.smoother === 'plane' ? ofPlanes : 0) + (solver.coarsening === 'successive' ? successive : 0);
    const perPoint = BYTES_PER_POINT[stage][scheme][dims.length - 1] + added;
    return HEAP_START + Math.min(BAND_BYTES, 8 * count * count) + stored * perPoint;
  };
  return Math.max(bytesFor('first'), Math.min(MAX_WORKSPACE_BYTES, bytesFor('escalated')));
}
