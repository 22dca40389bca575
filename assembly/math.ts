// The functions that compiled models call, two lanes at a time. It is a module of its own, so that
// only `thalweg/model` carries it. Sine, cosine and the exponential are true SIMD for ordinary
// arguments; everything else goes lane by lane through the standard library.

function splat(value: f64): v128 {
  return f64x2.splat(value);
}

function first(x: v128): f64 {
  return f64x2.extract_lane(x, 0);
}

function second(x: v128): f64 {
  return f64x2.extract_lane(x, 1);
}

/** Code outside SIMD loops has the same value in both lanes, and should pay for only one. */
function isUniform(x: v128): bool {
  return i64x2.extract_lane(x, 0) === i64x2.extract_lane(x, 1);
}

function byLane(f: (x: f64) => f64, x: v128): v128 {
  const value = f(first(x));
  return f64x2(value, isUniform(x) ? value : f(second(x)));
}

function byLanes(f: (x: f64, y: f64) => f64, x: v128, y: v128): v128 {
  const value = f(first(x), first(y));
  return f64x2(value, isUniform(x) && isUniform(y) ? value : f(second(x), second(y)));
}

/** One step of Horner's rule. */
function horner(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), splat(coefficient));
}

/** x − k·part, exact when `part` has enough trailing zeros (Cody and Waite 1980). */
function without(x: v128, k: v128, part: f64): v128 {
  return f64x2.sub(x, f64x2.mul(k, splat(part)));
}

function isWithin(x: v128, limit: f64): v128 {
  return f64x2.lt(f64x2.abs(x), splat(limit));
}

/** Adding this rounds to a whole number, and leaves it in the low bits. */
const ROUNDER: f64 = 6755399441055744;

/** sin(x + quarter·π/2) for |x| below 1e5. Taylor series suffice on |r| ≤ π/4. */
function shiftedSine(x: v128, quarter: i64): v128 {
  const rounded = horner(x, splat(2 / Math.PI), ROUNDER);
  const k = f64x2.sub(rounded, splat(ROUNDER));
  const r = without(without(without(x, k, 1.5707963267341256), k, 6.077100506303966e-11), k, 2.0222662487959506e-21);
  const z = f64x2.mul(r, r);

  let s = horner(splat(1.0 / 355687428096000), z, -1.0 / 1307674368000);
  s = horner(horner(horner(s, z, 1.0 / 6227020800), z, -1.0 / 39916800), z, 1.0 / 362880);
  s = horner(horner(horner(s, z, -1.0 / 5040), z, 1.0 / 120), z, -1.0 / 6);
  let c = horner(splat(1.0 / 20922789888000), z, -1.0 / 87178291200);
  c = horner(horner(horner(c, z, 1.0 / 479001600), z, -1.0 / 3628800), z, 1.0 / 40320);
  c = horner(horner(horner(horner(c, z, -1.0 / 720), z, 1.0 / 24), z, -0.5), z, 1);

  const quadrant = i64x2.add(rounded, i64x2.splat(quarter));
  const isOdd = i64x2.neg(v128.and(quadrant, i64x2.splat(1)));
  const value = v128.bitselect(c, f64x2.add(r, f64x2.mul(f64x2.mul(r, z), s)), isOdd);
  return v128.xor(value, i64x2.shl(i64x2.shr_u(quadrant, 1), 63));
}

export function sin(x: v128): v128 {
  const isOrdinary = isWithin(x, 1e5);
  const value = shiftedSine(x, 0);
  return i64x2.all_true(isOrdinary) ? value : v128.bitselect(value, byLane(Math.sin, x), isOrdinary);
}

export function cos(x: v128): v128 {
  const isOrdinary = isWithin(x, 1e5);
  const value = shiftedSine(x, 1);
  return i64x2.all_true(isOrdinary) ? value : v128.bitselect(value, byLane(Math.cos, x), isOrdinary);
}

/** 2^k·exp(r), with |r| ≤ ln(2)/2. */
export function exp(x: v128): v128 {
  const rounded = horner(x, splat(Math.LOG2E), ROUNDER);
  const k = f64x2.sub(rounded, splat(ROUNDER));
  const r = without(without(x, k, 0.6931471803691238), k, 1.9082149292705877e-10);
  let p = horner(horner(splat(1.0 / 6227020800), r, 1.0 / 479001600), r, 1.0 / 39916800);
  p = horner(horner(horner(horner(p, r, 1.0 / 3628800), r, 1.0 / 362880), r, 1.0 / 40320), r, 1.0 / 5040);
  p = horner(horner(horner(horner(p, r, 1.0 / 720), r, 1.0 / 120), r, 1.0 / 24), r, 1.0 / 6);
  p = horner(horner(horner(p, r, 0.5), r, 1), r, 1);
  const value = i64x2.add(p, i64x2.shl(rounded, 52));
  const isOrdinary = isWithin(x, 700);
  return i64x2.all_true(isOrdinary) ? value : v128.bitselect(value, byLane(Math.exp, x), isOrdinary);
}

export function cbrt(x: v128): v128 {
  return byLane(Math.cbrt, x);
}

export function expm1(x: v128): v128 {
  return byLane(Math.expm1, x);
}

export function log(x: v128): v128 {
  return byLane(Math.log, x);
}

export function log1p(x: v128): v128 {
  return byLane(Math.log1p, x);
}

export function log2(x: v128): v128 {
  return byLane(Math.log2, x);
}

export function log10(x: v128): v128 {
  return byLane(Math.log10, x);
}

export function tan(x: v128): v128 {
  return byLane(Math.tan, x);
}

export function asin(x: v128): v128 {
  return byLane(Math.asin, x);
}

export function acos(x: v128): v128 {
  return byLane(Math.acos, x);
}

export function atan(x: v128): v128 {
  return byLane(Math.atan, x);
}

export function sinh(x: v128): v128 {
  return byLane(Math.sinh, x);
}

export function cosh(x: v128): v128 {
  return byLane(Math.cosh, x);
}

export function tanh(x: v128): v128 {
  return byLane(Math.tanh, x);
}

export function asinh(x: v128): v128 {
  return byLane(Math.asinh, x);
}

export function acosh(x: v128): v128 {
  return byLane(Math.acosh, x);
}

export function atanh(x: v128): v128 {
  return byLane(Math.atanh, x);
}

export function sign(x: v128): v128 {
  return byLane(Math.sign, x);
}

export function round(x: v128): v128 {
  return byLane(Math.round, x);
}

export function pow(x: v128, y: v128): v128 {
  return byLanes(Math.pow, x, y);
}

export function atan2(x: v128, y: v128): v128 {
  return byLanes(Math.atan2, x, y);
}

export function hypot(x: v128, y: v128): v128 {
  return byLanes(Math.hypot, x, y);
}

export function remainder(x: v128, y: v128): v128 {
  return byLanes(Math.mod, x, y);
}
