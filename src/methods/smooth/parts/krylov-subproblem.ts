import type { Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Iterate } from "../../../steps/derivatives/iterate.js";
import type { ActiveSet } from "../../../steps/newton/active-set.js";
import { ConjugateGradients } from "../../../steps/newton/conjugate-gradients.js";
import type { ReducedHessian } from "../../../steps/newton/reduced-hessian.js";
import type { Subproblem } from "./subproblem.js";

/** The CG dogleg (Kelley 1999, section 3.3.7). With one product at most, it is the Cauchy point. */
export class KrylovSubproblem implements Subproblem {
  readonly active: ActiveSet | undefined;
  length = 0;
  bend = 0;
  private readonly cg: ConjugateGradients;

  constructor(
    run: Run,
    private readonly hessian: ReducedHessian,
    private readonly mostProducts: number,
    private readonly forcingTerm?: number,
  ) {
    this.active = hessian.active;
    this.cg = new ConjugateGradients(run);
  }

  *moveTo(point: Iterate): Procedure<boolean> {
    yield* this.hessian.moveTo(point, this.cg.curvature);
    return true;
  }

  *solve(p: Vector, { projected: g }: Iterate, radius: number): Procedure {
    const { cg, hessian } = this;
    cg.residual.setScaled(-1, g);
    yield* cg.solve(p, hessian, this.forcingTerm ?? hessian.forcingTerm(), this.mostProducts, radius);
    this.length = cg.length;
    this.bend = Number.isNaN(cg.curvature) ? NaN : -p.dot(g) - p.dot(cg.residual);
  }

  multiply(out: Vector, v: Vector): Procedure {
    return this.hessian.multiply(out, v);
  }
}
