import type { Warning } from '../field/errors.js';
import type { Field } from '../field/field.js';
import { toMedium } from '../field/to-medium.js';
import type { Monitor } from '../multigrid/options.js';
import { type Homogenized, homogenize, type Recipe, withPrefix } from './homogenize.js';
import type { MethodOptions } from './method.js';

export interface Verification {
  fine: number[];
  coarse: number[];
  /** coarse / fine − 1. Null where the coarse model conducts and the fine one is sealed. */
  relativeError: (number | null)[];
}

/** The whole model's flow between fixed faces, on the grid as it stands. */
export function verificationRecipe({ scheme, solver }: MethodOptions): Recipe {
  const options: MethodOptions = { boundary: 'fixed', scheme, refine: 1, solver };
  return { method: 'flow', options, compare: [], skipped: [], bounds: false };
}

/** Compares the effective permeability of the two models along each axis, both under the same scheme. */
export function verify(
  models: { fine: Field; coarse: Field },
  options: MethodOptions,
  monitor: Monitor,
  onSolved: (model: string, found: Homogenized) => void,
): { verification: Verification; warnings: Warning[] } {
  const warnings: Warning[] = [];
  const [fine, coarse] = (['fine', 'coarse'] as const).map((model) => {
    const medium = toMedium(models[model]);
    const found = homogenize(medium, verificationRecipe(options), withPrefix(monitor, `${model} `));
    onSolved(model, found);
    if (model === 'coarse' && medium.offDiagonal && options.scheme === 'fv') {
      const message =
        'The verification solves the coarse model by fv, as a simulator does, without its off-diagonal terms.';
      warnings.push({ code: 'off-diagonal-ignored', message });
    }
    return found.tensor.map((row, axis) => row[axis] as number);
  });
  const relativeError = fine.map((value, axis) => {
    if (value > 0) return coarse[axis] / value - 1;
    return coarse[axis] > 0 ? null : 0;
  });
  return { verification: { fine, coarse, relativeError }, warnings };
}
