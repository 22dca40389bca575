// Sweeps for bandwidths 1 and 2, with the recurrence held in registers. See layout.ts.
// `top` and `bottom` are the entries that lanes 0 and 1 are at; `next` leads to the next diagonal.

import { gather, minus, over, plus, read, scatter, splat, times, write } from "lanes";
import { isPositivePivot } from "../symmetric";
import { PAIR, pairs } from "./layout";

export function tridiagonalSweep(
  lane: i32,
  count: i32,
  top: usize,
  bottom: usize,
  next: usize,
  shift: f64,
  column: usize,
): bool {
  const added = splat(shift);
  const one = splat(1);
  let update = splat(0);
  for (const end = column + pairs(2 * count); column < end; column += 2 * PAIR) {
    const diagonal = plus(gather(lane, top, bottom), added);
    const below = gather(lane, top + next, bottom + next - 8);
    const pivot = minus(diagonal, update);
    const multiplier = over(below, pivot);
    update = times(multiplier, below);
    if (!isPositivePivot(pivot, diagonal)) return false;
    write(column, over(one, pivot));
    write(column + PAIR, multiplier);
    top += 8;
    bottom -= 8;
  }
  return true;
}

export function pentadiagonalSweep(
  lane: i32,
  count: i32,
  top: usize,
  bottom: usize,
  next: usize,
  shift: f64,
  column: usize,
): bool {
  const added = splat(shift);
  const one = splat(1);
  // What the last two columns subtract from this pivot, the next pivot and the entry between them.
  let recentUpdate = splat(0);
  let olderUpdate = recentUpdate;
  let nextUpdate = recentUpdate;
  let belowUpdate = recentUpdate;
  for (const end = column + pairs(3 * count); column < end; column += 3 * PAIR) {
    const diagonal = plus(gather(lane, top, bottom), added);
    const below = minus(gather(lane, top + next, bottom + next - 8), belowUpdate);
    const outer = gather(lane, top + 2 * next, bottom + 2 * next - 16);
    const pivot = minus(minus(diagonal, olderUpdate), recentUpdate);
    const near = over(below, pivot);
    recentUpdate = times(near, below);
    belowUpdate = times(near, outer);
    if (!isPositivePivot(pivot, diagonal)) return false;
    const reciprocal = over(one, pivot);
    const far = times(outer, reciprocal);
    olderUpdate = nextUpdate;
    nextUpdate = times(far, outer);
    write(column, reciprocal);
    write(column + PAIR, near);
    write(column + 2 * PAIR, far);
    top += 8;
    bottom -= 8;
  }
  return true;
}

/** y = L⁻¹·(scale·rhs) */
export function narrowForward(
  lane: i32,
  count: i32,
  b: i32,
  top: usize,
  bottom: usize,
  scale: f64,
  column: usize,
  y: usize,
): void {
  const factor = splat(scale);
  const width = pairs(b + 1);
  let recentUpdate = splat(0);
  let olderUpdate = recentUpdate;
  let nextUpdate = recentUpdate;
  for (const end = y + pairs(count); y < end; y += PAIR, column += width) {
    const value = minus(minus(times(factor, gather(lane, top, bottom)), olderUpdate), recentUpdate);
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

/** x = L⁻ᵀ·D⁻¹·y, from the middle outward. All addresses start at the first middle row. */
export function narrowBackward(
  lane: i32,
  count: i32,
  b: i32,
  top: usize,
  bottom: usize,
  column: usize,
  y: usize,
): void {
  const width = pairs(b + 1);
  let recent = read(y);
  let older = read(y + PAIR);
  for (const end = y - pairs(count); y > end; ) {
    y -= PAIR;
    column -= width;
    top -= 8;
    bottom += 8;
    let value = times(read(y), read(column));
    if (b === 2) value = minus(value, times(read(column + 2 * PAIR), older));
    older = recent;
    recent = minus(value, times(read(column + PAIR), recent));
    scatter(lane, top, bottom, recent);
  }
}
