// The iteration of every smooth method: x ← P(x + α·p), where a step rule gives p, a line search or a
// trust region shortens it, and P projects onto the bounds (Kelley 1999, algorithm 5.5.2).

import { brief } from "../../../error.js";
import { finite, nonNegative, type Rules } from "../../../problem/rules.js";
import { LEAST_LOAD, type Outcome, type Surroundings } from "../../../run/evidence.js";
import { type Ending, Halt, type Procedure } from "../../../run/protocol.js";
import type { Run } from "../../../run/run.js";
import { Derivatives } from "../../../steps/derivatives/derivatives.js";
import type { GradientSource } from "../../../steps/derivatives/gradient.js";
import { Iterate } from "../../../steps/derivatives/iterate.js";
import { type DifferenceSettings, differenceRule } from "../../../steps/derivatives/settings.js";
import type { NewtonStep } from "../../../steps/newton/newton-step.js";
import { StationarityTest } from "../../../steps/newton/stationarity.js";
import type { Search } from "./armijo.js";

export interface DescentSettings {
  differences?: DifferenceSettings;
  /** Ends the run as "stopped" once f is at least this good. Off by default. */
  targetValue?: number;
  /** Ends the run as "stalled" once a step lowers f by at most this times max(1, |f|). Off by default. */
  decreaseTolerance?: number;
}

export const DESCENT_RULES: Rules<DescentSettings> = {
  differences: differenceRule,
  targetValue: finite,
  decreaseTolerance: nonNegative,
};

/**
 * The longest first trial of a doubtful step, relative to max(|xᵢ|, 1). A nearly singular H + τI can
 * throw a periodic coordinate so far that the spacing of doubles keeps its gradient above tolerance.
 */
const LONGEST_DOUBTFUL_STEP = 100;
const MOST_GRADIENT_STEPS = 3;
const SADDLE_TRIALS = 12;
/** Newton's steps toward a root of multiplicity m shrink by 1 − 1/m, and otherwise far faster. */
const SLOW_RATIO = 0.3;

class DescentLoop {
  private trial: Iterate;
  private readonly test: StationarityTest;
  /** Whether `step` belongs to the present point. */
  private hasStep = false;
  /** Steps in a row taken without a finite Hessian. */
  private gradientSteps = 0;
  private lastDecrease = Infinity;
  private lastStepLength = Infinity;
  private lastStepRatio = 0;

  constructor(
    private readonly run: Run,
    private readonly settings: DescentSettings,
    private point: Iterate,
    gradients: GradientSource,
    private readonly step: NewtonStep,
    private readonly search: Search,
  ) {
    this.trial = new Iterate(run, gradients);
    this.test = new StationarityTest(run, point, gradients.differenced);
  }

  *iterate(): Procedure<Outcome> {
    const { test, step } = this;
    for (;;) {
      if (!test.gradientIsSmall(this.point)) {
        const early = this.earlyEnding();
        if (early) return early;
        yield* this.computeStep();
      }
      if (!test.isFinished(this.point, step)) yield* this.takeStep();
      else if (!(yield* this.sharpenModel())) {
        // The search for a saddle overwrites the step that the evidence is about.
        const rest = test.rest(this.point, step, this.depthOfChallenge());
        if (!(yield* this.leaveSaddle())) return rest;
      }
    }
  }

  private *computeStep(): Procedure {
    if (this.hasStep) return;
    const { point, step } = this;
    this.hasStep = true;
    this.gradientSteps = (yield* step.compute(point)) ? 0 : this.gradientSteps + 1;
    if (this.gradientSteps > MOST_GRADIENT_STEPS) {
      throw new Halt("non-finite", "The Hessian is not finite at several points in a row. Try checkDerivatives.");
    }
    if (this.gradientSteps > 0) step.p.setScaled(-1 / point.projected.sizeAsStep(point.x), point.projected);
  }

  private *takeStep(): Procedure {
    const { point, trial, step, search, test } = this;
    this.run.beginIteration();
    const isTrusted = step.wasDefinite || step.p.maxNorm() <= LONGEST_DOUBTFUL_STEP;
    const alpha = isTrusted ? 1 : Math.min(1, LONGEST_DOUBTFUL_STEP / step.p.sizeAsStep(point.x));
    if (yield* search.search(point, trial, step.p, alpha, test.noise(point))) {
      step.noteSuccess(point, trial);
      this.acceptTrial(search.stepLength);
      yield* test.auditIfSlow(this.point);
    } else {
      test.noteFailedSearch();
    }
  }

  private acceptTrial(stepLength: number): void {
    const previous = this.point;
    this.point = this.trial;
    this.trial = previous;
    this.hasStep = false;
    this.lastDecrease = Math.abs(previous.f - this.point.f) / Math.max(1, Math.abs(previous.f));
    this.lastStepRatio = stepLength / this.lastStepLength;
    this.lastStepLength = stepLength;
    this.test.noteStep(this.point, stepLength);
    this.run.endIteration(this.point, stepLength);
  }

  /** Removes what could make a verdict wrong: a needlessly short step, or unaudited differences. */
  private *sharpenModel(): Procedure<boolean> {
    // A Hessian costs far more than an audit, after which it would have to be made again.
    if (!this.test.awaitsAudit && this.hasStep && this.gradientSteps === 0 && (yield* this.step.sharpen(this.point))) {
      if (this.step.isApproximate) this.test.resume(this.point);
      return true;
    }
    if (!(yield* this.test.auditGradient(this.point, this.step))) return false;
    this.hasStep = false;
    return true;
  }

  /** A stationary point with negative curvature is no minimum: looks for a lower one along it. */
  private *leaveSaddle(): Procedure<boolean> {
    const { run, point, trial, step } = this;
    if (!this.hasStep && run.budget.iterations > 0 && step.wasDefinite) return false;
    yield* this.computeStep();
    if (this.gradientSteps > 0) {
      throw new Halt(
        "non-finite",
        "The Hessian is not finite at the last point, so it may not be a minimum. Try checkDerivatives.",
      );
    }
    const curvature = yield* step.findNegativeCurvature(point, trial.g);
    // Mistaking rounding for a decrease costs one iteration, so the bar is low.
    const noise = this.test.noise(point) / 1000;
    let length = 1 / step.p.sizeAsStep(point.x);
    for (let count = 0; count < SADDLE_TRIALS && -curvature * length ** 2 > noise; count++, length /= 4) {
      for (const alpha of [length, -length]) {
        trial.setAlong(point.x, alpha, step.p);
        trial.f = yield run.ask.objective(trial.x);
        if (trial.f < point.f - noise && (yield* trial.differentiate())) {
          run.beginIteration();
          this.acceptTrial(trial.x.distance(point.x));
          return true;
        }
      }
    }
    return false;
  }

  /** How much the Hessian leaves open. It says most where no direction is flat, and every bound that is touched bears a load. */
  private depthOfChallenge(): Surroundings["depth"] {
    const { run, point, step } = this;
    const isFlat = !step.wasDefinite || step.isSingular?.();
    if (isFlat || run.space.box?.hasIdleBound(point.x, point.g, LEAST_LOAD * this.test.range(point))) return "valleys";
    return run.problem.gradient && run.budget.iterations > 0 && this.lastStepRatio < SLOW_RATIO ? "glance" : "axes";
  }

  /** Two common stopping rules that prove nothing about optimality, so neither says "converged". */
  private earlyEnding(): Ending | undefined {
    const { run, point, lastDecrease } = this;
    const { targetValue = NaN, decreaseTolerance = -1 } = this.settings;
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
}

/** `assemble` makes what sets one method apart. */
export function* descend(
  run: Run,
  settings: DescentSettings,
  assemble: (derivatives: Derivatives) => { step: NewtonStep; search: Search },
): Procedure<Outcome> {
  const derivatives = new Derivatives(run, settings.differences ?? {});
  // Before any evaluation, so that a matrix too large is refused at once.
  const { step, search } = assemble(derivatives);
  const start = yield* Iterate.atStart(run, derivatives.gradients);
  return yield* new DescentLoop(run, settings, start, derivatives.gradients, step, search).iterate();
}
