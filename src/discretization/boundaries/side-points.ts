import { AXES } from '../../solvers/multigrid/storage/axes.js';
import { flatStrides } from '../../solvers/multigrid/storage/exchange.js';
import { dualWidths, type Mesh } from '../mesh.js';

/** Visits each point on a side with its place in a flat array, its offset in a vector, and the area that it stands for. */
export function forEachOnSide(
  mesh: Mesh,
  axis: number,
  high: number,
  visit: (point: number, offset: number, area: number) => void,
): void {
  const { layout } = mesh;
  const [a, b] = AXES.filter((other) => other !== axis);
  const [widthsA, widthsB] = [dualWidths(mesh, a), dualWidths(mesh, b)];
  const offsets = layout.offsetsAlong(a);
  const strides = flatStrides(layout.dims);
  const level = high * (layout.dims[axis] - 1);
  for (let j = 0; j < layout.dims[b]; j++) {
    const rowPoint = level * strides[axis] + j * strides[b];
    const rowOffset = layout.offset(axis, level) + layout.offset(b, j);
    for (let i = 0; i < offsets.length; i++)
      visit(rowPoint + i * strides[a], rowOffset + offsets[i], widthsA[i] * widthsB[j]);
  }
}
