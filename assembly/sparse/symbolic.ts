// The structure of L. Rows and columns are counted in elimination order.
//
// A supernode is a run of columns that is stored as one dense block. Supernode s has the columns from first[s], and the
// sorted rows[rowStart[s] .. rowStart[s + 1]), its own columns included. Children come before their parents.

import { setResult, useScratch } from "../runtime/memory";
import { frontLength, packedLength } from "./front";
import { Ints } from "./ints";
import { columnCounts, NONE, OrderedGraph, postorder } from "./tree";

@unmanaged
export class Structure extends OrderedGraph {
  supernodes: i32;
  first: Ints;
  rowStart: Ints;
  /** The supernode above each, its last child, and the sibling before it. */
  above: Ints;
  lastChild: Ints;
  sibling: Ints;
  rows: Ints;
}

/** Whether a supernode is worth this many stored zeros, for the sake of fewer and wider blocks (Ashcraft and Grimes 1989). */
function isWorthZeros(width: i32, height: i32, entries: f64): bool {
  const stored = f64(width) * (f64(height) - f64(width - 1) / 2);
  return stored - entries <= stored * (width <= 4 ? 0.6 : width <= 16 ? 0.3 : width <= 48 ? 0.1 : 0.03);
}

/** Fills `first` with runs of columns that have the same rows below. Returns how many there are. */
function findRuns(n: i32, parent: Ints, counts: Ints, first: Ints): i32 {
  let runs = 0;
  for (let j = 0; j < n; j++) if (j === 0 || parent[j - 1] !== j || counts[j - 1] !== counts[j] + 1) first[runs++] = j;
  first[runs] = n;
  return runs;
}

/** Joins each run with the supernodes just before it, while those are its children and add few zeros. */
function amalgamate(structure: Structure, parent: Ints, counts: Ints): void {
  const runStart = Ints.take(structure.n + 1, 0);
  const runs = findRuns(structure.n, parent, counts, runStart);
  const first = structure.first;
  let count = 0;
  for (let run = 0; run < runs; run++) {
    const end = runStart[run + 1];
    let start = runStart[run];
    let entries = sumOf(counts, start, end);
    while (count > 0 && parent[start - 1] !== NONE && parent[start - 1] < end) {
      const width = end - first[count - 1];
      const joined = entries + sumOf(counts, first[count - 1], start);
      if (!isWorthZeros(width, width + counts[end - 1] - 1, joined)) break;
      entries = joined;
      start = first[--count];
    }
    first[count++] = start;
  }
  first[count] = structure.n;
  structure.supernodes = count;
}

function sumOf(counts: Ints, from: i32, to: i32): f64 {
  let sum: f64 = 0;
  for (let j = from; j < to; j++) sum += f64(counts[j]);
  return sum;
}

/** The doubles that factoring takes at its peak, if no pivot is delayed. */
function roomFor(structure: Structure): f64 {
  let kept: f64 = 0;
  let stacked: f64 = 0;
  let peak: f64 = 0;
  for (let s = 0; s < structure.supernodes; s++) {
    const height = heightOf(structure, s);
    const width = structure.first[s + 1] - structure.first[s];
    stacked += packedLength(height - width);
    peak = max(peak, kept + frontLength(height) + stacked);
    for (let c = structure.lastChild[s]; c !== NONE; c = structure.sibling[c])
      stacked -= packedLength(heightOf(structure, c) - (structure.first[c + 1] - structure.first[c]));
    kept += f64(height) * f64(width) + f64((height + 1) >> 1);
  }
  return peak;
}

export function heightOf(structure: Structure, s: i32): i32 {
  return structure.rowStart[s + 1] - structure.rowStart[s];
}

/**
 * Finds the supernodes of a graph in the given order, which it changes for an equivalent one. `arrays` has room for
 * 6n + 64 integers and is kept, and `scratch` for 11n + 128. The results are the entries of L, the length of `rows`,
 * and the doubles and multiply-adds that factoring takes.
 */
export function findSupernodes(
  at: usize,
  n: i32,
  start: usize,
  lists: usize,
  order: usize,
  arrays: usize,
  scratch: usize,
): void {
  const structure = changetype<Structure>(at);
  structure.n = n;
  structure.start = Ints.at(start);
  structure.lists = Ints.at(lists);
  structure.order = Ints.at(order);
  useScratch(arrays);
  structure.rank = Ints.take(n, 0);
  structure.first = Ints.take(n + 1, 0);
  structure.rowStart = Ints.take(n + 1, 0);
  structure.above = Ints.take(n, NONE);
  structure.lastChild = Ints.take(n, NONE);
  structure.sibling = Ints.take(n, NONE);
  for (let k = 0; k < n; k++) structure.rank[structure.order[k]] = k;

  useScratch(scratch);
  const parent = postorder(structure);
  const counts = columnCounts(structure, parent);
  amalgamate(structure, parent, counts);
  const owner = ownersOf(structure);
  let rows: f64 = 0;
  for (let s = 0; s < structure.supernodes; s++) {
    const last = structure.first[s + 1] - 1;
    const height = last - structure.first[s] + counts[last];
    structure.rowStart[s + 1] = structure.rowStart[s] + height;
    rows += f64(height);
    if (parent[last] === NONE) continue;
    const above = owner[parent[last]];
    structure.above[s] = above;
    structure.sibling[s] = structure.lastChild[above];
    structure.lastChild[above] = s;
  }
  setResult(0, sumOf(counts, 0, n));
  setResult(1, rows);
  setResult(2, roomFor(structure));
  let work: f64 = 0;
  for (let j = 0; j < n; j++) work += f64(counts[j]) * f64(counts[j]);
  setResult(3, work / 2);
}

function ownersOf(structure: Structure): Ints {
  const owner = Ints.take(structure.n, 0);
  for (let s = 0; s < structure.supernodes; s++)
    for (let j = structure.first[s]; j < structure.first[s + 1]; j++) owner[j] = s;
  return owner;
}

/** Row i belongs to the supernodes on the paths from its entries up to its own. */
export function listSupernodeRows(at: usize, rowsAt: usize, scratch: usize): void {
  const structure = changetype<Structure>(at);
  const rows = Ints.at(rowsAt);
  structure.rows = rows;
  useScratch(scratch);
  const owner = ownersOf(structure);
  const next = Ints.take(structure.supernodes, 0);
  const lastRow = Ints.take(structure.supernodes, NONE);
  for (let s = 0; s < structure.supernodes; s++) next[s] = structure.rowStart[s];
  for (let i = 0; i < structure.n; i++) {
    const v = structure.order[i];
    lastRow[owner[i]] = i;
    rows[next[owner[i]]] = i;
    next[owner[i]] += 1;
    for (let p = structure.start[v], end = structure.start[v + 1]; p < end; p++) {
      const column = structure.rank[structure.lists[p]];
      for (let s = owner[column]; column < i && lastRow[s] !== i; s = structure.above[s]) {
        lastRow[s] = i;
        rows[next[s]] = i;
        next[s] += 1;
      }
    }
  }
}
