import type { DenseMatrix } from "../dense/dense.js";
import { type ProgramEnding, runInBatches, type Watch } from "../runtime/ending.js";
import type { Workspace } from "../runtime/workspace.js";
import type { SparseRows } from "../sparse/sparse-rows.js";
import type { Vector } from "../vector/vector.js";

/** min ½xᵀQx + cᵀx with bounds on x and on A·x, for a dense positive definite Q. See assembly/qp/goldfarb-idnani.ts. */
export class ActiveSetQp {
  /** These have an entry for each variable, and then one for each row. */
  readonly lower: Vector;
  readonly upper: Vector;
  readonly multipliers: Vector;
  /** The rows' part of `multipliers`. */
  readonly rowMultipliers: Vector;
  readonly x: Vector;
  private readonly scratch: Vector;

  constructor(
    private readonly workspace: Workspace,
    private readonly n: number,
    private readonly m: number,
  ) {
    this.scratch = workspace.scratch(workspace.kernels.activeSetScratch(n, m), {
      field: "options.method",
      what: `a dense active-set method on ${n} variables`,
      remedy: 'Use "interior-point".',
    });
    [this.lower, this.upper, this.multipliers, this.x] = [n + m, n + m, n + m, n].map((length) =>
      workspace.vector(length),
    );
    this.rowMultipliers = this.multipliers.part(n, m);
  }

  /** Q must have been factored. With a finite `penalty`, rows may be violated at that price for each unit. */
  solve(q: DenseMatrix, c: Vector, rows: SparseRows, penalty: number, watch: Watch): ProgramEnding {
    const { kernels } = this.workspace;
    const solver = kernels.startActiveSet(
      this.scratch.address,
      q.entries.address,
      q.rows.stride,
      q.shift,
      q.cholesky.address,
      c.address,
      rows.header.address,
      this.lower.address,
      this.upper.address,
      penalty,
      this.x.address,
      this.multipliers.address,
    );
    const effort = { operations: this.n * this.n + rows.entries.length, most: 200 + 20 * (this.n + this.m) };
    return runInBatches(kernels, effort, watch, (steps) => kernels.runActiveSet(solver, steps));
  }
}
