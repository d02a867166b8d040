// J. E. Dendy's matrix-dependent prolongation ("Black box multigrid", Journal of Computational Physics 48, 1982), and
// the Galerkin product, on the periodic levels of Knapek's method.
import { ProlongationRecord } from '../../../kernels/knapek-records.js';
import type { Scope } from '../../../kernels/workspace.js';
import { padded } from '../../../model/cells.js';
import { cellCount } from '../../../model/medium.js';
import { ALL_AXES, type AxisSet, corner, forwardSteps, has, subsets } from '../../../solvers/multigrid/storage/axes.js';
import { type Axis, PeriodicLevel } from './level.js';

/** How one level is coarsened. */
export interface CoarseningStep {
  halved: AxisSet;
  /** Drops collapsed couplings of the wrong sign. */
  clamp: boolean;
  coarseAxes: Axis[];
}

export interface PeriodicProlongation {
  fine: PeriodicLevel;
  /** The address of the kernels' record. */
  record: number;
  /** Fine intervals along each axis. An axis of one point that is halved has two, its periodic copies. */
  counts: number[];
  /** About how much the collapsed equations can magnify an error in the couplings. */
  magnification: number;
}

/** By number, the steps 0 to 13. */
const STEPS = [corner(0), ...forwardSteps(ALL_AXES)];

/** For each set of axes, as `ProlongationRecord.stepSets`. */
const STEP_SETS = subsets(ALL_AXES)
  .toSorted()
  .flatMap((set) => {
    const forward = forwardSteps(set).map(([dx, dy, dz]) => dx + 3 * dy + 9 * dz);
    const steps = [...forward, 0, ...forward.map((step) => -step)];
    return [steps.length, ...steps, ...new Array(27 - steps.length).fill(0)];
  });

/**
 * Points with an even index along every halved axis are the coarse points. Any other sums its stencil over the axes along
 * which it is even, and takes the value that makes this collapsed equation zero: edge points first, then face points,
 * then centres. An equation whose centre is below `noise` of its terms gives linear weights.
 *
 * This function only lays out the memory. The kernel `weightsRow` computes the weights, by `solveCollapsed` in
 * kernels/assembly/knapek/prolongation.ts.
 */
export function dendyProlongation(
  fine: PeriodicLevel,
  { halved, clamp }: CoarseningStep,
  noise: number,
): PeriodicProlongation {
  const { scope, dims } = fine;
  const counts = Array.from(dims, (size, axis) => (has(halved, axis) ? Math.max(2, size) : size));
  const extents = Array.from(counts, (count) => count + 1);
  const [countX, countY, countZ] = padded(counts, 1);
  const pointBytes = dims.length === 3 ? 64 : 32;
  const offsets = STEPS.map(([dx, dy, dz]) => pointBytes * (dx + (countX + 1) * (dy + (countY + 1) * dz)));
  const record = scope.record(ProlongationRecord, {
    fine: fine.record,
    halved,
    countX,
    countY,
    countZ,
    weights: scope.reserve(pointBytes * cellCount(extents)),
    weightOffsets: scope.storeWords(offsets),
    stepSets: scope.storeWords(STEP_SETS),
  });
  const cancellations = scope.zeros(8 * 16);
  const { kernels } = scope.machine;
  const weightsRow = fine.isPlane ? kernels.weightsPlaneRow : kernels.weightsRow;
  for (const rowIsOdd of subsets(halved & ~1)) {
    fine.forEachRow((j, k) => {
      const odd = ((j & 1 && j < countY ? 2 : 0) | (k & 1 && k < countZ ? 4 : 0)) & halved;
      if (odd === rowIsOdd) weightsRow(record, clamp, noise, cancellations, j, k);
    }, extents);
  }
  const { doubles } = scope.machine;
  let magnification = 1;
  for (const odd of subsets(halved).slice(1)) {
    const at = cancellations / 8 + 2 * odd;
    magnification = Math.max(magnification, Math.sqrt(doubles[at] / doubles[at + 1]));
  }
  return { fine, record, counts, magnification };
}

/** The coarse operator PᵀAP. */
export function galerkinLevel(
  scope: Scope,
  { fine, record }: PeriodicProlongation,
  { coarseAxes }: CoarseningStep,
): PeriodicLevel {
  const coarse = new PeriodicLevel(scope, coarseAxes, fine.unit);
  const { kernels } = scope.machine;
  const galerkinRow = fine.isPlane ? kernels.galerkinPlaneRow : kernels.galerkinRow;
  coarse.forEachRow((j, k) => galerkinRow(record, coarse.record, j, k));
  return coarse;
}
