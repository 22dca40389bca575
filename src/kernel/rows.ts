import type { Vector } from "./vector.js";
import type { Purpose, Workspace } from "./workspace.js";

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

  /** The rows as arrays, for a user's callback. */
  get data(): Float64Array[] {
    if (this.arraysEpoch !== this.all.workspace.epoch) {
      this.arrays = this.rows.map((row) => row.data);
      this.arraysEpoch = this.all.workspace.epoch;
    }
    return this.arrays;
  }
}
