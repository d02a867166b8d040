import * as codes from './codes.js';
import { FLOAT32_ONE_TILE, ONE_TILE, SCRATCH_TILES_BYTES, ZERO_TILE } from './machine.js';
import { StreamRecord } from './records.js';
import { type Routine, sequence } from './routine.js';
import type { Scope } from './workspace.js';

/** Bytes per number. */
export type Precision = typeof FLOAT32 | typeof FLOAT64;
export const FLOAT32 = 4;
export const FLOAT64 = 8;
export const EPSILON: Record<Precision, number> = { [FLOAT32]: 2 ** -23, [FLOAT64]: Number.EPSILON };

/** A tagged address: an array that is walked from that element on, a tile of scratch, or a constant. */
export type Stream = number;
export type Pair = readonly [Stream, Stream];
/** A factor, fixed or changeable between runs, and the stream that it multiplies. */
export type Scaled = readonly [number | Variable, Stream];

export const ZEROS: Stream = ZERO_TILE + codes.OPERAND_FIXED;
export const ONES: Stream = ONE_TILE + codes.OPERAND_FIXED;
const FLOAT32_ONES: Stream = FLOAT32_ONE_TILE + codes.OPERAND_FIXED;
/** Scalars are float64 in any pass, so this one must differ from `ONES`. */
const SCALAR_ONE: Stream = ONES + 8;
const ABSENT: Stream = codes.OPERAND_FIXED;

/** Long tiles keep the prefetchers going; short ones keep temporaries in the first-level cache. */
const SHORT_TILE_BYTES = 4096;
/** More streams at once than this many pairs are more than the prefetchers follow. */
const MOST_PAIRS = 7;
const FEW_CHUNKS = 8;
const MAX_CHUNKS = 64;
const MIN_CHUNK = 512;

export function streamAt(address: number, precision: Precision): Stream {
  return address + (precision === FLOAT64 ? codes.OPERAND_FLOAT64 : codes.OPERAND_FLOAT32);
}

/** A scalar that passes read when they run, such as a step length. */
export class Variable {
  readonly address: number;

  constructor(private readonly scope: Scope) {
    this.address = scope.zeros(8);
  }

  get value(): number {
    return this.scope.machine.doubles[this.address / 8];
  }

  set value(value: number) {
    this.scope.machine.doubles[this.address / 8] = value;
  }
}

export interface StreamOptions {
  /** Of all the streams, unless an operation says otherwise. It is float64 by default. */
  precision?: Precision;
  tile?: number;
  /** How far from its own element an operation may read. Without it, the pass is never part of a pipeline. */
  readReach?: number;
  /** How far past its own element an operation may write. Neighbouring chunks then never run at the same time. */
  writeReach?: number;
}

/** The bounds of a list of links, sorted by the addresses of their unknowns. */
export interface LinkList {
  start: number;
  end: number;
}

type EmptyEquation = Record<'centre' | 'lower' | 'higher' | 'size' | 'higherShare', Stream> & {
  noise: number;
  strength: number;
};

/**
 * A list of element-wise operations over `length` elements. They run tile by tile, in any order of tiles, so an
 * operation may read what an earlier one of the same pass wrote only at its own element.
 */
export class StreamPass {
  private readonly words: number[] = [];
  private readonly precision: Precision;
  private temporaries = 0;
  private usesScratch = false;
  private sumCount = 0;
  private partialSums = 0;
  private chunks = 0;

  constructor(
    private readonly scope: Scope,
    private readonly length: number,
    private readonly options: StreamOptions = {},
  ) {
    this.precision = options.precision ?? FLOAT64;
  }

  /** A stream that lasts for one tile. */
  temporary(): Stream {
    // A cache line between tiles keeps them from competing for the same cache sets.
    const bytes = this.shortTile * this.precision + 64;
    if ((this.temporaries + 1) * bytes > SCRATCH_TILES_BYTES) throw new RangeError('A pass has run out of scratch');
    this.usesScratch = true;
    return codes.SCRATCH_TILES + this.temporaries++ * bytes + codes.OPERAND_SCRATCH;
  }

  /** Lets later operations use the temporaries of earlier ones again. */
  recycle(): void {
    this.temporaries = 0;
  }

  /** out = scale · (base + Σ a · b). In a long sum, `out` may be the base but no other operand. */
  products(out: Stream, pairs: readonly Pair[], base: Stream = ZEROS, scale: Stream = ABSENT): Stream {
    if (pairs.length > MOST_PAIRS) {
      const first = Math.ceil(pairs.length / Math.ceil(pairs.length / MOST_PAIRS));
      return this.products(out, pairs.slice(first), this.products(out, pairs.slice(0, first), base), scale);
    }
    return this.emit(codes.OP_PRODUCTS, [out, base, scale], pairs);
  }

  /** out = base + Σ coupling · (neighbour − own) */
  inflow(out: Stream, own: Stream, pairs: readonly Pair[], base: Stream = ZEROS): Stream {
    return this.emit(codes.OP_INFLOW, [out, base, own], pairs);
  }

  /** out += coupling · (value − own) at the few elements of `own` that have links. The pass must be float64. */
  linkInflow(out: Stream, own: Stream, { start, end }: LinkList): Stream {
    return this.emit(codes.OP_LINK_INFLOW, [out, own, start + codes.OPERAND_FIXED, end + codes.OPERAND_FIXED]);
  }

  /** out = Σ factor · stream */
  combine(out: Stream, terms: readonly Scaled[]): Stream {
    const pairs = terms.map(([factor, stream]): Pair => [this.scalar(factor), stream]);
    return this.emit(codes.OP_COMBINE, [out], pairs);
  }

  sum(out: Stream, streams: readonly Stream[]): Stream {
    return this.combine(
      out,
      streams.map((stream) => [1, stream]),
    );
  }

  /** out = Σ |stream| */
  magnitudes(out: Stream, streams: readonly Stream[]): Stream {
    return this.emit(codes.OP_MAGNITUDES, [out, ...streams]);
  }

  /** out = factor · stream, from float64 to float32 whatever the pass's precision. */
  narrow(out: Stream, stream: Stream, factor = 1): Stream {
    return this.emit(codes.OP_NARROW, [out, stream, this.scalar(factor)]);
  }

  /** out += factor · stream, where `out` is float64 whatever the pass's precision. */
  addToFloat64(out: Stream, stream: Stream, factor: number | Variable = 1): Stream {
    if (this.precision === FLOAT32) return this.emit(codes.OP_ADD_TO_FLOAT64, [out, stream, this.scalar(factor)]);
    return this.combine(out, [
      [1, out],
      [factor, stream],
    ]);
  }

  /** out = a · b / (a + b), the conductance of two in series; 0 if both are. */
  inSeries(out: Stream, a: Stream, b: Stream): Stream {
    return this.emit(codes.OP_IN_SERIES, [out, a, b]);
  }

  /** out = 1 / stream, or 0 where that is 0. */
  reciprocal(out: Stream, stream: Stream): Stream {
    return this.emit(codes.OP_RECIPROCAL, [out, stream]);
  }

  /** out = value where stream > threshold, else 0. */
  whereAbove(out: Stream, stream: Stream, threshold: Stream, value: Stream = stream): Stream {
    return this.emit(codes.OP_WHERE_ABOVE, [out, stream, threshold, value]);
  }

  /**
   * Where |centre| ≤ noise · size, adds strength · size, or a tiny amount if that is 0, to the centre, and divides the
   * same amount between the lower and the higher coupling. All three change in place.
   */
  fillEmpty({ centre, lower, higher, size, higherShare, noise, strength }: EmptyEquation): void {
    const scalars = [this.scalar(noise), this.scalar(strength)];
    this.emit(codes.OP_FILL_EMPTY, [centre, lower, higher, size, higherShare, ...scalars]);
  }

  /** With d[I] the difference of pair I: the target of each I < J, in the order of J, loses coupling · d[I] · d[J]. */
  edgeEnergy(coupling: Stream, weights: readonly Pair[], targets: readonly Stream[]): void {
    this.emit(codes.OP_EDGE_ENERGY, [coupling], weights, targets);
  }

  /** Adds Σ a · b to the sum numbered `slot`, which `total` reads after a run. */
  dot(slot: number, a: Stream, b: Stream): void {
    this.sumCount = Math.max(this.sumCount, slot + 1);
    this.emit(codes.OP_DOT, [codes.SCRATCH_SUMS + slot * 8 + codes.OPERAND_SCRATCH, a, b]);
  }

  /** Keeps the largest |stream| for `largest` to read after a run. Such a pass can hold no `dot`. */
  largestMagnitude(stream: Stream): void {
    this.sumCount = 1;
    this.emit(codes.OP_LARGEST, [codes.SCRATCH_SUMS + codes.OPERAND_SCRATCH, stream]);
  }

  largest(): number {
    return Math.max(...this.scope.machine.doubles.subarray(this.partialSums / 8, this.partialSums / 8 + this.chunks));
  }

  total(slot: number): number {
    if (slot >= this.sumCount) return 0;
    const { doubles } = this.scope.machine;
    let total = 0;
    for (let chunk = 0; chunk < this.chunks; chunk++)
      total += doubles[this.partialSums / 8 + chunk * this.sumCount + slot];
    return total;
  }

  compile(): Routine {
    const { scope, length, words } = this;
    const { tile = this.usesScratch ? this.shortTile : codes.MAX_TILE, readReach, writeReach = 0 } = this.options;
    // The split depends on the length alone, so sums are the same for any number of threads.
    const least = Math.max(length / MAX_CHUNKS, Math.min(tile, length / FEW_CHUNKS), MIN_CHUNK);
    const chunkLength = Math.ceil(Math.max(least, writeReach) / codes.BLOCK) * codes.BLOCK;
    this.chunks = Math.ceil(length / chunkLength);
    this.partialSums = scope.reserve(this.chunks * this.sumCount * 8);
    const operations = scope.storeWords(words);
    const shape =
      readReach === undefined || writeReach ? undefined : { chunkLength, reach: Math.ceil(readReach / chunkLength) };
    const everyNth = (first: number, spacing: number): Routine => {
      const record: StreamRecord = {
        kind: codes.PASS_STREAMS,
        chunks: Math.ceil((this.chunks - first) / spacing),
        elementBytes: this.precision,
        length,
        firstStart: first * chunkLength,
        chunkSpacing: spacing * chunkLength,
        chunkLength,
        tile,
        sumCount: this.sumCount,
        partialSums: this.partialSums,
        operations,
        operationsEnd: operations + words.length * 4,
      };
      return scope.pass(StreamRecord, record, (length * words.length) / spacing, shape);
    };
    return writeReach ? sequence([everyNth(0, 2), everyNth(1, 2)]) : everyNth(0, 1);
  }

  run(): this {
    this.compile()();
    return this;
  }

  private get shortTile(): number {
    return this.options.tile ?? SHORT_TILE_BYTES / this.precision;
  }

  private scalar(factor: number | Variable): Stream {
    if (factor === 1) return SCALAR_ONE;
    return (typeof factor === 'number' ? this.scope.constant(factor) : factor.address) + codes.OPERAND_FIXED;
  }

  private emit(
    code: number,
    head: readonly Stream[],
    pairs: readonly Pair[] = [],
    tail: readonly Stream[] = [],
  ): Stream {
    const { words } = this;
    words.push(code, head.length + 2 * pairs.length + tail.length);
    const first = words.length;
    for (const stream of head) words.push(stream);
    for (const pair of pairs) words.push(pair[0], pair[1]);
    for (const stream of tail) words.push(stream);
    if (this.precision === FLOAT32)
      for (let i = first; i < words.length; i++) if (words[i] === ONES) words[i] = FLOAT32_ONES;
    return head[0];
  }
}
