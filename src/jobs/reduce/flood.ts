// From a deck's schedule and fluids to the pilot flood, in the pilot's units.
import { type ReportStep, readControls } from '../../formats/eclipse/rewrite/controls.js';
import type { Fluids } from '../../formats/eclipse/rewrite/fluids.js';
import { displacementCurves } from '../../formats/eclipse/rewrite/saturation-tables.js';
import type { SourceDeck } from '../../formats/eclipse/rewrite/source-deck.js';
import { DARCY_CONSTANT, PORE_VOLUME_UNIT } from '../../formats/eclipse/units.js';
import { sum } from '../../model/cells.js';
import type { UnitSystem } from '../../model/field.js';
import type { InitialState } from '../../model/initial-state.js';
import type { Invader } from '../../upscaling/reduction/pilot/displacement.js';
import { type Flood, PERIOD_ENDS } from '../../upscaling/reduction/pilot/flood.js';
import type { Period, PeriodControl } from '../../upscaling/reduction/pilot/well-flow.js';
import type { Completions, FlowModel } from '../../upscaling/transmissibility/flow-model.js';

interface Known {
  model: FlowModel;
  /** The cells that an aquifer or a boundary condition acts on. */
  boundary: readonly number[];
  fluids: Fluids;
  initial: InitialState;
  units: UnitSystem;
}

/** Where a well has neither a rate nor a pressure of its own, its pressure is this share away from the initial one. */
const USUAL_DRAWDOWN = 0.2;
/** An aquifer is an injector at the initial pressure, joined to its cells by this share of their other connections. */
const AQUIFER_STRENGTH = 0.05;
const AQUIFER: PeriodControl = { open: 1, target: Number.POSITIVE_INFINITY, limit: 0 };

/** `duration` is the schedule's, in the deck's unit of time, and `flowing` has the names of the flood's wells. */
export async function floodOf(
  deck: SourceDeck,
  { model, boundary, fluids, initial, units }: Known,
): Promise<{ flood: Flood; duration: number; flowing: string[] }> {
  const names = (deck.whole.field.wells ?? []).map(({ name }) => name);
  const weighted = names.map((name, well) => ({ name, weight: sum(model.wells[well].factors) }));
  const steps = await readControls(deck, weighted, fluids, units);
  const duration = steps[steps.length - 1].end;
  const flowing = [...names.keys()].filter(
    (well) => model.wells[well].factors.some((factor) => factor > 0) && steps.some((step) => flowsIn(step, well)),
  );
  const aquifers = flowing.length > 0 && boundary.length > 0 ? [aquiferOf(model, boundary)] : [];
  const resident = deck.has('OIL') ? 'oil' : initial.gas.some((saturation) => saturation > 0) ? 'gas' : 'water';
  const { viscosity, gradient } = fluids[resident];
  const rateUnit = PORE_VOLUME_UNIT[units] * duration;
  const pressureUnit = (DARCY_CONSTANT[units] * rateUnit) / viscosity;

  const periodOf = (start: number, end: number): Period => {
    const controls = flowing.map((well) => {
      const { open, target, limit } = meanControl(steps, well, [start * duration, end * duration], fluids.pressure);
      return { open, target: target * rateUnit, limit: limit * pressureUnit };
    });
    return { length: end - start, controls: [...controls, ...aquifers.map(() => AQUIFER)] };
  };

  const invaders: Invader[] = [];
  for (const phase of (['water', 'gas'] as const).filter((name) => name !== resident)) {
    const injectedBy = [
      ...flowing.map((well) => steps.some((step) => flowsIn(step, well)?.injects === phase)),
      ...aquifers.map(() => phase === 'water'),
    ];
    const shares = initial[phase].map((saturation, cell) => {
      const connate = initial.connate[cell];
      return Math.min(1, Math.max(0, saturation - (phase === 'water' ? connate : 0)) / (1 - connate)) || 0;
    });
    if (!injectedBy.includes(true) && !shares.some((share) => share > 0)) continue;
    const { own, other, capillaryPressure: curve } = await displacementCurves(deck, phase, model.poreVolume);
    const mobility = own.map((kr) => kr / fluids[phase].viscosity);
    const otherMobility = other.map((kr) => kr / viscosity);
    const buoyancy = pressureUnit * viscosity * (fluids[phase].gradient - gradient);
    const capillarity =
      phase === 'water' && curve[0] > 0
        ? { curve, initial: initial.capillaryPressure.map((value) => value * pressureUnit * viscosity) }
        : undefined;
    invaders.push({ initial: shares, mobility, otherMobility, buoyancy, capillarity, injectedBy });
  }

  const flood: Flood = {
    ...model,
    wells: [...flowing.map((well) => model.wells[well]), ...aquifers],
    depths: deck.whole.depths,
    connate: initial.connate,
    pressure: fluids.pressure * pressureUnit,
    invaders,
    periods: PERIOD_ENDS.map((end, at) => periodOf(PERIOD_ENDS[at - 1] ?? 0, end)),
    mean: periodOf(0, 1),
    storage: model.poreVolume.map((volume, cell) => {
      const [water, gas] = [initial.water[cell], initial.gas[cell]];
      const ofFluids =
        water * fluids.water.compressibility +
        gas * fluids.gas.compressibility +
        (1 - water - gas) * fluids.oil.compressibility;
      return (volume * (fluids.rockCompressibility + ofFluids)) / pressureUnit;
    }),
  };
  return { flood, duration, flowing: flowing.map((well) => names[well]) };
}

function flowsIn({ controls }: ReportStep, well: number): ReportStep['controls'][number] {
  return controls[well]?.open && controls[well].rate > 0 ? controls[well] : undefined;
}

/** In the deck's units. A well that both injects and produces in the period plays the part that it plays for longer. */
function meanControl(
  steps: readonly ReportStep[],
  well: number,
  [start, end]: number[],
  initialPressure: number,
): PeriodControl {
  const [producing, injecting] = [-1, 1].map((sign) => ({ sign, open: 0, target: 0, limit: 0 }));
  for (const step of steps) {
    const share = (Math.min(end, step.end) - Math.max(start, step.start)) / (end - start);
    const control = flowsIn(step, well);
    if (!control || !(share > 0)) continue;
    const sums = control.injects ? injecting : producing;
    const unlimited = control.injects ? Number.POSITIVE_INFINITY : -initialPressure;
    const unstated = Number.isFinite(control.rate) ? unlimited : sums.sign * USUAL_DRAWDOWN * initialPressure;
    sums.open += share;
    sums.target += share * sums.sign * control.rate;
    sums.limit += share * (Number.isNaN(control.pressure) ? unstated : control.pressure - initialPressure);
  }
  const { open, target, limit, sign } = injecting.open > producing.open ? injecting : producing;
  if (open === 0) return { open, target, limit: Number.POSITIVE_INFINITY };
  const isUnbounded = !Number.isFinite(target) && !Number.isFinite(limit);
  return { open, target, limit: isUnbounded ? sign * USUAL_DRAWDOWN * initialPressure : limit / open };
}

function aquiferOf({ poreVolume, connections }: FlowModel, boundary: readonly number[]): Completions {
  const strengths = new Float64Array(poreVolume.length);
  connections.transmissibility.forEach((value, c) => {
    strengths[connections.from[c]] += value;
    strengths[connections.to[c]] += value;
  });
  const cells = Int32Array.from(new Set(boundary));
  return { cells, factors: Float64Array.from(cells, (cell) => AQUIFER_STRENGTH * strengths[cell]) };
}
