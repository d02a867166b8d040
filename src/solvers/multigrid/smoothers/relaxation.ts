import { type Routine, sequence } from '../../../kernels/routine.js';
import type { Pair, Precision } from '../../../kernels/stream-pass.js';
import type { Scope } from '../../../kernels/workspace.js';
import { type AxisSet, members, oddAxes, subsets, type Triple } from '../storage/axes.js';
import { copySlab, fillGhosts, seams } from '../storage/ghosts.js';
import { type Layout, type Part, type Vector, within } from '../storage/layout.js';
import { emitResidual, neighbours, type Operator } from '../storage/operator.js';
import type { Smoother } from './smoothers.js';

/** A level's equations, A u = b, and room for their residual. */
export interface Equations {
  operator: Operator;
  precision: Precision;
  u: Vector;
  b: Vector;
  r: Vector;
}

/** The blocks on both sides of a seam relax at once, as in Jacobi's method, which needs damping. */
const SEAM_DAMPING = 0.7;

/** Sorts the blocks' colours into groups that are not coupled: red and black for a 7-point stencil. */
function relaxationOrder({ layout, edges }: Operator, along: AxisSet, part: Part): Part[][] {
  const fixed = layout.colouredAxes & ~along & ~part.fixed;
  const coupled = new Set(edges.map(({ step }) => oddAxes(step) & ~along));
  const groups: Part[][] = [];
  for (const odd of subsets(fixed)) {
    const block = within(part, { fixed, odd });
    const group = groups.find((others) => others.every((other) => !coupled.has(other.odd ^ block.odd)));
    if (group) group.push(block);
    else groups.push([block]);
  }
  return groups;
}

const coloursOf = (layout: Layout, parts: readonly Part[]): Triple[] => parts.flatMap((part) => layout.colours(part));

/** The seams across which two blocks of one colour are coupled. */
const crossedSeams = ({ layout }: Operator, { along }: Smoother, part: Part): AxisSet =>
  seams(layout) & ~along & ~part.fixed;

/**
 * The colours that restriction reads and interpolation writes. Those that pre-smoothing solves for last have no residual,
 * and post-smoothing begins by overwriting them.
 */
export function transferredColours(operator: Operator, smoothers: readonly Smoother[], part: Part): Triple[] {
  const last = smoothers.at(-1);
  if (!last?.exact || crossedSeams(operator, last, part)) return operator.layout.colours(part);
  return coloursOf(operator.layout, relaxationOrder(operator, last.along, part).slice(0, -1).flat());
}

/** The Gauss-Seidel sweeps of one smoother over a part of a level. */
export class Relaxation {
  /** True if relaxing a block leaves no residual in it, whatever the block held before. */
  readonly overwrites: boolean;
  private readonly groups: Part[][];
  private readonly seams: AxisSet;

  constructor(
    private readonly scope: Scope,
    private readonly equations: Equations,
    private readonly smoother: Smoother,
    private readonly part: Part,
  ) {
    this.seams = crossedSeams(equations.operator, smoother, part);
    this.overwrites = smoother.exact && !this.seams;
    this.groups = relaxationOrder(equations.operator, smoother.along, part);
  }

  forward(): Routine {
    return sequence(this.groups.map((group) => this.relax(group)));
  }

  backward(): Routine {
    return sequence(this.groups.toReversed().map((group) => this.relax(group)));
  }

  /** A forward sweep from u = 0, which skips the neighbours that are still zero. */
  fromZero(): Routine {
    const { operator, u } = this.equations;
    if (!this.overwrites) return sequence([this.scope.clearing(...operator.layout.block(u)), this.forward()]);
    return sequence(this.groups.map((group, i) => this.overwrite(group, this.groups.slice(0, i))));
  }

  /** The residual after `fromZero`, if that overwrites: only the groups that came later have changed it. */
  residualAfterZero(): Routine {
    const { operator, precision, r } = this.equations;
    const pass = operator.layout.pass(this.scope, { precision });
    this.groups.slice(0, -1).forEach((group, i) => {
      for (const at of coloursOf(operator.layout, group)) {
        pass.products(operator.layout.stream(r, at), this.inflowFrom(this.groups.slice(i + 1), at));
      }
    });
    return pass.compile();
  }

  private relax(group: Part[]): Routine {
    return this.overwrites ? this.overwrite(group, this.groups) : this.correct(group);
  }

  private inflowFrom(groups: Part[][], at: Triple): Pair[] {
    const { operator, u } = this.equations;
    const parts = groups.flat();
    return neighbours(operator, at)
      .filter((other) => oddAxes(other.step) & ~this.smoother.along)
      .filter((other) => parts.some(({ fixed, odd }) => (oddAxes(other.at) & fixed) === odd))
      .map((other): Pair => [other.coupling, operator.layout.stream(u, other.at)]);
  }

  /** u = block⁻¹ (b + the flow from the `nonzero` groups), which needs no residual. */
  private overwrite(group: Part[], nonzero: Part[][]): Routine {
    const { operator, precision, u, b } = this.equations;
    const { layout } = operator;
    const { scale, solve } = this.smoother;
    const pass = layout.pass(this.scope, { precision });
    for (const at of coloursOf(layout, group)) {
      pass.products(
        layout.stream(u, at),
        this.inflowFrom(nonzero, at),
        layout.stream(b, at),
        scale && layout.stream(scale, at),
      );
    }
    return sequence([pass.compile(), ...(solve ? group.map((part) => solve(part, u).step) : []), this.ghosts(group)]);
  }

  /** u += block⁻¹ (b − A u), for blocks that are solved only roughly or that touch across a seam. */
  private correct(group: Part[]): Routine {
    const { operator, precision, u, b, r } = this.equations;
    const { layout } = operator;
    const { scale, solve } = this.smoother;
    const residual = layout.pass(this.scope, { precision });
    const update = layout.pass(this.scope, { precision });
    const solves = group.flatMap((part) => {
      const { step, solution } = solve?.(part, r) ?? { solution: r };
      for (const at of layout.colours(part)) {
        const out = emitResidual(residual, operator, u, at, layout.stream(r, at), layout.stream(b, at));
        if (scale) residual.products(out, [[out, layout.stream(scale, at)]]);
        update.sum(layout.stream(u, at), [layout.stream(u, at), layout.stream(solution, at)]);
      }
      const damping = members(this.seams & ~part.odd).flatMap((axis) =>
        [0, layout.dims[axis] - 1].map((index) =>
          copySlab(this.scope, layout, solution, solution, {
            axis,
            to: index,
            from: index,
            factor: SEAM_DAMPING,
            part,
          }),
        ),
      );
      return step ? [step, ...damping] : damping;
    });
    return sequence([residual.compile(), ...solves, update.compile(), this.ghosts(group)]);
  }

  private ghosts(group: Part[]): Routine {
    const { operator, u } = this.equations;
    return fillGhosts(this.scope, operator.layout, u, group.length === 1 ? group[0] : this.part);
  }
}
