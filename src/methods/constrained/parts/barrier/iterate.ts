import { type KktSystem, Stacked, type Vector } from "../../../../kernel/index.js";
import type { Procedure } from "../../../../run/index.js";
import { BarrierSystem } from "../../../../steps/constraints/barrier-system.js";
import type { Nlp, NlpPoint } from "../nlp.js";

/** How far inside its bounds a run starts. */
export const FIRST_MARGIN = 0.01;
/** Relative to max(|xᵢ|, 1). */
export const LONGEST_STEP = 1000;
/** Least-squares multipliers beyond this are not worth starting from. */
export const MOST_ESTIMATE = 1e3;
/** Each product gap·z stays within this factor of μ (Wächter and Biegler 2006, equation 16). */
const MOST_SPREAD = 1e10;

/** The run's point, with slacks s for its rows, strictly inside the bounds of both. */
export class BarrierIterate {
  /** The weight of −Σ log gaps. */
  mu = NaN;
  readonly system: BarrierSystem<KktSystem>;
  /** c − s, at the point or the trial point that was measured last. */
  readonly residual: Vector;
  /** x on top of the slacks, here and at the trial point. */
  private readonly v: Stacked;
  private readonly trialV: Stacked;

  constructor(
    readonly nlp: Nlp,
    kkt: KktSystem,
  ) {
    const { run, n, m } = nlp;
    this.system = new BarrierSystem(run.workspace, nlp.box, kkt);
    [this.v, this.trialV] = [new Stacked(run.workspace, n, m), new Stacked(run.workspace, n, m)];
    this.residual = run.workspace.vector(m);
  }

  /** Takes up the run's point, which must be inside its bounds. */
  place(margin: number): void {
    const { nlp, v } = this;
    const { barrier } = this.system;
    v.top.copy(nlp.point.x);
    nlp.rows.pushInside(v.bottom.copy(nlp.point.c), margin, FIRST_MARGIN);
    barrier.measure(barrier.gaps, v.whole);
    barrier.z.fill(1);
  }

  /** λ minimizes the dual residual, given z. */
  estimateMultipliers(): void {
    const { nlp, system, trialV: solution } = this;
    const { kkt, barrier } = system;
    nlp.multipliers.fill(0);
    if (nlp.m === 0) return;
    kkt.kept.all.copy(system.kept.all);
    nlp.rows.classify(kkt.diagonal.bottom, { fixed: 0, free: 0, bounded: 1 });
    kkt.diagonal.top.fill(0);
    if (kkt.factor(nlp.point.jacobian, undefined, 1) !== "definite") return;
    solution.all.fill(0);
    solution.top.setScaled(-1, nlp.point.g);
    barrier.addTransposed(solution.all, barrier.z);
    kkt.solve(solution, 1e-4);
    if (solution.bottom.maxNorm() <= MOST_ESTIMATE) nlp.multipliers.copy(solution.bottom);
  }

  measureResidual(): Vector {
    return this.residual.setSum(this.nlp.point.c, -1, this.v.bottom);
  }

  /** −μ·Σ log gaps at the run's point, or at its trial point. */
  barrierAt(point: NlpPoint): number {
    return -this.mu * this.system.barrier.logSum((point === this.nlp.point ? this.v : this.trialV).whole);
  }

  /** How much of the system's step may be taken. */
  longestStep(): number {
    const { barrier, step } = this.system;
    const inside = barrier.longestStep(barrier.gaps, barrier.gapStep, this.fraction);
    return Math.min(inside, LONGEST_STEP / step.top.sizeAsStep(this.nlp.point.x));
  }

  /** Evaluates the trial point, and leaves its residual. */
  *tryStep(alpha: number): Procedure<boolean> {
    const { nlp, trialV, system } = this;
    if (!(yield* nlp.tryStep(alpha, system.step.top))) return false;
    trialV.top.copy(nlp.trial.x);
    nlp.rows.follow(trialV.bottom.setSum(this.v.bottom, alpha, system.step.bottom), nlp.trial.c);
    this.residual.setSum(nlp.trial.c, -1, trialV.bottom);
    return true;
  }

  /** Moves to the trial point, unless its derivatives are not finite. z takes a step of its own length. */
  *accept(): Procedure<boolean> {
    const { barrier } = this.system;
    if (!(yield* this.nlp.accept())) return false;
    barrier.z.add(barrier.longestStep(barrier.z, barrier.zStep, this.fraction), barrier.zStep);
    barrier.measure(barrier.gaps, this.v.all.copy(this.trialV.whole));
    barrier.clampProducts(this.mu / MOST_SPREAD, MOST_SPREAD * this.mu);
    return true;
  }

  /** The share of the way to the boundary that a step may go. */
  private get fraction(): number {
    return Math.min(Math.max(0.99, 1 - this.mu), 1 - 1e-8);
  }
}
