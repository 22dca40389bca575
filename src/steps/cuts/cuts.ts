import type { Box, Metric, Purpose, QpSolver, Vector, Workspace } from "../../kernel/index.js";
import { BundleQp, Columns, EXACT_QP } from "../../kernel/index.js";

/** The group of a cut that is a constraint: offset + g·d ≤ 0. */
export const HARD = -1;

/** Cuts offset + g·d in groups, for a subproblem that is set up afresh each time. */
export class Cuts {
  readonly columns: Columns;
  readonly offsets: number[] = [];
  readonly groups: number[] = [];

  constructor(
    private readonly workspace: Workspace,
    n: number,
    capacity: number,
    private readonly purpose: Purpose = {
      field: "x0",
      what: `a subproblem of ${capacity} gradients`,
      remedy: "Use fewer variables.",
    },
  ) {
    this.columns = new Columns(workspace, n, capacity, purpose);
  }

  get count(): number {
    return this.columns.count;
  }

  /** Drops all but the first `count`. */
  truncate(count = 0): void {
    this.columns.count = this.offsets.length = this.groups.length = count;
  }

  /** Returns g, for the caller to fill. */
  add(group: number, offset: number): Vector {
    this.groups.push(group);
    this.offsets.push(offset);
    return this.columns.add();
  }

  /** Keeps a step from x within the bounds that are no further than `reach`. */
  addBounds({ lower, upper }: Box, x: Vector | undefined, reach = Number.MAX_VALUE): void {
    for (let i = 0; i < lower.length; i++) {
      const at = x?.data[i] ?? 0;
      if (at - lower.data[i] <= reach) this.add(HARD, lower.data[i] - at).fill(0).data[i] = -1;
      if (upper.data[i] - at <= reach) this.add(HARD, at - upper.data[i]).fill(0).data[i] = 1;
    }
  }

  /** Each group's weights sum to 1. */
  subproblem(metric: Metric, groups = 1): BundleQp {
    return new BundleQp(this.workspace, this.columns, metric, {
      totals: new Array(groups).fill(1),
      mostSides: 0,
      purpose: this.purpose,
    });
  }

  solve(qp: BundleQp): BundleQp {
    qp.weights.fill(0);
    return this.resolve(qp, EXACT_QP);
  }

  /** From the weights that `qp` has. */
  resolve(qp: BundleQp, solver: QpSolver): BundleQp {
    qp.offsets.data.set(this.offsets);
    qp.groups.data.set(this.groups);
    qp.solve(solver);
    return qp;
  }
}
