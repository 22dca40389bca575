// The line-search exact penalty method with steering rules (Byrd, López-Calva and Nocedal 2012).

import { ActiveSetQp, type Vector } from "../../kernel/index.js";
import { flag, oneOf, positive } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import { ConvexHessian, DENSE_PURPOSE } from "./parts/convex-hessian.js";
import { ElasticLp } from "./parts/elastic-lp.js";
import type { FirstOrderError } from "./parts/first-order.js";
import { declaredOf } from "./parts/hessians/exact.js";
import type { LagrangianMatrix } from "./parts/hessians/model.js";
import { SecantLagrangian } from "./parts/hessians/secant.js";
import { constrainedMethod, type Stepper } from "./parts/loop.js";
import type { Nlp } from "./parts/nlp.js";
import { type PenaltySubproblem, Steering } from "./parts/steering.js";

export interface SqpSettings {
  /** Default "exact" if the problem gives the Lagrangian's Hessian, and otherwise "bfgs". */
  hessian?: "exact" | "bfgs";
  /** How an indefinite Hessian is made definite. "shift" is the paper's rule, and converges only linearly. Default "augment". */
  convexify?: "augment" | "shift";
  /** Default 1. */
  initialPenalty?: number;
  /** Tries to correct a rejected full step for the constraints' curvature. Default true. */
  secondOrderCorrection?: boolean;
}

/** η */
const SUFFICIENT_DECREASE = 1e-4;
const MOST_BACKTRACKS = 40;
/** Relative to max(|xᵢ|, 1). */
const LONGEST_STEP = 100;

class SteeredSqp implements Stepper, PenaltySubproblem {
  readonly step: Vector;
  private readonly steering: Steering;
  private readonly convex: ConvexHessian;
  private readonly qp: ActiveSetQp;
  private lp: ElasticLp | undefined;
  /** Δ, of the LP alone. */
  private radius = 1;
  private readonly correction: Vector;
  private readonly rowImage: Vector;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianMatrix,
    private readonly settings: SqpSettings,
  ) {
    const { workspace, n } = nlp.run;
    this.steering = new Steering(nlp, settings.initialPenalty ?? 1);
    this.convex = new ConvexHessian(nlp, hessian.stored);
    this.qp = new ActiveSetQp(workspace, n, nlp.m);
    [this.step, this.correction] = [workspace.vector(n), workspace.vector(n)];
    this.rowImage = workspace.vector(nlp.m);
  }

  get penalty(): number {
    return this.steering.penalty;
  }

  // biome-ignore lint/correctness/useYield: other methods need evaluations for this
  *restart(): Procedure {
    this.radius = 1;
    this.steering.restart();
  }

  *plan(): Procedure<boolean> {
    const { nlp, convex, qp, rowImage } = this;
    if (!(yield* this.hessian.update(nlp.multipliers))) return false;
    if (!this.convexify() || !this.steering.steer(this)) return false;
    // The added curvature has moved each multiplier by its own force.
    nlp.point.jacobian.multiply(rowImage, this.step).setProduct(rowImage, convex.weights);
    const [lambda, own, added] = [nlp.multipliers.data, qp.rowMultipliers.data, rowImage.data];
    for (let i = 0; i < lambda.length; i++) {
      const corrected = own[i] + added[i];
      lambda[i] =
        Math.abs(own[i]) === this.penalty ? own[i] : nlp.rows.isFixed(i) || corrected * own[i] > 0 ? corrected : 0;
    }
    return true;
  }

  private convexify(): boolean {
    const { convex } = this;
    if (this.hessian instanceof SecantLagrangian && convex.useAsIs()) return true;
    return this.settings.convexify === "shift" ? convex.shiftToUnit() : convex.augment(this.qp.multipliers);
  }

  solve(penalty: number): number {
    if (!this.solveQp(this.nlp.point.c, penalty)) return NaN;
    return this.nlp.point.g.dot(this.step.copy(this.qp.x)) + this.convex.bend(this.step) / 2;
  }

  solveForFeasibility(): Vector | undefined {
    this.lp ??= new ElasticLp(this.nlp);
    this.lp.linearize(this.radius);
    return this.lp.solve(Infinity) ? this.lp.step : undefined;
  }

  *advance(error: FirstOrderError): Procedure<boolean> {
    const { nlp, steering, step, convex, correction } = this;
    const { promised } = steering;
    const before = steering.merit(nlp.point);
    const isSufficient = (alpha: number): boolean =>
      before - steering.merit(nlp.trial) >=
      SUFFICIENT_DECREASE * alpha * promised - (alpha === 1 ? error.noise / 100 : 0);
    let alpha = Math.min(1, LONGEST_STEP / step.sizeAsStep(nlp.point.x));
    correction.fill(0);
    for (let count = 0; count < MOST_BACKTRACKS && step.maxNorm() > 0; count++, alpha /= 2) {
      if (!(yield* this.tryArc(alpha))) continue;
      const mayPass = isSufficient(alpha) || (alpha === 1 && this.findCorrection() && (yield* this.tryArc(alpha)));
      if (!mayPass || !isSufficient(alpha)) continue;
      const ratio = (before - steering.merit(nlp.trial)) / this.modelDecrease(alpha);
      if (!(yield* nlp.accept())) continue;
      const length = alpha * step.maxNorm() * (ratio < 0.25 ? 0.5 : ratio > 0.75 ? 2 : 1);
      this.radius = Math.min(Math.max(length, 1e-3), 1e3);
      convex.firstShift = Math.min(Math.max(convex.firstShift * (alpha === 1 ? 0.1 : 0.5 / alpha), 1e-8), 1);
      steering.relax();
      return true;
    }
    return false;
  }

  private modelDecrease(alpha: number): number {
    const taken = this.qp.x.setScaled(alpha, this.step);
    return this.steering.linearDecrease(taken) - this.convex.bend(taken) / 2;
  }

  /** x + α·d + α²·correction follows curved constraints to second order. */
  private tryArc(alpha: number): Procedure<boolean> {
    return this.nlp.tryStep(alpha, this.qp.x.setSum(this.step, alpha, this.correction));
  }

  /** Solves the QP again with the constraints' values at the trial point (Fletcher 1982). */
  private findCorrection(): boolean {
    const { nlp, rowImage, step, qp } = this;
    const { point, trial } = nlp;
    if (this.settings.secondOrderCorrection === false || trial.excess.sumNorm() <= this.steering.violationAfter(step))
      return false;
    const corrected = rowImage.setSum(trial.c, -1, point.jacobian.multiply(rowImage, step));
    if (!this.solveQp(corrected, this.penalty) || !(qp.x.distance(step) < step.norm())) return false;
    this.correction.setSum(qp.x, -1, step);
    return true;
  }

  private solveQp(c: Vector, penalty: number): boolean {
    const { qp, nlp } = this;
    const { n, point, variables, rows } = nlp;
    for (const side of ["lower", "upper"] as const) {
      const [bounds, x, values] = [
        qp[side].insert(0, variables[side]).insert(n, rows[side]).data,
        point.x.data,
        c.data,
      ];
      for (let k = 0; k < bounds.length; k++) bounds[k] -= k < n ? x[k] : values[k - n];
    }
    const watch = nlp.run.budget.watchAsSubproblem();
    return (
      qp.solve(this.convex.matrix, point.g, point.jacobian, penalty, watch) === "optimal" &&
      !Number.isNaN(qp.x.maxNorm())
    );
  }
}

export const sqp = constrainedMethod<SqpSettings>({
  info: { name: "sqp" },
  rules: {
    hessian: oneOf("exact", "bfgs"),
    convexify: oneOf("augment", "shift"),
    initialPenalty: positive,
    secondOrderCorrection: flag,
  },
  prepare: ({ workspace, n }) => workspace.expect(8 * n * n, DENSE_PURPOSE),
  makeStepper(nlp, hessians, settings) {
    const { hessian = declaredOf(nlp) ? "exact" : "bfgs" } = settings;
    return new SteeredSqp(nlp, hessians.asMatrix({ hessian }), settings);
  },
});
