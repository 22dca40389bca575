// Products with chosen rows of a matrix, four rows to a pass. `chosen` lists `count` row numbers, or
// is null for the first `count` rows.

import { LANE_BYTES, laneSum, plus, read, readSplat, splat, times, write } from "lanes";
import { rowAt } from "../dense/matrix";
import { bytes, entry, indexAt, setEntry, wholeLanes } from "../runtime/memory";
import { dot } from "./reduce";
import { addScaled } from "./vector";

function chosenRow(matrix: usize, stride: i32, chosen: usize, k: i32): usize {
  return rowAt(matrix, stride, chosen ? indexAt(chosen, k) : k);
}

/** out[k] = rowₖ·v */
export function dotRows(n: i32, matrix: usize, stride: i32, chosen: usize, count: i32, v: usize, out: usize): void {
  const whole = wholeLanes(n);
  const last = whole < bytes(n) ? entry(v, n - 1) : 0;
  let k = 0;
  for (; k + 4 <= count; k += 4) {
    const r0 = chosenRow(matrix, stride, chosen, k);
    const r1 = chosenRow(matrix, stride, chosen, k + 1);
    const r2 = chosenRow(matrix, stride, chosen, k + 2);
    const r3 = chosenRow(matrix, stride, chosen, k + 3);
    let s0 = splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let at: usize = 0; at < whole; at += LANE_BYTES) {
      const value = read(v + at);
      s0 = plus(s0, times(read(r0 + at), value));
      s1 = plus(s1, times(read(r1 + at), value));
      s2 = plus(s2, times(read(r2 + at), value));
      s3 = plus(s3, times(read(r3 + at), value));
    }
    setEntry(out, k, laneSum(s0) + entry(r0, n - 1) * last);
    setEntry(out, k + 1, laneSum(s1) + entry(r1, n - 1) * last);
    setEntry(out, k + 2, laneSum(s2) + entry(r2, n - 1) * last);
    setEntry(out, k + 3, laneSum(s3) + entry(r3, n - 1) * last);
  }
  for (; k < count; k++) setEntry(out, k, dot(n, chosenRow(matrix, stride, chosen, k), v));
}

/** out += Σ weights[k]·rowₖ */
export function addRows(
  n: i32,
  matrix: usize,
  stride: i32,
  chosen: usize,
  count: i32,
  weights: usize,
  out: usize,
): void {
  let k = 0;
  for (; k + 4 <= count; k += 4) {
    const r0 = chosenRow(matrix, stride, chosen, k);
    const r1 = chosenRow(matrix, stride, chosen, k + 1);
    const r2 = chosenRow(matrix, stride, chosen, k + 2);
    const r3 = chosenRow(matrix, stride, chosen, k + 3);
    const w0 = readSplat(weights + bytes(k));
    const w1 = readSplat(weights + bytes(k + 1));
    const w2 = readSplat(weights + bytes(k + 2));
    const w3 = readSplat(weights + bytes(k + 3));
    for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
      const first = plus(times(w0, read(r0 + at)), times(w1, read(r1 + at)));
      const second = plus(times(w2, read(r2 + at)), times(w3, read(r3 + at)));
      write(out + at, plus(read(out + at), plus(first, second)));
    }
  }
  for (; k < count; k++) addScaled(n, out, out, entry(weights, k), chosenRow(matrix, stride, chosen, k));
}

/** Writes `values` into row and column `index` of a symmetric matrix, at the chosen places. */
export function setSymmetricRow(
  matrix: usize,
  stride: i32,
  chosen: usize,
  count: i32,
  index: i32,
  values: usize,
): void {
  for (let k = 0; k < count; k++) {
    const other = chosen ? indexAt(chosen, k) : k;
    setEntry(rowAt(matrix, stride, index), other, entry(values, k));
    setEntry(rowAt(matrix, stride, other), index, entry(values, k));
  }
}

/** out[k] += factor·v[chosen[k]] */
export function addGathered(count: i32, chosen: usize, factor: f64, v: usize, out: usize): void {
  for (let k = 0; k < count; k++) setEntry(out, k, entry(out, k) + factor * entry(v, indexAt(chosen, k)));
}
