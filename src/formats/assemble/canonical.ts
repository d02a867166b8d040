import { type Field, PROPERTY_NAMES } from '../../model/field.js';
import { LARGEST_NTG, nextOutside, OFF_DIAGONAL_NAMES } from '../../model/validate.js';
import { isOffDiagonal, MARKERS_FROM } from './no-data.js';

/** Gives equal content one form, and so one id: drops what changes nothing, and clears the markers in inactive cells. */
export function canonicalProperties({ dims, properties }: Field): Field['properties'] {
  const { active } = properties;
  const canonical: Field['properties'] = {};
  for (const name of PROPERTY_NAMES) {
    const values = properties[name];
    if (!values) continue;

    const most = name === 'porosity' ? 1 : name === 'ntg' ? LARGEST_NTG : MARKERS_FROM;
    const least = isOffDiagonal(name) ? -most : 0;
    const neutral = isOffDiagonal(name) ? 0 : name === 'active' || name === 'ntg' ? 1 : undefined;
    const needsClearing = active !== undefined || values.includes(0);
    for (let cell = 0; needsClearing && cell < values.length; cell++) {
      const value = values[cell];
      // Also turns -0 into 0, whose bytes differ.
      if (Object.is(value, -0) || (active?.[cell] === 0 && !(value >= least && value <= most))) values[cell] = 0;
    }
    if (neutral === undefined || nextOutside(values, neutral, neutral) >= 0) canonical[name] = values;
  }
  const { kx, ky, kz, ...others } = canonical;
  const bytes = (values?: Float64Array): Buffer =>
    values ? Buffer.from(values.buffer, values.byteOffset, values.byteLength) : Buffer.alloc(0);
  const isotropic = [ky, kz].slice(0, dims.length - 1).every((values) => bytes(values).equals(bytes(kx)));
  if (isotropic && !OFF_DIAGONAL_NAMES.some((name) => others[name])) return { k: kx, ...others };
  // Each array gets memory of its own, so that a caller may change one.
  if (ky === kx) canonical.ky = ky?.slice();
  if (kz === kx) canonical.kz = kz?.slice();
  return canonical;
}
