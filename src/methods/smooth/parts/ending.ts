// When a descent ends, and what it tries first.

import { brief } from "../../../error.js";
import { type Ending, Halt, LEAST_LOAD, type Outcome, type Procedure, type Surroundings } from "../../../run/index.js";

import type { Descent } from "./descent.js";

export interface EarlyEndings {
  /** Ends the run as "stopped" once f is at least this good. Off by default. */
  targetValue?: number;
  /** Ends the run as "stalled" once a step lowers f by at most this times max(1, |f|). Off by default. */
  decreaseTolerance?: number;
}

const SADDLE_TRIALS = 12;
/** Newton's steps toward a root of multiplicity m shrink by 1 − 1/m, and otherwise far faster. */
const SLOW_RATIO = 0.3;

/** Removes what could make a verdict wrong: a needlessly short step, or unaudited differences. */
function* sharpenModel(descent: Descent): Procedure<boolean> {
  // A Hessian costs far more than an audit, after which it would have to be made again.
  if (
    !descent.test.awaitsAudit &&
    descent.hasStep &&
    descent.gradientSteps === 0 &&
    (yield* descent.step.sharpen(descent.point))
  ) {
    if (descent.step.isApproximate) descent.test.resume(descent.point);
    return true;
  }
  if (!(yield* descent.test.auditGradient(descent.point, descent.step))) return false;
  descent.hasStep = false;
  return true;
}

/** A stationary point with negative curvature is no minimum: looks for a lower one along it. */
function* leaveSaddle(descent: Descent): Procedure<boolean> {
  const { run, point, trial, step } = descent;
  if (!descent.hasStep && run.budget.iterations > 0 && step.wasDefinite) return false;
  yield* descent.computeStep();
  if (descent.gradientSteps > 0) {
    throw new Halt(
      "non-finite",
      "The Hessian is not finite at the last point, so it may not be a minimum. Try checkDerivatives.",
    );
  }
  const curvature = yield* step.findNegativeCurvature(point, trial.g);
  // Mistaking rounding for a decrease costs one iteration, so the bar is low.
  const noise = descent.test.noise(point) / 1000;
  let length = 1 / step.p.sizeAsStep(point.x);
  for (let count = 0; count < SADDLE_TRIALS && -curvature * length ** 2 > noise; count++, length /= 4) {
    for (const alpha of [length, -length]) {
      trial.setAlong(point.x, alpha, step.p);
      trial.f = yield run.ask.objective(trial.x);
      if (trial.f < point.f - noise && (yield* trial.differentiate())) {
        run.beginIteration();
        descent.acceptTrial(trial.x.distance(point.x));
        return true;
      }
    }
  }
  return false;
}

/** How much the Hessian leaves open. It says most where no direction is flat, and every bound that is touched bears a load. */
function depthOfChallenge(descent: Descent): Surroundings["depth"] {
  const { run, point, step } = descent;
  const isFlat = !step.wasDefinite || step.isSingular?.();
  if (isFlat || run.space.box?.hasIdleBound(point.x, point.g, LEAST_LOAD * descent.test.range(point))) return "valleys";
  return run.problem.gradient && run.budget.iterations > 0 && descent.lastStepRatio < SLOW_RATIO ? "glance" : "axes";
}

/** For a descent whose test says that it is finished. Undefined if there is more to do after all. */
export function* tryToRest(descent: Descent): Procedure<Outcome | undefined> {
  if (yield* sharpenModel(descent)) return undefined;
  // The search for a saddle overwrites the step that the evidence is about.
  const rest = descent.test.rest(descent.point, descent.step, depthOfChallenge(descent));
  return (yield* leaveSaddle(descent)) ? undefined : rest;
}

/** Two common stopping rules that prove nothing about optimality, so neither says "converged". */
export function earlyEnding(descent: Descent, settings: EarlyEndings): Ending | undefined {
  const { run, point, lastDecrease } = descent;
  const { targetValue = NaN, decreaseTolerance = -1 } = settings;
  if (point.f <= run.userValue(targetValue)) {
    const message = `Stopped: f = ${brief(run.userValue(point.f))} reached targetValue ${brief(targetValue)}.`;
    return { status: "stopped", message, point };
  }
  if (lastDecrease <= decreaseTolerance) {
    const message = `The last step changed f by ${brief(lastDecrease)} relative (decreaseTolerance ${brief(decreaseTolerance)}). Leave that setting out to go on to a minimum.`;
    return { status: "stalled", message, point, isRequested: true };
  }
  return undefined;
}
