import type { Vector } from "../kernel/vector.js";
import { fraction, type Rules, wholeNumber } from "../problem/rules.js";
import type { Procedure } from "../run/protocol.js";
import type { Run } from "../run/run.js";
import type { Iterate } from "./iterate.js";

export interface ArmijoSettings {
  /** The share c of the predicted decrease that a step must achieve. Default 1e-4. */
  sufficientDecrease?: number;
  /** The factor on a rejected step. Default 0.5. */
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

/** Backtracking along the path P(x + α·p), where P projects onto the bounds. */
export class ArmijoSearch {
  /** The length of the last accepted step. */
  stepLength = 0;
  private readonly c: number;
  private readonly factor: number;
  private readonly maxTrials: number;
  /** The step actually taken, which differs from α·p only where bounds bend the path. */
  private readonly bent: Vector | undefined;

  constructor(
    private readonly run: Run,
    settings: ArmijoSettings,
  ) {
    this.c = settings.sufficientDecrease ?? 1e-4;
    this.factor = settings.backtrackFactor ?? 0.5;
    this.maxTrials = settings.maxBacktracks ?? 40;
    this.bent = run.space.box && run.vector();
  }

  /**
   * Tries α = `alpha`, then shorter steps, leaving an accepted one in `trial`. Changes of f up to
   * `noise` may be rounding error.
   */
  *search(from: Iterate, trial: Iterate, p: Vector, alpha: number, noise: number): Procedure<boolean> {
    const slope = from.projected.dot(p);
    for (let count = 0; count < this.maxTrials; count++, alpha *= this.factor) {
      trial.setAlong(from.x, alpha, p);
      const step = this.bent?.setSum(trial.x, -1, from.x);
      const predicted = step ? from.projected.dot(step) : alpha * slope;
      if (!(predicted < 0 && predicted > -Infinity)) continue;

      trial.f = yield this.run.ask.objective(trial.x);
      const change = trial.f - from.f;
      const isSufficient = change <= this.c * predicted;
      const isInNoise = Math.abs(change) <= noise && -predicted <= noise;
      if (!(isSufficient || isInNoise) || !(yield* trial.differentiate())) continue;

      if (!isSufficient) {
        // Values are blind here, but on a quadratic Armijo's test is one on slopes (Hager and
        // Zhang 2005, equation 4.1).
        const after = step ? trial.projected.dot(step) : alpha * trial.projected.dot(p);
        if (after < CURVATURE * predicted) return false;
        if (after > (2 * this.c - 1) * predicted) continue;
      }
      this.stepLength = step ? step.norm() : alpha * p.norm();
      return true;
    }
    return false;
  }
}
