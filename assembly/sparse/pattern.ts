// Patterns: lists of positions in a matrix, by their `rows` and `columns`.

import { useScratch } from "../runtime/memory";
import { Ints } from "./ints";

/** Turns the length of each list, stored one place late, into its start. */
export function accumulate(starts: Ints, count: i32): void {
  for (let key = 0; key < count; key++) starts[key + 1] += starts[key];
}

/** Undoes the advance of each start to the next, which filling the lists has caused. */
export function rewind(starts: Ints, count: i32): void {
  memory.copy(starts.from(1), starts.from(0), usize(count) << 2);
  starts[0] = 0;
}

/** Sorts `items` by their keys, and keeps the order of equals. */
function sortByKey(count: i32, items: Ints, keys: Ints, keyCount: i32): Ints {
  const next = Ints.take(keyCount + 1, 0);
  const sorted = Ints.reserve(count);
  for (let k = 0; k < count; k++) next[keys[k] + 1] += 1;
  accumulate(next, keyCount);
  for (let k = 0; k < count; k++) sorted[next.advance(keys[items[k]])] = items[k];
  return sorted;
}

/**
 * Overwrites a pattern with its distinct positions, by rows and then columns, and returns their number. `places` gets
 * the place of each listed entry among them. `scratch` has room for 2·count + height + width + 32 integers.
 */
export function sortEntries(
  count: i32,
  rowsAt: usize,
  columnsAt: usize,
  height: i32,
  width: i32,
  placesAt: usize,
  scratch: usize,
): i32 {
  const rows = Ints.at(rowsAt);
  const columns = Ints.at(columnsAt);
  const places = Ints.at(placesAt);
  useScratch(scratch);
  for (let k = 0; k < count; k++) places[k] = k;
  const kept = sortByKey(count, places, columns, width);
  const order = sortByKey(count, kept, rows, height);
  let distinct = 0;
  for (let p = 0, last = 0; p < count; p++) {
    const k = order[p];
    if (p === 0 || rows[k] !== rows[last] || columns[k] !== columns[last]) {
      order[distinct] = rows[k];
      kept[distinct++] = columns[k];
    }
    places[k] = distinct - 1;
    last = k;
  }
  memory.copy(rowsAt, order.from(0), usize(distinct) << 2);
  memory.copy(columnsAt, kept.from(0), usize(distinct) << 2);
  return distinct;
}

/**
 * `sortEntries` for a symmetric pattern, which gets its n diagonal entries and then its strict lower triangle. An entry
 * above the diagonal stands for its mirror image, or has place −1 if that is listed too. The three lists have room for
 * count + n entries, and `scratch` for 3·count + 4n + 64.
 */
export function sortTriangle(
  n: i32,
  count: i32,
  rowsAt: usize,
  columnsAt: usize,
  placesAt: usize,
  scratch: usize,
): i32 {
  const rows = Ints.at(rowsAt);
  const columns = Ints.at(columnsAt);
  const places = Ints.at(placesAt);
  useScratch(scratch);
  const isAbove = Ints.reserve(count);
  // The diagonal goes through as a row before all others.
  for (let k = 0; k < count + n; k++) {
    const row = k < count ? rows[k] : k - count;
    const column = k < count ? columns[k] : row;
    if (k < count) isAbove[k] = i32(row < column);
    rows[k] = row === column ? 0 : 1 + max(row, column);
    columns[k] = min(row, column);
  }
  const rest = Ints.reserve(0).from(0);
  const distinct = sortEntries(count + n, rowsAt, columnsAt, n + 1, n, placesAt, rest);
  for (let k = 0; k < distinct; k++) rows[k] = k < n ? k : rows[k] - 1;
  useScratch(rest);
  const isListedBelow = Ints.take(distinct, 0);
  for (let k = 0; k < count; k++) if (!isAbove[k]) isListedBelow[places[k]] = 1;
  for (let k = 0; k < count; k++) if (isAbove[k] && isListedBelow[places[k]]) places[k] = -1;
  return distinct;
}

/** Where each row of a sorted pattern starts. `starts` begins as zeros. */
export function findRowStarts(count: i32, rows: usize, height: i32, starts: usize): void {
  for (let k = 0; k < count; k++) Ints.at(starts).advance(Ints.at(rows)[k] + 1);
  accumulate(Ints.at(starts), height);
}

/** The graph of a pattern from `sortTriangle`: variable v has the neighbours lists[start[v] .. start[v + 1]). */
export function listNeighbours(
  n: i32,
  count: i32,
  rowsAt: usize,
  columnsAt: usize,
  startAt: usize,
  listsAt: usize,
): void {
  const rows = Ints.at(rowsAt);
  const columns = Ints.at(columnsAt);
  const start = Ints.at(startAt);
  const lists = Ints.at(listsAt);
  start.fill(n + 1, 0);
  for (let k = n; k < count; k++) {
    start[rows[k] + 1] += 1;
    start[columns[k] + 1] += 1;
  }
  accumulate(start, n);
  for (let k = n; k < count; k++) {
    lists[start.advance(rows[k])] = columns[k];
    lists[start.advance(columns[k])] = rows[k];
  }
  rewind(start, n);
}

/** out[k] = first + k·step + offsets[k], or without them if they are null. `out` may be `offsets`. */
export function countOff(count: i32, first: i32, step: i32, offsets: usize, out: usize): void {
  for (let k = 0; k < count; k++) Ints.at(out)[k] = first + k * step + (offsets ? Ints.at(offsets)[k] : 0);
}
