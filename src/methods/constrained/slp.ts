// Fletcher and Sainz de la Maza (1989), algorithm 2.11: an LP in a box finds the active set, and its step is
// the fallback for a Coleman–Conn step with a reduced Hessian.

import type { SecantPair, Vector } from "../../kernel/index.js";
import { flag, oneOf, positive } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import { EqualityStep } from "./parts/equality-step.js";
import type { FirstOrderError } from "./parts/first-order.js";
import { HESSIAN_RULES } from "./parts/hessians/choice.js";
import type { LagrangianOperator } from "./parts/hessians/model.js";
import { SecantLagrangian } from "./parts/hessians/secant.js";
import { constrainedMethod, type Stepper } from "./parts/loop.js";
import type { Nlp } from "./parts/nlp.js";
import { Polyhedral } from "./parts/polyhedral.js";
import { Steering } from "./parts/steering.js";
import { TrustLp } from "./parts/trust-lp.js";
import type { TrustLpSettings } from "./slqp.js";

export interface SlpSettings extends TrustLpSettings {
  /** Also tries shorter horizontal steps before it falls back on the LP's step. Default false. */
  horizontalSearch?: boolean;
  /** For `minimizeComposite`. "direct" is the paper's: the box bounds x alone, and f itself judges a step. Default "epigraph". */
  polyhedral?: "epigraph" | "direct";
}

/** θ */
const SUFFICIENT_SHARE = 0.25;
const MOST_REJECTIONS = 60;

class FletcherSlp implements Stepper {
  /** ρ */
  private radius = NaN;
  private readonly steering: Steering;
  private readonly lp: TrustLp;
  private readonly equality: EqualityStep;
  private readonly horizontal: Vector;
  private readonly step: Vector;
  private readonly outer: Polyhedral | undefined;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianOperator,
    private readonly settings: SlpSettings,
  ) {
    this.steering = new Steering(nlp, settings.initialPenalty ?? 10);
    this.lp = new TrustLp(nlp);
    this.equality = new EqualityStep(nlp, hessian);
    [this.horizontal, this.step] = [nlp.run.vector(), nlp.run.vector()];
    this.outer = settings.polyhedral === "direct" ? new Polyhedral(nlp) : undefined;
    if (hessian instanceof SecantLagrangian) hessian.filter = (pair) => this.reducePair(pair);
  }

  get penalty(): number {
    return this.steering.penalty;
  }

  // biome-ignore lint/correctness/useYield: other methods need evaluations for this
  *restart(): Procedure {
    this.radius = this.settings.initialRadius ?? 1;
    this.steering.restart();
  }

  // biome-ignore lint/correctness/useYield: other plans need evaluations
  *plan(): Procedure<boolean> {
    const { elastic } = this.lp;
    elastic.linearize(this.radius);
    // Equation 2.1 has h itself: its heights are free, and no piece may pass them.
    for (const [i, j] of this.outer?.pieces ?? []) {
      elastic.lp.setBounds(j, -Infinity, Infinity);
      elastic.lp.setBounds(this.nlp.n + this.nlp.m + i, 0, 0);
    }
    return this.steering.steer(this.lp) && this.equality.adopt(elastic);
  }

  *advance(error: FirstOrderError): Procedure<boolean> {
    const { nlp, steering, lp, step, horizontal } = this;
    if (!(yield* this.hessian.update(nlp.multipliers))) return false;
    for (let count = 0; count < MOST_REJECTIONS; count++) {
      if (count > 0 && !(yield* this.plan())) return false;
      const { promised } = steering;
      if (!(promised > error.noise / 1000)) return false;
      horizontal.copy(lp.step).data.fill(0, this.outer?.n ?? nlp.n);
      yield* this.hessian.multiply(step, horizontal);
      const bend = step.dot(horizontal);
      const enough = SUFFICIENT_SHARE * promised * (bend > promised ? promised / bend : 1);
      const decrease = (): number => steering.merit(nlp.point) - steering.merit(nlp.trial) || -Infinity;

      const isNewton = yield* this.tryColemanConn(() => decrease() >= enough);
      if (!isNewton) {
        step.copy(lp.step);
        yield* this.tryStep();
      }
      const achieved = decrease();
      const isAccepted = achieved > 0 && (yield* nlp.accept());
      if (!isAccepted || achieved < enough) this.radius = this.lengthOf(lp.step) / 2;
      else if (this.lengthOf(step) >= 0.99 * this.radius)
        this.radius = Math.min(2 * this.radius, 1e3 * Math.max(nlp.point.x.maxNorm(), 1));
      if (!isAccepted) continue;
      steering.relax();
      return true;
    }
    return false;
  }

  /** In the norm of the box. */
  private lengthOf(step: Vector): number {
    return (this.outer ? step.part(0, this.outer.n) : step).maxNorm();
  }

  private *tryStep(): Procedure<boolean> {
    const isUsable = yield* this.nlp.tryStep(1, this.step);
    if (isUsable) this.outer?.settle();
    return isUsable;
  }

  /** Equations 3.6 to 3.8, with the horizontal step cut to the box. */
  private *tryColemanConn(isSufficient: () => boolean): Procedure<boolean> {
    const { nlp, equality, horizontal, step } = this;
    const { point, trial } = nlp;
    yield* equality.tangentialStep(horizontal, point.g, 10 * this.radius * Math.sqrt(nlp.n));
    const first = Math.min(1, this.radius / this.lengthOf(horizontal));
    const tries = this.settings.horizontalSearch && horizontal.maxNorm() > 0 ? 3 : 1;
    for (let count = 0; count < tries; count++) {
      nlp.variables.clamp(trial.x.setSum(point.x, first / 4 ** count, horizontal));
      if (Number.isNaN(trial.x.maxNorm()) || !(yield* nlp.evaluateConstraints(trial))) continue;
      step.setSum(trial.x, 1, equality.normalStep(trial.x, trial.c)).add(-1, point.x);
      if ((yield* this.tryStep()) && isSufficient()) return true;
    }
    return false;
  }

  /**
   * Projects the pair onto the active constraints' null space Z, so that the update is that of ZᵀBZ, whatever
   * the basis. It is skipped after a mostly vertical step (equation 4.1).
   */
  private reducePair(pair: SecantPair): boolean {
    const whole = pair.ss;
    this.equality.project(pair.s);
    this.equality.project(pair.y);
    pair.remeasure();
    return whole - pair.ss < pair.ss / (this.nlp.run.budget.iterations + 1) ** 2.02 || whole - pair.ss < 1e-2 * pair.ss;
  }
}

export const slp = constrainedMethod<SlpSettings>({
  info: { name: "slp", derivatives: "gradient" },
  rules: {
    ...HESSIAN_RULES,
    initialPenalty: positive,
    initialRadius: positive,
    horizontalSearch: flag,
    polyhedral: oneOf("epigraph", "direct"),
  },
  makeStepper: (nlp, hessians, settings) =>
    new FletcherSlp(
      nlp,
      settings.hessian || settings.memory ? hessians.asOperator(settings) : hessians.secant(settings),
      settings,
    ),
});
