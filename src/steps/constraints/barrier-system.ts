import type { Pattern, SparseRows, Vector, Workspace } from "../../kernel/index.js";
import { Barrier, Box, KktSystem, Stacked } from "../../kernel/index.js";

/** Bounds on the variables on top of bounds on the rows. */
export function stackBoxes(workspace: Workspace, variables: Box, rows: Box): Box {
  const [lower, upper] = (["lower", "upper"] as const).map((side) => {
    const { all, top, bottom } = new Stacked(workspace, variables.lower.length, rows.lower.length);
    top.copy(variables[side]);
    bottom.copy(rows[side]);
    return all;
  });
  return new Box(lower, upper);
}

/**
 * The primal-dual Newton system for c(x) − s = 0 with bounds on v = (x, s). The slacks s and the bounds'
 * multipliers are eliminated (Wächter and Biegler 2006, section 2.2).
 */
export class BarrierSystem {
  readonly barrier: Barrier;
  readonly kkt: KktSystem;
  /** The steps of v, and of the rows' multipliers. */
  readonly step: Stacked;
  readonly multiplierStep: Vector;
  /** The barrier's gradient, and its curvature Σ. */
  readonly gradient: Stacked;
  readonly curvature: Stacked;
  private readonly solution: Stacked;

  constructor(
    workspace: Workspace,
    readonly box: Box,
    jacobian: SparseRows,
    hessian: Pattern,
  ) {
    const { width: n, height: m } = jacobian;
    this.barrier = new Barrier(workspace, box);
    this.kkt = new KktSystem(workspace, jacobian, hessian);
    [this.step, this.gradient, this.curvature, this.solution] = [0, 1, 2, 3].map(() => new Stacked(workspace, n, m));
    this.multiplierStep = this.solution.bottom;
  }

  /** Brings the barrier's curvature into `kkt`, which the caller then factors. Fixed variables and unbounded rows stay out. */
  prepare(): void {
    const { kkt, box, curvature } = this;
    this.barrier.curvature(curvature.all);
    const n = curvature.top.length;
    const [diagonal, kept, sigma] = [kkt.diagonal.all.data, kkt.kept.all.data, curvature.all.data];
    const [lows, highs] = [box.lower.data, box.upper.data];
    for (let i = 0; i < sigma.length; i++) {
      const isFixed = lows[i] === highs[i];
      kept[i] = (i < n ? !isFixed : isFixed || sigma[i] > 0) ? 1 : 0;
      diagonal[i] = i < n ? sigma[i] : sigma[i] > 0 ? 1 / sigma[i] : 0;
    }
  }

  /** The step toward the barrier's targets, given `slope` = ∇f + Aᵀλ and `residual` = c − s. */
  solve(
    jacobian: SparseRows,
    slope: Vector,
    multipliers: Vector,
    residual: Vector,
    solver: { solve(v: Stacked): void } = this.kkt,
  ): void {
    const { barrier, gradient, solution, step, kkt } = this;
    barrier.addGradient(gradient.all.fill(0));
    solution.top.setSum(slope, 1, gradient.top);
    solution.bottom
      .setSum(gradient.bottom, -1, multipliers)
      .setProduct(solution.bottom, kkt.diagonal.bottom)
      .add(1, residual);
    solution.all.setScaled(-1, solution.all);
    solver.solve(solution);

    step.top.copy(solution.top);
    jacobian.multiply(step.bottom, step.top).add(1, residual);
    const [slacks, spread, kept] = [step.bottom.data, kkt.diagonal.bottom.data, kkt.kept.bottom.data];
    const [pull, own, change] = [gradient.bottom.data, multipliers.data, solution.bottom.data];
    for (let i = 0; i < slacks.length; i++) {
      // A slack near its bound gets its step from the dual equation, which does not cancel there.
      if (kept[i] === 1 && spread[i] < 1) slacks[i] = spread[i] * (change[i] + own[i] - pull[i]);
    }
    barrier.follow(step.whole);
  }
}

/** Moves v inside its bounds by margin·max(|bound|, 1), but by at most `share` of the way across. */
export function pushInside({ lower, upper }: Box, v: Vector, margin: number, share: number): void {
  const [values, lows, highs] = [v.data, lower.data, upper.data];
  for (let i = 0; i < values.length; i++) {
    const most = share * (highs[i] - lows[i]);
    if (lows[i] > -Infinity)
      values[i] = Math.max(values[i], lows[i] + Math.min(margin * Math.max(Math.abs(lows[i]), 1), most));
    if (highs[i] < Infinity)
      values[i] = Math.min(values[i], highs[i] - Math.min(margin * Math.max(Math.abs(highs[i]), 1), most));
  }
}
