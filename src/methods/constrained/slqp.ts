// SLIQUE (Byrd, Gould, Nocedal and Waltz 2004): an LP chooses the working set and a Cauchy point, and an
// equality-constrained QP gives the fast step. Equation numbers are the paper's.

import type { Vector } from "../../kernel/index.js";
import { oneOf, positive } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import { EqualityStep } from "./parts/equality-step.js";
import type { FirstOrderError } from "./parts/first-order.js";
import { FlexiblePenalty } from "./parts/flexible-penalty.js";
import { HESSIAN_RULES, type HessianSettings } from "./parts/hessians/choice.js";
import type { LagrangianOperator } from "./parts/hessians/model.js";
import { constrainedMethod, type Stepper } from "./parts/loop.js";
import type { Nlp } from "./parts/nlp.js";
import { Steering } from "./parts/steering.js";
import { TrustLp } from "./parts/trust-lp.js";

export interface TrustLpSettings extends HessianSettings {
  /** Default 10. */
  initialPenalty?: number;
  /** Default 1. */
  initialRadius?: number;
}

export interface SlqpSettings extends TrustLpSettings {
  /** Default "steering". With "feasibility", algorithm 9.1, only the LP's violation can raise the penalty. */
  penaltyUpdate?: "steering" | "feasibility";
  /** "flexible" accepts a step that either end of an interval of penalties would. Default "classical". */
  penalty?: "flexible" | "classical";
}

const ACCEPTANCE = 1e-8;
const CAUCHY_SHARE = 0.1;
const MOST_REJECTIONS = 60;

class Slique implements Stepper {
  private radius = NaN;
  private lpRadius = NaN;
  private readonly steering: Steering;
  private readonly interval = new FlexiblePenalty(NaN, false);
  private readonly lp: TrustLp;
  private readonly equality: EqualityStep;
  private readonly cauchy: Vector;
  private readonly toEqp: Vector;
  private readonly step: Vector;
  private readonly image: Vector;
  /** The multipliers, with ±π for the rows that the LP leaves broken. */
  private readonly weights: Vector;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianOperator,
    private readonly settings: SlqpSettings,
  ) {
    const { n, m, run } = nlp;
    this.steering = new Steering(nlp, settings.initialPenalty ?? 10, settings.penaltyUpdate);
    this.lp = new TrustLp(nlp);
    this.equality = new EqualityStep(nlp, hessian);
    [this.cauchy, this.toEqp, this.step, this.image, this.weights] = [n, n, n, n, m].map((length) =>
      run.workspace.vector(length),
    );
  }

  get penalty(): number {
    return this.steering.penalty;
  }

  // biome-ignore lint/correctness/useYield: other methods need evaluations for this
  *restart(): Procedure {
    this.radius = this.settings.initialRadius ?? 1;
    this.lpRadius = (0.8 * this.radius) / Math.sqrt(this.nlp.n);
    this.steering.restart();
  }

  // biome-ignore lint/correctness/useYield: other plans need evaluations
  *plan(): Procedure<boolean> {
    this.lp.elastic.linearize(this.lpRadius);
    return this.steering.steer(this.lp) && this.equality.adopt(this.lp.elastic);
  }

  *advance(error: FirstOrderError): Procedure<boolean> {
    const { nlp, step, cauchy } = this;
    for (let count = 0; count < MOST_REJECTIONS; count++) {
      if (count > 0 && !(yield* this.plan())) return false;
      if (!(yield* this.updateHessian())) return false;
      const isLpStepWhole = yield* this.findCauchyStep();
      const predicted = yield* this.findTrialStep();
      if (!(predicted > error.noise / 1000)) return false;
      const ratio = yield* this.tryStep(predicted);
      const isAccepted = ratio >= ACCEPTANCE && (yield* nlp.accept());

      // Equations 7.22, 3.7 and 3.8.
      const longest = Math.max(step.maxNorm(), cauchy.maxNorm());
      if (!isAccepted) this.radius = Math.min(this.radius, step.norm()) / 2;
      else if (ratio >= 0.3) this.radius = Math.max(this.radius, (ratio >= 0.9 ? 7 : 2) * step.norm());
      const wanted = Math.max(isAccepted ? 1.2 * longest : step.maxNorm() / 2, 0.1 * this.lpRadius);
      this.lpRadius = Math.min(wanted, (isAccepted && isLpStepWhole ? 7 : 1) * this.lpRadius);
      if (!isAccepted) continue;
      this.steering.relax();
      return true;
    }
    return false;
  }

  private *updateHessian(): Procedure<boolean> {
    const weights = this.weights.copy(this.nlp.multipliers).data;
    for (let i = 0; i < weights.length; i++) weights[i] += this.penalty * this.lp.elastic.brokenSide(i);
    return yield* this.hessian.update(this.weights);
  }

  /** The decrease of the quadratic model of the penalty function. */
  private *modelDecrease(step: Vector): Procedure<number> {
    yield* this.hessian.multiply(this.image, step);
    return this.steering.linearDecrease(step) - this.image.dot(step) / 2;
  }

  /** Equation 4.10. Returns whether it is the LP's whole step. */
  private *findCauchyStep(): Procedure<boolean> {
    const { cauchy, image, lp } = this;
    yield* this.hessian.multiply(image, lp.step);
    const bend = image.dot(lp.step);
    let alpha = Math.min(1, this.radius / lp.step.norm());
    const isCurved = (): boolean =>
      (alpha * alpha * bend) / 2 > (1 - CAUCHY_SHARE) * this.steering.linearDecrease(cauchy.setScaled(alpha, lp.step));
    for (let count = 0; isCurved() && count < 60; count++) alpha /= 2;
    return alpha === 1;
  }

  /** Goes from the Cauchy point toward the EQP point as far as the model likes. Returns its decrease. */
  private *findTrialStep(): Procedure<number> {
    const { nlp, equality, step, toEqp, cauchy, image, weights } = this;
    const { point } = nlp;
    const normal = step.copy(equality.normalStep(point.x, point.c));
    normal.setScaled(Math.min(1, (0.8 * this.radius) / normal.norm()), normal);
    yield* this.hessian.multiply(image, normal);
    point.jacobian.addTransposed(image.add(1, point.g), weights);
    yield* equality.tangentialStep(toEqp, image, Math.sqrt(this.radius ** 2 - normal.dot(normal)));
    toEqp.add(1, normal).add(-1, cauchy);

    const least = yield* this.modelDecrease(cauchy);
    for (let alpha = 1; alpha > 1e-4; alpha /= 2) {
      nlp.variables.clamp(step.setSum(cauchy, alpha, toEqp).add(1, point.x));
      const decrease = yield* this.modelDecrease(step.add(-1, point.x));
      if (decrease >= least) return decrease;
    }
    step.copy(cauchy);
    return least;
  }

  /** The ratio of actual to predicted decrease, after a second-order correction if it is needed. */
  private *tryStep(predicted: number): Procedure<number> {
    const { nlp, toEqp: corrected } = this;
    const { trial } = nlp;
    if (!(yield* nlp.tryStep(1, this.step))) return NaN;
    const ratio = this.ratio(predicted);
    if (ratio >= ACCEPTANCE || nlp.m === 0) return ratio;
    corrected.setSum(this.step, 1, this.equality.normalStep(trial.x, trial.c));
    return (yield* nlp.tryStep(1, corrected)) ? this.ratio(predicted) : NaN;
  }

  /**
   * φred/mred. With a flexible penalty (Curtis and Nocedal 2008, section 5) the steered π is both πᵘ and πᵐ, and a step
   * that only πˡ accepts gets the least ratio that passes, which leaves the radius as it is.
   */
  private ratio(predicted: number): number {
    const { nlp, steering, interval } = this;
    const { point, trial } = nlp;
    const ratio = (steering.merit(point) - steering.merit(trial)) / predicted;
    if (this.settings.penalty !== "flexible") return ratio;
    interval.high = steering.penalty;
    interval.prepare(-predicted, 0, 0);
    const violationChange = trial.excess.sumNorm() - point.excess.sumNorm();
    return interval.accepts(1, trial.value - point.value, violationChange, 0) ? Math.max(ratio, ACCEPTANCE) : ratio;
  }
}

export const slqp = constrainedMethod<SlqpSettings>({
  info: { name: "slqp" },
  rules: {
    ...HESSIAN_RULES,
    initialPenalty: positive,
    initialRadius: positive,
    penaltyUpdate: oneOf("steering", "feasibility"),
    penalty: oneOf("flexible", "classical"),
  },
  makeStepper: (nlp, hessians, settings) => new Slique(nlp, hessians.asOperator(settings), settings),
});
