import type { Grid } from './medium.js';

export const PROPERTY_NAMES = [
  'k',
  'kx',
  'ky',
  'kz',
  'kxy',
  'kxz',
  'kyz',
  'active',
  'porosity',
  'ntg',
  'tranx',
  'trany',
  'tranz',
] as const;

export type PropertyName = (typeof PROPERTY_NAMES)[number];

/** An Eclipse unit system: lengths in m, ft, cm and m, and permeability in mD in all of them. */
export type UnitSystem = 'METRIC' | 'FIELD' | 'LAB' | 'PVT-M';

/** A corner-point grid as Eclipse's COORD and ZCORN lay it out. It is kept only so that exports sit where the model did. */
export interface CornerPoints {
  coord: Float64Array;
  zcorn: Float64Array;
}

/** A field as the user gave it. */
export interface Field extends Grid {
  /** Cell arrays: `k`, or one of `kx`, `ky`, `kz` per axis, and any of the rest. `tran*` is k · area / length. */
  properties: Partial<Record<PropertyName, Float64Array>>;
  units?: UnitSystem;
  /** The position of the first cell's low corner, where the grid is a plain box that does not start at zero. */
  origin?: readonly number[];
  /** Present only where `origin` and `widths` do not describe the grid. */
  cornerPoints?: CornerPoints;
}

/** A box of cells within a field. */
export interface Window {
  origin: readonly number[];
  dims: readonly number[];
}
