// The time and memory of `reduce`, whole process, beside OPM Flow's dry run and hypre's solve.
import { join } from 'node:path';
import { MAIN, scratchFolder } from '../test/support/processes.mjs';
import { drogonPath } from './decks.mjs';
import { lognormal, readSpe10 } from './fields.mjs';
import { peerFor, runProcess } from './hypre.mjs';
import { alternate, median } from './measure.mjs';
import { runFlow } from './production.mjs';
import { writeWaterflood } from './waterfloods.mjs';

/** Loaded before the command, to add the peak memory of its process to what it prints. */
const MEASURED = `const write = process.stdout.write.bind(process.stdout);
process.stdout.write = (text) => write(JSON.stringify({ ...JSON.parse(text), peakKilobytes: process.resourceUsage().maxRSS }));`;

function reduce(deck, factor) {
  const words = [MAIN, 'reduce', deck, '--factor', factor, '--output-dir', scratchFolder(), '--json', '--quiet'];
  const result = runProcess(
    [process.execPath, '--import', `data:text/javascript,${encodeURIComponent(MEASURED)}`, ...words],
    {},
    900,
  );
  if (!result) throw new Error(`Reducing ${deck} failed.`);
  return result;
}

export async function reduceDrogon() {
  const deck = drogonPath();
  const dryRun = () => runFlow(deck, scratchFolder(), '--enable-dry-run=true');
  const [theirs, ours] = await alternate([dryRun, () => reduce(deck, 20)], { rounds: 3 });
  return [
    {
      name: "Reducing Drogon 20 times: our time over that of Flow's dry run",
      value: ours / theirs,
      atMost: 2,
      detail: `${(ours / 1000).toFixed(2)} s; Flow ${(theirs / 1000).toFixed(2)} s`,
    },
  ];
}

const CORNERS = [
  [0, 0],
  [0.99, 0],
  [0, 0.99],
  [0.99, 0.99],
];

export async function reduceSpe10({ spe10Path }) {
  const rock = await readSpe10(spe10Path());
  const hypre = peerFor(rock)('amg-aggressive', 1);
  const deck = writeWaterflood(scratchFolder(), rock, { injectors: [[0.5, 0.5]], producers: CORNERS, injected: 0.7 });
  const { processSeconds, peakKilobytes, cells } = reduce(deck, 20);
  const detail = `${cells.fine} cells to ${cells.reduced} in ${processSeconds.toFixed(1)} s; hypre ${hypre.seconds.toFixed(1)} s on 1 rank`;
  return [
    {
      name: "Reducing SPE10 with a five-spot 20 times, in hypre's fine solves",
      value: processSeconds / hypre.seconds,
      atMost: 15,
      detail,
    },
    {
      name: 'Its peak memory, in GB',
      value: peakKilobytes / 1e6,
      atMost: 2,
      detail: 'the resident set of the whole process',
    },
  ];
}

/** Wells on a square lattice, injectors and producers as on a chessboard. */
function secondsPerCellAndWell(dims, [across, along], runs) {
  const places = Array.from({ length: across * along }, (_, at) => [at % across, Math.floor(at / across)]);
  const ofColour = (colour) =>
    places.filter(([i, j]) => (i + j) % 2 === colour).map(([i, j]) => [(i + 0.5) / across, (j + 0.5) / along]);
  const { diagonal } = lognormal(dims, 4);
  const rock = { dims, diagonal: diagonal.map((values) => values.map((k) => 100 * k)) };
  const deck = writeWaterflood(join(scratchFolder(), 'deck'), rock, {
    injectors: ofColour(0),
    producers: ofColour(1),
    injected: 0.5,
  });
  const results = Array.from({ length: runs }, () => reduce(deck, 10));
  const [{ cells, wells }] = results;
  const processSeconds = median(results.map((result) => result.processSeconds));
  const worst = Math.max(...wells.map(({ rate }) => Math.abs(rate.reduced / rate.fine - 1)));
  const detail = `${cells.fine} cells and ${wells.length} wells in ${processSeconds.toFixed(1)} s, worst rate off by ${(100 * worst).toFixed(2)}%`;
  return { value: processSeconds / cells.fine / wells.length, detail };
}

export function reduceScaling() {
  const base = secondsPerCellAndWell([100, 60, 4], [5, 4], 3);
  const others = {
    '200 wells over 20': [[100, 60, 4], [20, 10], 1],
    'four times the cells': [[200, 120, 4], [5, 4], 3],
  };
  return Object.entries(others).map(([name, model]) => {
    const { value, detail } = secondsPerCellAndWell(...model);
    return {
      name: `Reducing, time per cell and well: ${name}`,
      value: value / base.value,
      atMost: 1,
      detail: `${detail}; ${base.detail}`,
    };
  });
}
