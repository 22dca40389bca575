import type { Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Iterate } from "../../../steps/derivatives/iterate.js";

export interface WeakWolfeRule {
  /** A step α must lower f by more than this times α times the promised decrease. */
  readonly sufficientDecrease: number;
  /** The slope must rise to this share of the first. Infinity gives plain backtracking. */
  readonly curvature: number;
  /** No step is longer. */
  readonly longest: number;
  /** After this many trials, sufficient decrease is enough. */
  readonly curvatureTrials: number;
}

/**
 * Brackets a step that meets the weak Wolfe conditions by doubling and bisection (Lewis and Overton
 * 2013). It interpolates nothing, so kinks do not mislead it.
 */
export class WeakWolfeSearch {
  constructor(
    private readonly run: Run,
    private readonly rule: WeakWolfeRule,
  ) {}

  /** Returns the accepted step, with its point in `trial`, or 0. `promised` is the decrease of a unit step. */
  *search(
    from: Iterate,
    trial: Iterate,
    d: Vector,
    promised: number,
    alpha: number,
    maxTrials: number,
  ): Procedure<number> {
    const { sufficientDecrease, curvature, longest, curvatureTrials } = this.rule;
    const leastSlope = curvature === Infinity ? -Infinity : curvature * Math.min(from.g.dot(d), 0);
    let low = 0;
    let high = Infinity;
    for (let count = 1; count <= maxTrials; count++) {
      trial.setAlong(from.x, alpha, d);
      trial.f = yield this.run.ask.objective(trial.x);
      if (from.f - trial.f > sufficientDecrease * alpha * promised && (yield* trial.differentiate())) {
        if (count > curvatureTrials || count === maxTrials || trial.g.dot(d) >= leastSlope) return alpha;
        low = alpha;
      } else {
        high = alpha;
      }
      if (count >= curvatureTrials && low > 0 && low < alpha) {
        // Back to the last step that lowered f enough.
        trial.setAlong(from.x, low, d);
        return (yield* trial.evaluate()) && trial.f < from.f ? low : 0;
      }
      const upper = Math.min(high, longest);
      alpha = upper < Infinity ? (low + upper) / 2 : 2 * alpha;
    }
    return 0;
  }
}
