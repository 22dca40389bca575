// Work on the positive gaps and multipliers of an interior-point method.

import { entry, setEntry, setResult } from "../runtime/memory";

const HUGE: f64 = 1.157920892373162e77;

/** The longest step up to 1 that uses at most the share `fraction` of each entry of v. */
export function longestStep(n: i32, v: usize, change: usize, fraction: f64): f64 {
  let fastest: f64 = 1;
  for (let i = 0; i < n; i++) fastest = max(fastest, -entry(change, i) / (fraction * entry(v, i)));
  return 1 / fastest;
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
