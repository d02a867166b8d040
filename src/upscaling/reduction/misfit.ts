// How far the pilot on the blocks is from that on the cells, in the terms that an engineer would compare.
import { dot, sum } from '../../model/cells.js';
import type { Flood } from './pilot/flood.js';
import type { Outcome } from './pilot/run.js';

/** What the errors of single producers count for, beside the field's, if all are of one size and sign. */
const WELL_WEIGHT = 0.5;

/** Errors are lists of oil, voidage and pressure, one after another. */
export class Misfit {
  /** The field's, at the end. */
  readonly oil: number;
  private readonly voidage: number;
  private readonly producers: number;
  private readonly goal: Float64Array;

  constructor(
    private readonly flood: Pick<Flood, 'wells' | 'periods' | 'pressure'>,
    fine: Outcome,
  ) {
    const [oil, voidage] = [fine.oil, fine.voidage].map((volumes) => volumes.subarray(-flood.wells.length));
    this.oil = sum(oil);
    this.voidage = sum(voidage);
    // Producers that make little do not count in full.
    this.producers = this.oil ** 2 / dot(oil, oil);
    this.goal = listOf(fine);
  }

  errorsOf(outcome: Outcome): Float64Array {
    return listOf(outcome).map((value, at) => value - this.goal[at]);
  }

  /** A root mean square over time of the errors, as shares of the field's final oil and voidage and its first pressure. */
  sizeOf(errors: Float64Array): number {
    return Math.sqrt(this.product(errors, errors));
  }

  /** The inner product that belongs to that size. */
  product(a: Float64Array, b: Float64Array): number {
    return dot(a, listOf(this.gradient(b)));
  }

  /** The derivatives of half the size's square. */
  gradient(errors: Float64Array): Outcome {
    const [wells, periods] = [this.flood.wells.length, this.flood.periods.length];
    const ofVolumes = (values: Float64Array, total: number): Float64Array => {
      const field = this.flood.periods.map((_, period) => sum(values.subarray(period * wells, (period + 1) * wells)));
      const own = WELL_WEIGHT * this.producers;
      return values.map((error, at) => (field[Math.floor(at / wells)] + own * error) / total ** 2 / periods);
    };
    return {
      oil: ofVolumes(errors.subarray(0, periods * wells), this.oil),
      voidage: ofVolumes(errors.subarray(periods * wells, 2 * periods * wells), this.voidage),
      pressure: errors.subarray(2 * periods * wells).map((error) => error / this.flood.pressure ** 2 / periods),
    };
  }

  /** Each producer's worst error in oil, summed, as a share of the field's oil. */
  worstOil(errors: Float64Array): number {
    const { wells, periods } = this.flood;
    const worst = wells.map((_, well) =>
      Math.max(...periods.map((_, at) => Math.abs(errors[at * wells.length + well]))),
    );
    return sum(worst) / this.oil;
  }
}

const listOf = ({ oil, voidage, pressure }: Outcome): Float64Array =>
  Float64Array.from([...oil, ...voidage, ...pressure]);
