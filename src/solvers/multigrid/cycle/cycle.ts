// V, W and F cycles with one sweep before and one after the coarse-grid correction: U. Trottenberg, C. Oosterlee and
// A. Schüller, "Multigrid", Academic Press, 2001, section 2.4.
import type { Routine } from '../../../kernels/routine.js';
import type { Scope } from '../../../kernels/workspace.js';
import type { Level } from '../setup/level.js';
import type { Equations } from '../smoothers/relaxation.js';
import { type Part, type Vector, WHOLE } from '../storage/layout.js';
import { type CoarsestLevel, type CycleLevel, coarsestSolve, cycleLevel, type Start } from './level-steps.js';

export type CycleShape = 'V' | 'W' | 'F';

/** Improves the solution u of A u = b on one level. It starts from u = 0, or from the u that the level holds. */
function runCycle(level: CycleLevel | CoarsestLevel, shape: CycleShape, start: Start): void {
  if (!level.coarser) {
    level.solve();
    return;
  }
  level.descend[start](); // pre-smoothing, r = b − A u, and coarse b = Pᵀ r
  runCycle(level.coarser, shape, 'zero');
  if (shape !== 'V' && level.revisitsCoarser) runCycle(level.coarser, shape === 'W' ? 'W' : 'V', 'current');
  level.ascend(); // u += P · coarse u, and post-smoothing
}

export interface CycleOptions {
  /** Of a stack of uncoupled planes, those to work on. */
  part?: Part;
  /** Under W or F, visits a level twice only where that costs little. */
  cheapRevisitsOnly?: boolean;
}

/** A level is cheap if it has less than this share of the finest level's points. */
const CHEAP_SHARE = 0.1;

/** The vectors that cycles on a hierarchy work in. A cycle takes `input` to `output`, an approximation of A⁻¹ input. */
export class Cycler {
  readonly input: Vector;
  readonly output: Vector;
  /** A vector like those two, which holds nothing of use between cycles. */
  readonly spare?: Vector;
  private readonly equations: Equations[];
  private readonly staging: (Vector | undefined)[];

  constructor(
    private readonly scope: Scope,
    private readonly levels: readonly Level[],
    input?: Vector,
  ) {
    this.equations = levels.map(({ operator, precision, smoothers }, depth) => {
      const { layout } = operator;
      const b = (depth === 0 && input) || layout.vector(scope, precision);
      const r = smoothers.length ? layout.blank(scope, precision) : b;
      return { operator, precision, b, u: layout.vector(scope, precision), r };
    });
    this.staging = levels.map(({ coarser, precision }) =>
      coarser?.grids.fine.vector(scope, precision, coarser.grids.kept),
    );
    this.input = this.equations[0].b;
    this.output = this.equations[0].u;
    if (levels[0].smoothers.length) this.spare = this.equations[0].r;
  }

  /** One cycle from a start of zero. */
  cycle(shape: CycleShape, { part = WHOLE, cheapRevisitsOnly = false }: CycleOptions = {}): Routine {
    const { scope, levels, equations } = this;
    const points = levels.map(({ operator }) => operator.layout.points);
    const isCheap = (depth: number): boolean =>
      points[depth] < CHEAP_SHARE * points[0] && 3 * points[depth] < points[depth - 1];
    const isRevisited = (depth: number): boolean =>
      depth + 1 < levels.length && levels[depth].smoothers.length > 0 && (!cheapRevisitsOnly || isCheap(depth));
    const stepsAt = (depth: number): CycleLevel | CoarsestLevel => {
      const { smoothers, coarser } = levels[depth];
      const staging = this.staging[depth];
      if (!coarser || !staging) return { solve: coarsestSolve(scope, levels[depth], equations[depth], part) };
      return {
        ...cycleLevel(scope, smoothers, equations[depth], equations[depth + 1], { ...coarser, staging, part }),
        coarser: stepsAt(depth + 1),
        revisitsCoarser: isRevisited(depth + 1),
      };
    };
    const finest = stepsAt(0);
    return () => runCycle(finest, shape, 'zero');
  }
}
