// A seed must give the same bits everywhere, but ECMAScript leaves Math.exp, Math.log and Math.sin to each engine.
// These use only + − × ÷, which IEEE 754 fixes. Changing any step here changes every seeded field.

const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
const LEAST_EXPONENT = -1022;

const bits = new DataView(new ArrayBuffer(8));

/** From the least normal number, 2⁻¹⁰²², upwards. Doubling is exact. */
const POWERS_OF_TWO = new Float64Array(2046).fill(2.2250738585072014e-308);
for (let index = 1; index < POWERS_OF_TWO.length; index++) POWERS_OF_TWO[index] = 2 * POWERS_OF_TWO[index - 1];

/** e^x for x up to 709, within a few units in the last place. Below −708 it is 0. */
export function exp(x: number): number {
  if (x < -708) return 0;
  const twos = Math.floor(x * Math.LOG2E + 0.5);
  const r = x - twos * LN2_HIGH - twos * LN2_LOW;
  const square = r * r;
  // The [6/6] Padé approximant, (even + odd) / (even − odd).
  const even = 665280 + square * (75600 + square * (840 + square));
  const odd = r * (332640 + square * (10080 + square * 42));
  return (1 + (2 * odd) / (even - odd)) * POWERS_OF_TWO[twos - LEAST_EXPONENT];
}

/** The natural logarithm of a positive, normal number. */
export function log(x: number): number {
  bits.setFloat64(0, x * Math.SQRT2);
  const twos = (bits.getUint32(0) >>> 20) - 1023;
  const mantissa = x * POWERS_OF_TWO[-twos - LEAST_EXPONENT];
  const s = (mantissa - 1) / (mantissa + 1);
  const t = s * s;
  const tail = 1 / 11 + t * (1 / 13 + t * (1 / 15 + t * (1 / 17 + t * (1 / 19))));
  const series = 1 / 3 + t * (1 / 5 + t * (1 / 7 + t * (1 / 9 + t * tail)));
  return twos * LN2_HIGH + (2 * s + (2 * s * t * series + twos * LN2_LOW));
}

/** sin(2π · turns). Whole turns drop out exactly, however many there are. */
export function sinTurns(turns: number): number {
  const fraction = turns - Math.floor(turns + 0.5);
  const folded = Math.abs(fraction) > 0.25 ? Math.sign(fraction) * 0.5 - fraction : fraction;
  const angle = 2 * Math.PI * folded;
  const square = angle * angle;
  let series = 1;
  for (let n = 21; n >= 3; n -= 2) series = 1 - (series * square) / (n * (n - 1));
  return angle * series;
}

export function cosTurns(turns: number): number {
  return sinTurns(turns - Math.floor(turns + 0.5) + 0.25);
}
