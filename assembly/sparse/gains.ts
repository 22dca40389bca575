import { Ints } from "./ints";
import { NONE } from "./tree";

/** A binary heap of vertices, with the largest gain on top. */
@unmanaged
export class Gains {
  size: i32;
  private heap: Ints;
  private place: Ints;
  private gain: Ints;

  allocate(n: i32): void {
    this.size = 0;
    this.heap = Ints.reserve(n);
    this.place = Ints.take(n, NONE);
    this.gain = Ints.reserve(n);
  }

  clear(): void {
    while (this.size > 0) this.place[this.heap[--this.size]] = NONE;
  }

  insert(v: i32, gain: i32): void {
    this.gain[v] = gain;
    this.rise(v, this.size++);
  }

  /** Does nothing for a vertex that is not in the heap. */
  raise(v: i32, by: i32): void {
    if (this.place[v] === NONE) return;
    this.gain[v] += by;
    this.rise(v, this.place[v]);
  }

  pop(): i32 {
    const heap = this.heap;
    const top = heap[0];
    let at = 0;
    this.size--;
    for (let child = 1; child < this.size; child = 2 * at + 1) {
      if (child + 1 < this.size && this.gain[heap[child + 1]] > this.gain[heap[child]]) child++;
      this.put(heap[child], at);
      at = child;
    }
    this.rise(heap[this.size], at);
    this.place[top] = NONE;
    return top;
  }

  /** The newest of equals comes first, which keeps a run of moves in one place. */
  private rise(v: i32, from: i32): void {
    let at = from;
    for (; at > 0 && this.gain[this.heap[(at - 1) >> 1]] <= this.gain[v]; at = (at - 1) >> 1)
      this.put(this.heap[(at - 1) >> 1], at);
    this.put(v, at);
  }

  private put(v: i32, at: i32): void {
    this.heap[at] = v;
    this.place[v] = at;
  }
}
