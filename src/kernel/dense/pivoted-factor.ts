import type { Workspace } from "../runtime/workspace.js";
import type { Pattern } from "../sparse/pattern.js";
import type { Inertia } from "../sparse/sparse-factor.js";
import type { Indices, Vector } from "../vector/vector.js";

const HEADER_DOUBLES = 3;

/** A dense L·D·Lᵀ with pivoting, for the matrices of one pattern. It stands in for a `SparseFactor`. */
export class PivotedFactor {
  private readonly header: Vector;
  private readonly values: Vector;
  private readonly places: Indices;

  /** A column that elimination brings within `negligible` of zero counts as a zero eigenvalue. */
  constructor(
    private readonly workspace: Workspace,
    private readonly n: number,
    { rows, cols }: Pattern,
    private readonly negligible = 0,
  ) {
    const stride = (n + 2) & ~1;
    this.header = workspace.scratch(HEADER_DOUBLES);
    this.values = workspace.scratch(n * stride);
    this.places = workspace.indices(rows.length);
    const places = this.places.data;
    for (let k = 0; k < rows.length; k++) places[k] = cols[k] * stride + rows[k];
    const [order, below, work] = [workspace.indices(n), workspace.scratch(n), workspace.vector(n + 2)];
    workspace.kernels.describePivoted(
      this.header.address,
      n,
      stride,
      this.values.address,
      order.address,
      below.address,
      work.address,
    );
  }

  /** Undefined if an entry is not finite. */
  factor(entries: Vector, shift: number): Inertia | undefined {
    const { kernels } = this.workspace;
    this.values.fill(0).scatter(entries, this.places, this.n, shift);
    if (!kernels.pivotedFactor(this.header.address, this.negligible)) return undefined;
    const [negative, zero] = [kernels.result(0), kernels.result(1)];
    return { positive: this.n - negative - zero, negative, zero };
  }

  solve(out: Vector, scale: number, rhs: Vector): void {
    this.workspace.kernels.pivotedSolve(this.header.address, scale, rhs.address, out.address);
  }
}
