// Sparse Gaussian elimination with threshold pivots of least fill (Markowitz 1957), searched as by Suhl and Suhl (1990).
// It takes any number of candidate columns, and so also chooses a basis among them.

import { Doubles } from "../runtime/doubles";
import { takeObject } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { SparseRows } from "../sparse/rows";
import { Buckets, Lists, NONE, Pool } from "./lists";
import { BASIC, SPARE } from "./states";

/** A pivot must reach this share of its column's largest entry. */
const THRESHOLD: f64 = 0.1;
/** A column that shrinks to this share of its size depends on the earlier ones. Where there is a choice, the second holds. */
const DEPENDENT: f64 = 1e-11;
const NEARLY_DEPENDENT: f64 = 1e-7;
const CANCELLATION: f64 = 4e-16;
const MOST_SEARCHED = 4;

@unmanaged
export class Elimination {
  /** Of the best pivot so far: the fill that it could cause, and its share of its column. */
  private fill: f64;
  private share: f64;
  private row: i32;
  private column: i32;

  private matrix: SparseRows;
  private m: i32;
  private size: i32;
  private state: Ints;
  /** The state of the columns that may be pivots now, and how many are left. */
  private eligible: i32;
  private left: i32;
  private hasChoice: bool;
  /** What is left of each column, and once it is a pivot's, its part of L. */
  columns: Lists;
  /** The columns that are left in each row, and once it is a pivot's, its part of U. */
  rows: Lists;
  private byLength: Buckets;
  private rowsByLength: Buckets;
  private firstSizes: Doubles;
  /** For the rows of the pivot's column: their multipliers, and the last column in which each was met. Others have NONE. */
  private multipliers: Doubles;
  private met: Ints;

  /** For each row, its pivot's column and value. */
  head: Ints;
  pivots: Doubles;
  /** The rows that are done, in their order. */
  order: Ints;
  private done: i32;
  /** The entries visited. */
  work: f64;

  /** Each row of `matrix` is a variable's column, and the last m of them are the identity. */
  static take(matrix: SparseRows, pool: Pool): Elimination {
    const lu = takeObject<Elimination>();
    const m = matrix.width;
    const size = matrix.height;
    lu.matrix = matrix;
    lu.m = m;
    lu.size = size;
    lu.columns = Lists.take(pool, size);
    lu.rows = Lists.take(pool, m);
    lu.byLength = Buckets.take(size, m);
    lu.rowsByLength = Buckets.take(m, size);
    lu.firstSizes = Doubles.take(size);
    lu.multipliers = Doubles.take(m);
    lu.met = Ints.reserve(m);
    lu.head = Ints.reserve(m);
    lu.pivots = Doubles.take(m);
    lu.order = Ints.reserve(m);
    return lu;
  }

  /** Takes the basic columns, then the spare ones, and then unit columns, while they are independent. False if the pool is full. */
  run(state: Ints, hasChoice: bool): bool {
    this.state = state;
    this.hasChoice = hasChoice;
    if (!this.load() || !this.eliminateAll(BASIC) || !this.eliminateAll(SPARE)) return false;
    for (let i = 0; i < this.m; i++) {
      if (this.head[i] !== NONE) continue;
      this.rows.open(i, 0);
      this.seatUnit(i);
    }
    return true;
  }

  private seat(row: i32, column: i32, pivot: f64): void {
    this.head[row] = column;
    this.pivots[row] = pivot;
    this.order[this.done++] = row;
  }

  private seatUnit(row: i32): void {
    const j = this.size - this.m + row;
    this.columns.open(j, 0);
    this.seat(row, j, 1);
  }

  private isCandidate(j: i32): bool {
    return this.state[j] === SPARE || (this.state[j] === BASIC && j < this.size - this.m);
  }

  private load(): bool {
    const matrix = this.matrix;
    const rows = this.rows;
    const columns = this.columns;
    const m = this.m;
    this.done = 0;
    this.work = 0;
    this.head.fill(m, NONE);
    this.met.fill(m, NONE);
    this.byLength.empty(this.size, m);
    this.rowsByLength.empty(m, this.size);
    rows.limit.fill(m, 2);
    for (let j = 0; j < this.size; j++) {
      if (!this.isCandidate(j)) continue;
      for (let p = matrix.start[j], end = matrix.start[j + 1]; p < end; p++) rows.limit.advance(matrix.column[p]);
    }
    for (let i = 0; i < m; i++) {
      if (!rows.open(i, rows.limit[i])) return false;
      if (this.state[this.size - m + i] === BASIC) this.seatUnit(i);
    }
    for (let j = 0; j < this.size; j++) {
      if (!this.isCandidate(j)) continue;
      if (!columns.open(j, matrix.start[j + 1] - matrix.start[j] + 1)) return false;
      let largest: f64 = 0;
      for (let p = matrix.start[j], end = matrix.start[j + 1]; p < end; p++) {
        const i = matrix.column[p];
        const value = matrix.value[p];
        if (value === 0) continue;
        if (abs(value) > largest) largest = abs(value);
        rows.push(i, j, value);
        if (this.head[i] === NONE) columns.push(j, i, value);
      }
      this.firstSizes[j] = largest;
    }
    return true;
  }

  private eliminateAll(eligible: i32): bool {
    if (this.done === this.m) return true;
    this.eligible = eligible;
    this.left = 0;
    for (let j = 0; j < this.size; j++) {
      if (this.state[j] !== eligible || !this.isCandidate(j)) continue;
      this.byLength.file(j, this.columns.lengthOf(j));
      this.left++;
    }
    for (let i = 0; i < this.m; i++) if (this.head[i] === NONE) this.rowsByLength.file(i, this.rows.lengthOf(i));
    for (; this.left > 0 && this.done < this.m; this.left--) {
      this.search();
      this.withdraw(this.column);
      if (this.row !== NONE && !this.eliminate(this.row, this.column)) return false;
    }
    return true;
  }

  private leastOf(j: i32): f64 {
    return (this.hasChoice ? NEARLY_DEPENDENT : DEPENDENT) * this.firstSizes[j];
  }

  private offer(i: i32, j: i32, share: f64): void {
    const fill = f64(this.rows.lengthOf(i) - 1) * f64(this.columns.lengthOf(j) - 1);
    if (fill > this.fill || (fill === this.fill && share <= this.share)) return;
    this.fill = fill;
    this.share = share;
    this.row = i;
    this.column = j;
  }

  /** Sets `row` and `column` to a pivot, or `row` to NONE for a dependent column. */
  private search(): void {
    this.fill = Infinity;
    for (let length = 0, searched = 0; ; length++) {
      const leastFill = f64(length - 1) * f64(length - 1);
      for (let j = this.byLength.first[length]; j !== NONE; j = this.byLength.next[j])
        if (!this.searchColumn(j) || this.fill <= leastFill || ++searched >= MOST_SEARCHED) return;
      for (let i = this.rowsByLength.first[length]; i !== NONE; i = this.rowsByLength.next[i]) {
        this.searchRow(i);
        if (this.fill === Infinity) this.rowsByLength.drop(i);
        else if (this.fill <= leastFill + f64(length - 1) || ++searched >= MOST_SEARCHED) return;
      }
      if (this.fill <= f64(length) * f64(length) || length === this.m) return;
    }
  }

  private searchColumn(j: i32): bool {
    const columns = this.columns;
    const largest = columns.largestOf(j);
    if (!(largest > this.leastOf(j) && largest < Infinity)) {
      this.row = NONE;
      this.column = j;
      return false;
    }
    for (let p = columns.start[j], end = columns.end[j]; p < end; p++) {
      const size = abs(columns.pool.value[p]);
      if (size >= THRESHOLD * largest) this.offer(columns.pool.index[p], j, size / largest);
    }
    return true;
  }

  private searchRow(i: i32): void {
    const columns = this.columns;
    const length = this.rows.lengthOf(i);
    // A row's only entry changes no other, so it need not be large.
    const threshold = length === 1 && !this.hasChoice ? 0 : THRESHOLD;
    for (let p = this.rows.start[i], end = this.rows.end[i]; p < end; p++) {
      const j = columns.pool.index[p];
      if (this.state[j] !== this.eligible || f64(length - 1) * f64(columns.lengthOf(j) - 1) >= this.fill) continue;
      const size = abs(columns.pool.value[columns.find(j, i)]);
      const share = size / columns.largestOf(j);
      if (share >= threshold && size > this.leastOf(j)) this.offer(i, j, share);
    }
  }

  /** Takes a column out of the rows that are left. */
  private withdraw(j: i32): void {
    const columns = this.columns;
    const rows = this.rows;
    this.byLength.drop(j);
    for (let p = columns.start[j], end = columns.end[j]; p < end; p++) {
      const i = columns.pool.index[p];
      rows.remove(i, j);
      if (this.row === NONE) this.rowsByLength.file(i, rows.lengthOf(i));
    }
  }

  private eliminate(row: i32, column: i32): bool {
    const columns = this.columns;
    const rows = this.rows;
    const indices = columns.pool.index;
    const values = columns.pool.value;
    const pivot = columns.remove(column, row);
    const first = columns.start[column];
    const end = columns.end[column];
    this.seat(row, column, pivot);
    this.rowsByLength.drop(row);
    for (let p = first; p < end; p++) {
      values[p] /= pivot;
      this.multipliers[indices[p]] = values[p];
      this.met[indices[p]] = column;
    }
    for (let p = rows.start[row], last = rows.end[row]; p < last; p++) {
      const j = indices[p];
      values[p] = columns.remove(j, row);
      if (first < end && !this.subtract(j, values[p], first, end)) return false;
      if (this.state[j] === this.eligible) this.byLength.file(j, columns.lengthOf(j));
    }
    for (let p = first; p < end; p++) {
      this.met[indices[p]] = NONE;
      this.rowsByLength.file(indices[p], rows.lengthOf(indices[p]));
    }
    return true;
  }

  /** Subtracts a multiple of the multipliers, which the pool holds from `first` to `end`, from column j. */
  private subtract(j: i32, weight: f64, first: i32, end: i32): bool {
    const columns = this.columns;
    const indices = columns.pool.index;
    const values = columns.pool.value;
    const met = this.met;
    const multipliers = this.multipliers;
    let missing = end - first;
    this.work += f64(columns.lengthOf(j) + missing);
    for (let p = columns.end[j] - 1, start = columns.start[j]; p >= start; p--) {
      const i = indices[p];
      if (met[i] === NONE) continue;
      met[i] = j;
      missing--;
      const old = values[p];
      const value = old - weight * multipliers[i];
      values[p] = value;
      if (abs(value) > CANCELLATION * abs(old)) continue;
      columns.removeAt(j, p);
      this.rows.remove(i, j);
    }
    if (!columns.reserve(j, missing)) return false;
    for (let p = first; missing > 0; p++) {
      const i = indices[p];
      if (met[i] === j) continue;
      if (!this.rows.reserve(i, 1)) return false;
      this.rows.push(i, j, 0);
      columns.push(j, i, -weight * values[p]);
      missing--;
    }
    return true;
  }
}
