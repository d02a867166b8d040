// The `global` method: coarse transmissibilities that carry the fluxes of flows across the whole fine model.
import type { Field } from '../../field/field.js';
import { toMedium } from '../../field/to-medium.js';
import { DIAGONAL_NAMES, TRANSMISSIBILITY_NAMES } from '../../field/validate.js';
import type { Solving } from '../held-flow.js';
import { readablePart, SCHEME_READS } from '../method.js';
import type { Edges } from '../partition.js';
import { compartmentsOf } from './compartments.js';
import { fitFaces } from './fit.js';
import { Network } from './network.js';
import { observeFlows } from './observe.js';
import { faceLimits, weakestOpenFaces } from './openings.js';

/**
 * Gives transmissibilities to `blocks`, the model from block-by-block flow.
 * `effective` is the fine model's permeability along each axis, which the fine solves yield on the way.
 */
export function withGlobalFaces(
  blocks: Field,
  fineField: Field,
  edges: Edges,
  solving: Solving,
): { coarse: Field; effective: number[] } {
  const fine = readablePart(toMedium(fineField), SCHEME_READS.fv);
  const network = new Network(toMedium(blocks));
  const models = { fine, compartments: compartmentsOf(fine), edges, network };
  const { observations, effective } = observeFlows(models, solving);
  const byMultipliers = blocks.units === undefined;
  const values = fitFaces(network, observations, faceLimits(models, observations, byMultipliers), solving);

  const { diagonal, transmissibility } = network.medium(values);
  const properties = { ...blocks.properties };
  diagonal.forEach((k, axis) => {
    // A block that is sealed from side to side, yet has an open face, takes the permeability that the face implies.
    weakestOpenFaces(models, values, axis).forEach((value, block) => {
      if (value > 0 && k[block] === 0 && !network.isAtSide(block, axis))
        k[block] = (2 * value) / network.halfBlock(block, axis);
    });
    properties[DIAGONAL_NAMES[axis]] = k;
    properties[TRANSMISSIBILITY_NAMES[axis]] = transmissibility[axis];
  });
  return { coarse: { ...blocks, properties }, effective };
}
