import { Halt, type Procedure, type Run } from "../../../run/index.js";
import type { GradientSource } from "../../../steps/derivatives/gradient.js";
import { Iterate } from "../../../steps/derivatives/iterate.js";
import type { NewtonStep } from "../../../steps/newton/newton-step.js";
import { StationarityTest } from "../../../steps/newton/stationarity.js";
import type { Search } from "./armijo.js";

/**
 * The longest first trial of a doubtful step, relative to max(|xᵢ|, 1). A nearly singular H + τI can
 * throw a periodic coordinate so far that the spacing of doubles keeps its gradient above tolerance.
 */
const LONGEST_DOUBTFUL_STEP = 100;
const MOST_GRADIENT_STEPS = 3;

/** Where a descent stands, and its moves. */
export class Descent {
  trial: Iterate;
  readonly test: StationarityTest;
  /** Whether `step` belongs to the present point. */
  hasStep = false;
  /** Steps in a row taken without a finite Hessian. */
  gradientSteps = 0;
  lastDecrease = Infinity;
  private lastStepLength = Infinity;
  lastStepRatio = 0;

  constructor(
    readonly run: Run,
    public point: Iterate,
    gradients: GradientSource,
    readonly step: NewtonStep,
    private readonly search: Search,
  ) {
    this.trial = new Iterate(run, gradients);
    this.test = new StationarityTest(run, point, gradients.differenced);
  }

  *computeStep(): Procedure {
    if (this.hasStep) return;
    const { point, step } = this;
    this.hasStep = true;
    this.gradientSteps = (yield* step.compute(point)) ? 0 : this.gradientSteps + 1;
    if (this.gradientSteps > MOST_GRADIENT_STEPS) {
      throw new Halt("non-finite", "The Hessian is not finite at several points in a row. Try checkDerivatives.");
    }
    if (this.gradientSteps > 0) step.p.setScaled(-1 / point.projected.sizeAsStep(point.x), point.projected);
  }

  *takeStep(): Procedure {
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

  acceptTrial(stepLength: number): void {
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
}
