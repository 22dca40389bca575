import { DenseMatrix, Rows, type Vector } from "../../../kernel/index.js";
import { power } from "../../../math.js";
import type { Run } from "../../../run/index.js";

/** offset + g·d + ½dᵀ·curvature·d is at most v for a cut, and otherwise at most 0. */
export interface QcqpRow {
  readonly offset: number;
  readonly g: Vector;
  readonly isCut?: boolean;
  /** Positive semidefinite. Rows that share one also share its products. */
  readonly curvature?: DenseMatrix;
}

export const QCQP_PURPOSE = { field: "x0", what: "a bundle of dense Hessians", remedy: 'Use the method "sqp-gs".' };
const MOST_ITERATIONS = 100;
const TO_BOUNDARY = 0.995;

/**
 * min v + ½dᵀWd over convex quadratic rows, by Mehrotra's primal-dual method with a slack for each row.
 * Eliminating the slacks, the multipliers and v leaves one Cholesky factorization of size n an iteration.
 */
export class Qcqp {
  readonly d: Vector;
  v = 0;
  readonly multipliers: Vector;
  private rows: readonly QcqpRow[] = [];
  private readonly system: DenseMatrix;
  /** By row: its gradient at d. */
  private readonly slopes: Rows;
  private readonly slacks: Float64Array;
  /** Each row's value plus its slack, and the complementarity that a step should remove. */
  private readonly residuals: Float64Array;
  private readonly targets: Float64Array;
  private readonly changes: { d: Vector; v: number; slacks: Float64Array; multipliers: Float64Array };
  /** The Lagrangian's gradient in d, and the system's border: Σ (multiplier/slack)·g over the cuts, and Σ multiplier/slack. */
  private readonly stationarity: Vector;
  private readonly border: Vector;
  private corner = 0;
  private readonly scratch: Vector;
  private readonly products: Vector;

  constructor(
    private readonly run: Run,
    capacity: number,
  ) {
    const { workspace, n } = run;
    this.system = new DenseMatrix(workspace, n, QCQP_PURPOSE);
    this.slopes = new Rows(workspace, capacity, n, QCQP_PURPOSE);
    [this.d, this.stationarity, this.border, this.scratch] = [0, 1, 2, 3].map(() => workspace.vector(n));
    [this.multipliers, this.products] = [workspace.vector(capacity), workspace.vector(capacity)];
    const byRow = (): Float64Array => new Float64Array(capacity);
    [this.slacks, this.residuals, this.targets] = [byRow(), byRow(), byRow()];
    this.changes = { d: run.vector(), v: 0, slacks: byRow(), multipliers: byRow() };
  }

  /** It stops at a duality gap of `tolerance`, or of a millionth of the decrease. */
  solve(w: DenseMatrix, rows: readonly QcqpRow[], tolerance: number): void {
    const { slacks, targets, changes } = this;
    const m = rows.length;
    this.rows = rows;
    this.v = 0;
    this.d.fill(0);
    const z = this.multipliers.data;
    for (let j = 0; j < m; j++) {
      slacks[j] = Math.max(-rows[j].offset, 1);
      z[j] = 1 / slacks[j];
    }
    const gapAfter = (alpha: number): number => {
      let gap = 0;
      for (let j = 0; j < m; j++)
        gap += (slacks[j] + alpha * changes.slacks[j]) * (z[j] + alpha * changes.multipliers[j]);
      return gap;
    };
    changes.slacks.fill(0);
    changes.multipliers.fill(0);
    for (let count = 0; count < MOST_ITERATIONS; count++) {
      this.run.budget.checkInterruption();
      const [error, gap] = [this.linearize(w), gapAfter(0)];
      if (Math.max(error, gap) <= Math.max(tolerance, -1e-9 * this.v) || !this.factor()) return;
      for (let j = 0; j < m; j++) targets[j] = slacks[j] * z[j];
      const centring = power(gapAfter(this.findStep()) / gap, 3);
      // The rows' curvature can keep the residuals up, and the gap must not run ahead of them.
      const mu = Math.max(centring * gap, Math.min(0.01 * error, 0.5 * gap)) / m;
      for (let j = 0; j < m; j++) targets[j] += changes.slacks[j] * changes.multipliers[j] - mu;
      const alpha = TO_BOUNDARY * this.findStep();
      if (!(alpha > 0) || Number.isNaN(changes.d.maxNorm())) return;
      this.d.add(alpha, changes.d);
      this.v += alpha * changes.v;
      for (let j = 0; j < m; j++) {
        slacks[j] += alpha * changes.slacks[j];
        z[j] += alpha * changes.multipliers[j];
      }
    }
  }

  /** Builds the system at d. Returns the size of the residuals, in units of the objective. */
  private linearize(w: DenseMatrix): number {
    const { rows, d, system, scratch, stationarity, border, slacks } = this;
    const z = this.multipliers.data;
    system.entries.copy(w.entries);
    w.multiply(stationarity, d);
    border.fill(0);
    this.corner = 0;
    let [error, shared, weight] = [0, undefined as DenseMatrix | undefined, 0];
    for (const [j, { offset, g, isCut, curvature }] of rows.entries()) {
      const slope = this.slopes.row(j).copy(g);
      if (curvature && curvature !== shared) curvature.multiply(scratch, d);
      if (curvature) {
        shared = curvature;
        slope.add(1, scratch);
        system.entries.add(z[j], curvature.entries);
      }
      this.residuals[j] = offset + (g.dot(d) + slope.dot(d)) / 2 - (isCut ? this.v : 0) + slacks[j];
      error += z[j] * Math.abs(this.residuals[j]);
      stationarity.add(z[j], slope);
      if (!isCut) continue;
      border.add(z[j] / slacks[j], slope);
      this.corner += z[j] / slacks[j];
      weight += z[j];
    }
    // Centring the cuts on their mean eliminates v without cancellation.
    border.setScaled(1 / this.corner, border);
    for (const [j, { isCut }] of rows.entries()) {
      const slope = isCut ? scratch.setSum(this.slopes.row(j), -1, border) : this.slopes.row(j);
      system.rows.addRankTwo(slope, slope, z[j] / slacks[j], 0, 0);
    }
    return (
      error + Math.abs(stationarity.dot(d)) + Math.abs((1 - weight) * this.v) + (Math.abs(1 - weight) > 1e-6 ? 1 : 0)
    );
  }

  private factor(): boolean {
    const { system } = this;
    return system.factor(0) || system.factor(1e-14 * system.entries.maxNorm());
  }

  /** Solves for the changes that remove the residuals and `targets`. Returns the longest step up to 1 that stays inside. */
  private findStep(): number {
    const { rows, slacks, residuals, targets, changes, scratch, border, slopes, products } = this;
    const [z, terms] = [this.multipliers.data, products.data];
    let inV = -1;
    for (const [j, { isCut }] of rows.entries()) {
      terms[j] = (z[j] * residuals[j] - targets[j]) / slacks[j];
      if (isCut) inV += z[j] + terms[j];
    }
    slopes.addTo(scratch.copy(this.stationarity), products, rows.length);
    this.system.solve(changes.d, -1, scratch.add(-inV, border));
    changes.v = inV / this.corner + border.dot(changes.d);
    slopes.dot(products, changes.d, rows.length);
    let longest = 1;
    for (const [j, { isCut }] of rows.entries()) {
      changes.slacks[j] = (isCut ? changes.v : 0) - terms[j] - residuals[j];
      changes.multipliers[j] = -(targets[j] + z[j] * changes.slacks[j]) / slacks[j];
      longest = 1 / Math.max(1 / longest, -changes.slacks[j] / slacks[j], -changes.multipliers[j] / z[j]);
    }
    return longest;
  }
}
