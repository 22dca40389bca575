// The structure of L, for a matrix already in elimination order. Row i of its strict lower triangle
// is columns[start[i] .. start[i + 1]).
//
// A supernode is a run of columns of L with the same rows below the run. Supernode s has the columns
// from first[s] and the sorted rows[rowStart[s] .. rowStart[s + 1]), its own columns included.

import { setResult, useScratch } from "../runtime/memory";
import { FAILED, FINISHED, INDEXED, SLICE } from "../runtime/slices";
import { Ints } from "./ints";

const NONE = -1;

/** What a walk over the rows keeps between slices: a count and the last row seen for each column, and the entries so far. */
let counts = changetype<Ints>(0);
let lastRow = changetype<Ints>(0);
let entries: f64 = 0;

function startWalk(n: i32, count: i32, scratch: usize): void {
  useScratch(scratch);
  counts = Ints.take(n, count);
  lastRow = Ints.take(n, NONE);
  entries = 0;
}

/**
 * Fills `first`, `rowStart` and `owner`, the supernode of each column, in slices. It fails once L has more than
 * `most` entries. Results 0 and 1 count the entries and the supernodes. `scratch` has room for 2n + 16 integers.
 */
export function findSupernodes(
  from: i32,
  n: i32,
  startAt: usize,
  columnsAt: usize,
  most: f64,
  parentAt: usize,
  firstAt: usize,
  rowStartAt: usize,
  ownerAt: usize,
  scratch: usize,
): i32 {
  const start = changetype<Ints>(startAt);
  const columns = changetype<Ints>(columnsAt);
  const parent = changetype<Ints>(parentAt);
  if (from === 0) startWalk(n, 1, scratch);
  // Row i of L is what its entries reach in the elimination tree, which the same walk builds (Liu 1990).
  const before = entries;
  for (let i = from; i < n; i++) {
    if (INDEXED * (entries - before) > SLICE) return i;
    parent[i] = NONE;
    lastRow[i] = i;
    let reached = 1;
    for (let p = start[i]; p < start[i + 1]; p++) {
      for (let j = columns[p]; lastRow[j] !== i; j = parent[j]) {
        if (parent[j] === NONE) parent[j] = i;
        lastRow[j] = i;
        counts[j] += 1;
        reached++;
      }
    }
    entries += f64(reached);
    if (entries > most) return FAILED;
  }

  const first = changetype<Ints>(firstAt);
  const rowStart = changetype<Ints>(rowStartAt);
  const owner = changetype<Ints>(ownerAt);
  let supernodes = 0;
  rowStart[0] = 0;
  for (let j = 0; j < n; j++) {
    if (j === 0 || parent[j - 1] !== j || counts[j - 1] !== counts[j] + 1) {
      first[supernodes] = j;
      rowStart[supernodes + 1] = rowStart[supernodes] + counts[j];
      supernodes++;
    }
    owner[j] = supernodes - 1;
  }
  first[supernodes] = n;
  setResult(0, entries);
  setResult(1, f64(supernodes));
  return FINISHED;
}

/** Fills `rows`, and for each entry of the matrix its `position` among the rows of its column's supernode, in slices. */
export function listSupernodeRows(
  from: i32,
  n: i32,
  startAt: usize,
  columnsAt: usize,
  parentAt: usize,
  firstAt: usize,
  rowStartAt: usize,
  ownerAt: usize,
  rowsAt: usize,
  positionAt: usize,
  scratch: usize,
): i32 {
  const start = changetype<Ints>(startAt);
  const columns = changetype<Ints>(columnsAt);
  const parent = changetype<Ints>(parentAt);
  const first = changetype<Ints>(firstAt);
  const rowStart = changetype<Ints>(rowStartAt);
  const owner = changetype<Ints>(ownerAt);
  const rows = changetype<Ints>(rowsAt);
  const position = changetype<Ints>(positionAt);
  if (from === 0) startWalk(n, 0, scratch);
  const filled = counts;
  let listed = 0;
  for (let i = from; i < n; i++) {
    if (INDEXED * f64(listed) > SLICE) return i;
    const own = owner[i];
    lastRow[own] = i;
    rows[rowStart[own] + filled[own]] = i;
    filled[own] += 1;
    for (let p = start[i]; p < start[i + 1]; p++) {
      for (let s = owner[columns[p]]; lastRow[s] !== i; s = owner[parent[first[s + 1] - 1]]) {
        lastRow[s] = i;
        rows[rowStart[s] + filled[s]] = i;
        filled[s] += 1;
        listed++;
      }
      position[p] = filled[owner[columns[p]]] - 1;
    }
  }
  return FINISHED;
}
