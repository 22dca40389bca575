// Newton's method on the optimality conditions of c(x) = s, with a barrier on whatever bounds x and s have (Wächter and
// Biegler 2006). With equalities alone and the flexible penalty, it is the SQP method of Curtis and Nocedal (2008).

import { type KktSystem, Stacked, type Vector } from "../../../kernel/index.js";
import type { Procedure } from "../../../run/index.js";
import { type Acceptance, byPenalty, type StepModel } from "./barrier/acceptance.js";
import { Blockage } from "./barrier/blockage.js";
import { FeasibilityPhase } from "./barrier/feasibility-phase.js";
import { Filter } from "./barrier/filter.js";
import { BarrierIterate, FIRST_MARGIN, LONGEST_STEP, MOST_ESTIMATE } from "./barrier/iterate.js";
import { BarrierParameter, LEAST_BARRIER } from "./barrier/parameter.js";
import { HessianShift } from "./barrier/shift.js";
import type { FirstOrderError } from "./first-order.js";
import { FlexiblePenalty } from "./flexible-penalty.js";
import { LowRankKkt } from "./hessians/low-rank-kkt.js";
import type { LagrangianMatrix } from "./hessians/model.js";
import type { Stepper } from "./loop.js";
import type { Nlp } from "./nlp.js";

export interface Variant {
  /** Without one, a filter judges the steps. */
  penalty?: "flexible" | "classical";
  initialPenalty?: number;
  secondOrderCorrection?: boolean;
  /** Whether a step is good enough although the inertia is wrong, given dᵀd, ‖A·d‖²/‖A‖² and dᵀWd. */
  tolerates?(squared: number, normal: number, bend: number): boolean;
  barrierUpdate?: "adaptive" | "monotone";
  initialBarrier?: number;
}

const MOST_CORRECTIONS = 4;
/** The relative residual of a step, and of one that only chooses μ. */
const ACCURACY = 1e-8;
const PROBE_ACCURACY = 1e-3;

export class NewtonLagrange implements Stepper {
  private readonly shift = new HessianShift();
  private readonly blockage: Blockage;
  private hasStarted = false;
  private readonly iterate: BarrierIterate;
  private readonly parameter: BarrierParameter;
  private readonly merit: FlexiblePenalty | undefined;
  private readonly acceptance: Acceptance;
  private readonly feasibility: FeasibilityPhase;
  private readonly solver: Pick<KktSystem, "solve">;
  private readonly model: StepModel = { value: NaN, violation: NaN, slope: NaN, bend: NaN, gain: NaN };
  private readonly slope: Vector;
  private readonly image: Stacked;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianMatrix,
    private readonly settings: Variant,
  ) {
    const { run, n, m } = nlp;
    const kkt = hessian.kktFor(nlp);
    this.iterate = new BarrierIterate(nlp, kkt);
    this.iterate.mu = settings.initialBarrier ?? 0.1;
    this.parameter = new BarrierParameter(this.iterate, settings.barrierUpdate !== "monotone");
    this.solver = hessian.lowRank ? new LowRankKkt(run.workspace, kkt, hessian.lowRank) : kkt;
    this.merit =
      settings.penalty && new FlexiblePenalty(settings.initialPenalty ?? 10, settings.penalty === "classical");
    this.acceptance = this.merit ? byPenalty(this.merit) : new Filter();
    this.blockage = new Blockage(nlp);
    this.feasibility = new FeasibilityPhase(this.iterate);
    [this.slope, this.image] = [run.vector(), new Stacked(run.workspace, n, m)];
  }

  /** For a filter, the least penalty that would be exact. */
  get penalty(): number {
    return this.merit?.high ?? this.nlp.multipliers.norm();
  }

  get factored(): Stepper["factored"] {
    return this.shift.value >= 0 && !this.feasibility.isActive
      ? { hessian: this.hessian, shift: this.shift.value }
      : undefined;
  }

  *restart(): Procedure {
    const { nlp, iterate } = this;
    if (this.hasStarted)
      iterate.mu = Math.max(iterate.mu, Math.min(1e-5, 1e-5 * Math.abs(nlp.point.value)), LEAST_BARRIER);
    const margin = Math.min(FIRST_MARGIN, Math.sqrt(iterate.mu));
    if (this.hasStarted || nlp.run.warmStart) {
      nlp.variables.pushInside(nlp.trial.x.copy(nlp.point.x), margin, FIRST_MARGIN);
      if (nlp.trial.x.distance(nlp.point.x) > 0 && (yield* nlp.evaluate(nlp.trial))) yield* nlp.accept();
    }
    iterate.place(margin);
    if (this.hasStarted) iterate.system.barrier.clampProducts(iterate.mu, iterate.mu);
    this.resume(!this.hasStarted && this.settings.initialBarrier === undefined);
    this.hasStarted = true;
  }

  *advance(error: FirstOrderError): Procedure<boolean> {
    const { nlp, feasibility, iterate } = this;
    if (feasibility.isActive) {
      if (yield* feasibility.advance()) return true;
      if (!feasibility.hasHelped) return false;
      this.resume(false);
    }
    if ((this.merit || !this.blockage.isJammed) && (yield* this.takeNewtonStep(error))) return true;
    if (this.merit || !(iterate.measureResidual().maxNorm() > nlp.tolerance)) return false;
    if (this.acceptance instanceof Filter) this.acceptance.tighten();
    feasibility.begin();
    return yield* feasibility.advance();
  }

  /** After something else has moved the iterate. */
  private resume(isFree: boolean): void {
    this.iterate.estimateMultipliers();
    this.acceptance.reset();
    this.blockage.reset();
    this.parameter.restart(isFree);
    [this.shift.value, this.feasibility.isActive] = [NaN, false];
  }

  private *takeNewtonStep(error: FirstOrderError): Procedure<boolean> {
    const { nlp, iterate, parameter, blockage } = this;
    const { system } = iterate;
    const noise = error.noise / 100;
    yield* nlp.lagrangianGradient(this.slope, nlp.point);
    if (parameter.update(this.slope, blockage.short)) this.acceptance.reset();
    if (!(yield* this.hessian.update(nlp.multipliers)) || !(yield* this.findStep(error.gap / nlp.n))) return false;
    let alpha = parameter.isFree ? yield* this.searchFreely(error.gap, noise) : 0;
    alpha ||= yield* this.search(noise);
    if (alpha === 0) return false;
    if (this.shift.value > 0) this.unshiftMultipliers();
    const before = nlp.multipliers.maxNorm();
    const hasLeapt = nlp.multipliers.add(alpha, system.multiplierStep).maxNorm() > MOST_ESTIMATE * (1 + before);
    blockage.note(alpha);
    this.shift.noteStep(alpha * system.step.top.sizeAsStep(nlp.point.x));
    if (hasLeapt && system.kkt.isDeficient) this.resume(parameter.isFree);
    return true;
  }

  /**
   * The shift resists the step toward the constraints, and the multipliers take up that force. Their curvature would then
   * call for a larger shift. One round of refinement toward the unshifted system takes it out.
   */
  private unshiftMultipliers(): void {
    const { image } = this;
    const { step, multiplierStep } = this.iterate.system;
    image.top.setScaled(this.shift.value, step.top);
    image.bottom.fill(0);
    this.solver.solve(image, PROBE_ACCURACY);
    multiplierStep.add(1, image.bottom);
  }

  private solve(residual = this.iterate.measureResidual(), accuracy = ACCURACY): void {
    const { nlp } = this;
    this.iterate.system.solve(nlp.point.jacobian, this.slope, nlp.multipliers, residual, this.solver, accuracy);
  }

  /** Shifts the Hessian until the step is acceptable. A free barrier's step aims at μ = 0. */
  private *findStep(typicalSlope: number): Procedure<boolean> {
    const { nlp, settings, iterate, solver, shift } = this;
    const { system } = iterate;
    const { jacobian, x } = nlp.point;
    system.prepare();
    system.barrier.targets.fill(this.parameter.isFree ? 0 : iterate.mu);
    shift.begin(this.blockage.short > 0);
    for (let isFirst = true; shift.value < 1e30; isFirst = false, shift.raise(typicalSlope)) {
      nlp.run.budget.checkInterruption();
      const found = yield* system.kkt[isFirst ? "factorInSlices" : "refactorInSlices"](
        jacobian,
        this.hessian.stored.entries,
        shift.value,
      );
      if (found !== "definite" && !(found === "indefinite" && settings.tolerates)) continue;
      if (solver instanceof LowRankKkt) solver.factor();
      this.solve(undefined, this.parameter.isFree ? PROBE_ACCURACY : ACCURACY);
      if (!(system.step.top.sizeAsStep(x) < 1e6 * LONGEST_STEP)) continue;
      if (found !== "definite" && !(yield* this.isTolerable())) continue;
      shift.keep();
      return true;
    }
    shift.value = NaN;
    return false;
  }

  private *isTolerable(): Procedure<boolean> {
    const { jacobian } = this.nlp.point;
    const step = this.iterate.system.step.top;
    const bend = yield* this.measureBend();
    const normal =
      jacobian.multiply(this.image.bottom, step).dot(this.image.bottom) / jacobian.entries.dot(jacobian.entries);
    return this.settings.tolerates?.(step.dot(step), normal || 0, bend) ?? false;
  }

  private *measureBend(): Procedure<number> {
    const { image } = this;
    const { step, curvature } = this.iterate.system;
    yield* this.hessian.multiply(image.top, step.top);
    const bend = image.top.add(this.shift.value, step.top).dot(step.top);
    return bend + image.all.setProduct(step.whole, curvature.whole).dot(step.all);
  }

  /** Readies the acceptance test for the system's step. */
  private *describeStep(): Procedure {
    const { nlp, iterate, model, image } = this;
    const { step, gradient, barrier } = iterate.system;
    const { value, g, c, jacobian } = nlp.point;
    const residual = iterate.measureResidual();
    barrier.targets.fill(iterate.mu);
    barrier.addGradient(gradient.all.fill(0));
    model.value = value + iterate.barrierAt(nlp.point);
    model.violation = residual.norm();
    model.slope = g.dot(step.top) + gradient.all.dot(step.whole);
    if (this.merit) {
      model.bend = yield* this.measureBend();
      const linearized = jacobian.multiply(image.bottom, step.top).add(-1, step.bottom).add(1, residual);
      model.gain = residual.maxNorm() <= 1e-14 * c.maxNorm() ? 0 : model.violation - linearized.norm();
    }
    this.acceptance.prepare(model);
  }

  /** Takes the trial point if it passes as a step of length α. */
  private *accepts(alpha: number, noise: number): Procedure<boolean> {
    const { nlp, iterate } = this;
    const value = nlp.trial.value + iterate.barrierAt(nlp.trial);
    return this.acceptance.accepts(alpha, value, iterate.residual.norm(), noise) && (yield* iterate.accept());
  }

  /** Chooses μ, and tries Mehrotra's corrected step. If that fails it returns 0, and leaves the plain step. */
  private *searchFreely(gap: number, noise: number): Procedure<number> {
    const { iterate } = this;
    const { barrier } = iterate.system;
    const uncorrected = iterate.longestStep();
    this.parameter.probe(this.shift.value > 0 ? gap : 0);
    if (this.shift.value === 0) {
      barrier.correctTargets(iterate.mu);
      this.solve();
      const alpha = iterate.longestStep();
      if (alpha >= uncorrected) {
        yield* this.describeStep();
        if ((yield* iterate.tryStep(alpha)) && (yield* this.accepts(alpha, noise))) return alpha;
      }
    }
    barrier.targets.fill(iterate.mu);
    this.solve();
    return 0;
  }

  /** Returns the length of the step taken, or 0. */
  private *search(noise: number): Procedure<number> {
    const { nlp, iterate } = this;
    yield* this.describeStep();
    const trusted = this.shift.trustedShare(iterate.system.step.top.sizeAsStep(nlp.point.x));
    const first = Math.min(iterate.longestStep(), trusted);
    const least = Math.max(1e-10 * first, Math.min(this.acceptance.leastStep, first));
    for (let alpha = first; alpha >= least && alpha > 0; alpha /= 2) {
      if (!(yield* iterate.tryStep(alpha))) continue;
      if (yield* this.accepts(alpha, noise)) return alpha;
      const isCurved = alpha === first && iterate.residual.norm() >= this.model.violation && nlp.m > 0;
      const corrected =
        isCurved && this.settings.secondOrderCorrection !== false ? yield* this.correct(alpha, noise) : 0;
      if (corrected > 0) return corrected;
    }
    return 0;
  }

  /** Bends a rejected first step along the constraints (section 2.4). If that fails it returns 0, and restores the step. */
  private *correct(alpha: number, noise: number): Procedure<number> {
    const { iterate } = this;
    const { residual } = iterate;
    const corrected = this.image.bottom.copy(residual);
    let [last, length] = [residual.norm(), alpha];
    corrected.add(alpha, iterate.measureResidual());
    for (let count = 0; count < MOST_CORRECTIONS; count++) {
      this.solve(corrected);
      length = iterate.longestStep();
      if (!(yield* iterate.tryStep(length))) break;
      if (yield* this.accepts(alpha, noise)) return length;
      if (!(residual.norm() < 0.99 * last)) break;
      last = residual.norm();
      corrected.setSum(residual, length, corrected);
    }
    this.solve();
    return 0;
  }
}
