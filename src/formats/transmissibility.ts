import { padded, strideOf } from '../field/cells.js';
import type { Field, UnitSystem } from '../field/field.js';
import { toMedium } from '../field/to-medium.js';

const MILLIDARCY = 1e-15 / 1.01325;
const CENTIPOISE = 1e-3;
const [HOUR, DAY] = [3600, 86400];
const [BAR, ATMOSPHERE, PSI] = [1e5, 101325, 6894.757293168361];
const [FOOT, BARREL] = [0.3048, 0.158987294928];

export const METRES_PER_UNIT: Record<UnitSystem, number> = { METRIC: 1, FIELD: FOOT, LAB: 0.01, 'PVT-M': 1 };

const darcy = (length: number, pressure: number, time: number, volume: number): number =>
  (MILLIDARCY * length * pressure * time) / (CENTIPOISE * volume);

/** What turns k · area / length, in mD and the system's length, into a deck's TRANX: 0.008527, 0.001127, 3.6, 0.00864. */
export const DARCY_CONSTANT: Record<UnitSystem, number> = {
  METRIC: darcy(1, BAR, DAY, 1),
  FIELD: darcy(FOOT, PSI, DAY, BARREL),
  LAB: darcy(0.01, ATMOSPHERE, HOUR, 1e-6),
  'PVT-M': darcy(1, ATMOSPHERE, DAY, 1),
};

/**
 * The two-point k · area / length from each cell to the next along an axis, which a simulator derives from the cells.
 * The last cell along the axis has no neighbour, and holds 0.
 */
export function twoPointTransmissibility(field: Field, axis: number): Float64Array {
  const k = toMedium(field).diagonal[axis];
  const [nx, ny, nz] = padded(field.dims, 1);
  const [dx, dy = [1], dz = [1]] = field.widths;
  const widths = field.widths[axis];
  const stride = strideOf(field.dims, axis);
  const values = new Float64Array(k.length);
  for (let z = 0, cell = 0; z < nz; z++) {
    for (let y = 0; y < ny; y++) {
      for (let x = 0; x < nx; x++, cell++) {
        const here = axis === 0 ? x : axis === 1 ? y : z;
        if (here === widths.length - 1) continue;
        const area = (dx[x] * dy[y] * dz[z]) / widths[here];
        values[cell] = (2 * area) / (widths[here] / k[cell] + widths[here + 1] / k[cell + stride]);
      }
    }
  }
  return values;
}
