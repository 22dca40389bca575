// The functions that compiled models call, two lanes at a time. It is a module of its own, so that
// only `thalweg/model` carries it. Sine, cosine and the exponential are true SIMD for ordinary
// arguments; everything else goes lane by lane through the standard library.

import * as special from "../src/model/special";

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

// Constants are read from tables: V8 spends four instructions on each vector constant, and one on a load.

/** Adding this rounds to a whole number, and leaves it in the low bits. */
const ROUNDER: f64 = 6755399441055744;

/** For an argument's reduction: 1/period, the rounder, the period in three parts, the largest argument, and for a quarter turn the largest that needs none. */
const QUARTER_TURN = memory.data<f64>([
  0.6366197723675814,
  ROUNDER,
  1.5707963267341256,
  6.077100506303966e-11,
  2.0222662487959506e-21,
  1e5,
  0.78,
]);
const DOUBLING = memory.data<f64>([Math.LOG2E, ROUNDER, 0.6931471803691238, 1.9082149292705877e-10, 0, 700]);

/** Taylor coefficients, lowest first: of (sin r − r)/r³ and (cos r − 1)/r² in r², and of exp r. */
const SINE = memory.data<f64>([
  -1.0 / 6,
  1.0 / 120,
  -1.0 / 5040,
  1.0 / 362880,
  -1.0 / 39916800,
  1.0 / 6227020800,
  -1.0 / 1307674368000,
  1.0 / 355687428096000,
]);
const COSINE = memory.data<f64>([
  -0.5,
  1.0 / 24,
  -1.0 / 720,
  1.0 / 40320,
  -1.0 / 3628800,
  1.0 / 479001600,
  -1.0 / 87178291200,
  1.0 / 20922789888000,
]);
const EXPONENTIAL = memory.data<f64>([
  1,
  1,
  0.5,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
  1.0 / 479001600,
  1.0 / 6227020800,
]);

function entry(table: usize, k: usize): v128 {
  return v128.load64_splat(table + 8 * k);
}

/** a + b·x */
function linear(a: v128, b: v128, x: v128): v128 {
  return f64x2.add(a, f64x2.mul(b, x));
}

/** The cubic whose coefficients start at entry k, by Estrin's scheme, which shortens the chain of dependencies. */
function cubic(table: usize, k: usize, x: v128, square: v128): v128 {
  return linear(
    linear(entry(table, k), entry(table, k + 1), x),
    linear(entry(table, k + 2), entry(table, k + 3), x),
    square,
  );
}

function septic(table: usize, k: usize, x: v128): v128 {
  const square = f64x2.mul(x, x);
  return linear(
    inline.always(cubic(table, k, x, square)),
    inline.always(cubic(table, k + 4, x, square)),
    f64x2.mul(square, square),
  );
}

/** x less the whole periods in `rounded`. The leading parts end in zeros, so their multiples are exact (Cody and Waite 1980). */
function reduce(period: usize, x: v128, rounded: v128): v128 {
  const count = f64x2.sub(entry(period, 1), rounded);
  return linear(linear(linear(x, entry(period, 2), count), entry(period, 3), count), entry(period, 4), count);
}

function isOrdinary(period: usize, x: v128): v128 {
  return f64x2.lt(f64x2.abs(x), entry(period, 5));
}

function smallSine(r: v128): v128 {
  const z = f64x2.mul(r, r);
  return linear(r, f64x2.mul(r, z), inline.always(septic(SINE, 0, z)));
}

function smallCosine(r: v128): v128 {
  const z = f64x2.mul(r, r);
  return linear(entry(EXPONENTIAL, 0), z, inline.always(septic(COSINE, 0, z)));
}

/** Below π/4 there is nothing to reduce, so a short cut gives the same bits. */
function isSmall(x: v128): bool {
  return i64x2.all_true(f64x2.lt(f64x2.abs(x), entry(QUARTER_TURN, 6)));
}

/** sin(x + quarter·π/2). */
function shiftedSine(x: v128, quarter: i64): v128 {
  const rounded = linear(entry(QUARTER_TURN, 1), entry(QUARTER_TURN, 0), x);
  const r = inline.always(reduce(QUARTER_TURN, x, rounded));
  const sine = inline.always(smallSine(r));
  const cosine = inline.always(smallCosine(r));
  const quadrant = i64x2.add(rounded, i64x2.splat(quarter));
  const isOdd = i64x2.neg(i64x2.shr_u(i64x2.shl(quadrant, 63), 63));
  return v128.xor(v128.bitselect(cosine, sine, isOdd), i64x2.shl(i64x2.shr_u(quadrant, 1), 63));
}

/** 2^k·exp(r), with |r| ≤ ln(2)/2. */
function ordinaryExp(x: v128): v128 {
  const rounded = linear(entry(DOUBLING, 1), entry(DOUBLING, 0), x);
  const r = inline.always(reduce(DOUBLING, x, rounded));
  const square = f64x2.mul(r, r);
  const tail = linear(
    inline.always(cubic(EXPONENTIAL, 2, r, square)),
    inline.always(septic(EXPONENTIAL, 6, r)),
    f64x2.mul(square, square),
  );
  return i64x2.add(f64x2.add(entry(EXPONENTIAL, 0), linear(r, square, tail)), i64x2.shl(rounded, 52));
}

/** Each lane's answer depends on that lane alone, whichever way the other one goes. */
function orByLane(f: (x: f64) => f64, x: v128, value: v128, isOrdinary: v128): v128 {
  return i64x2.all_true(isOrdinary) ? value : v128.bitselect(value, byLane(f, x), isOrdinary);
}

export function sin(x: v128): v128 {
  if (isSmall(x)) return inline.always(smallSine(x));
  return inline.always(orByLane(Math.sin, x, inline.always(shiftedSine(x, 0)), isOrdinary(QUARTER_TURN, x)));
}

export function cos(x: v128): v128 {
  if (isSmall(x)) return inline.always(smallCosine(x));
  return inline.always(orByLane(Math.cos, x, inline.always(shiftedSine(x, 1)), isOrdinary(QUARTER_TURN, x)));
}

export function exp(x: v128): v128 {
  return inline.always(orByLane(Math.exp, x, ordinaryExp(x), isOrdinary(DOUBLING, x)));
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

export function erf(x: v128): v128 {
  return byLane(special.erf, x);
}

export function erfc(x: v128): v128 {
  return byLane(special.erfc, x);
}

export function lgamma(x: v128): v128 {
  return byLane(special.lgamma, x);
}

export function digamma(x: v128): v128 {
  return byLane(special.digamma, x);
}

export function trigamma(x: v128): v128 {
  return byLane(special.trigamma, x);
}

/** exp(−|x|), which cannot overflow. */
function decay(x: v128): v128 {
  return exp(f64x2.neg(f64x2.abs(x)));
}

export function sigmoid(x: v128): v128 {
  const small = decay(x);
  const one = entry(EXPONENTIAL, 0);
  return f64x2.div(v128.bitselect(small, one, f64x2.lt(x, f64x2.splat(0))), f64x2.add(one, small));
}

export function softplus(x: v128): v128 {
  return f64x2.add(f64x2.max(x, f64x2.splat(0)), log1p(decay(x)));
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
