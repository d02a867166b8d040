// How a coarse model's response depends on its transmissibilities. With S the sources of some flows and U their
// pressures, the response is SᵀU, and the derivative of its entry (a, b) by ln T of a connection is −T · Δuₐ · Δu_b.
// That Jacobian has a row for each pair of flows, so it is only ever applied, never formed.
import { COUPLING_BYTES } from '../../kernels/codes.js';
import type { Scope } from '../../kernels/workspace.js';
import type { Connections } from '../../model/connections.js';

/** The kernels take four nodes and four flows at a time, so both are padded with zeros. */
const padded = (count: number): number => 4 * Math.ceil(count / 4);
/** Sums over the nodes go by stretches of a table of this size, which stay in the cache. */
const STRETCH_BYTES = 2 ** 16;

export class Sensitivity {
  /** The size of a row of the tables, each of which has an entry for each flow. */
  private readonly width: number;
  /** The size and the addresses of two tables by node: the pressures, and one to work in. */
  private readonly bytes: number;
  private readonly pressures: number;
  private readonly work: number;
  /** The address of a table by flow. */
  private readonly pairs: number;
  /** The connections, as the kernels' couplings. */
  private readonly start: number;
  private readonly end: number;

  constructor(
    private readonly scope: Scope,
    private readonly nodes: number,
    private readonly flows: number,
    private readonly connections: Pick<Connections, 'from' | 'to'>,
  ) {
    const { from, to } = connections;
    this.width = 8 * padded(flows);
    this.bytes = padded(nodes) * this.width;
    this.pressures = scope.zeros(this.bytes);
    this.work = scope.reserve(this.bytes);
    this.pairs = scope.reserve(padded(flows) * this.width);
    this.start = scope.reserve(from.length * COUPLING_BYTES);
    this.end = this.start + from.length * COUPLING_BYTES;
    const { words } = scope.machine;
    for (let c = 0, at = this.start / 4; c < from.length; c++, at += COUPLING_BYTES / 4) {
      words[at] = from[c] * this.width;
      words[at + 1] = to[c] * this.width;
    }
  }

  pressuresOf(flow: number): Float64Array {
    const [table, step] = [this.table(this.pressures), this.width / 8];
    const values = new Float64Array(this.nodes);
    for (let node = 0; node < values.length; node++) values[node] = table[node * step + flow];
    return values;
  }

  setPressures(flow: number, values: Float64Array): void {
    this.setColumn(this.pressures, flow, values);
  }

  /** By connection, ΣΔu² over the flows. */
  dropSquares(): Float64Array {
    return this.dropProducts(this.pressures, new Float64Array(this.connections.from.length));
  }

  /** Sets `products`, by connection, to Δuᵀ M Δu, for a symmetric matrix M over the pairs of flows. */
  toConnections(matrix: Float64Array, products: Float64Array): Float64Array {
    const { pressures, work, pairs, width, flows, bytes } = this;
    const { kernels, doubles } = this.scope.machine;
    kernels.clearBytes(pairs, flows * width);
    for (let a = 0; a < flows; a++) doubles.set(matrix.subarray(a * flows, (a + 1) * flows), (pairs + a * width) / 8);
    kernels.clearBytes(work, bytes);
    this.scope.checkpoint();
    for (let row = 0; row < bytes; row += 4 * width)
      kernels.addProducts(work + row, pressures + row, width, 8, pairs, flows, width, width);
    return this.dropProducts(work, products);
  }

  /** By pair of flows, Σ weight · Δuₐ · Δu_b over the connections. */
  toPairs(weights: Float64Array): Float64Array {
    this.scope.machine.kernels.clearBytes(this.work, this.bytes);
    this.addOutflows(weights, 1);
    return this.product(this.pressures, this.work, 'symmetric');
  }

  /**
   * The response, as SᵀU + UᵀS − UᵀAU. Its error is of second order in that of the pressures, so they need only be
   * solved roughly.
   */
  response(transmissibility: Float64Array, sources: readonly Float64Array[]): Float64Array {
    const { flows } = this;
    this.scope.machine.kernels.clearBytes(this.work, this.bytes);
    for (const [flow, values] of sources.entries()) this.setColumn(this.work, flow, values);
    this.addOutflows(transmissibility, -0.5);
    const half = this.product(this.pressures, this.work, 'general');
    return half.map((value, pair) => value + half[(pair % flows) * flows + Math.floor(pair / flows)]);
  }

  /** By pair of flows, about Σ weight · Δuₐ² · Δu_b² / ΣΔu² over the connections, from sums at the nodes. */
  overlaps(weights: Float64Array): Float64Array {
    const [u, work, step] = [this.table(this.pressures), this.table(this.work), this.width / 8];
    const { from, to } = this.connections;
    this.scope.machine.kernels.clearBytes(this.work, this.bytes);
    for (let c = 0; c < from.length; c++) {
      for (let a = 0, i = from[c] * step, j = to[c] * step; a < this.flows; a++, i++, j++) {
        const drop = u[i] - u[j];
        work[i] += (weights[c] * drop * drop) / 2;
        work[j] += (weights[c] * drop * drop) / 2;
      }
    }
    for (let row = 0; row < work.length; row += step) {
      let total = 0;
      for (let at = row; at < row + step; at++) total += work[at];
      const scale = total > 0 ? 1 / Math.sqrt(total) : 0;
      for (let at = row; at < row + step; at++) work[at] *= scale;
    }
    return this.product(this.work, this.work, 'symmetric');
  }

  private table(address: number): Float64Array {
    return this.scope.machine.doubles.subarray(address / 8, (address + this.bytes) / 8);
  }

  private setColumn(address: number, flow: number, values: Float64Array): void {
    const [table, step] = [this.table(address), this.width / 8];
    for (let node = 0; node < values.length; node++) table[node * step + flow] = values[node];
  }

  /** Adds scale · A U to the work table, where A has these weights. */
  private addOutflows(weights: Float64Array, scale: number): void {
    const { kernels, doubles } = this.scope.machine;
    for (let c = 0, at = (this.start >>> 3) + 1; c < weights.length; c++, at += 2) doubles[at] = scale * weights[c];
    kernels.addOutflows(this.start, this.end, this.pressures, this.work, this.width);
  }

  private dropProducts(other: number, products: Float64Array): Float64Array {
    const { kernels, doubles } = this.scope.machine;
    kernels.setDropProducts(this.start, this.end, this.pressures, other, this.width);
    for (let c = 0, at = (this.start >>> 3) + 1; c < products.length; c++, at += 2) products[c] = doubles[at];
    return products;
  }

  /** leftᵀ · right. Of a symmetric one only the lower half is formed. */
  private product(left: number, right: number, kind: 'symmetric' | 'general'): Float64Array {
    const { pairs, width, flows, bytes } = this;
    const { kernels, doubles } = this.scope.machine;
    kernels.clearBytes(pairs, padded(flows) * width);
    this.scope.checkpoint();
    const stretch = Math.ceil(STRETCH_BYTES / width) * width;
    for (let row = 0; row < bytes; row += stretch) {
      const terms = Math.min(stretch, bytes - row) / width;
      for (let a = 0; a < flows; a += 4) {
        const columns = kind === 'symmetric' ? 8 * (a + 4) : width;
        kernels.addProducts(pairs + a * width, left + row + 8 * a, 8, width, right + row, terms, width, columns);
      }
    }
    const product = new Float64Array(flows * flows);
    for (let a = 0; a < flows; a++) {
      const row = (pairs + a * width) / 8;
      product.set(doubles.subarray(row, row + flows), a * flows);
      for (let b = 0; kind === 'symmetric' && b < a; b++) product[b * flows + a] = product[a * flows + b];
    }
    return product;
  }
}
