// The records through which TypeScript describes work to the kernels. Both compilers read this file: `Scope.record`
// writes a class's fields in order, one 32-bit word each, and the kernels read them by name. Sizes are in bytes.

/** A pass is cut into chunks that may run in any order, on any thread. */
export class PassRecord {
  kind: u32 = 0;
  chunks: u32 = 0;
}

export class ClearRecord extends PassRecord {
  address: u32 = 0;
  bytes: u32 = 0;
  chunkBytes: u32 = 0;
}

/** Lengths and positions are in elements. Chunk c starts at firstStart + c · chunkSpacing. */
export class StreamRecord extends PassRecord {
  elementBytes: u32 = 0;
  length: u32 = 0;
  firstStart: u32 = 0;
  chunkSpacing: u32 = 0;
  chunkLength: u32 = 0;
  tile: u32 = 0;
  sumCount: u32 = 0;
  partialSums: u32 = 0;
  /** Each operation is its code, its number of operands, and the operands. */
  operations: u32 = 0;
  operationsEnd: u32 = 0;
}

/** Each axis of the box has a table. An entry holds the target's offset, the source's offset and a float64 factor. */
export class RemapRecord extends PassRecord {
  rowsPerChunk: u32 = 0;
  target: u32 = 0;
  targetBytes: u32 = 0;
  source: u32 = 0;
  sourceBytes: u32 = 0;
  accumulate: u32 = 0;
  innerCount: u32 = 0;
  innerTable: u32 = 0;
  middleCount: u32 = 0;
  middleTable: u32 = 0;
  outerCount: u32 = 0;
  outerTable: u32 = 0;
}

/** Tridiagonal systems along grid lines. The lines are the lanes of one or more bundles. */
export class LineRecord extends PassRecord {
  elementBytes: u32 = 0;
  length: u32 = 0;
  /** Point k of a line lies (k >> 1) · pairStride + (k & 1) · oddShift after its first. */
  pairStride: u32 = 0;
  oddShift: u32 = 0;
  laneCount: u32 = 0;
  laneStride: u32 = 0;
  lanesPerChunk: u32 = 0;
  bundleStride: u32 = 0;
  pivots: u32 = 0;
  next: u32 = 0;
  /** 0 unless the lines are cyclic. */
  border: u32 = 0;
  values: u32 = 0;
}

/** One pass of pairwise aggregation over a sorted sparse matrix. The arrays have an entry per row. */
export class PairingRecord {
  rows: u32 = 0;
  start: u32 = 0;
  end: u32 = 0;
  rowSums: u32 = 0;
  masses: u32 = 0;
  /** First each row's leader, the row that stands for its aggregate, and at the end its coarse row. */
  map: u32 = 0;
  /** Scratch: a float64 and a word per row. */
  inverseMasses: u32 = 0;
  table: u32 = 0;
}

/** A phase in a steady flow. The arrays are those of `FlowGraph` and `Transport` in upscaling/reduction/pilot. */
export class TransportRecord {
  nodes: u32 = 0;
  cells: u32 = 0;
  order: u32 = 0;
  starts: u32 = 0;
  targets: u32 = 0;
  rates: u32 = 0;
  rock: u32 = 0;
  inflow: u32 = 0;
  /** Of each table. */
  intervals: u32 = 0;
  fractionalFlow: u32 = 0;
  mobility: u32 = 0;
  volumes: u32 = 0;
  potentials: u32 = 0;
  saturations: u32 = 0;
  received: u32 = 0;
}
