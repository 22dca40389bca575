import type { Vector } from "../kernel/vector.js";
import type { Procedure } from "../run/protocol.js";
import type { Run } from "../run/run.js";
import type { Iterate } from "./iterate.js";

/** Relative to max(|xᵢ|, 1): far enough for a fourth power to show above rounding. */
const REACH = 0.01;
const MOST_AXES = 10;
/** Where f is level, the variables may be far larger than 1 by nature, and the reach grows. */
const WIDENING = 1e3;
const FARTHEST = 1e7;

/**
 * Derivatives cannot tell a minimum from an inflection, a flat maximum or a kink whose reported slope
 * is zero, so this asks values: both ways along the diagonal, a random direction and the first axes.
 * Returns whether it found a point more than `bar` below, which it leaves in `trial`, with the way there in `step`.
 */
export function* lookAround(run: Run, point: Iterate, trial: Iterate, step: Vector, bar: number): Procedure<boolean> {
  const axes = run.n === 1 ? -1 : Math.min(run.n, MOST_AXES);
  for (let axis = -2; axis < axes; axis++) {
    const [entries, x] = [step.data, point.x.data];
    for (let i = 0; i < entries.length; i++) {
      const share = axis === -2 || axis === i ? 1 : axis === -1 ? run.random.between(-1, 1) : 0;
      entries[i] = share * Math.max(Math.abs(x[i]), 1);
    }
    for (let reach = REACH, isLevel = true; isLevel && reach <= FARTHEST; reach *= WIDENING) {
      let hasRoom = false;
      for (let alpha = reach; alpha >= -reach; alpha -= 2 * reach) {
        trial.setAlong(point.x, alpha, step);
        if (trial.x.distance(point.x) === 0) continue;
        trial.f = yield run.ask.objective(trial.x);
        if (trial.f < point.f - bar && (yield* trial.differentiate())) {
          step.setScaled(alpha, step);
          return true;
        }
        isLevel &&= trial.f <= point.f + bar;
        hasRoom = true;
      }
      isLevel &&= hasRoom;
    }
  }
  return false;
}
