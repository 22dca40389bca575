// Left-looking supernodal L·D·Lᵀ, in the order given and without pivoting. See symbolic.ts.
//
// Supernode s is a dense block from values[block[s]], column by column, with one spare entry at the
// end. D is on its diagonal, and what is above that means nothing.

import { LANE_BYTES, splat, write } from "lanes";
import { subtractProduct } from "../dense/cholesky";
import { PIVOT_TOLERANCE } from "../dense/symmetric";
import { addToEntry, bytes, clear, entry, setEntry, setResult, takeScratch, useScratch } from "../runtime/memory";
import { FAILED, FINISHED, INDEXED, SLICE } from "../runtime/slices";
import { dot, maxNorm } from "../vector/reduce";
import { addRows } from "../vector/rows";
import { addScaled } from "../vector/vector";
import { Ints } from "./ints";

const NONE = -1;
/** Beside a zero pivot, a column must be this small relative to what was summed into the pivot. */
const ZERO_COLUMN: f64 = 1e-10;

@unmanaged
class Factor {
  n: i32;
  supernodes: i32;
  first: Ints;
  rowStart: Ints;
  rows: Ints;
  owner: Ints;
  block: Ints;
  order: Ints;
  values: usize;
  /** Room for 7n + 32 doubles. */
  scratch: usize;

  height(s: i32): i32 {
    return this.rowStart[s + 1] - this.rowStart[s];
  }

  width(s: i32): i32 {
    return this.first[s + 1] - this.first[s];
  }

  at(s: i32, row: i32, column: i32): usize {
    return this.values + bytes(this.block[s] + column * this.height(s) + row);
  }
}

export function describeSparseFactor(
  at: usize,
  n: i32,
  supernodes: i32,
  first: usize,
  rowStart: usize,
  rows: usize,
  owner: usize,
  block: usize,
  order: usize,
  values: usize,
  scratch: usize,
): void {
  const factor = changetype<Factor>(at);
  factor.n = n;
  factor.supernodes = supernodes;
  factor.first = changetype<Ints>(first);
  factor.rowStart = changetype<Ints>(rowStart);
  factor.rows = changetype<Ints>(rows);
  factor.owner = changetype<Ints>(owner);
  factor.block = changetype<Ints>(block);
  factor.order = changetype<Ints>(order);
  factor.values = values;
  factor.scratch = scratch;
}

/** Scratch: the weights of an update, and for each pivot the size of all that went into it. */
let weights: usize;
let sizes: usize;
/** Each row's position in the supernode being factored. */
let local = changetype<Ints>(0);
/** Each finished supernode waits in the list of the next one that it updates, at its row `resume`. */
let waiting = changetype<Ints>(0);
let behind = changetype<Ints>(0);
let resume = changetype<Ints>(0);
let negative = 0;
let zero = 0;
/** The multiply-adds of this slice. */
let work: f64 = 0;

const TILE = memory.data(128, 16);
/** Updates by fewer columns than this are not worth tiles. */
const LEAST_TILED = 3;
/** An update takes this many rows at a time, so that a slice can end within it. */
const ROWS_AT_ONCE = 16;

/** The weight −L[row][k]·D[k] of each column k from `first` up to `end`, `step` entries apart. */
function weigh(factor: Factor, s: i32, row: i32, first: i32, end: i32, out: usize, step: i32): void {
  const height = factor.height(s);
  const top = factor.at(s, 0, 0);
  let size: f64 = 0;
  for (let k = first; k < end; k++) {
    const multiplier = entry(top, k * height + row);
    const weight = -multiplier * entry(top, k * height + k);
    setEntry(out, (k - first) * step, weight);
    size += abs(weight * multiplier);
  }
  addToEntry(sizes, factor.rows[factor.rowStart[s] + row], size);
}

/** Updates the columns of `target` that match `width` rows of `source` from `row` on, by its first `count` columns. */
function applyTiled(factor: Factor, source: i32, row: i32, width: i32, count: i32, target: i32): void {
  const rows = changetype<Ints>(factor.rows.from(factor.rowStart[source]));
  const height = factor.height(source);
  if (width < 4) clear(weights, 4 * count);
  for (let c = 0; c < width; c++) weigh(factor, source, row + c, 0, count, weights + bytes(c), 4);
  for (let i = row; i < height; i += 4) {
    for (let at: usize = 0; at < 128; at += LANE_BYTES) write(TILE + at, splat(0));
    subtractProduct(TILE, factor.at(source, i, 0), weights, bytes(4 * count), bytes(height));
    for (let c = 0; c < width; c++) {
      const column = factor.at(target, 0, rows[row + c] - factor.first[target]);
      for (let r = 0, end = min(4, height - i); r < end; r++)
        addToEntry(column, local[rows[i + r]], -entry(TILE, 4 * c + r));
    }
  }
}

/** Applies `source`, from its row `row` on, to the next few columns of `target`. Returns its first row past them. */
function applySupernode(factor: Factor, source: i32, row: i32, target: i32): i32 {
  const rows = changetype<Ints>(factor.rows.from(factor.rowStart[source]));
  const height = factor.height(source);
  const count = factor.width(source);
  let end = row;
  while (end < min(height, row + ROWS_AT_ONCE) && rows[end] < factor.first[target + 1]) end++;
  work += f64(height - row) * f64(end - row) * (f64(count) + INDEXED);
  for (; count >= LEAST_TILED && row < end; row += 4) applyTiled(factor, source, row, min(4, end - row), count, target);
  for (; row < end; row++) {
    const column = factor.at(target, 0, rows[row] - factor.first[target]);
    weigh(factor, source, row, 0, count, weights, 1);
    for (let k = 0; k < count; k++) {
      const from = factor.at(source, 0, k);
      const weight = entry(weights, k);
      for (let i = row; i < height; i++) addToEntry(column, local[rows[i]], weight * entry(from, i));
    }
  }
  return end;
}

/** Returns the sign of the pivot, or NaN if elimination cannot go on. */
function finishColumn(factor: Factor, s: i32, column: i32): f64 {
  const diagonal = factor.at(s, column, column);
  const height = factor.height(s);
  const below = height - column - 1;
  const first = column & ~3;
  work += f64(below) * (f64(column) + INDEXED);
  if (column === first && first > 0) applyTiled(factor, s, first, min(4, factor.width(s) - first), first, s);
  weigh(factor, s, column, first, column, weights, 1);
  addRows(below + 1, factor.at(s, column, first), height, 0, column - first, weights, diagonal);
  const pivot = load<f64>(diagonal);
  const size = entry(sizes, factor.first[s] + column);
  if (abs(pivot) > PIVOT_TOLERANCE * size) {
    for (let i = 1; i <= below; i++) setEntry(diagonal, i, entry(diagonal, i) / pivot);
    return pivot > 0 ? 1 : -1;
  }
  if (!isFinite(size) || !(maxNorm(below + 1, diagonal) <= ZERO_COLUMN * size)) return NaN;
  clear(diagonal, below + 1);
  return 0;
}

function startFactor(factor: Factor): void {
  const n = factor.n;
  useScratch(factor.scratch);
  weights = takeScratch(4 * n);
  sizes = takeScratch(n);
  local = Ints.take(n, 0);
  waiting = Ints.take(n, NONE);
  behind = Ints.take(n, NONE);
  resume = Ints.take(n, 0);
  negative = 0;
  zero = 0;
}

function openSupernode(factor: Factor, s: i32): void {
  for (let i = 0; i < factor.height(s); i++) local[factor.rows[factor.rowStart[s] + i]] = i;
  for (let j = 0; j < factor.width(s); j++) setEntry(sizes, factor.first[s] + j, abs(load<f64>(factor.at(s, j, j))));
}

/**
 * Factors the matrix that has been scattered into the blocks, in slices whose places count columns from 1. It fails if
 * it breaks down, or with `needsDefinite` at the first pivot that is not positive. Results 0 and 1 count the negative
 * and zero pivots.
 */
export function sparseFactor(from: i32, at: usize, needsDefinite: bool): i32 {
  const factor = changetype<Factor>(at);
  if (from === 0) startFactor(factor);
  work = 0;
  for (let column = max(from - 1, 0); column < factor.n; column++) {
    const s = factor.owner[column];
    const j = column - factor.first[s];
    if (j === 0 && column >= from) openSupernode(factor, s);
    // A source with rows left for this supernode goes back to the head of its list.
    for (let source = waiting[s]; source !== NONE && work < SLICE; source = waiting[s]) {
      waiting[s] = behind[source];
      enqueue(factor, source, applySupernode(factor, source, resume[source], s));
    }
    if (work >= SLICE) return column + 1;
    const sign = finishColumn(factor, s, j);
    if (isNaN(sign) || (needsDefinite && sign <= 0)) return FAILED;
    negative += i32(sign < 0);
    zero += i32(sign === 0);
    if (j + 1 === factor.width(s)) enqueue(factor, s, j + 1);
  }
  setResult(0, f64(negative));
  setResult(1, f64(zero));
  return FINISHED;
}

function enqueue(factor: Factor, s: i32, row: i32): void {
  if (row === factor.height(s)) return;
  const target = factor.owner[factor.rows[factor.rowStart[s] + row]];
  resume[s] = row;
  behind[s] = waiting[target];
  waiting[target] = s;
}

/** out = scale·A⁻¹·rhs. `out` may be `rhs`. */
export function sparseSolve(at: usize, scale: f64, rhs: usize, out: usize): void {
  const factor = changetype<Factor>(at);
  useScratch(factor.scratch);
  const x = takeScratch(factor.n);
  const front = takeScratch(factor.n);
  for (let k = 0; k < factor.n; k++) setEntry(x, k, entry(rhs, factor.order[k]));
  for (let s = 0; s < factor.supernodes; s++) {
    const height = factor.height(s);
    const rows = changetype<Ints>(factor.rows.from(factor.rowStart[s]));
    for (let i = 0; i < height; i++) setEntry(front, i, entry(x, rows[i]));
    for (let j = 0; j < factor.width(s); j++) {
      const rest = front + bytes(j + 1);
      addScaled(height - j - 1, rest, rest, -entry(front, j), factor.at(s, j + 1, j));
    }
    for (let i = 0; i < height; i++) setEntry(x, rows[i], entry(front, i));
  }
  for (let s = factor.supernodes - 1; s >= 0; s--) {
    const height = factor.height(s);
    const rows = changetype<Ints>(factor.rows.from(factor.rowStart[s]));
    for (let i = 0; i < height; i++) setEntry(front, i, entry(x, rows[i]));
    for (let j = factor.width(s) - 1; j >= 0; j--) {
      const diagonal = factor.at(s, j, j);
      const value = entry(front, j) / load<f64>(diagonal) - dot(height - j - 1, diagonal + 8, front + bytes(j + 1));
      setEntry(front, j, value);
      setEntry(x, rows[j], value);
    }
  }
  for (let k = 0; k < factor.n; k++) setEntry(out, factor.order[k], scale * entry(x, k));
}
