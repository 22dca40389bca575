import { log } from "../../math.js";
import type { Workspace } from "../runtime/workspace.js";
import type { Box } from "./box.js";
import type { Indices, Vector } from "./vector.js";

/**
 * The finite bounds of the entries of v that are not fixed, as gaps E·v − b > 0 with multipliers z > 0.
 * Each row of E is ±1 at one entry.
 */
export class Barrier {
  readonly gaps: Vector;
  readonly z: Vector;
  readonly gapStep: Vector;
  readonly zStep: Vector;
  /** What each product gap·z should become. */
  readonly targets: Vector;
  /** Where each row of E has its entry, and that entry. */
  readonly columns: Indices;
  readonly signs: Vector;
  private readonly offsets: Vector;
  private readonly scratch: Vector;

  constructor(
    private readonly workspace: Workspace,
    { lower, upper }: Box,
  ) {
    const bounds = [lower.length, lower.address, upper.address] as const;
    const count = workspace.kernels.listSides(...bounds, 0, 0, 0);
    this.columns = workspace.indices(count);
    [this.signs, this.offsets, this.gaps, this.z, this.gapStep, this.zStep, this.targets, this.scratch] = Array.from(
      { length: 8 },
      () => workspace.vector(count),
    );
    workspace.kernels.listSides(...bounds, this.columns.address, this.signs.address, this.offsets.address);
  }

  get count(): number {
    return this.gaps.length;
  }

  /** out = E·v − b */
  measure(out: Vector, v: Vector): Vector {
    const { count, columns, signs, offsets } = this;
    this.workspace.kernels.measureGaps(count, columns.address, signs.address, offsets.address, v.address, out.address);
    return out;
  }

  /** Σ log of the gaps at v. */
  logSum(v: Vector): number {
    const { kernels } = this.workspace;
    const mantissa = kernels.product(this.count, this.measure(this.scratch, v).address);
    return log(mantissa) + Math.LN2 * kernels.result(0);
  }

  /** out = Eᵀ·diag(z/gaps)·E, which is diagonal. */
  curvature(out: Vector): void {
    this.spread(out.fill(0), 1, undefined, this.z, this.gaps);
  }

  /** out −= Eᵀ·(targets/gaps): with equal targets μ, the gradient of −μ·Σ log gaps. */
  addGradient(out: Vector): void {
    this.spread(out, -1, this.signs, this.targets, this.gaps);
  }

  /** out += factor·Eᵀ·w */
  addTransposed(out: Vector, w: Vector, factor = 1): Vector {
    this.spread(out, factor, this.signs, w);
    return out;
  }

  private spread(out: Vector, factor: number, signs: Vector | undefined, values: Vector, divisors?: Vector): void {
    const { count, columns } = this;
    this.workspace.kernels.addToSides(
      count,
      columns.address,
      factor,
      signs?.address ?? 0,
      values.address,
      divisors?.address ?? 0,
      out.address,
    );
  }

  private read(out: Vector, v: Vector): Vector {
    this.workspace.kernels.readSides(this.count, this.columns.address, this.signs.address, v.address, out.address);
    return out;
  }

  /** The mean of the products gap·z. */
  get meanProduct(): number {
    return this.gaps.dot(this.z) / this.count || 0;
  }

  /** The same after the longest steps that keep the gaps and z from falling below 0. */
  meanProductAfterStep(): number {
    const { gaps, gapStep, z, zStep } = this;
    const [primal, dual] = [this.longestStep(gaps, gapStep, 1), this.longestStep(z, zStep, 1)];
    const change = primal * gapStep.dot(z) + dual * gaps.dot(zStep) + primal * dual * gapStep.dot(zStep);
    return Math.max(this.meanProduct + change / this.count, 0);
  }

  /** Aims at μ, less the second-order term that the last step left out (Mehrotra 1992). */
  correctTargets(mu: number): void {
    this.targets.fill(mu).add(-1, this.scratch.setProduct(this.zStep, this.gapStep));
  }

  /** Each slack's share of the Newton system's diagonal, from its curvature. */
  static spreadsOf(out: Vector, curvature: Vector): Vector {
    out.workspace.kernels.slackSpreads(out.length, curvature.address, out.address);
    return out;
  }

  /** Replaces the steps of the kept slacks that are near a bound by spread·force. */
  static steadySlackSteps(steps: Vector, kept: Vector, spread: Vector, force: Vector): void {
    steps.workspace.kernels.steadySlackSteps(steps.length, kept.address, spread.address, force.address, steps.address);
  }

  /** Follows a step of v. The linearized products then meet their targets. */
  follow(step: Vector): void {
    const { gapStep, zStep, z } = this;
    this.read(gapStep, step);
    zStep.setProduct(z, gapStep).setSum(this.targets, -1, zStep).setQuotient(zStep, this.gaps).add(-1, z);
  }

  /** The longest step up to 1 that uses at most this share of every entry of `positive`. */
  longestStep(positive: Vector, step: Vector, fraction: number): number {
    return this.workspace.kernels.longestStep(this.count, positive.address, step.address, fraction);
  }

  clampProducts(least: number, most: number): void {
    this.workspace.kernels.clampProducts(this.count, this.z.address, this.gaps.address, least, most);
  }

  /**
   * The lengths of a primal-dual step by one of `STEPLENGTH_RULES`, and the sum of the products after it.
   * The residuals are as in assembly/qp/steplength.ts.
   */
  steplengths(rule: number, isFeasible: boolean, primal: number, [r, s, t, u]: readonly Vector[]) {
    const { kernels } = this.workspace;
    const { gaps, gapStep, z, zStep } = this;
    kernels.measureResiduals(r.length, primal, r.address, s.address, t.address, u.address);
    const products = kernels.chooseSteplengths(
      this.count,
      gaps.address,
      gapStep.address,
      z.address,
      zStep.address,
      rule,
      isFeasible,
    );
    return { x: kernels.result(0), y: kernels.result(1), z: kernels.result(2), products };
  }
}
