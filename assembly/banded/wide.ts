// Sweeps for any bandwidth, left-looking. The arguments are those of narrow.ts.
// Every sum takes its newest term last, so that the rest overlaps the previous column's division.

import { gather, minus, over, plus, read, scatter, splat, times, write } from "lanes";
import { isPositivePivot } from "../symmetric";
import { bandedColumnPairs, OVERHANG, PAIR, pairs } from "./layout";

/** Subtracts the b earlier columns from this one, four rows at a time. */
function updateColumn(b: i32, column: usize, width: usize, weights: usize): void {
  // Stepping one column on and one pair back stays in the same row.
  const alongRow = width - PAIR;
  for (let k = b, at = column - usize(b) * alongRow, pivot = column - usize(b - 1) * width - PAIR; k > 0; k--) {
    write(weights + pairs(k), times(read(at), read(pivot)));
    at += alongRow;
    pivot += width;
  }
  for (let row = (b - 1) & ~3; row >= 0; row -= 4) {
    const tile = column + pairs(row);
    let r0 = read(tile);
    let r1 = read(tile + PAIR);
    let r2 = read(tile + 2 * PAIR);
    let r3 = read(tile + 3 * PAIR);
    let at = tile - usize(b - row) * alongRow;
    for (let w = weights + pairs(b - row); w > weights; w -= PAIR, at += alongRow) {
      const weight = read(w);
      r0 = minus(r0, times(weight, read(at)));
      r1 = minus(r1, times(weight, read(at + PAIR)));
      r2 = minus(r2, times(weight, read(at + 2 * PAIR)));
      r3 = minus(r3, times(weight, read(at + 3 * PAIR)));
    }
    write(tile, r0);
    write(tile + PAIR, r1);
    write(tile + 2 * PAIR, r2);
    write(tile + 3 * PAIR, r3);
  }
}

/** `weights` is scratch for b + 1 pairs. */
export function wideSweep(
  lane: i32,
  count: i32,
  b: i32,
  top: usize,
  bottom: usize,
  next: usize,
  shift: f64,
  column: usize,
  weights: usize,
): bool {
  const width = pairs(bandedColumnPairs(b));
  for (let j = 0; j < count; j++, column += width, top += 8, bottom -= 8) {
    const end = column + pairs(b + 1);
    const diagonal = plus(gather(lane, top, bottom), splat(shift));
    write(column, diagonal);
    for (let at = column + PAIR, down = top, up = bottom; at < end; at += PAIR) {
      down += next;
      up += next - 8;
      write(at, gather(lane, down, up));
    }
    for (let r = 0; r < OVERHANG; r++) write(end + pairs(r), splat(0));

    updateColumn(b, column, width, weights);

    const pivot = read(column);
    if (!isPositivePivot(pivot, diagonal)) return false;
    const reciprocal = over(splat(1), pivot);
    write(column, reciprocal);
    write(column + width - PAIR, pivot);
    for (let at = column + PAIR; at < end; at += PAIR) write(at, times(read(at), reciprocal));
  }
  return true;
}

export function wideForward(
  lane: i32,
  count: i32,
  b: i32,
  top: usize,
  bottom: usize,
  scale: f64,
  column: usize,
  y: usize,
): void {
  const width = pairs(bandedColumnPairs(b));
  const alongRow = width - PAIR;
  for (let j = 0; j < count; j++, column += width, y += PAIR, top += 8, bottom -= 8) {
    let value = times(splat(scale), gather(lane, top, bottom));
    for (let known = y - pairs(b), at = column - usize(b) * alongRow; known < y; known += PAIR) {
      value = minus(value, times(read(at), read(known)));
      at += alongRow;
    }
    write(y, value);
  }
}

export function wideBackward(lane: i32, count: i32, b: i32, top: usize, bottom: usize, column: usize, y: usize): void {
  const width = pairs(bandedColumnPairs(b));
  for (let j = 0; j < count; j++) {
    y -= PAIR;
    column -= width;
    top -= 8;
    bottom += 8;
    let value = times(read(y), read(column));
    for (let r = pairs(b); r > 0; r -= PAIR) value = minus(value, times(read(column + r), read(y + r)));
    write(y, value);
    scatter(lane, top, bottom, value);
  }
}
