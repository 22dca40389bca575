import { packedLength } from "../dense/dense.js";
import type { SymmetricMatrix } from "../dense/symmetric.js";
import type { Groups } from "../differences/groups.js";
import type { Kernels } from "../generated/kernels.js";
import type { Purpose, Workspace } from "../runtime/workspace.js";
import { Rows } from "../vector/rows.js";
import type { Vector } from "../vector/vector.js";

/** A symmetric band matrix: diagonal d holds A[i + d][i]. assembly/banded/layout.ts has the factor. */
export class BandedMatrix implements SymmetricMatrix {
  readonly diagonals: Rows;
  readonly entries: Vector;
  private readonly kernels: Kernels;
  private readonly bandwidth: number;
  private readonly columns: Vector;
  private readonly middle: Vector;
  private readonly middleFactor: Vector;
  private readonly work: Vector;
  /** A diagonal matrix is its own factor, so only the shift is kept. */
  private shift = 0;

  /** Diagonals past the corner of the matrix are allowed, and are empty. */
  constructor(
    workspace: Workspace,
    readonly size: number,
    bandwidth: number,
    purpose: Purpose,
  ) {
    const b = Math.min(bandwidth, size - 1);
    const columnCount = b === 0 ? 0 : b + ((size - b) >> 1);
    const columnLength = 2 * workspace.kernels.bandedColumnPairs(b);
    const middleLength = (b + 1) ** 2;
    workspace.expect((bandwidth + 1) * size + columnCount * columnLength + 1.5 * middleLength, purpose);

    this.kernels = workspace.kernels;
    this.bandwidth = b;
    this.diagonals = new Rows(workspace, bandwidth + 1, size, purpose, (d) => Math.max(size - d, 0));
    this.entries = this.diagonals.all;
    this.columns = workspace.scratch(columnCount * columnLength, purpose);
    this.middle = workspace.scratch(middleLength, purpose);
    this.middleFactor = workspace.scratch(packedLength(b + 1), purpose);
    this.work = workspace.scratch(2 * (columnCount + b + 2), purpose);
    this.columns.part(0, b * columnLength).fill(0);
    this.work.part(0, 2 * b).fill(0);
  }

  /** The forward substitution of `rhs` comes free; any vector does when none is wanted. */
  factor(shift: number, rhs: Vector = this.entries): boolean {
    const { kernels, size, bandwidth, entries } = this;
    this.shift = shift;
    if (bandwidth === 0) return kernels.diagonalIsDefinite(size, entries.address, shift) === 1;
    const isDefinite = kernels.bandedFactor(
      size,
      bandwidth,
      entries.address,
      this.diagonals.stride,
      shift,
      this.columns.address,
      this.middle.address,
      this.middleFactor.address,
      this.work.address,
      rhs.address,
    );
    return isDefinite === 1;
  }

  solve(out: Vector, scale: number, rhs: Vector): void {
    const { kernels, size, bandwidth } = this;
    if (bandwidth > 0) kernels.bandedForward(size, bandwidth, this.columns.address, this.work.address, rhs.address);
    this.substituteBackward(out, scale, rhs);
  }

  factorAndSolve(shift: number, out: Vector, scale: number, rhs: Vector): boolean {
    const isDefinite = this.factor(shift, rhs);
    if (isDefinite) this.substituteBackward(out, scale, rhs);
    return isDefinite;
  }

  multiply(out: Vector, v: Vector): void {
    this.kernels.bandedMultiply(
      this.size,
      this.bandwidth,
      this.entries.address,
      this.diagonals.stride,
      v.address,
      out.address,
    );
  }

  diagonal(out: Vector): void {
    out.copy(this.diagonals.row(0));
  }

  scale(d: Vector, removed: number): void {
    this.kernels.bandedScale(
      this.size,
      this.bandwidth,
      this.entries.address,
      this.diagonals.stride,
      d.address,
      removed,
    );
  }

  /** Columns 2b + 1 apart share no row (Curtis, Powell and Reid 1974). */
  colourColumns(): Int32Array {
    return new Int32Array(this.size).map((_, column) => column % (2 * this.bandwidth + 1));
  }

  storeColumns(groups: Groups, group: number): void {
    this.kernels.bandedColumns(
      groups.size(group),
      groups.addressOf(group),
      this.size,
      this.bandwidth,
      this.entries.address,
      this.diagonals.stride,
    );
  }

  private substituteBackward(out: Vector, scale: number, rhs: Vector): void {
    const { kernels, size, bandwidth } = this;
    if (bandwidth === 0) {
      kernels.diagonalSolve(size, this.entries.address, this.shift, scale, rhs.address, out.address);
      return;
    }
    kernels.bandedBackward(
      size,
      bandwidth,
      this.columns.address,
      this.middle.address,
      this.middleFactor.address,
      this.work.address,
      scale,
      rhs.address,
      out.address,
    );
  }
}
