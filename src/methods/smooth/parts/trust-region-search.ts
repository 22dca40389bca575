import type { Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Iterate } from "../../../steps/derivatives/iterate.js";
import type { Proposal } from "../../../steps/newton/verified-step.js";
import { ArmijoSearch, type Search } from "./armijo.js";
import type { Subproblem } from "./subproblem.js";

export interface RadiusSettings {
  /** In units of `scale`. Default 1. */
  initialRadius?: number;
  /** The share of the predicted decrease that a step must achieve. Default 1e-4. */
  sufficientDecrease?: number;
}

/** Below and above these ratios of actual to predicted decrease, the radius halves and doubles. */
const POOR = 0.25;
const GOOD = 0.75;
const MOST_TRIALS = 60;

/** Proposes a subproblem's solution, and adjusts the radius until a step is accepted (Kelley 1999, algorithm 3.3.2). */
export class TrustRegion implements Proposal, Search {
  readonly p: Vector;
  stepLength = 0;
  private radius: number;
  private hasModel = false;
  private readonly acceptance: number;
  private readonly fallback: ArmijoSearch;
  /** The step as the bounds bend it, and its product with H. */
  private readonly s: Vector;
  private readonly image: Vector;
  /** The step before an expansion, in case that fails. */
  private readonly kept: Vector;

  constructor(
    private readonly run: Run,
    private readonly subproblem: Subproblem,
    settings: RadiusSettings,
  ) {
    [this.p, this.s, this.image, this.kept] = [run.vector(), run.vector(), run.vector(), run.vector()];
    this.radius = settings.initialRadius ?? 1;
    this.acceptance = settings.sufficientDecrease ?? 1e-4;
    this.fallback = new ArmijoSearch(run, settings);
  }

  *compute(point: Iterate): Procedure<boolean> {
    this.hasModel = (yield* this.subproblem.moveTo(point)) && (yield* this.solve(point));
    return this.hasModel;
  }

  noteSuccess(): void {
    this.hasModel = false;
  }

  /** A step that is not the model's, or whose decrease is lost in rounding, goes to a line search. */
  *search(from: Iterate, trial: Iterate, p: Vector, alpha: number, noise: number): Procedure<boolean> {
    if (p === this.p && this.hasModel && (yield* this.adjustRadius(from, trial, noise))) {
      this.stepLength = trial.x.distance(from.x);
      return true;
    }
    if (!(yield* this.fallback.search(from, trial, p, alpha, noise))) return false;
    this.stepLength = this.fallback.stepLength;
    this.radius = Math.max(this.radius, 2 * this.stepLength);
    return true;
  }

  private *adjustRadius(from: Iterate, trial: Iterate, noise: number): Procedure<boolean> {
    const { p, subproblem } = this;
    let hasShrunk = false;
    let keptValue = NaN;
    for (let count = 0; count < MOST_TRIALS; count++) {
      trial.setAlong(from.x, 1, p);
      if (-from.projected.dot(p) - subproblem.bend / 2 <= noise && Number.isNaN(keptValue)) return false;
      const predicted = yield* this.predict(from, trial);
      trial.f = predicted > 0 ? yield this.run.ask.objective(trial.x) : NaN;
      const ratio = (from.f - trial.f) / predicted;
      const isWorseThanKept = !Number.isNaN(keptValue) && !(trial.f < keptValue && ratio >= this.acceptance);
      if (isWorseThanKept) {
        trial.setAlong(from.x, 1, this.kept);
        trial.f = keptValue;
      }
      const { length } = subproblem;
      if (!isWorseThanKept && ratio > GOOD && length >= 0.9 * this.radius && !hasShrunk && count + 1 < MOST_TRIALS) {
        keptValue = trial.f;
        this.kept.copy(p);
        this.radius *= 2;
      } else {
        const isAccepted = (isWorseThanKept || ratio >= this.acceptance) && (yield* trial.differentiate());
        if (isWorseThanKept || !isAccepted || ratio < POOR) this.radius = Math.min(length || Infinity, this.radius) / 2;
        else if (ratio > GOOD) this.radius = Math.max(this.radius, 2 * length);
        if (isAccepted) return true;
        hasShrunk = true;
        keptValue = NaN;
      }
      if (!(yield* this.solve(from))) return false;
    }
    return false;
  }

  private *solve(point: Iterate): Procedure<boolean> {
    yield* this.subproblem.solve(this.p, point, this.radius);
    this.subproblem.active?.stepToBounds(this.p);
    return !Number.isNaN(this.subproblem.bend);
  }

  /** The model's decrease at the trial point. */
  private *predict(from: Iterate, trial: Iterate): Procedure<number> {
    const { p, s, image, subproblem } = this;
    const isBent = subproblem.active && s.setSum(from.x, 1, p).distance(trial.x) > 0;
    if (!isBent) return -from.projected.dot(p) - subproblem.bend / 2;
    const slope = from.projected.dot(s.setSum(trial.x, -1, from.x));
    if (subproblem.active?.keepFree(s, s).maxNorm() === 0) return -slope;
    yield* subproblem.multiply(image, s);
    return -slope - image.dot(s) / 2;
  }
}
