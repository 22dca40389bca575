import type { Groups } from "../differences/groups.js";
import type { Kernels } from "../generated/kernels.js";
import { atOnce, inSlices, type Slices } from "../runtime/slices.js";
import type { Purpose, Workspace } from "../runtime/workspace.js";
import type { Pattern } from "../sparse/pattern.js";
import { Rows } from "../vector/rows.js";
import type { Indices, Vector } from "../vector/vector.js";
import type { SymmetricMatrix } from "./symmetric.js";

/** The doubles in a packed Cholesky factor: a triangle of 4 × 4 tiles. */
export function packedLength(size: number): number {
  const panels = Math.ceil(size / 4);
  return 8 * panels * (panels + 1);
}

/** A dense symmetric matrix. Only the lower triangle of `rows` is read. */
export class DenseMatrix implements SymmetricMatrix {
  readonly rows: Rows;
  readonly entries: Vector;
  private readonly kernels: Kernels;
  /** The factor of the matrix plus shift·I. */
  readonly cholesky: Vector;
  shift = 0;

  constructor(
    workspace: Workspace,
    readonly size: number,
    purpose: Purpose,
  ) {
    workspace.expect(size * Rows.strideFor(size) + packedLength(size), purpose);
    this.kernels = workspace.kernels;
    this.rows = new Rows(workspace, size, size, purpose);
    this.entries = this.rows.all;
    this.cholesky = workspace.scratch(packedLength(size), purpose);
  }

  /** Where the entries of a lower triangle's pattern lie in `entries`. */
  placesOf({ rows, cols }: Pattern): Indices {
    const places = this.entries.workspace.indices(rows.length);
    const { data } = places;
    for (let k = 0; k < rows.length; k++) data[k] = rows[k] * this.rows.stride + cols[k];
    return places;
  }

  factor(shift: number): boolean {
    return atOnce(this.factorInSlices(shift));
  }

  factorInSlices(shift: number): Slices<boolean> {
    const { size, entries, rows, cholesky, kernels } = this;
    this.shift = shift;
    return inSlices(entries.workspace, (from) =>
      kernels.denseFactorSlice(from, size, entries.address, rows.stride, shift, cholesky.address),
    );
  }

  solve(out: Vector, scale: number, rhs: Vector): void {
    this.kernels.denseSolve(this.size, this.cholesky.address, out.setScaled(scale, rhs).address);
  }

  factorAndSolve(shift: number, out: Vector, scale: number, rhs: Vector): boolean {
    const isDefinite = this.factor(shift);
    if (isDefinite) this.solve(out, scale, rhs);
    return isDefinite;
  }

  multiply(out: Vector, v: Vector): void {
    this.kernels.denseMultiply(this.size, this.entries.address, this.rows.stride, v.address, out.address);
  }

  diagonal(out: Vector): void {
    this.kernels.denseDiagonal(this.size, this.entries.address, this.rows.stride, out.address);
  }

  scale(d: Vector, removed: number): void {
    this.kernels.denseScale(this.size, this.entries.address, this.rows.stride, d.address, removed);
  }

  colourColumns(): Int32Array {
    return new Int32Array(this.size).map((_, column) => column);
  }

  storeColumns(groups: Groups, group: number): void {
    this.kernels.denseColumns(
      groups.size(group),
      groups.addressOf(group),
      this.size,
      this.entries.address,
      this.rows.stride,
    );
  }
}
