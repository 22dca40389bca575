import type { Vector } from "../../../kernel/index.js";
import type { Nlp, NlpPoint } from "./nlp.js";

/** A subproblem whose step depends on the penalty π. */
export interface PenaltySubproblem {
  readonly step: Vector;
  /** Returns the change of the objective's model, or NaN if it fails. */
  solve(penalty: number): number;
  /** A step that lowers the linearized violation as far as a trust region allows. */
  solveForFeasibility(): Vector | undefined;
}

/** How π is chosen: by the steering rules, or by the rule of the method's own paper. */
export type PenaltyUpdate = "steering" | "model" | "feasibility";

/** ε₁ and ε₂, and likewise ρ and ε of the other rules. */
const SHARE = 0.1;
const MOST_PENALTY = 1e14;
/** π_b */
const INCREMENT = 1;
/** tol₁ and tol₂, on the mean violation. */
const NEGLIGIBLE = 1e-8;

/** The ℓ1 penalty function f + π·v, and the steering rules for π (Byrd, López-Calva and Nocedal 2012, algorithm I). */
export class Steering {
  /** The decrease of the penalty function's model that the last step promises. */
  promised = NaN;
  penalty: number;
  /** Steps in a row with a needlessly high penalty, and the times that it has come down. */
  private excessive = 0;
  private relaxations = 0;
  private readonly linearized: Vector;
  private readonly excess: Vector;

  constructor(
    private readonly nlp: Nlp,
    private readonly initial: number,
    private readonly update: PenaltyUpdate = "steering",
  ) {
    this.penalty = initial;
    [this.linearized, this.excess] = [0, 1].map(() => nlp.run.workspace.vector(nlp.m));
  }

  /** A penalty that grew while the run was stuck says nothing about the new point. */
  restart(): void {
    if (this.penalty > 1e6) this.penalty = this.initial;
  }

  merit({ value, excess }: NlpPoint): number {
    return value + this.penalty * excess.sumNorm();
  }

  /** The violation of the linearized constraints after a step. */
  violationAfter(step: Vector): number {
    const { point, rows } = this.nlp;
    return rows.excess(this.excess, point.jacobian.multiply(this.linearized, step).add(1, point.c)).sumNorm();
  }

  /** The decrease of the linear model of the penalty function over a step. */
  linearDecrease(step: Vector): number {
    const { g, excess } = this.nlp.point;
    return this.penalty * (excess.sumNorm() - this.violationAfter(step)) - g.dot(step);
  }

  /** Raises π until the step does its share for feasibility. False if a subproblem fails, or no step can help. */
  steer(subproblem: PenaltySubproblem): boolean {
    const { point, tolerance, m } = this.nlp;
    const isSlique = this.update === "feasibility";
    const violation = point.excess.sumNorm();
    let [change, left, zero] = [0, 0, 0];
    const solve = (price = this.penalty): boolean => {
      change = subproblem.solve(price);
      left = this.violationAfter(subproblem.step);
      zero = isSlique ? NEGLIGIBLE * m : 1e-10 * (violation + subproblem.step.maxNorm()) + 1e-15 * point.c.sumNorm();
      this.promised = this.penalty * (violation - left) - change;
      return !Number.isNaN(this.promised);
    };
    // Byrd, Nocedal, Waltz and Wu (2013), equations 2.20 and 2.21. Their step meets the linearized constraints, as the
    // elastic one does at any price above its multipliers. Where no step can, they have no rule, and steering takes over.
    for (
      let price = this.penalty;
      this.update === "model" && price < 1e9 * this.penalty && solve(price);
      price *= 100
    ) {
      if (left > zero) continue;
      const needed = violation > zero ? change / ((1 - SHARE) * violation) : 0;
      if (needed > this.penalty) this.penalty = needed + INCREMENT;
      this.promised = this.penalty * (violation - left) - change;
      return this.penalty < MOST_PENALTY;
    }
    const promises = (gain: number): boolean =>
      isSlique || gain <= zero || this.promised >= SHARE * this.penalty * gain;
    if (!solve()) return false;
    if (left <= zero && promises(violation)) return true;

    const best = subproblem.solveForFeasibility();
    if (!best) return false;
    const least = Math.min(this.violationAfter(best), violation);
    if (violation - least <= 1e-12 * Math.max(violation, 1) && point.violation > tolerance) return false;
    // Byrd, Gould, Nocedal and Waltz (2004), algorithm 9.1, measure progress from the old penalty's step (equation 9.24).
    const from = isSlique ? left : violation;
    const isEnough = (): boolean =>
      (least <= zero ? left <= zero : from - left >= SHARE * (from - least) - zero) && promises(violation - least);
    // Solving for feasibility may have overwritten the subproblem's solution.
    if (best === subproblem.step && isEnough()) return solve();
    for (let count = 0; !isEnough() && count < 6 && this.penalty < MOST_PENALTY; count++) {
      this.penalty *= 10;
      if (!solve()) return false;
    }
    return this.penalty < MOST_PENALTY;
  }

  /** Brings π back down once it is far above what the multipliers need, since a large one shortens steps on curved constraints. */
  relax(): void {
    const { multipliers, point } = this.nlp;
    if (this.update === "model") return;
    const largest = multipliers.maxNorm();
    // The first row ends section 9 of Byrd, Gould, Nocedal and Waltz (2004).
    const [margin, feasible, times, lowered] =
      this.update === "feasibility" ? [1, 1e-6, 2, largest + 10] : [1e-3, 1e-3, 5, 10 * (largest + 1e-3)];
    const isExcessive = this.penalty > 1000 * (largest + margin) && point.excess.maxNorm() < feasible;
    this.excessive = isExcessive ? this.excessive + 1 : 0;
    if (this.excessive >= 5 && this.relaxations++ < times) this.penalty = lowered;
  }
}
