// The subproblem solvers that factor the Hessian.

import type { Vector } from "../../kernel/vector.js";
import type { Procedure } from "../../run/protocol.js";
import type { Run } from "../../run/run.js";
import type { ActiveSet } from "../active-set.js";
import { stepToSphere } from "../conjugate-gradients.js";
import type { HessianModel } from "../derivatives/hessian.js";
import type { Iterate } from "../iterate.js";
import { ShiftedNewtonStep } from "../shifted-newton.js";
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

/** How far from the radius, and from the least value of the model, a solution may be. */
const ACCURACY = 0.01;
const MOST_FACTORIZATIONS = 60;

/** Finds λ ≥ 0 with H + λI positive semidefinite and ‖(H + λI)⁻¹g‖ = radius (Moré and Sorensen 1983). */
export class ExactSubproblem extends FactoredSubproblem {
  /** An estimate of the lowest eigenvector. */
  private readonly z = this.run.vector();

  protected solveNearBoundary(p: Vector, radius: number): void {
    const { g, image, newton, z } = this;
    let [low, high, lambda] = [0, newton.shift + g.norm() / radius, newton.shift];
    this.run.random.fill(z);
    p.copy(newton.p);
    for (let count = 0; count < MOST_FACTORIZATIONS; count++) {
      if (newton.matrix.factorAndSolve(lambda, p, -1, g)) {
        const length = p.norm();
        if (Math.abs(length - radius) <= ACCURACY * radius) break;
        newton.solve(image, p);
        const next = lambda - ((length * length) / image.dot(p)) * (length / radius - 1);
        if (length > radius) {
          low = lambda;
        } else {
          high = lambda;
          const lowest = newton.iterateInverse(z, image, 2);
          if (this.finishInside(p, radius, lambda, lowest)) break;
          low = Math.max(low, -lowest);
        }
        lambda = next;
      } else {
        low = lambda;
      }
      if (!(lambda > low && lambda < high)) lambda = Math.max(Math.sqrt(low * high), low + 0.01 * (high - low));
      this.run.budget.checkInterruption();
    }
    if (p.norm() > radius) p.setScaled(radius / p.norm(), p);
  }

  /** Whether p, inside the region, is good enough as it is, or in the hard case with a move along z. */
  private finishInside(p: Vector, radius: number, lambda: number, lowest: number): boolean {
    const { z } = this;
    // No step lowers the model by more than half of this.
    const bound = lambda * radius * radius - this.g.dot(p);
    if (lambda * radius * radius <= ACCURACY * bound) return true;
    if (z.dot(p) < 0) z.setScaled(-1, z);
    const t = stepToSphere(p.dot(p), z.dot(p), 1, radius);
    if (!(t * t * (lowest + lambda) <= ACCURACY * bound)) return false;
    p.add(t, z);
    return true;
  }
}
