// Which cells share a block: neighbours that start alike, carry a like flow, and are invaded at the same times.
import type { Partition } from '../partition/partition.js';
import type { PilotRun } from './pilot/run.js';
import type { Reservoir } from './reservoir.js';
import { mergeByWard, type Neighbours } from './ward.js';

/** What a unit of each feature counts for, beside a step of one cell along i or j. */
const SCALES = {
  layer: 0.5,
  depthInLayers: 0.3,
  logVelocity: 1.5,
  initialSaturation: 5,
  connateWater: 40,
  saturation: 29,
};
/** How many of the pilot's states are features. */
const SNAPSHOTS = 3;
/** A cell weighs its pore volume times this power of its velocity, so blocks are small where the flow is fast. */
const VELOCITY_POWER = 0.7;
/** The least velocity that counts, as a share of the mean. Stagnant rock keeps some weight, as other controls may set it flowing. */
const LEAST_VELOCITY = 0.02;
const WATER_LEG_WEIGHT = 0.1;

export function chooseBlocks(
  reservoir: Reservoir,
  { throughput, saturations }: Pick<PilotRun, 'throughput' | 'saturations'>,
  target: number,
  checkpoint?: () => void,
): Partition {
  const { poreVolume, dims, centres, initial } = reservoir;
  const [nx, ny] = dims;
  const meanVelocity =
    poreVolume.reduce((sum, _, cell) => sum + throughput[cell], 0) / poreVolume.reduce((a, b) => a + b);
  const velocity = poreVolume.map((volume, cell) => (throughput[cell] / volume / meanVelocity || 0) + LEAST_VELOCITY);
  const snapshots = saturations.flatMap((periods) =>
    Array.from({ length: SNAPSHOTS }, (_, at) => periods[Math.ceil(((at + 1) * periods.length) / SNAPSHOTS) - 1]),
  );
  const isInWaterLeg = (cell: number): boolean => initial.water[cell] > 0.98;
  // Connate water tells the rock types apart. A block has one table, which matters wherever there is oil or gas.
  const first = poreVolume.findIndex((volume) => volume > 0);
  const connate = initial.connate.map((saturation, cell) => (isInWaterLeg(cell) ? initial.connate[first] : saturation));
  const candidates: [scale: number, values: Float64Array | Float32Array][] = [
    [SCALES.depthInLayers / meanLayerThickness(reservoir), centres[2]],
    [SCALES.logVelocity, velocity.map(Math.log)],
    [SCALES.initialSaturation, initial.water],
    [SCALES.initialSaturation, initial.gas],
    [SCALES.connateWater, connate],
    ...snapshots.map((values): [number, Float32Array] => [SCALES.saturation, values]),
  ];
  // A feature that is the same everywhere would only cost time.
  const columns = candidates.filter(([, values]) =>
    values.some((value, cell) => poreVolume[cell] > 0 && value !== values[first]),
  );

  const width = 3 + columns.length;
  const features = new Float32Array(poreVolume.length * width);
  const weights = new Float64Array(poreVolume.length);
  for (let cell = 0; cell < poreVolume.length; cell++) {
    if (!(poreVolume[cell] > 0)) continue;
    features[cell * width] = cell % nx;
    features[cell * width + 1] = Math.floor(cell / nx) % ny;
    features[cell * width + 2] = SCALES.layer * Math.floor(cell / (nx * ny));
    for (let at = 0; at < columns.length; at++) features[cell * width + 3 + at] = columns[at][0] * columns[at][1][cell];
    weights[cell] = poreVolume[cell] * velocity[cell] ** VELOCITY_POWER * (isInWaterLeg(cell) ? WATER_LEG_WEIGHT : 1);
  }
  return mergeByWard({ weights, features }, mergeableNeighbours(reservoir), target, checkpoint);
}

/** Infinite where no cell lies on another. */
function meanLayerThickness({ connections: { from, to }, dims, centres }: Reservoir): number {
  let [sum, count] = [0, 0];
  for (let c = 0; c < from.length; c++) {
    if (Math.abs(to[c] - from[c]) !== dims[0] * dims[1]) continue;
    sum += Math.abs(centres[2][from[c]] - centres[2][to[c]]);
    count++;
  }
  return sum > 0 ? sum / count : Number.POSITIVE_INFINITY;
}

function mergeableNeighbours({ connections, barriers, single, regions, initial }: Reservoir): Neighbours {
  const zones = [initial.legs, ...regions];
  const [from, to, forbidden] = [connections.from.slice(), connections.to.slice(), barriers.slice()];
  let count = 0;
  for (let c = 0; c < from.length; c++) {
    const a = from[c];
    const b = to[c];
    let apart = single[a] === 1 || single[b] === 1;
    for (const zone of zones) apart ||= zone[a] !== zone[b];
    if (apart) continue;
    from[count] = a;
    to[count] = b;
    forbidden[count++] = barriers[c];
  }
  return { from: from.subarray(0, count), to: to.subarray(0, count), forbidden: forbidden.subarray(0, count) };
}
