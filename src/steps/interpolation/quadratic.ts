import { type Box, DenseMatrix, type Vector, type Workspace } from "../../kernel/index.js";
import type { Run } from "../../run/index.js";
import { BallSolver } from "../newton/ball.js";

export const MODEL_PURPOSE = { field: "x0", what: "a dense quadratic model", remedy: "Use a method with derivatives." };

/** gᵀs + ½·sᵀHs */
export class Quadratic {
  readonly g: Vector;
  readonly hessian: DenseMatrix;
  private readonly image: Vector;

  constructor(workspace: Workspace, n: number) {
    this.hessian = new DenseMatrix(workspace, n, MODEL_PURPOSE);
    [this.g, this.image] = [workspace.vector(n), workspace.vector(n)];
    this.clear();
  }

  clear(): this {
    this.g.fill(0);
    this.hessian.entries.fill(0);
    return this;
  }

  negate(): void {
    this.g.setScaled(-1, this.g);
    this.hessian.entries.setScaled(-1, this.hessian.entries);
  }

  /** sᵀHs */
  bend(s: Vector): number {
    this.hessian.multiply(this.image, s);
    return this.image.dot(s);
  }

  at(s: Vector): number {
    return this.g.dot(s) + this.bend(s) / 2;
  }
}

/** Minimizes a quadratic over a ball and a box, fixing variables one by one as the step meets their bounds. */
export class BoxedBall {
  private readonly reduced: DenseMatrix;
  private readonly ball: BallSolver;
  private readonly free: Vector;
  private readonly held: Vector;
  private readonly slope: Vector;
  private readonly target: Vector;

  constructor(run: Run, n: number) {
    const { workspace } = run;
    this.reduced = new DenseMatrix(workspace, n, MODEL_PURPOSE);
    [this.free, this.held, this.slope, this.target] = [0, 1, 2, 3].map(() => workspace.vector(n));
    this.ball = new BallSolver(run, this.reduced, this.free);
  }

  /** `box` bounds the step, and holds 0. */
  minimize(s: Vector, { g, hessian }: Quadratic, radius: number, box?: Box): Vector {
    const { reduced, free, held, slope, target } = this;
    s.fill(0);
    for (let i = 0; i < s.length; i++) free.data[i] = (g.data[i] > 0 ? box?.lower : box?.upper)?.data[i] === 0 ? 0 : 1;
    const size = hessian.entries.maxNorm() * s.length;
    while (free.maxNorm() > 0) {
      held.setSum(s, -1, held.setProduct(s, free));
      hessian.multiply(slope, held);
      reduced.entries.copy(hessian.entries);
      reduced.scale(free, 1e-150);
      const room = Math.sqrt(radius * radius - held.dot(held));
      if (!(room > 0)) break;
      this.ball.solve(target, slope.add(1, g).setProduct(slope, free), room, size + 1e-150, 0);
      if (Number.isNaN(target.add(1, held).maxNorm()) || !this.advance(s, box)) break;
    }
    return s;
  }

  /** Moves s toward the target. Returns whether a bound stopped it, and then holds that variable. */
  private advance(s: Vector, box: Box | undefined): boolean {
    const { target } = this;
    let [share, blocking, bound] = [1, -1, 0];
    for (let i = 0; box && i < s.length; i++) {
      const nearest = Math.min(Math.max(target.data[i], box.lower.data[i]), box.upper.data[i]);
      const reach = nearest === target.data[i] ? 1 : (nearest - s.data[i]) / (target.data[i] - s.data[i]);
      if (reach < share) [share, blocking, bound] = [reach, i, nearest];
    }
    s.setBetween(s, share, 1, target);
    if (blocking < 0) return false;
    s.data[blocking] = bound;
    this.free.data[blocking] = 0;
    return true;
  }
}
