// The elimination tree and the column counts of L, in time nearly linear in the matrix's entries.

import { Ints } from "./ints";

export const NONE = -1;

/** Variable v has the neighbours lists[start[v] .. start[v + 1]), and is eliminated at `rank[v]`. `order` is the inverse. */
@unmanaged
export class OrderedGraph {
  n: i32;
  start: Ints;
  lists: Ints;
  order: Ints;
  rank: Ints;
}

/** By Liu's algorithm (1990), with compressed paths. */
function findParents(graph: OrderedGraph): Ints {
  const parent = Ints.take(graph.n, NONE);
  const ancestor = Ints.take(graph.n, NONE);
  for (let k = 0; k < graph.n; k++) {
    const v = graph.order[k];
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) {
      for (let j = graph.rank[graph.lists[p]]; j !== NONE && j < k; ) {
        const above = ancestor[j];
        ancestor[j] = k;
        if (above === NONE) parent[j] = k;
        j = above;
      }
    }
  }
  return parent;
}

/** Reorders the graph so that each subtree is a run that ends at its root, which changes no fill. Returns the parents. */
export function postorder(graph: OrderedGraph): Ints {
  const n = graph.n;
  const before = findParents(graph);
  const size = Ints.take(n, 1);
  for (let j = 0; j < n; j++) if (before[j] !== NONE) size[before[j]] += size[j];
  // From the roots down, each subtree takes the last of the places that its parent has left.
  const place = Ints.take(n, 0);
  const parent = Ints.take(n, NONE);
  let free = n;
  for (let j = n - 1; j >= 0; j--) {
    const above = before[j];
    const end = above === NONE ? free : size[above];
    if (above === NONE) free -= size[j];
    else size[above] -= size[j];
    place[j] = end - 1;
    size[j] = end - 1;
    if (above !== NONE) parent[end - 1] = place[above];
  }
  for (let v = 0; v < n; v++) {
    graph.rank[v] = place[graph.rank[v]];
    graph.order[graph.rank[v]] = v;
  }
  return parent;
}

/**
 * The entries in each column of L, for a postordered graph (Gilbert, Ng and Peyton 1994). Each row is a subtree, which
 * adds 1 at its leaves and takes 1 away where two of them meet, and above its root. Sums over subtrees are the counts.
 */
export function columnCounts(graph: OrderedGraph, parent: Ints): Ints {
  const n = graph.n;
  const counts = Ints.take(n, 0);
  const firstBelow = Ints.take(n, NONE);
  const lastLeaf = Ints.take(n, NONE);
  const finishedInto = Ints.take(n, NONE);
  for (let j = 0; j < n; j++) {
    if (firstBelow[j] === NONE) {
      firstBelow[j] = j;
      counts[j] += 1;
    }
    const v = graph.order[j];
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) {
      const row = graph.rank[graph.lists[p]];
      if (row <= j || lastLeaf[row] >= firstBelow[j]) continue;
      counts[j] += 1;
      if (lastLeaf[row] !== NONE) counts[unfinishedAbove(lastLeaf[row], finishedInto)] -= 1;
      lastLeaf[row] = j;
    }
    const above = parent[j];
    if (above === NONE) continue;
    counts[above] -= 1;
    finishedInto[j] = above;
    if (firstBelow[above] === NONE) firstBelow[above] = firstBelow[j];
  }
  for (let j = 0; j < n; j++) if (parent[j] !== NONE) counts[parent[j]] += counts[j];
  return counts;
}

function unfinishedAbove(column: i32, finishedInto: Ints): i32 {
  let top = column;
  while (finishedInto[top] !== NONE) top = finishedInto[top];
  for (let j = column; j !== top; ) {
    const above = finishedInto[j];
    finishedInto[j] = top;
    j = above;
  }
  return top;
}
