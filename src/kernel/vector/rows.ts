import { inSlices, type Slices } from "../runtime/slices.js";
import type { Purpose, Workspace } from "../runtime/workspace.js";
import type { Indices, Vector } from "./vector.js";

const MOST_SWEEPS = 40;

/** Equally spaced vectors in one allocation: the rows or the diagonals of a matrix. */
export class Rows {
  readonly all: Vector;
  readonly stride: number;
  private readonly rows: Vector[];
  private arrays: Float64Array[] = [];
  private arraysEpoch = -1;

  /** The entries start out undefined. `lengthOf` may shorten a row. */
  constructor(
    workspace: Workspace,
    readonly count: number,
    width: number,
    purpose?: Purpose,
    lengthOf: (row: number) => number = () => width,
  ) {
    this.stride = Rows.strideFor(width);
    this.all = workspace.scratch(count * this.stride, purpose);
    this.rows = Array.from({ length: count }, (_, row) => this.all.part(row * this.stride, lengthOf(row)));
  }

  /** Long rows start an odd number of cache lines apart, or a column would fall into one cache set. */
  static strideFor(width: number): number {
    return width < 64 ? width + (width % 2) : 8 * (Math.ceil(width / 8) | 1);
  }

  row(index: number): Vector {
    return this.rows[index];
  }

  /** out[k] = rowₖ·v over the first `count` rows, or the first `count` that are `chosen`. */
  dot(out: Vector, v: Vector, count: number, chosen?: Indices): void {
    v.workspace.kernels.dotRows(
      v.length,
      this.all.address,
      this.stride,
      chosen?.address ?? 0,
      count,
      v.address,
      out.address,
    );
  }

  /** out += Σ weights[k]·rowₖ over the first `count` rows. */
  addTo(out: Vector, weights: Vector, count: number): void {
    out.workspace.kernels.addRows(out.length, this.all.address, this.stride, 0, count, weights.address, out.address);
  }

  /** In a symmetric matrix, writes `values` into row and column `index`, at the places chosen as in `dot`. */
  setSymmetric(index: number, values: Vector, count: number, chosen?: Indices): void {
    values.workspace.kernels.setSymmetricRow(
      this.all.address,
      this.stride,
      chosen?.address ?? 0,
      count,
      index,
      values.address,
    );
  }

  /** For a square matrix: A = value·I */
  setIdentity(value: number): void {
    const entries = this.all.fill(0).data;
    for (let i = 0; i < this.count; i++) entries[i * (this.stride + 1)] = value;
  }

  /** For a symmetric matrix: A += aa·a·aᵀ + ab·(a·bᵀ + b·aᵀ) + bb·b·bᵀ, in the lower triangle. */
  addRankTwo(a: Vector, b: Vector, aa: number, ab: number, bb: number): void {
    a.workspace.kernels.addRankTwo(this.count, this.all.address, this.stride, a.address, b.address, aa, ab, bb);
  }

  /** Rotates the rows until they are orthogonal. `rotations` gets the product of those rotations. */
  *orthogonalize(rotations: Rows): Slices {
    const { all, count, stride } = this;
    const { kernels } = all.workspace;
    let rotated = 1;
    const sweep = (from: number): number => {
      const next = kernels.jacobiSweep(
        from,
        this.row(0).length,
        count,
        all.address,
        stride,
        rotations.all.address,
        rotations.stride,
      );
      rotated += kernels.result(0);
      return next;
    };
    rotations.setIdentity(1);
    for (let sweeps = 0; sweeps < MOST_SWEEPS && rotated > 0; sweeps++) {
      rotated = 0;
      yield* inSlices(all.workspace, sweep);
    }
  }

  /** The rows as arrays, for a user's callback. */
  get data(): Float64Array[] {
    if (this.arraysEpoch !== this.all.workspace.epoch) {
      this.arrays = this.rows.map((row) => row.data);
      this.arraysEpoch = this.all.workspace.epoch;
    }
    return this.arrays;
  }
}
