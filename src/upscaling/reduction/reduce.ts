// Reduces a reservoir. A pilot flood chooses the blocks, flows from each well fit the transmissibilities between them,
// and the pilot then corrects their sweep.
import type { Warning } from '../../core/errors.js';
import { newSolves, type Solves, unreported, withSolverOnce } from '../../discretization/tpfa/changing-network.js';
import { withWorkspace } from '../../kernels/workspace.js';
import type { Monitor, SolverOptions, Timing } from '../../solvers/options.js';
import type { Partition } from '../partition/partition.js';
import { withCalibration } from '../transmissibility/calibrate.js';
import { fitTransmissibilities } from '../transmissibility/fit.js';
import { type FlowModel, networkOf } from '../transmissibility/flow-model.js';
import { SourceBasis } from '../transmissibility/sources.js';
import { type ActiveCells, chooseActiveCells } from './active-cells.js';
import { chooseBlocks } from './choose-blocks.js';
import { matchSweep } from './match-sweep.js';
import { floodOnBlocks, PERIOD_ENDS } from './pilot/flood.js';
import { FlowGraph } from './pilot/flow-graph.js';
import { runPilot } from './pilot/run.js';
import { oneFlow } from './pilot/well-flow.js';
import type { Reservoir } from './reservoir.js';
import { type Breakthrough, breakthroughsOf } from './tracer-check.js';

interface FineAndReduced<Value> {
  fine: Value;
  reduced: Value;
}

export interface Reduction {
  partition: Partition;
  active: ActiveCells;
  coarse: FlowModel;
  /** By well, with the injectors one unit of pressure above the producers. */
  wellRates: FineAndReduced<Float64Array>;
  /** By well of the reservoir's flood. */
  breakthroughs: FineAndReduced<Breakthrough[]>;
  /** What is left of the pilot's error in oil, if any well flows. */
  pilotError?: number;
  timing: Timing;
  warnings: Warning[];
}

const RANDOM_FLOWS = 2;

/** On the fine cells: the pilot's, one for each well, three regional flows, the random ones, and two to check with. */
export const expectedSolves = (wells: number): number => PERIOD_ENDS.length + 1 + wells + 3 + RANDOM_FLOWS + 2;

/** Leaves `target` blocks, or the fewest that it can. */
export function reduceReservoir(
  reservoir: Reservoir,
  target: number,
  options: Partial<SolverOptions>,
  monitor: Monitor = {},
  onStage?: (stage: string) => void,
): Reduction {
  const { flood, centres, injectors } = reservoir;
  const solves = newSolves(options, monitor);
  const pilot = flood.wells.length > 0 ? runPilot(flood, solves) : undefined;
  const guide = pilot ?? {
    throughput: regionalThroughput(reservoir, solves),
    saturations: [],
  };
  onStage?.('choosing blocks');
  const partition = chooseBlocks(reservoir, guide, target, monitor.checkpoint);
  const active = chooseActiveCells(reservoir, partition);
  const fit = withSolverOnce(networkOf(reservoir), solves, (solver) =>
    fitTransmissibilities(
      reservoir,
      partition,
      solver,
      { positions: centres, fixedWellFactors: true, randomFlows: RANDOM_FLOWS, wellPressures: injectors.map(Number) },
      monitor,
    ),
  );

  onStage?.('calibrating');
  const { coarse, blocks, pilotError } = withCalibration(fit, solves, (calibration) => {
    const fitted = calibration.converge().coarse;
    const unmatched = floodOnBlocks(flood, partition, fitted, active.cells);
    onStage?.('matching the sweep');
    const matched = pilot && matchSweep(pilot, unmatched, calibration, unreported(solves));
    const { connections } = matched ?? fitted;
    return { coarse: { ...fitted, connections }, blocks: { ...unmatched, connections }, pilotError: matched?.error };
  });

  onStage?.('checking');
  const wellRates = {
    fine: steadyRates(reservoir, injectors, solves),
    reduced: steadyRates(coarse, injectors, unreported(solves)),
  };
  const breakthroughs = {
    fine: breakthroughsOf(flood, solves),
    reduced: breakthroughsOf(blocks, unreported(solves)),
  };
  return {
    partition,
    active,
    coarse,
    wellRates,
    breakthroughs,
    pilotError,
    timing: solves.timing,
    warnings: solves.warnings,
  };
}

/** If all wells are injectors, or all producers, the first is taken as the opposite kind so that something flows. */
function steadyRates(model: FlowModel, injectors: readonly boolean[], solves: Solves): Float64Array {
  if (injectors.length < 2) return new Float64Array(injectors.length);
  const isMixed = injectors.includes(true) && injectors.includes(false);
  const controls = injectors.map((injector, at) => ({
    open: 1,
    target: Number.POSITIVE_INFINITY,
    limit: Number(injector === (isMixed || at > 0)),
  }));
  return oneFlow(model, { name: 'well rates', period: { length: 1, controls } }, solves).wellRates;
}

/** For a reservoir with no wells: a flow across the map, from sources that grow along its diagonal. */
function regionalThroughput({ poreVolume, connections, centres: [x, y] }: Reservoir, solves: Solves): Float64Array {
  const model = { poreVolume, connections, wells: [] };
  const sources = new SourceBasis(model, [x.map((value, cell) => value + y[cell])]).combine(Float64Array.of(1));
  const pressures = withSolverOnce(networkOf(model), solves, (solver) => solver.solve('regional flow', sources));
  const flow = { connections, pressures, wellRates: new Float64Array(0) };
  return withWorkspace(solves.monitor, (scope) => FlowGraph.of(scope, flow).inflow.slice());
}
