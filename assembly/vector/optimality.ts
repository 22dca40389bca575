// How far a point within bounds is from the Karush–Kuhn–Tucker conditions. Each kernel returns its share of the gap,
// and leaves its largest term in result 0.

import { entry, setEntry, setResult } from "../runtime/memory";

/** Sums |λᵢ| times the distance to the bound that its sign points at. A multiplier that points at none becomes 0. */
export function complementarityGap(n: i32, multipliers: usize, c: usize, lower: usize, upper: usize): f64 {
  let gap: f64 = 0;
  let largest: f64 = 0;
  for (let i = 0; i < n; i++) {
    const lambda = entry(multipliers, i);
    const distance = lambda > 0 ? entry(upper, i) - entry(c, i) : entry(c, i) - entry(lower, i);
    if (distance === Infinity || lambda === 0) {
      setEntry(multipliers, i, 0);
      continue;
    }
    gap += abs(lambda * distance);
    if (entry(lower, i) !== entry(upper, i)) largest = max(largest, abs(lambda) * distance);
  }
  setResult(0, largest);
  return gap;
}

/** Sums each slope times the room downhill, up to max(|xᵢ|, 1). In the largest term, up to 1/scaleᵢ, or 1 without a scale. */
export function slopeGap(n: i32, slopes: usize, x: usize, lower: usize, upper: usize, scale: usize): f64 {
  let gap: f64 = 0;
  let largest: f64 = 0;
  for (let i = 0; i < n; i++) {
    const slope = entry(slopes, i);
    const room = select(entry(x, i) - entry(lower, i), entry(upper, i) - entry(x, i), slope > 0);
    gap += abs(slope) * min(room, max(abs(entry(x, i)), 1));
    largest = max(largest, abs(slope) * min(room, scale ? 1 / entry(scale, i) : 1));
  }
  setResult(0, largest);
  return gap;
}
