// Small sets of vertices whose removal splits a connected graph. Each vertex has a side: 0, 1 or SEPARATOR.

import { takeScratch } from "../runtime/memory";
import { Gains } from "./gains";
import { WeightedGraph } from "./graph";
import { Ints } from "./ints";

export const SEPARATOR = 2;
/** A graph is coarsened until it is this small, or no longer shrinks by a tenth. */
const COARSEST = 100;
const SEEDS = 4;
const MOST_PASSES = 8;
/** Moves in a row that find nothing better, before a pass ends. */
const PATIENCE = 100;

const gains = changetype<Gains>(memory.data(offsetof<Gains>(), 8));
let queue = changetype<Ints>(0);
/** The vertices that a pass has moved: itself if it left the separator, and its complement if it joined. */
let moves = changetype<Ints>(0);
let scratchEnd: usize;

/** Takes 6n + 64 integers of scratch space. Coarser graphs stay below `end`. */
export function prepareSeparators(n: i32, end: usize): void {
  gains.allocate(n);
  queue = Ints.reserve(n);
  moves = Ints.reserve(2 * n);
  scratchEnd = end;
}

/** Small for a light separator between sides of like weight. */
function costOf(total: i32, one: i32, separator: i32): f64 {
  const product = f64(one) * f64(total - one - separator);
  return product > 0 ? f64(separator) / product : Infinity;
}

function weightOf(graph: WeightedGraph, sides: Ints, side: i32): i32 {
  let weight = 0;
  for (let v = 0; v < graph.n; v++) if (sides[v] === side) weight += graph.weight[v];
  return weight;
}

/** Takes the best frontier of a breadth-first search (George and Liu 1978). Returns the vertex that it reached last. */
function grow(graph: WeightedGraph, sides: Ints, seed: i32): i32 {
  sides.fill(graph.n, 0);
  sides[seed] = SEPARATOR;
  queue[0] = seed;
  let least = Infinity;
  let bestHead = 0;
  let bestTail = 1;
  let tail = 1;
  for (let head = 0, inside = 0, frontier = graph.weight[seed]; head < tail; ) {
    const v = queue[head++];
    inside += graph.weight[v];
    frontier -= graph.weight[v];
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) {
      const other = graph.lists[p];
      if (sides[other] !== 0) continue;
      sides[other] = SEPARATOR;
      frontier += graph.weight[other];
      queue[tail++] = other;
    }
    const cost = costOf(graph.total, inside, frontier);
    if (!(cost < least)) continue;
    least = cost;
    bestHead = head;
    bestTail = tail;
  }
  for (let k = 0; k < tail; k++) sides[queue[k]] = k < bestHead ? 1 : k < bestTail ? SEPARATOR : 0;
  return queue[tail - 1];
}

/** What the separator loses if v leaves it, so that v's neighbours on the side `from` must join. */
function gainOf(graph: WeightedGraph, sides: Ints, v: i32, from: i32): i32 {
  let gain = graph.weight[v];
  for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++)
    if (sides[graph.lists[p]] === from) gain -= graph.weight[graph.lists[p]];
  return gain;
}

/** Pushes the separator into the side `from`, best gain first, and keeps its best place. Returns that one's cost. */
function push(graph: WeightedGraph, sides: Ints, from: i32): f64 {
  let grown = 0;
  let separator = 0;
  for (let v = 0; v < graph.n; v++) {
    if (sides[v] === 1 - from) grown += graph.weight[v];
    if (sides[v] !== SEPARATOR) continue;
    separator += graph.weight[v];
    gains.insert(v, gainOf(graph, sides, v, from));
  }
  let least = costOf(graph.total, grown, separator);
  let count = 0;
  let kept = 0;
  for (let idle = 0; idle < PATIENCE && gains.size > 0; idle++) {
    const v = gains.pop();
    sides[v] = 1 - from;
    moves[count++] = v;
    grown += graph.weight[v];
    separator -= graph.weight[v];
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) {
      const joiner = graph.lists[p];
      if (sides[joiner] !== from) continue;
      sides[joiner] = SEPARATOR;
      moves[count++] = ~joiner;
      separator += graph.weight[joiner];
      for (let q = graph.start[joiner], last = graph.start[joiner + 1]; q < last; q++)
        gains.raise(graph.lists[q], graph.weight[joiner]);
      gains.insert(joiner, gainOf(graph, sides, joiner, from));
    }
    const cost = costOf(graph.total, grown, separator);
    if (!(cost < least)) continue;
    least = cost;
    kept = count;
    idle = 0;
  }
  gains.clear();
  while (count > kept) {
    const move = moves[--count];
    sides[move < 0 ? ~move : move] = move < 0 ? from : SEPARATOR;
  }
  return least;
}

/** Fiduccia and Mattheyses's refinement (1982), for vertices, and to one side at a time. Returns the cost. */
function refine(graph: WeightedGraph, sides: Ints): f64 {
  const heavier = i32(weightOf(graph, sides, 1) > weightOf(graph, sides, 0));
  let cost = push(graph, sides, heavier);
  for (let pass = 1, before = Infinity; pass < MOST_PASSES && cost < before; pass++) {
    before = cost;
    cost = push(graph, sides, (heavier + pass) & 1);
  }
  return cost;
}

/** Grows from the far ends of the graph in turn, and returns the cost of the best separator, which it leaves in `sides`. */
export function separateDirectly(graph: WeightedGraph, sides: Ints, seeds: i32): f64 {
  const trial = Ints.reserve(graph.n);
  let least = Infinity;
  for (let count = 0, seed = grow(graph, sides, 0); count < seeds; count++) {
    const farthest = grow(graph, trial, seed);
    seed = count === 0 ? farthest : (graph.n / seeds) * count;
    const cost = refine(graph, trial);
    if (!(cost < least)) continue;
    least = cost;
    memory.copy(sides.from(0), trial.from(0), usize(graph.n) << 2);
  }
  return least;
}

/** Separates a coarser graph, and refines that answer. */
export function separateByLevels(graph: WeightedGraph, sides: Ints): f64 {
  const needed = 4 * (5 * f64(graph.n) + 2 * f64(graph.start[graph.n]) + 128);
  if (graph.n <= COARSEST || needed > f64(scratchEnd - takeScratch(0))) return separateDirectly(graph, sides, SEEDS);
  const coarse = graph.coarsen(queue, moves);
  const coarseSides = Ints.reserve(coarse.n);
  if (f64(coarse.n) > 0.9 * f64(graph.n)) separateDirectly(coarse, coarseSides, SEEDS);
  else separateByLevels(coarse, coarseSides);
  for (let v = 0; v < graph.n; v++) sides[v] = coarseSides[graph.coarser[v]];
  return refine(graph, sides);
}
