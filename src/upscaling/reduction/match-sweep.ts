// Blocks that conduct exactly as the cells do still sweep differently. Mixing across the flow spreads water into rock
// that it should bypass, which gives too much oil. Mixing along the flow brings water early, which gives too little.
// Which of the two wins depends on the deck, so the pilot flood measures it. The transmissibilities are then changed, as
// little as will do and without changing any well's steady rate, until the blocks produce what the cells did.
//
// Each round steps down the gradient, and then mixes all trials so far to the least misfit, as Anderson's acceleration
// does. So the gradient need only be roughly right.

import type { Solves } from '../../discretization/tpfa/changing-network.js';
import { withWorkspace } from '../../kernels/workspace.js';
import { dot, sum } from '../../model/cells.js';
import type { Connections } from '../../model/connections.js';
import type { Calibration } from '../transmissibility/calibrate.js';
import { Misfit } from './misfit.js';
import type { Flood } from './pilot/flood.js';
import { pilotGradient } from './pilot/gradient.js';
import { addMultiple, type PilotRun, runPilot } from './pilot/run.js';

const MOST_ROUNDS = 12;
/** A misfit below this is about what the pilot itself differs from a simulation. */
const GOOD_ENOUGH = 0.005;
/** Going on to this gains a little more. That is done while blocks × rounds is so small that it takes about a second. */
const LEAST_MISFIT = 0.002;
const CHEAP_WORK = 10_000;
/** The largest change in ln T that one step makes: as a root mean square by the flows' power, and in any connection. */
const LONGEST_STEP = 0.2;
const LARGEST_CHANGE = 1;
/** Of calibration. A step is projected, so one more puts the wells nearly right, and only the last trial must be exact. */
const STEPS_PER_TRIAL = 1;
/** How many trials are mixed with the best one. */
const MIXED = 4;
/** A step that gains less than this share of what its gradient promised shows that the gradient's feedback ran away. */
const LEAST_GAIN = 0.1;

export interface MatchedSweep {
  connections: Connections;
  /** Each producer's worst error in the pilot's oil, summed, as a share of the field's. */
  error: number;
}

/** The logarithms of the transmissibilities, and the pilot's errors with them. */
interface Point {
  logs: Float64Array;
  errors: Float64Array;
}

interface Trial extends Point {
  connections: Connections;
}

/** `calibration` has converged, to the connections of `start`. */
export function matchSweep(fine: PilotRun, start: Flood, calibration: Calibration, solves: Solves): MatchedSweep {
  const misfit = new Misfit(start, fine);
  if (!(misfit.oil > 0)) return { connections: start.connections, error: 0 };
  const tried = (connections: Connections): Trial & { run: PilotRun } => {
    const run = runPilot({ ...start, connections }, solves, fine);
    return { connections, run, logs: connections.transmissibility.map(Math.log), errors: misfit.errorsOf(run) };
  };
  const calibratedFrom = (logs: Float64Array, steps?: number): Connections => {
    calibration.moveTo(logs.map(Math.exp));
    return calibration.converge(steps).coarse.connections;
  };
  const isBetter = (a: Point, b: Point): boolean => misfit.sizeOf(a.errors) < misfit.sizeOf(b.errors);

  let best = tried(start.connections);
  const first: Trial = { connections: best.connections, logs: best.logs, errors: best.errors };
  const compliances = calibration.compliances().subarray(0, first.logs.length);
  const changeProduct = meanProductBy(compliances);
  const others: Point[] = [];
  let mix: Point = first;
  let withFeedback = true;
  const goal = (): number => (start.poreVolume.length * (others.length + 1) < CHEAP_WORK ? LEAST_MISFIT : GOOD_ENOUGH);
  while (others.length < MOST_ROUNDS && misfit.sizeOf(mix.errors) > goal()) {
    const flood = { ...start, connections: best.connections };
    const objective = { weights: misfit.gradient(mix.errors), withFeedback };
    const gradient = withWorkspace(solves.monitor, (scope) => pilotGradient(scope, flood, best.run, objective, solves));
    const raw = gradient.map((value, c) => -value * compliances[c]);
    const direction = calibration.project(raw);
    const slope = dot(gradient, direction);
    if (!(slope < 0)) break;
    // The step would remove the whole misfit if that were linear and had one shape.
    const length = Math.min(
      misfit.sizeOf(mix.errors) ** 2 / -slope,
      LONGEST_STEP / Math.sqrt(changeProduct(direction, direction)),
    );
    const logs = mix.logs.map(
      (log, c) => log + Math.max(-LARGEST_CHANGE, Math.min(LARGEST_CHANGE, length * direction[c])),
    );
    const trial = tried(calibratedFrom(logs, STEPS_PER_TRIAL));
    const gain = misfit.product(mix.errors, difference(trial.errors, mix.errors)) / (length * slope);
    withFeedback &&= Math.abs(gain) > LEAST_GAIN;
    const worse = isBetter(trial, best) ? best : trial;
    if (worse === best) best = trial;
    others.push({ logs: worse.logs, errors: worse.errors });
    mix = bestMix(best, others.slice(-MIXED), misfit, changeProduct);
  }
  const last = others.length > 0 ? tried(calibratedFrom(mix.logs)) : first;
  const { connections, errors } = isBetter(last, first) ? last : first;
  return { connections, error: misfit.worstOil(errors) };
}

type Product = (a: Float64Array, b: Float64Array) => number;

/** For changes in ln T: the mean of their product, weighted by 1 / compliance. */
function meanProductBy(compliances: Float64Array): Product {
  const weights = compliances.map((value) => (value > 0 ? 1 / value : 0));
  const total = sum(weights);
  return (a, b) => {
    let product = 0;
    for (let c = 0; c < a.length; c++) product += weights[c] * a[c] * b[c];
    return product / total;
  };
}

function difference(a: Float64Array, b: Float64Array): Float64Array {
  const result = a.slice();
  addMultiple(result, -1, b);
  return result;
}

/** The least misfit between these points, if it is linear there. A change of 1 in ln T costs as much as the best one's misfit. */
function bestMix(best: Point, others: readonly Point[], misfit: Misfit, changeProduct: Product): Point {
  const moves = others.map(({ logs, errors }) => ({
    logs: difference(logs, best.logs),
    errors: difference(errors, best.errors),
  }));
  const penalty = misfit.sizeOf(best.errors) ** 2;
  const amounts = solveSmall(
    moves.map((a) => moves.map((b) => misfit.product(a.errors, b.errors) + penalty * changeProduct(a.logs, b.logs))),
    moves.map(({ errors }) => -misfit.product(errors, best.errors)),
  );
  const mix = { logs: best.logs.slice(), errors: best.errors.slice() };
  for (const [at, { logs, errors }] of moves.entries()) {
    addMultiple(mix.logs, amounts[at], logs);
    addMultiple(mix.errors, amounts[at], errors);
  }
  return mix;
}

/** By Gauss-Seidel, for a few equations that are symmetric and positive semidefinite. */
function solveSmall(matrix: number[][], rightHandSide: number[]): number[] {
  const x = rightHandSide.map(() => 0);
  for (let sweep = 0; sweep < 1000; sweep++) {
    matrix.forEach((row, i) => {
      if (row[i] > 0) x[i] += row.reduce((left, entry, j) => left - entry * x[j], rightHandSide[i]) / row[i];
    });
  }
  return x;
}
