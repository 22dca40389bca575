// Reductions. Several accumulators hide the latency of each addition.

import {
  LANE_BYTES,
  Lanes,
  laneMax,
  laneSum,
  larger,
  magnitude,
  minus,
  over,
  plus,
  read,
  readOne,
  splat,
  times,
  write,
} from "lanes";
import { bytes, setEntry, wholeLanes } from "../runtime/memory";

/** The lanes at `at`, or only the last entry when `at` is past the `whole` lanes. */
function readWithin(vector: usize, at: usize, whole: usize): Lanes {
  return at < whole ? read(vector + at) : readOne(vector + at);
}

export function dot(n: i32, x: usize, y: usize): f64 {
  const end = bytes(n);
  let s0 = splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let at: usize = 0;
  for (; at + 4 * LANE_BYTES <= end; at += 4 * LANE_BYTES) {
    const p = x + at;
    const q = y + at;
    s0 = plus(s0, times(read(p), read(q)));
    s1 = plus(s1, times(read(p + LANE_BYTES), read(q + LANE_BYTES)));
    s2 = plus(s2, times(read(p + 2 * LANE_BYTES), read(q + 2 * LANE_BYTES)));
    s3 = plus(s3, times(read(p + 3 * LANE_BYTES), read(q + 3 * LANE_BYTES)));
  }
  let total = laneSum(plus(plus(s0, s1), plus(s2, s3)));
  for (; at < end; at += 8) total += load<f64>(x + at) * load<f64>(y + at);
  return total;
}

/** Σxᵢ with Kahan's compensation, so that a million terms add no noise of their own. */
export function sum(n: i32, x: usize): f64 {
  const whole = wholeLanes(n);
  let total = splat(0);
  let plain = total;
  let lost = total;
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const value = readWithin(x, at, whole);
    const term = minus(value, lost);
    const next = plus(total, term);
    lost = minus(minus(next, total), term);
    total = next;
    plain = plus(plain, value);
  }
  // Compensation turns an infinite term into NaN.
  return isFinite(laneSum(plain)) ? laneSum(total) - laneSum(lost) : laneSum(plain);
}

/** max |xᵢ|, or NaN when an entry is not finite. */
export function maxNorm(n: i32, x: usize): f64 {
  const end = bytes(n);
  let m0 = splat(0);
  let m1 = m0;
  // `larger` alone would drop a NaN, and a sum keeps it.
  let total = m0;
  let at: usize = 0;
  for (; at + 4 * LANE_BYTES <= end; at += 4 * LANE_BYTES) {
    const p = x + at;
    const a = magnitude(read(p));
    const b = magnitude(read(p + LANE_BYTES));
    const c = magnitude(read(p + 2 * LANE_BYTES));
    const d = magnitude(read(p + 3 * LANE_BYTES));
    m0 = larger(m0, larger(a, b));
    m1 = larger(m1, larger(c, d));
    total = plus(total, plus(plus(a, b), plus(c, d)));
  }
  let largest = isNaN(laneSum(total)) ? NaN : laneMax(larger(m0, m1));
  for (; at < end; at += 8) largest = max(largest, abs(load<f64>(x + at)));
  return isFinite(largest) ? largest : NaN;
}

/** out = x, and no entry past it. Returns whether all are finite. */
export function copyEntries(n: i32, out: usize, x: usize): bool {
  const end = bytes(n);
  // v − v is 0 for a finite v, and NaN otherwise.
  let poison = splat(0);
  let at: usize = 0;
  for (; at + 2 * LANE_BYTES <= end; at += 2 * LANE_BYTES) {
    const a = read(x + at);
    const b = read(x + at + LANE_BYTES);
    write(out + at, a);
    write(out + at + LANE_BYTES, b);
    poison = plus(poison, plus(minus(a, a), minus(b, b)));
  }
  let total = laneSum(poison);
  for (; at < end; at += 8) {
    const value = load<f64>(x + at);
    store<f64>(out + at, value);
    total += value - value;
  }
  return total === 0;
}

/** Σ |xᵢ| */
export function sumNorm(n: i32, x: usize): f64 {
  const whole = wholeLanes(n);
  let total = splat(0);
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    total = plus(total, magnitude(readWithin(x, at, whole)));
  }
  return laneSum(total);
}

export function minimum(n: i32, x: usize): f64 {
  let least: f64 = Infinity;
  for (let at: usize = 0, end = bytes(n); at < end; at += 8) {
    const value = load<f64>(x + at);
    if (value < least) least = value;
  }
  return least;
}

/** The unit in which changes of x are judged: max(|x|, 1). */
export function unitOf(x: Lanes): Lanes {
  return larger(magnitude(x), splat(1));
}

/** ‖x − y‖₂² */
export function squaredDistance(n: i32, x: usize, y: usize): f64 {
  const end = bytes(n);
  let s0 = splat(0);
  let s1 = s0;
  let at: usize = 0;
  for (; at + 2 * LANE_BYTES <= end; at += 2 * LANE_BYTES) {
    const a = minus(read(x + at), read(y + at));
    const b = minus(read(x + at + LANE_BYTES), read(y + at + LANE_BYTES));
    s0 = plus(s0, times(a, a));
    s1 = plus(s1, times(b, b));
  }
  let total = laneSum(plus(s0, s1));
  for (; at < end; at += 8) {
    const change = load<f64>(x + at) - load<f64>(y + at);
    total += change * change;
  }
  return total;
}

/** max |xᵢ − yᵢ| / max(|xᵢ|, 1) */
export function relativeDistance(n: i32, x: usize, y: usize): f64 {
  const whole = wholeLanes(n);
  let relative = splat(0);
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const from = readWithin(x, at, whole);
    relative = larger(relative, over(magnitude(minus(from, readWithin(y, at, whole))), unitOf(from)));
  }
  return laneMax(relative);
}

/** `out` gets max |vᵢ| / max(|xᵢ|, 1), and Σ |vᵢ|·max(|xᵢ|, 1). */
export function relativeSize(n: i32, x: usize, v: usize, out: usize): void {
  const whole = wholeLanes(n);
  let relative = splat(0);
  let weighted = relative;
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const unit = unitOf(readWithin(x, at, whole));
    const size = magnitude(readWithin(v, at, whole));
    relative = larger(relative, over(size, unit));
    weighted = plus(weighted, times(size, unit));
  }
  setEntry(out, 0, isNaN(laneSum(weighted)) ? NaN : laneMax(relative));
  setEntry(out, 1, laneSum(weighted));
}

/** out = x + α·p. `products` gets gᵀp and pᵀp. */
export function stepAlong(n: i32, out: usize, x: usize, alpha: f64, p: usize, g: usize, products: usize): void {
  const factor = splat(alpha);
  const end = bytes(n);
  let gp0 = splat(0);
  let gp1 = gp0;
  let pp0 = gp0;
  let pp1 = gp0;
  let at: usize = 0;
  for (; at + 2 * LANE_BYTES <= end; at += 2 * LANE_BYTES) {
    const a = read(p + at);
    const b = read(p + at + LANE_BYTES);
    gp0 = plus(gp0, times(read(g + at), a));
    gp1 = plus(gp1, times(read(g + at + LANE_BYTES), b));
    pp0 = plus(pp0, times(a, a));
    pp1 = plus(pp1, times(b, b));
    write(out + at, plus(read(x + at), times(factor, a)));
    write(out + at + LANE_BYTES, plus(read(x + at + LANE_BYTES), times(factor, b)));
  }
  let gp = laneSum(plus(gp0, gp1));
  let pp = laneSum(plus(pp0, pp1));
  for (; at < end; at += 8) {
    const a = load<f64>(p + at);
    gp += load<f64>(g + at) * a;
    pp += a * a;
    store<f64>(out + at, load<f64>(x + at) + alpha * a);
  }
  setEntry(products, 0, gp);
  setEntry(products, 1, pp);
}

/** s = x₁ − x₀ and y = g₁ − g₀. `out` gets sᵀs, sᵀy and yᵀy. */
export function secantPair(n: i32, s: usize, y: usize, x0: usize, x1: usize, g0: usize, g1: usize, out: usize): void {
  const whole = wholeLanes(n);
  let ss = splat(0);
  let sy = ss;
  let yy = ss;
  for (let at: usize = 0; at < whole; at += LANE_BYTES) {
    const step = minus(read(x1 + at), read(x0 + at));
    const change = minus(read(g1 + at), read(g0 + at));
    write(s + at, step);
    write(y + at, change);
    ss = plus(ss, times(step, step));
    sy = plus(sy, times(step, change));
    yy = plus(yy, times(change, change));
  }
  if (whole < bytes(n)) {
    const step = minus(readOne(x1 + whole), readOne(x0 + whole));
    const change = minus(readOne(g1 + whole), readOne(g0 + whole));
    write(s + whole, step);
    write(y + whole, change);
    ss = plus(ss, times(step, step));
    sy = plus(sy, times(step, change));
    yy = plus(yy, times(change, change));
  }
  setEntry(out, 0, laneSum(ss));
  setEntry(out, 1, laneSum(sy));
  setEntry(out, 2, laneSum(yy));
}
