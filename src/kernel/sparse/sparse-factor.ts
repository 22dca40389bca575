import { type Lists, listByKey } from "../differences/groups.js";
import { atOnce, inSlices, type Slices } from "../runtime/slices.js";
import type { Purpose, Workspace } from "../runtime/workspace.js";
import type { Indices, Vector } from "../vector/vector.js";
import type { Pattern } from "./pattern.js";

/** How many eigenvalues have each sign. */
export interface Inertia {
  readonly positive: number;
  readonly negative: number;
  readonly zero: number;
}

/** The share of its column's largest entry that a pivot must reach, or one of the two values that allow no exchanges. */
export type Threshold = number;
/** Fails at the first pivot that is not positive. */
export const DEFINITE: Threshold = -1;
/** Takes pivots of either sign in the planned order, and fails at one that has cancelled. */
export const UNPIVOTED: Threshold = 0;

const HEADER_DOUBLES = 16;

/** Each variable's neighbours. */
function graphOf(n: number, { rows, cols }: Pattern): Lists {
  const edges = rows.length - n;
  const [ends, others] = [new Int32Array(2 * edges), new Int32Array(2 * edges)];
  ends.set(rows.subarray(n));
  ends.set(cols.subarray(n), edges);
  others.set(cols.subarray(n));
  others.set(rows.subarray(n), edges);
  return listByKey(n, ends, others);
}

function orderByDegree(order: Indices, { starts, items }: Lists): void {
  const { workspace, length: n } = order;
  workspace.briefly(() => {
    const scratch = workspace.scratch(items.length + 9 * n + 64);
    const graph = [n, workspace.indicesOf(starts).address, workspace.indicesOf(items).address] as const;
    atOnce(
      inSlices(workspace, (from) =>
        workspace.kernels.minimumDegreeOrder(from, ...graph, order.address, scratch.address),
      ),
    );
  });
}

/** The entries below the diagonal by their column in elimination order, and the row of each. */
function listEntries(
  order: Int32Array,
  { rows, cols }: Pattern,
): [starts: Int32Array, entries: Int32Array, rows: Int32Array] {
  const n = order.length;
  const [ranks, earlier] = [new Int32Array(n), new Int32Array(rows.length).fill(-1, 0, n)];
  for (let k = 0; k < n; k++) ranks[order[k]] = k;
  for (let k = n; k < rows.length; k++) earlier[k] = Math.min(ranks[rows[k]], ranks[cols[k]]);
  const { starts, items } = listByKey(n, earlier);
  const later = new Int32Array(items.length);
  for (let p = 0; p < items.length; p++) later[p] = Math.max(ranks[rows[items[p]]], ranks[cols[items[p]]]);
  return [starts, items, later];
}

/** L·D·Lᵀ for the matrices of one pattern, given as by `lowerTriangle`. The analysis is done once. */
export class SparseFactor {
  /** The entries of L, its diagonal included, if no pivot is delayed. */
  readonly fill: number;
  private readonly header: Vector;
  /** It is replaced by a longer one when delayed pivots outgrow it. */
  private arena: Vector;
  private readonly mostRoom: number;

  /** A factorization fails if it needs more than `mostGrowth` times the planned memory. */
  constructor(
    private readonly workspace: Workspace,
    private readonly n: number,
    pattern: Pattern,
    private readonly purpose: Purpose,
    mostGrowth = Infinity,
  ) {
    const { kernels } = workspace;
    const [graph, order] = [graphOf(n, pattern), workspace.indices(n)];
    orderByDegree(order, graph);
    this.header = workspace.vector(HEADER_DOUBLES);
    const [starts, lists, arrays] = [
      workspace.indicesOf(graph.starts),
      workspace.indicesOf(graph.items),
      workspace.indices(6 * n + 64),
    ];
    const [at, scratch] = [this.header.address, workspace.scratch(6 * n + 64).address];
    kernels.findSupernodes(at, n, starts.address, lists.address, order.address, arrays.address, scratch);
    const [fill, rowCount, room] = [0, 1, 2].map((slot) => kernels.result(slot));
    workspace.expect(rowCount / 2 + room, purpose);
    workspace.checkLimits?.();
    kernels.listSupernodeRows(at, workspace.indices(rowCount).address, scratch);
    const [entryStart, entryAt, entryRows] = listEntries(order.data, pattern).map(
      (list) => workspace.indicesOf(list).address,
    );
    kernels.describeSparseFactor(at, entryStart, entryAt, entryRows, scratch);
    this.arena = workspace.scratch(room, purpose);
    [this.fill, this.mostRoom] = [fill, mostGrowth * room];
  }

  /** Factors A + shift·I. Undefined if that fails. */
  factor(entries: Vector, shift: number, threshold: Threshold): Inertia | undefined {
    return atOnce(this.factorInSlices(entries, shift, threshold));
  }

  *factorInSlices(entries: Vector, shift: number, threshold: Threshold): Slices<Inertia | undefined> {
    const { workspace, header } = this;
    const { kernels } = workspace;
    const slice = (from: number): number =>
      kernels.sparseFactor(
        from,
        header.address,
        entries.address,
        shift,
        threshold,
        this.arena.address,
        this.arena.length,
      );
    while (!(yield* inSlices(workspace, slice))) {
      if (kernels.result(0) === 0 || 2 * this.arena.length > this.mostRoom) return undefined;
      this.arena = workspace.scratch(2 * this.arena.length, this.purpose);
    }
    const [negative, zero] = [kernels.result(0), kernels.result(1)];
    return { positive: this.n - negative - zero, negative, zero };
  }

  solve(out: Vector, scale: number, rhs: Vector): void {
    this.workspace.kernels.sparseSolve(this.header.address, scale, rhs.address, out.address);
  }
}
