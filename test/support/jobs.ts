// Drives src/jobs as a queue would: everything that is kept passes through JSON, and parts may run in any order.
import { expect } from 'vitest';
import {
  finishJob,
  foldPart,
  historySchema,
  JOB_KINDS,
  prepareJob,
  runPart,
  startTally,
} from '../../src/jobs/index.js';
import { LOCAL_SOURCES } from '../../src/library/sources.js';
import { fieldFromJson } from '../../src/model/inline.js';
import { outlineOf } from '../../src/model/named-arrays.js';
import { windowOf } from '../../src/model/window.js';

export const LIMITS = { maxCells: 2 ** 26, maxTaskBytes: 2 ** 32, maxSamples: 100_000 };

const kept = (value) => JSON.parse(JSON.stringify(value));

/** Stored fields, from inline JSON by id. `reads` lists the window of each read. */
export function fieldStore(stored = {}) {
  const fields = new Map(Object.entries(stored).map(([id, json]) => [id, fieldFromJson(json, LIMITS)]));
  const reads = [];
  return {
    reads,
    outline: async (id) => fields.get(id) && outlineOf(fields.get(id)),
    wells: async (id) => fields.get(id).wells ?? [],
    async read(id, { window } = {}) {
      reads.push(window);
      return window ? windowOf(fields.get(id), window) : fields.get(id);
    },
  };
}

export async function submit(request, { fields = fieldStore(), limits = {} } = {}) {
  const { decks } = LOCAL_SOURCES;
  const prepared = await prepareJob(request, { fields, decks, limits: { ...LIMITS, ...limits } });
  const files = new Map();
  const reports = { progress: [], history: undefined };
  const context = {
    fields,
    decks,
    input: async (name) => prepared.inputs.get(name),
    writeFile: async (name, content) => void files.set(name, Buffer.concat([...content])),
    readFile: async (name) => files.get(name),
    checkpoint() {},
    reportProgress: (progress) => reports.progress.push(progress),
    reportHistory(history) {
      reports.history = kept(history);
    },
  };
  return { spec: kept(prepared.spec), context, files, reports, json: (name) => JSON.parse(files.get(name)) };
}

/** Runs a job to its end, last part first. The parts in `lose` fail as if their thread had died. */
export async function run(request, { lose = [], ...environment } = {}) {
  const job = await submit(request, environment);
  const { spec, context } = job;
  const outputs = [];
  for (let index = spec.parts - 1; index >= 0; index--) {
    if (!lose.includes(index)) outputs[index] = await runPart(spec, index, context);
  }
  const tallies = spec.parts > 0 ? [kept(startTally(spec))] : [];
  while (tallies.at(-1)?.complete === false) {
    const output = outputs[tallies.length - 1];
    tallies.push(
      kept(foldPart(spec, tallies.at(-1), output ? { digest: kept(output.digest) } : { error: 'It died.' })),
    );
  }
  const read = async (index) => outputs[index]?.data ?? new Uint8Array();
  const result = kept(await finishJob(spec, context, tallies.length > 0 ? { tally: tallies.at(-1), read } : undefined));
  expect(JOB_KINDS[spec.kind].resultSchema.parse(result)).toEqual(result);
  return { ...job, result, tallies, history: historySchema.parse(job.reports.history) };
}

export const warningCodes = ({ warnings }) => warnings.map(({ code }) => code);

/** Each entry is judged against √(Kii Kjj). */
export function expectTensor(actual, expected, tolerance = 1e-6) {
  expect(actual).toHaveLength(expected.length);
  for (const [i, row] of expected.entries()) {
    for (const [j, value] of row.entries()) {
      const allowed = tolerance * Math.sqrt(expected[i][i]) * Math.sqrt(expected[j][j]);
      expect(Math.abs(actual[i][j] - value), `entry ${i}, ${j}: ${actual[i][j]} for ${value}`).toBeLessThanOrEqual(
        allowed,
      );
    }
  }
}

export const diagonal = (...values) => values.map((value, i) => values.map((_, j) => (i === j ? value : 0)));
