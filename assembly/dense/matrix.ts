// A symmetric matrix held as the lower triangle of rows that are `stride` doubles apart.

import { LANE_BYTES, laneSum, plus, read, splat, times, write } from "lanes";
import { addToEntry, bytes, entry, setEntry, wholeLanes } from "../runtime/memory";
import { scaledEntry } from "./symmetric";

export function rowAt(matrix: usize, stride: i32, row: i32): usize {
  return matrix + usize(row) * bytes(stride);
}

/** out = A·v, reading each stored entry once. `out` must not be `v`. */
export function denseMultiply(n: i32, matrix: usize, stride: i32, v: usize, out: usize): void {
  const next = bytes(stride);
  for (let first = 0; first < n; first += 4) {
    const row = rowAt(matrix, stride, first);
    // Four rows share each pass over v and out, up to their block of the diagonal.
    const shared = first + 4 <= n ? first : 0;
    if (shared > 0) {
      const v0 = splat(entry(v, first));
      const v1 = splat(entry(v, first + 1));
      const v2 = splat(entry(v, first + 2));
      const v3 = splat(entry(v, first + 3));
      let sum0 = splat(0);
      let sum1 = sum0;
      let sum2 = sum0;
      let sum3 = sum0;
      for (let at: usize = 0, end = bytes(shared); at < end; at += LANE_BYTES) {
        const a0 = read(row + at);
        const a1 = read(row + next + at);
        const a2 = read(row + 2 * next + at);
        const a3 = read(row + 3 * next + at);
        const entries = read(v + at);
        sum0 = plus(sum0, times(a0, entries));
        sum1 = plus(sum1, times(a1, entries));
        sum2 = plus(sum2, times(a2, entries));
        sum3 = plus(sum3, times(a3, entries));
        const mirrored = plus(plus(times(a0, v0), times(a1, v1)), plus(times(a2, v2), times(a3, v3)));
        write(out + at, plus(read(out + at), mirrored));
      }
      setEntry(out, first, laneSum(sum0));
      setEntry(out, first + 1, laneSum(sum1));
      setEntry(out, first + 2, laneSum(sum2));
      setEntry(out, first + 3, laneSum(sum3));
    }
    for (let i = first; i < min(first + 4, n); i++) {
      const rest = rowAt(matrix, stride, i);
      let total = entry(rest, i) * entry(v, i) + (shared > 0 ? entry(out, i) : 0);
      for (let j = shared; j < i; j++) {
        total += entry(rest, j) * entry(v, j);
        addToEntry(out, j, entry(rest, j) * entry(v, i));
      }
      setEntry(out, i, total);
    }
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
