// Work on the positive gaps and multipliers of an interior-point method.

import { addToEntry, entry, indexAt, setEntry, setIndex, setResult } from "../runtime/memory";

const HUGE: f64 = 1.157920892373162e77;

/** The longest step up to 1 that uses at most the share `fraction` of each entry of v. */
export function longestStep(n: i32, v: usize, change: usize, fraction: f64): f64 {
  let fastest = fraction;
  for (let i = 0; i < n; i++)
    if (!(-entry(change, i) <= fastest * entry(v, i))) fastest = max(fastest, -entry(change, i) / entry(v, i));
  return fraction / fastest;
}

/** Π vᵢ, as the number returned times 2 to the power of result 0. It is 0 unless every entry is positive. */
export function product(n: i32, v: usize): f64 {
  let value: f64 = 1;
  let exponent = 0;
  for (let i = 0; i < n && value > 0; i++) {
    value *= max(entry(v, i), 0);
    for (; value > HUGE && value < Infinity; exponent += 256) value /= HUGE;
    for (; value < 1 / HUGE && value > 0; exponent -= 256) value *= HUGE;
  }
  setResult(0, f64(exponent));
  return value;
}

/** Keeps each product zᵢ·gapᵢ within [least, most]. */
export function clampProducts(n: i32, z: usize, gaps: usize, least: f64, most: f64): void {
  for (let i = 0; i < n; i++) setEntry(z, i, min(max(entry(z, i), least / entry(gaps, i)), most / entry(gaps, i)));
}

/** Lists the finite bounds of the entries that are not fixed, as sign·v[column] ≥ offset. Null lists only count them. */
export function listSides(n: i32, lower: usize, upper: usize, columns: usize, signs: usize, offsets: usize): i32 {
  let count = 0;
  for (let i = 0; i < n; i++) {
    for (let sign: f64 = 1; sign >= -1 && entry(lower, i) < entry(upper, i); sign -= 2) {
      const offset = sign > 0 ? entry(lower, i) : -entry(upper, i);
      if (offset === -Infinity) continue;
      if (columns) {
        setIndex(columns, count, i);
        setEntry(signs, count, sign);
        setEntry(offsets, count, offset);
      }
      count++;
    }
  }
  return count;
}

/** out[columns[k]] += factor·signs[k]·values[k]/divisors[k]. Null `signs` or `divisors` stand for ones. */
export function addToSides(
  count: i32,
  columns: usize,
  factor: f64,
  signs: usize,
  values: usize,
  divisors: usize,
  out: usize,
): void {
  for (let k = 0; k < count; k++) {
    const value = factor * (signs ? entry(signs, k) : 1) * entry(values, k);
    addToEntry(out, indexAt(columns, k), divisors ? value / entry(divisors, k) : value);
  }
}

/** out[k] = signs[k]·v[columns[k]] */
export function readSides(count: i32, columns: usize, signs: usize, v: usize, out: usize): void {
  for (let k = 0; k < count; k++) setEntry(out, k, entry(signs, k) * entry(v, indexAt(columns, k)));
}

/** A gap below the rounding of its bound counts as that rounding, or a point that was meant to be inside would not be. */
export function measureGaps(count: i32, columns: usize, signs: usize, offsets: usize, v: usize, out: usize): void {
  for (let k = 0; k < count; k++) {
    const offset = entry(offsets, k);
    setEntry(out, k, max(entry(signs, k) * entry(v, indexAt(columns, k)) - offset, 0.25 * f64.EPSILON * abs(offset)));
  }
}

/** The inverse of each slack's curvature, or 0 if it has none. */
export function slackSpreads(m: i32, curvature: usize, out: usize): void {
  for (let i = 0; i < m; i++) setEntry(out, i, entry(curvature, i) > 0 ? 1 / entry(curvature, i) : 0);
}

/** A slack near its bound takes its step from the dual equation, which does not cancel there: spread·force. */
export function steadySlackSteps(m: i32, kept: usize, spread: usize, force: usize, steps: usize): void {
  for (let i = 0; i < m; i++)
    if (entry(kept, i) === 1 && entry(spread, i) < 1) setEntry(steps, i, entry(spread, i) * entry(force, i));
}

/** Moves each slack to its constraint's value, as far as that takes it toward the middle of its bounds. */
export function followConstraints(m: i32, slacks: usize, c: usize, lower: usize, upper: usize): void {
  for (let i = 0; i < m; i++) {
    if (entry(lower, i) === entry(upper, i)) continue;
    const isFree = entry(lower, i) === -Infinity && entry(upper, i) === Infinity;
    const middle = isFree ? entry(c, i) : (entry(lower, i) + entry(upper, i)) / 2;
    const slack = entry(slacks, i);
    setEntry(slacks, i, min(max(entry(c, i), min(slack, middle)), max(slack, middle)));
  }
}

/** Moves v inside its bounds by margin·max(|bound|, 1), but by at most `share` of the way across. */
export function pushInside(n: i32, v: usize, lower: usize, upper: usize, margin: f64, share: f64): void {
  for (let i = 0; i < n; i++) {
    const low = entry(lower, i);
    const high = entry(upper, i);
    const most = share * (high - low);
    if (low > -Infinity) setEntry(v, i, max(entry(v, i), low + min(margin * max(abs(low), 1), most)));
    if (high < Infinity) setEntry(v, i, min(entry(v, i), high - min(margin * max(abs(high), 1), most)));
  }
}
