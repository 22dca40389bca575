// Engines differ in the last digits of Math's functions, and of ** beyond squares and powers of two. These
// use only arithmetic that IEEE 754 fixes, so a run takes the same steps everywhere.

/** ln 2 in two parts. Whole multiples of the first are exact. */
const [LN2_HIGH, LN2_LOW] = [0.6931471803691238, 1.9082149292705877e-10];
const bits = new DataView(new ArrayBuffer(8));

export function log(x: number): number {
  if (!(x > 0 && x < Infinity)) return Math.log(x);
  if (x < 2 ** -1000) return log(x * 2 ** 100) - 100 * Math.LN2;
  bits.setFloat64(0, x / Math.SQRT2);
  const k = (bits.getUint16(0) >> 4) - 1022;
  // x = 2ᵏ·m with m near 1, and ln m = 2·artanh s.
  const m = (x / 2) * 2 ** (1 - k);
  const s = (m - 1) / (m + 1);
  let series = 0;
  for (let odd = 23; odd > 1; odd -= 2) series = (series + 2 / odd) * s * s;
  return k * LN2_HIGH + (2 * s + (s * series + k * LN2_LOW));
}

/** The second factor makes up for the rounding of 1 + x (Goldberg 1991, theorem 4). */
export const log1p = (x: number): number => (1 + x === 1 || x === Infinity ? x : log(1 + x) * (x / (1 + x - 1)));

export const log2 = (x: number): number => log(x) / Math.LN2;

export function exp(x: number): number {
  if (!(Math.abs(x) < 750)) return Math.exp(x);
  const k = Math.round(x / Math.LN2);
  const r = x - k * LN2_HIGH - k * LN2_LOW;
  let series = 1;
  for (let degree = 14; degree > 0; degree--) series = 1 + (series * r) / degree;
  return series * 2 ** (k >> 1) * 2 ** (k - (k >> 1));
}

/** A negative base needs a whole exponent. */
export function power(base: number, exponent: number): number {
  if (!Number.isInteger(exponent)) return exp(exponent * log(base));
  let product = 1;
  for (let left = Math.abs(exponent), square = base; left > 0; left = Math.floor(left / 2), square *= square)
    if (left % 2 === 1) product *= square;
  return exponent < 0 ? 1 / product : product;
}

export function hypot(a: number, b: number): number {
  const larger = Math.max(Math.abs(a), Math.abs(b));
  return larger > 0 && larger < Infinity ? larger * Math.sqrt((a / larger) ** 2 + (b / larger) ** 2) : larger;
}

export const nearestPowerOfTwo = (x: number): number => 2 ** Math.min(Math.round(log2(x)), 1023);
