// Eliminates the leading columns of a dense symmetric front, with the 1 × 1 and 2 × 2 threshold pivots of Duff and
// Reid (1983). Within a panel each column is brought up to date when it is tried, and the rest wait for the panel's end.
//
// The front is stored by columns, and what is above its diagonal means nothing. An eliminated column holds L, with D on
// the diagonal. The same column of the panel W holds L·D.

import { LANE_BYTES, magnitude, minus, plus, read, splat, times, write } from "lanes";
import { subtractProduct } from "../dense/cholesky";
import { PIVOT_TOLERANCE } from "../dense/symmetric";
import { addToEntry, bytes, clear, copy, entry, exchange, setEntry } from "../runtime/memory";
import { crewSize, job, share } from "../runtime/share";
import { maxNorm } from "../vector/reduce";
import { addRows } from "../vector/rows";
import { Ints } from "./ints";

const PANEL = 40;
/** Beside a zero pivot, a column must be this small relative to what was summed into the pivot. */
const ZERO_COLUMN: f64 = 1e-10;
/** Threads share a front from this height on, each chunk taking every so many columns. */
const LEAST_SHARED = 96;
const MOST_STRIPES = 16;
const TILES = memory.data(128 * MOST_STRIPES, 16);
const WEIGHTS = memory.data(8 * (PANEL + 4), 16);

export function packedLength(size: i32): f64 {
  return (f64(size) * f64(size + 1)) / 2;
}

/** The doubles of a front with its list of rows, its sizes, and W with the packed copies of W and L. */
export function frontLength(height: i32): f64 {
  return f64(height + 4) * f64(height + 2 + 3 * (min(height, PANEL) + 2));
}

/** How many chunks take the columns of a triangle by turns. No sum depends on it. */
export function stripesOf(height: i32): i32 {
  return height < LEAST_SHARED ? 1 : min(crewSize, MOST_STRIPES);
}

/** A column stays with one thread, and so in its cache, from panel to panel. */
export function isInStripe(column: i32, stripe: i32): bool {
  return job.chunks === 1 || (column >> 3) % job.chunks === stripe;
}

@unmanaged
export class Front {
  /** A pivot must be this share of its column's largest entry. 0 allows no exchanges, and less only positive pivots. */
  threshold: f64;
  /** Whether a pivot that has cancelled counts as infinite, which leaves its variable at 0. */
  skips: bool;
  /** For each variable that leads a 2 × 2 pivot, the entry below its diagonal in D, and otherwise 0. */
  couplings: usize;
  negative: i32;
  zero: i32;

  height: i32;
  rows: Ints;
  values: usize;
  /** For each row, the size of all that went into its diagonal entry. */
  sizes: usize;
  panel: usize;
  /** The columns that may be pivots, those that have been, and those that had been when the panel began. */
  summed: i32;
  done: i32;
  panelStart: i32;
  /** Columns from here on have failed, since `done` was `doneAtRetry`. */
  untried: i32;
  doneAtRetry: i32;

  open(at: usize, height: i32, summed: i32): void {
    this.height = height;
    this.rows = Ints.at(at);
    this.values = at + bytes((height + 1) >> 1);
    this.sizes = this.values + usize(height) * bytes(height) + 8;
    this.panel = this.sizes + bytes(height + 2);
    this.summed = this.untried = summed;
    this.done = this.panelStart = this.doneAtRetry = 0;
    if (height <= 64) clear(this.values, height * height);
    else this.inStripes((stripe) => changetype<Front>(job.u).clearStripe(stripe));
  }

  /** The task finds this front as the job's u. */
  inStripes(task: (stripe: i32) => void): void {
    job.u = changetype<usize>(this);
    share(stripesOf(this.height - this.done), task);
  }

  private clearStripe(stripe: i32): void {
    for (let j = 0; j < this.height; j++) if (isInStripe(j, stripe)) clear(this.at(j, j), this.height - j);
  }

  at(row: i32, column: i32): usize {
    return this.values + usize(column) * bytes(this.height) + bytes(row);
  }

  /** Whether every column is eliminated, or has failed since the last one was. */
  get isFinished(): bool {
    return this.done === this.summed || (this.done >= this.untried && this.done === this.doneAtRetry);
  }

  /**
   * A small front has no use for panels. It takes plain pivots in order, each with its update, and leaves the first
   * doubtful one to `eliminatePanel`. Returns the entries that it has visited.
   */
  eliminateDirectly(): f64 {
    const height = this.height;
    const sizes = this.sizes;
    if (height > 16 && this.summed > 2) return 0;
    let k = 0;
    for (let column = this.values; k < this.summed; k++, column += bytes(height)) {
      const pivot = entry(column, k);
      if (!(this.isAudible(pivot, k) && isFinite(pivot)) || (this.threshold < 0 && pivot < 0)) break;
      if (this.threshold > 0 && !(abs(pivot) >= this.threshold * maxNorm(height - k - 1, column + bytes(k + 1)))) break;
      const reciprocal = 1 / pivot;
      for (let j = k + 1, target = column + bytes(height); j < height; j++, target += bytes(height)) {
        const multiplier = entry(column, j) * reciprocal;
        const weight = splat(multiplier);
        // It may spoil the first entry of the next column, which is above the diagonal.
        for (let at = bytes(j), end = bytes(height); at < end; at += LANE_BYTES)
          write(target + at, minus(read(target + at), times(weight, read(column + at))));
        addToEntry(sizes, j, abs(multiplier * entry(column, j)));
        setEntry(column, j, multiplier);
      }
      setEntry(this.couplings, this.rows[k], 0);
      this.negative += i32(pivot < 0);
    }
    this.done = k;
    return packedLength(height);
  }

  /** Returns false at a breakdown. */
  eliminatePanel(): bool {
    this.panelStart = this.done;
    while (!this.isFinished && this.done - this.panelStart < PANEL) {
      if (this.done >= this.untried) {
        this.untried = this.summed;
        this.doneAtRetry = this.done;
      }
      if (!this.tryPivot()) return false;
    }
    const count = this.done - this.panelStart;
    if (count >= 3 && this.height - this.done >= 8) this.updateInTiles(count);
    else for (let j = this.done; j < this.height && count > 0; j++) this.subtractPanel(j, j, this.at(j, j));
    return true;
  }

  private inPanel(column: i32): usize {
    return this.panel + usize(column - this.panelStart) * bytes(this.height + 2);
  }

  /** Subtracts the panel's part of a column, from a row down. It may spoil one entry past the end. */
  private subtractPanel(row: i32, column: i32, out: usize): void {
    const first = this.panelStart;
    for (let t = first; t < this.done; t++) setEntry(WEIGHTS, t - first, -entry(this.inPanel(t), column));
    addRows(this.height - row, this.at(row, first), this.height, 0, this.done - first, WEIGHTS, out);
  }

  /** Puts a column, up to date, at a place in W. */
  private fetch(column: i32, place: i32): usize {
    const out = this.inPanel(place);
    for (let i = this.done; i < column; i++) setEntry(out, i, load<f64>(this.at(column, i)));
    for (
      let from = this.at(column, column), to = out + bytes(column), end = out + bytes(this.height);
      to < end;
      from += LANE_BYTES, to += LANE_BYTES
    )
      write(to, read(from));
    this.subtractPanel(this.done, column, out + bytes(this.done));
    return out;
  }

  private isAudible(pivot: f64, row: i32): bool {
    return abs(pivot) > PIVOT_TOLERANCE * entry(this.sizes, row);
  }

  /** Eliminates the next column, alone or with another, or puts another in its place. */
  private tryPivot(): bool {
    const k = this.done;
    const column = this.fetch(k, k);
    const pivot = entry(column, k);
    const isAudible = this.isAudible(pivot, k);
    if (this.threshold < 0 && !(isAudible && pivot > 0)) return false;
    const largest = isAudible && this.threshold <= 0 ? 0 : maxNorm(this.height - k - 1, column + bytes(k + 1));
    if (!isFinite(largest + pivot + entry(this.sizes, k))) return false;
    if (isAudible && abs(pivot) >= this.threshold * largest) this.takeSingle(column, pivot);
    else if (!isAudible && (this.skips || largest <= ZERO_COLUMN * entry(this.sizes, k))) this.takeZero(column);
    else if (this.threshold === 0) return false;
    else if (!this.tryPartner(column)) this.swap(k, --this.untried);
    return true;
  }

  /** The partner has the column's largest entry among those that may be pivots. */
  private tryPartner(column: usize): bool {
    const k = this.done;
    let r = k + 1;
    for (let i = r + 1; i < this.summed; i++) if (abs(entry(column, i)) > abs(entry(column, r))) r = i;
    if (r >= this.summed || entry(column, r) === 0) return false;
    const other = this.fetch(r, k + 1);
    const a = entry(column, k);
    const b = entry(column, r);
    const c = entry(other, r);
    const first = this.largestBeside(column, r);
    const second = this.largestBeside(other, r);
    const determinant = abs(a * c - b * b);
    const growth = max(abs(c) * first + abs(b) * second, abs(b) * first + abs(a) * second);
    if (determinant > max(abs(a * c), b * b) / 2 && determinant >= this.threshold * growth) {
      this.swap(k + 1, r);
      exchange(column + bytes(k + 1), column + bytes(r));
      exchange(other + bytes(k + 1), other + bytes(r));
      this.takePair(column, other, a, b, c);
      return true;
    }
    if (!(this.isAudible(c, r) && abs(c) >= this.threshold * max(second, abs(b)))) return false;
    this.swap(k, r);
    exchange(other + bytes(k), other + bytes(r));
    copy(column + bytes(k), other + bytes(k), this.height - k);
    this.takeSingle(column, c);
    return true;
  }

  private largestBeside(column: usize, r: i32): f64 {
    const k = this.done;
    return max(maxNorm(r - k - 1, column + bytes(k + 1)), maxNorm(this.height - r - 1, column + bytes(r + 1)));
  }

  private takeSingle(column: usize, pivot: f64): void {
    const k = this.done++;
    const out = this.at(0, k);
    const reciprocal = splat(1 / pivot);
    for (let at = bytes(k + 1), end = bytes(this.height); at < end; at += LANE_BYTES) {
      const value = read(column + at);
      const multiplier = times(value, reciprocal);
      write(out + at, multiplier);
      write(this.sizes + at, plus(read(this.sizes + at), magnitude(times(value, multiplier))));
    }
    setEntry(out, k, pivot);
    setEntry(this.couplings, this.rows[k], 0);
    this.negative += i32(pivot < 0);
  }

  private takeZero(column: usize): void {
    const k = this.done++;
    clear(column + bytes(k), this.height - k);
    clear(this.at(k, k), this.height - k);
    if (this.skips) store<f64>(this.at(k, k), Infinity);
    setEntry(this.couplings, this.rows[k], 0);
    this.zero++;
  }

  /** D is [a, b; b, c]. */
  private takePair(column: usize, other: usize, a: f64, b: f64, c: f64): void {
    const k = this.done;
    const determinant = a * c - b * b;
    for (let i = k + 2; i < this.height; i++) {
      const u = entry(column, i);
      const v = entry(other, i);
      const first = (c * u - b * v) / determinant;
      const second = (a * v - b * u) / determinant;
      store<f64>(this.at(i, k), first);
      store<f64>(this.at(i, k + 1), second);
      addToEntry(this.sizes, i, abs(first * u) + abs(second * v));
    }
    store<f64>(this.at(k, k), a);
    store<f64>(this.at(k + 1, k), 0);
    store<f64>(this.at(k + 1, k + 1), c);
    setEntry(this.couplings, this.rows[k], b);
    setEntry(this.couplings, this.rows[k + 1], 0);
    this.negative += determinant < 0 ? 1 : a < 0 ? 2 : 0;
    this.done += 2;
  }

  /** Exchanges the rows and the columns p ≤ q. */
  private swap(p: i32, q: i32): void {
    if (p === q) return;
    for (let j = 0; j < p; j++) exchange(this.at(p, j), this.at(q, j));
    for (let j = p + 1; j < q; j++) exchange(this.at(j, p), this.at(q, j));
    for (let i = q + 1; i < this.height; i++) exchange(this.at(i, p), this.at(i, q));
    exchange(this.at(p, p), this.at(q, q));
    for (let t = this.panelStart; t < this.done; t++) exchange(this.inPanel(t) + bytes(p), this.inPanel(t) + bytes(q));
    exchange(this.sizes + bytes(p), this.sizes + bytes(q));
    const row = this.rows[p];
    this.rows[p] = this.rows[q];
    this.rows[q] = row;
  }

  /** Copies the rows below the panel in groups of four, each with its columns side by side. */
  private pack(out: usize, first: usize, stride: usize, count: i32): void {
    for (let i = this.done; i < this.height; i += 4) {
      for (let t = 0, from = first + bytes(i); t < count; t++, from += stride, out += 32)
        for (let part: usize = 0; part < 32; part += LANE_BYTES) write(out + part, read(from + part));
    }
  }

  private updateInTiles(count: i32): void {
    const height = this.height;
    const length = bytes(4 * count);
    const packedL = this.inPanel(this.done + 1);
    const packedW = packedL + usize((height - this.done + 3) >> 2) * length;
    this.pack(packedL, this.at(0, this.panelStart), bytes(height), count);
    this.pack(packedW, this.panel, bytes(height + 2), count);
    job.x = packedL;
    job.y = packedW;
    job.length = i32(length);
    this.inStripes((stripe) => changetype<Front>(job.u).updateStripe(stripe));
  }

  private updateStripe(stripe: i32): void {
    const height = this.height;
    const length = usize(job.length);
    for (let j = this.done, offset: usize = 0; j < height; j += 4, offset += length) {
      if (!isInStripe(j, stripe)) continue;
      const right = job.y + offset;
      for (let i = j, left = job.x + offset; i < height; i += 4, left += length) {
        if (i + 4 <= height) subtractProduct(this.at(i, j), left, right, length, bytes(height));
        else this.updateEdge(i, j, left, right, length, TILES + 128 * usize(stripe));
      }
    }
  }

  private updateEdge(i: i32, j: i32, left: usize, right: usize, length: usize, tile: usize): void {
    for (let at: usize = 0; at < 128; at += LANE_BYTES) write(tile + at, splat(0));
    subtractProduct(tile, left, right, length);
    for (let c = 0; c < min(4, this.height - j); c++)
      for (let r = 0; r < this.height - i; r++) addToEntry(this.at(i, j + c), r, entry(tile, 4 * c + r));
  }
}
