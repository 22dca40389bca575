// L1R (Que 2016, algorithm 12): gradient sampling in which the ℓ1 norm's gradients within a box of radius ε are
// known without sampling. Their hull is itself a box, so the subproblem is min ½(g + s)ᵀW(g + s) over a box of s.

import { ActiveSetQp, DenseMatrix, DenseMetric, SparseRows, type Vector } from "../../kernel/index.js";
import { oneOf } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import { HessianSource } from "../../steps/derivatives/hessian.js";
import { dampPowell } from "../../steps/quasi-newton/damping.js";
import { RADIUS_RULES, type RadiusSettings } from "../nonsmooth/index.js";
import type { RegularizedDescent } from "./parts/descent.js";
import { type RegularizedScheme, regularizedMethod } from "./parts/method.js";

export interface L1SamplingSettings extends RadiusSettings {
  /** H, the inverse of W. Default "bfgs". */
  hessian?: "bfgs" | "exact" | "identity";
}

const SUFFICIENT_DECREASE = 1e-4;
const LEAST_RADIUS = 1e-15;
const PURPOSE = { field: "x0", what: "a dense metric", remedy: 'Use the method "ista".' };

/** The subproblem for a dense W. */
class BoxSubproblem {
  readonly inverse: DenseMatrix;
  readonly metric: DenseMetric;
  private readonly qp: ActiveSetQp;
  private readonly noRows: SparseRows;
  private readonly unit: DenseMatrix;

  constructor(private readonly descent: RegularizedDescent) {
    const { workspace, n } = descent.run;
    [this.inverse, this.unit] = [0, 1].map(() => new DenseMatrix(workspace, n, PURPOSE));
    this.metric = new DenseMetric(workspace, n, "bfgs", this.inverse.rows);
    this.qp = new ActiveSetQp(workspace, n, 0);
    this.noRows = new SparseRows(workspace, 0, n, { rows: new Int32Array(), cols: new Int32Array() });
  }

  /** Replaces v, the shortest point of the box, by the shortest in the norm of W. */
  shorten(v: Vector, lower: Vector, upper: Vector, zero: Vector): boolean {
    const { qp, unit, inverse } = this;
    // The solver's tolerances are absolute.
    const size = v.maxNorm();
    unit.entries.setScaled(1 / inverse.entries.maxNorm(), inverse.entries);
    qp.lower.setScaled(1 / size, lower);
    qp.upper.setScaled(1 / size, upper);
    const watch = this.descent.run.budget.watchAsSubproblem();
    if (!unit.factor(0) || qp.solve(unit, zero.fill(0), this.noRows, Infinity, watch) !== "optimal") return false;
    v.setScaled(size, qp.x);
    return true;
  }
}

class L1Sampling implements RegularizedScheme {
  /** ε */
  private radius = NaN;
  /** W, while it is a multiple of I. */
  private stepSize = NaN;
  private hasLearned = false;
  private readonly dense: BoxSubproblem | undefined;
  private readonly exact: HessianSource | undefined;
  /** The box of g + s, and its shortest point. */
  private readonly lower: Vector;
  private readonly upper: Vector;
  private readonly v: Vector;
  private readonly d: Vector;

  constructor(
    private readonly descent: RegularizedDescent,
    private readonly settings: L1SamplingSettings,
  ) {
    const { run, gradients } = descent;
    this.dense = settings.hessian === "identity" ? undefined : new BoxSubproblem(descent);
    this.exact = settings.hessian === "exact" ? new HessianSource(run, gradients, {}) : undefined;
    [this.lower, this.upper, this.v, this.d] = [0, 1, 2, 3].map(() => run.vector());
    this.restart();
  }

  restart(): void {
    const { point } = this.descent;
    this.radius = this.settings.initialRadius ?? 0.1;
    this.stepSize = Math.max(point.x.maxNorm(), 1) / (point.g.maxNorm() || 1);
    this.forget();
  }

  *advance(): Procedure<boolean> {
    const { descent, d, v } = this;
    descent.run.beginIteration();
    if (this.exact) yield* this.invertHessian(this.exact);
    this.findDirection();
    const hasStepped = d.maxNorm() > this.radius && (yield* this.backtrack(-d.dot(v)));
    const length = hasStepped ? descent.acceptTrial() : 0;
    if (hasStepped) {
      this.learn();
    } else if (d.maxNorm() > this.radius && this.hasLearned) {
      this.forget();
    } else {
      yield* descent.snap(this.radius);
      this.radius *= this.settings.radiusFactor ?? 0.1;
    }
    descent.endIteration(length);
    return this.radius > LEAST_RADIUS;
  }

  private forget(): void {
    this.dense?.metric.reset(this.stepSize);
    this.hasLearned = false;
  }

  /** d = −W·v. A bound within ε adds its normal cone to the box. */
  private findDirection(): void {
    const { descent, radius, dense, d, v } = this;
    const { box } = descent.run.space;
    const [x, g, lower, upper, shortest] = [descent.point.x, descent.point.g, this.lower, this.upper, v].map(
      ({ data }) => data,
    );
    for (let i = 0; i < x.length; i++) {
      const weight = descent.penalty.slope(i, 0);
      lower[i] = box && x[i] - box.lower.data[i] <= radius ? -Infinity : g[i] + (x[i] > radius ? weight : -weight);
      upper[i] = box && box.upper.data[i] - x[i] <= radius ? Infinity : g[i] + (x[i] < -radius ? -weight : weight);
      shortest[i] = Math.min(Math.max(0, lower[i]), upper[i]);
    }
    if (dense && v.maxNorm() > 0 && dense.shorten(v, this.lower, this.upper, d)) dense.metric.apply(d, v, -1);
    else d.setScaled(-this.stepSize, v);
  }

  /** Equation 4.38 */
  private *backtrack(promised: number): Procedure<boolean> {
    const { descent, d } = this;
    const { point, trial, run } = descent;
    for (let alpha = 1; alpha * d.sizeAsStep(point.x) > Number.EPSILON; alpha /= 2) {
      trial.setAlong(point.x, alpha, d);
      trial.f = yield run.ask.objective(trial.x);
      const decrease = descent.total() - descent.total(trial);
      if (decrease > SUFFICIENT_DECREASE * alpha * promised && (yield* trial.differentiate())) return true;
    }
    return false;
  }

  private learn(): void {
    const { point, trial: previous } = this.descent;
    const [s, y] = [this.d.setSum(point.x, -1, previous.x), this.v.setSum(point.g, -1, previous.g)];
    this.stepSize = s.dot(y) > 0 ? s.dot(y) / y.dot(y) : 2 * this.stepSize;
    if (!this.hasLearned) this.forget();
    if (!this.dense || this.exact || !(y.maxNorm() > 0)) return;
    dampPowell(this.dense.metric, s, y, 0.2, this.lower);
    this.dense.metric.update(s, y);
    this.hasLearned = true;
  }

  /** W = (H + τI)⁻¹, with the least τ of a rising sequence that makes it positive definite. */
  private *invertHessian(source: HessianSource): Procedure {
    const { point } = this.descent;
    const { matrix } = source;
    const { rows } = (this.dense as BoxSubproblem).inverse;
    yield* source.evaluate(point.x, point.f, point.g);
    const size = matrix.entries.maxNorm();
    if (!(size > 0)) return this.forget();
    for (let shift = 1e-10 * size; !matrix.factor(shift); ) shift *= 10;
    rows.setIdentity(1);
    for (let i = 0; i < rows.count; i++) matrix.solve(rows.row(i), 1, this.d.copy(rows.row(i)));
  }
}

export const l1Sampling = regularizedMethod<L1SamplingSettings>(
  "l1-sampling",
  { isConvexOnly: true, rules: { ...RADIUS_RULES, hessian: oneOf("bfgs", "exact", "identity") } },
  (descent, settings) => new L1Sampling(descent, settings),
);
