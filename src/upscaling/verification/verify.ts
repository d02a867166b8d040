// Solves the same flows in the fine model and in the coarse one as it is exported, and says which of them were fitted.
import type { Warning } from '../../core/errors.js';
import { type Field, hasGeneralConnections } from '../../model/field.js';
import { AXIS_NAMES } from '../../model/medium.js';
import { toMedium } from '../../model/to-medium.js';
import { type AxisRate, solveAlongAxis } from '../coarse/axis-flows.js';
import type { Completed } from '../coarse/complete.js';
import { mapAxesOf } from '../coarse/global.js';
import type { MethodOptions } from '../tensor/estimate.js';
import { homogenize, isOwnFailure, type Recipe, withPrefix } from '../tensor/homogenize.js';
import { flowModelOf } from '../transmissibility/flow-model.js';
import type { SolveContext } from '../transmissibility/solve-context.js';
import { type FiveSpot, fiveSpot } from './five-spot.js';
import { type RegionalFlows, regionalFlows } from './regional.js';
import { type WellRates, wellRates } from './wells.js';

export const CHECK_NAMES = ['regional', 'five-spot', 'wells', ...AXIS_NAMES] as const;

export interface Check {
  name: (typeof CHECK_NAMES)[number];
  /** An error in a flow that the method was fitted to says little of any other flow. */
  fitted: boolean;
  error: number | null;
}

export interface Verification {
  /** One figure for each flow that the fine model has, those that were not fitted first. */
  checks: Check[];
  regional: RegionalFlows | null;
  fiveSpot: FiveSpot | null;
  wells: WellRates | null;
  fine: number[];
  coarse: number[];
  /** coarse / fine − 1. Null where the coarse model conducts and the fine one is sealed. */
  relativeError: (number | null)[];
}

/** The whole model's flow between fixed faces, on the grid as it stands. */
export function verificationRecipe({ scheme, solver }: MethodOptions): Recipe {
  const options: MethodOptions = { boundary: 'fixed', scheme: scheme === 'fem' ? 'fem' : 'fv', refine: 1, solver };
  return { method: 'flow', options, compare: [], skipped: [], bounds: false };
}

export function verify(
  completed: Completed,
  options: MethodOptions,
  solveContext: SolveContext,
): { verification: Verification; warnings: Warning[] } {
  const { pair, coarse } = completed;
  const models = { fine: pair.fineModel, coarse: flowModelOf(coarse) };
  const warnings = offDiagonalWarnings(pair.fine, coarse, options);
  const axes = alongAxes(completed, options, solveContext);
  const spot = orReason(() => fiveSpot(pair, models.coarse, solveContext));
  // Nobody expects a flow between blocks of a model that is one block.
  if (typeof spot === 'string' && coarse.dims.some((size) => size > 1))
    warnings.push({ code: 'five-spot-skipped', message: `The verification has no five-spot. ${spot}` });
  const regional = orReason(() => regionalFlows(pair, models.coarse, solveContext));
  if (typeof regional === 'string')
    warnings.push({ code: 'regional-skipped', message: `The verification has no regional flows. ${regional}` });
  const found = {
    regional: typeof regional === 'object' ? regional : null,
    fiveSpot: typeof spot === 'object' ? spot : null,
    wells: wellRates(pair.fine.wells ?? [], models, solveContext) ?? null,
    ...axes,
  };
  return { verification: { checks: checksOf(found, completed), ...found }, warnings };
}

function checksOf(
  { regional, fiveSpot: spot, wells, fine, relativeError }: Omit<Verification, 'checks'>,
  { coarse, fitted }: Completed,
): Check[] {
  const checks: Check[] = [];
  if (regional) {
    // On a map of very few blocks, the smooth patterns that were fitted come close to spanning every other one.
    const columns = mapAxesOf(coarse.dims).reduce((product, axis) => product * coarse.dims[axis], 1);
    checks.push({ name: 'regional', fitted: columns <= 2 * (fitted?.mapPatterns ?? 0), error: regional.medianError });
  }
  if (spot) {
    const hasWell = ([i, j]: number[]): boolean =>
      (coarse.wells ?? []).some(({ connections }) =>
        connections.some(({ cell }) => cell[0] === i && (cell[1] ?? 0) === j),
      );
    const repeatsWells = hasWell(spot.injector) && spot.producers.some(hasWell);
    checks.push({ name: 'five-spot', fitted: fitted !== undefined && repeatsWells, error: spot.rateError });
  }
  if (wells) checks.push({ name: 'wells', fitted: fitted !== undefined, error: wells.worstError });
  for (const [axis, error] of relativeError.entries()) {
    // Two sealed models agree without showing anything.
    if (fine[axis] > 0 || error === null) checks.push({ name: AXIS_NAMES[axis], fitted: fitted !== undefined, error });
  }
  return checks.sort((a, b) => Number(a.fitted) - Number(b.fitted));
}

function alongAxes(
  { pair, coarse: coarseField, fitted }: Completed,
  options: MethodOptions,
  solveContext: SolveContext,
): Pick<Verification, 'fine' | 'coarse' | 'relativeError'> {
  const isGeneral = [pair.fine, coarseField].some(hasGeneralConnections);
  const flowsOf = (field: Field, model: string): (Partial<AxisRate> & { permeability: number })[] => {
    if (isGeneral) {
      return field.dims.map((_, axis) => {
        const { rate, permeability } = solveAlongAxis(field, axis, model, solveContext);
        return { rate, permeability };
      });
    }
    const found = homogenize(
      toMedium(field),
      verificationRecipe(options),
      withPrefix(solveContext.monitor, `${model} `),
    );
    solveContext.onSolved(model, found);
    return found.tensor.map((row, axis) => ({ permeability: row[axis] as number }));
  };
  const fineFlows = fitted?.axes ?? flowsOf(pair.fine, 'fine');
  const fine = fineFlows.map(({ permeability }) => permeability);
  // A bent coarse grid has not quite the shape of the fine one, so its rate is read against the fine one's shape.
  const coarse = flowsOf(coarseField, 'coarse').map(({ rate, permeability }, axis) =>
    rate && fineFlows[axis].rate ? (fine[axis] * rate) / fineFlows[axis].rate : permeability,
  );
  const relativeError = fine.map((value, axis) => {
    if (value > 0) return coarse[axis] / value - 1;
    return coarse[axis] > 0 ? null : 0;
  });
  return { fine, coarse, relativeError };
}

function offDiagonalWarnings(fine: Field, coarse: Field, { scheme }: MethodOptions): Warning[] {
  const [inFine, inCoarse] = [fine, coarse].map((field) => toMedium(field).offDiagonal !== undefined);
  const isFem = scheme === 'fem' && ![fine, coarse].some(hasGeneralConnections);
  if (!inCoarse && !(inFine && scheme === 'fem')) return [];
  const message = isFem
    ? 'The flows between regions and wells are solved by fv, as a simulator does, without off-diagonal terms.'
    : 'The verification solves the models by fv, as a simulator does, without their off-diagonal terms.';
  return [{ code: 'off-diagonal-ignored', message }];
}

/** A check that fails costs the job only that check. */
function orReason<T>(check: () => T): T | string {
  try {
    return check();
  } catch (error) {
    if (isOwnFailure(error)) return error.message;
    throw error;
  }
}
