// The service's benchmarks: node bench/service.mjs [roundTrip] [ensemble] [polling] [memory]
import { pathToFileURL } from 'node:url';
import { stopAll } from '../test/support/processes.mjs';
import { ensemble, memory } from './service-ensemble.mjs';
import { polling, roundTrip } from './service-latency.mjs';

const BENCHMARKS = { roundTrip, ensemble, polling, memory };

/** Gives rows of `{name, value, detail}`. A row with a target also has `atMost` or `atLeast`, and `met`. */
export async function benchmarkService(names = Object.keys(BENCHMARKS), onRow = () => {}) {
  const rows = [];
  for (const name of names) {
    if (!BENCHMARKS[name])
      throw new Error(`There is no benchmark ${name}, only ${Object.keys(BENCHMARKS).join(', ')}.`);
    for (const row of await BENCHMARKS[name]().finally(stopAll)) {
      if (row.atMost ?? row.atLeast) row.met = row.atMost ? row.value <= row.atMost : row.value >= row.atLeast;
      rows.push(row);
      onRow(row);
    }
  }
  return rows;
}

export function formatRow({ name, value, detail, atMost, atLeast, met }) {
  const target =
    met === undefined ? '' : ` (${atMost ? `at most ${atMost}` : `at least ${atLeast}`}: ${met ? 'met' : 'MISSED'})`;
  return `${name}: ${value.toFixed(2)}${target}\n  ${detail}`;
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  process.once('SIGTERM', () => stopAll().then(() => process.exit(1)));
  const names = process.argv.slice(2);
  await benchmarkService(names.length > 0 ? names : undefined, (row) => console.log(formatRow(row)));
}
