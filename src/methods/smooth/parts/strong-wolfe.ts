import type { Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Iterate } from "../../../steps/derivatives/iterate.js";
import { ArmijoSearch, type ArmijoSettings } from "./armijo.js";

const MOST_TRIALS = 20;
/** An interpolated step keeps this share of the bracket from either end. */
const MARGIN = 0.1;

/**
 * Finds a step with sufficient decrease whose slope is at most `curvature` times the first in size, by
 * extrapolating and then narrowing a bracket (Nocedal and Wright 2006, algorithms 3.5 and 3.6). Where
 * rounding blinds it, or it finds nothing, it backtracks instead.
 */
export class StrongWolfeSearch extends ArmijoSearch {
  constructor(
    run: Run,
    settings: ArmijoSettings,
    private readonly curvature: number,
  ) {
    super(run, settings, "polynomial");
  }

  override *search(from: Iterate, trial: Iterate, p: Vector, alpha: number, noise: number): Procedure<boolean> {
    trial.startAlong(from, alpha, p, this.along);
    const first = this.along.slope;
    // `low` is the best step with sufficient decrease, and a minimum lies between it and `high`.
    let low = 0;
    let lowValue = from.f;
    let lowSlope = first;
    let high = Infinity;
    let highValue = NaN;
    for (let count = 0; count < MOST_TRIALS && -alpha * first > noise; count++) {
      if (count > 0) trial.setAlong(from.x, alpha, p);
      const predicted = this.predict(from, trial, alpha * first);
      trial.f = yield this.run.ask.objective(trial.x);
      const isBetter = trial.f < lowValue && trial.f - from.f <= this.c * predicted;
      if (isBetter && (yield* trial.differentiate())) {
        const slope = trial.projected.dot(p);
        if (Math.abs(slope) <= -this.curvature * first || count >= MOST_TRIALS / 2) return this.accept(alpha);
        if (slope * (high - alpha) > 0) {
          high = low;
          highValue = lowValue;
        }
        const secant = (slope * (alpha - low)) / (lowSlope - slope);
        low = alpha;
        lowValue = trial.f;
        lowSlope = slope;
        if (high === Infinity) {
          alpha += secant > 0 ? Math.min(Math.max(secant, MARGIN * alpha), 9 * alpha) : 3 * alpha;
          continue;
        }
      } else {
        high = alpha;
        highValue = trial.f;
      }
      const width = high - low;
      const vertex = (-lowSlope * width) / (2 * (highValue - lowValue - lowSlope * width));
      alpha = low + width * (vertex >= 0 ? Math.min(Math.max(vertex, MARGIN), 1 - MARGIN) : 0.5);
    }
    return yield* super.search(from, trial, p, low || alpha, noise);
  }
}
