import type { Warning } from '../core/errors.js';
import { type Scope, withWorkspace } from '../kernels/workspace.js';
import { acceptableError, acceptableResidual } from '../solvers/krylov/stopping.js';
import { LinearSolver } from '../solvers/linear-solver.js';
import { axesWhere } from '../solvers/multigrid/storage/axes.js';
import { gather, pointAt, scatter, toFlat } from '../solvers/multigrid/storage/exchange.js';
import type { Vector } from '../solvers/multigrid/storage/layout.js';
import { type Operator, withoutSinglePointAxes } from '../solvers/multigrid/storage/operator.js';
import {
  DEFAULT_SOLVER_OPTIONS,
  type Monitor,
  type SolverChoice,
  type SolverOptions,
  type Timing,
} from '../solvers/options.js';
import { assemble } from './assembly.js';
import { linkSides } from './boundaries/link-sides.js';
import { addToSides, flowRounding, nodeFlows, nodeValues } from './boundaries/side-flows.js';
import { type Mesh, pointDims } from './mesh.js';
import type { DiffusionProblem } from './problem.js';
import { findRegions } from './regions.js';
import { residualMeasures } from './residual.js';
import {
  type Convergence,
  centreFloatingRegions,
  convergenceOf,
  roundingWarnings,
  statistics,
  withClosingVertices,
} from './solution.js';
import { balance, collectSources, type Sources } from './sources.js';
import { type Connectivity, meshForSolve, rowSizes, sidesTouched, systemOf } from './system.js';

export interface DiffusionSolution extends Convergence {
  /** At the cells under `fv`, at the vertices under `fem`; x fastest. */
  values: Float64Array;
  dims: number[];
  min: number;
  max: number;
  /** By volume. */
  mean: number;
  /** Per axis, the total outflow through its low and its high side. */
  boundaryFlux: [number, number][];
  solver: SolverChoice;
  timing: Timing;
  warnings: Warning[];
}

/** Beside the bits of the six sides, marks a region that has absorption. */
const ABSORBS = 1 << 6;

/** The equations, and what is needed to read the flows from their solution. */
interface Equations extends Omit<Sources, 'inflow'>, Connectivity {
  interior: Operator;
  sources: Vector;
  /** By boundary node: its value, and what enters less what is absorbed at the node itself. */
  values: Float64Array;
  local: Float64Array;
  /** Σ |source| */
  supplied: number;
}

function discretize(scope: Scope, mesh: Mesh, problem: DiffusionProblem): Equations {
  const { layout } = mesh;
  const interior = assemble(scope, mesh, { absorption: problem.absorption });
  const boundary = linkSides(scope, mesh, interior, problem.sides);
  const regions = findRegions(mesh);
  const anchors = sidesTouched(regions, boundary);
  const absorption = interior.rowSum && gather(scope, layout, interior.rowSum);
  absorption?.forEach((value, point) => {
    if (value > 0) anchors[regions.labels?.[point] ?? 0] |= ABSORBS;
  });
  const floats = anchors.includes(0);
  const sizes = floats && mesh.hasZeros ? rowSizes(scope, withoutSinglePointAxes(scope, interior)) : undefined;
  const isolated = sizes && ((point: number): boolean => sizes[point] === 0 && !anchors[regions.labels?.[point] ?? 0]);
  const { inflow, prescribed, warnings } = collectSources(scope, mesh, problem, isolated);
  if (floats) balance(mesh, regions, anchors, inflow);

  const values = nodeValues(boundary, problem.sides);
  const supplied = inflow.reduce((sum, rate) => sum + Math.abs(rate), 0);
  const local = new Float64Array(values.length);
  for (let node = 0; node < boundary.dirichletVertices; node++) {
    const point = boundary.points[node];
    local[node] = inflow[point] - (absorption?.[point] ?? 0) * values[node];
    inflow[point] = 0;
    if (interior.rowSum) scope.machine.doubles[layout.addressOf(interior.rowSum, pointAt(layout.dims, point)) / 8] = 0;
  }
  const sources = layout.vector(scope);
  scope.borrow((temporary) => scatter(temporary, layout, sources, toFlat(temporary, layout.dims, inflow)));
  return { interior, sources, boundary, values, local, supplied, regions, anchors, prescribed, warnings };
}

function solveOn(
  scope: Scope,
  mesh: Mesh,
  problem: DiffusionProblem,
  options: SolverOptions,
  monitor: Monitor,
): DiffusionSolution {
  const equations = discretize(scope, mesh, problem);
  const { interior, sources, boundary, values, regions, anchors, warnings } = equations;
  const u = mesh.layout.vector(scope);
  const flows = (): Float64Array => nodeFlows(scope, boundary, u, values, equations.local);
  const totalFlow = (): number => flows().reduce((sum, flow) => sum + Math.abs(flow), equations.supplied);
  const rounding = flowRounding(boundary, values);

  const timing = { setupSeconds: 0, solveSeconds: 0 };
  const system = systemOf(mesh, interior, problem, equations);
  const solver = new LinearSolver(scope, system, options, timing, monitor);
  const series = solver.solve({
    name: 'solve',
    u,
    ...residualMeasures(scope, interior, u, { boundary, values, sources }),
    criterion: () => ({
      residualNorm: acceptableResidual(Math.max(totalFlow(), rounding), options.tolerance),
      maxError: acceptableError(gather(scope, mesh.layout, u), options.tolerance),
    }),
  });
  warnings.push(...solver.warnings);

  const flux = equations.prescribed;
  addToSides(flux, boundary, flows(), mesh.unit);
  warnings.push(...roundingWarnings(rounding * mesh.unit, totalFlow() * mesh.unit));
  const floats = anchors.includes(0);
  if (floats && regions.count > 1) {
    const message =
      'Some cells are inactive or cut off from every side with a value. Each such region is given a mean of 0, and counts in min, max and mean.';
    warnings.push({ code: 'cut-off-regions', message });
  }

  const solution = gather(scope, mesh.layout, u);
  boundary.fillVertices(solution, values);
  if (floats) centreFloatingRegions(mesh, regions, anchors, solution);
  const dims = pointDims(problem.medium.dims, problem.scheme, 0);
  return {
    values: withClosingVertices(mesh, dims, solution),
    dims: dims.slice(0, problem.medium.dims.length),
    ...convergenceOf(series),
    ...statistics(mesh, solution),
    boundaryFlux: problem.sides.map((_, axis) => [flux[2 * axis], flux[2 * axis + 1]]),
    solver: solver.choice,
    timing,
    warnings,
  };
}

/** Solves −∇·(D∇u) + σu = f. A floating region, with no Dirichlet or Robin side and no absorption, gets the solution of zero mean. */
export function solveDiffusion(
  problem: DiffusionProblem,
  solver: Partial<SolverOptions> = {},
  monitor: Monitor = {},
): DiffusionSolution {
  const options = { ...DEFAULT_SOLVER_OPTIONS, ...solver };
  const periodic = axesWhere((axis) => problem.sides[axis]?.[0].type === 'periodic');
  const mesh = meshForSolve(problem.medium, problem.scheme, periodic, options);
  return withWorkspace(monitor, (scope) => solveOn(scope, mesh, problem, options, monitor));
}
