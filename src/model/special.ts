// Special functions that Math lacks. assembly/math.ts compiles this same file, so it keeps to what TypeScript and
// AssemblyScript share: there a literal without a point is an integer.

const ROOT_PI = 1.772453850905516;
const HALF_LOG_TWO_PI = 0.9189385332046728;
/** From here on, the asymptotic series of log Γ and its derivatives are exact to rounding. */
const FAR = 15.0;

/** For |x| < 1: 2/√π · exp(−x²) · Σ x·(2x²)ᵏ / (2k + 1)!!, whose terms have one sign. */
function smallErf(x: number): number {
  let sum = 1.0;
  for (let odd = 41.0; odd > 1; odd -= 2) sum = 1 + (sum * 2 * x * x) / odd;
  return (2 / ROOT_PI) * x * Math.exp(-x * x) * sum;
}

/** For x ≥ 1: the even part of Laplace's continued fraction, from its far end. */
function largeErfc(x: number): number {
  if (x > 28) return 0;
  const square = x * x;
  let tail = 0.0;
  for (let k = Math.ceil(100 / square) + 6; k > 0; k--) tail = (2 * k * (2 * k - 1)) / (2 * square + 4 * k + 1 - tail);
  return ((2 / ROOT_PI) * x * Math.exp(-square)) / (2 * square + 1 - tail);
}

export function erf(x: number): number {
  return Math.abs(x) < 1 ? smallErf(x) : Math.sign(x) * (1 - largeErfc(Math.abs(x)));
}

export function erfc(x: number): number {
  return x >= 1 ? largeErfc(x) : 1 - erf(x);
}

/** πx, less whole multiples of π, with no rounding before the product. */
function angle(x: number): number {
  return Math.PI * (x - Math.round(x));
}

/** log |Γ(x)|, by reflection, the recurrence and Stirling's series. */
export function lgamma(x: number): number {
  if (x === 1 || x === 2) return 0;
  if (Math.abs(x) === Infinity) return Infinity;
  if (x < 0) return Math.log(Math.PI) - Math.log(Math.abs(Math.sin(angle(x)))) - lgamma(1 - x);
  let z = x;
  let product = 1.0;
  for (; z < FAR; z++) product *= z;
  const w = 1 / (z * z);
  const series = (1 / z) * (1.0 / 12 - w * (1.0 / 360 - w * (1.0 / 1260 - w * (1.0 / 1680 - w / 1188))));
  return (z - 0.5) * (Math.log(z) - 1) - Math.log(product) + (HALF_LOG_TWO_PI - 0.5) + series;
}

/** The derivative of lgamma. */
export function digamma(x: number): number {
  if (x < 0) return digamma(1 - x) - Math.PI / Math.tan(angle(x));
  let z = x;
  let sum = 0.0;
  for (; z < FAR; z++) sum += 1 / z;
  const w = 1 / (z * z);
  const series = w * (1.0 / 12 - w * (1.0 / 120 - w * (1.0 / 252 - w * (1.0 / 240 - w / 132))));
  return Math.log(z) - 0.5 / z - series - sum;
}

/** The derivative of digamma. */
export function trigamma(x: number): number {
  if (x < 0) {
    const ratio = Math.PI / Math.sin(angle(x));
    return ratio * ratio - trigamma(1 - x);
  }
  let z = x;
  let sum = 0.0;
  for (; z < FAR; z++) sum += 1 / (z * z);
  const w = 1 / (z * z);
  const series = w * (1.0 / 6 - w * (1.0 / 30 - w * (1.0 / 42 - w * (1.0 / 30 - (w * 5) / 66))));
  return sum + (1 + 0.5 / z + series) / z;
}

export function sigmoid(x: number): number {
  const small = Math.exp(-Math.abs(x));
  return (x < 0 ? small : 1) / (1 + small);
}

export function softplus(x: number): number {
  return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
}
