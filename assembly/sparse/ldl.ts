// Multifrontal L·D·Lᵀ (Duff and Reid 1983). Each supernode sums its entries and its children's updates into a dense
// front, eliminates what it can, and hands the rest up. A column with no stable pivot is delayed: it joins the head of
// the parent's front. Subtrees touch only their own fronts, and the sizes of their ancestors' rows.
//
// One arena holds it all. Fronts are made at its low end, where their rows and eliminated columns stay, and the
// updates are stacked down from its high end.

import { addToEntry, bytes, copy, entry, setEntry, setResult, takeScratch, useScratch } from "../runtime/memory";
import { job, share } from "../runtime/share";
import { FAILED, FINISHED, INDEXED, SLICE } from "../runtime/slices";
import { dot } from "../vector/reduce";
import { addRows } from "../vector/rows";
import { Front, frontLength, isInStripe, packedLength, stripesOf } from "./front";
import { Ints } from "./ints";
import { accumulate, rewind } from "./pattern";
import { heightOf, Structure } from "./symbolic";
import { NONE } from "./tree";

/** As a threshold: no exchanges, and see `Front.skips`. */
const SKIPPING: f64 = -2;

@unmanaged
class Factor extends Structure {
  /** Column j has the matrix's entries entryAt[entryStart[j] .. entryStart[j + 1]), in the rows `entryRows`. */
  entryStart: Ints;
  entryAt: Ints;
  entryRows: Ints;
  /** For each front: its place in the arena in doubles, its height, and how many columns it eliminated and delayed. */
  places: Ints;
  heights: Ints;
  eliminated: Ints;
  delayed: Ints;
  couplings: usize;
  arena: usize;
  /** Room for 3n + 32 doubles. */
  scratch: usize;

  rowsOf(s: i32): Ints {
    return Ints.at(this.arena + bytes(this.places[s]));
  }

  valuesOf(s: i32): usize {
    return this.arena + bytes(this.places[s] + ((this.heights[s] + 1) >> 1));
  }
}

/** Lists the entries below the diagonal by their column in elimination order. */
function listEntries(factor: Factor, count: i32, rows: Ints, columns: Ints): void {
  const n = factor.n;
  const rank = factor.rank;
  const start = Ints.take(n + 1, 0);
  factor.entryStart = start;
  factor.entryAt = Ints.reserve(count - n);
  factor.entryRows = Ints.reserve(count - n);
  for (let k = n; k < count; k++) start.advance(min(rank[rows[k]], rank[columns[k]]) + 1);
  accumulate(start, n);
  for (let k = n; k < count; k++) {
    const p = start.advance(min(rank[rows[k]], rank[columns[k]]));
    factor.entryAt[p] = k;
    factor.entryRows[p] = max(rank[rows[k]], rank[columns[k]]);
  }
  rewind(start, n);
}

/** Completes what `findSupernodes` began at the same address, for a pattern. `room` has 6n + count + 96 doubles. */
export function describeSparseFactor(at: usize, count: i32, rows: usize, columns: usize, room: usize): void {
  const factor = changetype<Factor>(at);
  useScratch(room);
  listEntries(factor, count, Ints.at(rows), Ints.at(columns));
  factor.places = Ints.take(factor.supernodes, 0);
  factor.heights = Ints.take(factor.supernodes, 0);
  factor.eliminated = Ints.take(factor.supernodes, 0);
  factor.delayed = Ints.take(factor.supernodes, 0);
  factor.couplings = takeScratch(factor.n);
  factor.scratch = takeScratch(0);
}

// What a factorization keeps between its slices.
const front = changetype<Front>(memory.data(offsetof<Front>(), 8));
/** The arena's free part. */
let low: usize;
let high: usize;
/** For each row, the size of all that went into its diagonal entry, and its place in the front. */
let sizes: usize;
let local = changetype<Ints>(0);
/** The places in the front of a child's rows. */
let targets = changetype<Ints>(0);

/** Returns false if the arena has no room for it. */
function openFront(factor: Factor, s: i32): bool {
  let delayed = 0;
  for (let c = factor.lastChild[s]; c !== NONE; c = factor.sibling[c]) delayed += factor.delayed[c];
  const height = delayed + heightOf(factor, s);
  if (8 * frontLength(height) > f64(high - low)) return false;
  front.open(low, height, delayed + factor.first[s + 1] - factor.first[s]);
  const rows = front.rows;
  let next = 0;
  for (let c = factor.lastChild[s]; c !== NONE; c = factor.sibling[c])
    for (let k = 0; k < factor.delayed[c]; k++) rows[next++] = factor.rowsOf(c)[factor.eliminated[c] + k];
  for (let p = factor.rowStart[s]; next < height; p++) rows[next++] = factor.rows[p];
  for (let i = 0; i < height; i++) {
    local[rows[i]] = i;
    setEntry(front.sizes, i, entry(sizes, rows[i]));
  }
  return true;
}

function addEntries(factor: Factor, s: i32, entries: usize, shift: f64): void {
  for (let j = factor.first[s]; j < factor.first[s + 1]; j++) {
    const column = front.at(0, local[j]);
    const diagonal = entry(entries, factor.order[j]) + shift;
    setEntry(column, local[j], diagonal);
    addToEntry(front.sizes, local[j], abs(diagonal));
    for (let p = factor.entryStart[j], end = factor.entryStart[j + 1]; p < end; p++)
      setEntry(column, local[factor.entryRows[p]], entry(entries, factor.entryAt[p]));
  }
}

/** Takes the update on top of the stack. Its rows keep their order in the front. */
function addUpdate(factor: Factor, child: i32): void {
  const rows = Ints.at(factor.rowsOf(child).from(factor.eliminated[child]));
  const size = factor.heights[child] - factor.eliminated[child];
  const places = targets;
  for (let i = 0; i < size; i++) places[i] = local[rows[i]];
  job.n = size;
  job.x = high;
  job.y = places.from(0);
  share(stripesOf(size), addStripe);
  high += usize(packedLength(size)) << 3;
}

/** The job has the update as x, and its places as y. */
function addStripe(stripe: i32): void {
  const size = job.n;
  const places = Ints.at(job.y);
  for (let j = 0, from = job.x; j < size; from += bytes(size - j++)) {
    if (!isInStripe(places[j], stripe)) continue;
    const column = front.at(0, places[j]);
    for (let i = j, at = from; i < size; i++, at += 8) addToEntry(column, places[i], load<f64>(at));
  }
}

/** Packs the front's update at the job's `out`. */
function stackStripe(stripe: i32): void {
  const height = front.height;
  for (let j = front.done, to = job.out; j < height; to += bytes(height - j++)) {
    if (!isInStripe(j, stripe)) continue;
    if (height - j > 32) copy(to, front.at(j, j), height - j);
    else for (let i = 0, from = front.at(j, j); i < height - j; i++) setEntry(to, i, entry(from, i));
  }
}

/** Returns false if the arena has no room for its update. */
function closeFront(factor: Factor, s: i32): bool {
  const height = front.height;
  const done = front.done;
  const length = packedLength(height - done);
  if (8 * length > f64(high - front.panel)) return false;
  factor.places[s] = i32((low - factor.arena) >> 3);
  factor.heights[s] = height;
  factor.eliminated[s] = done;
  factor.delayed[s] = front.summed - done;
  high -= usize(length) << 3;
  for (let j = done; j < height; j++) setEntry(sizes, front.rows[j], entry(front.sizes, j));
  job.out = high;
  front.inStripes(stackStripe);
  low = front.at(0, done);
  return true;
}

function start(factor: Factor, threshold: f64, arena: usize, length: i32): void {
  factor.arena = low = arena;
  high = arena + bytes(length);
  useScratch(factor.scratch);
  sizes = takeScratch(factor.n);
  memory.fill(sizes, 0, bytes(factor.n));
  local = Ints.take(factor.n, 0);
  targets = Ints.take(factor.n, 0);
  front.skips = threshold === SKIPPING;
  front.threshold = front.skips ? 0 : threshold;
  front.couplings = factor.couplings;
  front.negative = front.zero = 0;
}

function fail(needsRoom: bool): i32 {
  setResult(0, needsRoom ? 1 : 0);
  return FAILED;
}

/**
 * Factors the matrix plus shift·I, in slices whose places count fronts from 1. The first n entries are its diagonal, and
 * `Front` explains the threshold. Results 0 and 1 count the negative and zero eigenvalues. After a failure, result 0
 * says whether a longer arena would help.
 */
export function sparseFactor(
  from: i32,
  at: usize,
  entries: usize,
  shift: f64,
  threshold: f64,
  arena: usize,
  length: i32,
): i32 {
  const factor = changetype<Factor>(at);
  if (from === 0) start(factor, threshold, arena, length);
  let work: f64 = 0;
  for (let s = max(from - 1, 0); s < factor.supernodes; s++) {
    if (s >= from) {
      if (!openFront(factor, s)) return fail(true);
      addEntries(factor, s, entries, shift);
      for (let c = factor.lastChild[s]; c !== NONE; c = factor.sibling[c]) addUpdate(factor, c);
    }
    if (s >= from) work += front.eliminateDirectly() * INDEXED;
    while (!front.isFinished) {
      if (work > SLICE) return s + 1;
      const before = front.done;
      if (!front.eliminatePanel()) return fail(false);
      work += (packedLength(front.height - before) + 8 * INDEXED) * (f64(front.done - before) + INDEXED);
    }
    if (factor.above[s] === NONE && front.done < front.height) return fail(false);
    if (!closeFront(factor, s)) return fail(true);
  }
  setResult(0, f64(front.negative));
  setResult(1, f64(front.zero));
  return FINISHED;
}

/** The weights with which four columns at a time are added. */
const NEGATED = memory.data(48, 16);

/** A front with few columns, or few rows, works on x in place. */
function isSlight(factor: Factor, s: i32): bool {
  return factor.eliminated[s] <= 2 || factor.heights[s] <= 12;
}

function divideByPivots(factor: Factor, s: i32, x: usize): void {
  const rows = factor.rowsOf(s);
  const values = factor.valuesOf(s);
  const step = factor.heights[s] + 1;
  for (let j = 0, count = factor.eliminated[s]; j < count; j++) {
    const a = entry(values, j * step);
    const b = entry(factor.couplings, rows[j]);
    const u = entry(x, rows[j]);
    if (b === 0) {
      setEntry(x, rows[j], u / a);
      continue;
    }
    j++;
    const c = entry(values, j * step);
    const v = entry(x, rows[j]);
    setEntry(x, rows[j - 1], (c * u - b * v) / (a * c - b * b));
    setEntry(x, rows[j], (a * v - b * u) / (a * c - b * b));
  }
}

function forwardInPlace(factor: Factor, s: i32, x: usize): void {
  const rows = factor.rowsOf(s);
  const height = factor.heights[s];
  for (let j = 0, count = factor.eliminated[s], column = factor.valuesOf(s); j < count; j++, column += bytes(height)) {
    const weight = -entry(x, rows[j]);
    for (let i = j + 1; i < height; i++) addToEntry(x, rows[i], weight * entry(column, i));
  }
}

function backwardInPlace(factor: Factor, s: i32, x: usize): void {
  const rows = factor.rowsOf(s);
  const height = factor.heights[s];
  for (let j = factor.eliminated[s] - 1; j >= 0; j--) {
    const column = factor.valuesOf(s) + bytes(j * height);
    let sum = entry(x, rows[j]);
    for (let i = height - 1; i > j; i--) sum -= entry(column, i) * entry(x, rows[i]);
    setEntry(x, rows[j], sum);
  }
}

/** x ← L⁻¹·x on one front. `part` has room for its rows. */
function solveForward(factor: Factor, s: i32, x: usize, part: usize): void {
  const rows = factor.rowsOf(s);
  const values = factor.valuesOf(s);
  const height = factor.heights[s];
  const count = factor.eliminated[s];
  for (let i = 0; i < height; i++) setEntry(part, i, entry(x, rows[i]));
  for (let first = 0; first < count; first += 4) {
    const end = min(first + 4, count);
    for (let j = first; j < end; j++) {
      const weight = -entry(part, j);
      setEntry(NEGATED, j - first, weight);
      for (let i = j + 1; i < end; i++) addToEntry(part, i, weight * entry(values, j * height + i));
    }
    addRows(height - end, values + bytes(first * height + end), height, 0, end - first, NEGATED, part + bytes(end));
  }
  for (let i = 0; i < height; i++) setEntry(x, rows[i], entry(part, i));
}

/** x ← L⁻ᵀ·x on one front. */
function solveBackward(factor: Factor, s: i32, x: usize, part: usize): void {
  const rows = factor.rowsOf(s);
  const values = factor.valuesOf(s);
  const height = factor.heights[s];
  for (let i = 0; i < height; i++) setEntry(part, i, entry(x, rows[i]));
  for (let j = factor.eliminated[s] - 1; j >= 0; j--) {
    const value = entry(part, j) - dot(height - j - 1, values + bytes(j * height + j + 1), part + bytes(j + 1));
    setEntry(part, j, value);
    setEntry(x, rows[j], value);
  }
}

/** out = scale·A⁻¹·rhs. `out` may be `rhs`. */
export function sparseSolve(at: usize, scale: f64, rhs: usize, out: usize): void {
  const factor = changetype<Factor>(at);
  useScratch(factor.scratch);
  const x = takeScratch(factor.n);
  const part = takeScratch(factor.n);
  for (let k = 0; k < factor.n; k++) setEntry(x, k, entry(rhs, factor.order[k]));
  for (let s = 0; s < factor.supernodes; s++) {
    if (isSlight(factor, s)) forwardInPlace(factor, s, x);
    else solveForward(factor, s, x, part);
    divideByPivots(factor, s, x);
  }
  for (let s = factor.supernodes - 1; s >= 0; s--) {
    if (isSlight(factor, s)) backwardInPlace(factor, s, x);
    else solveBackward(factor, s, x, part);
  }
  for (let k = 0; k < factor.n; k++) setEntry(out, factor.order[k], scale * entry(x, k));
}
