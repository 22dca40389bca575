// A sparse matrix as a list of `count` entries, with their `rows` and `columns`. A symmetric one
// lists its n diagonal entries first, and then its strict lower triangle.

import { firstLane, larger, readOne, splat } from "lanes";
import { scaledEntry } from "../dense/symmetric";
import { probedEntry } from "../differences/difference";
import { addToEntry, bytes, entry, indexAt, setEntry } from "../runtime/memory";
import { multiply } from "../vector/vector";

/** out[places[k]] += values[k], plus `shift` for the first n. A negative place is skipped. */
export function scatterEntries(count: i32, values: usize, places: usize, n: i32, shift: f64, out: usize): void {
  for (let k = 0; k < count; k++) {
    const place = indexAt(places, k);
    if (place >= 0) addToEntry(out, place, k < n ? entry(values, k) + shift : entry(values, k));
  }
}

/** out = A·v. `out` must not be `v`. */
export function sparseMultiply(
  n: i32,
  count: i32,
  rows: usize,
  columns: usize,
  values: usize,
  v: usize,
  out: usize,
): void {
  multiply(n, out, values, v);
  for (let k = n; k < count; k++) {
    const i = indexAt(rows, k);
    const j = indexAt(columns, k);
    addToEntry(out, i, entry(values, k) * entry(v, j));
    addToEntry(out, j, entry(values, k) * entry(v, i));
  }
}

/** A ← D·A·D; see `scaledEntry`. */
export function sparseScale(
  n: i32,
  count: i32,
  rows: usize,
  columns: usize,
  values: usize,
  d: usize,
  removed: f64,
): void {
  for (let k = 0; k < count; k++) {
    setEntry(
      values,
      k,
      scaledEntry(entry(values, k), entry(d, indexAt(rows, k)), entry(d, indexAt(columns, k)), k < n ? removed : 0),
    );
  }
}

/** For each probed variable j, fills the entries[starts[j] .. starts[j + 1]) from the matching `components`. */
export function sparseColumns(
  count: i32,
  members: usize,
  starts: usize,
  entries: usize,
  components: usize,
  values: usize,
): void {
  for (let k = 0; k < count; k++) {
    const j = indexAt(members, k);
    for (let p = indexAt(starts, j), end = indexAt(starts, j + 1); p < end; p++) {
      setEntry(values, indexAt(entries, p), probedEntry(indexAt(components, p), j));
    }
  }
}

/** out[places[k]] += left[leftAt[k]]·right[rightAt[k]]: any product with a sparse matrix, given its index lists. */
export function addPairProducts(
  count: i32,
  places: usize,
  left: usize,
  leftAt: usize,
  right: usize,
  rightAt: usize,
  out: usize,
): void {
  for (let k = 0; k < count; k++) {
    addToEntry(out, indexAt(places, k), entry(left, indexAt(leftAt, k)) * entry(right, indexAt(rightAt, k)));
  }
}

/** out[k] = source[places[k]] */
export function gatherEntries(count: i32, source: usize, places: usize, out: usize): void {
  for (let k = 0; k < count; k++) setEntry(out, k, entry(source, indexAt(places, k)));
}

/** One round of Ruiz's scaling: divides each d by the root of the largest magnitude in its row of D·A·D. */
export function equilibrate(
  n: i32,
  count: i32,
  rows: usize,
  columns: usize,
  values: usize,
  d: usize,
  largest: usize,
): void {
  for (let i = 0; i < n; i++) setEntry(largest, i, abs(entry(values, i)) * entry(d, i) * entry(d, i));
  for (let k = n; k < count; k++) {
    const i = indexAt(rows, k);
    const j = indexAt(columns, k);
    const size = splat(abs(entry(values, k)) * entry(d, i) * entry(d, j));
    setEntry(largest, i, firstLane(larger(readOne(largest + bytes(i)), size)));
    setEntry(largest, j, firstLane(larger(readOne(largest + bytes(j)), size)));
  }
  for (let i = 0; i < n; i++) if (entry(largest, i) > 1e-250) setEntry(d, i, entry(d, i) / sqrt(entry(largest, i)));
}
