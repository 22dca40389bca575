import type { Vector } from "../../../../kernel/index.js";
import type { Procedure } from "../../../../run/index.js";
import type { BarrierIterate } from "./iterate.js";

/** The phase ends at this share of the violation that it began with, or at the second if it can get no further. */
const GOAL = 0.1;
const ENOUGH = 0.9;
const MOST_STEPS = 100;
/** The barrier's whole weight, relative to the squared violation. */
const BARRIER_SHARE = 0.1;
const FIRST_DAMPING = 1e-4;
/** A step that promises less than this share of the squared violation is none. */
const STATIONARY = 1e-6;

/**
 * Lowers ½‖c − s‖² by damped Gauss–Newton steps, with a barrier that keeps the iterate clear of its bounds. Rows that
 * may stay broken cannot drive it against them, as the Newton step can (Wächter and Biegler 2006, section 3.3).
 */
export class FeasibilityPhase {
  isActive = false;
  private first = NaN;
  private steps = 0;
  /** The barrier parameter of the main iteration. */
  private suspended = NaN;
  /** Relative to the violation. */
  private damping = FIRST_DAMPING;
  private readonly noSlope: Vector;
  private readonly noMultipliers: Vector;
  private readonly weights: Vector;

  constructor(private readonly iterate: BarrierIterate) {
    const { run, m } = iterate.nlp;
    [this.noSlope, this.weights, this.noMultipliers] = [run.vector().fill(0), run.vector(), run.workspace.vector(m)];
  }

  begin(): void {
    const { iterate } = this;
    [this.isActive, this.first, this.steps] = [true, iterate.measureResidual().norm(), 0];
    [this.damping, this.suspended] = [FIRST_DAMPING, iterate.mu];
    this.weighBarrier(this.first);
    iterate.system.barrier.clampProducts(iterate.mu, iterate.mu);
  }

  get hasHelped(): boolean {
    return this.iterate.measureResidual().norm() <= ENOUGH * this.first;
  }

  /** Returns whether it took a step. */
  *advance(): Procedure<boolean> {
    const violation = this.iterate.measureResidual().norm();
    this.isActive = violation > GOAL * this.first && this.steps++ < MOST_STEPS && (yield* this.step(violation));
    if (this.isActive) return true;
    this.iterate.mu = this.suspended;
    this.iterate.system.barrier.clampProducts(this.suspended, this.suspended);
    return false;
  }

  private weighBarrier(violation: number): void {
    const { iterate } = this;
    iterate.mu = (BARRIER_SHARE * violation * violation) / Math.max(iterate.system.barrier.count, 1);
    iterate.system.barrier.targets.fill(iterate.mu);
  }

  private *step(violation: number): Procedure<boolean> {
    const { iterate, weights } = this;
    const { nlp, system, residual } = iterate;
    const { jacobian, x } = nlp.point;
    this.weighBarrier(violation);
    system.prepare(1);
    const [entries, sizes] = [weights.data, x.data];
    for (let j = 0; j < sizes.length; j++) entries[j] = 1 / Math.max(sizes[j] * sizes[j], 1);
    system.kkt.diagonal.top.add(this.damping * violation, weights);
    if ((yield* system.kkt.factorInSlices(jacobian, undefined, 0)) !== "definite") return false;
    system.solve(jacobian, this.noSlope, this.noMultipliers, residual);
    // The multipliers' step is the linearized residual.
    const slope =
      system.multiplierStep.dot(residual) - violation * violation + system.gradient.whole.dot(system.step.whole);
    if (!(slope < -STATIONARY * violation * violation) && this.damping < 1e-12) return false;
    const before = (violation * violation) / 2 + iterate.barrierAt(nlp.point);
    const first = iterate.longestStep();
    for (let alpha = first; alpha > 1e-10 * first; alpha /= 2) {
      if (!(yield* iterate.tryStep(alpha))) continue;
      const change = residual.dot(residual) / 2 + iterate.barrierAt(nlp.trial) - before;
      if (!(change <= 0.1 * alpha * slope && (yield* iterate.accept()))) continue;
      this.damping *= alpha === first ? 0.1 : (2 * first) / alpha;
      return true;
    }
    return false;
  }
}
