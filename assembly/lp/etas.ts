// A basis's inverse as a product of elementary matrices. Each divides one entry of a vector by its
// pivot, and subtracts multiples of the quotient from some others.

import { Doubles } from "../runtime/doubles";
import { takeScratch } from "../runtime/memory";
import { Ints } from "../sparse/ints";

/** The entries of all elementary matrices. */
@unmanaged
export class Pool {
  used: i32;
  capacity: i32;
  index: Ints;
  value: Doubles;

  push(index: i32, value: f64): void {
    this.index[this.used] = index;
    this.value[this.used++] = value;
  }
}

@unmanaged
export class EtaFile {
  count: i32;
  pool: Pool;
  row: Ints;
  start: Ints;
  end: Ints;
  pivot: Doubles;

  static take(pool: Pool, most: i32): EtaFile {
    const file = changetype<EtaFile>(takeScratch(4));
    file.count = 0;
    file.pool = pool;
    file.row = Ints.take(most, 0);
    file.start = Ints.take(most, 0);
    file.end = Ints.take(most, 0);
    file.pivot = Doubles.take(most);
    return file;
  }

  /** Makes a matrix of the pool's entries from `start` on, unless it would be the identity. Returns whether it did. */
  close(row: i32, pivot: f64, start: i32): bool {
    if (pivot === 1 && start === this.pool.used) return false;
    this.row[this.count] = row;
    this.pivot[this.count] = pivot;
    this.start[this.count] = start;
    this.end[this.count++] = this.pool.used;
    return true;
  }

  apply(k: i32, x: Doubles): void {
    const row = this.row[k];
    if (x[row] === 0) return;
    const quotient = x[row] / this.pivot[k];
    const index = this.pool.index;
    const value = this.pool.value;
    // Chains of small multipliers would otherwise run into denormals.
    x[row] = abs(quotient) < 1e-100 ? 0 : quotient;
    if (x[row] === 0) return;
    for (let p = this.start[k], end = this.end[k]; p < end; p++) x[index[p]] -= quotient * value[p];
  }

  applyTransposed(k: i32, x: Doubles): void {
    const index = this.pool.index;
    const value = this.pool.value;
    let total = x[this.row[k]];
    for (let p = this.start[k], end = this.end[k]; p < end; p++) total -= value[p] * x[index[p]];
    x[this.row[k]] = abs(total) < 1e-100 ? 0 : total / this.pivot[k];
  }
}
