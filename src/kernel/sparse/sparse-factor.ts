import { listByKey } from "../differences/groups.js";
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

const HEADER_DOUBLES = 6;
/** More entries than this in L could not be addressed. */
const MOST_FILL = 5e8;

function minimumDegreeOrder(workspace: Workspace, n: number, { rows, cols }: Pattern): Int32Array {
  const edges = rows.length - n;
  const [ends, others] = [new Int32Array(2 * edges), new Int32Array(2 * edges)];
  ends.set(rows.subarray(n));
  ends.set(cols.subarray(n), edges);
  others.set(cols.subarray(n));
  others.set(rows.subarray(n), edges);
  const { starts, items } = listByKey(n, ends, others);
  return workspace.briefly(() => {
    const order = workspace.indices(n);
    const scratch = workspace.scratch(items.length + 9 * n + 64);
    const [start, lists] = [workspace.indicesOf(starts), workspace.indicesOf(items)];
    atOnce(
      inSlices(workspace, (from) =>
        workspace.kernels.minimumDegreeOrder(from, n, start.address, lists.address, order.address, scratch.address),
      ),
    );
    return order.data.slice();
  });
}

function ranksOf(order: Int32Array): Int32Array {
  const ranks = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) ranks[order[k]] = k;
  return ranks;
}

/** Without pivoting, a zero on the diagonal, as in a KKT matrix, must wait for all of its other neighbours. */
function postpone(order: Int32Array, { rows, cols }: Pattern, isZero: (variable: number) => boolean): Int32Array {
  const ranks = ranksOf(order);
  const turns = ranks.map((rank) => 2 * rank);
  for (let k = order.length; k < rows.length; k++) {
    if (isZero(rows[k]) === isZero(cols[k])) continue;
    const waiting = isZero(rows[k]) ? rows[k] : cols[k];
    turns[waiting] = Math.max(turns[waiting], 2 * ranks[rows[k] + cols[k] - waiting] + 1);
  }
  return listByKey(2 * order.length, turns).items;
}

/** L·D·Lᵀ for the matrices of one pattern, given as by `lowerTriangle`. The analysis is done once. */
export class SparseFactor {
  /** The entries of L, its diagonal included. */
  readonly fill: number;
  private readonly header: Vector;
  private readonly blocks: Vector;
  private readonly places: Indices;

  constructor(
    private readonly workspace: Workspace,
    private readonly n: number,
    pattern: Pattern,
    purpose: Purpose,
    hasZeroDiagonal?: (variable: number) => boolean,
  ) {
    const { kernels } = workspace;
    let order = minimumDegreeOrder(workspace, n, pattern);
    if (hasZeroDiagonal) order = postpone(order, pattern, hasZeroDiagonal);
    const ranks = ranksOf(order);
    const later = pattern.rows.map((row, k) => (k < n ? -1 : Math.max(ranks[row], ranks[pattern.cols[k]])));
    const { starts, items: entries } = listByKey(n, later);
    const earlier = entries.map((k) => Math.min(ranks[pattern.rows[k]], ranks[pattern.cols[k]]));

    const [start, columns] = [workspace.indicesOf(starts), workspace.indicesOf(earlier)];
    const [parent, first, rowStart, owner, block] = [0, 1, 2, 3, 4].map(() => workspace.indices(n + 1));
    const scratch = workspace.scratch(7 * n + 32);
    const matrix = [n, start.address, columns.address] as const;
    const tree = [parent.address, first.address, rowStart.address, owner.address] as const;
    const find = (from: number): number => kernels.findSupernodes(from, ...matrix, MOST_FILL, ...tree, scratch.address);
    if (!atOnce(inSlices(workspace, find))) workspace.expect(2 * MOST_FILL, purpose);
    this.fill = kernels.result(0);
    const supernodes = kernels.result(1);

    let length = 0;
    const heightOf = (s: number): number => rowStart.data[s + 1] - rowStart.data[s];
    for (let s = 0; s < supernodes; s++) {
      block.data[s] = length;
      length += heightOf(s) * (first.data[s + 1] - first.data[s]) + 1;
    }
    this.blocks = workspace.scratch(length, purpose);
    const [rows, positions] = [workspace.indices(rowStart.data[supernodes]), workspace.indices(entries.length)];
    const list = (from: number): number =>
      kernels.listSupernodeRows(from, ...matrix, ...tree, rows.address, positions.address, scratch.address);
    atOnce(inSlices(workspace, list));

    this.places = workspace.indices(pattern.rows.length);
    const [places, owners, firsts, blocks, within] = [this.places, owner, first, block, positions].map(
      (indices) => indices.data,
    );
    const columnStart = (j: number): number => blocks[owners[j]] + (j - firsts[owners[j]]) * heightOf(owners[j]);
    for (let j = 0; j < n; j++) places[order[j]] = columnStart(j) + j - firsts[owners[j]];
    for (let p = 0; p < entries.length; p++) places[entries[p]] = columnStart(earlier[p]) + within[p];

    this.header = workspace.vector(HEADER_DOUBLES);
    kernels.describeSparseFactor(
      this.header.address,
      n,
      supernodes,
      first.address,
      rowStart.address,
      rows.address,
      owner.address,
      block.address,
      workspace.indicesOf(order).address,
      this.blocks.address,
      scratch.address,
    );
  }

  /** Factors A + shift·I. Undefined if that breaks down, or if it is not positive definite when it must be. */
  factor(entries: Vector, shift: number, needsDefinite: boolean): Inertia | undefined {
    return atOnce(this.factorInSlices(entries, shift, needsDefinite));
  }

  *factorInSlices(entries: Vector, shift: number, needsDefinite: boolean): Slices<Inertia | undefined> {
    const { workspace, header } = this;
    const { kernels } = workspace;
    this.blocks.fill(0).scatter(entries, this.places, this.n, shift);
    if (!(yield* inSlices(workspace, (from) => kernels.sparseFactor(from, header.address, needsDefinite))))
      return undefined;
    const [negative, zero] = [kernels.result(0), kernels.result(1)];
    return { positive: this.n - negative - zero, negative, zero };
  }

  solve(out: Vector, scale: number, rhs: Vector): void {
    this.workspace.kernels.sparseSolve(this.header.address, scale, rhs.address, out.address);
  }
}
