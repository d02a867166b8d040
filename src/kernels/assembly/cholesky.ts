// Approximate Cholesky factorization of a graph Laplacian with row sums (Kyng and Sachdeva, 2016). Eliminating a
// vertex joins all its neighbours to each other; here a random tree with the same expected weights stands in for that
// clique, so the graph never grows. Vertices are element offsets in a vector. 0 marks the end of a list, so vertices
// and half edges are stored as their number plus one.
import {
  CHOLESKY_BUCKETS as BUCKETS,
  CHOLESKY_EDGE_BYTES as EDGE_BYTES,
  CHOLESKY_RAY_BYTES as RAY_BYTES,
  CHOLESKY_VERTEX_BYTES as VERTEX_BYTES,
} from '../codes';

@unmanaged
class Graph {
  vertexCount: u32;
  /** Per vertex: first half edge, degree, previous and next in its bucket, and place in the star. */
  vertices: u32;
  /** Per edge: its weight, then for each half the vertex it leads to and the next half edge. */
  edges: u32;
  edgeCount: u32;
  /** The first vertex of each degree. */
  buckets: u32;
  /** Room for the neighbours of the vertex being eliminated. */
  star: u32;
  rowSums: u32;
  lowestBucket: u32;
  random: u32;
  /** The next free byte of the factor's present block, and that block's end. */
  cursor: u32;
  limit: u32;
}

@unmanaged
class Vertex {
  first: u32;
  degree: u32;
  previous: u32;
  next: u32;
  place: u32;
}

@unmanaged
class Ray {
  weight: f64;
  /** The weights of this ray and all before it. */
  cumulative: f64;
  vertex: u32;
  half: u32;
}

// A column of the factor: the vertex's offset, the count, the inverse pivot, the entries, and the count again.
const HEAD_BYTES: u32 = 16;
const ENTRY_BYTES: u32 = 12;

function vertexAt(graph: Graph, vertex: u32): Vertex {
  return changetype<Vertex>(graph.vertices + (vertex - 1) * VERTEX_BYTES);
}

function rayAt(graph: Graph, index: u32): Ray {
  return changetype<Ray>(graph.star + index * RAY_BYTES);
}

function weightAddress(graph: Graph, half: u32): u32 {
  return graph.edges + ((half - 1) >> 1) * EDGE_BYTES;
}

/** The address of a half edge's far vertex, which its link to the next follows. */
function halfAddress(graph: Graph, half: u32): u32 {
  return weightAddress(graph, half) + 8 + (((half - 1) & 1) << 3);
}

function attach(graph: Graph, half: u32, from: u32, to: u32): void {
  store<u32>(halfAddress(graph, half), to);
  store<u32>(halfAddress(graph, half), vertexAt(graph, from).first, 4);
  vertexAt(graph, from).first = half;
  vertexAt(graph, from).degree++;
}

function bucketAddress(graph: Graph, vertex: u32): u32 {
  return graph.buckets + (min<u32>(vertexAt(graph, vertex).degree, BUCKETS - 1) << 2);
}

function enqueue(graph: Graph, vertex: u32): void {
  const bucket = bucketAddress(graph, vertex);
  const entry = vertexAt(graph, vertex);
  entry.previous = 0;
  entry.next = load<u32>(bucket);
  if (entry.next) vertexAt(graph, entry.next).previous = vertex;
  store<u32>(bucket, vertex);
  graph.lowestBucket = min(graph.lowestBucket, (bucket - graph.buckets) >> 2);
}

function dequeue(graph: Graph, vertex: u32): void {
  const entry = vertexAt(graph, vertex);
  if (entry.previous) vertexAt(graph, entry.previous).next = entry.next;
  else store<u32>(bucketAddress(graph, vertex), entry.next);
  if (entry.next) vertexAt(graph, entry.next).previous = entry.previous;
}

/** Adds the positive couplings of one edge direction. The tables are those of `addToBand`, with offsets for rows. */
export function addToGraph(record: u32, couplings: u32, x: u32, y: u32, z: u32, end: u32): void {
  const graph = changetype<Graph>(record);
  for (let k = z; k < end; k += 12) {
    for (let j = y; j < z; j += 12) {
      for (let i = x; i < y; i += 12) {
        const weight = load<f64>(couplings + load<u32>(i) + load<u32>(j) + load<u32>(k));
        const from = load<u32>(i, 4) + load<u32>(j, 4) + load<u32>(k, 4) + 1;
        const to = load<u32>(i, 8) + load<u32>(j, 8) + load<u32>(k, 8) + 1;
        if (!(weight > 0) || from === to) continue;
        const half = 2 * graph.edgeCount++ + 1;
        store<f64>(weightAddress(graph, half), weight);
        attach(graph, half, from, to);
        attach(graph, half + 1, to, from);
      }
    }
  }
}

export function queueVertices(record: u32): void {
  const graph = changetype<Graph>(record);
  for (let vertex = graph.vertexCount; vertex > 0; vertex--) {
    if (vertexAt(graph, vertex).degree || load<f64>(graph.rowSums + ((vertex - 1) << 3)) > 0) enqueue(graph, vertex);
  }
}

/** Lists a vertex's distinct neighbours, lightest first, takes them out of the queue and cuts its edges. */
function detachStar(graph: Graph, centre: u32): u32 {
  let count: u32 = 0;
  for (let half = vertexAt(graph, centre).first; half; half = load<u32>(halfAddress(graph, half), 4)) {
    const weight = load<f64>(weightAddress(graph, half));
    if (weight === 0) continue;
    store<f64>(weightAddress(graph, half), 0);
    const vertex = load<u32>(halfAddress(graph, half));
    const entry = vertexAt(graph, vertex);
    if (!entry.place) {
      dequeue(graph, vertex);
      const added = rayAt(graph, count);
      added.weight = 0;
      added.vertex = vertex;
      added.half = half;
      entry.place = ++count;
    }
    entry.degree--;
    rayAt(graph, entry.place - 1).weight += weight;
  }
  for (let i: u32 = 1; i < count; i++) {
    const weight = rayAt(graph, i).weight;
    const names = load<u64>(changetype<u32>(rayAt(graph, i)), 16);
    let j = i;
    for (; j > 0 && rayAt(graph, j - 1).weight > weight; j--) {
      rayAt(graph, j).weight = rayAt(graph, j - 1).weight;
      store<u64>(changetype<u32>(rayAt(graph, j)), load<u64>(changetype<u32>(rayAt(graph, j - 1)), 16), 16);
    }
    rayAt(graph, j).weight = weight;
    store<u64>(changetype<u32>(rayAt(graph, j)), names, 16);
  }
  return count;
}

function nextRandom(graph: Graph): f64 {
  let state = graph.random;
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  graph.random = state;
  return (state as f64) / 4294967296.0;
}

/** Joins each neighbour to one heavier one, drawn by weight, on the edge that used to lead to the centre. */
function joinStar(graph: Graph, count: u32, inverse: f64): void {
  for (let i: u32 = 0; i + 1 < count; i++) {
    const ray = rayAt(graph, i);
    const heavier = rayAt(graph, count - 1).cumulative - ray.cumulative;
    const drawn = ray.cumulative + nextRandom(graph) * heavier;
    let j = i + 1;
    while (j + 1 < count && rayAt(graph, j).cumulative < drawn) j++;
    const weight = ray.weight * (heavier * inverse);
    if (!(weight > 0)) continue;
    const other = rayAt(graph, j).vertex;
    store<f64>(weightAddress(graph, ray.half), weight);
    store<u32>(halfAddress(graph, ((ray.half - 1) ^ 1) + 1), other);
    vertexAt(graph, ray.vertex).degree++;
    attach(graph, ray.half, other, ray.vertex);
  }
}

function eliminateVertex(graph: Graph, centre: u32): void {
  const count = detachStar(graph, centre);
  const rowSum = max(0, load<f64>(graph.rowSums + ((centre - 1) << 3)));
  let total: f64 = 0;
  for (let i: u32 = 0; i < count; i++) {
    total += rayAt(graph, i).weight;
    rayAt(graph, i).cumulative = total;
  }
  const inverse = total + rowSum > 0 ? 1 / (total + rowSum) : 0;
  joinStar(graph, count, inverse);

  let entry = graph.cursor + HEAD_BYTES;
  store<u32>(graph.cursor, (centre - 1) << 3);
  store<u32>(graph.cursor, count, 4);
  store<f64>(graph.cursor, inverse, 8);
  for (let i: u32 = 0; i < count; i++, entry += ENTRY_BYTES) {
    const ray = rayAt(graph, i);
    const offset = (ray.vertex - 1) << 3;
    store<u32>(entry, offset);
    store<f64>(entry, ray.weight * inverse, 4);
    store<f64>(graph.rowSums + offset, load<f64>(graph.rowSums + offset) + ray.weight * inverse * rowSum);
    vertexAt(graph, ray.vertex).place = 0;
    enqueue(graph, ray.vertex);
  }
  store<u32>(entry, count);
  graph.cursor = entry + 4;
}

/** Eliminates vertices of least degree into the present block. Returns the bytes that the next needs, or 0 when done. */
export function eliminateVertices(record: u32): u32 {
  const graph = changetype<Graph>(record);
  while (graph.lowestBucket < (BUCKETS as u32)) {
    const vertex = load<u32>(graph.buckets + (graph.lowestBucket << 2));
    if (!vertex) {
      graph.lowestBucket++;
      continue;
    }
    const bytes = HEAD_BYTES + vertexAt(graph, vertex).degree * ENTRY_BYTES + 4;
    if (graph.cursor + bytes > graph.limit) return bytes;
    dequeue(graph, vertex);
    eliminateVertex(graph, vertex);
  }
  return 0;
}

export function substituteForward(start: u32, end: u32, values: u32): void {
  for (let column = start; column < end; column += 4) {
    const own = values + load<u32>(column);
    const value = load<f64>(own);
    store<f64>(own, value * load<f64>(column, 8));
    const last = column + HEAD_BYTES + load<u32>(column, 4) * ENTRY_BYTES;
    for (column += HEAD_BYTES; column < last; column += ENTRY_BYTES) {
      const at = values + load<u32>(column);
      store<f64>(at, load<f64>(at) + load<f64>(column, 4) * value);
    }
  }
}

export function substituteBackward(start: u32, end: u32, values: u32): void {
  for (let column = end; column > start; ) {
    const last = column - 4;
    column = last - load<u32>(last) * ENTRY_BYTES - HEAD_BYTES;
    const own = values + load<u32>(column);
    let value = load<f64>(own);
    for (let entry = column + HEAD_BYTES; entry < last; entry += ENTRY_BYTES) {
      value += load<f64>(entry, 4) * load<f64>(values + load<u32>(entry));
    }
    store<f64>(own, value);
  }
}
