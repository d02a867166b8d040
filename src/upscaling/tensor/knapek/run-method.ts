// Runs the `multigrid` method: Knapek's pass (the algorithm, in pass.ts), the cycles that improve it, and the checks
// of the result's error.
import type { Warning } from '../../../core/errors.js';
import { createMesh, type Mesh } from '../../../discretization/mesh.js';
import { HEAP_START } from '../../../kernels/machine.js';
import { type Scope, withWorkspace } from '../../../kernels/workspace.js';
import { AXIS_NAMES, cellCount, type Medium, type Tensor } from '../../../model/medium.js';
import type { Monitor, Series, Timing } from '../../../solvers/options.js';
import { Hierarchy } from './cycles.js';
import { type Reading, readTensor } from './level.js';
import { type CoarseOperator, describeOperator } from './operator.js';
import { type Coarsened, knapekPass, type PassOptions } from './pass.js';
import { findOverestimate, type Overestimate, overestimateWarning } from './reliability.js';
import { measuredRounding, settleRounding } from './rounding.js';
import { crossSection } from './section.js';
import { VARIANT_RULES, type VARIANTS } from './variants.js';

export interface KnapekOptions {
  /** `published` where it is missing, as in the plans of older jobs. */
  variant?: (typeof VARIANTS)[number];
  coarsenings?: number;
  cycles?: number;
  /** Tries more cycles, and warns if they show that the tensor is too high. */
  checked?: boolean;
}

export interface KnapekResult {
  tensor: Tensor;
  /** The grid and the tensor after each coarsening. */
  levels: { dims: number[]; tensor: Tensor }[];
  /** The tensor after each cycle. */
  cycles?: { tensor: Tensor }[];
  series: Series[];
  /** Present when a number of coarsenings was given. */
  operator?: CoarseOperator;
  timing: Timing;
  warnings: Warning[];
}

interface Run extends Reading, Pick<KnapekResult, 'levels' | 'cycles' | 'operator'> {
  /** About how much the collapsed equations of all levels together can magnify an error in the weights. */
  magnification: number;
  /** By axis. */
  residuals: number[][];
  overestimate?: Overestimate;
  solveSeconds: number;
}

/** A collapsed centre below this share of the terms that were summed is rounding. */
const CANCELLED = 8 * Number.EPSILON;
/** A zero component leaves collapsed equations that are nothing but the rounding of several levels. */
const CANCELLED_BESIDE_ZEROS = 1e-12;
/** Cycles take a sealed direction down to this share of the least permeability, but not to exactly 0. */
const SEALED = 1e-12;

export function knapekTensor(medium: Medium, options: KnapekOptions = {}, monitor: Monitor = {}): KnapekResult {
  const section = options.coarsenings === undefined ? crossSection(medium) : undefined;
  if (!section) return estimate(medium, [0, 1, 2], options, monitor);
  const found = estimate(section.medium, section.axes, options, monitor);
  return {
    ...found,
    tensor: section.complete(found.tensor),
    levels: section.completeLevels(found.levels, found.tensor),
    cycles: found.cycles?.map(({ tensor }) => ({ tensor: section.complete(tensor) })),
  };
}

/** By the number of axes. Halving one axis at a time makes all the levels together twice as large as the finest. */
const BYTES_PER_POINT = { pass: [70, 100, 250], hierarchy: [190, 240, 480] };
const SECONDS_PER_CELL = { pass: [3e-8, 4e-8, 27e-8], cycleAlongAxis: [2e-8, 6e-8, 19e-8] };
const LEAST_SECONDS = 5e-5;
/** About how many cycles the check takes. */
const CHECK_CYCLES = 2;

export function knapekCost(
  dims: readonly number[],
  options: KnapekOptions,
): { seconds: number; workspaceBytes: number } {
  const cycles = options.coarsenings === undefined ? (options.cycles ?? 0) + (options.checked ? CHECK_CYCLES : 0) : 0;
  const points = cellCount(dims.map((size) => Math.max(2, size) + 1));
  const secondsOf = (step: keyof typeof SECONDS_PER_CELL): number =>
    LEAST_SECONDS + SECONDS_PER_CELL[step][dims.length - 1] * cellCount(dims);
  return {
    seconds: secondsOf('pass') + dims.length * cycles * secondsOf('cycleAlongAxis'),
    workspaceBytes: HEAP_START + 2 ** 21 + points * BYTES_PER_POINT[cycles ? 'hierarchy' : 'pass'][dims.length - 1],
  };
}

/** `names` are the axes of the whole medium that this one's stand for. */
function estimate(medium: Medium, names: readonly number[], options: KnapekOptions, monitor: Monitor): KnapekResult {
  const started = performance.now();
  const mesh = createMesh(medium, 'fem', 2 ** medium.dims.length - 1, false);
  const runIn = (unit: number, own: KnapekOptions): Run =>
    withWorkspace(monitor, (scope) =>
      run(scope, mesh, own, {
        variant: VARIANT_RULES[options.variant ?? 'published'],
        coarsenings: options.coarsenings ?? Number.POSITIVE_INFINITY,
        unit,
        noise: mesh.hasZeros ? CANCELLED_BESIDE_ZEROS : CANCELLED,
      }),
    );
  const first = runIn(mesh.unit, options);
  // After a cycle the tensor is summed on the finest grid, where errors in the weights are no longer errors of reading.
  const errors = first.cycles ? first.rounding : measuredRounding(first, (scale) => runIn(mesh.unit * scale, {}));
  const { tensor, levels, cycles, operator, overestimate, solveSeconds } = first;
  const warnings = settleRounding(mesh, first, errors, names);
  if (overestimate) {
    warnings.push(overestimateWarning({ ...overestimate, axis: names[overestimate.axis] }));
  }
  return {
    tensor,
    levels,
    cycles,
    series: first.residuals.map((residuals, axis) => ({ name: `multigrid ${AXIS_NAMES[names[axis]]}`, residuals })),
    operator,
    timing: { setupSeconds: (performance.now() - started) / 1000 - solveSeconds, solveSeconds },
    warnings,
  };
}

function run(scope: Scope, mesh: Mesh, { coarsenings, cycles, checked }: KnapekOptions, options: PassOptions): Run {
  const { medium } = mesh;
  const needsHierarchy = coarsenings === undefined && Boolean(cycles || checked);
  const pass: Coarsened[] = [];
  for (const coarsened of knapekPass(scope, medium, options)) {
    pass.push(coarsened);
    if (!needsHierarchy) coarsened.prolongation?.fine.scope.release();
  }
  const { level, tensor } = pass[pass.length - 1];
  const found: Run = {
    tensor,
    rounding: medium.dims.map((_, axis) => Math.max(...pass.map(({ rounding }) => rounding[axis]))),
    levels: pass.flatMap((step) => (step.prolongation ? { dims: step.level.dims, tensor: step.tensor } : [])),
    magnification: pass.reduce((product, { prolongation }) => product * (prolongation?.magnification ?? 1), 1),
    operator: coarsenings === undefined ? undefined : describeOperator(level),
    residuals: [],
    solveSeconds: 0,
  };
  if (!needsHierarchy) return found;

  const started = performance.now();
  const hierarchy = new Hierarchy(scope, pass);
  const floor = mesh.hasZeros ? SEALED * mesh.smallestPositive : 0;
  const withFloor = (reading: Reading): Reading => ({
    ...reading,
    rounding: reading.rounding.map((error) => Math.max(error, floor)),
  });
  const correctors: number[] = [];
  if (cycles) {
    for (const axis of medium.dims.keys()) correctors.push(hierarchy.impliedCorrector(axis));
    Object.assign(found, improve(scope, hierarchy, correctors, cycles, withFloor(found)));
    found.rounding = withFloor(found).rounding;
  }
  if (checked) found.overestimate = findOverestimate(scope, hierarchy, withFloor(found), correctors);
  return { ...found, solveSeconds: (performance.now() - started) / 1000 };
}

/** Takes all the correctors through the cycles side by side, so that there is a whole tensor after each. */
function improve(
  scope: Scope,
  hierarchy: Hierarchy,
  correctors: readonly number[],
  count: number,
  onePass: Reading,
): Reading & Pick<Run, 'cycles' | 'residuals'> {
  return scope.borrow((temporary) => {
    const runs = correctors.map((corrector, axis) => hierarchy.improve(temporary, corrector, axis, onePass));
    const residuals = runs.map((): number[] => []);
    const readings: Reading[] = [];
    for (let cycle = 0; cycle < count; cycle++) {
      scope.checkpoint();
      const steps = runs.map((each) => each.next().value);
      for (const [axis, step] of steps.entries()) if (step) residuals[axis].push(step.residual);
      readings.push(cycle && !steps.some(Boolean) ? readings[cycle - 1] : readTensor(hierarchy.finest, correctors));
    }
    return {
      ...readings[count - 1],
      cycles: readings.map(({ tensor }) => ({ tensor })),
      residuals: residuals.map((values) => (values.length ? [1, ...values] : [0])),
    };
  });
}
