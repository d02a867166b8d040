import fc from 'fast-check';

const between = (min, max) => fc.integer({ min: 0, max: 1e6 }).map((step) => min + ((max - min) * step) / 1e6);
const arrayOf = (entry, length) => fc.array(entry, { minLength: length, maxLength: length });

/** Inline fields of diagonal cells on uneven grids of 1 to 3 axes, with k from 10^−decades to 10^decades. */
export function arbitraryField({ maxSide = 6, decades = 2, zeros = false } = {}) {
  const positive = between(-decades, decades).map((power) => 10 ** power);
  const k = zeros ? fc.oneof({ arbitrary: positive, weight: 5 }, { arbitrary: fc.constant(0), weight: 1 }) : positive;
  return fc.array(fc.integer({ min: 1, max: maxSide }), { minLength: 1, maxLength: 3, size: 'max' }).chain((dims) => {
    const cells = dims.reduce((product, size) => product * size);
    return fc.record({
      dims: fc.constant(dims),
      cellSize: fc.tuple(...dims.map((size) => arrayOf(between(0.25, 4), size))),
      ...Object.fromEntries(dims.map((_, axis) => [`k${'xyz'[axis]}`, arrayOf(k, cells)])),
    });
  });
}

export const seeded = (numRuns) => ({ seed: 20_260_101, numRuns });
