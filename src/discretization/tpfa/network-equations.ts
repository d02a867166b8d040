// From a network to a positive definite matrix: which pressures are unknown, and how the known ones act on them.
import { COUPLING_BYTES } from '../../kernels/codes.js';
import type { Scope } from '../../kernels/workspace.js';
import { type Compartments, ConnectionList, type Connections, findCompartments } from '../../model/connections.js';
import { mergeRows, newVector, type SparseMatrix, viewOf } from '../../solvers/sparse/matrix.js';
import { setWeights, WeightIndex } from '../../solvers/sparse/refresh.js';

/** At each node that is not Dirichlet, Σ T · (p − p_neighbour) + tie · p = source. */
export interface Network {
  nodes: number;
  /** A transmissibility may be negative, as in a finite-element matrix, while the whole is positive semidefinite. */
  connections: Connections;
  /** By node, a transmissibility to a pressure of zero. */
  ties?: Float64Array;
  /** The nodes whose pressures are given. */
  dirichlet?: ArrayLike<number>;
  /** By node. A floating compartment, which has no tie and no Dirichlet node, gets a mean of 0 by these. 1 by default. */
  weights?: Float64Array;
  /** Similar connections, none negative, for the preconditioner. By default it leaves the negative ones out. */
  approximation?: Connections;
}

export interface Unknowns {
  count: number;
  /** By node, its row in the matrix, or `KNOWN`. */
  rows: Int32Array;
  compartments: Compartments;
  /** By compartment: 1 if it has no tie and no Dirichlet node. */
  floating: Uint8Array;
}

export const KNOWN = -1;

/** The best connected node of each floating compartment. Balanced sources send no flow through it to the ground. */
function referenceNodes({ nodes, connections }: Network, { labels }: Compartments, floating: Uint8Array): Int32Array {
  const { from, to, transmissibility } = connections;
  const strengths = new Float64Array(nodes);
  for (let c = 0; c < from.length; c++) {
    if (!floating[labels[from[c]]]) continue;
    strengths[from[c]] += transmissibility[c];
    strengths[to[c]] += transmissibility[c];
  }
  const best = new Int32Array(floating.length).fill(-1);
  for (let node = 0; node < nodes; node++) {
    const label = labels[node];
    if (floating[label] && (best[label] < 0 || strengths[node] > strengths[best[label]])) best[label] = node;
  }
  return best;
}

/** Every pressure is unknown but those of the Dirichlet nodes, and one in each floating compartment. */
export function findUnknowns(network: Network): Unknowns {
  const { nodes, connections, ties, dirichlet = [], approximation } = network;
  const compartments = findCompartments(nodes, approximation ?? connections);
  const { labels } = compartments;
  const floating = new Uint8Array(compartments.count).fill(1);
  const rows = new Int32Array(nodes);
  for (let i = 0; i < dirichlet.length; i++) {
    floating[labels[dirichlet[i]]] = 0;
    rows[dirichlet[i]] = KNOWN;
  }
  for (let node = 0; ties && node < nodes; node++) if (ties[node] > 0) floating[labels[node]] = 0;
  const references = floating.includes(1) ? referenceNodes(network, compartments, floating) : [];
  for (let label = 0; label < references.length; label++) if (floating[label]) rows[references[label]] = KNOWN;
  let count = 0;
  for (let node = 0; node < nodes; node++) if (rows[node] !== KNOWN) rows[node] = count++;
  return { count, rows, compartments, floating };
}

export function hasNegative(values: Float64Array = new Float64Array()): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] < 0) return true;
  return false;
}

/** The sorted matrix of the unknowns. Transmissibilities and ties of `floor` or less are left out. */
export function matrixOf(
  scope: Scope,
  { nodes, connections, ties }: Network,
  { count, rows }: Unknowns,
  floor = Number.NEGATIVE_INFINITY,
): SparseMatrix {
  const { from, to, transmissibility } = connections;
  return scope.borrow((temporary) => {
    const start = temporary.reserve(from.length * COUPLING_BYTES);
    const [rowSums, table] = [newVector(temporary, nodes), temporary.reserve(4 * nodes)];
    const { words, doubles } = scope.machine;
    let at = start / 8;
    for (let c = 0; c < from.length; c++) {
      if (transmissibility[c] === 0 || transmissibility[c] <= floor) continue;
      words[2 * at] = 8 * from[c];
      words[2 * at + 1] = 8 * to[c];
      doubles[at + 1] = transmissibility[c];
      at += 2;
    }
    const [sums, map] = [viewOf(scope, rowSums, nodes), words.subarray(table / 4)];
    for (let node = 0; ties && node < nodes; node++) if (ties[node] > floor) sums[node] = ties[node];
    for (let node = 0; node < nodes; node++) map[node] = 8 * (rows[node] === KNOWN ? count : rows[node]);
    return mergeRows(
      scope,
      { rows: nodes, start, end: 8 * at, rowSums },
      { table, fineRows: nodes, coarseRows: count },
    );
  });
}

/**
 * Returns a function that sets the matrix from the network's present values. It does nothing and returns false if a
 * transmissibility or a tie has become 0, or no longer is. None may be negative.
 */
export function matrixRefresher(
  scope: Scope,
  network: Network,
  { count, rows }: Unknowns,
  matrix: SparseMatrix,
): () => boolean {
  const { connections, ties = new Float64Array(0) } = network;
  const { from, to, transmissibility } = connections;
  const [closed, untied] = [zerosOf(transmissibility), zerosOf(ties)];
  const rowOf = (node: number): number => (rows[node] === KNOWN ? count : rows[node]);
  const findPlaces = (temporary: Scope): Int32Array => {
    const [index, found] = [new WeightIndex(temporary, matrix), scope.wordArray(from.length)];
    for (let c = 0; c < from.length; c++) found[c] = index.placeOf(rowOf(from[c]), rowOf(to[c]));
    return found;
  };
  let places: Int32Array | undefined;
  return () => {
    if (!hasZerosAt(transmissibility, closed) || !hasZerosAt(ties, untied)) return false;
    places ??= scope.borrow(findPlaces);
    const sums = viewOf(scope, matrix.rowSums, count).fill(0);
    for (let node = 0; node < ties.length; node++) if (rows[node] !== KNOWN) sums[rows[node]] = ties[node];
    setWeights(scope, matrix, places, transmissibility);
    return true;
  };
}

function zerosOf(values: Float64Array): Uint8Array {
  const zeros = new Uint8Array(values.length);
  for (let i = 0; i < values.length; i++) if (values[i] === 0) zeros[i] = 1;
  return zeros;
}

function hasZerosAt(values: Float64Array, zeros: Uint8Array): boolean {
  for (let i = 0; i < values.length; i++) if ((values[i] === 0) !== (zeros[i] === 1)) return false;
  return true;
}

/** The connections from each Dirichlet node to the unknown nodes. */
export function dirichletConnections({ connections, dirichlet }: Network, unknowns: Unknowns): Connections {
  const { from, to, transmissibility } = connections;
  const { rows, floating, compartments } = unknowns;
  const list = new ConnectionList();
  for (let c = 0; dirichlet && c < from.length; c++) {
    const fromIsKnown = rows[from[c]] === KNOWN;
    if (fromIsKnown === (rows[to[c]] === KNOWN) || floating[compartments.labels[from[c]]]) continue;
    list.add(fromIsKnown ? from[c] : to[c], fromIsKnown ? to[c] : from[c], transmissibility[c]);
  }
  return list.finish();
}
