import type { Mesh } from '../mesh.js';
import type { Sides } from '../problem.js';
import { halfTransmissibility, inSeries } from '../tpfa/two-point.js';
import { Boundary, sideBit } from './boundary.js';
import { forEachOnSide } from './side-points.js';

/** Under TPFA a side's value acts across half a cell, and under Robin's condition through gamma · area as well. */
export function linkCells(mesh: Mesh, sides: Sides): Boundary {
  const boundary = new Boundary();
  sides.forEach((pair, axis) => {
    pair.forEach((side, high) => {
      if (side.type !== 'dirichlet' && side.type !== 'robin') return;
      const width = mesh.widths[axis][high * (mesh.cells[axis] - 1)];
      forEachOnSide(mesh, axis, high, (point, offset, area) => {
        const half = halfTransmissibility(mesh.medium.diagonal[axis][point], area, width);
        const coupling = (side.type === 'robin' ? inSeries(half, side.gamma * area) : half) / mesh.unit;
        if (coupling > 0) boundary.addLink(offset, boundary.addNode(point, sideBit(axis, high)), coupling);
      });
    });
  });
  return boundary;
}
