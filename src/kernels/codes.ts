// The binary interface between TypeScript and the kernels. Both compilers read this file.

// The kinds of pass. Each has a record in records.ts.
export const PASS_STREAMS = 0;
export const PASS_REMAP = 1;
export const PASS_FACTOR_LINES = 2;
export const PASS_SOLVE_LINES = 3;
export const PASS_CLEAR = 4;

// The low two bits of an operand say how its address moves from tile to tile.
export const OPERAND_FLOAT64 = 0;
export const OPERAND_FLOAT32 = 1;
export const OPERAND_SCRATCH = 2;
export const OPERAND_FIXED = 3;

// Operations of a stream pass. StreamPass describes each.
export const OP_PRODUCTS = 0;
export const OP_INFLOW = 1;
export const OP_COMBINE = 2;
export const OP_MAGNITUDES = 3;
export const OP_DOT = 4;
export const OP_LARGEST = 5;
export const OP_NARROW = 6;
export const OP_ADD_TO_FLOAT64 = 7;
export const OP_IN_SERIES = 8;
export const OP_RECIPROCAL = 9;
export const OP_WHERE_ABOVE = 10;
export const OP_EDGE_ENERGY = 11;
export const OP_FILL_EMPTY = 12;
export const OP_LINK_INFLOW = 13;

/** An entry of a list of links: an unknown's address, a float64 coupling, and the float64 value at the other end. */
export const LINK_BYTES = 24;

/** Streams are processed in whole blocks of this many elements, so that no kernel needs a remainder loop. */
export const BLOCK = 16;
export const MAX_TILE = 8192;

export const REMAP_ENTRY_BYTES = 16;

// Each thread's scratch area: resolved operands, running sums, the differences of one edge, then whole tiles.
export const SCRATCH_OPERANDS = 0;
export const SCRATCH_SUMS = 1024;
export const SCRATCH_DIFFERENCES = 2048;
export const SCRATCH_TILES = 4096;

// Words through which a thread shares a pass with its helpers, a cache line apart where they are contended.
export const TEAM_UNCLAIMED = 64;
export const TEAM_PASS = 68;
export const TEAM_ALLOWED = 72;
export const TEAM_PAGES = 76;
export const TEAM_UNFINISHED = 128;
export const TEAM_FAILED = 132;
export const TEAM_EPOCH = 192;
export const TEAM_SLEEPERS = 196;
/** One word per helper: 1 while its thread lives. */
export const TEAM_ALIVE = 256;

/** An entry of a sparse matrix: two rows and a float64. */
export const COUPLING_BYTES = 16;
