import { dot } from '../../model/cells.js';
import type { SourceBasis } from './sources.js';

/** Flows driven by sources, with what a coarse model must reproduce of them. */
export interface Flows {
  count: number;
  /** The first so many flows are matched exactly. */
  exactCount: number;
  /** By coarse node. */
  sources(flow: number): Float64Array;
  /** count × count: each flow's sources times each flow's fine pressures. */
  response: Float64Array;
}

export interface SolvedFlow {
  blockPressures: Float64Array;
  /** Sources times pressures, which is the power that the flow dissipates. */
  power: number;
}

/** A flow in terms of the basis: how much of each source drives it, and each source times its pressures. */
interface Combination {
  coefficients: Float64Array;
  products: Float64Array;
}

/** A regional flow is dropped if the earlier flows hold all but this share of its power. */
const DUPLICATE = 1e-8;
/** Regional flows are not matched exactly, so they are solved to this many times the tolerance. */
const REGIONAL_SLACK = 100;
/** The other flows have unit power. The operating flow is scaled by this, so that it counts for more in calibration. */
const OPERATING_WEIGHT = 10;

/**
 * Gram-Schmidt in the energy inner product, done on the sources before they are solved. By reciprocity, the product of
 * a new flow with an earlier one is the new sources times the earlier pressures, so no earlier solution is needed.
 * `solve` returns nothing for a flow of no more than `leastPower`.
 */
export function orthonormalFlows(
  basis: SourceBasis,
  solve: (name: string, sources: Float64Array, leastPower: number, slack: number) => SolvedFlow | undefined,
  wellPressures?: readonly number[],
): Flows {
  const flows: Combination[] = [];
  let exactCount = 0;
  for (let source = 0; source < basis.count; source++) {
    const coefficients = new Float64Array(basis.count).fill(1, source, source + 1);
    let knownPower = 0;
    for (const earlier of flows) {
      const overlap = earlier.products[source];
      for (let at = 0; at < source; at++) coefficients[at] -= overlap * earlier.coefficients[at];
      knownPower += overlap ** 2;
    }
    const isWell = source < basis.wells;
    const name = isWell ? `well ${source + 1}` : `regional ${source - basis.wells + 1}`;
    const solved = solve(
      name,
      basis.combine(coefficients),
      isWell ? 0 : DUPLICATE * knownPower,
      isWell ? 1 : REGIONAL_SLACK,
    );
    if (!solved) continue;
    const normalized = (values: Float64Array): Float64Array => values.map((value) => value / Math.sqrt(solved.power));
    flows.push({ coefficients: normalized(coefficients), products: normalized(basis.project(solved.blockPressures)) });
    if (isWell) exactCount++;
  }
  const operating = wellPressures && operatingFlow(basis, flows.slice(0, exactCount), wellPressures);
  if (operating) flows.splice(exactCount++, 0, operating);

  const count = flows.length;
  const response = new Float64Array(count * count);
  for (let a = 0; a < count; a++) {
    for (let b = a; b < count; b++)
      response[a * count + b] = response[b * count + a] = dot(flows[a].coefficients, flows[b].products);
  }
  return { count, exactCount, response, sources: (flow) => basis.combine(flows[flow].coefficients) };
}

/**
 * The steady flow with the wells at given pressures. The wells' flows already span it, but a well that others shield has
 * a rate that is a small difference of theirs. As a flow of its own it gets that rate right too.
 */
function operatingFlow(
  basis: SourceBasis,
  wellFlows: readonly Combination[],
  pressures: readonly number[],
): Combination | undefined {
  const amplitudesAt = (values: readonly number[]): Float64Array =>
    Float64Array.from(wellFlows, ({ coefficients }) =>
      values.reduce((total, value, well) => total + value * coefficients[well], 0),
    );
  let amplitudes = amplitudesAt(pressures);
  const withDepletion = dot(amplitudes, amplitudes);
  // Each compartment's mean pressure settles where its wells' rates add up to zero.
  const compartments = pressures.map((_, well) => basis.compartmentOfWell(well));
  for (const compartment of new Set(compartments)) {
    const level = amplitudesAt(compartments.map((other) => Number(other === compartment)));
    const share = dot(amplitudes, level) / dot(level, level) || 0;
    amplitudes = amplitudes.map((value, flow) => value - share * level[flow]);
  }
  const power = dot(amplitudes, amplitudes);
  if (!(power > DUPLICATE * withDepletion)) return undefined;
  const combined = (key: keyof Combination): Float64Array =>
    new Float64Array(basis.count).map((_, source) =>
      wellFlows.reduce(
        (total, flow, at) => total + (OPERATING_WEIGHT * amplitudes[at] * flow[key][source]) / Math.sqrt(power),
        0,
      ),
    );
  return { coefficients: combined('coefficients'), products: combined('products') };
}
