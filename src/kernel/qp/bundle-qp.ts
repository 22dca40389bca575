import { packedLength } from "../dense/dense.js";
import type { Kernels } from "../generated/kernels.js";
import type { Purpose, Workspace } from "../runtime/workspace.js";
import type { GramRow, Metric } from "../vector/metric.js";
import { Rows } from "../vector/rows.js";
import type { Indices, Vector } from "../vector/vector.js";
import type { Columns } from "./columns.js";

// In the order of the kernels' constants.
export const STEPLENGTH_RULES = ["equal", "meszaros", "curtis-nocedal", "curtis-nocedal-tied"] as const;
const STATUSES = ["optimal", "max-iterations", "stalled"] as const;

export type SteplengthRule = (typeof STEPLENGTH_RULES)[number];
export type QpStatus = (typeof STATUSES)[number];

export interface QpSolver {
  method: "active-set" | "interior-point" | "auto";
  steplength?: SteplengthRule;
  mehrotra?: boolean;
  /** The duality gap allowed, relative to the predicted decrease. Below 1 it gives a descent direction. */
  tolerance: number;
  maxIterations: number;
}

export const EXACT_QP: QpSolver = { method: "active-set", tolerance: 1e-10, maxIterations: 1000 };

export interface QpShape {
  /** What the weights of each group sum to. */
  totals: ArrayLike<number>;
  /** How many sides of the trust region may be active. */
  mostSides: number;
  purpose: Purpose;
}

const HEADER_DOUBLES = 8;
/** The most columns that "auto" gives to the active-set method (Curtis and Zebiane 2025, section 6.1). */
const FEW_COLUMNS = 25;

/**
 * The subproblem of bundle and sampling methods: d minimizes ½dᵀW⁻¹d + Σ totalₖ·max (bⱼ + gⱼᵀd), with
 * one maximum over the columns of each group, subject to ‖d‖∞ ≤ radius. A column of group −1 is a
 * constraint bⱼ + gⱼᵀd ≤ 0. See assembly/qp/.
 */
export class BundleQp {
  /** By column: b, the group, and the weight ω, which also warm-starts the next solve. */
  readonly offsets: Vector;
  readonly groups: Indices;
  readonly weights: Vector;
  readonly direction: Vector;
  /** G·ω plus the trust region's multipliers, so that d = −W·aggregate. */
  readonly aggregate: Vector;
  iterations = 0;

  private readonly kernels: Kernels;
  private readonly header: Vector;
  private readonly gram: Rows;
  private readonly gramRow: GramRow;
  /** The stamp of the column that each row of the Gram matrix was made for, under `gramVersion`. */
  private readonly gramStamps: number[] = [];
  private gramVersion = -1;
  private readonly mostSides: number;
  private readonly sides: { variables: Indices; lengths: Vector; image: Vector };
  private readonly values: Vector;
  private readonly indices: Indices;

  constructor(
    workspace: Workspace,
    private readonly columns: Columns,
    private readonly metric: Metric,
    { totals, mostSides, purpose }: QpShape,
  ) {
    const n = columns.vectors.row(0).length;
    const size = columns.capacity + mostSides;
    const groups = totals.length;
    // What either solver takes: a triangular factor, the groups' systems, and some vectors.
    const scratchLength = (size + 2 * groups + 48) * (size + 4) + (groups + 8) ** 2 + packedLength(groups) + 512;
    workspace.expect(scratchLength + size * size, purpose);

    this.kernels = workspace.kernels;
    this.mostSides = mostSides;
    this.header = workspace.vector(HEADER_DOUBLES);
    this.gram = new Rows(workspace, size, size, purpose);
    this.gramRow = metric.gramOf(columns);
    this.offsets = workspace.vector(size);
    this.groups = workspace.indices(size);
    this.weights = workspace.vector(size);
    this.direction = workspace.scratch(n);
    this.aggregate = workspace.scratch(n);
    this.values = workspace.scratch(size);
    this.indices = workspace.indices(size);
    this.sides = {
      variables: workspace.indices(mostSides),
      lengths: workspace.scratch(mostSides),
      image: workspace.scratch(mostSides > 0 ? n : 0),
    };
    this.kernels.describeQp(
      this.header.address,
      this.gram.all.address,
      this.gram.stride,
      this.offsets.address,
      this.groups.address,
      groups,
      workspace.vectorOf(totals).address,
      this.weights.address,
      workspace.scratch(scratchLength, purpose).address,
    );
  }

  /** Set the offsets, groups and starting weights of every column first. A solve may overwrite those past the last. */
  solve(solver: QpSolver, radius = Infinity): QpStatus {
    const { kernels, columns, sides } = this;
    this.refreshGram();
    kernels.useColumns(
      columns.vectors.all.address,
      columns.vectors.stride,
      columns.slots.address,
      columns.count,
      sides.variables.address,
      sides.lengths.address,
      this.mostSides,
      this.values.address,
      this.indices.address,
    );
    const isActiveSet = solver.method === "auto" ? columns.count <= FEW_COLUMNS : solver.method === "active-set";
    const rule = isActiveSet ? -1 : STEPLENGTH_RULES.indexOf(solver.steplength ?? "curtis-nocedal");
    const status = kernels.findDirection(
      this.header.address,
      this.metric.header.address,
      radius,
      rule,
      solver.mehrotra ?? true,
      solver.tolerance,
      Math.min(solver.maxIterations, 2 ** 30),
      this.aggregate.address,
      this.direction.address,
      sides.image.address,
    );
    this.iterations = kernels.result(0);
    return STATUSES[status];
  }

  private refreshGram(): void {
    const { columns, gramStamps } = this;
    let isValid = this.gramVersion === this.metric.version;
    for (let column = 0; column < columns.count; column++) {
      const stamp = columns.stamps[columns.slotOf(column)];
      isValid &&= gramStamps[column] === stamp;
      if (isValid) continue;
      this.gramRow(this.values, column);
      this.gram.setSymmetric(column, this.values, column + 1);
      gramStamps[column] = stamp;
    }
    // The rows after these may go to the trust region's sides.
    gramStamps.fill(0, columns.count);
    this.gramVersion = this.metric.version;
  }
}
