import { invalid } from '../../core/parse.js';
import { estimateWorkspaceBytes } from '../../discretization/memory.js';
import type { Side } from '../../discretization/problem.js';
import type { WellControl } from '../../discretization/tpfa/field-network.js';
import { estimateNetworkBytes } from '../../discretization/tpfa/network.js';
import { formatDims } from '../../model/cells.js';
import { toCellValues } from '../../model/inline.js';
import { cellCount } from '../../model/medium.js';
import { ANY_SIGN, NOT_NEGATIVE, validateLength, validateRange } from '../../model/validate.js';
import { DEFAULT_SOLVER_OPTIONS, type Scheme, type SolverOptions } from '../../solvers/options.js';
import { SCHEME_READS } from '../../upscaling/tensor/estimate.js';
import { solveSeconds } from '../../upscaling/tensor/methods.js';
import type { JobKind } from '../kind.js';
import { type Packed, pack } from '../packed.js';
import { type FieldPlan, fieldBytes, hasCornerPointFlow, type PlannedField, planField } from '../plan-field.js';
import { warnOfUnread } from '../plan-recipe.js';
import { checkBalance, checkWellControls, checkWells, sidesOf, type Wells } from './checks.js';
import { bySide, type SolveRequest } from './schema.js';

export interface SolvePlan {
  field: FieldPlan;
  scheme: Scheme;
  sides: [Side, Side][];
  source: Packed;
  absorption: Packed;
  wells: Wells;
  wellControls?: WellControl[];
  solver: SolverOptions;
}

/** The source, the absorption and the solution. */
const BYTES_PER_CELL = 24;
/** On a network: each connection is listed twice on the way, and each node has its volume, source and compartment. */
const NETWORK_BYTES = { connection: 32, cell: 48 };
/** The mesh of the export on corner points. */
const EXPORT_BYTES_PER_CELL = 150;

function memoryOf(
  field: PlannedField,
  scheme: Scheme,
  solver: SolverOptions,
  onNetwork: boolean,
): { arrayBytes: number; workspaceBytes: number } {
  const { dims } = field.plan;
  const { nnc = 0, wells = [], hasCornerPoints } = field.outline;
  const cells = cellCount(dims);
  const arrayBytes = fieldBytes(field) + (BYTES_PER_CELL + (hasCornerPoints ? EXPORT_BYTES_PER_CELL : 0)) * cells;
  if (!onNetwork) return { arrayBytes, workspaceBytes: estimateWorkspaceBytes(dims, scheme, solver) };
  const connections = wells.reduce((count, well) => count + well.connections, dims.length * cells + nnc);
  const network = estimateNetworkBytes(cells, connections);
  return {
    arrayBytes: arrayBytes + network.arrayBytes + NETWORK_BYTES.connection * connections + NETWORK_BYTES.cell * cells,
    workspaceBytes: network.workspaceBytes,
  };
}

export const planSolve: JobKind<SolveRequest, SolvePlan>['plan'] = async (request, planner) => {
  const field = await planField(request.field, planner, 'field');
  const { dims } = field.plan;
  const { source: givenSource = 0, absorption: givenAbsorption = 0, wells = [] } = request;
  const wellControls = checkWellControls(request.wellControls ?? [], field.outline.wells);
  const hasControls = wellControls.length > 0;
  for (const { code, message } of (hasControls && field.wellWarnings) || []) planner.warn(code, message);
  const needsNetwork = Boolean(hasControls || hasCornerPointFlow(field) || field.outline.nnc);
  const { scheme = field.hasOffDiagonal && !needsNetwork ? 'fem' : 'fv', solver = DEFAULT_SOLVER_OPTIONS } = request;
  if (hasControls && scheme !== 'fv') {
    throw invalid('scheme', `found "${scheme}", expected "fv" with wellControls, since a well is connected to cells.`);
  }
  warnOfUnread(field, { [`the ${scheme} scheme`]: SCHEME_READS[scheme] }, planner);
  const finalBytes = planner.checkMemory(
    memoryOf(field, scheme, solver, needsNetwork && scheme === 'fv'),
    `field: a solve by ${scheme} on ${formatDims(dims)} cells`,
  );

  const source = toCellValues(givenSource, 'source');
  const absorption = toCellValues(givenAbsorption, 'absorption');
  validateLength(dims, source, 'source');
  validateRange(dims, source, ANY_SIGN, 'source');
  validateLength(dims, absorption, 'absorption');
  validateRange(dims, absorption, NOT_NEGATIVE, 'absorption');
  const fallback: Side = hasControls ? { type: 'neumann', flux: 0 } : { type: 'dirichlet', value: 0 };
  const sides = sidesOf(request.boundary, dims.length, fallback);
  checkWells(wells, dims, field.given?.properties.active);
  checkBalance({ field, sides, source, absorption, wells, wellControls });

  const packed = { source: pack(source, planner.inputs), absorption: pack(absorption, planner.inputs) };
  const drives = { wells, ...(hasControls && { wellControls }) };
  const terms = { source: givenSource, absorption: givenAbsorption, ...drives };
  return {
    plan: { field: field.plan, scheme, sides, ...packed, ...drives, solver },
    shown: { field: field.shown, scheme, ...terms, boundary: bySide(sides), solver },
    parts: 0,
    partBytes: 0,
    finalBytes,
    seconds: field.generation.seconds + solveSeconds(dims, scheme),
  };
};
