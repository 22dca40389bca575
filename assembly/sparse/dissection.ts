// Nested dissection (George 1973). It only finds the separators, and gives each a stage after all that it separates.
// Minimum degree then orders the variables stage by stage.

import { bytes, takeScratch, useScratch } from "../runtime/memory";
import { FINISHED, INDEXED, SLICE } from "../runtime/slices";
import { WeightedGraph } from "./graph";
import { Ints } from "./ints";
import { crowdedDegree } from "./ordering";
import { prepareSeparators, SEPARATOR, separateByLevels, separateDirectly } from "./separator";
import { NONE } from "./tree";

/** A part is left whole if it has at most this many variables, or this share of them all. */
const SMALLEST_PART = 120;
const SMALLEST_SHARE = 256;
const MOST_DEPTH = 24;

@unmanaged
class Dissection {
  n: i32;
  start: Ints;
  lists: Ints;
  stage: Ints;
  /** The parts to come are runs of `members`. Each takes three entries of `parts`: its start, its end and its depth. */
  members: Ints;
  parts: Ints;
  pending: i32;
  /** A variable's place in the part at hand, or NONE. */
  local: Ints;
  spare: Ints;
  /** Where the scratch space for one part begins. */
  free: usize;

  /** Adds the connected pieces of the members from `first` to `end` that are not in a separator. */
  addParts(first: i32, end: i32, depth: i32): void {
    const members = this.members;
    const isOpen = this.local;
    memory.copy(this.spare.from(0), members.from(first), usize(end - first) << 2);
    for (let k = first; k < end; k++) isOpen[members[k]] = this.stage[members[k]] === 0 ? 0 : NONE;
    for (let k = 0, tail = first; k < end - first; k++) {
      if (isOpen[this.spare[k]] === NONE) continue;
      const from = tail;
      members[tail++] = this.spare[k];
      isOpen[this.spare[k]] = NONE;
      for (let head = from; head < tail; head++) {
        for (let p = this.start[members[head]], last = this.start[members[head] + 1]; p < last; p++) {
          if (isOpen[this.lists[p]] === NONE) continue;
          isOpen[this.lists[p]] = NONE;
          members[tail++] = this.lists[p];
        }
      }
      if (tail - from <= max(SMALLEST_PART, this.n / SMALLEST_SHARE) || depth === MOST_DEPTH) continue;
      const at = 3 * this.pending++;
      this.parts[at] = from;
      this.parts[at + 1] = tail;
      this.parts[at + 2] = depth;
    }
  }

  private graphOf(members: Ints, n: i32): WeightedGraph {
    let edges = 0;
    for (let k = 0; k < n; k++) {
      this.local[members[k]] = k;
      edges += this.start[members[k] + 1] - this.start[members[k]];
    }
    const graph = WeightedGraph.reserve(n, edges, n);
    graph.weight.fill(n, 1);
    graph.strength.fill(edges, 1);
    for (let k = 0, end = 0; k < n; k++) {
      for (let p = this.start[members[k]], last = this.start[members[k] + 1]; p < last; p++)
        if (this.local[this.lists[p]] !== NONE) graph.lists[end++] = this.local[this.lists[p]];
      graph.start[k + 1] = end;
    }
    return graph;
  }

  /** Frontiers suit regular meshes, and coarser graphs the rest. Returns the number of edges. */
  splitPart(isThorough: bool): i32 {
    const at = 3 * --this.pending;
    const first = this.parts[at];
    const n = this.parts[at + 1] - first;
    const depth = this.parts[at + 2];
    const members = Ints.at(this.members.from(first));
    useScratch(this.free);
    const graph = this.graphOf(members, n);
    let sides = Ints.reserve(n);
    let cost = separateDirectly(graph, sides, 1);
    if (isThorough) {
      const otherCost = separateByLevels(graph, this.spare);
      if (otherCost < cost) sides = this.spare;
      cost = min(cost, otherCost);
    }
    for (let k = 0; k < n; k++) {
      this.local[members[k]] = NONE;
      if (cost < Infinity && sides[k] === SEPARATOR) this.stage[members[k]] = MOST_DEPTH - depth;
    }
    if (cost < Infinity) this.addParts(first, first + n, depth + 1);
    return graph.start[n];
  }

  begin(scratchEnd: usize): void {
    const n = this.n;
    this.members = Ints.reserve(n);
    this.parts = Ints.reserve(3 * SMALLEST_SHARE);
    this.pending = 0;
    this.local = Ints.take(n, NONE);
    this.spare = Ints.reserve(n);
    prepareSeparators(n, scratchEnd);
    this.free = takeScratch(0);
    let count = 0;
    for (let v = 0; v < n; v++) if (this.start[v + 1] - this.start[v] <= crowdedDegree(n)) this.members[count++] = v;
    this.addParts(0, count, 0);
  }
}

const dissection = changetype<Dissection>(memory.data(offsetof<Dissection>(), 8));

/** Fills `stage`, which begins as zeros, in slices. `scratch` has `length` doubles: at least 8n + start[n] + 1024. */
export function dissect(
  from: i32,
  n: i32,
  start: usize,
  lists: usize,
  stage: usize,
  isThorough: bool,
  scratch: usize,
  length: i32,
): i32 {
  if (from === 0) {
    dissection.n = n;
    dissection.start = Ints.at(start);
    dissection.lists = Ints.at(lists);
    dissection.stage = Ints.at(stage);
    useScratch(scratch);
    dissection.begin(scratch + bytes(length));
  }
  for (let work: f64 = 0; dissection.pending > 0; work += 8 * INDEXED * f64(dissection.splitPart(isThorough)))
    if (work > SLICE) return 1;
  return FINISHED;
}
