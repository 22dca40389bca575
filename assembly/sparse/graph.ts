import { takeScratch } from "../runtime/memory";
import { Ints } from "./ints";
import { NONE } from "./tree";

/** Vertex v has the neighbours lists[start[v] .. start[v + 1]), and stands for `weight[v]` variables. */
@unmanaged
export class WeightedGraph {
  n: i32;
  start: Ints;
  lists: Ints;
  weight: Ints;
  total: i32;
  /** How many of the matrix's entries each edge stands for. */
  strength: Ints;
  /** Each vertex's place in the graph that `coarsen` made. */
  coarser: Ints;

  /** From the scratch space. It takes 3n + 2·edges + 64 integers. */
  static reserve(n: i32, edges: i32, total: i32): WeightedGraph {
    const graph = changetype<WeightedGraph>(takeScratch(4));
    graph.n = n;
    graph.total = total;
    graph.start = Ints.reserve(n + 1);
    graph.weight = Ints.reserve(n);
    graph.coarser = Ints.reserve(n);
    graph.lists = Ints.reserve(edges);
    graph.strength = Ints.reserve(edges);
    graph.start[0] = 0;
    return graph;
  }

  /** Merges pairs along strong edges (Karypis and Kumar 1998). The two work arrays have room for n integers. */
  coarsen(partner: Ints, placeOf: Ints): WeightedGraph {
    const coarse = WeightedGraph.reserve(this.match(partner), this.start[this.n], this.total);
    const lists = coarse.lists;
    placeOf.fill(coarse.n, NONE);
    for (let v = 0, end = 0; v < this.n; v++) {
      if (partner[v] < v) continue;
      const own = this.coarser[v];
      const first = end;
      coarse.weight[own] = this.weight[v] + (partner[v] === v ? 0 : this.weight[partner[v]]);
      for (let member = v; member !== NONE; member = member === partner[v] ? NONE : partner[v]) {
        for (let p = this.start[member], last = this.start[member + 1]; p < last; p++) {
          const other = this.coarser[this.lists[p]];
          if (other === own) continue;
          if (placeOf[other] < first) {
            lists[end] = other;
            coarse.strength[end] = 0;
            placeOf[other] = end++;
          }
          coarse.strength[placeOf[other]] += this.strength[p];
        }
      }
      coarse.start[own + 1] = end;
    }
    return coarse;
  }

  /** Fills `partner` and `coarser`, and returns the number of pairs and singles. */
  private match(partner: Ints): i32 {
    const heaviest = max(this.total / 32, 2);
    partner.fill(this.n, NONE);
    // A stride that shares no factor with n visits every vertex, and follows no grain of the graph.
    let stride = i32(0.618 * f64(this.n)) + 1;
    while (commonFactor(stride, this.n) > 1) stride++;
    for (let count = 0, v = 0; count < this.n; count++, v = (v + stride) % this.n) {
      if (partner[v] !== NONE) continue;
      let best = v;
      for (let p = this.start[v], end = this.start[v + 1], strongest = 0; p < end; p++) {
        const other = this.lists[p];
        if (partner[other] !== NONE || this.strength[p] <= strongest) continue;
        if (this.weight[v] + this.weight[other] > heaviest) continue;
        strongest = this.strength[p];
        best = other;
      }
      partner[v] = best;
      partner[best] = v;
    }
    let count = 0;
    for (let v = 0; v < this.n; v++) this.coarser[v] = partner[v] < v ? this.coarser[partner[v]] : count++;
    return count;
  }
}

function commonFactor(a: i32, b: i32): i32 {
  return b === 0 ? a : commonFactor(b, a % b);
}
