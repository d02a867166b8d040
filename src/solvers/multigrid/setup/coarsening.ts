import { type RemapAxis, remap, tabulate } from '../../../kernels/remap-pass.js';
import type { Routine } from '../../../kernels/routine.js';
import type { Scope } from '../../../kernels/workspace.js';
import { AXES, type AxisSet, has, type Triple, triple } from '../storage/axes.js';
import { seams } from '../storage/ghosts.js';
import { Layout, type Part, type Vector, WHOLE } from '../storage/layout.js';
import { cachedTables, kindOf } from '../storage/table-cache.js';

/** Two grids, and how values move between the coarse one and its points' places in the fine one. */
export class Coarsening {
  /** The coarse points, as a part of the fine grid. */
  readonly kept: Part;
  readonly coarse: Layout;
  private readonly counts: Triple;
  /**
   * The kept point that becomes coarse point 0. An odd periodic axis leaves its last interval as it is. Were that the same
   * interval on every level, it would grow ever thinner than the rest and defeat point smoothing.
   */
  private readonly rotation: Triple;

  /** Points with an even index along each of `axes` are the coarse points. */
  constructor(
    readonly fine: Layout,
    readonly axes: AxisSet,
  ) {
    this.kept = { fixed: axes, odd: 0 };
    this.counts = triple((axis) => (has(axes, axis) ? Math.ceil(fine.dims[axis] / 2) : fine.dims[axis]));
    this.coarse = new Layout(this.counts, fine.periodic);
    this.rotation = triple((axis) => (has(seams(fine) & axes, axis) ? Math.floor(this.counts[axis] / 3) : 0));
  }

  /** Copies the coarse points of a fine vector to a coarse one. `part` may fix parities along uncoarsened axes. */
  down(scope: Scope, target: Vector, source: Vector, part: Part = WHOLE): Routine {
    const box = (): RemapAxis[] =>
      AXES.map((axis) =>
        this.select(part, axis, this.coarse.dims[axis], {
          target: (i) => this.coarse.offset(axis, i),
          source: (i) => this.fineOffset(axis, (i + this.rotation[axis]) % this.counts[axis], source),
        }),
      );
    const key = `down ${this.axes} ${kindOf(target)} ${kindOf(source)} ${part.fixed} ${part.odd}`;
    const [tables] = cachedTables(this.fine, key, () => [tabulate(box(), target.precision, source.precision)]);
    return remap(scope, target, source, tables);
  }

  /** The reverse, which also fills the ghosts that interpolation reads. */
  up(scope: Scope, target: Vector, source: Vector, part: Part = WHOLE): Routine {
    const box = AXES.map((axis) =>
      this.select(part, axis, this.counts[axis] + Number(has(this.fine.ghostAxes & this.axes, axis)), {
        target: (i) => this.fineOffset(axis, i, target),
        source: (i) => this.coarse.offset(axis, (i + this.counts[axis] - this.rotation[axis]) % this.counts[axis]),
      }),
    );
    return remap(scope, target, source, box);
  }

  /** Adds what was written one coarse point past the end of a periodic axis to the first point. */
  wrapAround(scope: Scope, vector: Vector): void {
    for (const wrapping of AXES.filter((axis) => has(this.fine.ghostAxes, axis))) {
      const box = (): RemapAxis[] =>
        AXES.map((axis) => {
          const offset = (i: number): number => this.fineOffset(axis, i, vector);
          if (axis === wrapping) return { count: 1, target: () => 0, source: () => offset(this.counts[axis]) };
          return { count: this.counts[axis] + Number(has(this.fine.ghostAxes, axis)), target: offset, source: offset };
        });
      const key = `wrap ${this.axes} ${wrapping} ${kindOf(vector)}`;
      const [tables] = cachedTables(this.fine, key, () => [tabulate(box(), vector.precision, vector.precision)]);
      remap(scope, vector, vector, tables, true)();
    }
  }

  private fineOffset(axis: number, coarseIndex: number, vector: Vector): number {
    return this.fine.offset(axis, has(this.axes, axis) ? 2 * coarseIndex : coarseIndex, vector.part);
  }

  private select(part: Part, axis: number, count: number, { target, source }: Omit<RemapAxis, 'count'>): RemapAxis {
    if (!has(part.fixed, axis)) return { count, target, source };
    const first = Number(has(part.odd, axis));
    return {
      count: Math.ceil((count - first) / 2),
      target: (i) => target(first + 2 * i),
      source: (i) => source(first + 2 * i),
    };
  }
}
