// The method of Byrd, Nocedal, Waltz and Wu (2013), algorithm 2.1: an LP with a piecewise linear model of the
// curvature finds the working set, and an equality-constrained QP improves its step. The paper takes the LP to
// be feasible, so elastic variables and steering are added.

import type { Vector } from "../../kernel/index.js";
import { flag, oneOf, positive } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import { EqualityStep } from "./parts/equality-step.js";
import type { FirstOrderError } from "./parts/first-order.js";
import { HESSIAN_RULES, type HessianSettings } from "./parts/hessians/choice.js";
import type { LagrangianMatrix } from "./parts/hessians/model.js";
import { LimitedLagrangian } from "./parts/hessians/secant.js";
import { constrainedMethod, type Stepper } from "./parts/loop.js";
import type { Nlp } from "./parts/nlp.js";
import { PiecewiseModel } from "./parts/piecewise-model.js";
import { Steering } from "./parts/steering.js";

export interface PlaSettings extends HessianSettings {
  /** The matrix that the LP approximates: the Hessian's diagonal, or BFGS with five pairs. Default "diagonal". */
  model?: "diagonal" | "limited-memory";
  /** Default "steering". With "model", equation 2.21, the step meets the linearized constraints and then sets the penalty. */
  penaltyUpdate?: "steering" | "model";
  /** Bends rejected steps along curved constraints, which the paper does not. The default is that of `assist`. */
  secondOrderCorrection?: boolean;
  /** Default 1. */
  initialPenalty?: number;
}

const MODEL_PAIRS = 5;
/** σ */
const SUFFICIENT_DECREASE = 1e-4;
/** A rejected step shorter than this, relative to x, gets a second-order correction. */
const LOCAL_STEP = 1;
const MOST_BACKTRACKS = 40;

class PiecewiseLinear implements Stepper {
  private readonly steering: Steering;
  private readonly model: PiecewiseModel;
  private readonly limited: LimitedLagrangian | undefined;
  private readonly equality: EqualityStep;
  private readonly tangent: Vector;
  private readonly slope: Vector;
  private readonly total: Vector;
  private readonly rowImages: Vector[];
  private readonly corrects: boolean;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianMatrix,
    settings: PlaSettings,
  ) {
    const { run, m } = nlp;
    this.steering = new Steering(nlp, settings.initialPenalty ?? 1, settings.penaltyUpdate);
    this.corrects = m > 0 && (settings.secondOrderCorrection ?? run.isAssisted);
    this.limited = settings.model === "limited-memory" ? new LimitedLagrangian(nlp, MODEL_PAIRS) : undefined;
    this.model = new PiecewiseModel(nlp, this.limited ? 2 * MODEL_PAIRS : 0);
    this.equality = new EqualityStep(nlp, hessian);
    [this.tangent, this.slope, this.total] = [run.vector(), run.vector(), run.vector()];
    this.rowImages = [run.workspace.vector(m), run.workspace.vector(m)];
  }

  get penalty(): number {
    return this.steering.penalty;
  }

  // biome-ignore lint/correctness/useYield: other methods need evaluations for this
  *restart(): Procedure {
    this.steering.restart();
  }

  *advance(error: FirstOrderError): Procedure<boolean> {
    const { nlp, model, limited, steering, equality, tangent, slope } = this;
    if (!(yield* this.hessian.update(nlp.multipliers))) return false;
    if (limited && (yield* limited.update(nlp.multipliers))) model.useLimitedMemory(limited.lowRank);
    else model.useDiagonal(this.hessian.stored.main);
    model.build(Math.sqrt(Math.min(Math.max(error.optimality * nlp.weight + nlp.point.excess.norm(), 1e-16), 1)));
    if (!steering.steer(model) || !equality.adopt(model.elastic)) return false;

    // Equation 2.7 may be unbounded, so it gets a radius.
    const { step } = model;
    yield* this.hessian.multiply(slope, step);
    yield* equality.tangentialStep(tangent, slope.add(1, nlp.point.g), 10 * Math.max(1, step.norm()));
    const { g } = nlp.point;
    if (!(yield* this.search(error.noise / 100))) return false;
    // The EQP's multipliers, for the step that was taken. Those of a rejected step can be wild.
    yield* this.hessian.multiply(slope, this.total);
    equality.estimateMultipliers(slope.add(1, g));
    steering.relax();
    return true;
  }

  /** Equations 2.11 and 2.15. */
  private *search(noise: number): Procedure<boolean> {
    const { nlp, steering, total } = this;
    const { step } = this.model;
    const before = steering.merit(nlp.point);
    const beta = this.longestTangentialStep();
    for (let count = this.tangent.maxNorm() * beta > 0 ? -3 : 0; count < MOST_BACKTRACKS; count++) {
      const alpha = Math.min(1, 2 ** -count);
      if (count < 0) total.setSum(step, beta / 2 ** (count + 3), this.tangent);
      else total.setScaled(alpha, step);
      if (total.maxNorm() === 0 || !(yield* nlp.tryStep(1, total))) continue;
      const enough = SUFFICIENT_DECREASE * alpha * steering.promised - (count === -3 ? noise : 0);
      const isSufficient = (): boolean => before - steering.merit(nlp.trial) >= enough;
      const mayCorrect = this.corrects && (count === -3 || count >= 0);
      if (!isSufficient() && mayCorrect && total.sizeAsStep(nlp.point.x) < LOCAL_STEP)
        yield* nlp.tryStep(1, total.add(1, this.correction(1 - alpha)));
      if (isSufficient() && (yield* nlp.accept())) return true;
    }
    return false;
  }

  /**
   * Takes the constraints' curvature out of a trial step that leaves out this share of the LP's. A bilinear
   * constraint puts nothing on the Hessian's diagonal, so the LP's step is long, and a straight search would crawl.
   */
  private correction(share: number): Vector {
    const { point, trial } = this.nlp;
    const { step } = this.model;
    const rates = point.jacobian.multiply(this.rowImages[0], step);
    return this.equality.normalStep(this.slope.setSum(trial.x, share, step), rates.setSum(trial.c, share, rates));
  }

  /** β of equation 2.9. */
  private longestTangentialStep(): number {
    const { point, variables, rows } = this.nlp;
    const { step } = this.model;
    const { sides, firstRow } = this.equality.workingSet;
    const reached = point.jacobian.multiply(this.rowImages[0], step).add(1, point.c);
    let beta = 1;
    for (const [box, values, rates, first] of [
      [variables, this.total.setSum(point.x, 1, step), this.tangent, 0],
      [rows, reached, point.jacobian.multiply(this.rowImages[1], this.tangent), firstRow],
    ] as const) {
      for (let i = 0; i < values.length; i++) {
        const rate = rates.data[i];
        if (sides[first + i] === 0 && rate !== 0)
          beta = Math.min(beta, Math.max(((rate > 0 ? box.upper : box.lower).data[i] - values.data[i]) / rate, 0));
      }
    }
    return beta;
  }
}

export const pla = constrainedMethod<PlaSettings>({
  info: { name: "pla" },
  rules: {
    ...HESSIAN_RULES,
    model: oneOf("diagonal", "limited-memory"),
    penaltyUpdate: oneOf("steering", "model"),
    secondOrderCorrection: flag,
    initialPenalty: positive,
  },
  makeStepper: (nlp, hessians, settings) => new PiecewiseLinear(nlp, hessians.asMatrix(settings), settings),
});
