// Plain, dense implementations of the discretisations and of Knapek's method, which share no code with the product.
import { flatIndex, indices, product } from './media.js';

const cornersOf = (axes) => indices(new Array(axes).fill(2));

function cellTensor(medium, cell) {
  const pair = (a, b) => medium.offDiagonal?.[a + b - 1][cell] ?? 0;
  return medium.dims.map((_, a) => medium.dims.map((_, b) => (a === b ? medium.diagonal[a][cell] : pair(a, b))));
}

/** Stiffness and mass matrices of one multilinear element, by Gauss quadrature. */
function element(tensor, h) {
  const corners = cornersOf(h.length);
  const [stiffness, mass] = [0, 1].map(() => corners.map(() => corners.map(() => 0)));
  for (const point of corners) {
    const x = point.map((side) => 0.5 + (side - 0.5) / Math.sqrt(3));
    const hat = (c, skip) => product(c.map((side, a) => (a === skip ? (2 * side - 1) / h[a] : side ? x[a] : 1 - x[a])));
    corners.forEach((p, i) => {
      corners.forEach((q, j) => {
        const weight = product(h) / corners.length;
        mass[i][j] += weight * hat(p, -1) * hat(q, -1);
        for (const [a, b] of indices([h.length, h.length]))
          stiffness[i][j] += weight * tensor[a][b] * hat(p, a) * hat(q, b);
      });
    });
  }
  return { stiffness, mass };
}

/** Gaussian elimination on a symmetric semidefinite matrix. An unknown with no pivot left is 0. */
function eliminate(matrix, rhs) {
  const a = matrix.map((row, i) => [...row, rhs[i]]);
  const n = rhs.length;
  const usable = (k) => a[k][k] > 1e-11 * matrix[k][k] && a[k][k] > 1e-13;
  for (let k = 0; k < n; k++) {
    for (let i = k + 1; i < n && usable(k); i++) {
      const factor = a[i][k] / a[k][k];
      for (let j = k; j <= n && factor; j++) a[i][j] -= factor * a[k][j];
    }
  }
  const x = new Array(n).fill(0);
  for (let k = n - 1; k >= 0; k--) {
    if (usable(k)) x[k] = (a[k][n] - x.reduce((sum, value, j) => sum + a[k][j] * value, 0)) / a[k][k];
  }
  return x;
}

/**
 * The energy as a list of terms {nodes, matrix}. A node is {unknown, x}, or {value, x} on a side. `sideOf(axis, high)`
 * gives a side's condition; its `value` may be a function of position.
 */
function discretise(medium, scheme, sideOf, { source = () => 0, absorption = () => 0 }) {
  const { dims, widths } = medium;
  const periodic = dims.map((_, axis) => sideOf(axis, 0).type === 'periodic');
  const points = dims.map((n, axis) => n + (scheme === 'fem' && !periodic[axis] ? 1 : 0));
  const edge = (axis, i) => widths[axis].slice(0, i).reduce((a, b) => a + b, 0);
  const valueAt = (side, x) => (typeof side.value === 'function' ? side.value(x) : side.value);
  const spring = (t) => [
    [t, -t],
    [-t, t],
  ];
  const terms = [];
  const vertex = (at) => {
    const x = at.map((i, axis) => edge(axis, i));
    const held = dims
      .flatMap((n, axis) => [0, 1].filter((high) => at[axis] === high * n).map((high) => sideOf(axis, high)))
      .filter(({ type }) => type === 'dirichlet');
    const index = flatIndex(
      points,
      at.map((i, axis) => i % points[axis]),
    );
    return held.length
      ? { x, index, value: held.reduce((sum, side) => sum + valueAt(side, x), 0) / held.length }
      : { x, unknown: index };
  };
  indices(dims).forEach((at, cell) => {
    const h = at.map((i, axis) => widths[axis][i]);
    const tensor = cellTensor(medium, cell);
    const centre = { unknown: cell, x: at.map((i, axis) => edge(axis, i) + h[axis] / 2) };
    const nodes =
      scheme === 'fv' ? [centre] : cornersOf(dims.length).map((c) => vertex(at.map((i, axis) => i + c[axis])));
    const { stiffness, mass } = scheme === 'fv' ? { stiffness: [[0]], mass: [[product(h)]] } : element(tensor, h);
    const matrix = stiffness.map((row, i) => row.map((value, j) => value + absorption(cell) * mass[i][j]));
    terms.push({ nodes, matrix, load: (source(cell) * product(h)) / nodes.length });
    for (const [axis, high] of indices([dims.length, 2])) {
      const area = product(h) / h[axis];
      const side = sideOf(axis, high);
      const outer = at[axis] === high * (dims[axis] - 1) && !periodic[axis];
      const face = scheme === 'fv' ? nodes : nodes.filter((_, i) => cornersOf(dims.length)[i][axis] === high);
      const resistance = h[axis] / 2 / tensor[axis][axis];
      if (outer && side.type === 'neumann') {
        terms.push({ nodes: face, matrix: face.map(() => face.map(() => 0)), load: (-side.flux * area) / face.length });
      } else if (outer && scheme === 'fv') {
        const x = centre.x.with(axis, edge(axis, high * dims[axis]));
        const t = area / (resistance + (side.type === 'robin' ? 1 / side.gamma : 0));
        terms.push({ nodes: [centre, { x, value: valueAt(side, x) }], matrix: spring(t), load: 0 });
      } else if (outer && side.type === 'robin') {
        const tangents = h.filter((_, other) => other !== axis);
        const faceMass = element(
          tangents.map(() => tangents.map(() => 0)),
          tangents,
        ).mass;
        const robin = faceMass.map((row) => row.map((value) => side.gamma * value));
        terms.push({ nodes: face, matrix: robin, load: (side.gamma * side.value * area) / face.length });
      } else if (!outer && high && scheme === 'fv') {
        const next = at.with(axis, (at[axis] + 1) % dims[axis]);
        const [other, width] = [flatIndex(dims, next), widths[axis][next[axis]]];
        const beside = { unknown: other, x: centre.x.with(axis, centre.x[axis] + (h[axis] + width) / 2) };
        terms.push({
          nodes: [centre, beside],
          matrix: spring(area / (resistance + width / 2 / medium.diagonal[axis][other])),
          load: 0,
        });
      }
    }
  });
  return { terms, size: product(points) };
}

/** Minimises the energy over u = unknown + lift(x), and returns u as a function of a node. */
function minimise({ terms, size }, lift = () => 0) {
  const matrix = Array.from({ length: size }, () => new Array(size).fill(0));
  const rhs = new Array(size).fill(0);
  for (const { nodes, matrix: local, load } of terms) {
    nodes.forEach((p, i) => {
      if (p.unknown === undefined) return;
      rhs[p.unknown] += load;
      nodes.forEach((q, j) => {
        rhs[p.unknown] -= local[i][j] * (q.value ?? lift(q.x));
        if (q.unknown !== undefined) matrix[p.unknown][q.unknown] += local[i][j];
      });
    });
  }
  const x = eliminate(matrix, rhs);
  return (node) => node.value ?? x[node.unknown] + lift(node.x);
}

/** The solution at the cells, or at the vertices of one period. */
export function referenceSolve({ medium, scheme, sides, source, absorption }) {
  const problem = discretise(medium, scheme, (axis, high) => sides[axis][high], {
    source: (cell) => source?.[cell] ?? 0,
    absorption: (cell) => absorption?.[cell] ?? 0,
  });
  const u = minimise(problem);
  const values = new Array(problem.size);
  for (const node of problem.terms.flatMap(({ nodes }) => nodes)) {
    if ((node.unknown ?? node.index) !== undefined) values[node.unknown ?? node.index] = u(node);
  }
  return values;
}

export function referenceFlow(medium, scheme, boundary) {
  const solutions = medium.dims.map((_, direction) => {
    const sideOf = (axis) => {
      if (boundary === 'periodic') return { type: 'periodic' };
      if (boundary === 'fixed' && axis !== direction) return { type: 'neumann', flux: 0 };
      return { type: 'dirichlet', value: (x) => x[direction] };
    };
    const problem = discretise(medium, scheme, sideOf, {});
    const u = minimise(problem, (x) => (boundary === 'periodic' ? x[direction] : 0));
    return problem.terms.map(({ nodes, matrix }) => ({ matrix, values: nodes.map(u) }));
  });
  const volume = product(medium.widths.map((widths) => widths.reduce((a, b) => a + b)));
  const energy = (first, second) =>
    first.reduce(
      (sum, { matrix, values }, term) =>
        sum +
        indices([values.length, values.length]).reduce(
          (s, [p, q]) => s + matrix[p][q] * values[p] * second[term].values[q],
          0,
        ),
      0,
    );
  return solutions.map((first, i) =>
    solutions.map((second, j) => (boundary === 'fixed' && i !== j ? 0 : energy(first, second) / volume)),
  );
}

const addTo = (map, key, value) => map.set(String(key), (map.get(String(key)) ?? 0) + value);
const parse = (key) => key.split(',').map(Number);
const wrap = (at, dims) => at.map((i, axis) => ((i % dims[axis]) + dims[axis]) % dims[axis]);

/** One step of Dendy's coarsening on periodic stencils, each a map from a step to its matrix entry. */
function coarsen(level) {
  const dims = level.dims.map((n) => Math.max(n, 2));
  const spacings = level.spacings.map((along) => (along.length === 1 ? [along[0], along[0]] : along));
  const stencilAt = (at) => level.stencils[flatIndex(level.dims, wrap(at, level.dims))];
  const coarseDims = dims.map((n) => Math.ceil(n / 2));
  const weightsAt = (at) => {
    const inside = wrap(at, dims);
    const weights = new Map();
    if (inside.every((i) => i % 2 === 0)) {
      return addTo(
        weights,
        inside.map((i, axis) => i / 2 + ((at[axis] - i) / dims[axis]) * coarseDims[axis]),
        1,
      );
    }
    const collapsed = new Map();
    for (const [step, value] of stencilAt(at))
      addTo(
        collapsed,
        parse(step).map((s, axis) => (inside[axis] % 2 ? s : 0)),
        value,
      );
    const own = String(at.map(() => 0));
    for (const [step, value] of collapsed) {
      if (step === own) continue;
      for (const [coarse, weight] of weightsAt(at.map((i, axis) => i + parse(step)[axis])))
        addTo(weights, coarse, (-value * weight) / collapsed.get(own));
    }
    return weights;
  };
  const known = new Map();
  const cached = (at) =>
    known.get(String(at)) ??
    known
      .set(
        String(at),
        [...weightsAt(at)].map(([key, w]) => [parse(key), w]),
      )
      .get(String(at));
  const stencils = indices(coarseDims).map(() => new Map());
  for (const at of indices(dims)) {
    for (const [step, value] of stencilAt(at)) {
      for (const [first, a] of cached(at)) {
        for (const [second, b] of cached(at.map((i, axis) => i + parse(step)[axis]))) {
          addTo(
            stencils[flatIndex(coarseDims, wrap(first, coarseDims))],
            second.map((i, axis) => i - first[axis]),
            a * value * b,
          );
        }
      }
    }
  }
  const merged = spacings.map((along, axis) =>
    Array.from({ length: coarseDims[axis] }, (_, i) => along[2 * i] + (along[2 * i + 1] ?? 0)),
  );
  return { dims: coarseDims, stencils, spacings: merged };
}

/** Knapek's tensor after 0, 1, 2, … coarsenings, with each level's stencils. */
export function referenceKnapek(medium) {
  const { dims } = medium;
  const stencils = indices(dims).map(() => new Map());
  const corners = cornersOf(dims.length);
  indices(dims).forEach((at, cell) => {
    const { stiffness } = element(
      cellTensor(medium, cell),
      at.map((i, axis) => medium.widths[axis][i]),
    );
    for (const [p, q] of indices([corners.length, corners.length])) {
      const point = flatIndex(
        dims,
        wrap(
          at.map((i, axis) => i + corners[p][axis]),
          dims,
        ),
      );
      addTo(
        stencils[point],
        corners[q].map((side, axis) => side - corners[p][axis]),
        stiffness[p][q],
      );
    }
  });
  const levels = [{ dims, stencils, spacings: medium.widths.map((widths) => [...widths]) }];
  while (product(levels.at(-1).dims) > 1) levels.push(coarsen(levels.at(-1)));
  return levels.map((level) => {
    const volume = product(level.spacings.map((along) => along.reduce((a, b) => a + b)));
    const tensor = dims.map(() => dims.map(() => 0));
    indices(level.dims).forEach((at, point) => {
      for (const [step, value] of level.stencils[point]) {
        const delta = parse(step).map((s, axis) => s * level.spacings[axis].at(at[axis] + Math.min(s, 0)));
        for (const [i, j] of indices([dims.length, dims.length]))
          tensor[i][j] -= (value * delta[i] * delta[j]) / (2 * volume);
      }
    });
    return { ...level, tensor };
  });
}
