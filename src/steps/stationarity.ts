import { brief } from "../error.js";
import type { Vector } from "../kernel/vector.js";
import { gradientMeasure, isWithin, type Measure, type Rest } from "../run/evidence.js";
import type { Ending, Procedure } from "../run/protocol.js";
import type { Run } from "../run/run.js";
import type { DifferencedGradient } from "./derivatives/gradient.js";
import type { Iterate } from "./iterate.js";

/** A method's estimate of the way to the minimum. */
export interface StepModel {
  /** The step to the minimum of the model. */
  readonly p: Vector;
  /** The step that the model would take for another gradient. */
  solve(out: Vector, g: Vector): void;
}

/** How far a model puts the minimum: in x, relative to max(|xᵢ|, 1), and in f. */
interface Gap {
  readonly step: number;
  readonly decrease: number;
}

const STEP_TOLERANCE = 1e-8;
const DECREASE_TOLERANCE = 1e-14;
/** Once no progress is possible, tolerances are this many times wider. */
const FLOOR_SLACK = 100;
const LOST_IN_X = 4 * Number.EPSILON;
/** Changes of f below this share of it may be rounding error; a sum of 1e5 terms comes close. */
const RELATIVE_NOISE = 1e-10;
/** Iterations in a row that lower neither f nor the gradient, before progress counts as over. */
const MOST_IDLE_ITERATIONS = 4;
/** Differences are audited whenever this many iterations fail to halve the gradient. */
const SLOW_ITERATIONS = 20;
const MOST_AUDITS = 24;
const CONCAVE_GAIN = 1e-3;

function gapOf(x: Vector, g: Vector, p: Vector): Gap {
  // A flat direction sends the model's minimum far away, where the model means nothing.
  const decrease = Math.min(Math.abs(g.dot(p)) / 2, g.gainAsSlope(x));
  return { step: p.sizeAsStep(x), decrease };
}

/**
 * Decides whether a smooth method has converged, stalled, or neither.
 *
 * With `gradientTolerance`, the test is on the projected gradient. Otherwise it is on the model's
 * step and the decrease it promises, which do not change with the units of f. Either way, a
 * differenced gradient must pass with its measured error.
 */
export class StationarityTest {
  private readonly tolerance: number | undefined;
  /** The size of f's variation at the start, at most 1. It stands in for |f| where that is about 0. */
  private readonly unit: number;
  private idleIterations = 0;
  private lowestOptimality: number;
  private lowestValue: number;
  private slowIterations = 0;
  private optimalityToBeat: number;
  private errorNorm = 0;
  private audits = 0;
  private resumptions = 0;
  private isAudited = false;
  private canSharpen = false;
  private errorStep: Vector | undefined;

  constructor(
    private readonly run: Run,
    start: Iterate,
    private readonly differenced: DifferencedGradient | undefined,
  ) {
    this.tolerance = run.options.gradientTolerance;
    this.unit = Math.min(1, Math.max(Math.abs(start.f), start.projected.gainAsSlope(start.x)));
    this.lowestOptimality = start.optimality;
    this.lowestValue = start.f;
    this.optimalityToBeat = start.optimality / 2;
  }

  /** Whether the test needs no model. */
  get isAbsolute(): boolean {
    return this.tolerance !== undefined;
  }

  get isStuck(): boolean {
    return this.idleIterations >= MOST_IDLE_ITERATIONS;
  }

  /** The changes of f that may be rounding error. */
  noise(point: Iterate): number {
    return RELATIVE_NOISE * Math.max(Math.abs(point.f), this.unit);
  }

  noteStep(point: Iterate): void {
    const hasProgressed =
      point.f < this.lowestValue - this.noise(point) || point.optimality < 0.9 * this.lowestOptimality;
    this.idleIterations = hasProgressed ? 0 : this.idleIterations + 1;
    this.isAudited = false;
    if (!hasProgressed) return;
    this.lowestValue = point.f;
    this.lowestOptimality = point.optimality;
  }

  /** Steps far too long for the function give a poor model, on which a method crawls and never stops. */
  *auditIfSlow(point: Iterate): Procedure {
    const { differenced } = this;
    if (!differenced || differenced.isStepGiven) return;
    const isSlow = point.optimality > this.optimalityToBeat;
    if (isSlow && ++this.slowIterations < SLOW_ITERATIONS) return;
    if (isSlow) yield* point.audit(differenced);
    this.slowIterations = 0;
    this.optimalityToBeat = point.optimality / 2;
  }

  /** Gives a method that was stuck another chance with a better model, but not for ever. */
  resume(point: Iterate): void {
    if (++this.resumptions > MOST_AUDITS) return;
    this.idleIterations = 0;
    this.lowestOptimality = point.optimality;
  }

  noteFailedSearch(): void {
    this.idleIterations = MOST_IDLE_ITERATIONS;
  }

  gradientIsSmall(point: Iterate): boolean {
    const { tolerance, errorNorm } = this;
    if (tolerance === undefined) return false;
    return point.optimality <= (errorNorm < tolerance ? tolerance - errorNorm : tolerance);
  }

  /** Whether there is no point in another iteration with the present derivatives. */
  isFinished(point: Iterate, model: StepModel): boolean {
    return this.isStuck || this.holds(point, model);
  }

  /**
   * Audits a differenced gradient before it is believed, and again while that helps. Returns
   * whether it did, in which case the point's gradient may have changed.
   */
  *auditGradient(point: Iterate, model: StepModel): Procedure<boolean> {
    const { differenced } = this;
    if (!differenced) return false;
    if (this.isAudited && (!this.canSharpen || this.isConverged(point, model))) return false;
    const changed = yield* point.audit(differenced);
    this.canSharpen = changed && ++this.audits < MOST_AUDITS;
    this.isAudited = true;
    this.errorNorm = point.userNorm(differenced.error);
    if (this.canSharpen && !differenced.isStepGiven) this.resume(point);
    return true;
  }

  isConverged(point: Iterate, model: StepModel): boolean {
    return isWithin(this.measure(point, model));
  }

  rest(point: Iterate, model: StepModel): Rest {
    return { status: "at-rest", point, measures: [this.measure(point, model)], advice: this.advice() };
  }

  /** Where f curves down, the shift that makes a model definite can shorten any step, so the slope must be small too. */
  objectToSlope(point: Iterate): Ending | undefined {
    const gain = point.projected.gainAsSlope(point.x);
    if (this.isAbsolute || gain <= CONCAVE_GAIN * Math.max(this.range(point), this.unit)) return undefined;
    const finding = `f curves downward here, and the gradient's max norm is ${brief(point.optimality)}`;
    return {
      status: "stalled",
      message: `No further progress: ${finding}. If f is undefined nearby, add bounds.`,
      point,
    };
  }

  private holds(point: Iterate, { p }: StepModel): boolean {
    if (this.isAbsolute) return this.gradientIsSmall(point);
    if (!(p.sizeAsStep(point.x) <= STEP_TOLERANCE)) return false;
    return gapOf(point.x, point.projected, p).decrease <= DECREASE_TOLERANCE * this.range(point);
  }

  /** The decrease so far counts only up to 1, or a steep start would excuse any error. */
  private range({ f }: Iterate): number {
    return Math.max(Math.abs(f), Math.min(this.run.firstValue - f, 1));
  }

  /** What is left to gain, the error of differences included. */
  private measure(point: Iterate, model: StepModel): Measure {
    const { tolerance, differenced } = this;
    const blur = differenced ? ", with the error of differences," : "";
    if (tolerance !== undefined)
      return gradientMeasure(`the gradient's max norm${blur} is`, point.optimality + this.errorNorm, tolerance);
    const own = gapOf(point.x, point.projected, model.p);
    const error = differenced ? this.errorGap(point, model, differenced) : { step: 0, decrease: 0 };
    const step = Math.max(own.step, error.step);
    if (step <= LOST_IN_X)
      return { what: `a further step${blur} would change x by a relative`, value: step, tolerance: LOST_IN_X };
    const size =
      step <= FLOOR_SLACK * STEP_TOLERANCE
        ? Math.max(this.range(point), this.unit)
        : Math.max(Math.abs(point.f), 1e-8 * this.unit);
    return {
      what: `a further step${blur} would lower f by`,
      value: Math.max(own.decrease, error.decrease),
      tolerance: FLOOR_SLACK * DECREASE_TOLERANCE * size,
    };
  }

  private errorGap(point: Iterate, model: StepModel, { error }: DifferencedGradient): Gap {
    this.errorStep ??= this.run.vector();
    model.solve(this.errorStep, error);
    return gapOf(point.x, error, this.errorStep);
  }

  private advice(): string {
    const tolerance = this.isAbsolute ? "The tolerance may be below the rounding error. " : "";
    if (this.differenced?.isStepGiven) return `${tolerance}Try another differences.step, or leave it out.`;
    const derivatives = this.differenced ? "Supply a gradient or `scale`" : "Try checkDerivatives";
    return `${tolerance}${derivatives}, or set \`smoothness\` if f has kinks or noise.`;
  }
}
