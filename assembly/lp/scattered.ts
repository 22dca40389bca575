import { Doubles } from "../runtime/doubles";
import { clear, takeObject } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { SparseRows } from "../sparse/rows";

/** Stands for a zero that is still listed. */
const CANCELLED: f64 = 1e-200;

/** A vector stored in full, with a list of where it is not zero. */
@unmanaged
export class Scattered {
  /** Solves drop entries up to this size. */
  floor: f64;
  /** The share of its entries that recent solves have filled. */
  density: f64;
  size: i32;
  count: i32;
  index: Ints;
  value: Doubles;

  static take(size: i32, floor: f64): Scattered {
    const vector = takeObject<Scattered>();
    vector.size = size;
    vector.floor = floor;
    vector.index = Ints.reserve(size + 1);
    vector.value = Doubles.take(size);
    clear(vector.value.address, size);
    return vector;
  }

  clear(): void {
    const value = this.value;
    const index = this.index;
    if (this.count > 32 + (this.size >> 3)) clear(value.address, this.size);
    else for (let k = 0, count = this.count; k < count; k++) value[index[k]] = 0;
    this.count = 0;
  }

  @inline
  add(i: i32, term: f64): void {
    const old = this.value[i];
    const sum = old + term;
    this.index[this.count] = i;
    this.count += i32(old === 0);
    this.value[i] = sum === 0 ? CANCELLED : sum;
  }

  addRow(matrix: SparseRows, row: i32, weight: f64): void {
    const column = matrix.column;
    const value = matrix.value;
    const index = this.index;
    const entries = this.value;
    let count = this.count;
    for (let p = matrix.start[row], end = matrix.start[row + 1]; p < end; p++) {
      const i = column[p];
      const old = entries[i];
      const sum = old + weight * value[p];
      index[count] = i;
      count += i32(old === 0);
      entries[i] = sum === 0 ? CANCELLED : sum;
    }
    this.count = count;
  }

  copy(other: Scattered): void {
    this.clear();
    for (let k = 0, count = other.count; k < count; k++) {
      const i = other.index[k];
      this.index[k] = i;
      this.value[i] = other.value[i];
    }
    this.count = other.count;
  }

  /** After `value` was written to directly. */
  relist(): void {
    const value = this.value;
    const index = this.index;
    let count = 0;
    for (let i = 0, size = this.size; i < size; i++) {
      index[count] = i;
      count += i32(value[i] !== 0);
    }
    this.count = count;
  }

  squaredNorm(): f64 {
    let total: f64 = 0;
    for (let k = 0, count = this.count; k < count; k++) total += this.value[this.index[k]] * this.value[this.index[k]];
    return total;
  }
}
