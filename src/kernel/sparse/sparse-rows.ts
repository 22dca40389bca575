import type { Purpose, Workspace } from "../runtime/workspace.js";
import type { Indices, Vector } from "../vector/vector.js";
import type { Pattern } from "./pattern.js";

const HEADER_DOUBLES = 3;

/** A rectangular matrix. Row i has the entries from `starts[i]` to `starts[i + 1]`, in rising columns. */
export class CompressedRows {
  readonly entries: Vector;
  readonly header: Vector;

  constructor(
    protected readonly workspace: Workspace,
    readonly height: number,
    readonly width: number,
    readonly starts: Indices,
    readonly columns: Indices,
    purpose?: Purpose,
  ) {
    this.entries = workspace.vector(columns.length, purpose);
    this.header = workspace.scratch(HEADER_DOUBLES);
    workspace.kernels.describeRows(
      this.header.address,
      height,
      width,
      starts.address,
      columns.address,
      this.entries.address,
    );
  }

  transposed(): CompressedRows {
    const { workspace, height, width } = this;
    const [starts, rows] = [workspace.indices(width + 1), workspace.indices(this.columns.length)];
    const transposed = new CompressedRows(workspace, width, height, starts, rows);
    workspace.kernels.rowsTranspose(transposed.header.address, this.header.address);
    return transposed;
  }

  /** out = A·v */
  multiply(out: Vector, v: Vector): Vector {
    this.workspace.kernels.rowsMultiply(this.header.address, v.address, out.address);
    return out;
  }

  /** out += factor·Aᵀ·w */
  addTransposed(out: Vector, w: Vector, factor = 1): Vector {
    this.workspace.kernels.rowsAddTransposed(this.header.address, factor, w.address, out.address);
    return out;
  }

  scale(rowWeights: Vector | undefined, columnWeights: Vector | undefined): void {
    this.workspace.kernels.rowsScale(this.header.address, rowWeights?.address ?? 0, columnWeights?.address ?? 0);
  }

  /** out[i] = Σⱼ |Aᵢⱼ|·max(|xⱼ|, least) */
  spans(out: Vector, x: Vector, least: number): Vector {
    this.workspace.kernels.rowsSpans(this.header.address, x.address, least, out.address);
    return out;
  }

  /** The largest magnitude in each row and in each column. */
  largest(ofRows: Vector, ofColumns: Vector): void {
    this.workspace.kernels.rowsLargest(this.header.address, ofRows.address, ofColumns.address);
  }
}

/** One whose pattern lists distinct entries row by row, in rising columns, as `sortedEntries` does. */
export class SparseRows extends CompressedRows {
  /** `twin` lends its indices. */
  constructor(
    workspace: Workspace,
    height: number,
    width: number,
    readonly pattern: Pattern,
    purpose?: Purpose,
    twin?: SparseRows,
  ) {
    const { rows, cols } = pattern;
    const starts = twin?.starts ?? workspace.indices(height + 1);
    super(workspace, height, width, starts, twin?.columns ?? workspace.indicesOf(cols), purpose);
    if (twin) return;
    workspace.briefly(() =>
      workspace.kernels.findRowStarts(rows.length, workspace.indicesOf(rows).address, height, starts.address),
    );
  }

  /** Another matrix of this pattern. */
  blank(): SparseRows {
    return new SparseRows(this.workspace, this.height, this.width, this.pattern, undefined, this);
  }
}
