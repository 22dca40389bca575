// Solves with a permuted triangular matrix. A sparse right-hand side visits only what it reaches (Gilbert and Peierls 1988).

import { Doubles } from "../runtime/doubles";
import { takeObject } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { Lists, NONE } from "./lists";
import { Scattered } from "./scattered";

/** Searching pays below this share of entries. */
const HYPERSPARSE: f64 = 0.05;
/** Finding and listing an entry of x takes as long as reading so many of the matrix. */
const LISTING: f64 = 10;

@unmanaged
export class Substitution {
  private isSeen: Ints;
  /** The search's path, how far each list on it has been read, and the rows that are finished. */
  private path: Ints;
  private cursors: Ints;
  private reached: Ints;

  static take(m: i32): Substitution {
    const substitution = takeObject<Substitution>();
    substitution.isSeen = Ints.take(m, 0);
    substitution.path = Ints.reserve(m);
    substitution.cursors = Ints.reserve(m);
    substitution.reached = Ints.reserve(m);
    return substitution;
  }

  /**
   * Each entry of x in turn is divided by its pivot, unless those are null, and its list's multiples of it are subtracted
   * from others. `order` has `length` places, some of them NONE, and is read from its end if `step` is −1.
   */
  solve(x: Scattered, lists: Lists, pivots: Doubles, order: Ints, length: i32, step: i32): void {
    if (x.density < HYPERSPARSE && f64(x.count) < HYPERSPARSE * f64(x.size)) {
      length = this.search(x, lists);
      order = this.reached;
      step = -1;
    }
    const indices = lists.pool.index;
    const values = lists.pool.value;
    const entries = x.value;
    const listed = x.index;
    const starts = lists.start;
    const ends = lists.end;
    const floor = x.floor;
    let read = 0;
    let count = 0;
    for (let k = step > 0 ? 0 : length - 1; u32(k) < u32(length); k += step) {
      const i = order[k];
      if (i === NONE) continue;
      let value = entries[i];
      if (value === 0) continue;
      if (abs(value) <= floor) {
        entries[i] = 0;
        continue;
      }
      if (pivots.address) value /= pivots[i];
      entries[i] = value;
      listed[count++] = i;
      read += ends[i] - starts[i];
      for (let p = starts[i], end = ends[i]; p < end; p++) entries[indices[p]] -= value * values[p];
    }
    x.count = count;
    lists.pool.work += f64(length + read) + LISTING * f64(count);
  }

  /** Lists the rows that x reaches, each after all that it changes. Returns their number. */
  private search(x: Scattered, lists: Lists): i32 {
    const indices = lists.pool.index;
    const isSeen = this.isSeen;
    const reached = this.reached;
    let count = 0;
    for (let k = 0; k < x.count; k++) {
      let i = x.index[k];
      if (isSeen[i]) continue;
      isSeen[i] = 1;
      for (let depth = 0, p = lists.start[i]; ; ) {
        if (p < lists.end[i]) {
          const next = indices[p++];
          if (isSeen[next]) continue;
          isSeen[next] = 1;
          this.path[depth] = i;
          this.cursors[depth++] = p;
          i = next;
          p = lists.start[i];
        } else {
          reached[count++] = i;
          if (depth === 0) break;
          i = this.path[--depth];
          p = this.cursors[depth];
        }
      }
    }
    for (let k = 0; k < count; k++) isSeen[reached[k]] = 0;
    return count;
  }
}
