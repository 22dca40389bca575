// Sweeps for any bandwidth, left-looking. The arguments are those of narrow.ts.
// Every sum takes its newest term last, so that the rest overlaps the previous column's division.

import { gather, Lanes, minus, over, plus, read, scatter, splat, times, write } from "lanes";
import { isPositivePivot } from "../dense/symmetric";
import { bandedColumnPairs, OVERHANG, PAIR, pairs } from "./layout";

/** Columns copied in together: one cache line of each diagonal. */
const BLOCK = 8;

/** Copies `count` columns of the matrix into the factor, diagonal by diagonal. */
function loadColumns(
  lane: i32,
  count: i32,
  b: i32,
  top: usize,
  bottom: usize,
  next: usize,
  column: usize,
  width: usize,
): void {
  const span = usize(count) * width;
  for (let r = 0; r <= b; r++, column += PAIR, top += next, bottom += next - 8) {
    for (let at = column, down = top, up = bottom; at < column + span; at += width, down += 8, up -= 8) {
      write(at, gather(lane, down, up));
    }
  }
  for (let at = column; at < column + span; at += width) {
    for (let r = 0; r < OVERHANG; r++) write(at + pairs(r), splat(0));
  }
}

/** Subtracts the b earlier columns from this one, four rows at a time. */
function updateColumn(b: i32, column: usize, width: usize, weights: usize): void {
  // Stepping one column on and one pair back stays in the same row.
  const alongRow = width - PAIR;
  for (let row = (b - 1) & ~3; row >= 0; row -= 4) {
    const tile = column + pairs(row);
    let r0 = read(tile);
    let r1 = read(tile + PAIR);
    let r2 = read(tile + 2 * PAIR);
    let r3 = read(tile + 3 * PAIR);
    let at = tile - usize(b - row) * alongRow;
    let w = weights + pairs(b - row);
    do {
      const weight = read(w);
      r0 = minus(r0, times(weight, read(at)));
      r1 = minus(r1, times(weight, read(at + PAIR)));
      r2 = minus(r2, times(weight, read(at + 2 * PAIR)));
      r3 = minus(r3, times(weight, read(at + 3 * PAIR)));
      at += alongRow;
      w -= PAIR;
    } while (w > weights);
    write(tile, r0);
    write(tile + PAIR, r1);
    write(tile + 2 * PAIR, r2);
    write(tile + 3 * PAIR, r3);
  }
}

/** Sets weights[k] = L[j][j − k]·D[j − k], and returns Σ L[j][j − k]·y[j − k] from the same pass. */
function readRow(b: i32, column: usize, width: usize, y: usize, weights: usize): Lanes {
  let known = splat(0);
  let at = column - usize(b) * (width - PAIR);
  let pivot = column - usize(b - 1) * width - PAIR;
  for (let back = pairs(b); back > 0; back -= PAIR, at += width - PAIR, pivot += width) {
    const multiplier = read(at);
    write(weights + back, times(multiplier, read(pivot)));
    known = plus(known, times(multiplier, read(y - back)));
  }
  return known;
}

/** `weights` is scratch for b + 1 pairs. */
export function wideSweep(
  lane: i32,
  count: i32,
  b: i32,
  top: usize,
  bottom: usize,
  next: usize,
  toRhs: usize,
  shift: f64,
  column: usize,
  y: usize,
  weights: usize,
): bool {
  const width = pairs(bandedColumnPairs(b));
  for (let j = 0; j < count; j++, column += width, y += PAIR, top += 8, bottom -= 8) {
    if (j % BLOCK === 0) loadColumns(lane, min(BLOCK, count - j), b, top, bottom, next, column, width);
    const diagonal = plus(read(column), splat(shift));
    write(column, diagonal);
    write(y, minus(gather(lane, top + toRhs, bottom + toRhs), readRow(b, column, width, y, weights)));
    updateColumn(b, column, width, weights);

    const pivot = read(column);
    if (!isPositivePivot(pivot, diagonal)) return false;
    const reciprocal = over(splat(1), pivot);
    write(column, reciprocal);
    write(column + width - PAIR, pivot);
    for (let at = column + PAIR, last = column + pairs(b); at <= last; at += PAIR)
      write(at, times(read(at), reciprocal));
  }
  return true;
}

export function wideForward(
  lane: i32,
  count: i32,
  b: i32,
  top: usize,
  bottom: usize,
  column: usize,
  y: usize,
  weights: usize,
): void {
  const width = pairs(bandedColumnPairs(b));
  for (let j = 0; j < count; j++, column += width, y += PAIR, top += 8, bottom -= 8) {
    write(y, minus(gather(lane, top, bottom), readRow(b, column, width, y, weights)));
  }
}

export function wideBackward(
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
  for (let j = 0; j < count; j++) {
    y -= PAIR;
    column -= width;
    top -= 8;
    bottom += 8;
    let value = times(read(y), read(column));
    for (let r = pairs(b); r > 0; r -= PAIR) value = minus(value, times(read(column + r), read(y + r)));
    write(y, value);
    scatter(lane, top, bottom, times(splat(scale), value));
  }
}
