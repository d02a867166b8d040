// The pilot flood and the tracer check on a row of cells, where closed forms are known.
import { expect, test } from 'vitest';
import { newSolves } from '../../../src/discretization/tpfa/changing-network.js';
import { withWorkspace } from '../../../src/kernels/workspace.js';
import { dot } from '../../../src/model/cells.js';
import { pilotGradient } from '../../../src/upscaling/reduction/pilot/gradient.js';
import { runPilot } from '../../../src/upscaling/reduction/pilot/run.js';
import { arrivalTime, breakthroughsOf, TRACER_TIMES } from '../../../src/upscaling/reduction/tracer-check.js';
import { randomNumbers } from '../../support/media.js';

const table = (value) => Float64Array.from({ length: 129 }, (_, at) => value(at / 128));
const filled = (count, value) => new Float64Array(count).fill(value);

/** One pore volume in all. The injector is to put in `injected` of them. */
function row(cells, injected, { limit = Number.POSITIVE_INFINITY, periods = 100, invader = {} } = {}) {
  const from = Int32Array.from({ length: cells - 1 }, (_, cell) => cell);
  const controls = [
    { open: 1, target: injected, limit },
    { open: 1, target: Number.NEGATIVE_INFINITY, limit: 0 },
  ];
  const mobilities = { mobility: table((s) => 3 * s ** 2), otherMobility: table((s) => (1 - s) ** 2) };
  return {
    poreVolume: filled(cells, 1 / cells),
    connections: { from, to: from.map((cell) => cell + 1), transmissibility: filled(cells - 1, 1) },
    wells: [0, cells - 1].map((cell) => ({ cells: Int32Array.of(cell), factors: Float64Array.of(1) })),
    depths: filled(cells, 0),
    connate: filled(cells, 0),
    pressure: 1,
    storage: filled(cells, 0),
    invaders: [{ initial: filled(cells, 0), ...mobilities, buoyancy: 0, injectedBy: [true, false], ...invader }],
    periods: Array.from({ length: periods }, () => ({ length: 1 / periods, controls })),
    mean: { length: 1, controls },
  };
}

const solves = () => newSolves({}, {});

test("the pilot recovers what Welge's construction gives", () => {
  // With f = 3s² / (3s² + (1 − s)²), the outlet reaches s = 0.7 after 1 / f′(s) pore volumes.
  const [s, total] = [0.7, 3 * 0.7 ** 2 + 0.3 ** 2];
  const injected = total ** 2 / (6 * s * (1 - s));
  const { oil } = runPilot(row(400, injected), solves());
  expect(oil.at(-1) / (s + (injected * 0.3 ** 2) / total)).toBeCloseTo(1, 2);
});

test('a well that cannot meet its target flows at its limit', () => {
  // Nine connections and two well factors of 1 are in series.
  const [injector] = breakthroughsOf(row(10, 5, { limit: 22 }), solves());
  expect(-injector.rate).toBeCloseTo(2, 6);
});

test('water that is injected at the top of a column sinks through the oil', () => {
  const column = {
    ...row(20, 0.2, { invader: { buoyancy: 50 } }),
    depths: Float64Array.from({ length: 20 }, (_, k) => k),
  };
  // The producer is in the top cell too, so that nothing but gravity moves water down.
  column.wells[1].cells = Int32Array.of(0);
  const saturations = runPilot(column, solves()).saturations[0].at(-1);
  expect(saturations[19]).toBeGreaterThan(0.5);
  expect(saturations[10]).toBeLessThan(0.1);
});

test('water that rises through a row is held back by gravity, as the fractional flow with gravity says', () => {
  // The flux of water is q·f(s) − T·Δρ·λ₁λ₂ / (λ₁ + λ₂). Welge's construction holds for it as for f alone.
  const flux = (s) => (3 * s ** 2 * (1 - (1 - s) ** 2)) / (3 * s ** 2 + (1 - s) ** 2);
  const s = 0.75;
  const injected = 2e-6 / (flux(s + 1e-6) - flux(s - 1e-6));
  const flood = {
    ...row(400, injected, { invader: { buoyancy: injected } }),
    depths: Float64Array.from({ length: 400 }, (_, cell) => -cell),
  };
  expect(runPilot(flood, solves()).oil.at(-1) / (s + injected * (1 - flux(s)))).toBeCloseTo(1, 2);
});

test.each([1, 2, 3])('the adjoint gradient agrees with finite differences, on rock %i', (seed) => {
  const next = randomNumbers(seed);
  const side = 5;
  const base = row(side * side, 0.8, { periods: 30 });
  const pairs = [...base.poreVolume.keys()].flatMap((cell) => [
    ...(cell % side < side - 1 ? [[cell, cell + 1]] : []),
    ...(cell + side < side * side ? [[cell, cell + side]] : []),
  ]);
  const [from, to] = [0, 1].map((end) => Int32Array.from(pairs, (pair) => pair[end]));
  const logs = Float64Array.from(pairs, () => 3 * next());
  const floodAt = (values) => ({
    ...base,
    storage: filled(side * side, 1e-4),
    connections: { from, to, transmissibility: values.map(Math.exp) },
  });
  const flood = floodAt(logs);
  const run = runPilot(flood, solves(), runPilot(flood, solves()));
  for (const key of ['oil', 'pressure']) {
    const weights = { oil: filled(60, 0), voidage: filled(60, 0), pressure: filled(30, 0) };
    weights[key].fill(1);
    const gradient = withWorkspace({}, (scope) =>
      pilotGradient(scope, flood, run, { weights, withFeedback: true }, solves()),
    );
    const differences = logs.map((_, c) => {
      const moved = floodAt(logs.map((log, other) => log + 1e-3 * Number(other === c)));
      return (dot(weights[key], runPilot(moved, solves(), run)[key]) - dot(weights[key], run[key])) / 1e-3;
    });
    // The adjoint takes one step of transport for the run's four, so it is not exact.
    const gaps = gradient.map((value, c) => value - differences[c]);
    expect(Math.sqrt(dot(gaps, gaps) / dot(differences, differences))).toBeLessThan(0.2);
  }
});

test('the tracer leaves a stirred tank as 1 − exp(−t), and its arrival is where that is 0.1', () => {
  // The tracer runs for three times the schedule, so a third of a pore volume per schedule makes t the curve's time.
  const [, { curve }] = breakthroughsOf(row(1, 1 / 3), solves());
  for (const [at, time] of TRACER_TIMES.entries())
    expect(Math.abs(curve[at] - 1 + Math.exp(-time))).toBeLessThan(0.008);
  expect(arrivalTime(curve)).toBeCloseTo(-Math.log(0.9), 2);
});
