// The factors B = L·R⁻¹·U of a simplex basis. Each exchange replaces a column of U, and adds a row operation to R that
// makes U triangular again (Forrest and Tomlin 1972). A basic variable has the position of its first pivot's row.

import { Doubles } from "../runtime/doubles";
import { takeObject } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { SparseRows } from "../sparse/rows";
import { Lists, NONE, Pool } from "./lists";
import { Elimination } from "./markowitz";
import { Scattered } from "./scattered";
import { Substitution } from "./triangle";

const MOST_UPDATES = 400;
/** Factoring takes as long as reading about so many entries in a solve, for each that it stores. */
const FACTOR_COST: f64 = 12;

@unmanaged
export class Basis {
  /** How many more entries of updates the solves may read, before factoring afresh would have been cheaper. */
  private credit: f64;
  private addedEntries: f64;
  m: i32;
  size: i32;
  pool: Pool;
  /** The basic variable at each position, and each variable's position or NONE. */
  head: Ints;
  position: Ints;
  updates: i32;
  private elimination: Elimination;
  private substitution: Substitution;
  private lowerColumns: Lists;
  private lowerRows: Lists;
  private upperColumns: Lists;
  private upperRows: Lists;
  /** The order of U's pivots, with NONE where one has moved to the end, and each one's place in it. */
  private order: Ints;
  private places: Ints;
  private operations: Lists;
  /** What the last solves for an exchange held before they met U, and just after. */
  private spike: Scattered;
  private eta: Scattered;

  static take(columns: SparseRows): Basis {
    const basis = takeObject<Basis>();
    const pool = takeObject<Pool>();
    const m = columns.width;
    basis.m = m;
    basis.size = columns.height;
    basis.pool = pool;
    basis.elimination = Elimination.take(columns, pool);
    basis.substitution = Substitution.take(m);
    basis.head = basis.elimination.head;
    basis.position = Ints.reserve(basis.size);
    basis.lowerColumns = Lists.take(pool, m);
    basis.lowerRows = Lists.take(pool, m);
    basis.upperColumns = Lists.take(pool, m);
    basis.upperRows = basis.elimination.rows;
    basis.order = Ints.reserve(m + MOST_UPDATES);
    basis.places = Ints.reserve(m);
    basis.operations = Lists.take(pool, MOST_UPDATES);
    basis.spike = Scattered.take(m, 0);
    basis.eta = Scattered.take(m, 0);
    return basis;
  }

  /** See `Elimination.run`. It also fails if the pool would have little room for updates. */
  factor(state: Ints, hasChoice: bool): bool {
    const lu = this.elimination;
    const m = this.m;
    this.pool.used = 0;
    if (!lu.run(state, hasChoice)) return false;
    this.position.fill(this.size, NONE);
    for (let i = 0; i < m; i++) {
      this.position[this.head[i]] = i;
      this.order[i] = lu.order[i];
      this.places[lu.order[i]] = i;
      this.lowerColumns.start[i] = lu.columns.start[this.head[i]];
      this.lowerColumns.end[i] = lu.columns.end[this.head[i]];
    }
    const before = this.pool.used;
    for (let i = 0; i < m; i++) this.numberByPosition(i);
    if (!this.lowerRows.transpose(this.lowerColumns, m, 0) || !this.upperColumns.transpose(this.upperRows, m, 0))
      return false;
    this.updates = 0;
    this.addedEntries = 0;
    this.credit = FACTOR_COST * f64(this.pool.used - before + this.size + 2 * m) + 2 * lu.work;
    this.pool.work += this.credit;
    return this.pool.used <= this.pool.capacity - (this.pool.capacity >> 2);
  }

  private numberByPosition(row: i32): void {
    const rows = this.upperRows;
    const indices = this.pool.index;
    for (let p = rows.end[row] - 1; p >= rows.start[row]; p--) {
      const j = indices[p];
      if (this.position[j] !== NONE) indices[p] = this.position[j];
      else rows.removeAt(row, p);
    }
  }

  /** x ← B⁻¹·x. `isEntering` marks the column of the next exchange. */
  solve(x: Scattered, isEntering: bool): void {
    const m = this.m;
    const operations = this.operations;
    const indices = this.pool.index;
    const values = this.pool.value;
    const entries = x.value;
    this.substitution.solve(x, this.lowerColumns, Doubles.at(0), this.elimination.order, m, 1);
    for (let k = 0; k < this.updates; k++) {
      let total: f64 = 0;
      for (let p = operations.start[k], end = operations.end[k]; p < end; p++) total += values[p] * entries[indices[p]];
      if (total !== 0) x.add(this.rowOf(k), total);
    }
    if (isEntering) this.spike.copy(x);
    this.substitution.solve(x, this.upperColumns, this.elimination.pivots, this.order, m + this.updates, -1);
    x.density += 0.1 * (f64(x.count) / f64(m + 1) - x.density);
  }

  /** x ← B⁻ᵀ·x. `isLeaving` marks the unit row of the next exchange. */
  solveTransposed(x: Scattered, isLeaving: bool): void {
    const m = this.m;
    const operations = this.operations;
    const indices = this.pool.index;
    const values = this.pool.value;
    this.substitution.solve(x, this.upperRows, this.elimination.pivots, this.order, m + this.updates, 1);
    if (isLeaving) this.eta.copy(x);
    for (let k = this.updates - 1; k >= 0; k--) {
      const weight = x.value[this.rowOf(k)];
      if (abs(weight) <= x.floor) continue;
      for (let p = operations.start[k], end = operations.end[k]; p < end; p++) x.add(indices[p], weight * values[p]);
    }
    this.substitution.solve(x, this.lowerRows, Doubles.at(0), this.elimination.order, m, -1);
    x.density += 0.1 * (f64(x.count) / f64(m + 1) - x.density);
  }

  /** An operation never grows, so the place for its limit holds its row. */
  @inline
  private rowOf(operation: i32): i32 {
    return this.operations.limit[operation];
  }

  /** Puts variable j at a position, where B⁻¹ times its column is `alpha`. Returns false if it is time to factor afresh. */
  replace(at: i32, j: i32, alpha: f64): bool {
    this.position[this.head[at]] = NONE;
    this.position[j] = at;
    this.head[at] = j;
    if (!this.addOperation(at) || !this.replaceColumn(at)) return false;
    this.elimination.pivots[at] *= alpha;
    this.order[this.places[at]] = NONE;
    this.places[at] = this.m + this.updates++;
    this.order[this.places[at]] = at;
    this.addedEntries += f64(this.spike.count + 2 * this.eta.count);
    this.credit -= this.addedEntries;
    return this.updates < MOST_UPDATES && this.credit > 0;
  }

  private addOperation(at: i32): bool {
    const eta = this.eta;
    const pivot = this.elimination.pivots[at];
    if (!this.operations.open(this.updates, eta.count)) return false;
    this.operations.limit[this.updates] = at;
    for (let k = 0; k < eta.count; k++) {
      const i = eta.index[k];
      if (i !== at) this.operations.push(this.updates, i, pivot * eta.value[i]);
    }
    return true;
  }

  private replaceColumn(at: i32): bool {
    const columns = this.upperColumns;
    const rows = this.upperRows;
    const indices = this.pool.index;
    const spike = this.spike;
    for (let p = columns.start[at], end = columns.end[at]; p < end; p++) rows.remove(indices[p], at);
    for (let p = rows.start[at], end = rows.end[at]; p < end; p++) columns.remove(indices[p], at);
    rows.end[at] = rows.start[at];
    if (!columns.open(at, spike.count)) return false;
    for (let k = 0; k < spike.count; k++) {
      const i = spike.index[k];
      if (i === at || abs(spike.value[i]) <= 1e-15) continue;
      if (!rows.reserve(i, 1)) return false;
      rows.push(i, at, spike.value[i]);
      columns.push(at, i, spike.value[i]);
    }
    return true;
  }
}
