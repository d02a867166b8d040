// The kernels behind calibration, against the sums that define them.
import { expect, test } from 'vitest';
import { withWorkspace } from '../../src/kernels/workspace.js';
import { dot } from '../../src/model/cells.js';
import { Sensitivity } from '../../src/upscaling/transmissibility/sensitivity.js';
import { randomNumbers } from '../support/media.js';

const closeTo = (values) => values.map((value) => expect.closeTo(value, 9));

test.each([
  [2, 1],
  [7, 3],
  [30, 8],
  [901, 13],
])('the products of %i nodes and %i flows', (nodes, flows) => {
  const next = randomNumbers(nodes);
  const listOf = (length, entry) => Array.from({ length }, (_, at) => entry(at));
  const from = Int32Array.from(listOf(2 * nodes, () => nodes * next()));
  const to = from.map((node) => (node + 1 + Math.floor((nodes - 1) * next())) % nodes);
  const pressures = listOf(flows, () => Float64Array.from(listOf(nodes, next)));
  const weights = Float64Array.from(from, next);
  const pairs = listOf(flows * flows, (pair) => [Math.floor(pair / flows), pair % flows]);
  const matrix = Float64Array.from(pairs, ([a, b]) => Math.cos(a * b + a + b));
  const both = ([a, b], c) =>
    (pressures[a][from[c]] - pressures[a][to[c]]) * (pressures[b][from[c]] - pressures[b][to[c]]);

  withWorkspace({}, (scope) => {
    const sensitivity = new Sensitivity(scope, nodes, flows, { from, to });
    for (const [flow, values] of pressures.entries()) sensitivity.setPressures(flow, values);
    expect([...sensitivity.toPairs(weights)]).toEqual(
      closeTo(pairs.map((pair) => weights.reduce((sum, weight, c) => sum + weight * both(pair, c), 0))),
    );
    const sources = listOf(flows, () => Float64Array.from(listOf(nodes, next)));
    const response = ([a, b]) =>
      dot(sources[a], pressures[b]) +
      dot(sources[b], pressures[a]) -
      weights.reduce((sum, weight, c) => sum + weight * both([a, b], c), 0);
    expect([...sensitivity.response(weights, sources)]).toEqual(closeTo(pairs.map(response)));
    expect([...sensitivity.toConnections(matrix, new Float64Array(from.length))]).toEqual(
      closeTo(listOf(from.length, (c) => pairs.reduce((sum, pair, at) => sum + matrix[at] * both(pair, c), 0))),
    );
  });
});
