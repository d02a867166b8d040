// What `auto` means: the methods to try, cheapest first.
import { FLOAT32, FLOAT64 } from '../kernels/stream-pass.js';
import type { Scope } from '../kernels/workspace.js';
import type { BandShape } from './direct/banded.js';
import { type Anisotropy, measureAnisotropy } from './multigrid/setup/anisotropy.js';
import type { MultigridMethod } from './multigrid/setup/level-plan.js';
import { ALL_AXES, members } from './multigrid/storage/axes.js';
import type { Layout } from './multigrid/storage/layout.js';
import type { SolverOptions } from './options.js';
import type { System } from './system.js';

export type SolverMethod = MultigridMethod | 'direct' | 'amg';

/** Point smoothing copes while couplings differ between axes by less than this logarithm, in root mean square. */
const ISOTROPIC_SPREAD = 1.3;

/** In 2D, so many points take enough levels for V cycles to slow down on rough media. */
const DEEP_POINTS = 600_000;

/** On a larger grid algebraic multigrid may not fit in the workspace, where geometric multigrid still does. */
const MOST_ALGEBRAIC_POINTS = 17.5e6;

const isLeftOpen = ({ coarsening, smoother, cycle }: SolverOptions): boolean =>
  coarsening === 'auto' && smoother === 'auto' && cycle === 'auto';

/** True if the user left the method open and a band solve is the quicker one. The constants are nanoseconds. */
export function prefersDirect({ rows, bandwidth }: BandShape, options: SolverOptions): boolean {
  if (!isLeftOpen(options)) return false;
  const fits = bandwidth <= 8 || rows * bandwidth <= 2 ** 21;
  return fits && 0.1 * rows * bandwidth ** 2 <= 200 * rows + 3e6;
}

/** The axis that differs most from the others. Lines along it leave a problem that is nearly isotropic. */
function oddAxisOut(layout: Layout, anisotropy: Anisotropy): number {
  // Lines along the first axis in memory are the slowest, so it comes last and must win clearly.
  const axes = members(layout.extendedAxes).toSorted((a, b) => layout.strides[b] - layout.strides[a]);
  if (axes.length < 3) return axes[0];
  const restSpread = (axis: number): number => {
    const [a, b] = axes.filter((other) => other !== axis);
    // A steady bias is cured by coarsening the stronger axis first, so it counts for less than scatter does.
    return Math.sqrt(anisotropy.spread(a, b) ** 2 - 0.75 * anisotropy.bias(a, b) ** 2);
  };
  return axes.reduce((best, axis) => (restSpread(axis) < 0.8 * restSpread(best) ? axis : best));
}

type Suggestion = Pick<MultigridMethod, 'coarsening' | 'smoother' | 'cycle' | 'precision' | 'cheapRevisitsOnly'>;

/** The suggested method, with what the user has named in the place of its parts. */
function withOptions(
  suggestion: Suggestion,
  options: SolverOptions,
  layout: Layout,
  anisotropy: Anisotropy,
): MultigridMethod {
  const method: MultigridMethod = { ...suggestion };
  if (options.smoother !== 'auto') method.smoother = options.smoother;
  if (method.smoother === 'plane') method.coarsening = 'standard';
  if (method.smoother === 'plane' && layout.extendedAxes !== ALL_AXES) method.smoother = 'line';
  if (options.coarsening !== 'auto') method.coarsening = options.coarsening;
  if (options.cycle !== 'auto') Object.assign(method, { cycle: options.cycle, cheapRevisitsOnly: undefined });
  if (method.coarsening === 'semi' && method.smoother === 'line') method.lineAxis = oddAxisOut(layout, anisotropy);
  return method;
}

export function methodsToTry(scope: Scope, system: System, options: SolverOptions): SolverMethod[] {
  const { interior, isTwoValued, hasDegenerateCells } = system;
  const { layout } = interior;
  if (!layout.colouredAxes) return ['direct'];
  const suitsAlgebraic = isTwoValued && !hasDegenerateCells && layout.points <= MOST_ALGEBRAIC_POINTS;
  if (suitsAlgebraic && isLeftOpen(options) && options.accelerator === 'cg') return ['amg'];

  const anisotropy = measureAnisotropy(scope, interior);
  const axes = members(layout.extendedAxes);
  const isotropic = axes.every((a) => axes.every((b) => anisotropy.spread(a, b) < ISOTROPIC_SPREAD));
  // In 2D, semicoarsening only halves a grid, so a W cycle would cost as much on every level as on the finest.
  const semi = { coarsening: 'semi', smoother: 'line', cycle: axes.length === 3 ? 'W' : 'V' } as const;
  const standard = { coarsening: 'standard', smoother: 'point', cycle: 'V', precision: FLOAT32 } as const;
  const isDeep = axes.length === 2 && layout.points >= DEEP_POINTS && isLeftOpen(options);
  const suggestions: Suggestion[] = [];
  if (!isotropic) suggestions.push({ ...semi, precision: FLOAT32, cheapRevisitsOnly: true });
  else suggestions.push(isDeep ? { ...standard, cycle: 'W', cheapRevisitsOnly: true } : standard);
  if (!hasDegenerateCells) suggestions.push({ ...semi, precision: FLOAT64 });
  const endsAlgebraic = !hasDegenerateCells && options.coarsening === 'auto' && options.smoother === 'auto';
  if (!endsAlgebraic) suggestions.push({ coarsening: 'standard', smoother: 'line', cycle: 'W', precision: FLOAT64 });
  const methods = suggestions.map((suggestion) => withOptions(suggestion, options, layout, anisotropy));
  const distinct = [...new Map(methods.map((method) => [JSON.stringify(method), method])).values()];
  return endsAlgebraic ? [...distinct, 'amg'] : distinct;
}
