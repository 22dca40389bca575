import type { Purpose, Workspace } from "../runtime/workspace.js";
import type { Indices, Vector } from "../vector/vector.js";
import type { Pattern } from "./pattern.js";

const HEADER_DOUBLES = 3;

/** A rectangular matrix. Its pattern lists distinct entries row by row, in rising columns, as `sortedEntries` does. */
export class SparseRows {
  readonly entries: Vector;
  readonly header: Vector;
  readonly starts: Indices;
  private readonly columns: Indices;

  /** `twin` lends its indices. */
  constructor(
    private readonly workspace: Workspace,
    readonly height: number,
    readonly width: number,
    readonly pattern: Pattern,
    purpose?: Purpose,
    twin?: SparseRows,
  ) {
    const { rows, cols } = pattern;
    this.entries = workspace.vector(rows.length, purpose);
    this.header = workspace.scratch(HEADER_DOUBLES);
    this.columns = twin?.columns ?? workspace.indicesOf(cols);
    this.starts = twin?.starts ?? workspace.indices(height + 1);
    if (!twin) {
      workspace.briefly(() =>
        workspace.kernels.findRowStarts(rows.length, workspace.indicesOf(rows).address, height, this.starts.address),
      );
    }
    workspace.kernels.describeRows(
      this.header.address,
      height,
      width,
      this.starts.address,
      this.columns.address,
      this.entries.address,
    );
  }

  /** Another matrix of this pattern. */
  blank(): SparseRows {
    return new SparseRows(this.workspace, this.height, this.width, this.pattern, undefined, this);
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
