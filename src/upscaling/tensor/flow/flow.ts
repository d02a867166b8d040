// The effective tensor from the cell problems: one solve per axis, read as energy.
import type { Warning } from '../../../core/errors.js';
import { assemble } from '../../../discretization/assembly.js';
import type { Boundary } from '../../../discretization/boundaries/boundary.js';
import { linkSides } from '../../../discretization/boundaries/link-sides.js';
import { type Energies, energies, type Potential } from '../../../discretization/energy.js';
import { coordinates, type Mesh, pointDims, spacing } from '../../../discretization/mesh.js';
import type { Side, Sides } from '../../../discretization/problem.js';
import { findRegions, type Regions } from '../../../discretization/regions.js';
import { residualMeasures } from '../../../discretization/residual.js';
import { meshForSolve, sidesTouched, systemOf } from '../../../discretization/system.js';
import { type Scope, withWorkspace } from '../../../kernels/workspace.js';
import { strideOf } from '../../../model/cells.js';
import { AXIS_NAMES, type Medium } from '../../../model/medium.js';
import type { StoppingCriterion } from '../../../solvers/krylov/stopping.js';
import { LinearSolver } from '../../../solvers/linear-solver.js';
import { has, members } from '../../../solvers/multigrid/storage/axes.js';
import { alongAxis, gather } from '../../../solvers/multigrid/storage/exchange.js';
import type { Operator } from '../../../solvers/multigrid/storage/operator.js';
import {
  DEFAULT_SOLVER_OPTIONS,
  type Monitor,
  type Scheme,
  type Series,
  type SolverChoice,
  type SolverOptions,
  type Timing,
} from '../../../solvers/options.js';
import { judgeRounding } from '../rounding.js';
import { tensorCriterion } from './criterion.js';
import { refined } from './refinement.js';
import { SmallGrid } from './small-grid.js';

export const FLOW_BOUNDARIES = ['periodic', 'fixed', 'linear'] as const;

export interface FlowOptions {
  boundary: (typeof FLOW_BOUNDARIES)[number];
  scheme: Scheme;
  refine?: number;
  /** The axes to solve along, under `fixed`. The other diagonal entries are null. */
  directions?: readonly number[];
  solver?: Partial<SolverOptions>;
  /** Receives each potential, at the cells or the vertices. Its level is arbitrary in regions that are cut off. */
  onSolution?(axis: number, values: Float64Array): void;
}

export interface FlowResult {
  tensor: (number | null)[][];
  series: Series[];
  solver: SolverChoice;
  timing: Timing;
  warnings: Warning[];
}

/** Two-point fluxes cancel nothing, and below this contrast the rounding of the potential has no energy to speak of. */
const HARMLESS_CONTRAST = 1e13;
/** The error of one elimination's energy is about (ε · contrast)², which below this is under the promised 1e-7. */
const DIRECT_CONTRAST = 1e12;

const DIRICHLET: Side = { type: 'dirichlet', value: 0 };
const CLOSED: Side = { type: 'neumann', flux: 0 };

/** The coordinate along an axis of each point in a flat array of these `dims`. */
function positionAlong(mesh: Mesh, axis: number, dims: readonly number[]): (point: number) => number {
  const [positions, stride] = [coordinates(mesh, axis), strideOf(dims, axis)];
  return (point) => positions[Math.floor(point / stride) % dims[axis]];
}

class CellProblems {
  readonly result: FlowResult;
  private found: Regions | undefined;
  private readonly solverOptions: SolverOptions;

  constructor(
    private readonly mesh: Mesh,
    private readonly options: FlowOptions,
    private readonly monitor: Monitor,
  ) {
    const axes = members(mesh.axes);
    this.solverOptions = { ...DEFAULT_SOLVER_OPTIONS, ...options.solver };
    this.result = {
      tensor: axes.map((i) => axes.map((j) => (i === j ? null : 0))),
      series: [],
      solver: { method: 'direct', levels: 1, escalations: 0 },
      timing: { setupSeconds: 0, solveSeconds: 0 },
      warnings: [],
    };
  }

  private get regions(): Regions {
    this.found ??= findRegions(this.mesh);
    return this.found;
  }

  /** Solves along `axes`, which all have the same sides and so share one hierarchy. */
  solve(scope: Scope, interior: Operator, sides: Sides, axes: readonly number[]): void {
    const { mesh, result } = this;
    const boundary = linkSides(scope, mesh, interior, sides);
    const anchors = sidesTouched(this.regions, boundary);
    const potentials = axes.map((axis) => this.potential(scope, boundary, axis));
    const sealed = axes.map((axis, i) => this.isSealed(boundary, axis, potentials[i]));
    const mayRound = mesh.scheme === 'fem' || mesh.hasZeros || mesh.largest > HARMLESS_CONTRAST * mesh.smallestPositive;
    let solver: LinearSolver | undefined;
    let latest: Energies | undefined;
    axes.forEach((axis, i) => {
      const potential = potentials[i];
      const { u, gradient, values } = potential;
      if (sealed[i] && !this.options.onSolution) {
        result.series.push({ name: AXIS_NAMES[axis], residuals: [0] });
        return;
      }
      solver ??= new LinearSolver(
        scope,
        systemOf(mesh, interior, { sides }, { boundary, regions: this.regions, anchors }),
        this.solverOptions,
        result.timing,
        this.monitor,
      );
      const active = solver;
      scope.borrow((temporary) => {
        const criterion = (): StoppingCriterion => {
          if (sealed[i]) return {};
          latest = energies(temporary, interior, [potential], boundary, mayRound);
          return tensorCriterion(latest.products[0][0], latest.rounding[0], mesh.lengths[axis]);
        };
        const measures = residualMeasures(temporary, interior, u, { boundary, values, gradient });
        result.series.push(active.solve({ name: AXIS_NAMES[axis], u, criterion, ...measures }));
      });
      this.options.onSolution?.(axis, this.valuesOf(scope, boundary, axis, potential));
    });
    if (solver) {
      result.warnings.push(...solver.warnings);
      if (solver.choice.escalations >= result.solver.escalations) result.solver = solver.choice;
    }
    const { products, rounding } =
      (axes.length === 1 && latest) || energies(scope, interior, potentials, boundary, mayRound);
    const perVolume = mesh.unit / mesh.lengths[0] / mesh.lengths[1] / mesh.lengths[2];
    axes.forEach((a, i) => {
      axes.forEach((b, j) => {
        result.tensor[a][b] = sealed[i] || sealed[j] ? 0 : products[i][j] * perVolume + 0;
      });
      if (!sealed[i]) result.warnings.push(...judgeRounding('flow', a, products[i][i], rounding[i]));
    });
  }

  /** For a small grid under `fv`, with fixed or periodic sides. */
  eliminate(scope: Scope, axes: readonly number[]): void {
    const { result, monitor } = this;
    const started = performance.now();
    monitor.checkpoint?.();
    const grid = new SmallGrid(scope, this.mesh);
    const record = (axis: number, residuals: number[]): void => {
      result.series.push({ name: AXIS_NAMES[axis], residuals });
      monitor.onResidual?.(result.series[result.series.length - 1]);
    };
    if (this.options.boundary === 'periodic') {
      const { tensor, residuals } = grid.periodic();
      result.tensor = tensor;
      for (const axis of axes) record(axis, residuals[axis]);
    } else {
      for (const axis of axes) {
        const { permeability, residuals } = grid.betweenFixedSides(axis);
        result.tensor[axis][axis] = permeability;
        record(axis, residuals);
      }
    }
    result.timing.solveSeconds += (performance.now() - started) / 1000;
  }

  private potential(scope: Scope, { points, sides }: Boundary, axis: number): Potential {
    const { mesh } = this;
    const u = mesh.layout.vector(scope);
    if (this.options.boundary === 'periodic') {
      return { u, gradient: { axis, spacing: alongAxis(scope, mesh.layout, axis, spacing(mesh, axis)) } };
    }
    const positionOf = positionAlong(mesh, axis, mesh.layout.dims);
    const values = new Float64Array(points.length).map((_, node) => {
      if (has(sides[node], 2 * axis)) return 0;
      return has(sides[node], 2 * axis + 1) ? mesh.lengths[axis] : positionOf(points[node]);
    });
    return { u, values };
  }

  /** True if no path joins two different potentials, so that nothing flows. */
  private isSealed({ points }: Boundary, axis: number, { values }: Potential): boolean {
    const { labels, conducting } = this.regions;
    if (!values) return !has(conducting, axis);
    const seen = new Map<number, number>();
    return points.every((point, node) => {
      const region = labels?.[point] ?? 0;
      if (!seen.has(region)) seen.set(region, values[node]);
      return seen.get(region) === values[node];
    });
  }

  private valuesOf(scope: Scope, boundary: Boundary, axis: number, { u, values }: Potential): Float64Array {
    const { mesh } = this;
    const dims = pointDims(mesh.medium.dims, mesh.scheme, 0);
    const solution = gather(scope, mesh.layout, u, dims);
    if (values) {
      boundary.fillVertices(solution, values);
      return solution;
    }
    const positionOf = positionAlong(mesh, axis, dims);
    return solution.map((value, point) => value + positionOf(point));
  }
}

/** The sources of a periodic problem cancel, which without an iteration costs digits at a high contrast. */
function canEliminate(mesh: Mesh, boundary: FlowOptions['boundary']): boolean {
  if (mesh.scheme !== 'fv' || mesh.layout.colouredAxes || boundary === 'linear') return false;
  if (boundary === 'fixed') return true;
  const areas = mesh.medium.widths.map((widths) => widths.reduce((a, b) => Math.max(a, b)) ** 2);
  const leastArea = Math.min(...mesh.medium.widths.map((widths) => widths.reduce((a, b) => Math.min(a, b)))) ** 2;
  const contrast = (mesh.largest / mesh.smallestPositive) * (Math.max(...areas) / leastArea);
  return !mesh.medium.transmissibility && contrast < DIRECT_CONTRAST;
}

/** The cell problems on a rectilinear grid. */
export function flowTensor(medium: Medium, options: FlowOptions, monitor: Monitor = {}): FlowResult {
  const { boundary, scheme } = options;
  const axes = medium.dims.map((_, axis) => axis);
  const periodic = boundary === 'periodic' ? 2 ** axes.length - 1 : 0;
  const mesh = meshForSolve(refined(medium, options.refine ?? 1), scheme, periodic, {
    ...DEFAULT_SOLVER_OPTIONS,
    ...options.solver,
  });
  const problems = new CellProblems(mesh, options, monitor);
  withWorkspace(monitor, (scope) => {
    if (!options.onSolution && canEliminate(mesh, boundary)) {
      problems.eliminate(scope, boundary === 'fixed' ? (options.directions ?? axes) : axes);
      return;
    }
    if (boundary !== 'fixed') {
      problems.solve(
        scope,
        assemble(scope, mesh),
        boundary === 'linear' ? axes.map(() => [DIRICHLET, DIRICHLET]) : [],
        axes,
      );
      return;
    }
    // Dirichlet vertices change the finite element operator, so only two-point fluxes can share theirs.
    const shared = scheme === 'fv' ? assemble(scope, mesh) : undefined;
    for (const direction of options.directions ?? axes) {
      const sides = axes.map((axis) =>
        axis === direction ? ([DIRICHLET, DIRICHLET] as const) : ([CLOSED, CLOSED] as const),
      );
      scope.borrow((temporary) => problems.solve(temporary, shared ?? assemble(temporary, mesh), sides, [direction]));
    }
  });
  return problems.result;
}
