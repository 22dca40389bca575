// Kelley's cutting-plane method (Que 2016, section 1.2.2): the next point minimizes the largest of the cuts
// within a box. The LP is solved in its dual form, where a cut is a column, so each basis stays feasible.

import { BASIC, fullPattern, LinearProgram, Rows, type Vector } from "../../kernel/index.js";
import { wholeNumber } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import type { Iterate } from "../../steps/derivatives/iterate.js";
import type { Method } from "../method.js";
import { Descent, descend, type Scheme } from "./parts/framework.js";
import { NONSMOOTH_RULES, type NonsmoothSettings } from "./parts/settings.js";
import { nonsmoothInfo, nonsmoothMaxIterations } from "./presets.js";

export interface CuttingPlaneSettings extends NonsmoothSettings {
  /** The most cuts kept, and at least n + 2. The oldest unused one makes way. Default 50 + 10n. */
  maxPoints?: number;
}

/** The share of f's size below which the gap between the best value and the model's minimum counts as closed. */
const CLOSED = 1e-13;

class CuttingPlanes implements Scheme {
  radius = 1;
  readonly buildUp: number;
  /** Half the box's width around the best point, in units of max(|xᵢ|, 1), where no bound is nearer. */
  private reach: number;
  private count = 0;
  private next = 0;
  private readonly points: Rows;
  private readonly slopes: Rows;
  private readonly values: Float64Array;
  /** Columns: the cuts' weights, then each variable's two bounds. Rows: the variables, then the weights' sum. */
  private readonly lp: LinearProgram;
  private readonly entries: Vector;
  private readonly widths: Vector;
  private readonly step: Vector;

  constructor(
    private readonly descent: Descent,
    private readonly capacity: number,
  ) {
    const { workspace, n, space } = descent.run;
    const cuts = fullPattern(capacity, n + 1);
    const [rows, cols] = [cuts.cols, cuts.rows].map((list) =>
      Int32Array.from({ length: list.length + 2 * n }, (_, k) => list[k] ?? 0),
    );
    for (let k = 0; k < 2 * n; k++) [rows[cuts.rows.length + k], cols[cuts.rows.length + k]] = [k >> 1, capacity + k];
    this.lp = new LinearProgram(workspace, capacity + 2 * n, n + 1, { rows, cols });
    this.lp.setRowBounds(n, 1, 1);
    this.entries = workspace.vectorOf(
      Float64Array.from(rows, (_, k) => (k >= cuts.rows.length && (k - cuts.rows.length) % 2 ? -1 : 1)),
    );
    [this.points, this.slopes] = [new Rows(workspace, capacity, n), new Rows(workspace, capacity, n)];
    this.values = new Float64Array(capacity);
    [this.widths, this.step] = [workspace.vector(n), workspace.vector(n)];
    this.buildUp = 10 + 10 * n;
    const isBoxed = space.box && !Number.isNaN(this.step.setSum(space.box.upper, -1, space.box.lower).maxNorm());
    this.reach = isBoxed ? Math.max(this.step.maxNorm(), 1e-8) : 1;
    this.recentre();
  }

  *iterate(): Procedure {
    const { descent, step } = this;
    const { centre, trial } = descent;
    const gap = this.minimizeModel();
    const isClosed = !(gap > CLOSED * descent.certifier.size(centre.f));
    this.radius = isClosed ? Math.min(this.radius, this.reach, 1e-6) / 2 : this.reach;
    if (isClosed) return;
    trial.setAlong(centre.x, 1, step);
    if (!(yield* trial.evaluate())) {
      this.reach /= 2;
      return;
    }
    this.addCut(trial);
    if (centre.f - trial.f > gap / 2 && step.sizeAsStep(centre.x) > 0.99 * this.reach) this.reach *= 2;
    if (trial.f < centre.f) descent.acceptTrial();
  }

  /** Cuts from far away can hide a better point of a nonconvex function, so they go. */
  tighten(): void {
    this.reach /= 10;
    this.count = 0;
    this.next = 0;
    this.lp.forgetBasis();
    this.recentre();
  }

  recentre(): void {
    this.addCut(this.descent.centre);
  }

  private addCut({ x, f, g }: Iterate): void {
    while (this.next < this.count && this.lp.states.data[this.next] === BASIC)
      this.next = (this.next + 1) % this.capacity;
    this.points.row(this.next).copy(x);
    this.slopes.row(this.next).copy(g);
    this.values[this.next] = f;
    this.count = Math.max(this.count, this.next + 1);
    this.next = (this.next + 1) % this.capacity;
  }

  /** Fills `step`, and returns how far below the best value the model falls there. */
  private minimizeModel(): number {
    const { lp, step, widths, capacity, count } = this;
    const { centre, run } = this.descent;
    const { n, space } = run;
    const x = centre.x.data;
    for (let j = 0; j < n; j++) {
      const width = this.reach * Math.max(Math.abs(x[j]), 1);
      widths.data[j] = width;
      lp.cost.data[capacity + 2 * j] = Math.min(((space.box?.upper.data[j] ?? Infinity) - x[j]) / width, 1);
      lp.cost.data[capacity + 2 * j + 1] = Math.min((x[j] - (space.box?.lower.data[j] ?? -Infinity)) / width, 1);
    }
    const unit = step.setProduct(centre.g, widths).maxNorm() || 1;
    for (let k = 0; k < count; k++) {
      const error = centre.f - this.values[k] - this.slopes.row(k).dot(step.setSum(centre.x, -1, this.points.row(k)));
      // A cut that passes above the best point is not valid, and is moved as far below it.
      lp.cost.data[k] = Math.abs(error) / unit;
      this.entries.insert(k * (n + 1), step.setProduct(this.slopes.row(k), widths).setScaled(1 / unit, step));
    }
    lp.upper.data.fill(Infinity, 0, lp.n).fill(0, count, capacity);
    lp.setMatrix(this.entries);
    if (lp.solve(run.budget.watchAsSubproblem()) !== "optimal") return NaN;
    step.setProduct(lp.prices, widths);
    return unit * lp.prices.data[n];
  }
}

export const cuttingPlane: Method<CuttingPlaneSettings> = {
  info: { ...nonsmoothInfo("cutting-plane"), bounds: true },
  rules: { ...NONSMOOTH_RULES, maxPoints: wholeNumber(4) },
  defaultMaxIterations: nonsmoothMaxIterations,
  *solve(run, settings) {
    const capacity = Math.max(settings.maxPoints ?? 50 + 10 * run.n, run.n + 2);
    run.workspace.expect(10 * capacity * run.n, {
      field: "x0",
      what: `${capacity} cuts`,
      remedy: 'Use the method "bundle".',
    });
    const descent = yield* Descent.start(run, settings);
    return yield* descend(descent, new CuttingPlanes(descent, capacity));
  },
};
