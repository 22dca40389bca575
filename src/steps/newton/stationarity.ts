import type { Vector } from "../../kernel/index.js";
import type { Procedure, Run } from "../../run/index.js";
import { gradientMeasure, holds, isWithin, type Measure, type Rest, type Surroundings } from "../../run/index.js";
import type { DifferencedGradient } from "../derivatives/gradient.js";
import type { Iterate } from "../derivatives/iterate.js";

/** A method's estimate of the way to the minimum. */
export interface StepModel {
  /** The step to the minimum of the model. */
  readonly p: Vector;
  /** The step that the model would take for another gradient. */
  solve(out: Vector, g: Vector): void;
  /** Whether its Hessian's weakest curvature may be lost in the error of the entries. Default true. */
  isSingular?(): boolean;
  /** The diagonal of its Hessian, if that is at hand. */
  diagonal?(out: Vector): Vector | undefined;
}

/** How far a model puts the minimum: in x, relative to max(|xᵢ|, 1), and in f. */
interface Gap {
  readonly step: number;
  readonly decrease: number;
}

const STEP_TOLERANCE = 1e-8;
const DECREASE_TOLERANCE = 1e-14;
/** The decrease that may be left once no progress is possible. */
const ALLOWED = 1e-12;
const FLAT_STEP = 1e-5;
const LOST_IN_X = 4 * Number.EPSILON;
/** Changes of f below this share of it may be rounding error; a sum of 1e5 terms comes close. */
const RELATIVE_NOISE = 1e-10;
/** Iterations in a row that lower neither f nor the gradient, before progress counts as over. */
const MOST_IDLE_ITERATIONS = 4;
/** Differences are audited whenever this many iterations fail to halve the gradient. */
const SLOW_ITERATIONS = 20;
/** Steps this short that gain less than this share of f are crawling, as along a kink. */
const CRAWL = { step: 1e-7, gain: 1e-6 };
const MOST_AUDITS = 24;

function gapOf(x: Vector, g: Vector, p: Vector): Gap {
  // A flat direction sends the model's minimum far away, where the model means nothing.
  const decrease = Math.min(Math.abs(g.dot(p)) / 2, g.gainAsSlope(x));
  return { step: p.sizeAsStep(x), decrease };
}

/**
 * Decides when a smooth method should come to rest, and measures what is left to gain.
 *
 * With `gradientTolerance`, the test is on the projected gradient. Otherwise it is on the model's
 * step and the decrease it promises, which do not change with the units of f. Either way, a
 * differenced gradient must pass with its measured error.
 */
export class StationarityTest {
  private readonly tolerance: number | undefined;
  /** The size of f's variation at the start, capped. It stands in for |f| where that is about 0. */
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
  private scratch: Vector | undefined;

  constructor(
    private readonly run: Run,
    start: Iterate,
    private readonly differenced: DifferencedGradient | undefined,
  ) {
    this.tolerance = run.options.gradientTolerance;
    this.unit = Math.min(run.valueCap, Math.max(Math.abs(start.f), start.projected.gainAsSlope(start.x)));
    this.lowestOptimality = start.optimality;
    this.lowestValue = start.f;
    this.optimalityToBeat = start.optimality / 2;
  }

  /** Whether a differenced gradient has yet to be audited at the present point. */
  get awaitsAudit(): boolean {
    return this.differenced !== undefined && !this.isAudited;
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
    return Math.max(RELATIVE_NOISE * Math.max(Math.abs(point.f), this.unit), this.run.noise.scatter);
  }

  noteStep(point: Iterate, stepLength: number): void {
    const least = Math.max(this.noise(point), stepLength < CRAWL.step ? CRAWL.gain * Math.abs(point.f) : 0);
    const hasProgressed = point.f < this.lowestValue - least || point.optimality < 0.9 * this.lowestOptimality;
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

  rest(point: Iterate, model: StepModel, depth: Surroundings["depth"]): Rest {
    const measures = [this.measure(point, model)];
    // The user's own test, or step, stands. But a gradient of exactly 0 meets any test, wherever f is flat.
    const stands = this.isAbsolute ? point.optimality > 0 : this.differenced?.isStepGiven && !holds({ measures });
    const surroundings = stands ? undefined : this.surroundings(point, model, depth);
    return { status: "at-rest", point, measures, advice: this.advice(), surroundings };
  }

  private surroundings(point: Iterate, model: StepModel, depth: Surroundings["depth"]): Surroundings {
    const share = depth === "valleys" ? RELATIVE_NOISE : ALLOWED;
    return {
      allowedGap: Math.max(this.allowedGap(point), share * Math.abs(point.f)),
      share,
      depth,
      directions: depth === "glance" ? [model.p] : [model.p, point.projected],
      isSmooth: !this.isAbsolute && this.run.problem.smoothness !== "noisy",
      doubt: depth === "glance" ? this.doubt(point, model) : undefined,
    };
  }

  private doubt({ x, f, projected }: Iterate, model: StepModel): Surroundings["doubt"] {
    const gap = Math.abs(projected.dot(model.p)) / 2;
    this.scratch ??= this.run.vector();
    const isResolved =
      gap <= ALLOWED * Math.abs(f) || this.scratch.setQuotient(model.p, x).maxNorm() <= 10 * STEP_TOLERANCE;
    return isResolved ? undefined : { gap, curvatures: model.diagonal?.(this.scratch) };
  }

  private allowedGap(point: Iterate): number {
    return Math.max(ALLOWED * Math.max(this.range(point), this.unit), this.run.noise.scatter);
  }

  private holds(point: Iterate, model: StepModel): boolean {
    const { p } = model;
    if (this.isAbsolute) return this.gradientIsSmall(point);
    const step = p.sizeAsStep(point.x);
    if (!(step <= STEP_TOLERANCE)) return this.isIdle(point, step, model) && this.isFlat(point, model);
    return gapOf(point.x, point.projected, p).decrease <= DECREASE_TOLERANCE * this.range(point);
  }

  /** A long step that f can hardly feel is tried, unless it comes from the errors of a differenced, singular Hessian. */
  private isIdle(point: Iterate, step: number, model: StepModel): boolean {
    const isSpurious = this.differenced !== undefined && model.isSingular !== undefined;
    return step >= FLAT_STEP && (isSpurious || this.idleIterations > 0) && point.f !== 0;
  }

  /** On a manifold of minima the Hessian is singular, and its errors propose long steps that gain nothing. */
  private isFlat({ x, f, projected }: Iterate, model: StepModel): boolean {
    if (!(gapOf(x, projected, model.p).decrease <= RELATIVE_NOISE * Math.abs(f))) return false;
    return model.isSingular?.() ?? true;
  }

  /** The size of f against which its changes are judged. */
  range({ f }: Iterate): number {
    return Math.max(Math.abs(f), Math.min(this.run.firstValue - f, this.run.valueCap));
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
    const value = Math.max(own.decrease, error.decrease);
    // A singular model magnifies the error beyond meaning, so it is left to the verdict's values.
    if (!(value <= this.allowedGap(point)) && step >= FLAT_STEP && this.isFlat(point, model))
      return {
        what: "a further step would improve f by",
        value: own.decrease,
        tolerance: RELATIVE_NOISE * Math.abs(point.f),
      };
    return {
      what: `a further step${blur} would improve f by`,
      value,
      tolerance: this.allowedGap(point),
    };
  }

  private errorGap(point: Iterate, model: StepModel, { error }: DifferencedGradient): Gap {
    this.scratch ??= this.run.vector();
    model.solve(this.scratch, error);
    return gapOf(point.x, error, this.scratch);
  }

  private advice(): string {
    const tolerance = this.isAbsolute ? "The tolerance may be below the rounding error. " : "";
    if (this.differenced?.isStepGiven) return `${tolerance}Try another differences.step, or leave it out.`;
    const derivatives = this.differenced ? "Supply a gradient" : "Try checkDerivatives";
    return `${tolerance}${derivatives}, or set \`smoothness\` if f has kinks or noise.`;
  }
}
