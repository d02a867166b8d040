// Knapek's multigrid homogenization: coarsen the periodic finite element operator, and read the tensor off its stencil.
import type { Warning } from '../field/errors.js';
import { cellCount, type Medium, type Tensor } from '../field/medium.js';
import { type Scope, withWorkspace } from '../kernels/workspace.js';
import { assemble } from '../multigrid/assembly.js';
import { members, triple } from '../multigrid/axes.js';
import { Coarsening } from '../multigrid/coarsening.js';
import { alongAxis } from '../multigrid/exchange.js';
import { galerkinProduct } from '../multigrid/galerkin.js';
import { Layout } from '../multigrid/layout.js';
import { createMesh, type Mesh } from '../multigrid/mesh.js';
import { type Operator, overEdges } from '../multigrid/operator.js';
import type { Monitor, Timing } from '../multigrid/options.js';
import { buildProlongation } from '../multigrid/prolongation.js';
import { type CoarseOperator, describeOperator } from './knapek-operator.js';
import { judgeRounding } from './rounding.js';

export interface KnapekResult {
  tensor: Tensor;
  /** The grid and the tensor after each coarsening. */
  levels: { dims: number[]; tensor: Tensor }[];
  timing: Timing;
  warnings: Warning[];
  /** Present when `coarsenings` was given. */
  operator?: CoarseOperator;
}

interface Level {
  operator: Operator;
  /** The points of one period. An axis that is down to one is stored as two, its periodic copies. */
  dims: number[];
  /** Per axis, the distance from each stored point to the next. */
  spacings: Float64Array[];
}

/** Set so that the estimate stays above the errors seen on layered media, whose tensors are known. */
const ROUNDING_FACTOR = 0.5;

const twoAtLeast = (values: Float64Array): Float64Array =>
  values.length > 1 ? values : Float64Array.of(values[0], values[0]);

/** Repeats the medium along its axes of one cell. */
function withCopies(medium: Medium): Medium {
  if (!medium.dims.includes(1)) return medium;
  const dims = medium.dims.map((size) => Math.max(2, size));
  const [nx, ny = 1, nz = 1] = medium.dims;
  const repeat = (values: Float64Array): Float64Array => {
    const copies = new Float64Array(cellCount(dims));
    for (let k = 0, at = 0; k < (dims[2] ?? 1); k++) {
      for (let j = 0; j < (dims[1] ?? 1); j++) {
        for (let i = 0; i < dims[0]; i++) copies[at++] = values[(i % nx) + nx * ((j % ny) + ny * (k % nz))];
      }
    }
    return copies;
  };
  return {
    dims,
    widths: medium.widths.map(twoAtLeast),
    diagonal: medium.diagonal.map(repeat),
    offDiagonal: medium.offDiagonal?.map(repeat),
  };
}

function coarsen(scope: Scope, { operator, dims, spacings }: Level): Level {
  const { layout } = operator;
  const coarseSpacings = spacings.map((fine) =>
    twoAtLeast(new Float64Array(Math.ceil(fine.length / 2)).map((_, i) => fine[2 * i] + (fine[2 * i + 1] ?? 0))),
  );
  const coarse = new Layout(
    triple((axis) => coarseSpacings[axis]?.length ?? 1),
    layout.periodic,
  );
  const linearWeight = (axis: number, index: number): number => {
    const before = spacings[axis].at(index - 1) as number;
    return before / (before + spacings[axis][index]);
  };
  return scope.borrow((temporary) => {
    const prolongation = buildProlongation(temporary, operator, layout.live, { linearWeight });
    return {
      operator: galerkinProduct(scope, operator, prolongation, new Coarsening(layout, coarse, layout.live)),
      dims: dims.map((size) => Math.ceil(size / 2)),
      spacings: coarseSpacings,
    };
  });
}

/** D[i][j] = Σ coupling · Δi · Δj / V over the edges, and per axis ε times the same sum without its cancellation. */
function readTensor(scope: Scope, { operator, spacings }: Level, unit: number): { tensor: Tensor; rounding: number[] } {
  const { layout } = operator;
  const axes = members(layout.live);
  const slotOf = (i: number, j: number): number => 3 + 3 * Math.min(i, j) + Math.max(i, j);
  return scope.borrow((temporary) => {
    const steps = axes.map((axis) => alongAxis(temporary, layout, axis, (i) => spacings[axis][i]));
    const pass = layout.pass(temporary);
    const [sum, size] = [pass.temporary(), pass.temporary()];
    for (const anchor of layout.colours()) {
      pass.magnitudes(
        size,
        operator.edges.map(({ coupling }) => layout.stream(coupling, anchor)),
      );
      for (const i of axes) {
        const along = layout.stream(steps[i], anchor);
        pass.dot(i, pass.products(sum, [[size, along]]), along);
        for (const j of axes.filter((axis) => axis >= i)) {
          const crossing = operator.edges.filter(({ step }) => step[i] && step[j]);
          pass.combine(
            sum,
            crossing.map(({ step, coupling }) => [step[i] * step[j], layout.stream(coupling, anchor)]),
          );
          pass.dot(slotOf(i, j), pass.products(sum, [[sum, along]]), layout.stream(steps[j], anchor));
        }
      }
    }
    overEdges(temporary, operator, pass.compile())();
    const perVolume = spacings.reduce((scale, along) => scale / along.reduce((length, step) => length + step), unit);
    return {
      tensor: axes.map((i) => axes.map((j) => pass.total(slotOf(i, j)) * perVolume + 0)),
      rounding: axes.map((i) => ROUNDING_FACTOR * Number.EPSILON * pass.total(i) * perVolume),
    };
  });
}

/** An entry that is zero to rounding is taken as sealed if the medium has zeros; otherwise its digits are lost. */
function settle(mesh: Mesh, tensor: Tensor, rounding: readonly number[]): Warning[] {
  return tensor.flatMap((row, i) => {
    if (!mesh.hasZeros || Math.abs(row[i]) > 10 * rounding[i])
      return judgeRounding('multigrid', i, row[i], rounding[i]);
    row.fill(0);
    for (const other of tensor) other[i] = 0;
    if (rounding[i] <= 1e-6 * mesh.smallestPositive) return [];
    const message = `By the multigrid method a direction is sealed only to within rounding, ${rounding[i].toExponential(0)}.`;
    return [{ code: 'rounding', message }];
  });
}

export function knapekTensor(
  medium: Medium,
  options: { coarsenings?: number } = {},
  monitor: Monitor = {},
): KnapekResult {
  const started = performance.now();
  const mesh = createMesh(withCopies(medium), 'fem', 2 ** medium.dims.length - 1, true);
  return withWorkspace(monitor, (scope) => {
    let levelScope = scope.child();
    let level: Level = {
      operator: assemble(levelScope, mesh),
      dims: [...medium.dims],
      spacings: [...mesh.medium.widths],
    };
    const levels: KnapekResult['levels'] = [];
    let rounding = medium.dims.map(() => 0);
    const read = (): Tensor => {
      const reading = readTensor(scope, level, mesh.unit);
      rounding = rounding.map((error, axis) => Math.max(error, reading.rounding[axis]));
      return reading.tensor;
    };
    while (cellCount(level.dims) > 1 && levels.length < (options.coarsenings ?? Number.POSITIVE_INFINITY)) {
      const coarseScope = scope.child();
      level = coarsen(coarseScope, level);
      levelScope.release();
      levelScope = coarseScope;
      levels.push({ dims: level.dims, tensor: read() });
    }
    const tensor = levels.at(-1)?.tensor ?? read();
    const warnings = settle(mesh, tensor, rounding);
    const operator =
      options.coarsenings === undefined
        ? undefined
        : describeOperator(scope, level.operator, level.dims, level.spacings, mesh.unit);
    return {
      tensor,
      levels,
      warnings,
      operator,
      timing: { setupSeconds: (performance.now() - started) / 1000, solveSeconds: 0 },
    };
  });
}
