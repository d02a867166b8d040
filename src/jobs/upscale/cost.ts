// What the work on the whole model costs, after each block has its permeability.
import { estimateNetworkBytes } from '../../discretization/tpfa/network.js';
import { cellCount } from '../../model/medium.js';
import { MOST_REGIONAL_FLOWS } from '../../upscaling/coarse/global.js';
import type { Cost } from '../../upscaling/tensor/estimate.js';
import { recipeCost } from '../../upscaling/tensor/homogenize.js';
import { solveSeconds } from '../../upscaling/tensor/methods.js';
import { calibrationBytes } from '../../upscaling/transmissibility/calibrate.js';
import { MOST_REGIONS } from '../../upscaling/verification/regional.js';
import { verificationRecipe } from '../../upscaling/verification/verify.js';
import type { PlannedField } from '../plan-field.js';
import { needsWholeModel, type Upscaling } from './upscaling.js';

/** The fine connections, their multipliers and their coarse numbers, and the partitions. */
const BYTES_PER_CONNECTION = 56;
const BYTES_PER_CELL = 72;
const SECONDS_PER_CELL = 1e-6;
/** The flows along each axis, those of the wells and the regional ones each have a coarse network of their own. */
const OTHER_FAMILIES = 2;
const TYPICAL_CALIBRATION_STEPS = 6;

export function wholeModelCost(
  { plan: { dims }, outline }: PlannedField,
  upscaling: Upscaling,
): Cost & { arrayBytes: number; solves: number } {
  if (!needsWholeModel(upscaling)) return { seconds: 0, workspaceBytes: 0, arrayBytes: 0, solves: 0 };
  const { coarseDims, recipe, faces: connectionMethod, verify } = upscaling;
  const [cells, blocks] = [cellCount(dims), cellCount(coarseDims)];
  const connections = dims.length * cells + (outline.nnc ?? 0);
  const graph = {
    seconds: SECONDS_PER_CELL * cells,
    arrayBytes: BYTES_PER_CELL * cells + BYTES_PER_CONNECTION * connections,
  };
  if (connectionMethod !== 'global' && !verify) return { ...graph, workspaceBytes: 0, solves: 0 };

  const wells = outline.wells?.length ?? 0;
  const fitted = connectionMethod === 'global' ? dims.length + wells + MOST_REGIONAL_FLOWS : 0;
  const checked = verify ? dims.length + MOST_REGIONS + 1 : 0;
  const network = estimateNetworkBytes(cells, connections);
  const alongAxes = verify ? recipeCost(dims, verificationRecipe(recipe.options)).workspaceBytes : 0;
  const families = dims.length + OTHER_FAMILIES;
  const coarseConnections = Math.min(connections, dims.length * blocks + (outline.nnc ?? 0));
  const coarseNetwork = estimateNetworkBytes(blocks, coarseConnections);
  const calibration = calibrationBytes(blocks, coarseConnections, fitted);
  const calibrating = fitted && calibration.workspaceBytes + families * coarseNetwork.workspaceBytes;
  return {
    seconds:
      graph.seconds +
      (fitted + checked) * solveSeconds(dims, 'fv') +
      TYPICAL_CALIBRATION_STEPS * fitted * solveSeconds(coarseDims, 'fv'),
    workspaceBytes: Math.max(network.workspaceBytes, alongAxes, calibrating),
    arrayBytes: graph.arrayBytes + network.arrayBytes + (fitted && calibration.arrayBytes),
    solves: fitted + 2 * checked,
  };
}
