import { type Routine, sequence } from '../../../kernels/routine.js';
import { type Pair, ZEROS } from '../../../kernels/stream-pass.js';
import type { Scope } from '../../../kernels/workspace.js';
import type { Coarsening } from '../setup/coarsening.js';
import { type Prolongation, rowOf } from '../setup/weights.js';
import { keyOf, minus, oddAxes, plus, type Triple } from '../storage/axes.js';
import { fillGhosts } from '../storage/ghosts.js';
import { type Part, type Vector, within } from '../storage/layout.js';

/** Restriction by Pᵀ and prolongation by P, on the fine `colours` of `part`. The other colours count as zero. */
export interface Transfer {
  grids: Coarsening;
  prolongation: Prolongation;
  /** Coarse values in the fine grid's arrangement. */
  staging: Vector;
  part: Part;
  colours: readonly Triple[];
}

export function restriction(scope: Scope, transfer: Transfer, coarse: Vector, fine: Vector): Routine {
  const { grids, prolongation, staging, part, colours } = transfer;
  const layout = grids.fine;
  const pass = layout.pass(scope, { precision: fine.precision });
  for (const target of layout.colours(within(part, grids.kept))) {
    const pairs: Pair[] = [];
    let own = ZEROS;
    for (const colour of colours) {
      if ((oddAxes(colour) & ~grids.axes) !== oddAxes(target)) continue;
      if (keyOf(colour) === keyOf(target)) {
        own = layout.stream(fine, target);
        continue;
      }
      rowOf(prolongation, colour).forEach((entry, i) => {
        const at = plus(target, minus(colour, entry.at));
        pairs.push([rowOf(prolongation, at)[i].weight, layout.stream(fine, at)]);
      });
    }
    pass.products(layout.stream(staging, target), pairs, own);
  }
  return sequence([fillGhosts(scope, layout, fine, part), pass.compile(), grids.down(scope, coarse, staging, part)]);
}

/** Adds the interpolated coarse values to `fine`, or replaces it with them. */
export function interpolation(scope: Scope, transfer: Transfer, fine: Vector, coarse: Vector, add: boolean): Routine {
  const { grids, prolongation, staging, part, colours } = transfer;
  const layout = grids.fine;
  const pass = layout.pass(scope, { precision: fine.precision });
  for (const at of colours) {
    const out = layout.stream(fine, at);
    const base = add ? out : ZEROS;
    if (oddAxes(at) & grids.axes) {
      const pairs = rowOf(prolongation, at).map((entry): Pair => [entry.weight, layout.stream(staging, entry.at)]);
      pass.products(out, pairs, base);
    } else pass.sum(out, [base, layout.stream(staging, at)]);
  }
  return sequence([grids.up(scope, staging, coarse, part), pass.compile(), fillGhosts(scope, layout, fine, part)]);
}
