// A bound on the error that geometric multigrid may not see. A sand lens in shale that holds no coarse point can sit at
// the wrong pressure without changing any step of the iteration. Its only trace is a residual of the size of the error
// times the couplings through the shale. So each residual is weighed against its point's bottleneck: the weakest coupling
// on the best path from there to a Dirichlet side. Every surface around the point has a coupling at least that strong.
import type { Scope } from '../../kernels/workspace.js';
import { AXES } from './storage/axes.js';
import { flatStrides } from './storage/exchange.js';
import type { Layout, Vector } from './storage/layout.js';
import type { Operator } from './storage/operator.js';

/** A coupling's grade is a byte: 0 for none, and one more for each factor of 2. A coupling of 1 has this one. */
const GRADE_OF_ONE = 224;
const TOP_GRADE = 255;
const INVERSE_COUPLING = Float64Array.from(
  { length: TOP_GRADE + 1 },
  (_, grade) => grade && 2 ** (GRADE_OF_ONE - grade),
);
/** A lens is taken to leak through at least this many couplings like its bottleneck. */
const LEAKS = 4;

/** Visits each row of points along x, with its first flat index and the offsets of its points in a vector. */
function forEachRow(layout: Layout, visit: (first: number, rowOffset: number, offsets: Int32Array) => void): void {
  const [nx, ny, nz] = layout.dims;
  const offsets = layout.offsetsAlong(0);
  for (let k = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) visit(nx * (j + ny * k), layout.offset(1, j) + layout.offset(2, k), offsets);
  }
}

function gradesOf(scope: Scope, layout: Layout, vector?: Vector): Uint8Array {
  const grades = new Uint8Array(layout.points);
  if (!vector) return grades;
  const { words } = scope.machine;
  forEachRow(layout, (first, rowOffset, offsets) => {
    const highWords = vector.address / 4 + 2 * rowOffset + 1;
    for (let i = 0; i < offsets.length; i++) {
      const exponent = words[highWords + 2 * offsets[i]] >> 20;
      if (exponent > 0) grades[first + i] = Math.max(1, Math.min(TOP_GRADE, exponent - 1023 + GRADE_OF_ONE));
    }
  });
  return grades;
}

/** The grade of each point's bottleneck, by Dijkstra's algorithm with a list of points per grade. */
function widestPaths(layout: Layout, toNext: readonly Uint8Array[], toGround: Uint8Array): Uint8Array {
  const strides = flatStrides(layout.dims);
  const widest = toGround;
  const waiting = Array.from({ length: TOP_GRADE + 1 }, (): number[] => []);
  for (let point = 0; point < widest.length; point++) if (widest[point]) waiting[widest[point]].push(point);
  const reach = (point: number, grade: number): void => {
    if (grade <= widest[point]) return;
    widest[point] = grade;
    waiting[grade].push(point);
  };
  for (let grade = TOP_GRADE; grade > 0; grade--) {
    for (const points = waiting[grade]; points.length; ) {
      const point = points.pop() as number;
      if (widest[point] > grade) continue;
      for (let axis = 0; axis < 3; axis++) {
        const size = layout.dims[axis];
        const stride = strides[axis];
        const index = ((point / stride) | 0) % size;
        // A closed axis has no coupling from its last point, so it can wrap like a periodic one.
        const next = point + (index + 1 < size ? stride : stride * (1 - size));
        const previous = point - (index > 0 ? stride : stride * (1 - size));
        reach(next, Math.min(grade, toNext[axis][point]));
        reach(previous, Math.min(grade, toNext[axis][previous]));
      }
    }
  }
  return widest;
}

export class Bottlenecks {
  private readonly layout: Layout;
  private readonly toNext: Uint8Array[];
  private readonly toGround: Uint8Array;
  private readonly weakest: number;
  private widest: Uint8Array | undefined;

  /** The operator must be float64, and couple only along the axes. */
  constructor(scope: Scope, { layout, edges, rowSum }: Operator) {
    this.layout = layout;
    this.toNext = AXES.map((axis) => gradesOf(scope, layout, edges.find(({ step }) => step[axis])?.coupling));
    this.toGround = gradesOf(scope, layout, rowSum);
    let weakest = TOP_GRADE;
    for (const grades of this.toNext) {
      for (let point = 0; point < grades.length; point++)
        if (grades[point] && grades[point] < weakest) weakest = grades[point];
    }
    this.weakest = weakest;
  }

  /** The bound that needs no search, as if every point lay behind the weakest coupling. */
  roughError(residualNorm: number): number {
    return (residualNorm * INVERSE_COUPLING[this.weakest]) / LEAKS;
  }

  /** The 2-norm of residual / bottleneck, over the leaks. */
  error(scope: Scope, residual: Vector): number {
    this.widest ??= widestPaths(this.layout, this.toNext, this.toGround);
    const { widest, weakest } = this;
    const { doubles } = scope.machine;
    let sum = 0;
    forEachRow(this.layout, (first, rowOffset, offsets) => {
      const row = residual.address / 8 + rowOffset;
      let rowSum = 0;
      // A whole region that is tied only by weak absorption is no lens: the coarsest grid sees its level.
      for (let i = 0; i < offsets.length; i++)
        rowSum += (doubles[row + offsets[i]] * INVERSE_COUPLING[Math.max(weakest, widest[first + i])]) ** 2;
      sum += rowSum;
    });
    return Math.sqrt(sum) / LEAKS;
  }
}
