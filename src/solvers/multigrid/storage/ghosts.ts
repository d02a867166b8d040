// A periodic axis of n points has ghost points at −1 and n, which hold copies of the points n − 1 and 0.

import { ONE_TILE, ZERO_TILE } from '../../../kernels/machine.js';
import { type RemapAxis, type RemapTables, remap, tabulate } from '../../../kernels/remap-pass.js';
import { NOTHING, type Routine, sequence } from '../../../kernels/routine.js';
import { FLOAT64 } from '../../../kernels/stream-pass.js';
import type { Scope } from '../../../kernels/workspace.js';
import { AXES, has, members } from './axes.js';
import { type Layout, type Part, type Vector, WHOLE, within } from './layout.js';
import { cachedTables, kindOf } from './table-cache.js';

/** A copy of the points with index `from` along `axis` onto those with index `to`. */
export interface SlabCopy {
  axis: number;
  to: number;
  from: number;
  factor?: number;
  /** Limits the copy to these colours along the other axes. */
  part?: Part;
}

/** Sources that have the same value at every point. */
export const ALL_ONES: Vector = { address: ONE_TILE, precision: FLOAT64, part: WHOLE };
const ALL_ZEROS: Vector = { address: ZERO_TILE, precision: FLOAT64, part: WHOLE };

const isUniform = (source: Vector): boolean => source === ALL_ONES || source === ALL_ZEROS;

function slabTables(layout: Layout, target: Vector, source: Vector, copy: SlabCopy): RemapTables {
  const uniform = isUniform(source);
  const part = within(target.part, copy.part ?? WHOLE);
  const box = AXES.map((axis): RemapAxis => {
    if (axis === copy.axis) {
      const to = layout.offset(axis, copy.to, target.part);
      const from = layout.offset(axis, copy.from, source.part);
      return { count: 1, target: () => to, source: () => from, factor: () => copy.factor ?? 1 };
    }
    const ghost = Number(has(layout.ghostAxes, axis));
    const spacing = has(part.fixed & layout.colouredAxes, axis) ? 2 : 1;
    const first = spacing === 1 || has(part.odd, axis) ? (ghost ? -1 : spacing - 1) : 0;
    return {
      count: Math.ceil((layout.dims[axis] + ghost - first) / spacing),
      target: (i) => layout.offset(axis, first + i * spacing, target.part),
      source: (i) => (uniform ? 0 : layout.offset(axis, first + i * spacing, source.part)),
    };
  });
  return tabulate(box, target.precision, source.precision);
}

export function copySlab(scope: Scope, layout: Layout, target: Vector, source: Vector, copy: SlabCopy): Routine {
  const { axis, to, from, factor = 1, part = WHOLE } = copy;
  const kinds =
    (kindOf(target) * 256 + kindOf(source)) * 128 + 16 * part.fixed + 2 * part.odd + Number(isUniform(source));
  const [tables] = cachedTables(layout, `slab ${kinds} ${axis} ${to} ${from} ${factor}`, () => [
    slabTables(layout, target, source, copy),
  ]);
  return remap(scope, target, source, tables);
}

export function clearSlab(scope: Scope, layout: Layout, vector: Vector, axis: number, index: number): Routine {
  return copySlab(scope, layout, vector, ALL_ZEROS, { axis, to: index, from: 0 });
}

const ACTIONS = ['fill', 'fill low', 'clear'] as const;

const includes = ({ fixed, odd }: Part, axis: number, index: number): boolean =>
  !has(fixed, axis) || has(odd, axis) === ((index & 1) === 1);

/** The periodic axes of an odd number of points. Their last point and their first are neighbours of one colour: a seam. */
export function seams(layout: Layout): number {
  return members(layout.ghostAxes).reduce((set, axis) => set | ((layout.dims[axis] & 1) << axis), 0);
}

/** Sets the ghosts of all periodic axes, in the colours of `part`, to their originals or to zero. */
function setGhosts(
  scope: Scope,
  layout: Layout,
  vector: Vector,
  part: Part,
  action: (typeof ACTIONS)[number],
): Routine {
  if (!layout.ghostAxes) return NOTHING;
  const key = ((kindOf(vector) * 8 + part.fixed) * 8 + part.odd) * ACTIONS.length + ACTIONS.indexOf(action);
  const slabs = cachedTables(layout, key, () =>
    members(layout.ghostAxes).flatMap((axis) => {
      const size = layout.dims[axis];
      const ends = action === 'fill low' ? [-1] : [-1, size];
      return ends
        .filter((to) => includes(within(vector.part, part), axis, to))
        .map((to) => {
          const from = (to + size) % size;
          const clears = action === 'clear' || !includes(vector.part, axis, from);
          const copy = clears ? { axis, to, from: 0 } : { axis, to, from, part };
          return { ...slabTables(layout, vector, clears ? ALL_ZEROS : vector, copy), clears };
        });
    }),
  );
  return sequence(slabs.map((tables) => remap(scope, vector, tables.clears ? ALL_ZEROS : vector, tables)));
}

/** Brings the ghosts up to date after the points of `changed` were written. */
export function fillGhosts(scope: Scope, layout: Layout, vector: Vector, changed: Part = WHOLE): Routine {
  // Across a seam a ghost has another colour than its original.
  const fixed = changed.fixed & ~seams(layout);
  return setGhosts(scope, layout, vector, { fixed, odd: changed.odd & fixed }, 'fill');
}

/** Fills only the ghosts at −1, which is all that values stored per cell or per edge need. */
export function fillLowGhosts(scope: Scope, layout: Layout, vector: Vector): Routine {
  return setGhosts(scope, layout, vector, WHOLE, 'fill low');
}

export function clearGhosts(scope: Scope, layout: Layout, vector: Vector): Routine {
  return setGhosts(scope, layout, vector, WHOLE, 'clear');
}
