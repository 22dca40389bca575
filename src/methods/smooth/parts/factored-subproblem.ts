// The subproblem solvers that factor the Hessian.

import type { Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { HessianModel } from "../../../steps/derivatives/hessian.js";
import type { Iterate } from "../../../steps/derivatives/iterate.js";
import type { ActiveSet } from "../../../steps/newton/active-set.js";
import { BallSolver } from "../../../steps/newton/ball.js";
import { stepToSphere } from "../../../steps/newton/conjugate-gradients.js";
import { ShiftedNewtonStep } from "../../../steps/newton/shifted-newton.js";
import type { Subproblem } from "./subproblem.js";

abstract class FactoredSubproblem implements Subproblem {
  readonly active: ActiveSet | undefined;
  length = 0;
  bend = 0;
  /** Its p is the Newton step on the free variables, shifted where the Hessian is not definite. */
  protected readonly newton: ShiftedNewtonStep;
  /** The gradient on the free variables. */
  protected readonly g: Vector;
  protected readonly image: Vector;

  constructor(
    protected readonly run: Run,
    hessian: HessianModel,
  ) {
    this.newton = new ShiftedNewtonStep(run, hessian);
    this.active = this.newton.active;
    [this.g, this.image] = [run.vector(), run.vector()];
  }

  *moveTo(point: Iterate): Procedure<boolean> {
    const { newton, active, g } = this;
    newton.noteSuccess();
    const isUsable = yield* newton.compute(point);
    g.copy(point.projected);
    active?.keepFree(g, g);
    active?.keepFree(newton.p, newton.p);
    return isUsable;
  }

  *solve(p: Vector, _point: Iterate, radius: number): Procedure {
    const { newton, image } = this;
    if (newton.wasDefinite && newton.p.norm() <= radius) p.copy(newton.p);
    else this.solveNearBoundary(p, radius);
    yield* this.multiply(image, p);
    this.length = p.norm();
    this.bend = image.dot(p);
  }

  // biome-ignore lint/correctness/useYield: other solvers need evaluations for this
  *multiply(out: Vector, v: Vector): Procedure {
    this.newton.matrix.multiply(out, v);
  }

  protected abstract solveNearBoundary(p: Vector, radius: number): void;
}

/** The path from the Cauchy point to the Newton point (Kelley 1999, equation 3.46). */
export class DoglegSubproblem extends FactoredSubproblem {
  protected solveNearBoundary(p: Vector, radius: number): void {
    const { g, image: leg, newton } = this;
    newton.matrix.multiply(leg, g);
    const [gg, bend] = [g.dot(g), leg.dot(g)];
    const toBoundary = radius / Math.sqrt(gg);
    const cauchy = gg === 0 ? 0 : bend > 0 ? Math.min(gg / bend, toBoundary) : toBoundary;
    p.setScaled(-cauchy, g);
    const onward = leg.setSum(newton.p, -1, p).dot(p);
    if (cauchy < toBoundary && onward > 0)
      p.add(Math.min(stepToSphere(p.dot(p), onward, leg.dot(leg), radius), 1), leg);
  }
}

export class ExactSubproblem extends FactoredSubproblem {
  private readonly ball = new BallSolver(this.run, this.newton.matrix, this.active?.free);

  protected solveNearBoundary(p: Vector, radius: number): void {
    this.ball.solve(p, this.g, radius, this.newton.shift);
  }
}
