import { log } from './portable-math.js';

const MASK_64 = (1n << 64n) - 1n;

/** Seeds that are drawn or derived stay below this, so that the 15 digits of a spreadsheet hold them. */
export const SEED_SPAN = 281_474_976_710_656;

/** V8 would optimize a longer loop before it has seen the code after it, and then fall back there on every call. */
const RUN_LENGTH = 1024;

/** The output of Vigna's SplitMix64 at a given step after `seed`. */
function splitMix(seed: number, step: number): bigint {
  let z = (BigInt(seed) + BigInt(step) * 0x9e3779b97f4a7c15n) & MASK_64;
  z = ((z ^ (z >> 30n)) * 0xbf58476d1ce4e5b9n) & MASK_64;
  z = ((z ^ (z >> 27n)) * 0x94d049bb133111ebn) & MASK_64;
  return z ^ (z >> 31n);
}

/** The seed of one sample. They count up from a scrambled start, so ensembles with nearby seeds share no sample. */
export function sampleSeed(ensembleSeed: number, sample: number): number {
  return (Number(splitMix(ensembleSeed, 3) >> 16n) + sample) % SEED_SPAN;
}

/** Blackman and Vigna's xoshiro128**, seeded by SplitMix64. */
export class Random {
  private readonly state: Int32Array;

  constructor(seed: number) {
    const words = [splitMix(seed, 1), splitMix(seed, 2)].flatMap((word) => [word & 0xffffffffn, word >> 32n]);
    this.state = Int32Array.from(words, Number);
  }

  /** Uniform in (0, 1), both ends excluded, from 52 bits. */
  uniform(): number {
    const high = this.next() >>> 6;
    const low = this.next() >>> 6;
    return (high * 67_108_864 + low + 0.5) / 4_503_599_627_370_496;
  }

  /** What as many calls of `uniform` would give, several times as fast, since the state stays in registers. */
  uniforms(values: Float64Array): Float64Array {
    for (let start = 0; start < values.length; start += RUN_LENGTH)
      this.fillUniform(values, start, Math.min(values.length, start + RUN_LENGTH));
    return values;
  }

  private fillUniform(values: Float64Array, start: number, end: number): void {
    let [first, second, third, fourth] = this.state;
    let high = 0;
    for (let draw = 2 * start; draw < 2 * end; draw++) {
      const scaled = Math.imul(second, 5);
      const bits = Math.imul((scaled << 7) | (scaled >>> 25), 9) >>> 6;
      const shifted = second << 9;
      third ^= first;
      fourth ^= second;
      second ^= third;
      first ^= fourth;
      third ^= shifted;
      fourth = (fourth << 11) | (fourth >>> 21);
      if (draw & 1) values[draw >>> 1] = (high * 67_108_864 + bits + 0.5) / 4_503_599_627_370_496;
      high = bits;
    }
    this.state.set([first, second, third, fourth]);
  }

  /** Fills `values` with standard normal numbers, two at a time, by Marsaglia's polar method. */
  normals(values: Float64Array): Float64Array {
    for (let i = 0; i < values.length; ) {
      const u = (this.next() + 0.5) / 2_147_483_648;
      const v = (this.next() + 0.5) / 2_147_483_648;
      const radius = u * u + v * v;
      if (radius >= 1) continue;
      const scale = Math.sqrt((-2 * log(radius)) / radius);
      values[i++] = u * scale;
      if (i < values.length) values[i++] = v * scale;
    }
    return values;
  }

  private next(): number {
    const { state } = this;
    const second = state[1];
    const scaled = Math.imul(second, 5);
    const third = state[2] ^ state[0];
    const fourth = state[3] ^ second;
    state[0] ^= fourth;
    state[1] = second ^ third;
    state[2] = third ^ (second << 9);
    state[3] = (fourth << 11) | (fourth >>> 21);
    return Math.imul((scaled << 7) | (scaled >>> 25), 9);
  }
}
