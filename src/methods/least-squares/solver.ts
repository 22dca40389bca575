// Levenberg–Marquardt as a trust-region method (Moré 1978), and damped Gauss–Newton (Kelley 1999,
// section 3.2.3). Both work in z = D·p, where D holds the longest that each column of J has been.

import type { Vector } from "../../kernel/vector.js";
import { power } from "../../math.js";
import { gradientMeasure } from "../../run/evidence.js";
import { type Ending, Halt, type Procedure } from "../../run/protocol.js";
import type { Run } from "../../run/run.js";
import { judge } from "../../verdict/judge.js";
import type { Linearization } from "./linearization.js";
import { type LossName, lossOf, reweigh } from "./loss.js";

export const FIT_METHODS = ["levenberg-marquardt", "gauss-newton"] as const;

export interface FitSettings {
  /** Default "levenberg-marquardt". */
  method?: (typeof FIT_METHODS)[number];
  /** Default "squared". The others give outliers less say. */
  loss?: LossName;
  /** The size of residual past which a robust loss stops being quadratic. Default 1. */
  lossScale?: number;
}

interface FitPoint {
  readonly x: Vector;
  readonly r: Vector;
  f: number;
  optimality: number;
}

/** On the Gauss–Newton step's decrease relative to f, and on its length relative to x; and both once no step succeeds. */
const TIGHT = { decrease: 1e-16, step: 1e-13 };
const LOOSE = { decrease: 1e-10, step: 1e-9 };
/** Below this relative decrease, forward differences may mislead. */
const NEAR_THE_END = 1e-6;
/** Parameters that explain less than this share of the residual say nothing about the length of a step. */
const NEGLIGIBLE_START = 1e-8;
const MOST_REJECTIONS = 40;
const SADDLE_TRIALS = 12;
const SADDLE_REACH = 0.01;
/** A column that has shrunk by this much has lost its grip on the model, as when an exponential underflows. */
const FADED = 1e-9;

export class Fit {
  point: FitPoint;
  /** The present columns' lengths. */
  readonly norms: Vector;
  /** 1/D, or 0 for a variable held on its bound. */
  readonly units: Vector;
  private trial: FitPoint;
  private readonly longest: Vector;
  private readonly g: Vector;
  private readonly z: Vector;
  private readonly p: Vector;
  private readonly weights: Vector;
  private radius = NaN;
  private lambda = 0;
  /** What a full Gauss–Newton step would gain relative to f, and its length relative to x. */
  private gap = { decrease: NaN, step: NaN };

  constructor(
    private readonly run: Run,
    private readonly linear: Linearization,
    m: number,
    private readonly settings: FitSettings,
  ) {
    const { workspace, n } = run;
    const pointAt = (x: Vector): FitPoint => ({ x, r: workspace.vector(m), f: NaN, optimality: NaN });
    [this.point, this.trial] = [pointAt(run.space.start), pointAt(run.vector())];
    [this.norms, this.units, this.longest, this.g, this.z, this.p, this.weights] = [n, n, n, n, n, n, m].map((length) =>
      workspace.vector(length),
    );
  }

  *solve(): Procedure<Ending> {
    const { linear, run } = this;
    yield* this.evaluate(this.point);
    if (!Number.isFinite(this.point.f))
      throw new Halt("non-finite", "The residuals are not finite at x0. Start where they are.");
    for (let stepLength = NaN; ; ) {
      yield* this.linearize();
      if (!Number.isNaN(stepLength)) run.endIteration(this.point, stepLength);
      const isDone = this.holds(TIGHT);
      if (!isDone) run.beginIteration();
      stepLength = isDone ? NaN : yield* this.takeStep();
      if (!Number.isNaN(stepLength)) {
        linear.isCentral ||= this.gap.decrease < NEAR_THE_END;
        continue;
      }
      if (linear.isCentral) {
        stepLength = yield* this.leaveSaddle();
        if (Number.isNaN(stepLength)) return this.ending();
      }
      linear.isCentral = true;
      this.radius = NaN;
    }
  }

  private *evaluate(point: FitPoint): Procedure {
    const { loss = "squared", lossScale = 1 } = this.settings;
    yield this.run.ask.terms(point.x, point.r);
    point.f = lossOf(point.r, loss, lossScale);
    this.run.noteValue(point.x, point.f);
  }

  private *linearize(): Procedure {
    const { point, linear, g, p, z, norms, run } = this;
    const { loss = "squared", lossScale = 1 } = this.settings;
    yield* linear.evaluate(point.x, point.r);
    if (loss !== "squared") linear.matrix.scale(reweigh(this.weights, point.r, loss, lossScale), undefined);
    linear.matrix.reduce(loss === "squared" ? point.r : this.weights.setProduct(this.weights, point.r), g, norms);
    if (Number.isNaN(norms.maxNorm()))
      throw new Halt("non-finite", "The Jacobian is not finite. Add bounds that keep the model defined.");

    const projected = p.copy(g);
    run.space.box?.projectGradient(projected, point.x, g);
    point.optimality = run.space.userGradient(z, projected).maxNorm();
    const [units, longest, lengths] = [this.units.data, this.longest.data, norms.data];
    for (let j = 0; j < run.n; j++) {
      longest[j] = Math.max(longest[j], lengths[j]);
      const isHeld = projected.data[j] !== g.data[j] || run.space.box?.isFixed(j) || longest[j] === 0;
      units[j] = isHeld ? 0 : 1 / longest[j];
    }
    const size = z.setProduct(point.x, norms).norm() + Math.sqrt(2 * point.f);
    linear.noteColumns(norms, size);
    linear.matrix.prepare(this.units);
    linear.matrix.solve(z, 0);
    const decrease = -p.setProduct(z, this.units).dot(g) / 2;
    this.gap = { decrease: decrease / point.f || 0, step: p.setProduct(p, norms).norm() / size || 0 };
  }

  private holds(tolerance: typeof TIGHT): boolean {
    const { gradientTolerance } = this.run.options;
    if (gradientTolerance !== undefined) return this.point.optimality <= gradientTolerance;
    return this.gap.decrease <= tolerance.decrease || this.gap.step <= tolerance.step;
  }

  /** Returns the step's length, or NaN if no step lowers f. */
  private *takeStep(): Procedure<number> {
    const { point, trial, p, z, run } = this;
    const { matrix } = this.linear;
    if (Number.isNaN(this.radius)) {
      const [size, residual] = [p.setProduct(point.x, this.longest).norm(), Math.sqrt(2 * point.f)];
      this.radius = size > NEGLIGIBLE_START * residual ? size : residual;
    }
    const isDamped = this.settings.method === "gauss-newton";
    for (let rejections = 0; rejections < MOST_REJECTIONS; rejections++) {
      if (!isDamped) this.fitToRadius();
      else if (rejections > 0) z.setScaled(0.5, z);
      trial.x.setSum(point.x, 1, p.setProduct(z, this.units));
      run.space.box?.clamp(trial.x);
      const predicted = -p.setSum(trial.x, -1, point.x).dot(this.g) - matrix.squaredImage(p) / 2;
      if (p.maxNorm() === 0 || Math.abs(predicted) < 1e-3 * Number.EPSILON * point.f) break;
      trial.f = NaN;
      if (predicted > 0) yield* this.evaluate(trial);
      const ratio = (point.f - trial.f) / predicted;
      if (!(ratio >= 0.25)) this.radius = z.norm() / (ratio > 0 ? 2 : 4);
      else if (ratio > 0.75) this.radius = Math.max(this.radius, 2 * z.norm());
      if (!(ratio > 1e-4)) continue;
      [this.point, this.trial] = [trial, point];
      return p.norm();
    }
    return NaN;
  }

  /**
   * JᵀJ cannot show a saddle, such as b₁·b₂ has at the origin, or a sum of two exponentials where their
   * rates are equal. Tries random moves where J is weakest, and returns the length of one that lowers f, or NaN.
   */
  private *leaveSaddle(): Procedure<number> {
    const { point, trial, p, z, run } = this;
    if (point.f <= Number.EPSILON * run.firstValue) return NaN;
    const { matrix } = this.linear;
    const trials = matrix.mayBeSingular ? SADDLE_TRIALS : Math.min(run.n, SADDLE_TRIALS);
    for (let count = 0; count < trials; count++) {
      matrix.keepWeakest(run.random.fill(z), matrix.mayBeSingular ? count >> 3 : count);
      const [moves, at, units] = [p.data, point.x.data, this.units.data];
      let size = 0;
      for (let j = 0; j < run.n; j++) {
        moves[j] = z.data[j] * (this.longest.data[j] === 0 ? 1 : units[j]);
        size = Math.max(size, Math.abs(moves[j]) / (Math.abs(at[j]) || 1));
      }
      trial.x.setSum(point.x, size > 0 ? SADDLE_REACH / size : 0, p);
      run.space.box?.clamp(trial.x);
      if (p.setSum(trial.x, -1, point.x).maxNorm() === 0) continue;
      yield* this.evaluate(trial);
      if (!(trial.f < (1 - LOOSE.decrease) * point.f)) continue;
      run.beginIteration();
      [this.point, this.trial] = [trial, point];
      return p.norm();
    }
    return NaN;
  }

  /** Unless z is within the radius, finds the λ that makes it about that long, by bisecting its logarithm. */
  private fitToRadius(): void {
    const { z, radius } = this;
    const { matrix } = this.linear;
    if (z.norm() <= 1.1 * radius) return;
    let [low, high] = [0, this.p.setProduct(this.g, this.units).norm() / radius];
    for (let count = 0; count < 40; count++) {
      if (!(this.lambda > low && this.lambda < high)) this.lambda = Math.max(Math.sqrt(low * high), 1e-3 * high);
      matrix.solve(z, this.lambda);
      const excess = z.norm() / radius;
      if (Math.abs(excess - 1) <= 0.1) return;
      if (excess > 1) low = this.lambda;
      else high = this.lambda;
      // ‖z‖ falls no faster than 1/λ, so the answer lies at least this far on.
      if (excess > 1) low *= power(Math.min(excess, high / low), 0.9);
      else high *= power(Math.max(excess, low / high), 0.9);
      this.run.budget.checkInterruption();
    }
  }

  private ending(): Ending {
    const { point, gap, norms, longest } = this;
    const { gradientTolerance } = this.run.options;
    const measure =
      gradientTolerance !== undefined
        ? gradientMeasure("the gradient's max norm is", point.optimality, gradientTolerance)
        : gap.step <= LOOSE.step
          ? { what: "a Gauss–Newton step would move x by a relative", value: gap.step, tolerance: LOOSE.step }
          : { what: "a Gauss–Newton step would lower f by a relative", value: gap.decrease, tolerance: LOOSE.decrease };
    const isFlat =
      norms.data.some((norm, j) => norm < FADED * longest.data[j] && this.units.data[j] > 0) ||
      (longest.maxNorm() === 0 && this.linear.size > 0);
    const objection =
      isFlat && point.f > Number.EPSILON * this.run.firstValue
        ? "the fit is on a plateau, where a parameter has no effect"
        : undefined;
    const advice = "Check the model and its Jacobian, or try another start.";
    return { ...judge({ measures: [measure], objection, advice }), point };
  }
}
