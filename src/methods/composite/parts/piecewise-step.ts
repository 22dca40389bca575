import type { Box, Vector } from "../../../kernel/index.js";
import { ActiveSetQp, DenseMatrix, fullPattern, Rows, SparseRows } from "../../../kernel/index.js";
import type { Run } from "../../../run/index.js";
import { MODEL_PURPOSE } from "../../../steps/interpolation/quadratic.js";
import type { Components } from "./components.js";

/** The model's least value is found to this share of its decrease. */
const ACCURACY = 0.02;
/** The solver needs curvature in the height t too. It distorts the model by at most this share, and by less as t nears 0. */
const HEIGHT_CURVATURE = 0.1;

/**
 * Minimizes h(z + ∇M·s) + ½sᵀHs in a box. It samples the selections of h along the model, which costs no
 * evaluation of F, and keeps each as a cut: the linearization of h where that selection was active.
 */
export class PiecewiseStep {
  /** d: the selections' gradients, weighted by their multipliers. */
  readonly weights: Vector;
  private readonly gradients: Rows;
  /** For each cut in use: its row of `gradients`, and h(y) − gradient·y where it was made. */
  private cuts: { slot: number; intercept: number }[] = [];
  private readonly qp: ActiveSetQp;
  private readonly matrix: SparseRows;
  private readonly q: DenseMatrix;
  private readonly cost: Vector;
  private readonly y: Vector;
  private readonly trial: Vector;
  private readonly scratch: Vector;
  /** The last decrease, as a share of what the steepest cut promised. */
  private share = 1;

  constructor(
    private readonly run: Run,
    private readonly components: Components,
    private readonly slopes: Rows,
  ) {
    const { workspace } = run;
    const n = slopes.count;
    const capacity = 3 * n + 12;
    this.gradients = new Rows(workspace, capacity, components.size);
    this.qp = new ActiveSetQp(workspace, n + 1, capacity);
    this.matrix = new SparseRows(workspace, capacity, n + 1, fullPattern(capacity, n + 1));
    this.q = new DenseMatrix(workspace, n + 1, MODEL_PURPOSE);
    [this.cost, this.trial, this.scratch, this.weights, this.y] = [n + 1, n, n, components.size, components.size].map(
      (length) => workspace.vector(length),
    );
    this.cost.data[n] = 1;
    this.q.entries.fill(0);
  }

  /** Fills s, for a positive semidefinite H. Returns the model's value there. */
  solve(s: Vector, z: Vector, hessian: DenseMatrix, radius: number, box: Box | undefined): number {
    const { trial, y, scratch, slopes } = this;
    const { outer } = this.components;
    const value = outer.value(z.data);
    let lowest = value;
    s.fill(0);
    y.copy(z);
    for (let count = 0; count < 50 * s.length; count++) {
      this.addCut(y);
      const height = this.solveCuts(z, value, hessian, radius, box);
      if (Number.isNaN(height)) break;
      slopes.addTo(y.copy(z), trial, s.length);
      hessian.multiply(scratch, trial);
      const [bend, reached] = [scratch.dot(trial) / 2, outer.value(y.data)];
      if (reached + bend < lowest) {
        lowest = reached + bend;
        s.copy(trial);
      }
      if (!(lowest - (value + height + bend) > ACCURACY * (value - lowest) + 4 * Number.EPSILON * Math.abs(value)))
        break;
    }
    return lowest;
  }

  private addCut(y: Vector): void {
    const { gradients, qp } = this;
    const { outer } = this.components;
    if (this.cuts.length === gradients.count) {
      const idle = this.cuts.findIndex((_, k) => qp.rowMultipliers.data[k] === 0);
      this.cuts.splice(Math.max(idle, 0), 1);
    }
    let slot = 0;
    while (this.cuts.some((cut) => cut.slot === slot)) slot++;
    const gradient = gradients.row(slot).load(outer.active(y.data, 0)[0].gradient);
    this.cuts.push({ slot, intercept: outer.name === "custom" ? outer.value(y.data) - gradient.dot(y) : 0 });
  }

  /** The QP in s/radius and t/unit. Leaves s in `trial`, and returns t. */
  private solveCuts(z: Vector, value: number, hessian: DenseMatrix, radius: number, box: Box | undefined): number {
    const { cuts, qp, q, matrix, scratch, gradients } = this;
    const n = scratch.length;
    const [entries, lower, upper] = [
      matrix.entries.fill(0).data,
      qp.lower.fill(-Infinity).data,
      qp.upper.fill(Infinity).data,
    ];
    let unit = 0;
    for (const [k, { slot }] of cuts.entries()) {
      this.slopes.dot(scratch, gradients.row(slot), n);
      entries.set(scratch.data, k * (n + 1));
      unit = Math.max(unit, radius * scratch.sumNorm());
    }
    unit ||= 1;
    matrix.entries.setScaled(radius / unit, matrix.entries);
    for (let k = 0; k < gradients.count; k++) entries[k * (n + 1) + n] = -1;
    // Where h is not convex, a cut from elsewhere may pass above it here.
    for (const [k, { slot, intercept }] of cuts.entries())
      upper[n + 1 + k] = Math.abs(value - intercept - gradients.row(slot).dot(z)) / unit;
    for (let i = 0; i < n; i++) {
      lower[i] = Math.max((box?.lower.data[i] ?? -Infinity) / radius, -1);
      upper[i] = Math.min((box?.upper.data[i] ?? Infinity) / radius, 1);
      q.rows.row(i).data.set(scratch.setScaled((radius * radius) / unit, hessian.rows.row(i)).data);
    }
    q.rows.row(n).fill(0).data[n] = HEIGHT_CURVATURE;
    const shift = Math.max(1e-3 * this.share, 1e-12 * q.entries.maxNorm());
    if (!q.factor(shift) || qp.solve(q, this.cost, matrix, Infinity, this.run.budget.watchAsSubproblem()) !== "optimal")
      return NaN;

    this.trial.setScaled(radius, qp.x);
    this.share = Math.min(Math.abs(qp.x.data[n]), 1);
    this.weights.fill(0);
    const total = qp.rowMultipliers.sumNorm();
    for (const [k, { slot }] of cuts.entries())
      this.weights.add(Math.abs(qp.rowMultipliers.data[k]) / total, gradients.row(slot));
    return unit * qp.x.data[n];
  }
}
