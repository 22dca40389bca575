import type { Vector } from "./vector.js";

/** Bounds lower ≤ x ≤ upper, with infinities where there are none. */
export class Box {
  constructor(
    readonly lower: Vector,
    readonly upper: Vector,
  ) {}

  isFixed(variable: number): boolean {
    return this.lower.data[variable] === this.upper.data[variable];
  }

  /** Whether x touches a bound that the slope g presses it against by no more than `least`. */
  hasIdleBound({ data: x }: Vector, { data: g }: Vector, least: number): boolean {
    const [lows, highs] = [this.lower.data, this.upper.data];
    for (let i = 0; i < x.length; i++) {
      if (lows[i] < highs[i] && ((x[i] === lows[i] && g[i] <= least) || (x[i] === highs[i] && g[i] >= -least)))
        return true;
    }
    return false;
  }

  clamp(x: Vector): void {
    x.workspace.kernels.clamp(x.length, x.address, this.lower.address, this.upper.address);
  }

  /** Moves x inside by margin·max(|bound|, 1), but by at most `share` of the way across. */
  pushInside(x: Vector, margin: number, share: number): void {
    x.workspace.kernels.pushInside(x.length, x.address, this.lower.address, this.upper.address, margin, share);
  }

  /** Moves each slack to its value in c, as far as that takes it toward the middle of its bounds. */
  follow(slacks: Vector, c: Vector): void {
    c.workspace.kernels.followConstraints(c.length, slacks.address, c.address, this.lower.address, this.upper.address);
  }

  /** Marks each entry by whether it is fixed, has no bound, or has some. */
  classify(out: Vector, marks: { fixed: number; free: number; bounded: number }): Vector {
    const { lower, upper } = this;
    out.workspace.kernels.classifyBounds(
      out.length,
      out.address,
      lower.address,
      upper.address,
      marks.fixed,
      marks.free,
      marks.bounded,
    );
    return out;
  }

  /** These two are explained in assembly/vector/optimality.ts. */
  complementarityGap(multipliers: Vector, c: Vector): { sum: number; largest: number } {
    const { kernels } = c.workspace;
    const sum = kernels.complementarityGap(
      c.length,
      multipliers.address,
      c.address,
      this.lower.address,
      this.upper.address,
    );
    return { sum, largest: kernels.result(0) };
  }

  slopeGap(slope: Vector, x: Vector, scale: Vector | undefined): { sum: number; largest: number } {
    const { kernels } = x.workspace;
    const sum = kernels.slopeGap(
      x.length,
      slope.address,
      x.address,
      this.lower.address,
      this.upper.address,
      scale?.address ?? 0,
    );
    return { sum, largest: kernels.result(0) };
  }

  /** out = x less the nearest point of the box. `out` must not be `x`. */
  excess(out: Vector, x: Vector): Vector {
    this.clamp(out.copy(x));
    return out.setSum(x, -1, out);
  }

  /** Zeroes the components of g that only push x against a bound it touches. */
  projectGradient(out: Vector, x: Vector, g: Vector): void {
    const { lower, upper } = this;
    x.workspace.kernels.projectGradient(x.length, out.address, x.address, g.address, lower.address, upper.address);
  }

  /**
   * Marks in `free` with 0 the variables that belong on a bound, and with 1 the others. `toBound`
   * gets the steps that put them there, and may be `curvature`, the Hessian's diagonal.
   */
  findActive(free: Vector, toBound: Vector, x: Vector, g: Vector, curvature: Vector): void {
    x.workspace.kernels.findActive(
      x.length,
      free.address,
      toBound.address,
      x.address,
      g.address,
      curvature.address,
      this.lower.address,
      this.upper.address,
    );
  }
}
