import { KktSystem, type Vector } from "../../../kernel/index.js";
import type { Procedure } from "../../../run/index.js";
import { WorkingSet } from "../../../steps/constraints/working-set.js";
import { ConjugateGradients, type Operator } from "../../../steps/newton/conjugate-gradients.js";
import type { ElasticLp } from "./elastic-lp.js";
import type { LagrangianOperator } from "./hessians/model.js";
import type { Nlp } from "./nlp.js";

const FORCING = 1e-8;
const MOST_PRODUCTS = 500;

/**
 * The second phase of a method whose LP has chosen the working set. One factorization of [I, Aᵀ; A, 0] gives
 * the multipliers, the normal steps, and the projections for conjugate gradients (Gould, Hribar and Nocedal 2001).
 */
export class EqualityStep implements Operator {
  readonly workingSet: WorkingSet;
  private readonly cg: ConjugateGradients;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianOperator,
  ) {
    const { workspace } = nlp.run;
    this.workingSet = new WorkingSet(workspace, nlp.box, new KktSystem(workspace, nlp.point.jacobian));
    this.cg = new ConjugateGradients(nlp.run);
  }

  /** Takes the LP's working set, and gives the run its least-squares multipliers. */
  adopt(lp: ElasticLp): boolean {
    const { workingSet, nlp } = this;
    lp.findWorkingSet(workingSet);
    if (workingSet.factor(nlp.point.jacobian, undefined, 1) !== "definite") return false;
    this.estimateMultipliers(nlp.point.g);
    return true;
  }

  /** Those that come closest to balancing this slope, with 0 in place of a wrong sign. */
  estimateMultipliers(slope: Vector): void {
    const { workingSet, nlp } = this;
    workingSet.solveWithin(slope);
    const lambda = nlp.multipliers.setScaled(-1, workingSet.solution.bottom).data;
    for (let i = 0; i < lambda.length; i++) {
      if (lambda[i] * workingSet.sides[workingSet.firstRow + i] < 0 && !nlp.rows.isFixed(i)) lambda[i] = 0;
    }
  }

  /** The shortest step that meets the working set from x, where the rows are c. Valid until the next solve. */
  normalStep(x: Vector, c: Vector): Vector {
    return this.workingSet.solve(x, c);
  }

  /** Minimizes slopeᵀp + ½pᵀWp within the working set's null space and the radius. */
  *tangentialStep(p: Vector, slope: Vector, radius: number): Procedure {
    // Nearly all of the slope may be normal, and one projection leaves that part's rounding error.
    this.project(this.cg.residual.setScaled(-1, slope));
    const isOnlyRounding = this.cg.residual.maxNorm() <= 1e-15 * slope.maxNorm();
    const freedom = this.workingSet.kkt.kept.top.sumNorm() - this.workingSet.kkt.kept.bottom.sumNorm();
    const most = isOnlyRounding
      ? 0
      : Math.min(2 * Math.max(freedom, 0) + (this.workingSet.kkt.isDeficient ? 5 : 0), MOST_PRODUCTS);
    yield* this.cg.solve(p, this, FORCING, most, radius);
  }

  multiply(out: Vector, v: Vector): Procedure {
    return this.hessian.multiply(out, v);
  }

  project(v: Vector): void {
    v.copy(this.workingSet.solveWithin(v));
  }
}
