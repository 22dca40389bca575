// A symmetric matrix held as the lower triangle of rows that are `stride` doubles apart.

import { LANE_BYTES, laneSum, plus, read, splat, times, write } from "lanes";
import { addToEntry, bytes, entry, setEntry, wholeLanes } from "../runtime/memory";
import { scaledEntry } from "./symmetric";

export function rowAt(matrix: usize, stride: i32, row: i32): usize {
  return matrix + usize(row) * bytes(stride);
}

/** out = A·v, reading each stored entry once. `out` must not be `v`. */
export function denseMultiply(n: i32, matrix: usize, stride: i32, v: usize, out: usize): void {
  for (let i = 0; i < n; i++) {
    const row = rowAt(matrix, stride, i);
    const vi = entry(v, i);
    const weight = splat(vi);
    const whole = wholeLanes(i);
    let products = splat(0);
    for (let at: usize = 0; at < whole; at += LANE_BYTES) {
      const entries = read(row + at);
      products = plus(products, times(entries, read(v + at)));
      write(out + at, plus(read(out + at), times(entries, weight)));
    }
    let total = laneSum(products) + entry(row, i) * vi;
    if (whole < bytes(i)) {
      total += entry(row, i - 1) * entry(v, i - 1);
      addToEntry(out, i - 1, entry(row, i - 1) * vi);
    }
    setEntry(out, i, total);
  }
}

export function denseDiagonal(n: i32, matrix: usize, stride: i32, out: usize): void {
  for (let i = 0; i < n; i++) setEntry(out, i, entry(rowAt(matrix, stride, i), i));
}

/** A ← D·A·D; see `scaledEntry`. */
export function denseScale(n: i32, matrix: usize, stride: i32, d: usize, removed: f64): void {
  for (let i = 0; i < n; i++) {
    const row = rowAt(matrix, stride, i);
    for (let j = 0; j <= i; j++) {
      setEntry(row, j, scaledEntry(entry(row, j), entry(d, i), entry(d, j), i === j ? removed : 0));
    }
  }
}

/** A += aa·a·aᵀ + ab·(a·bᵀ + b·aᵀ) + bb·b·bᵀ, in one pass over the triangle. */
export function addRankTwo(n: i32, matrix: usize, stride: i32, a: usize, b: usize, aa: f64, ab: f64, bb: f64): void {
  for (let i = 0; i < n; i++) {
    const row = rowAt(matrix, stride, i);
    const onA = splat(aa * entry(a, i) + ab * entry(b, i));
    const onB = splat(ab * entry(a, i) + bb * entry(b, i));
    for (let column: usize = 0, end = bytes(i + 1); column < end; column += LANE_BYTES) {
      const change = plus(times(onA, read(a + column)), times(onB, read(b + column)));
      write(row + column, plus(read(row + column), change));
    }
    // The last lane may have run past the diagonal, where norms of the storage would see it.
    if (wholeLanes(i + 1) < bytes(i + 1)) setEntry(row, i + 1, 0);
  }
}
