// Algebraic multigrid beside hypre's BoomerAMG on the same matrix, on one thread. Times include the setup.
import { join } from 'node:path';
import { fieldNetwork, fieldSources } from '../dist/src/discretization/tpfa/field-network.js';
import { withNetworkSolver } from '../dist/src/discretization/tpfa/network.js';
import { readModel } from '../dist/src/library/read-field.js';
import { scratchFolder } from '../test/support/processes.mjs';
import { drogonPath } from './decks.mjs';
import { poreImage, readSpe10, solveAlongX } from './fields.mjs';
import { commandFor, compilePeer, LOCAL_MPI, runProcess } from './hypre.mjs';
import { refineModel } from './refine.mjs';
import { cpuSeconds, OUR_PROGRAM, readBuffer, writeMatrix } from './sparse-matrix.mjs';

/** Levels of aggressive coarsening, and the threshold of a strong coupling. The likely winners come first. */
const BOOMER_SETTINGS = [
  [1, 0.25],
  [1, 0.5],
  [2, 0.25],
  [0, 0.25],
];
const CLOSED = [0, 1].map(() => ({ type: 'neumann', flux: 0 }));
const ALONG_X = [[1, 0].map((value) => ({ type: 'dirichlet', value })), CLOSED, CLOSED];

const told = ({ seconds, iterations }) => `${seconds.toFixed(2)} s, ${iterations} iterations`;

/** Runs the two sides in turn three times, and gives the run of each whose `key` is the median. */
function medianRuns(ours, theirs, key = 'seconds') {
  const rounds = [1, 2, 3].map(() => [ours(), theirs()]);
  return [0, 1].map((side) => rounds.map((round) => round[side]).sort((a, b) => a[key] - b[key])[1]);
}

const fieldOf = ({ dims, widths, diagonal: [kx, ky, kz] }) => ({ dims, widths, properties: { kx, ky, kz } });

/** Writes a problem's matrix. Each side is a function of how many solves to run, and reports the last. */
function contest(problem) {
  const [matrix, ourSolution, theirSolution] = ['matrix', 'ours', 'theirs'].map((name) => join(scratchFolder(), name));
  const network = fieldNetwork(problem);
  const rows = writeMatrix(matrix, network, fieldSources(problem, network, () => false).sources);
  return {
    rows,
    ours: (solves) => runProcess([process.execPath, OUR_PROGRAM, matrix, solves, ourSolution]),
    /** Tries each setting once, cold. One that takes a tenth longer than the best so far is stopped. */
    fastestHypre() {
      const program = compilePeer('hypre_matrix');
      let best;
      for (const setting of BOOMER_SETTINGS) {
        const run = (solves, limit) =>
          runProcess([program, matrix, ...setting, solves, theirSolution], LOCAL_MPI, limit);
        const cold = run(1, best && 1.1 * best.cold.processSeconds);
        if (!(cold?.residual <= 1e-8) || best?.cold.seconds < cold.seconds) continue;
        best = { run, cold, name: `BoomerAMG (${setting[0]} aggressive, threshold ${setting[1]})` };
      }
      if (!best) throw new Error('BoomerAMG did not converge with any setting.');
      return best;
    },
    /** The rate at which hypre's solution takes in fluid from a side at a pressure of 1. */
    theirInflow() {
      const pressures = new Float64Array(readBuffer(theirSolution));
      const file = readBuffer(matrix);
      const rhs = new Float64Array(file, file.byteLength - 8 * rows);
      return rhs.reduce((sum, transmissibility, row) => sum + transmissibility * (1 - pressures[row]), 0);
    },
    checkAgreement() {
      const [a, b] = [ourSolution, theirSolution].map((path) => new Float64Array(readBuffer(path)));
      const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
      const difference = largest(a.map((value, row) => value - b[row])) / largest(a);
      if (!(difference < 1e-3)) throw new Error(`The two solutions differ by ${difference} of their size.`);
    },
  };
}

/** Injectors at a rate, and producers at a pressure. */
function drivenByWells(field) {
  const wellControls = field.wells.map(({ name, injector }) => ({
    well: name,
    ...(injector ? { rate: 1e5 } : { pressure: 0 }),
  }));
  return contest({ field, sides: [CLOSED, CLOSED, CLOSED], wellControls });
}

export async function drogonWells() {
  const { field } = await readModel(drogonPath(), {});
  const [small, large] = [
    [1, 1, 2],
    [2, 2, 4],
  ].map((factors) => drivenByWells(refineModel(field, factors)));
  const hypre = large.fastestHypre();
  const [[cold, theirCold], [warm, theirWarm]] = [1, 2].map((solves) =>
    medianRuns(
      () => large.ours(solves),
      () => hypre.run(solves),
    ),
  );
  const smallWarm = small.ours(4);
  large.checkAgreement();
  const beside = (state, ours, theirs) => ({
    name: `Drogon refined to ${large.rows} cells, driven by its wells, both ${state}: our time over hypre's`,
    value: ours.seconds / theirs.seconds,
    atMost: 0.5,
    detail: `${told(ours)}; ${hypre.name} ${told(theirs)}`,
  });
  const growth = (what, key, unit, scale) => {
    const [after, before] = [(scale * warm[key]) / large.rows, (scale * smallWarm[key]) / small.rows];
    const detail = `${after.toFixed(0)} and ${before.toFixed(0)} ${unit}`;
    return {
      name: `${what} per cell, ${large.rows} cells over ${small.rows}`,
      value: after / before,
      atMost: 1.5,
      detail,
    };
  };
  return [
    beside('warm', warm, theirWarm),
    beside('cold', cold, theirCold),
    growth('Time', 'seconds', 'ns', 1e9),
    growth('Workspace', 'bytes', 'bytes', 1),
  ];
}

/**
 * Flows as upscaling needs them: each from one column of cells into all the others, from one setup. The unit of time
 * is hypre's warm setup and solve of one flow along x.
 */
export async function manyFlows({ spe10Path }) {
  const field = fieldOf(await readSpe10(spe10Path()));
  const hypre = contest({ field, sides: ALONG_X }).fastestHypre();
  const theirs = hypre.run(2);
  const [nx, ny, nz] = field.dims;
  const { connections } = fieldNetwork({ field, sides: [CLOSED, CLOSED, CLOSED] });
  const started = cpuSeconds();
  const series = withNetworkSolver({ nodes: nx * ny * nz, connections }, {}, {}, (solver) => {
    for (let flow = 0; flow < 16; flow++) {
      const column = Math.floor(((flow % 4) + 0.5) * (nx / 4)) + nx * Math.floor(((flow >> 2) + 0.5) * (ny / 4));
      const sources = new Float64Array(nx * ny * nz).fill(-1);
      for (let layer = 0; layer < nz; layer++) sources[column + layer * nx * ny] += nx * ny;
      solver.solve('solve', sources);
    }
    return solver.series;
  });
  const ours = {
    seconds: cpuSeconds() - started,
    iterations: series.flatMap(({ residuals }) => residuals.slice(1)).length,
  };
  const detail = `${told(ours)} in all; ${hypre.name} ${told(theirs)}`;
  return [
    { name: "16 flows on SPE10 model 2, in hypre's solves", value: ours.seconds / theirs.seconds, atMost: 15, detail },
  ];
}

/**
 * hypre is given the matrix of the connected pores, ready made, and we start from the whole image. A warm time is setup
 * plus solve on both sides. Our whole process also finds the connected pores and assembles.
 */
export function emptySolid() {
  const size = 128;
  const medium = poreImage(size, 0);
  const pores = contest({ field: fieldOf(medium), sides: ALONG_X });
  const hypre = pores.fastestHypre();
  solveAlongX(medium);
  const fromImage = () => {
    const started = cpuSeconds();
    return { ...solveAlongX(medium), withAssembly: cpuSeconds() - started };
  };
  const [ours, theirs] = medianRuns(fromImage, () => hypre.run(2));
  const theirKx = pores.theirInflow() / size;
  if (!(Math.abs(ours.kx / theirKx - 1) < 1e-4)) throw new Error(`kx is ${ours.kx} here and ${theirKx} by hypre.`);
  const command = commandFor(medium);
  const processes = medianRuns(
    () => command(1),
    () => hypre.run(1),
    'processSeconds',
  );
  const [ourProcess, theirProcess] = processes.map((run) => run.processSeconds);
  const title = 'Pores 128³, solid at 0';
  return [
    {
      name: `${title}, both warm: our time over hypre's`,
      value: ours.seconds / theirs.seconds,
      atMost: 0.75,
      detail: `${told(ours)} (${ours.withAssembly.toFixed(2)} s from the image); ${hypre.name} ${told(theirs)}`,
    },
    {
      name: `${title}, whole processes: our time over hypre's`,
      value: ourProcess / theirProcess,
      atMost: 0.75,
      detail: `${ourProcess.toFixed(2)} s; hypre ${theirProcess.toFixed(2)} s`,
    },
  ];
}

/** Each size gets a process of its own, so that both are cold. */
export function poresScaling() {
  const [small, large] = [128, 256].map((size) => commandFor(poreImage(size, 1e-6))(1).processSeconds);
  const name = 'Pores with solid at 1e-6, whole processes: time per cell, 256³ over 128³';
  return [{ name, value: large / small / 8, atMost: 2, detail: `${large.toFixed(2)} s; ${small.toFixed(2)} s` }];
}
