// npm run bench -- [--spe10 FILE] [name...]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { stopAll } from '../test/support/processes.mjs';
import { readDeck } from './decks.mjs';
import { lognormal2d, lognormal3d, pores, spe10, upscale } from './hypre.mjs';
import { kernels, knapek } from './kernels.mjs';
import { Skipped } from './measure.mjs';
import { multigridCycles, smallBlocks } from './methods.mjs';
import { opm } from './opm.mjs';
import { reduceDrogon, reduceScaling, reduceSpe10 } from './reduce.mjs';
import { scaling } from './scaling.mjs';
import { ensemble, firstJob, memory } from './service-ensemble.mjs';
import { polling, roundTrip } from './service-latency.mjs';
import { drogonWells, emptySolid, manyFlows, poresScaling } from './sparse.mjs';

/** Each gives rows of `{name, value, detail}`. A row with a target also has `atMost` or `atLeast`. */
const BENCHMARKS = {
  lognormal2d,
  lognormal3d,
  spe10,
  pores,
  emptySolid,
  poresScaling,
  drogonWells,
  manyFlows,
  opm,
  readDeck,
  reduceDrogon,
  reduceSpe10,
  reduceScaling,
  upscale,
  knapek,
  multigridCycles,
  smallBlocks,
  scaling,
  kernels,
  roundTrip,
  ensemble,
  firstJob,
  polling,
  memory,
};

function formatRow({ name, value, detail, atMost, atLeast }) {
  const met = atMost ? value <= atMost : value >= atLeast;
  const target =
    (atMost ?? atLeast) ? ` (${atMost ? `at most ${atMost}` : `at least ${atLeast}`}: ${met ? 'met' : 'MISSED'})` : '';
  return `${name}: ${value.toFixed(2)}${target}\n  ${detail}`;
}

const { values, positionals } = parseArgs({ options: { spe10: { type: 'string' } }, allowPositionals: true });
const unknown = positionals.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark ${unknown}, only ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}

function spe10Path() {
  if (!values.spe10) throw new Skipped("it needs SPE10 model 2's permeability: --spe10 FILE");
  return values.spe10;
}

// With this set, Node 20 parses every certificate as it starts. No benchmark uses TLS, and no peer would pay for it.
delete process.env.NODE_EXTRA_CA_CERTS;

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const name of positionals.length ? positionals : Object.keys(BENCHMARKS)) {
  try {
    for (const row of await BENCHMARKS[name]({ spe10Path })) console.log(formatRow(row));
  } catch (error) {
    if (!(error instanceof Skipped)) throw error;
    console.log(`Skipped ${name}: ${error.message}.`);
  } finally {
    await stopAll();
  }
}
