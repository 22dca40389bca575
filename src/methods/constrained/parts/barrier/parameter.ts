// The barrier parameter μ is free to follow Mehrotra's rule while the iterates make progress. When they do not, it is
// held until its barrier problem is solved (Nocedal, Wächter and Waltz 2009, section 5).

import { Stacked, type Vector } from "../../../../kernel/index.js";
import { Pairs } from "./filter.js";
import type { BarrierIterate } from "./iterate.js";

export const LEAST_BARRIER = 1e-20;
/** A held μ starts at this share of the mean product. */
const HELD_SHARE = 0.8;
/** A free iterate must improve on each earlier one, in f or in the violation, by this share of its own error. */
const MARGIN = 1e-5;
/** After so many short steps a held μ rises, to lift the iterate off the bounds that it met too early. */
const PATIENCE = 3;
/** A free μ stays within these multiples of the mean product. */
const CENTERING = { least: 1e-4, most: 1.5 };
const LAG_SHARE = 0.2;

export class BarrierParameter {
  isFree = false;
  private readonly earlier = new Pairs();
  private readonly dual: Stacked;
  /** The errors of the optimality conditions: of the linear ones, and the largest product. */
  private infeasibility = NaN;
  private products = NaN;
  private most = NaN;

  constructor(
    private readonly iterate: BarrierIterate,
    private readonly isAdaptive: boolean,
  ) {
    const { run, n, m } = iterate.nlp;
    this.dual = new Stacked(run.workspace, n, m);
  }

  restart(isFree: boolean): void {
    this.isFree = isFree && this.isAdaptive && this.iterate.system.barrier.count > 0;
    this.earlier.clear();
    this.most ||= Math.max(0.1, 10 * this.iterate.system.barrier.meanProduct);
  }

  /** Begins an iteration, given ∇f + Aᵀλ and how many steps in a row were cut short. Returns whether the barrier problem is a new one. */
  update(slope: Vector, shortSteps: number): boolean {
    const { iterate } = this;
    if (iterate.system.barrier.count === 0) return false;
    this.measure(slope);
    if (this.isFree) {
      if (!this.hasProgressed()) this.hold();
      return true;
    }
    if (this.isAdaptive && shortSteps > 0 && shortSteps % PATIENCE === 0 && iterate.mu < this.most) {
      iterate.mu = Math.min(10 * iterate.mu, this.most);
      return true;
    }
    if (!this.isSolved) return false;
    this.isFree = this.isAdaptive && this.hasProgressed();
    // Once below a tenth of its last value, μ waits for a step.
    const least = Math.max(iterate.mu ** 2 / 100, LEAST_BARRIER);
    while (this.isSolved && iterate.mu > least)
      iterate.mu = Math.max(Math.min(iterate.mu / 5, iterate.mu * Math.sqrt(iterate.mu)), least);
    return true;
  }

  private hold(): void {
    this.isFree = false;
    this.iterate.mu = Math.min(
      Math.max(HELD_SHARE * this.iterate.system.barrier.meanProduct, LEAST_BARRIER),
      this.most,
    );
  }

  /**
   * Sets a free μ by how far the system's step, which aimed at no barrier at all, lowers the products. That step says
   * little if the Hessian was shifted, and the products must then not outrun the first-order `gap`.
   */
  probe(gap: number): void {
    const { barrier } = this.iterate.system;
    const mean = barrier.meanProduct;
    const ratio = Math.min(barrier.meanProductAfterStep() / mean, 1);
    const lag = Math.min(LAG_SHARE * (gap / (barrier.count * mean) - 1), CENTERING.most);
    const centering = Math.max(ratio * ratio * ratio, lag, CENTERING.least);
    this.iterate.mu = Math.min(Math.max(centering * mean, LEAST_BARRIER), this.most);
  }

  private get isSolved(): boolean {
    const { mu } = this.iterate;
    return Math.max(this.infeasibility, this.products - mu) <= 10 * mu;
  }

  private hasProgressed(): boolean {
    const { value } = this.iterate.nlp.point;
    const violation = this.iterate.residual.norm();
    const margin = MARGIN * Math.min(Math.max(this.infeasibility, this.products), 1);
    if (!this.earlier.admits(value + margin, violation + margin)) return false;
    this.earlier.add(value, violation);
    return true;
  }

  /** As Wächter and Biegler (2006, equation 5). */
  private measure(slope: Vector): void {
    const { iterate, dual } = this;
    const { nlp, system } = iterate;
    const { barrier } = system;
    dual.top.copy(slope);
    dual.bottom.setScaled(-1, nlp.multipliers);
    barrier.addTransposed(dual.whole, barrier.z, -1);
    system.dropFixed(dual.all);
    const unit = Math.max(1, (nlp.multipliers.sumNorm() + barrier.z.sumNorm()) / (100 * (nlp.m + barrier.count)));
    const rounding = 1e-13 * Math.max(nlp.point.g.maxNorm(), nlp.point.c.maxNorm());
    this.infeasibility = Math.max(dual.all.maxNorm() / unit, iterate.measureResidual().maxNorm()) - rounding;
    this.products = barrier.targets.setProduct(barrier.z, barrier.gaps).maxNorm() / unit;
  }
}
