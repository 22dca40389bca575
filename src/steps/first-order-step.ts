import type { Vector } from "../kernel/vector.js";
import type { Procedure } from "../run/protocol.js";
import type { Run } from "../run/run.js";
import { ActiveSet } from "./active-set.js";
import type { DirectionRule } from "./directions.js";
import type { Iterate } from "./iterate.js";
import type { NewtonStep } from "./newton-step.js";

/**
 * A direction from gradients alone, on the free variables (Kelley 1999, section 5.5.3). Such a step can
 * be tiny far from any minimum, so when it would end the run, a true Newton step takes its place.
 */
export class FirstOrderStep implements NewtonStep {
  readonly p: Vector;
  readonly wasDefinite = false;
  readonly isApproximate = true;
  private newton: NewtonStep | undefined;
  private isVerified = false;
  /** The curvature along the last step, or NaN before the first. */
  private curvature = NaN;
  private readonly active: ActiveSet | undefined;
  private readonly s: Vector;
  private readonly y: Vector;

  constructor(
    run: Run,
    private readonly rule: DirectionRule,
    private readonly makeNewtonStep: () => NewtonStep,
  ) {
    [this.p, this.s, this.y] = [run.vector(), run.vector(), run.vector()];
    this.active = ActiveSet.of(run);
  }

  *compute(point: Iterate): Procedure<boolean> {
    const { p, rule, active } = this;
    this.isVerified = false;
    active?.find(point, (diagonal) => diagonal.fill(Math.max(this.curvature, 0) || 0));
    const g = active?.keepFree(this.y, point.projected) ?? point.g;
    if (!Number.isNaN(this.curvature)) rule.direction(p, g);
    if (Number.isNaN(this.curvature) || !(p.dot(g) < 0)) {
      rule.restart(1 / (g.sizeAsStep(point.x) || 1));
      rule.direction(p, g);
    }
    active?.keepFree(p, p);
    active?.stepToBounds(p);
    return true;
  }

  noteSuccess(from: Iterate, to: Iterate): void {
    const { s, y, active } = this;
    s.setSum(to.x, -1, from.x);
    y.setSum(to.projected, -1, from.projected);
    active?.keepFree(s, s);
    active?.keepFree(y, y);
    this.curvature = (active && s.dot(y) / s.dot(s)) || 0;
    this.rule.learn(s, y);
  }

  *sharpen(point: Iterate): Procedure<boolean> {
    if (this.isVerified) return false;
    this.newton ??= this.makeNewtonStep();
    this.isVerified = true;
    const isUsable = yield* this.newton.compute(point);
    if (isUsable) yield* this.newton.sharpen(point);
    if (isUsable) this.p.copy(this.newton.p);
    else this.p.fill(NaN);
    return true;
  }

  solve(out: Vector, g: Vector): void {
    this.newton?.solve(out, g);
  }

  *findNegativeCurvature(point: Iterate, scratch: Vector): Procedure<number> {
    yield* this.sharpen(point);
    if (!this.newton || Number.isNaN(this.p.maxNorm())) return 0;
    const curvature = yield* this.newton.findNegativeCurvature(point, scratch);
    this.p.copy(this.newton.p);
    return curvature;
  }
}
