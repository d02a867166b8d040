// Our solver beside hypre's fastest, on the same problem and in the same run.
import { spawnSync } from 'node:child_process';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchFolder, startService } from '../test/support/processes.mjs';
import { lognormal, readSpe10, SPE10, solveAlongX } from './fields.mjs';
import { median, milliseconds, Skipped, succeeded } from './measure.mjs';

const SOLVERS = ['pfmg', 'amg-aggressive', 'amg', 'smg'];
const ROUNDS = 5;
const LOCAL_MPI = {
  OMPI_MCA_btl: 'self,vader',
  OMPI_MCA_oob_tcp_if_include: 'lo',
  OMPI_MCA_ess_singleton_isolated: '1',
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
};

/** Builds the peer for one medium, and returns a function that runs it. */
function peerFor(medium) {
  const folder = scratchFolder();
  const [program, data] = [join(folder, 'hypre_flow'), join(folder, 'k.bin')];
  const source = fileURLToPath(new URL('hypre_flow.c', import.meta.url));
  if (spawnSync('mpicc', ['-O2', '-I/usr/include/hypre', source, '-lHYPRE', '-lm', '-o', program]).status !== 0) {
    throw new Skipped('hypre is missing (on Debian: apt-get install libhypre-dev)');
  }
  writeFileSync(data, '');
  for (const k of medium.diagonal) appendFileSync(data, k);
  const grid = [
    ...[0, 1, 2].map((axis) => medium.dims[axis] ?? 1),
    ...[0, 1, 2].map((axis) => medium.widths[axis]?.[0] ?? 1),
  ];
  return (solver, ranks, limitSeconds = 120) => {
    const [command, ...args] = [...(ranks > 1 ? ['mpirun', '-np', ranks] : []), program, solver, data, ...grid].map(
      String,
    );
    const options = {
      env: { ...process.env, ...LOCAL_MPI },
      encoding: 'utf8',
      timeout: Math.round(1000 * limitSeconds),
    };
    const { status, stdout } = spawnSync(command, args, options);
    const result = status === 0 && !/nan|inf/.test(stdout) ? JSON.parse(stdout) : undefined;
    return result?.residual <= 1e-8 ? result : undefined;
  };
}

/** Tries each solver once. One that takes over twice as long as the best so far is stopped. */
function fastestSolver(peer, ranks) {
  let best;
  for (const solver of SOLVERS) {
    const result = peer(solver, ranks, best && 2 * best.seconds + 3);
    if (result && !(best?.seconds < result.seconds)) best = result;
  }
  if (!best) throw new Error("None of hypre's solvers converged.");
  return best.solver;
}

function* compare(name, medium) {
  const peer = peerFor(medium);
  for (const threads of [1, 2]) {
    const solver = fastestSolver(peer, threads);
    solveAlongX(medium, threads);
    const rounds = Array.from({ length: ROUNDS }, () => [peer(solver, threads), solveAlongX(medium, threads)]);
    const [theirs, ours] = rounds[0];
    // hypre's kx is an outflow, so its error is of first order in the residual.
    if (!(Math.abs(ours.kx / theirs.kx - 1) < 1e-4))
      throw new Error(`kx is ${ours.kx} here and ${theirs.kx} by hypre.`);
    const [theirTime, ourTime] = [0, 1].map((side) => median(rounds.map((round) => round[side].seconds)));
    yield {
      name: `${name}, ${threads} thread${threads > 1 ? 's' : ''}: our time over hypre's`,
      value: ourTime / theirTime,
      atMost: 0.5,
      detail: `${ourTime.toFixed(3)} s, ${ours.iterations} iterations, kx ${ours.kx.toPrecision(7)}; ${solver} ${theirTime.toFixed(3)} s, ${theirs.iterations} iterations, kx ${theirs.kx.toPrecision(7)}`,
    };
  }
}

export const lognormal2d = () => compare('Lognormal 1024²', lognormal([1024, 1024], 8));
export const lognormal3d = () => compare('Lognormal 128³', lognormal([128, 128, 128], 4));
export const spe10 = async ({ spe10Path }) => compare('SPE10 model 2', await readSpe10(spe10Path()));

export async function upscale({ spe10Path }) {
  const peer = peerFor(await readSpe10(spe10Path()));
  const service = await startService({ PERMSCALE_THREADS: 2 });
  const { id } = await service.upload(readFileSync(spe10Path()), SPE10);
  const job = async () => succeeded(await service.run({ kind: 'upscale', field: { id }, blocks: [5, 5, 5] }));
  const first = await milliseconds(job);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push([(await milliseconds(job)) / 1000, ...[1, 2].map((ranks) => peer('amg-aggressive', ranks).seconds)]);
  }
  const [ours, oneRank, twoRanks] = [0, 1, 2].map((column) => median(rounds.map((round) => round[column])));
  return [
    {
      name: "SPE10 by 5 × 5 × 5 blocks, request to result on 2 threads, over hypre's fine solve on 2 ranks",
      value: ours / twoRanks,
      atMost: 1,
      detail: `${ours.toFixed(2)} s, the first job ${(first / 1000).toFixed(2)} s; hypre ${twoRanks.toFixed(2)} s, and ${oneRank.toFixed(2)} s on 1 rank`,
    },
  ];
}
