import { describe, expect, test } from 'vitest';
import { ChangingNetwork, newSolves } from '../../src/discretization/tpfa/changing-network.js';
import { withNetworkSolver } from '../../src/discretization/tpfa/network.js';
import { withWorkspace } from '../../src/kernels/workspace.js';
import { ConnectionList, joinConnections } from '../../src/model/connections.js';
import { randomNumbers } from '../support/media.js';
import { eliminate, gridNetwork, largestDifference } from './networks.js';

function solve(network, sources?, given?, options = {}) {
  return withNetworkSolver(network, options, {}, (solver) => {
    const pressures = solver.solve('solve', sources, given);
    return { pressures, method: solver.choice.method, iterations: solver.series[0].residuals.length - 1 };
  });
}

function connect(triples) {
  const list = new ConnectionList();
  for (const [from, to, value] of triples) list.add(from, to, value);
  return list.finish();
}

test('a chain between Dirichlet nodes, a floating pair and an isolated node', () => {
  const connections = connect([
    [0, 1, 1],
    [1, 2, 2],
    [2, 3, 1],
    [3, 2, 1],
    [4, 5, 4],
    [6, 6, 9],
  ]);
  const network = { nodes: 7, connections, dirichlet: [0, 3], weights: Float64Array.of(1, 1, 1, 1, 3, 1, 1) };
  const { pressures, method } = solve(network, Float64Array.of(0, 0, 0, 0, 8, -8, 0), [4, 0]);
  expect([...pressures]).toEqual([4, 2, 1, 0, 0.5, -1.5, 0].map((value) => expect.closeTo(value, 12)));
  expect(method).toBe('direct');
  expect(() => solve(network, Float64Array.of(0, 0, 0, 0, 8, -7, 0))).toThrow(/add up to 1,/);
});

test('a network with nothing unknown', () => {
  expect([
    ...solve({ nodes: 3, connections: connect([[0, 1, 2]]), dirichlet: [0, 1] }, undefined, [5, 3]).pressures,
  ]).toEqual([5, 3, 0]);
});

describe('against elimination, within the maximum principle', () => {
  const lenses = (contrast) => (next) => {
    const sand = Array.from({ length: 6 }, () => [2 + 6 * next(), 11 * next(), 6 * next()]);
    return (i, j, l) => (sand.some(([x, y, z]) => Math.hypot(i - x, (j - y) / 1.5, l - z) < 1.3) ? 1 : 1 / contrast);
  };
  const media = {
    'lenses at 1e8': lenses(1e8),
    'lenses at 1e12': lenses(1e12),
    'a barrier at 1e12': (next) => (i) => (i === 5 ? 1e-12 : 1 + next()),
    'sand and shale at 1e12': (next) => () => (next() < 0.28 ? 1 : 1e-12),
    'values spread over 12 decades': (next) => () => 10 ** (-12 * next()),
    '60% inactive cells': (next) => () => (next() < 0.6 ? 0 : 10 ** (-4 * next())),
    'values near 1e-100': (next) => () => 1e-100 * (1 + next()),
  };
  test.each(Object.entries(media))('%s', (name, medium) => {
    for (let seed = 1; seed <= Number(process.env.PROPERTY_RUNS ?? 3); seed++) {
      const network = gridNetwork(
        name.includes('inactive') ? [18, 18, 5] : [11, 11, 6],
        medium(randomNumbers(seed)),
        10 ** (seed % 3),
      );
      const { pressures, method } = solve(network, undefined, [2, 1]);
      expect(method).toBe('amg');
      expect(largestDifference(pressures, eliminate(network, undefined, [2, 1]))).toBeLessThan(1e-6);
      expect(pressures.every((p) => p === 0 || (p > 1 - 1e-6 && p < 2 + 1e-6))).toBe(true);
    }
  });
});

test('one setup serves many flows, with a well that touches a tenth of the cells', () => {
  const next = randomNumbers(4);
  const { nodes, connections } = gridNetwork([11, 11, 6], () => 10 ** (3 * next()), 100);
  const well = connect(Array.from({ length: 70 }, (_, i) => [nodes, 10 * i, 1000 * next()]));
  const network = { nodes: nodes + 1, connections: joinConnections(connections, well) };
  const drives = [5, 300, 640].map((cell) => ({
    name: `${cell}`,
    sources: Float64Array.from({ length: nodes + 1 }, (_, node) => Number(node === cell) - Number(node === nodes)),
  }));
  const flows = withNetworkSolver(network, {}, {}, (solver) =>
    [...drives, drives[0]].map(({ name, sources }) => solver.solve(name, sources)),
  );
  expect(flows[3]).toEqual(flows[0]);
  drives.forEach(({ sources }, i) => {
    const exact = eliminate({ ...network, dirichlet: [nodes] }, sources);
    const aboveWell = flows[i].map((p) => p - flows[i][nodes]);
    expect(largestDifference(aboveWell, exact)).toBeLessThan(1e-6 * Math.max(...exact));
  });
});

test('a guess and slack save iterations, and no guess changes the answer', () => {
  const next = randomNumbers(5);
  const network = gridNetwork([11, 11, 6], () => 10 ** (3 * next()), 10);
  const exact = eliminate(network, undefined, [2, 1]);
  const solveWith = (shortcuts) =>
    withNetworkSolver(network, {}, {}, (solver) => ({
      error: largestDifference(solver.solve('solve', undefined, [2, 1], shortcuts), exact),
      iterations: (solver.series[0]?.residuals.length ?? 1) - 1,
    }));
  const plain = solveWith({});
  const [exactly, near, wild, broken] = [0, 1e-4, 1e12, Number.NaN].map((size) =>
    solveWith({ guess: exact.map((pressure) => pressure + size * next()) }),
  );
  for (const { error } of [plain, exactly, near, wild, broken]) expect(error).toBeLessThan(1e-6);
  expect([exactly.iterations, near.iterations < plain.iterations]).toEqual([0, true]);
  const loose = solveWith({ slack: 1e4 });
  expect(loose.iterations).toBeLessThan(plain.iterations);
  expect(loose.error).toBeLessThan(1e-2);
});

test.each([[[4, 3, 2]], [[11, 11, 6]]])(
  'a network of %j keeps its solver while only values change, and is solved rightly whatever changes',
  (dims) => {
    const next = randomNumbers(6);
    const { nodes, connections, dirichlet } = gridNetwork(dims, () => 10 ** (3 * next()), 10);
    const { from, to, transmissibility } = connections;
    const network = { nodes, connections, ties: new Float64Array(nodes) };
    const scale = (values) => values.set(values.map((value) => value * 10 ** (next() - 0.5)));
    const original = transmissibility.slice();
    let given = dirichlet;
    const changes = [
      ['first', false, () => {}],
      ['values', true, () => scale(transmissibility)],
      [
        'a node is cut off',
        false,
        () => transmissibility.set(original.map((value, c) => (from[c] === 5 || to[c] === 5 ? 0 : value))),
      ],
      ['it is joined again', false, () => transmissibility.set(original)],
      ['ties', false, () => network.ties.fill(0.1)],
      ['their values', true, () => [network.ties, transmissibility].map(scale)],
      ['other Dirichlet nodes', false, () => (given = [dirichlet[0], 7])],
    ];
    withWorkspace({}, (scope) => {
      const changing = new ChangingNetwork(scope, network, newSolves({}, {}));
      let last = null;
      for (const [name, isKept, change] of changes) {
        change();
        const exact = eliminate({ ...network, dirichlet: given }, undefined, [2, 1]);
        changing.withSolver(given, (solver) => {
          expect(solver === last, name).toBe(isKept);
          expect(largestDifference(solver.solve(name, undefined, [2, 1]), exact), name).toBeLessThan(1e-6);
          last = solver;
        });
      }
    });
  },
);

test.each([12, 120])('negative transmissibilities, on rows of %i nodes', (length) => {
  // Bilinear elements twice as long as wide couple the ends of their long edges by −1/6.
  const triples = [];
  for (let node = 0; node < 5 * length; node++) {
    if (node % length === length - 1) continue;
    const [a, b, c, d] = [node, node + 1, node + length, node + length + 1];
    triples.push([a, b, -1 / 6], [c, d, -1 / 6], [a, c, 7 / 12], [b, d, 7 / 12], [a, d, 5 / 12], [b, c, 5 / 12]);
  }
  const dirichlet = [0, 1, 2, 3, 4, 5].flatMap((row) => [row * length, (row + 1) * length - 1]);
  const linear = Float64Array.from({ length: 6 * length }, (_, node) => (node % length) / length);
  const { pressures } = solve(
    { nodes: 6 * length, connections: connect(triples), dirichlet },
    undefined,
    dirichlet.map((node) => linear[node]),
  );
  expect(largestDifference(pressures, linear)).toBeLessThan(1e-6);
});

test.each([
  ['uniform', () => 1, 1],
  ['layered', (next) => 10 ** (2 * next()), 1e4],
  ['two-valued', (next) => (next() < 0.3 ? 1 : 1e-8), 1],
  ['widely spread', (next) => 10 ** (12 * next()), 1],
])('iterations hardly grow with the size of a %s medium', (_, k, vertical) => {
  const next = randomNumbers(1);
  const [small, large] = [16, 48].map(
    (n) =>
      solve(
        gridNetwork([n, n, n], () => k(next), vertical),
        undefined,
        [1, 0],
      ).iterations,
  );
  expect(large).toBeLessThan(Math.min(50, 1.7 * small));
});

test('transmissibilities that overflow are refused', () => {
  expect(() =>
    solve(
      gridNetwork([11, 11, 3], () => 1e308),
      undefined,
      [1, 0],
    ),
  ).toThrow(/float64/);
});
