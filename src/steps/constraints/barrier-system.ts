import type { Kkt, SparseRows, Vector, Workspace } from "../../kernel/index.js";
import { Barrier, Box, Stacked } from "../../kernel/index.js";

const KEPT_VARIABLES = { fixed: 0, free: 1, bounded: 1 };
const KEPT_ROWS = { fixed: 1, free: 0, bounded: 1 };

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
export class BarrierSystem<System extends Kkt = Kkt> {
  readonly barrier: Barrier;
  /** 0 for the fixed variables and the unbounded rows, which stay out, and otherwise 1. */
  readonly kept: Stacked;
  /** The steps of v, and of the rows' multipliers. */
  readonly step: Stacked;
  readonly multiplierStep: Vector;
  /** The barrier's gradient, and its curvature Σ. */
  readonly gradient: Stacked;
  readonly curvature: Stacked;
  /** Σ⁻¹ of the slacks. */
  private readonly spread: Vector;
  private readonly solution: Stacked;
  private readonly force: Vector;
  private readonly movable: Vector;
  private softness = 0;

  constructor(
    workspace: Workspace,
    readonly box: Box,
    readonly kkt: System,
  ) {
    const [n, m] = [kkt.kept.top.length, kkt.kept.bottom.length];
    this.barrier = new Barrier(workspace, box);
    [this.step, this.gradient, this.curvature, this.solution, this.kept] = [0, 1, 2, 3, 4].map(
      () => new Stacked(workspace, n, m),
    );
    [this.spread, this.force] = [workspace.vector(m), workspace.vector(m)];
    this.multiplierStep = this.solution.bottom;
    box.classify(this.kept.all, KEPT_ROWS);
    this.movable = box.classify(workspace.vector(box.lower.length), KEPT_VARIABLES);
    box.classify(this.kept.top, KEPT_VARIABLES);
  }

  /**
   * Brings the barrier's curvature into `kkt`, which the caller then factors. With `softness`, the linearized
   * rows need hold only to that multiple of their multipliers' step.
   */
  prepare(softness = 0): void {
    const { kkt, curvature } = this;
    this.softness = softness;
    this.barrier.curvature(curvature.all);
    kkt.kept.all.copy(this.kept.all);
    kkt.diagonal.top.copy(curvature.top);
    kkt.diagonal.bottom.fill(softness).add(1, Barrier.spreadsOf(this.spread, curvature.bottom));
  }

  /** A fixed entry's multiplier is free, and takes up its whole dual residual. */
  dropFixed(residual: Vector): Vector {
    return residual.setProduct(residual, this.movable);
  }

  /** The step toward the barrier's targets, given `slope` = ∇f + Aᵀλ and `residual` = c − s. */
  solve(
    jacobian: SparseRows,
    slope: Vector,
    multipliers: Vector,
    residual: Vector,
    solver: Pick<Kkt, "solve"> = this.kkt,
    accuracy?: number,
  ): void {
    const { barrier, gradient, solution, step, spread, force } = this;
    barrier.addGradient(gradient.all.fill(0));
    solution.top.setSum(slope, 1, gradient.top);
    solution.bottom.setProduct(force.setSum(gradient.bottom, -1, multipliers), spread).add(1, residual);
    solution.all.setScaled(-1, solution.all);
    solver.solve(solution, accuracy);

    step.top.copy(solution.top);
    jacobian.multiply(step.bottom, step.top).add(1, residual).add(-this.softness, solution.bottom);
    Barrier.steadySlackSteps(step.bottom, this.kept.bottom, spread, force.setSum(solution.bottom, -1, force));
    barrier.follow(step.whole);
  }
}
