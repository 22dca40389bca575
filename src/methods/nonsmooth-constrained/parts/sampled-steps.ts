// The two subproblems of SQP-GS: minimize the sum over groups of each one's largest cut, plus ½dᵀHd or within a box.

import type { BundleQp, Vector } from "../../../kernel/index.js";
import { fullPattern, LimitedMetric, LinearProgram, Rows } from "../../../kernel/index.js";
import type { Run } from "../../../run/index.js";
import type { Cuts } from "../../../steps/cuts/cuts.js";

export interface SampledStep {
  readonly d: Vector;
  /** Each cut's multiplier. */
  readonly weights: Vector;
  /** Finds d at x for the sampling radius ε, and returns ½dᵀHd. */
  solve(x: Vector, radius: number): number;
}

// Curtis and Overton's table 4.1: k_H, χ_s = χ_y, and χ_sy.
const PAIRS = 10;
const LONGEST_PAIR = 1e3;
const LEAST_CURVATURE = 1e-6;

/** Equation 2.6 */
export class QuadraticStep implements SampledStep {
  readonly d: Vector;
  readonly weights: Vector;
  private readonly metric: LimitedMetric;
  private readonly qp: BundleQp;
  /** A ring of the latest points and aggregate gradients. */
  private readonly history: Rows;
  private count = 0;
  private readonly s: Vector;
  private readonly y: Vector;

  constructor(
    private readonly run: Run,
    private readonly cuts: Cuts,
    groups: number,
  ) {
    this.metric = new LimitedMetric(run.workspace, run.n, PAIRS);
    this.qp = cuts.subproblem(this.metric, groups);
    ({ direction: this.d, weights: this.weights } = this.qp);
    this.history = new Rows(run.workspace, 2 * (PAIRS + 1), run.n);
    [this.s, this.y] = [run.vector(), run.vector()];
  }

  solve(x: Vector, radius: number): number {
    const { cuts, qp } = this;
    const { box } = this.run.space;
    this.rebuildMetric(radius);
    if (box) cuts.addBounds(box, x);
    cuts.solve(qp);
    this.remembered(this.count, 0).copy(x);
    this.remembered(this.count++, 1).copy(qp.aggregate);
    return -qp.direction.dot(qp.aggregate) / 2;
  }

  private remembered(iteration: number, part: 0 | 1): Vector {
    return this.history.row(2 * (iteration % (PAIRS + 1)) + part);
  }

  /** Equation 4.1, newest pair first. */
  private rebuildMetric(radius: number): void {
    const { metric, s, y } = this;
    metric.reset(1);
    for (let l = this.count - 1; l > Math.max(this.count - 1 - PAIRS, 0); l--) {
      s.setSum(this.remembered(l, 0), -1, this.remembered(l - 1, 0));
      y.setSum(this.remembered(l, 1), -1, this.remembered(l - 1, 1));
      if (Math.max(s.norm(), y.norm()) <= LONGEST_PAIR * radius && s.dot(y) >= LEAST_CURVATURE * radius * radius)
        metric.update(s, y);
    }
  }
}

/** The trust radius, as a multiple of ε. */
const REACH = 100;

/** Equation 6.2, in d/radius and one height for each group. */
export class LinearStep implements SampledStep {
  readonly d: Vector;
  readonly weights: Vector;
  private readonly lp: LinearProgram;
  private readonly entries: Vector;

  constructor(
    private readonly run: Run,
    private readonly cuts: Cuts,
    private readonly groups: number,
  ) {
    const { workspace, n } = run;
    const { capacity } = cuts.columns;
    workspace.expect(8 * capacity * (n + groups));
    this.lp = new LinearProgram(workspace, n + groups, capacity, fullPattern(capacity, n + groups));
    this.entries = workspace.vector(capacity * (n + groups));
    [this.d, this.weights] = [run.vector(), workspace.vector(capacity)];
    this.lp.cost.data.fill(1, n, n + groups);
  }

  solve(x: Vector, radius: number): number {
    const { cuts, lp, entries, groups, run } = this;
    const { n, space, budget } = run;
    const reach = REACH * radius;
    entries.fill(0);
    for (let j = 0; j < lp.m; j++) {
      lp.setRowBounds(j, -Infinity, j < cuts.count ? -cuts.offsets[j] / reach : Infinity);
      if (j < cuts.count)
        entries.insert(j * (n + groups), cuts.columns.at(j)).data[j * (n + groups) + n + cuts.groups[j]] = -1;
    }
    for (let i = 0; i < n + groups; i++) {
      const room = (side: "lower" | "upper"): number =>
        space.box ? Math.abs(space.box[side].data[i] - x.data[i]) / reach : 1;
      if (i < n) lp.setBounds(i, -Math.min(room("lower"), 1), Math.min(room("upper"), 1));
      else lp.setBounds(i, -Infinity, Infinity);
    }
    lp.setMatrix(entries);
    lp.forgetBasis();
    const isSolved = lp.solve(budget.watchAsSubproblem()) === "optimal";
    this.d.setScaled(isSolved ? reach : 0, lp.x);
    this.weights.setScaled(-1, lp.prices);
    return 0;
  }
}
