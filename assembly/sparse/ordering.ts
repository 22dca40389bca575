// Approximate minimum degree ordering (Amestoy, Davis and Duff 1996). Pivots may be ranked instead by the fill that
// they may cause for each of their variables (Rothberg and Eisenstat 1998).
//
// Eliminating a variable turns it into an element: the clique of its neighbours, stored as one list.
// Variables with the same neighbours merge, and count by `weight`, which is 0 once a variable is gone.

import { useScratch } from "../runtime/memory";
import { FINISHED, INDEXED, SLICE } from "../runtime/slices";
import { Ints } from "./ints";
import { NONE } from "./tree";

@unmanaged
class QuotientGraph {
  n: i32;
  /** Variable v has `length[v]` neighbours from `lists[start[v]]`, of which the first `elements[v]` are elements. */
  lists: Ints;
  start: Ints;
  length: Ints;
  elements: Ints;
  weight: Ints;
  /** The variables merged into v follow it through `next`, ending at `last[v]`. */
  next: Ints;
  last: Ints;
  /** Element e has `size[e]` variables from `pool[first[e]]`, of total weight `mass[e]`; NONE once absorbed. */
  pool: Ints;
  poolLength: i32;
  poolTop: i32;
  first: Ints;
  size: Ints;
  mass: Ints;
  /** The mass of an element outside the newest one. */
  outside: Ints;
  degree: Ints;
  /** A variable may be a pivot once `openStage` has reached its stage. */
  stage: Ints;
  openStage: i32;
  ranksByFill: bool;
  /** Doubly linked lists of the `linked` candidates by score. While one is out of them, `after` chains its hash bucket. */
  score: Ints;
  linked: i32;
  head: Ints;
  before: Ints;
  after: Ints;
  lowest: i32;
  bucket: Ints;
  marks: Ints;
  stamp: i32;
  /** The variables to order, and the list entries visited in this slice. */
  uncrowded: i32;
  scanned: i32;

  allocate(n: i32, start: Ints, lists: Ints): void {
    this.n = n;
    this.lists = lists;
    this.start = start;
    this.length = Ints.take(n, 0);
    this.elements = Ints.take(n, 0);
    this.weight = Ints.take(n, 1);
    this.next = Ints.take(n, NONE);
    this.last = Ints.take(n, NONE);
    this.poolLength = 2 * (start[n] + n);
    this.pool = Ints.take(this.poolLength, 0);
    this.poolTop = 0;
    this.first = Ints.take(n, 0);
    this.size = Ints.take(n, 0);
    this.mass = Ints.take(n, NONE);
    this.outside = Ints.take(n, 0);
    this.degree = Ints.take(n, 0);
    this.score = Ints.take(n, 0);
    this.linked = 0;
    this.openStage = 0;
    this.head = Ints.take(n, NONE);
    this.before = Ints.take(n, NONE);
    this.after = Ints.take(n, NONE);
    this.bucket = Ints.take(n, NONE);
    this.marks = Ints.take(n, 0);
    this.lowest = 0;
    this.stamp = 0;
  }

  /** `joined` of v's neighbours are a clique already. Fill is scored as the side of a clique of as many entries. */
  link(v: i32, degree: i32, joined: i32): void {
    this.degree[v] = degree;
    const fill = f64(max(degree - joined, 0)) * f64(degree + joined);
    this.score[v] = this.ranksByFill ? i32(sqrt(fill / f64(this.weight[v]))) : degree;
    if (this.stage[v] <= this.openStage) this.enlist(v);
  }

  private enlist(v: i32): void {
    const score = this.score[v];
    const old = this.head[score];
    this.before[v] = NONE;
    this.after[v] = old;
    if (old !== NONE) this.before[old] = v;
    this.head[score] = v;
    this.lowest = min(this.lowest, score);
    this.linked++;
  }

  unlink(v: i32): void {
    if (this.stage[v] > this.openStage) return;
    const before = this.before[v];
    const after = this.after[v];
    if (after !== NONE) this.before[after] = before;
    if (before !== NONE) this.after[before] = after;
    else this.head[this.score[v]] = after;
    this.linked--;
  }

  nextPivot(): i32 {
    if (this.linked === 0) {
      this.openStage = i32.MAX_VALUE;
      for (let v = 0; v < this.n; v++) if (this.weight[v] > 0) this.openStage = min(this.openStage, this.stage[v]);
      for (let v = 0; v < this.n; v++) if (this.weight[v] > 0 && this.stage[v] === this.openStage) this.enlist(v);
    }
    while (this.head[this.lowest] === NONE) this.lowest++;
    return this.head[this.lowest];
  }

  merge(v: i32, into: i32): void {
    this.next[this.last[into]] = v;
    this.last[into] = this.last[v];
    this.weight[v] = 0;
  }

  /** Slides the live elements down the pool. They never hold more than the matrix's own entries. */
  compact(order: Ints, count: i32): void {
    this.poolTop = 0;
    for (let k = 0; k < count; k++) {
      const e = order[k];
      if (this.mass[e] === NONE) continue;
      memory.copy(this.pool.from(this.poolTop), this.pool.from(this.first[e]), usize(this.size[e]) << 2);
      this.first[e] = this.poolTop;
      this.poolTop += this.size[e];
    }
  }

  private collect(list: Ints, from: i32, to: i32): void {
    for (let p = from; p < to; p++) {
      const v = list[p];
      if (this.weight[v] === 0 || this.marks[v] === this.stamp) continue;
      this.marks[v] = this.stamp;
      this.unlink(v);
      this.pool[this.poolTop++] = v;
    }
  }

  /** Makes the pivot an element that absorbs its own elements. Its variables are marked and unlinked. */
  formElement(pivot: i32): void {
    const from = this.start[pivot];
    const split = from + this.elements[pivot];
    this.stamp++;
    this.first[pivot] = this.poolTop;
    for (let p = from; p < split; p++) {
      const e = this.lists[p];
      if (this.mass[e] !== NONE) this.collect(this.pool, this.first[e], this.first[e] + this.size[e]);
      this.mass[e] = NONE;
    }
    this.collect(this.lists, split, from + this.length[pivot]);

    for (let k = this.first[pivot]; k < this.poolTop; k++) {
      const v = this.pool[k];
      for (let p = this.start[v], end = p + this.elements[v]; p < end; p++) {
        const e = this.lists[p];
        if (this.mass[e] === NONE) continue;
        this.outside[e] = (this.marks[e] === this.stamp ? this.outside[e] : this.mass[e]) - this.weight[v];
        this.marks[e] = this.stamp;
      }
    }
  }

  /** Drops from v's list what the new element covers, adds that element, and bounds the degree outside it. */
  prune(v: i32, pivot: i32): void {
    const lists = this.lists;
    const from = this.start[v];
    const split = from + this.elements[v];
    let to = from;
    let degree = 0;
    let hash: u32 = 0;
    this.scanned += this.length[v];
    for (let p = from; p < split; p++) {
      const e = lists[p];
      if (this.mass[e] !== NONE && this.outside[e] === 0) this.mass[e] = NONE;
      if (this.mass[e] === NONE) continue;
      degree = min(degree + this.outside[e], this.n);
      hash += e;
      lists[to++] = e;
    }
    const elements = to - from;
    for (let p = split, end = from + this.length[v]; p < end; p++) {
      const other = lists[p];
      if (this.weight[other] === 0 || this.marks[other] === this.stamp) continue;
      degree += this.weight[other];
      hash += other;
      lists[to++] = other;
    }
    if (degree === 0) {
      this.merge(v, pivot);
      return;
    }
    // The pivot, or an element that it absorbed, has left room.
    lists[to] = lists[from + elements];
    lists[from + elements] = pivot;
    this.elements[v] = elements + 1;
    this.length[v] = to + 1 - from;
    this.degree[v] = min(this.degree[v], degree);
    const bucket = i32(hash % u32(this.n));
    this.before[v] = bucket;
    this.after[v] = this.bucket[bucket];
    this.bucket[bucket] = v;
  }

  /** Merges the variables of a hash bucket that have the same neighbours, and empties it. */
  mergeAlike(bucket: i32): void {
    for (let v = this.bucket[bucket]; v !== NONE && this.after[v] !== NONE; v = this.after[v]) {
      if (this.weight[v] === 0) continue;
      const length = this.length[v];
      this.stamp++;
      for (let k = 0; k < length; k++) this.marks[this.lists[this.start[v] + k]] = this.stamp;
      for (let other = this.after[v]; other !== NONE; other = this.after[other]) {
        let isAlike = this.weight[other] > 0 && this.length[other] === length;
        for (let k = 0; isAlike && k < length; k++)
          isAlike = this.marks[this.lists[this.start[other] + k]] === this.stamp;
        if (!isAlike) continue;
        this.weight[v] += this.weight[other];
        this.stage[v] = min(this.stage[v], this.stage[other]);
        this.merge(other, v);
      }
    }
    this.bucket[bucket] = NONE;
  }

  eliminate(pivot: i32): void {
    const pool = this.pool;
    this.unlink(pivot);
    this.weight[pivot] = 0;
    this.formElement(pivot);
    const from = this.first[pivot];
    const end = this.poolTop;
    for (let k = from; k < end; k++) this.prune(pool[k], pivot);
    for (let k = from; k < end; k++) if (this.weight[pool[k]] > 0) this.mergeAlike(this.before[pool[k]]);

    let mass = 0;
    this.poolTop = from;
    for (let k = from; k < end; k++) {
      mass += this.weight[pool[k]];
      if (this.weight[pool[k]] > 0) pool[this.poolTop++] = pool[k];
    }
    this.mass[pivot] = mass;
    this.size[pivot] = this.poolTop - from;
    for (let k = from; k < this.poolTop; k++) {
      const v = pool[k];
      this.link(v, min(this.degree[v] + mass - this.weight[v], this.n - 1), mass - this.weight[v]);
    }
  }
}

const graph = changetype<QuotientGraph>(memory.data(offsetof<QuotientGraph>(), 8));

/** A row fuller than this would be scanned at every step, and belongs at the end anyway. */
export function crowdedDegree(n: i32): i32 {
  return max(16, 10 * i32(sqrt(f64(n))));
}

/** Returns how many variables are left to order. */
function startOrder(n: i32, start: Ints, lists: usize, order: Ints, scratch: usize): i32 {
  useScratch(scratch);
  graph.allocate(n, start, Ints.at(lists));
  const crowded = crowdedDegree(n);
  let end = n;
  for (let v = n - 1; v >= 0; v--) {
    graph.last[v] = v;
    graph.length[v] = start[v + 1] - start[v];
    if (graph.length[v] <= crowded) {
      graph.link(v, graph.length[v], 0);
    } else {
      graph.weight[v] = 0;
      order[--end] = v;
    }
  }
  return end;
}

/**
 * Fills `order` with the variables, first to be eliminated first, in slices. `lists` holds each one's neighbours
 * and is destroyed, as is `stage`. `scratch` has room for 2·start[n] + 18n + 192 integers.
 */
export function minimumDegreeOrder(
  from: i32,
  n: i32,
  startAt: usize,
  lists: usize,
  stage: usize,
  ranksByFill: bool,
  orderAt: usize,
  scratch: usize,
): i32 {
  const order = Ints.at(orderAt);
  graph.stage = Ints.at(stage);
  graph.ranksByFill = ranksByFill;
  if (from === 0) graph.uncrowded = startOrder(n, Ints.at(startAt), lists, order, scratch);
  graph.scanned = 0;
  for (let count = from; count < graph.uncrowded; ) {
    if (INDEXED * f64(graph.scanned) > SLICE) return count;
    const pivot = graph.nextPivot();
    if (graph.poolTop + n > graph.poolLength) graph.compact(order, count);
    graph.eliminate(pivot);
    for (let v = pivot; v !== NONE; v = graph.next[v]) order[count++] = v;
  }
  return FINISHED;
}
