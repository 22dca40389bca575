// Operations on a band matrix other than its factorization. See layout.ts for the storage.

import { LANE_BYTES, over, plus, read, splat, times, write } from "lanes";
import { rowAt } from "../dense/matrix";
import { isPositivePivot, scaledEntry } from "../dense/symmetric";
import { addToEntry, bytes, entry, setEntry, wholeLanes } from "../runtime/memory";
import { multiply } from "../vector/vector";

/** Whether a diagonal matrix plus shift·I is positive definite. */
export function diagonalIsDefinite(n: i32, diagonal: usize, shift: f64): bool {
  for (let at: usize = 0, end = wholeLanes(n); at < end; at += LANE_BYTES) {
    const pivot = plus(read(diagonal + at), splat(shift));
    if (!isPositivePivot(pivot, pivot)) return false;
  }
  const last = splat(entry(diagonal, n - 1) + shift);
  return isPositivePivot(last, last);
}

/** out = scale·rhs / (diagonal + shift) */
export function diagonalSolve(n: i32, diagonal: usize, shift: f64, scale: f64, rhs: usize, out: usize): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const pivot = plus(read(diagonal + at), splat(shift));
    write(out + at, over(times(splat(scale), read(rhs + at)), pivot));
  }
}

/** out += x·y, elementwise, at any alignment and without touching a padding entry. */
function addProduct(n: i32, out: usize, x: usize, y: usize): void {
  const whole = wholeLanes(n);
  for (let at: usize = 0; at < whole; at += LANE_BYTES) {
    write(out + at, plus(read(out + at), times(read(x + at), read(y + at))));
  }
  if (whole < bytes(n)) addToEntry(out, n - 1, entry(x, n - 1) * entry(y, n - 1));
}

/** out = A·v. `out` must not be `v`. */
export function bandedMultiply(n: i32, b: i32, matrix: usize, stride: i32, v: usize, out: usize): void {
  multiply(n, out, matrix, v);
  for (let r = 1; r <= b; r++) {
    const diagonal = rowAt(matrix, stride, r);
    addProduct(n - r, out, diagonal, v + bytes(r));
    addProduct(n - r, out + bytes(r), diagonal, v);
  }
}

/** A ← D·A·D; see `scaledEntry`. */
export function bandedScale(n: i32, b: i32, matrix: usize, stride: i32, d: usize, removed: f64): void {
  for (let r = 0; r <= b; r++) {
    const diagonal = rowAt(matrix, stride, r);
    const fill = r === 0 ? removed : 0;
    for (let i = 0; i + r < n; i++) {
      setEntry(diagonal, i, scaledEntry(entry(diagonal, i), entry(d, i + r), entry(d, i), fill));
    }
  }
}
