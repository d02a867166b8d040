// The most memory that a reduction takes: either in the pilot on the cells, or while the sweep is matched on the blocks.
import { estimateNetworkBytes } from '../../discretization/tpfa/network.js';
import { calibrationBytes } from '../transmissibility/calibrate.js';

interface Bytes {
  arrayBytes: number;
  workspaceBytes: number;
}

/** Faults give a cell more than three connections, and blocks have more neighbours than cells. */
const CONNECTIONS_PER_CELL = 3.5;
const CONNECTIONS_PER_BLOCK = 6;
/** The regional flows and the operating one. */
const OTHER_FLOWS = 4;
/** V8 collects dead arrays only once about this much has been allocated. */
const GARBAGE_BYTES = 64 * 2 ** 20;

/** With two invading phases. It keeps their saturations for every period. */
function pilotBytes(nodes: number, connections: number): Bytes {
  const solver = estimateNetworkBytes(nodes, connections);
  return {
    arrayBytes: solver.arrayBytes + 200 * nodes + 16 * connections,
    workspaceBytes: solver.workspaceBytes + 120 * nodes + 50 * connections,
  };
}

export function reductionBytes(
  { cells, activeCells, wells }: Record<'cells' | 'activeCells' | 'wells', number>,
  blocks: number,
): Bytes {
  const fineConnections = CONNECTIONS_PER_CELL * activeCells;
  const connections = Math.min(fineConnections, CONNECTIONS_PER_BLOCK * blocks);
  const [fine, coarse] = [pilotBytes(cells, fineConnections), pilotBytes(blocks, connections)];
  const calibration = calibrationBytes(blocks, connections, wells + OTHER_FLOWS);
  const calibrating = calibration.workspaceBytes + estimateNetworkBytes(blocks, connections).workspaceBytes;
  // The match keeps the transmissibilities of its trials, and the flows of two.
  const trials = 160 * connections + 400 * blocks;
  return {
    arrayBytes: GARBAGE_BYTES + fine.arrayBytes + coarse.arrayBytes + calibration.arrayBytes + trials,
    workspaceBytes: Math.max(fine.workspaceBytes, coarse.workspaceBytes + calibrating),
  };
}
