import type { Vector } from "../../kernel/index.js";
import type { Procedure, Run } from "../../run/index.js";
import type { Iterate } from "../derivatives/iterate.js";
import { ConjugateGradients } from "./conjugate-gradients.js";
import type { NewtonStep } from "./newton-step.js";
import type { ReducedHessian } from "./reduced-hessian.js";

/** A step that decides convergence must leave no flat direction unexplored. */
const TIGHT_FORCING = 1e-8;
/** Products spent on looking for negative curvature at the end. */
const CURVATURE_PRODUCTS = 50;

/**
 * Conjugate gradients on H·p = −g, stopped once ‖H·p + g‖ ≤ η·‖g‖ or the curvature is not positive
 * (Kelley 1999, section 2.5).
 */
export class TruncatedNewtonStep implements NewtonStep {
  readonly p: Vector;
  /** Conjugate gradients see only the directions that the gradient reaches. */
  readonly wasDefinite = false;
  private isTight = false;
  private readonly cg: ConjugateGradients;

  constructor(
    private readonly run: Run,
    private readonly hessian: ReducedHessian,
    private readonly forcingTerm?: number,
  ) {
    this.p = run.vector();
    this.cg = new ConjugateGradients(run);
  }

  *compute(point: Iterate): Procedure<boolean> {
    yield* this.hessian.moveTo(point, this.cg.curvature);
    this.isTight = false;
    return yield* this.solveTo(point, this.forcingTerm ?? this.hessian.forcingTerm());
  }

  noteSuccess(): void {
    this.isTight = false;
  }

  *sharpen(point: Iterate): Procedure<boolean> {
    if (this.isTight) return false;
    this.isTight = true;
    if (point.optimality > 0) {
      if (!(yield* this.solveTo(point, TIGHT_FORCING))) this.p.fill(NaN);
    } else {
      // A zero gradient reaches no direction, yet `solve` needs a curvature.
      yield* this.findNegativeCurvature();
      this.p.fill(0);
    }
    return true;
  }

  /** No factor is at hand, so every direction is taken to be as flat as the flattest seen. */
  solve(out: Vector, g: Vector): void {
    out.setScaled(-1 / Math.max(this.cg.flattest, 1e-100), g);
  }

  *findNegativeCurvature(): Procedure<number> {
    const { cg, p } = this;
    this.run.random.fill(cg.residual);
    yield* cg.solve(p, this.hessian, TIGHT_FORCING, CURVATURE_PRODUCTS);
    if (!cg.isIndefinite) return 0;
    p.setScaled(1 / cg.direction.norm(), cg.direction);
    return cg.curvature;
  }

  private *solveTo(point: Iterate, eta: number): Procedure<boolean> {
    const { p, cg } = this;
    cg.residual.setScaled(-1, point.projected);
    yield* cg.solve(p, this.hessian, eta, 20 + 5 * this.run.n);
    // The model falls without end along a direction of negative curvature, so the step goes some way along it.
    if (cg.isIndefinite) {
      const slope = point.projected.dot(cg.direction);
      const reach = Math.min(1 / cg.direction.sizeAsStep(point.x), Math.abs(slope / cg.direction.dot(cg.image)));
      p.add(-Math.sign(slope) * reach, cg.direction);
    }
    this.hessian.active?.stepToBounds(p);
    return Number.isFinite(p.maxNorm() + cg.curvature);
  }
}
