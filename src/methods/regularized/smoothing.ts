// Smoothing BFGS gradient sampling (Que 2016, algorithm 11): BFGS-GS on a copy of f in which √(t² + 4μ²) stands
// for |t|, with μ falling whenever the copy's gradient is as small as μ.

import type { Vector } from "../../kernel/index.js";
import type { Penalty } from "../../problem/regularizer.js";
import { fraction, positive } from "../../problem/rules.js";
import { type Evaluation, InnerRun, type Procedure, type Translation } from "../../run/index.js";
import { GradientSource } from "../../steps/derivatives/gradient.js";
import { Iterate } from "../../steps/derivatives/iterate.js";
import type { DifferenceSettings } from "../../steps/derivatives/settings.js";
import { BfgsSampling, Descent } from "../nonsmooth/index.js";
import type { RegularizedDescent } from "./parts/descent.js";
import { type RegularizedScheme, regularizedMethod } from "./parts/method.js";

export interface SmoothingSettings {
  /** μ₀, in units of `scale`. Default 0.01. */
  initialSmoothing?: number;
  /** ζ, the factor by which μ falls. Default 0.1. */
  smoothingFactor?: number;
}

const LEAST_SMOOTHING = 1e-12;
/** A variable that the penalty holds at zero ends within a few μ of it. */
const HELD = 100;
/** Iterations in a row without a decrease that also end a stage. */
const MOST_IDLE = 10;

/** Adds the smoothed penalty to the loss. Differences see only the loss, since their steps may be longer than μ. */
class SmoothedCopy extends GradientSource implements Translation {
  mu = NaN;
  private isProbing = false;

  constructor(
    inner: InnerRun,
    private readonly penalty: Penalty,
    differences: DifferenceSettings = {},
  ) {
    super(inner, differences);
  }

  override *evaluate(out: Vector, x: Vector, f: number): Procedure {
    this.isProbing = true;
    yield* super.evaluate(out, x, f - this.penalty.value(x.data, this.mu));
    this.isProbing = false;
    this.addSlopes(out, x);
  }

  ask(request: Evaluation): Evaluation {
    return request;
  }

  take(request: Evaluation, value: number): number {
    if (this.isProbing) return value;
    if (request.kind === "gradient") this.addSlopes(request.out, request.x);
    return request.kind === "objective" ? value + this.penalty.value(request.x.data, this.mu) : value;
  }

  private addSlopes(out: Vector, at: Vector): void {
    const [x, g] = [at.data, out.data];
    for (let i = 0; i < x.length; i++) {
      const size = Math.sqrt(x[i] * x[i] + 4 * this.mu * this.mu);
      g[i] += (this.penalty.slope(i, size) * x[i]) / size;
    }
  }
}

class Smoothing implements RegularizedScheme {
  private readonly smoothed: SmoothedCopy;
  private readonly inner: InnerRun;
  private state: { copy: Descent; scheme: BfgsSampling } | undefined;

  constructor(
    private readonly descent: RegularizedDescent,
    private readonly settings: SmoothingSettings & { differences?: DifferenceSettings },
  ) {
    this.inner = InnerRun.beside(descent.run, descent.point.x);
    this.smoothed = new SmoothedCopy(this.inner, descent.penalty, settings.differences);
    this.smoothed.mu = settings.initialSmoothing ?? 0.01;
  }

  restart(): void {
    this.smoothed.mu = Math.max(this.smoothed.mu, 1e-6);
    this.state?.copy.centre.copy(this.descent.point);
  }

  /** One stage. */
  *advance(): Procedure<boolean> {
    const { descent } = this;
    const { x } = yield* this.inner.through(this.smoothed, this.minimizeCopy());
    descent.trial.setAlong(x, 0, x);
    if (yield* descent.trial.evaluate()) descent.acceptTrial();
    yield* descent.snap(HELD * this.smoothed.mu);
    this.smoothed.mu *= this.settings.smoothingFactor ?? 0.1;
    return this.smoothed.mu > LEAST_SMOOTHING;
  }

  private *minimizeCopy(): Procedure<Iterate> {
    const { inner, smoothed } = this;
    if (!this.state) {
      const copy = new Descent(inner, smoothed, yield* Iterate.atStart(inner, smoothed), {});
      this.state = {
        copy,
        scheme: new BfgsSampling(copy, { maxStep: 2, maxPoints: Math.min(2 * inner.n + 2, 100) }),
      };
    } else if (yield* this.state.copy.centre.evaluate()) {
      this.state.scheme.startOver();
    }
    const { copy, scheme } = this.state;
    // Test 4.25d
    for (let idle = 0; idle < MOST_IDLE && copy.scale * copy.centre.g.norm() > smoothed.mu; ) {
      inner.beginIteration();
      const before = copy.centre.f;
      copy.stepLength = 0;
      yield* scheme.iterate();
      if (copy.rescale()) scheme.reopen();
      idle = before - copy.centre.f > 4 * Number.EPSILON * Math.abs(before) ? 0 : idle + 1;
      inner.endIteration(copy.centre, copy.stepLength);
    }
    return copy.centre;
  }
}

export const smoothing = regularizedMethod<SmoothingSettings>(
  "smoothing",
  { isConvexOnly: false, rules: { initialSmoothing: positive, smoothingFactor: fraction } },
  (descent, settings) => new Smoothing(descent, settings),
);
