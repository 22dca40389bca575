import { colourColumns } from "../differences/colouring.js";
import { type Groups, listByKey, transpose } from "../differences/groups.js";
import type { Workspace } from "../runtime/workspace.js";
import type { Indices, Vector } from "../vector/vector.js";
import type { Pattern } from "./pattern.js";

/** How the entries of a sparse Jacobian or Hessian are read off probes of coloured columns. */
export class SparseColumns {
  private readonly starts: Indices;
  private readonly entries: Indices;
  private readonly components: Indices;

  /** Entry k is component `rows[k]` of the change when variable `cols[k]` moves. */
  private constructor(
    workspace: Workspace,
    { rows, cols }: Pattern,
    readonly colours: Int32Array,
  ) {
    const { starts, items } = listByKey(colours.length, cols);
    this.starts = workspace.indicesOf(starts);
    this.entries = workspace.indicesOf(items);
    this.components = workspace.indicesOf(items.map((k) => rows[k]));
  }

  /** For a Jacobian with these distinct entries. `nonzeros` are those that the colouring must keep apart. */
  static ofJacobian(
    workspace: Workspace,
    rowCount: number,
    n: number,
    pattern: Pattern,
    nonzeros = pattern,
  ): SparseColumns {
    const columnsOfRow = listByKey(rowCount, nonzeros.rows, nonzeros.cols);
    return new SparseColumns(workspace, pattern, colourColumns(transpose(n, columnsOfRow), columnsOfRow));
  }

  /**
   * For a lower triangle. A crowded row would force a colour on each of its columns, as in an
   * arrowhead, so it is read by symmetry from a probe of its own variable instead.
   */
  static ofHessian(workspace: Workspace, n: number, { rows, cols }: Pattern): SparseColumns {
    const degrees = new Int32Array(n);
    for (const ends of [rows, cols]) for (let k = n; k < ends.length; k++) degrees[ends[k]]++;
    const isCrowded = (i: number): boolean => degrees[i] ** 2 > 2 * rows.length;
    const read = {
      rows: rows.map((row, k) => (isCrowded(row) ? cols[k] : row)),
      cols: cols.map((col, k) => (isCrowded(rows[k]) ? rows[k] : col)),
    };

    const nonzeros = { rows: new Int32Array(2 * rows.length), cols: new Int32Array(2 * rows.length) };
    for (let k = 0; k < rows.length; k++) {
      const isPlain = !isCrowded(rows[k]) && !isCrowded(cols[k]);
      nonzeros.rows[2 * k] = isPlain ? rows[k] : -1;
      nonzeros.rows[2 * k + 1] = isPlain && k >= n ? cols[k] : -1;
      nonzeros.cols[2 * k] = cols[k];
      nonzeros.cols[2 * k + 1] = rows[k];
    }
    const columns = SparseColumns.ofJacobian(workspace, n, n, read, nonzeros);
    let colour = columns.colours.reduce((most, own) => Math.max(most, own));
    for (let i = 0; i < n; i++) if (isCrowded(i)) columns.colours[i] = ++colour;
    return columns;
  }

  /** For each column of a group, the norm of v over that column's rows. */
  norms(out: Float64Array, groups: Groups, group: number, { data: v }: Vector): void {
    const [starts, rows] = [this.starts.data, this.components.data];
    for (const j of groups.membersOf(group)) {
      let squares = 0;
      for (let p = starts[j]; p < starts[j + 1]; p++) squares += v[rows[p]] ** 2;
      out[j] = Math.sqrt(squares);
    }
  }

  /** Fills one group's entries with the quotients that `Probes.use` set up. */
  store(values: Vector, groups: Groups, group: number): void {
    values.workspace.kernels.sparseColumns(
      groups.size(group),
      groups.addressOf(group),
      this.starts.address,
      this.entries.address,
      this.components.address,
      values.address,
    );
  }
}
