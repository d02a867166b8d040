// One implicit step of transport, as a sweep downstream. upscaling/reduction/pilot/transport.ts has its equation.
import { TransportRecord } from '../records';
import { word } from './record';
import { addTo } from './sparse/coupling';

/** A smaller share of a cell's inflow is not carried into fresh rock, so the rock ahead of a front costs little. */
const TRACE: f64 = 1e-7;

function double(array: u32, index: u32): f64 {
  return load<f64>(array + (index << 3));
}

/**
 * What an outflow carries of the phase, at two neighbouring points of the tables. Neither phase may flow against the
 * total. `potential` is that of the cell that it leaves.
 */
function carried(flow: TransportRecord, outflow: u32, potential: f64, shares: v128, mobilities: v128): v128 {
  const rate = f64x2.splat(double(flow.rates, outflow));
  const pull = double(flow.rock, outflow) * (double(flow.potentials, word(flow.targets, outflow)) - potential);
  const free = f64x2.add(f64x2.mul(rate, shares), f64x2.mul(f64x2.splat(pull), mobilities));
  return f64x2.pmin(rate, f64x2.pmax(f64x2.splat(0), free));
}

/** Solves a cell's equation, which is taken as linear within each interval of the tables, and passes its outflow on. */
function advanceCell(flow: TransportRecord, cell: u32, start: u32, end: u32, perStep: f64): void {
  const potential = double(flow.potentials, cell);
  // Saturations are counted in intervals of the tables here.
  const before = double(flow.saturations, cell) * flow.intervals;
  const accumulation = double(flow.volumes, cell) * perStep;
  const goal = double(flow.received, cell) + accumulation * before;

  // Newton's method finds the interval that holds the root. Each try narrows the range that is left.
  let lowest: i32 = 0;
  let highest: i32 = flow.intervals - 1;
  let low = i32(before);
  let within: f64;
  let shares: v128;
  let mobilities: v128;
  do {
    low = max(lowest, min(highest, low));
    shares = v128.load(flow.fractionalFlow + (low << 3));
    mobilities = v128.load(flow.mobility + (low << 3));
    let sent = f64x2.splat(0);
    let absorbed = double(flow.inflow, cell);
    for (let e = start; e < end; e++) {
      sent = f64x2.add(sent, carried(flow, e, potential, shares, mobilities));
      absorbed -= double(flow.rates, e);
    }
    sent = f64x2.add(sent, f64x2.mul(f64x2.splat(absorbed), shares));
    const shortfall = goal - accumulation * low - f64x2.extract_lane(sent, 0);
    within = shortfall / (accumulation + max(0, f64x2.extract_lane(sent, 1) - f64x2.extract_lane(sent, 0)));
    if (within < 0) highest = low - 1;
    else if (within > 1) lowest = low + 1;
    else break;
    if (lowest > highest) within = within < 0 ? 0 : 1;
    else low = i32(low + within);
  } while (lowest <= highest);

  store<f64>(flow.saturations + (cell << 3), (low + within) / flow.intervals);
  const weights = f64x2(1 - within, within);
  for (let e = start; e < end; e++) {
    const parts = f64x2.mul(weights, carried(flow, e, potential, shares, mobilities));
    addTo(flow.received + (word(flow.targets, e) << 3), f64x2.extract_lane(parts, 0) + f64x2.extract_lane(parts, 1));
  }
}

/** `received` starts with what the wells inject. A well mixes what it receives, and holds nothing back. */
export function advanceTransport(record: u32, step: f64): void {
  const flow = changetype<TransportRecord>(record);
  const perStep = 1 / step / flow.intervals;
  for (let rank: u32 = 0; rank < flow.nodes; rank++) {
    const node = word(flow.order, rank);
    const start = word(flow.starts, rank);
    const end = word(flow.starts, rank + 1);
    const received = double(flow.received, node);
    if (node < flow.cells) {
      const isReached = double(flow.saturations, node) > 0 || received > TRACE * double(flow.inflow, node);
      if (isReached && double(flow.volumes, node) > 0) advanceCell(flow, node, start, end, perStep);
    } else if (received > 0) {
      const share = received / double(flow.inflow, node);
      for (let e = start; e < end; e++)
        addTo(flow.received + (word(flow.targets, e) << 3), double(flow.rates, e) * share);
    }
  }
}
