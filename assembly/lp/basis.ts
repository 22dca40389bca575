// The sparse LU factors of a simplex basis, and their updates in product form.
//
// Variable j < n has column j of A, and variable n + i has the unit column i. Factoring is left-looking
// (Gilbert and Peierls 1988). It takes singletons first, which peels off the triangular part without fill,
// and puts each basic variable at the position of its pivot row.

import { Doubles } from "../runtime/doubles";
import { clear, takeScratch } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { SparseRows } from "../sparse/rows";
import { EtaFile, Pool } from "./etas";

export const MOST_UPDATES = 64;
const NONE = -1;
/** A pivot must reach this share of the largest candidate. */
const THRESHOLD: f64 = 0.1;
/** A column that elimination shrinks to this share of its size depends on the earlier ones. */
const DEPENDENT: f64 = 1e-11;

@unmanaged
export class Basis {
  m: i32;
  n: i32;
  /** Aᵀ */
  columns: SparseRows;
  /** The basic variable at each position. */
  head: Ints;
  pool: Pool;
  lower: EtaFile;
  upper: EtaFile;
  updates: EtaFile;

  // The column being eliminated: its values, the rows it touches, and a heap of the matrices of L that it meets.
  private work: Doubles;
  private touched: Ints;
  private touchedCount: i32;
  private isTouched: Ints;
  private heap: Ints;
  private heapSize: i32;
  private etaOfRow: Ints;
  // The structural candidates by row, what is left of each row and column, and the columns ready to be taken.
  private rowStart: Ints;
  private rowMembers: Ints;
  private rowCount: Ints;
  private columnCount: Ints;
  private waiting: Ints;
  private ready: Ints;
  private readyCount: i32;

  static take(columns: SparseRows): Basis {
    const basis = changetype<Basis>(takeScratch(16));
    const m = columns.width;
    const n = columns.height;
    basis.m = m;
    basis.n = n;
    basis.columns = columns;
    basis.head = Ints.take(m, NONE);
    basis.pool = changetype<Pool>(takeScratch(2));
    basis.lower = EtaFile.take(basis.pool, m);
    basis.upper = EtaFile.take(basis.pool, m);
    basis.updates = EtaFile.take(basis.pool, MOST_UPDATES);
    basis.work = Doubles.take(m);
    basis.touched = Ints.take(m, 0);
    basis.isTouched = Ints.take(m, 0);
    basis.heap = Ints.take(m, 0);
    basis.etaOfRow = Ints.take(m, NONE);
    basis.rowStart = Ints.take(m + 1, 0);
    basis.rowMembers = Ints.take(columns.start[n], 0);
    basis.rowCount = Ints.take(m, 0);
    basis.columnCount = Ints.take(n, 0);
    basis.waiting = Ints.take(n, 0);
    basis.ready = Ints.take(2 * n + m, 0);
    clear(basis.work.address, m);
    return basis;
  }

  get isFull(): bool {
    return this.updates.count === MOST_UPDATES || this.pool.used + this.m > this.pool.capacity;
  }

  /**
   * Factors the variables whose `state` is 0. Dependent ones are left out of `head`, and unit columns fill the
   * gaps. Returns false if the pool is too small.
   */
  factor(state: Ints): bool {
    this.pool.used = 0;
    this.lower.count = 0;
    this.upper.count = 0;
    this.updates.count = 0;
    const count = this.listCandidates(state);
    for (let next = 0; next < count; ) {
      const j = this.readyCount > 0 ? this.ready[--this.readyCount] : this.waiting[next++];
      if (this.columnCount[j] === NONE) continue;
      if (this.pool.used + 2 * this.m > this.pool.capacity) return false;
      this.retire(j, this.eliminate(j));
    }
    for (let i = 0; i < this.m; i++) if (this.head[i] === NONE) this.head[i] = this.n + i;
    return true;
  }

  /** x ← B⁻¹·x */
  solve(x: Doubles): void {
    for (let k = 0; k < this.lower.count; k++) this.lower.apply(k, x);
    for (let k = this.upper.count - 1; k >= 0; k--) this.upper.apply(k, x);
    for (let k = 0; k < this.updates.count; k++) this.updates.apply(k, x);
  }

  /** x ← B⁻ᵀ·x */
  solveTransposed(x: Doubles): void {
    for (let k = this.updates.count - 1; k >= 0; k--) this.updates.applyTransposed(k, x);
    for (let k = 0; k < this.upper.count; k++) this.upper.applyTransposed(k, x);
    for (let k = this.lower.count - 1; k >= 0; k--) this.lower.applyTransposed(k, x);
  }

  /** Puts variable j at a position, given B⁻¹ times its column. */
  replace(position: i32, j: i32, solved: Doubles): void {
    const start = this.pool.used;
    for (let i = 0; i < this.m; i++) if (solved[i] !== 0 && i !== position) this.pool.push(i, solved[i]);
    this.updates.close(position, solved[position], start);
    this.head[position] = j;
  }

  /** Seats the unit columns, indexes the others by row, and returns their number. */
  private listCandidates(state: Ints): i32 {
    const columns = this.columns;
    for (let i = 0; i < this.m; i++) {
      this.head[i] = state[this.n + i] === 0 ? this.n + i : NONE;
      this.etaOfRow[i] = NONE;
      this.rowCount[i] = 0;
    }
    let count = 0;
    this.readyCount = 0;
    for (let j = 0; j < this.n; j++) {
      this.columnCount[j] = state[j] === 0 ? 0 : NONE;
      if (state[j] !== 0) continue;
      for (let p = columns.start[j]; p < columns.start[j + 1]; p++) {
        this.rowCount[columns.column[p]] += 1;
        if (this.head[columns.column[p]] === NONE) this.columnCount[j] += 1;
      }
      if (this.columnCount[j] === 1) this.ready[this.readyCount++] = j;
    }
    // Short columns wait in front, by classes that grow fourfold.
    for (let least = 0, most = 4; least <= this.m; least = most, most *= 4) {
      for (let j = 0; j < this.n; j++) {
        if (this.columnCount[j] >= least && this.columnCount[j] < most) this.waiting[count++] = j;
      }
    }
    for (let i = 0, end = 0; i <= this.m; i++) {
      if (i < this.m) end += this.rowCount[i];
      this.rowStart[i] = end;
    }
    for (let k = 0; k < count; k++) {
      const j = this.waiting[k];
      for (let p = columns.start[j]; p < columns.start[j + 1]; p++) {
        const i = columns.column[p];
        this.rowStart[i] -= 1;
        this.rowMembers[this.rowStart[i]] = j;
      }
    }
    for (let i = 0; i < this.m; i++) this.offerIfSingleton(i);
    return count;
  }

  private offerIfSingleton(row: i32): void {
    if (this.rowCount[row] !== 1 || this.head[row] !== NONE) return;
    for (let p = this.rowStart[row]; p < this.rowStart[row + 1]; p++) {
      if (this.columnCount[this.rowMembers[p]] !== NONE) this.ready[this.readyCount++] = this.rowMembers[p];
    }
  }

  /** Takes column j, and its pivot row if it has one, out of the counts. */
  private retire(j: i32, row: i32): void {
    this.columnCount[j] = NONE;
    for (let p = this.columns.start[j]; p < this.columns.start[j + 1]; p++) {
      this.rowCount[this.columns.column[p]] -= 1;
      this.offerIfSingleton(this.columns.column[p]);
    }
    for (let p = row === NONE ? 0 : this.rowStart[row]; row !== NONE && p < this.rowStart[row + 1]; p++) {
      const other = this.rowMembers[p];
      if (this.columnCount[other] <= 0) continue;
      this.columnCount[other] -= 1;
      if (this.columnCount[other] === 1) this.ready[this.readyCount++] = other;
    }
  }

  /** Adds column j to L and U. Returns its pivot row, or NONE. */
  private eliminate(j: i32): i32 {
    const work = this.work;
    this.touchedCount = 0;
    this.heapSize = 0;
    let size: f64 = 0;
    for (let p = this.columns.start[j]; p < this.columns.start[j + 1]; p++) {
      this.touch(this.columns.column[p]);
      work[this.columns.column[p]] = this.columns.value[p];
      size = max(size, abs(this.columns.value[p]));
    }
    while (this.heapSize > 0) {
      const k = this.popEarliest();
      if (work[this.lower.row[k]] === 0) continue;
      for (let p = this.lower.start[k]; p < this.lower.end[k]; p++) this.touch(this.pool.index[p]);
      this.lower.apply(k, work);
    }
    const row = this.choosePivot(size);
    if (row !== NONE) this.record(j, row);
    for (let k = 0; k < this.touchedCount; k++) {
      work[this.touched[k]] = 0;
      this.isTouched[this.touched[k]] = 0;
    }
    return row;
  }

  /** Among the entries large enough, the one with the emptiest row. */
  private choosePivot(size: f64): i32 {
    let largest: f64 = 0;
    for (let k = 0; k < this.touchedCount; k++) {
      if (this.head[this.touched[k]] === NONE) largest = max(largest, abs(this.work[this.touched[k]]));
    }
    let best = NONE;
    for (let k = 0; k < this.touchedCount && largest > DEPENDENT * size; k++) {
      const i = this.touched[k];
      if (this.head[i] !== NONE || abs(this.work[i]) < THRESHOLD * largest) continue;
      const gain = best === NONE ? 1 : this.rowCount[best] - this.rowCount[i];
      if (gain > 0 || (gain === 0 && abs(this.work[i]) > abs(this.work[best]))) best = i;
    }
    return best;
  }

  private record(j: i32, row: i32): void {
    const pivot = this.work[row];
    let start = this.pool.used;
    for (let k = 0; k < this.touchedCount; k++) {
      const i = this.touched[k];
      if (this.head[i] !== NONE && this.work[i] !== 0) this.pool.push(i, this.work[i]);
    }
    this.upper.close(row, pivot, start);
    this.head[row] = j;
    start = this.pool.used;
    for (let k = 0; k < this.touchedCount; k++) {
      const i = this.touched[k];
      if (this.head[i] === NONE && this.work[i] !== 0) this.pool.push(i, this.work[i] / pivot);
    }
    if (this.lower.close(row, 1, start)) this.etaOfRow[row] = this.lower.count - 1;
  }

  private touch(row: i32): void {
    if (this.isTouched[row]) return;
    this.isTouched[row] = 1;
    this.touched[this.touchedCount++] = row;
    const eta = this.etaOfRow[row];
    if (eta === NONE) return;
    let at = this.heapSize++;
    for (; at > 0 && this.heap[(at - 1) >> 1] > eta; at = (at - 1) >> 1) this.heap[at] = this.heap[(at - 1) >> 1];
    this.heap[at] = eta;
  }

  private popEarliest(): i32 {
    const heap = this.heap;
    const earliest = heap[0];
    const last = heap[--this.heapSize];
    let at = 0;
    for (let child = 1; child < this.heapSize; at = child, child = 2 * child + 1) {
      if (child + 1 < this.heapSize && heap[child + 1] < heap[child]) child++;
      if (heap[child] >= last) break;
      heap[at] = heap[child];
    }
    heap[at] = last;
    return earliest;
  }
}
