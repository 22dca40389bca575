// Levenberg–Marquardt as a trust-region method (Moré 1978), and damped Gauss–Newton (Kelley 1999,
// section 3.2.3). Both work in z = D·p, where D holds the lengths of the columns of J.

import type { Vector } from "../../kernel/index.js";
import { power } from "../../math.js";
import { Halt, type Procedure, type Rest, type Run } from "../../run/index.js";
import { parameterUnits, restOf } from "./parts/evidence.js";
import type { FitModel, LossSettings } from "./parts/fit-model.js";

export const FIT_METHODS = ["levenberg-marquardt", "gauss-newton"] as const;

export interface FitSettings extends LossSettings {
  /** Default "levenberg-marquardt". */
  method?: (typeof FIT_METHODS)[number];
}

/** The share of f below which a Gauss–Newton step is not worth taking. */
const NEGLIGIBLE = 1e-16;
/** Below this share, forward differences may mislead. */
const NEAR_THE_END = 1e-6;
/** Forward differences cannot see that their steps have become too long, so every so often central ones check. */
const CHECK_INTERVAL = 10;
/** Parameters that explain less than this share of the residual say nothing about the length of a step. */
const NEGLIGIBLE_START = 1e-8;
const MOST_REJECTIONS = 40;

export class Fit {
  private readonly run: Run;
  private readonly z: Vector;
  private readonly p: Vector;
  private radius = NaN;
  private lambda = 0;
  /** Of the last differences. */
  private sides: 1 | 2 = 2;
  /** The full step's decrease before the last step, if that step's own was lost in noise. */
  private blindDecrease = Infinity;

  constructor(
    private readonly model: FitModel,
    private readonly settings: FitSettings,
  ) {
    this.run = model.run;
    [this.z, this.p] = [model.z, this.run.vector()];
  }

  *solve(): Procedure<Rest> {
    const { model, run } = this;
    if (!Number.isFinite(yield* model.evaluate(model.point)))
      throw new Halt("non-finite", "The residuals are not finite at x0. Start where they are.");
    yield* this.linearize(2);
    yield* this.descend(model.linear.isDifferenced ? 1 : 2);
    // What ended the descent may be the error of forward differences, unknown noise, or a D that no longer fits.
    for (let before = Infinity; model.point.f < before - model.noise && !this.isSettled(before); ) {
      before = model.point.f;
      if (!this.isFinished || !model.isSharp) yield* model.measureNoise(parameterUnits(this.p, model));
      model.forget();
      [this.radius, this.blindDecrease] = [NaN, Infinity];
      yield* this.linearize(2);
      yield* this.descend(2);
      run.budget.checkInterruption();
    }
    return yield* restOf(model);
  }

  private isSettled(before: number): boolean {
    const { model } = this;
    return (before < Infinity || (!model.isIllConditioned && model.isSharp && this.sides === 2)) && this.isFinished;
  }

  private *linearize(sides: 1 | 2): Procedure {
    this.sides = sides;
    if (!(yield* this.model.linearize(sides)))
      throw new Halt("non-finite", "The Jacobian is not finite. Add bounds that keep the model defined.");
  }

  private get isFinished(): boolean {
    const { point, decrease, residualNoise, noise } = this.model;
    const { gradientTolerance } = this.run.options;
    if (gradientTolerance !== undefined) return point.optimality <= gradientTolerance;
    const isBlind = decrease <= noise && decrease > this.blindDecrease / 2;
    return isBlind || decrease <= Math.max(NEGLIGIBLE * point.f, residualNoise ** 2);
  }

  /** Takes steps while they help. */
  private *descend(sides: 1 | 2): Procedure {
    const { model, run } = this;
    for (let count = 1; !this.isFinished; count++) {
      run.beginIteration();
      if (!(yield* this.findStep())) return;
      const stepLength = model.acceptTrial();
      if (model.decrease < NEAR_THE_END * model.point.f) sides = 2;
      yield* this.linearize(count % CHECK_INTERVAL === 0 ? 2 : sides);
      run.endIteration(model.point, stepLength);
    }
  }

  /** Leaves an acceptable point in `trial`, if there is one. */
  private *findStep(): Procedure<boolean> {
    const { model, p, z, run } = this;
    const { point, trial, noise } = model;
    if (Number.isNaN(this.radius)) {
      const [size, residual] = [model.sizeOf(point.x), Math.sqrt(2 * point.f)];
      this.radius = size > NEGLIGIBLE_START * residual ? size : residual;
    }
    const isDamped = this.settings.method === "gauss-newton";
    const isBlind = model.decrease <= noise && model.decrease < this.blindDecrease / 2;
    for (let rejections = 0; rejections < MOST_REJECTIONS; rejections++) {
      if (!isDamped) this.fitToRadius();
      else if (rejections > 0) z.setScaled(0.5, z);
      trial.x.setSum(point.x, 1, p.setProduct(z, model.units));
      run.space.box?.clamp(trial.x);
      const predicted = -p.setSum(trial.x, -1, point.x).dot(model.g) - model.linear.matrix.squaredImage(p) / 2;
      if (p.maxNorm() === 0 || (rejections > 0 && Math.abs(predicted) < noise / 100)) break;
      const decrease = predicted > 0 ? point.f - (yield* model.evaluate(trial)) : NaN;
      // Values cannot judge such a step, but the model is at its most reliable.
      if (isBlind && decrease >= -noise) {
        this.blindDecrease = model.decrease;
        return true;
      }
      const ratio = decrease / predicted;
      if (!(ratio >= 0.25)) this.radius = z.norm() / (ratio > 0 ? 2 : 4);
      else if (ratio > 0.75) this.radius = Math.max(this.radius, 2 * z.norm());
      if (ratio > 1e-4) return true;
    }
    return false;
  }

  /** Unless z is within the radius, finds the λ that makes it about that long, by bisecting its logarithm. */
  private fitToRadius(): void {
    const { z, radius } = this;
    const { matrix } = this.model.linear;
    if (z.norm() <= 1.1 * radius) return;
    let [low, high] = [0, this.p.setProduct(this.model.g, this.model.units).norm() / radius];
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
}
