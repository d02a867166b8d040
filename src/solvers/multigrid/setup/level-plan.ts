// Turns a choice of method into a plan for each level.
import { FLOAT64, type Precision } from '../../../kernels/stream-pass.js';
import type { Scope } from '../../../kernels/workspace.js';
import { bandShapeOf } from '../../direct/banded.js';
import { Cycler, type CycleShape } from '../cycle/cycle.js';
import { lineSmoother, planeOperator, pointSmoother, type Smoother } from '../smoothers/smoothers.js';
import { ALL_AXES, type AxisSet, axesWhere, has, members } from '../storage/axes.js';
import type { Layout } from '../storage/layout.js';
import { type Operator, precisionOf } from '../storage/operator.js';
import { type Anisotropy, measureAnisotropy } from './anisotropy.js';
import { buildHierarchy } from './hierarchy.js';
import type { LevelPlan, LevelPlanner } from './level.js';

export interface MultigridMethod {
  coarsening: 'standard' | 'successive' | 'semi';
  smoother: 'point' | 'line' | 'plane';
  cycle: CycleShape;
  cheapRevisitsOnly?: boolean;
  /** Float32 halves the memory traffic. Levels that cannot afford its rounding use float64 regardless. */
  precision: Precision;
  /** For `semi` with lines: the axis that is relaxed by lines and never coarsened. */
  lineAxis?: number;
}

/** An axis whose couplings are weaker than the strongest by more than this logarithm is not smoothed by points. */
const WEAK_AXIS = 1.6;
/** Float32 is used while rounding is magnified less than this, by cancellation or by the coarse stencils' anisotropy. */
const FLOAT32_LIMIT = 1e5;
/** Levels of fewer points stay in cache, where float32 gains little. */
const FLOAT32_MIN_POINTS = 8192;
/** About how often a W cycle on the small levels alone comes to the coarsest. */
const CHEAP_W_VISITS = 8;

function suitsFloat32({ points, dims }: Layout, { cancellation, ratio }: Anisotropy): boolean {
  return points >= FLOAT32_MIN_POINTS && Math.max(cancellation * Math.max(...dims), ratio) < FLOAT32_LIMIT;
}

function strongAxes(anisotropy: Anisotropy, candidates: AxisSet): AxisSet {
  const axes = members(candidates);
  const weakness = (axis: number): number => Math.max(...axes.map((other) => anisotropy.bias(other, axis)));
  const least = Math.min(...axes.map(weakness));
  return axesWhere((axis) => has(candidates, axis) && weakness(axis) <= least + WEAK_AXIS);
}

/** Solves all the planes along `axes` at once, each by one 2D cycle of semicoarsening with lines. */
function planeSmoother(scope: Scope, operator: Operator, axes: AxisSet): Smoother {
  const { strides } = operator.layout;
  const [across, lineAxis] = members(axes).toSorted((a, b) => strides[a] - strides[b]);
  const levels = buildHierarchy(scope, planeOperator(scope, operator, axes), (level) => ({
    precision: precisionOf(operator),
    coarsenedAxes: level.layout.extendedAxes & (1 << across),
    lineAxis,
    smoothers: (owner, own) => [lineSmoother(owner, own, lineAxis)],
  }));
  let cycler: Cycler | undefined;
  return {
    along: axes,
    exact: false,
    solve(part, rhs) {
      cycler ??= new Cycler(scope, levels, rhs);
      return { step: cycler.cycle('V', { part }), solution: cycler.output };
    },
  };
}

function smoothersFor(scope: Scope, operator: Operator, method: MultigridMethod): Smoother[] {
  const { extendedAxes } = operator.layout;
  if (method.smoother === 'point') return [pointSmoother(scope, operator)];
  if (method.smoother === 'plane' && extendedAxes === ALL_AXES) {
    return members(extendedAxes).map((axis) => planeSmoother(scope, operator, extendedAxes & ~(1 << axis)));
  }
  const axes = method.lineAxis === undefined ? members(extendedAxes) : [method.lineAxis];
  return axes.map((axis) => lineSmoother(scope, operator, axis));
}

/** True if a band solve costs little beside the work on the finest grid, or less than setting up one more level. */
function bandIsCheap(operator: Operator, finestPoints: number, visits: number): boolean {
  const { rows, bandwidth } = bandShapeOf(operator);
  const overhead = operator.edges.length ** 3;
  return (
    rows * bandwidth * visits <= 0.5 * finestPoints + 30 * overhead + 1000 &&
    rows * bandwidth ** 2 <= 40 * finestPoints + 2000 * overhead
  );
}

export function levelPlannerFor(scope: Scope, method: MultigridMethod): LevelPlanner {
  let finestPoints = 0;
  let visits = 0.5;
  /** Under successive coarsening, the axes still to go before the next grid that is smoothed. */
  let pending: AxisSet = 0;
  return (operator, depth): LevelPlan | 'direct' => {
    const { extendedAxes, points } = operator.layout;
    const { lineAxis } = method;
    const coarsenable = lineAxis === undefined ? extendedAxes : extendedAxes & ~(1 << lineAxis);
    finestPoints ||= points;
    if (!pending) visits = method.cycle === 'W' && !method.cheapRevisitsOnly ? 2 * visits : 1;
    if (method.cheapRevisitsOnly && method.coarsening === 'standard') visits = CHEAP_W_VISITS;
    const cheap = bandIsCheap(operator, finestPoints, visits);
    if (!coarsenable || (depth > 0 && !pending && cheap)) return 'direct';

    const anisotropy = measureAnisotropy(scope, operator);
    const allowed = depth === 0 ? method.precision : precisionOf(operator);
    const precision = suitsFloat32(operator.layout, anisotropy) ? allowed : FLOAT64;
    const smoothers = (owner: Scope, own: Operator): Smoother[] => smoothersFor(owner, own, method);
    if (method.coarsening === 'standard') return { precision, coarsenedAxes: extendedAxes, smoothers };
    if (method.coarsening === 'semi')
      return { precision, coarsenedAxes: strongAxes(anisotropy, coarsenable), lineAxis, smoothers };
    const intermediate = pending !== 0;
    pending ||= extendedAxes;
    const coarsenedAxes = 1 << members(pending)[0];
    pending &= ~coarsenedAxes;
    return { precision, coarsenedAxes, smoothers: intermediate ? () => [] : smoothers };
  };
}
