// Makes a fitted coarse model respond to the sources of its flows as the fine one does, by Gauss-Newton steps in ln T.
import { newSolves, type Solves, unreported } from '../../discretization/tpfa/changing-network.js';
import { type Scope, withWorkspace } from '../../kernels/workspace.js';
import { dot } from '../../model/cells.js';
import { joinConnections } from '../../model/connections.js';
import type { Monitor, SolverOptions, Timing } from '../../solvers/options.js';
import { CoarseFlows } from './coarse-flows.js';
import { type Fit, MAX_CALIBRATION_FACTOR } from './fit.js';
import { completionsOf, type FlowModel } from './flow-model.js';
import { gaussNewtonChange } from './gauss-newton.js';

export interface Calibrated {
  coarse: FlowModel;
  /** By family, the transmissibilities of its `toWells`. */
  wellFactors: Float64Array[];
  /** The relative error that is left in the worst of the flows that were to be matched exactly. */
  mismatch: number;
}

const MOST_STEPS = 16;
/** The first steps also draw the regional flows toward the fine ones. Matching them exactly would distort the fit. */
const REGIONAL_STEPS = 2;
/** The mismatch at which calibration ends, for each flow that it has. */
const TOLERANCE_PER_FLOW = 5e-6;
/** Levenberg-Marquardt damping, relative to the diagonal. */
const FIRST_DAMPING = 1e-2;
const LEAST_DAMPING = 1e-4;
const PROJECTION_DAMPING = 1e-3;
const DAMPING_FALL = 3;
const DAMPING_RISE = 10;
/** How many times the least mismatch so far a step may leave. */
const SETBACK = 5;
const LARGEST_STEP = Math.log(4);
const MOST_HALVINGS = 3;
/** Calibration also ends after so many steps in a row that leave more than this share of the least mismatch. */
const PATIENCE = 3;
const PROGRESS = 0.9;

/** What calibration needs beside a solver. Its tables have a number for each block and flow, or for each pair of flows. */
export function calibrationBytes(
  blocks: number,
  connections: number,
  flows: number,
): { arrayBytes: number; workspaceBytes: number } {
  return {
    arrayBytes: 200 * connections + 16 * blocks * flows + 200 * flows ** 2,
    workspaceBytes: 30 * connections + 16 * blocks * (flows + 4) + 8 * flows ** 2,
  };
}

export function calibrate(
  fit: Fit,
  options: Partial<SolverOptions>,
  monitor: Monitor = {},
): Calibrated & { timing: Timing } {
  const solves = newSolves(options, monitor);
  return { ...withCalibration(fit, solves, (calibration) => calibration.converge()), timing: solves.timing };
}

/** Draws the regional flows toward the fine ones, and then lets `work` match the others. */
export function withCalibration<Result>(fit: Fit, solves: Solves, work: (calibration: Calibration) => Result): Result {
  // What counts is the mismatch that is left, so the warnings of single solves are dropped.
  const own = { ...unreported(solves), warnings: [] };
  return withWorkspace(solves.monitor, (scope) => work(new Calibration(scope, fit, own)));
}

export class Calibration {
  /** The unknowns: the transmissibilities between blocks, then those to each family's wells. */
  private values: Float64Array;
  private readonly least: Float64Array;
  private readonly most: Float64Array;
  /** By family, where the connections to its wells begin among the unknowns. */
  private readonly starts: number[] = [];
  private matched: CoarseFlows[] = [];
  /** ΣΔu² of the regional flows. Once they are dropped they still serve as weights. */
  private readonly dropped: Float64Array;
  private readonly tolerance: number;

  constructor(
    scope: Scope,
    private readonly fit: Fit,
    solves: Solves,
  ) {
    const { connections, families } = fit;
    this.values = joinConnections(connections, ...families.map(({ toWells }) => toWells)).transmissibility;
    this.least = this.values.map((value) => value / MAX_CALIBRATION_FACTOR);
    this.most = this.values.map((value) => value * MAX_CALIBRATION_FACTOR);
    this.dropped = new Float64Array(this.values.length);
    this.tolerance = TOLERANCE_PER_FLOW * families.reduce((total, { count }) => total + count, 0);
    let start = connections.from.length;
    for (const { limits, toWells } of families) {
      this.starts.push(start);
      this.least.set(limits.least, start);
      this.most.set(limits.most, start);
      start += toWells.from.length;
    }
    const take = (owner: Scope, key: 'count' | 'exactCount'): void => {
      this.matched = families.flatMap((family, at) =>
        family[key] > 0 ? new CoarseFlows(owner, fit, family, this.starts[at], family[key], solves) : [],
      );
      this.solveFlows();
    };
    const withRegional = families.some(({ count, exactCount }) => count > exactCount)
      ? scope.borrow((temporary) => {
          take(temporary, 'count');
          for (let step = 0; step < REGIONAL_STEPS && this.mismatch().worst > this.tolerance; step++)
            this.step(FIRST_DAMPING, this.mismatch().norm);
          return this.dropSquares();
        })
      : undefined;
    take(scope, 'exactCount');
    if (withRegional) this.dropped = this.dropSquares().map((exact, c) => Math.max(0, withRegional[c] - exact));
  }

  /** Takes steps until the flows match, or come no closer. */
  converge(mostSteps = MOST_STEPS): Calibrated {
    // A step may raise the mismatch for a while. One that gains on a stubborn pair of wells upsets easy ones, which the
    // next, more damped step sets right again.
    let best = { values: this.values, ...this.mismatch() };
    for (
      let steps = 0, damping = FIRST_DAMPING, fruitless = 0;
      steps < mostSteps && best.worst > this.tolerance && fruitless < PATIENCE;
      steps++
    ) {
      const before = this.mismatch().norm;
      this.step(damping, SETBACK * best.norm);
      const after = this.mismatch();
      damping = after.norm < before ? Math.max(LEAST_DAMPING, damping / DAMPING_FALL) : damping * DAMPING_RISE;
      fruitless = after.norm < PROGRESS * best.norm ? 0 : fruitless + 1;
      if (after.norm < best.norm) best = { values: this.values, ...after };
    }
    if (best.values !== this.values) this.moveTo(best.values);

    const { poreVolume, connections, families } = this.fit;
    const { values } = this;
    const wellFactors = families.map(({ toWells }, at) =>
      values.slice(this.starts[at], this.starts[at] + toWells.from.length),
    );
    const [own] = families;
    const coarse = {
      poreVolume,
      connections: { ...connections, transmissibility: values.slice(0, connections.from.length) },
      wells: own
        ? completionsOf({ ...own.toWells, transmissibility: wellFactors[0] }, poreVolume.length, own.wellCount)
        : [],
    };
    return { coarse, wellFactors, mismatch: best.worst };
  }

  /** Goes on from other values of the first unknowns, as far as their limits allow. */
  moveTo(values: Float64Array): void {
    const moved = this.values.slice();
    for (let c = 0; c < values.length; c++) moved[c] = Math.max(this.least[c], Math.min(this.most[c], values[c]));
    this.values = moved;
    this.solveFlows();
  }

  /**
   * By unknown, how freely its logarithm may change: 1 / (P + P̄), where P = T · ΣΔu² is the power that the flows lose in it
   * and P̄ is the mean of that. The first term keeps the fit where it matters, and the second keeps a connection that
   * hardly matters from changing wildly. An unknown that has reached a limit stays there.
   */
  compliances(dropSquares = this.dropSquares()): Float64Array {
    const { values, least, most } = this;
    const meanPower = dot(values, dropSquares) / values.length;
    const compliances = new Float64Array(values.length);
    for (let c = 0; c < values.length; c++)
      if (values[c] > least[c] && values[c] < most[c]) compliances[c] = 1 / (values[c] * dropSquares[c] + meanPower);
    return compliances;
  }

  /** The nearest change in ln T of the first unknowns that leaves the flows as they are, to first order. */
  project(change: Float64Array): Float64Array {
    const { values, matched } = this;
    const dropSquares = this.dropSquares();
    const lost = new Float64Array(values.length);
    for (let c = 0; c < change.length; c++) lost[c] = -values[c] * change[c];
    const effects = matched.map((flows) => flows.sensitivity.toPairs(flows.gather(lost)));
    const setting = { values, dropSquares, compliances: this.compliances(dropSquares), damping: PROJECTION_DAMPING };
    const correction = gaussNewtonChange(matched, effects, setting);
    return change.map((value, c) => value + correction[c]);
  }

  private dropSquares(): Float64Array {
    const sums = this.dropped.slice();
    for (const flows of this.matched) flows.addOwn(flows.sensitivity.dropSquares(), sums);
    return sums;
  }

  /** The 2-norm of all residuals, and the worst flow's. */
  private mismatch(): { norm: number; worst: number } {
    return {
      norm: Math.sqrt(this.matched.reduce((total, { residuals }) => total + dot(residuals, residuals), 0)),
      worst: Math.max(0, ...this.matched.map((flows) => flows.worstMismatch())),
    };
  }

  /** Takes a step, shortened until it leaves less mismatch than `limit`. It changes nothing if none does. */
  private step(damping: number, limit: number): void {
    const { values } = this;
    const dropSquares = this.dropSquares();
    const compliances = this.compliances(dropSquares);
    const change = gaussNewtonChange(
      this.matched,
      this.matched.map(({ residuals }) => residuals),
      { values, compliances, dropSquares, damping },
    );
    const tried = new Float64Array(values.length);
    for (let halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
      for (let c = 0; c < values.length; c++)
        tried[c] = values[c] * Math.exp(Math.max(-LARGEST_STEP, Math.min(LARGEST_STEP, change[c])) / 2 ** halvings);
      this.moveTo(tried);
      if (this.mismatch().norm < limit) return;
    }
    this.moveTo(values);
  }

  private solveFlows(): void {
    for (const flows of this.matched) flows.solve(this.values);
  }
}
