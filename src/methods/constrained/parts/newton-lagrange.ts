// Newton's method on the optimality conditions of c(x) = s, with a barrier on whatever bounds x and s have,
// and a line search on the flexible penalty function. With equalities alone it is the SQP method of Curtis
// and Nocedal (2008). The barrier's rules are those of Wächter and Biegler (2006).

import { KktSystem, Stacked, type Vector } from "../../../kernel/index.js";
import type { Procedure } from "../../../run/index.js";
import { BarrierSystem } from "../../../steps/constraints/barrier-system.js";
import type { FirstOrderError } from "./first-order.js";
import { FlexiblePenalty } from "./flexible-penalty.js";
import { LowRankKkt } from "./hessians/low-rank-kkt.js";
import type { LagrangianMatrix } from "./hessians/model.js";
import type { Stepper } from "./loop.js";
import type { Nlp, NlpPoint } from "./nlp.js";

export interface NewtonLagrangeSettings {
  /** Default "flexible". */
  penalty?: "flexible" | "classical";
  /** The first upper end of the penalty interval. Default 10. */
  initialPenalty?: number;
  /** Tries to correct a rejected full step for the constraints' curvature. Default true. */
  secondOrderCorrection?: boolean;
}

export interface Variant extends NewtonLagrangeSettings {
  /** Whether a step is good enough although the inertia is wrong, given dᵀd, ‖A·d‖²/‖A‖² and dᵀWd. */
  tolerates?(squared: number, normal: number, bend: number): boolean;
  initialBarrier?: number;
}

/** How far inside its bounds a run starts. */
export const FIRST_MARGIN = 0.01;
const LEAST_BARRIER = 1e-20;
const FIRST_SHIFT = 1e-4;
const MOST_CORRECTIONS = 4;
/** Least-squares multipliers beyond this are not worth starting from. */
const MOST_ESTIMATE = 1e3;
/** Relative to max(|xᵢ|, 1). */
const LONGEST_STEP = 1000;
/** This many steps in a row below this length mean that the bounds block the way to feasibility. */
const JAMMED = { steps: 8, length: 1e-3 };

export class NewtonLagrange implements Stepper {
  private mu: number;
  private lastShift = 0;
  private shortSteps = 0;
  private hasStarted = false;
  private readonly merit: FlexiblePenalty;
  private readonly system: BarrierSystem;
  private readonly lowRank: LowRankKkt | undefined;
  /** x on top of the slacks, here and at the trial point. */
  private readonly v: Stacked;
  private readonly trialV: Stacked;
  private readonly slope: Vector;
  private readonly image: Vector;
  private readonly residual: Vector;
  private readonly rowImage: Vector;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianMatrix,
    private readonly settings: Variant,
  ) {
    const { run, n, m } = nlp;
    const { workspace } = run;
    this.system = new BarrierSystem(
      workspace,
      nlp.box,
      new KktSystem(workspace, nlp.point.jacobian, hessian.stored.pattern),
    );
    this.lowRank = hessian.lowRank && new LowRankKkt(workspace, this.system.kkt, hessian.lowRank);
    this.merit = new FlexiblePenalty(settings.initialPenalty ?? 10, settings.penalty === "classical");
    this.mu = settings.initialBarrier ?? 0.1;
    [this.v, this.trialV] = [new Stacked(workspace, n, m), new Stacked(workspace, n, m)];
    [this.slope, this.image, this.residual, this.rowImage] = [n, n, m, m].map((length) => workspace.vector(length));
  }

  get penalty(): number {
    return this.merit.high;
  }

  *restart(): Procedure {
    const { nlp, v } = this;
    const { barrier } = this.system;
    if (this.hasStarted) {
      this.mu = Math.max(this.mu, Math.min(1e-5, 1e-5 * Math.abs(nlp.point.value)), LEAST_BARRIER);
      nlp.variables.pushInside(nlp.trial.x.copy(nlp.point.x), Math.min(FIRST_MARGIN, Math.sqrt(this.mu)), FIRST_MARGIN);
      if (nlp.trial.x.distance(nlp.point.x) > 0 && (yield* nlp.evaluate(nlp.trial))) yield* nlp.accept();
    }
    v.top.copy(nlp.point.x);
    nlp.rows.pushInside(v.bottom.copy(nlp.point.c), Math.min(FIRST_MARGIN, Math.sqrt(this.mu)), FIRST_MARGIN);
    barrier.measure(barrier.gaps, v.whole);
    barrier.z.fill(1);
    if (this.hasStarted) barrier.clampProducts(this.mu, this.mu);
    this.estimateMultipliers();
    this.merit.reset();
    this.hasStarted = true;
    this.shortSteps = 0;
  }

  *advance(error: FirstOrderError): Procedure<boolean> {
    const { nlp, system, v } = this;
    const { barrier } = system;
    yield* nlp.lagrangianGradient(this.slope, nlp.point);
    this.lowerBarrier();
    if (!(yield* this.hessian.update(nlp.multipliers)) || !(yield* this.findStep())) return false;
    const isDeficient = system.kkt.isDeficient;
    const alpha = yield* this.search(error.noise / 100);
    if (alpha === 0) return false;

    v.all.copy(this.trialV.whole);
    barrier.z.add(barrier.longestStep(barrier.z, barrier.zStep, this.fraction), barrier.zStep);
    barrier.measure(barrier.gaps, v.all);
    barrier.clampProducts(1e-10 * this.mu, 1e10 * this.mu);
    const before = nlp.multipliers.maxNorm();
    if (nlp.multipliers.add(alpha, system.multiplierStep).maxNorm() > MOST_ESTIMATE * (1 + before) && isDeficient)
      this.estimateMultipliers();
    this.shortSteps = alpha < JAMMED.length && nlp.point.violation > nlp.allowedViolation ? this.shortSteps + 1 : 0;
    return true;
  }

  // biome-ignore lint/correctness/useYield: other plans need evaluations
  *plan(): Procedure<boolean> {
    return this.shortSteps < JAMMED.steps;
  }

  /** The share of the way to the boundary that a step may go. */
  private get fraction(): number {
    return Math.min(Math.max(0.99, 1 - this.mu), 1 - 1e-8);
  }

  /** λ minimizes the dual residual, given z. */
  private estimateMultipliers(): void {
    const { nlp, system, trialV: solution } = this;
    const { kkt, barrier } = system;
    system.prepare();
    kkt.diagonal.top.fill(0);
    const spread = kkt.diagonal.bottom.data;
    for (let i = 0; i < spread.length; i++) spread[i] = spread[i] > 0 ? 1 : 0;
    nlp.multipliers.fill(0);
    if (nlp.m === 0 || kkt.factor(nlp.point.jacobian, undefined, 1) !== "definite") return;
    solution.all.fill(0);
    solution.top.setScaled(-1, nlp.point.g);
    barrier.addTransposed(solution.all, barrier.z);
    kkt.solve(solution);
    if (solution.bottom.maxNorm() <= MOST_ESTIMATE) nlp.multipliers.copy(solution.bottom);
  }

  /** μ falls, superlinearly, for as long as the point solves its barrier problem. */
  private lowerBarrier(): void {
    const { nlp, trialV: dual } = this;
    const { barrier } = this.system;
    if (barrier.count === 0) return;
    dual.top.copy(this.slope);
    dual.bottom.setScaled(-1, nlp.multipliers);
    const slopes = barrier.addTransposed(dual.whole, barrier.z, -1).data;
    for (let i = 0; i < slopes.length; i++) if (nlp.box.isFixed(i)) slopes[i] = 0;
    const unit = Math.max(1, (nlp.multipliers.sumNorm() + barrier.z.sumNorm()) / (100 * (nlp.m + barrier.count)));
    const infeasibility = Math.max(dual.all.maxNorm() / unit, this.residualAt(nlp.point, this.v));
    const products = barrier.targets.setProduct(barrier.z, barrier.gaps).maxNorm() / unit;
    const floor = 1e-13 * Math.max(nlp.point.g.maxNorm(), nlp.point.c.maxNorm());
    // Once below a tenth of its last value, μ waits for a step.
    const least = Math.max(this.mu ** 2 / 100, LEAST_BARRIER);
    while (Math.max(infeasibility - floor, products - this.mu) <= 10 * this.mu && this.mu > least) {
      this.mu = Math.max(Math.min(this.mu / 5, this.mu * Math.sqrt(this.mu)), least);
      this.merit.reset();
    }
    barrier.targets.fill(this.mu);
  }

  /** Fills `residual` with c − s, and returns its max norm. */
  private residualAt({ c }: NlpPoint, v: Stacked): number {
    return this.residual.setSum(c, -1, v.bottom).maxNorm();
  }

  private solve(residual: Vector): void {
    const { nlp, system } = this;
    system.solve(nlp.point.jacobian, this.slope, nlp.multipliers, residual, this.lowRank);
  }

  /** Shifts the Hessian until the step is acceptable, and readies the penalty for it. */
  private *findStep(): Procedure<boolean> {
    const { nlp, system, settings, image, rowImage, residual } = this;
    const { jacobian, g } = nlp.point;
    const { step, gradient, curvature } = system;
    system.prepare();
    this.residualAt(nlp.point, this.v);
    for (
      let shift = 0;
      shift < 1e30;
      shift = shift > 0 ? 8 * shift : Math.max(this.lastShift / 4, 1e-20) || FIRST_SHIFT
    ) {
      nlp.run.budget.checkInterruption();
      const found = yield* system.kkt.factorInSlices(jacobian, this.hessian.stored.entries, shift);
      if (found !== "definite" && !(found === "indefinite" && settings.tolerates)) {
        if (shift === 0 && this.lastShift === 0) this.lastShift = 4 * FIRST_SHIFT;
        continue;
      }
      this.lowRank?.factor();
      this.solve(residual);
      if (!(step.top.sizeAsStep(nlp.point.x) < 1e6 * LONGEST_STEP)) continue;
      yield* this.hessian.multiply(image, step.top);
      const bend =
        image.add(shift, step.top).dot(step.top) +
        this.trialV.all.setProduct(step.whole, curvature.whole).dot(step.all);
      const normal = jacobian.multiply(rowImage, step.top).dot(rowImage) / jacobian.entries.dot(jacobian.entries) || 0;
      if (found !== "definite" && !settings.tolerates?.(step.top.dot(step.top), normal, bend)) continue;
      if (shift > 0) this.lastShift = shift;
      const gain = residual.norm() - rowImage.add(-1, step.bottom).add(1, residual).norm();
      const isTiny = residual.maxNorm() <= 1e-14 * nlp.point.c.maxNorm();
      this.merit.prepare(g.dot(step.top) + gradient.whole.dot(step.all), bend, isTiny ? 0 : gain);
      return true;
    }
    return false;
  }

  private barrierValue({ value }: NlpPoint, v: Stacked): number {
    return value - this.mu * this.system.barrier.logSum(v.whole);
  }

  /** Returns the length of the step taken, or 0. */
  private *search(noise: number): Procedure<number> {
    const { nlp, system, merit, residual, rowImage: corrected } = this;
    const { barrier, step } = system;
    const value = this.barrierValue(nlp.point, this.v);
    const violation = residual.norm();
    const longest = (): number =>
      Math.min(
        barrier.longestStep(barrier.gaps, barrier.gapStep, this.fraction),
        LONGEST_STEP / step.top.sizeAsStep(nlp.point.x),
      );
    const isAcceptable = (alpha: number): boolean =>
      merit.accepts(alpha, this.barrierValue(nlp.trial, this.trialV) - value, residual.norm() - violation, noise);
    const first = longest();
    corrected.copy(residual);
    for (let alpha = first; alpha > 1e-10 * first; alpha /= 2) {
      if (!(yield* this.tryStep(alpha))) continue;
      if (isAcceptable(alpha) && (yield* nlp.accept())) return alpha;
      if (alpha < first || residual.norm() < violation || nlp.m === 0 || this.settings.secondOrderCorrection === false)
        continue;

      for (
        let count = 0, length = alpha, last = Infinity;
        count < MOST_CORRECTIONS && residual.norm() < last;
        count++
      ) {
        last = 0.99 * residual.norm();
        this.solve(corrected.setSum(residual, length, corrected));
        length = longest();
        if (!(yield* this.tryStep(length))) break;
        if (isAcceptable(alpha) && (yield* nlp.accept())) return length;
      }
      this.residualAt(nlp.point, this.v);
      this.solve(residual);
    }
    return 0;
  }

  /** A slack also moves to its constraint's value, as far as that takes it toward the middle of its bounds. */
  private *tryStep(alpha: number): Procedure<boolean> {
    const { nlp, trialV, system } = this;
    if (!(yield* nlp.tryStep(alpha, system.step.top))) return false;
    trialV.top.copy(nlp.trial.x);
    nlp.rows.follow(trialV.bottom.setSum(this.v.bottom, alpha, system.step.bottom), nlp.trial.c);
    this.residualAt(nlp.trial, trialV);
    return true;
  }
}
