import type { Vector } from "../../../kernel/index.js";
import { fraction, type Rules, wholeNumber } from "../../../problem/rules.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Iterate } from "../../../steps/derivatives/iterate.js";

export interface ArmijoSettings {
  /** The share c of the predicted decrease that a step must achieve. Default 1e-4. */
  sufficientDecrease?: number;
  /** The factor on a rejected step, or the largest one that interpolation may choose. Default 0.5. */
  backtrackFactor?: number;
  /** Trial steps before the search gives up. Default 40. */
  maxBacktracks?: number;
}

export const ARMIJO_RULES: Rules<ArmijoSettings> = {
  sufficientDecrease: fraction,
  backtrackFactor: fraction,
  maxBacktracks: wholeNumber(1),
};

/** A step judged by slopes must flatten the slope by a tenth, or a wrong gradient could creep uphill. */
const CURVATURE = 0.9;

/** Decides how far to go. */
export interface Search {
  /** The length of the last accepted step. */
  readonly stepLength: number;
  /**
   * Starts from the step α·p, and leaves an accepted point in `trial`. Changes of f up to `noise` may be
   * rounding error.
   */
  search(from: Iterate, trial: Iterate, p: Vector, alpha: number, noise: number): Procedure<boolean>;
}

/** Backtracking along the path P(x + α·p), where P projects onto the bounds. */
export class ArmijoSearch implements Search {
  stepLength = 0;
  protected readonly c: number;
  protected readonly along = { slope: NaN, length: NaN };
  private readonly factor: number;
  private readonly maxTrials: number;
  /** (f(α) − f(0) − α·f′(0))/α² at this trial, and at the one before with its α. */
  private bend = NaN;
  private lastBend = NaN;
  private lastAlpha = NaN;
  /** The step actually taken, which differs from α·p only where bounds bend the path. */
  private readonly bent: Vector | undefined;

  constructor(
    protected readonly run: Run,
    settings: ArmijoSettings,
    private readonly shortening: "constant" | "polynomial" = "constant",
  ) {
    this.c = settings.sufficientDecrease ?? 1e-4;
    this.factor = settings.backtrackFactor ?? 0.5;
    this.maxTrials = settings.maxBacktracks ?? 40;
    this.bent = run.space.box && run.vector();
  }

  *search(from: Iterate, trial: Iterate, p: Vector, alpha: number, noise: number): Procedure<boolean> {
    trial.startAlong(from, alpha, p, this.along);
    const { slope } = this.along;
    this.bend = NaN;
    this.lastBend = NaN;
    for (let count = 0; count < this.maxTrials; count++, alpha = this.shorten(alpha, slope)) {
      if (count > 0) trial.setAlong(from.x, alpha, p);
      const predicted = this.predict(from, trial, alpha * slope);
      if (!(predicted < 0 && predicted > -Infinity)) continue;

      trial.f = yield this.run.ask.objective(trial.x);
      const change = trial.f - from.f;
      this.bend = (change - alpha * slope) / (alpha * alpha);
      const isSufficient = change <= this.c * predicted;
      const isInNoise = Math.abs(change) <= noise && -predicted <= noise;
      if (!(isSufficient || isInNoise) || !(yield* trial.differentiate())) continue;

      if (!isSufficient) {
        // Values are blind here, but on a quadratic Armijo's test is one on slopes (Hager and
        // Zhang 2005, equation 4.1).
        const after = this.bent ? trial.projected.dot(this.bent) : alpha * trial.projected.dot(p);
        if (after < CURVATURE * predicted) return false;
        if (after > (2 * this.c - 1) * predicted) continue;
      }
      return this.accept(alpha);
    }
    return false;
  }

  /** The first-order change of f at the trial point, which is `straight` unless bounds bend the path. */
  protected predict(from: Iterate, trial: Iterate, straight: number): number {
    return this.bent ? from.projected.dot(this.bent.setSum(trial.x, -1, from.x)) : straight;
  }

  protected accept(alpha: number): true {
    this.stepLength = this.bent ? this.bent.norm() : alpha * this.along.length;
    return true;
  }

  /** The minimum of the quadratic, and later the cubic, through the rejected values (Kelley 1999, section 3.2.1). */
  private shorten(alpha: number, slope: number): number {
    if (this.shortening === "constant") return alpha * this.factor;
    const cubic = (this.bend - this.lastBend) / (alpha - this.lastAlpha) || 0;
    const quadratic = this.bend - cubic * alpha;
    const best = -slope / (quadratic + Math.sqrt(quadratic * quadratic - 3 * cubic * slope));
    this.lastAlpha = alpha;
    this.lastBend = this.bend;
    this.bend = NaN;
    return best > 0 ? Math.min(Math.max(best, 0.2 * this.factor * alpha), this.factor * alpha) : this.factor * alpha;
  }
}
