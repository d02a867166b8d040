// Algebraic multigrid for an operator on a structured grid. Grid coarsening cannot see a swarm of permeable islands,
// each at a pressure of its own; aggregates can. Points that do not conduct get no row, and so cost nothing.
import { COUPLING_BYTES } from '../../kernels/codes.js';
import type { Scope } from '../../kernels/workspace.js';
import { edgeTables } from '../direct/edge-tables.js';
import { GridVectors } from '../grid-vectors.js';
import { AXES } from '../multigrid/storage/axes.js';
import type { Layout } from '../multigrid/storage/layout.js';
import type { Operator } from '../multigrid/storage/operator.js';
import type { PreparedMethod } from '../prepared-method.js';
import type { System } from '../system.js';
import { clear, mergeRows, newVector, prolong, type RowMap, restrict, type SparseMatrix, viewOf } from './matrix.js';
import { aggregationMultigrid } from './multigrid.js';
import { SparseSolver } from './sparse-solver.js';

/** Numbers the points that are marked or have a row sum, x fastest. The rest of a vector goes to the ground. */
function numberRows(layout: Layout, table: Int32Array, rowSums: Float64Array): number {
  const [xs, ys, zs] = AXES.map((axis) => layout.offsetsAlong(axis));
  let rows = 0;
  for (const z of zs) {
    for (const y of ys) {
      for (let i = 0; i < xs.length; i++) {
        const element = xs[i] + y + z;
        if (table[element] || rowSums[element] > 0) table[element] = ++rows;
      }
    }
  }
  for (let element = 0; element < table.length; element++)
    table[element] = 8 * (table[element] ? table[element] - 1 : rows);
  return rows;
}

/** The operator's positive part as a sparse matrix, and the map to its rows from the elements of a grid vector. */
function toSparse(scope: Scope, { layout, edges, rowSum }: Operator): { matrix: SparseMatrix; map: RowMap } {
  const { machine } = scope;
  const { coupling: anyVector } = edges[0];
  const [first, bytes] = layout.block(anyVector);
  const fineRows = (first + bytes - anyVector.address) / 8;
  const table = scope.zeros(4 * fineRows);
  return scope.borrow((temporary) => {
    const rowSums = rowSum?.address ?? newVector(temporary, fineRows);
    const start = temporary.reserve(layout.points * edges.length * COUPLING_BYTES);
    const end = edges.reduce((next, { step, coupling }) => {
      scope.checkpoint();
      const tables = edgeTables(temporary, layout, step, (axis, i) => layout.offset(axis, i));
      return machine.kernels.listCouplings(next, table, coupling.address, ...tables) >>> 0;
    }, start);
    const words = machine.words.subarray(table / 4, table / 4 + fineRows);
    const map = { table, fineRows, coarseRows: numberRows(layout, words, viewOf(scope, rowSums, fineRows)) };
    return { matrix: mergeRows(scope, { rows: fineRows, start, end, rowSums }, map), map };
  });
}

/** Finite elements stay on the grid, which holds their 27 points in half the memory. Only the cycle is sparse. */
function withLumpedPreconditioner(
  scope: Scope,
  operator: Operator,
  lumped: (scope: Scope) => Operator,
): PreparedMethod {
  const { matrix, map } = scope.borrow((temporary) => toSparse(scope, lumped(temporary)));
  const { symmetricCycle, levels } = aggregationMultigrid(scope, matrix);
  const [input, output] = [operator.layout.vector(scope), operator.layout.vector(scope)];
  const [r, z] = [newVector(scope, matrix.rows), newVector(scope, matrix.rows)];
  const apply = (): void => {
    restrict(scope, map, input.address, r);
    symmetricCycle(z, r);
    clear(scope, output.address, map.fineRows);
    prolong(scope, map, output.address, z);
  };
  const vectors = new GridVectors(scope, operator, { input, output, apply, symmetric: false });
  return { vectors, choice: { method: 'amg', levels } };
}

export function algebraicOnGrid(scope: Scope, { operator, interior, lumped }: System): PreparedMethod {
  if (lumped) return withLumpedPreconditioner(scope, operator(scope), lumped);
  const { matrix, map } = scope.borrow((temporary) => toSparse(scope, operator(temporary)));
  const { vectors, choice } = new SparseSolver(scope, matrix);
  // The iteration finds a correction to u, which reaches the grid whenever the residual is recomputed there.
  const operationsOn: PreparedMethod['vectors']['operationsOn'] = (_, u, residual) => ({
    ...vectors.operations,
    recomputeResidual: () =>
      scope.borrow((temporary) => {
        prolong(scope, map, u.address, vectors.u);
        clear(scope, vectors.u, matrix.rows);
        const r = interior.layout.blank(temporary);
        const norm = residual(r);
        restrict(scope, map, r.address, vectors.r);
        return norm;
      }),
  });
  return { vectors: { operationsOn }, choice };
}
