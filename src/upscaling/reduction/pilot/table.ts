// Tables at evenly spaced saturations from 0 to 1.

/** The point at which the interval that holds a saturation begins. */
export function intervalOf(table: Float64Array, saturation: number): number {
  return Math.max(0, Math.min(table.length - 2, (saturation * (table.length - 1)) | 0));
}

export function valueAt(table: Float64Array, saturation: number): number {
  const low = intervalOf(table, saturation);
  return table[low] + (saturation * (table.length - 1) - low) * (table[low + 1] - table[low]);
}

export function slopeAt(table: Float64Array, saturation: number): number {
  const low = intervalOf(table, saturation);
  return (table[low + 1] - table[low]) * (table.length - 1);
}
