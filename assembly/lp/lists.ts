// The rows or columns of sparse matrices that change, all in one pool.

import { Doubles } from "../runtime/doubles";
import { takeObject } from "../runtime/memory";
import { Ints } from "../sparse/ints";

export const NONE = -1;

/** It is handed out from the front, and emptied by each factorization. */
@unmanaged
export class Pool {
  /** About how many entries the methods have read. */
  work: f64;
  used: i32;
  capacity: i32;
  index: Ints;
  value: Doubles;
}

/** List k has the pool's entries from `start[k]` to `end[k]`, and may grow to `limit[k]`. */
@unmanaged
export class Lists {
  pool: Pool;
  start: Ints;
  end: Ints;
  limit: Ints;

  static take(pool: Pool, count: i32): Lists {
    const lists = takeObject<Lists>();
    lists.pool = pool;
    lists.start = Ints.take(count, 0);
    lists.end = Ints.take(count, 0);
    lists.limit = Ints.take(count, 0);
    return lists;
  }

  lengthOf(k: i32): i32 {
    return this.end[k] - this.start[k];
  }

  /** Makes list k anew. This and `reserve` return false if the pool is full. */
  open(k: i32, room: i32): bool {
    const pool = this.pool;
    if (room > pool.capacity - pool.used) return false;
    this.start[k] = pool.used;
    this.end[k] = pool.used;
    pool.used += room;
    this.limit[k] = pool.used;
    return true;
  }

  reserve(k: i32, extra: i32): bool {
    return this.end[k] + extra <= this.limit[k] || this.relocate(k, extra);
  }

  private relocate(k: i32, extra: i32): bool {
    const from = this.start[k];
    const to = this.end[k];
    if (!this.open(k, 2 * (to - from + extra))) return false;
    for (let p = from; p < to; p++) this.push(k, this.pool.index[p], this.pool.value[p]);
    return true;
  }

  @inline
  push(k: i32, index: i32, value: f64): void {
    const p = this.end.advance(k);
    this.pool.index[p] = index;
    this.pool.value[p] = value;
  }

  /** The place of an entry that is known to be there. */
  @inline
  find(k: i32, index: i32): i32 {
    const indices = this.pool.index;
    let p = this.start[k];
    while (indices[p] !== index) p++;
    return p;
  }

  /** Takes out such an entry, and returns its value. */
  @inline
  remove(k: i32, index: i32): f64 {
    const p = this.find(k, index);
    const value = this.pool.value[p];
    this.removeAt(k, p);
    return value;
  }

  /** The last entry takes its place. */
  @inline
  removeAt(k: i32, p: i32): void {
    const last = this.end[k] - 1;
    this.end[k] = last;
    this.pool.index[p] = this.pool.index[last];
    this.pool.value[p] = this.pool.value[last];
  }

  largestOf(k: i32): f64 {
    const values = this.pool.value;
    let largest: f64 = 0;
    for (let p = this.start[k], end = this.end[k]; p < end; p++) if (abs(values[p]) > largest) largest = abs(values[p]);
    return largest;
  }

  /** Becomes the transpose of a square matrix, with `spare` room in each list. */
  transpose(other: Lists, size: i32, spare: i32): bool {
    const indices = this.pool.index;
    const values = this.pool.value;
    const counts = this.limit;
    counts.fill(size, spare);
    for (let k = 0; k < size; k++)
      for (let p = other.start[k], end = other.end[k]; p < end; p++) counts.advance(indices[p]);
    for (let k = 0; k < size; k++) if (!this.open(k, counts[k])) return false;
    for (let k = 0; k < size; k++)
      for (let p = other.start[k], end = other.end[k]; p < end; p++) this.push(indices[p], k, values[p]);
    return true;
  }
}

/** Members filed by a count, in doubly linked lists. */
@unmanaged
export class Buckets {
  first: Ints;
  next: Ints;
  /** NONE for one that is not filed, and −2 − count for the first of its bucket. */
  private previous: Ints;

  static take(members: i32, mostCount: i32): Buckets {
    const buckets = takeObject<Buckets>();
    buckets.first = Ints.reserve(mostCount + 1);
    buckets.next = Ints.reserve(members);
    buckets.previous = Ints.reserve(members);
    return buckets;
  }

  empty(members: i32, mostCount: i32): void {
    this.first.fill(mostCount + 1, NONE);
    this.previous.fill(members, NONE);
  }

  file(k: i32, count: i32): void {
    this.drop(k);
    const next = this.first[count];
    this.next[k] = next;
    this.previous[k] = -2 - count;
    if (next !== NONE) this.previous[next] = k;
    this.first[count] = k;
  }

  @inline
  drop(k: i32): void {
    const previous = this.previous[k];
    if (previous === NONE) return;
    const next = this.next[k];
    if (previous >= 0) this.next[previous] = next;
    else this.first[-2 - previous] = next;
    if (next !== NONE) this.previous[next] = previous;
    this.previous[k] = NONE;
  }
}
