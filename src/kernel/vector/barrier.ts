import { log } from "../../math.js";
import type { Workspace } from "../runtime/workspace.js";
import { SparseRows } from "../sparse/sparse-rows.js";
import type { Box } from "./box.js";
import type { Vector } from "./vector.js";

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
  readonly sides: SparseRows;
  private readonly offsets: Vector;
  private readonly scratch: Vector;

  constructor(
    private readonly workspace: Workspace,
    { lower, upper }: Box,
  ) {
    const [cols, signs, offsets]: number[][] = [[], [], []];
    const [lows, highs] = [lower.data, upper.data];
    for (let i = 0; i < lows.length; i++) {
      for (let sign = 1; sign >= -1 && lows[i] < highs[i]; sign -= 2) {
        const offset = sign > 0 ? lows[i] : -highs[i];
        if (offset === -Infinity) continue;
        cols.push(i);
        signs.push(sign);
        offsets.push(offset);
      }
    }
    const pattern = { rows: new Int32Array(cols.length).map((_, k) => k), cols: new Int32Array(cols) };
    this.sides = new SparseRows(workspace, cols.length, lower.length, pattern);
    this.sides.entries.load(signs);
    this.offsets = workspace.vectorOf(offsets);
    [this.gaps, this.z, this.gapStep, this.zStep, this.targets, this.scratch] = [0, 1, 2, 3, 4, 5].map(() =>
      workspace.vector(cols.length),
    );
  }

  get count(): number {
    return this.gaps.length;
  }

  /** out = E·v − b */
  measure(out: Vector, v: Vector): Vector {
    return this.sides.multiply(out, v).add(-1, this.offsets);
  }

  /** Σ log of the gaps at v. */
  logSum(v: Vector): number {
    const { kernels } = this.workspace;
    const mantissa = kernels.product(this.count, this.measure(this.scratch, v).address);
    return log(mantissa) + Math.LN2 * kernels.result(0);
  }

  /** out = Eᵀ·diag(z/gaps)·E, which is diagonal. */
  curvature(out: Vector): void {
    const { scratch, sides } = this;
    sides.addTransposed(out.fill(0), scratch.setQuotient(this.z, this.gaps).setProduct(scratch, sides.entries));
  }

  /** out −= Eᵀ·(targets/gaps): with equal targets μ, the gradient of −μ·Σ log gaps. */
  addGradient(out: Vector): void {
    this.sides.addTransposed(out, this.scratch.setQuotient(this.targets, this.gaps), -1);
  }

  /** Follows a step of v. The linearized products then meet their targets. */
  follow(step: Vector): void {
    const { gapStep, zStep, z } = this;
    this.sides.multiply(gapStep, step);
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
