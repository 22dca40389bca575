// Sweeps for bandwidths 1 and 2, with the recurrence held in registers. See layout.ts.
// `top` and `bottom` are the entries that lanes 0 and 1 are at, and `next` leads to the next
// diagonal. A factorization waits on its divisions, so it does the forward substitution
// y = L⁻¹·rhs for free; `toRhs` leads from an entry of the main diagonal to that of rhs. A sweep takes its
// registers from the pairs at `state`, which are zeros at the first row, and leaves them there.

import {
  both,
  everyLane,
  gather,
  less,
  minus,
  over,
  plus,
  read,
  roughReciprocal,
  scatter,
  splat,
  times,
  write,
} from "lanes";
import { isPositivePivot, PIVOT_TOLERANCE } from "../dense/symmetric";
import { PAIR, pairs } from "./layout";

/** Rows between checks. A minor shrinks by at most the pivot tolerance a row, so it cannot underflow in these. */
const UNCHECKED_ROWS = 16;

/**
 * The usual d ← a − b²/d waits for a division at every row. The pivots are instead ratios of leading minors, whose
 * recurrence has no division and is as stable (it is the Sturm sequence). Rows are scaled by sᵢ ≈ 1/aᵢ to keep
 * those in range: Mᵢ = sᵢaᵢ·Mᵢ₋₁ − sᵢ₋₁sᵢbᵢ²·Mᵢ₋₂, and dᵢ = Mᵢ/(sᵢ·Mᵢ₋₁).
 */
export function tridiagonalSweep(
  lane: i32,
  count: i32,
  top: usize,
  bottom: usize,
  next: usize,
  toRhs: usize,
  shift: f64,
  column: usize,
  y: usize,
  state: usize,
): bool {
  const added = splat(shift);
  const tolerance = splat(PIVOT_TOLERANCE);
  let lastMinor = read(state);
  let above = read(state + PAIR);
  let scaledAbove = read(state + 2 * PAIR);
  let rhsUpdate = read(state + 3 * PAIR);
  for (const end = y + pairs(count); y < end; ) {
    let minor = splat(1);
    let ratio = minor;
    let isDefinite = less(splat(0), minor);
    for (const stop = min(end, y + pairs(UNCHECKED_ROWS)); y < stop; y += PAIR, column += 2 * PAIR) {
      const diagonal = plus(gather(lane, top, bottom), added);
      const scale = roughReciprocal(diagonal);
      const kept = times(times(scale, diagonal), minor);
      const coupling = times(scaledAbove, times(above, scale));
      const nextMinor = minus(kept, times(coupling, lastMinor));
      ratio = over(minor, nextMinor);
      lastMinor = minor;
      minor = nextMinor;
      // A diagonal entry that is not positive fails this too.
      isDefinite = both(isDefinite, less(times(tolerance, kept), minor));

      above = gather(lane, top + next, bottom + next - 8);
      scaledAbove = times(above, scale);
      const multiplier = times(scaledAbove, ratio);
      write(column, times(ratio, scale));
      write(column + PAIR, multiplier);
      const value = minus(gather(lane, top + toRhs, bottom + toRhs), rhsUpdate);
      rhsUpdate = times(multiplier, value);
      write(y, value);
      top += 8;
      bottom -= 8;
    }
    if (!everyLane(isDefinite)) return false;
    lastMinor = ratio;
  }
  write(state, lastMinor);
  write(state + PAIR, above);
  write(state + 2 * PAIR, scaledAbove);
  write(state + 3 * PAIR, rhsUpdate);
  return true;
}

export function pentadiagonalSweep(
  lane: i32,
  count: i32,
  top: usize,
  bottom: usize,
  next: usize,
  toRhs: usize,
  shift: f64,
  column: usize,
  y: usize,
  state: usize,
): bool {
  const added = splat(shift);
  // What the last two columns subtract from this pivot, the next pivot and the entry between them.
  let recentUpdate = read(state);
  let olderUpdate = read(state + PAIR);
  let nextUpdate = read(state + 2 * PAIR);
  let belowUpdate = read(state + 3 * PAIR);
  let rhsUpdate = read(state + 4 * PAIR);
  let nextRhsUpdate = read(state + 5 * PAIR);
  for (const end = y + pairs(count); y < end; y += PAIR, column += 3 * PAIR) {
    const diagonal = plus(gather(lane, top, bottom), added);
    const below = minus(gather(lane, top + next, bottom + next - 8), belowUpdate);
    const outer = gather(lane, top + 2 * next, bottom + 2 * next - 16);
    const pivot = minus(minus(diagonal, olderUpdate), recentUpdate);
    const near = over(below, pivot);
    recentUpdate = times(near, below);
    belowUpdate = times(near, outer);
    if (!isPositivePivot(pivot, diagonal)) return false;
    const reciprocal = over(splat(1), pivot);
    const far = times(outer, reciprocal);
    olderUpdate = nextUpdate;
    nextUpdate = times(far, outer);
    write(column, reciprocal);
    write(column + PAIR, near);
    write(column + 2 * PAIR, far);

    const value = minus(gather(lane, top + toRhs, bottom + toRhs), rhsUpdate);
    rhsUpdate = plus(nextRhsUpdate, times(near, value));
    nextRhsUpdate = times(far, value);
    write(y, value);
    top += 8;
    bottom -= 8;
  }
  write(state, recentUpdate);
  write(state + PAIR, olderUpdate);
  write(state + 2 * PAIR, nextUpdate);
  write(state + 3 * PAIR, belowUpdate);
  write(state + 4 * PAIR, rhsUpdate);
  write(state + 5 * PAIR, nextRhsUpdate);
  return true;
}

/** y = L⁻¹·rhs, for a further right-hand side. */
export function narrowForward(lane: i32, count: i32, b: i32, top: usize, bottom: usize, column: usize, y: usize): void {
  const width = pairs(b + 1);
  let recentUpdate = splat(0);
  let olderUpdate = recentUpdate;
  let nextUpdate = recentUpdate;
  for (const end = y + pairs(count); y < end; y += PAIR, column += width) {
    const value = minus(minus(gather(lane, top, bottom), olderUpdate), recentUpdate);
    write(y, value);
    recentUpdate = times(read(column + PAIR), value);
    if (b === 2) {
      olderUpdate = nextUpdate;
      nextUpdate = times(read(column + 2 * PAIR), value);
    }
    top += 8;
    bottom -= 8;
  }
}

/** x = scale·L⁻ᵀ·D⁻¹·y, from the middle outward. All addresses start at the first middle row. */
export function narrowBackward(
  lane: i32,
  count: i32,
  b: i32,
  top: usize,
  bottom: usize,
  scale: f64,
  column: usize,
  y: usize,
  state: usize,
): void {
  const factor = splat(scale);
  const width = pairs(b + 1);
  let recent = read(state);
  let older = read(state + PAIR);
  const end = y - pairs(count);
  // Two rows at a time, with the second taken straight from `recent`, halve the chain that each must wait for.
  while (b === 1 && y > end + PAIR) {
    y -= 2 * PAIR;
    column -= 4 * PAIR;
    top -= 16;
    bottom += 16;
    const first = times(read(y + PAIR), read(column + 2 * PAIR));
    const firstMultiplier = read(column + 3 * PAIR);
    const secondMultiplier = read(column + PAIR);
    const second = minus(times(read(y), read(column)), times(secondMultiplier, first));
    scatter(lane, top + 8, bottom - 8, times(factor, minus(first, times(firstMultiplier, recent))));
    recent = plus(second, times(times(secondMultiplier, firstMultiplier), recent));
    scatter(lane, top, bottom, times(factor, recent));
  }
  while (y > end) {
    y -= PAIR;
    column -= width;
    top -= 8;
    bottom += 8;
    let value = times(read(y), read(column));
    if (b === 2) value = minus(value, times(read(column + 2 * PAIR), older));
    older = recent;
    recent = minus(value, times(read(column + PAIR), recent));
    scatter(lane, top, bottom, times(factor, recent));
  }
  write(state, recent);
  if (b === 2) write(state + PAIR, older);
}
