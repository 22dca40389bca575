import { brief } from "../../../error.js";
import type { Vector } from "../../../kernel/index.js";
import { type Evidence, gradientMeasure, type Procedure, type Run, type Surroundings } from "../../../run/index.js";
import { Certifier } from "../../../steps/cuts/certificate.js";
import { GradientSource } from "../../../steps/derivatives/gradient.js";
import { Iterate } from "../../../steps/derivatives/iterate.js";

export interface Finding extends Omit<Evidence, "advice"> {
  /** Whether the point was replaced by a clearly lower one. */
  readonly isLower: boolean;
}

const GAP_TOLERANCE = 1e-5;
/** A method's own tolerances bound its last steps, and its error may be this many times more. */
const SLACK = 10;
/** Of the gap that a certificate allows, the share that noise may take. */
const NOISE_SHARE = 1e-4;

/** Checks, from values alone, the point at which a derivative-free method has come to rest. */
export class CollapseAudit {
  private readonly certifier: Certifier;
  private readonly point: Iterate;

  /** `variation` is how much f varies over a unit step near the start. */
  constructor(
    private readonly run: Run,
    variation: number,
    stepTolerance: number,
    valueTolerance = 0,
  ) {
    const gradients = GradientSource.forKinks(run, {}, false);
    const standard = {
      tolerance: GAP_TOLERANCE,
      variation,
      radius: SLACK * stepTolerance,
      gap: SLACK * valueTolerance,
    };
    this.certifier = new Certifier(run, gradients, standard);
    this.point = new Iterate(run, gradients);
  }

  /** Moves `best` to any lower point that it finds. */
  *examine(best: { x: Vector; f: number }): Procedure<Finding> {
    const { point, certifier, run } = this;
    point.setAlong(best.x, 0, best.x);
    point.f = best.f;
    point.projected.fill(0);
    const isStationary = yield* certifier.examine(point);
    const isLower = !isStationary && best.f - point.f > certifier.usualGap(point);
    best.x.copy(point.x);
    best.f = point.f;

    const findings = certifier.findings(isStationary);
    if (!isStationary) return { ...findings, isLower };
    // Among noisy values a lucky one looks like a minimum, and the slopes around it cancel.
    const change = Math.abs((yield run.ask.objective(point.x)) - point.f);
    if (!(change <= NOISE_SHARE * certifier.usualGap(point)))
      return { measures: [], objection: `a second evaluation there differs by ${brief(change)}`, isLower };
    const { gradientTolerance } = run.options;
    if (gradientTolerance === undefined) return { ...findings, isLower };
    const norm = yield* this.gradientNorm();
    return { measures: [gradientMeasure("the gradient's max norm is", norm, gradientTolerance)], isLower };
  }

  surroundings(point: { f: number }): Surroundings | undefined {
    const { problem, options } = this.run;
    if (options.gradientTolerance !== undefined) return undefined;
    const isSmooth = (problem.smoothness ?? "smooth") === "smooth";
    return { ...this.certifier.surroundings(point), depth: "valleys", isSmooth };
  }

  /** A bound on the projected gradient at the point, the error of differences included. */
  private *gradientNorm(): Procedure<number> {
    const gradients = new GradientSource(this.run, {});
    const point = new Iterate(this.run, gradients);
    point.copy(this.point);
    yield* point.differentiate();
    if (!gradients.differenced) return point.optimality;
    yield* point.audit(gradients.differenced);
    return point.optimality + point.userNorm(gradients.differenced.error);
  }
}
