import { ThalwegError } from "../error.js";
import { Groups } from "../kernel/differences/groups.js";
import { Probes } from "../kernel/differences/probes.js";
import type { Workspace } from "../kernel/runtime/workspace.js";
import { Box } from "../kernel/vector/box.js";
import type { Vector } from "../kernel/vector/vector.js";
import { nearestPowerOfTwo } from "../math.js";
import type { Bound } from "./types.js";
import type { ValidProblem } from "./validate.js";

export function boundAt(bound: Bound | undefined, i: number, none: number): number {
  return (typeof bound === "object" && bound !== null ? bound[i] : bound) ?? none;
}

export function hasBounds({ lower, upper }: ValidProblem): boolean {
  return [lower, upper].some((bound) =>
    typeof bound === "object" && bound !== null
      ? Array.prototype.some.call(bound, Number.isFinite)
      : Number.isFinite(bound),
  );
}

function readBox(workspace: Workspace, problem: ValidProblem): Box | undefined {
  if (!hasBounds(problem)) return undefined;
  const { x0, lower, upper } = problem;
  const box = new Box(workspace.scratch(x0.length), workspace.scratch(x0.length));
  const lows = box.lower.data;
  const highs = box.upper.data;
  for (let i = 0; i < x0.length; i++) {
    lows[i] = boundAt(lower, i, -Infinity);
    highs[i] = boundAt(upper, i, Infinity);
    if (lows[i] > highs[i]) {
      throw new ThalwegError(
        typeof lower === "number" ? "lower" : `lower[${i}]`,
        `is ${lows[i]}, above the upper bound ${highs[i]}. Swap them, or make them equal to fix the variable.`,
      );
    }
  }
  return box;
}

/** The user's x is origin + scale·z, where z is what a method sees. */
export interface Frame {
  readonly scale?: ArrayLike<number>;
  readonly origin?: ArrayLike<number>;
}

/**
 * The variables as methods see them, in a frame where max(|zᵢ|, 1) is a fair unit for each. The scales are
 * rounded to powers of two, so only the origin can round a point.
 */
export class Space {
  readonly n: number;
  frame!: Frame;
  /** The start, moved into the box. */
  start!: Vector;
  box: Box | undefined;
  scale: Vector | undefined;
  /** origin/scale. Points lie as far apart as the doubles near z + shift. */
  shift: Vector | undefined;
  /** With a shift: the user's own bounds, which rounding must not cross. */
  private userBox: Box | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly problem: ValidProblem,
    frame: Frame = { scale: problem.scale },
    start = problem.x0,
  ) {
    this.n = problem.x0.length;
    this.place(start, frame);
  }

  /** Makes new vectors for a start in the user's units, and a frame. */
  place(start: ArrayLike<number>, frame: Frame): void {
    const { workspace, problem } = this;
    this.frame = frame;
    this.start = workspace.vectorOf(start);
    this.box = readBox(workspace, problem);
    this.box?.clamp(this.start);
    this.scale = frame.scale && workspace.vectorOf(Array.from(frame.scale, nearestPowerOfTwo));
    this.shift = frame.origin && workspace.vectorOf(frame.origin);
    this.userBox = this.shift && readBox(workspace, problem);
    if (!this.scale) return;
    this.shift?.setQuotient(this.shift, this.scale);
    for (const vector of [this.start, this.box?.lower, this.box?.upper]) if (vector) this.fromUser(vector);
    if (Number.isNaN(this.start.maxNorm())) {
      throw new ThalwegError("scale", "is far too small for x0. Give each variable's typical size.");
    }
    this.widenRoundedBounds();
  }

  /** x in the user's units. */
  toUser(out: Vector, x: Vector): Vector {
    this.stepToUser(out, this.shift ? out.setSum(x, 1, this.shift) : x);
    this.userBox?.clamp(out);
    return out;
  }

  /** The reverse, in place. */
  fromUser(x: Vector): Vector {
    if (this.scale) x.setQuotient(x, this.scale);
    return this.shift ? x.add(-1, this.shift) : x;
  }

  /** A difference of points in the user's units. */
  stepToUser(out: Vector, step: Vector): Vector {
    return this.scale ? out.setProduct(step, this.scale) : out.copy(step);
  }

  /** A gradient in the user's units, in `scratch` if it differs. */
  userGradient(scratch: Vector, g: Vector): Vector {
    return this.scale ? scratch.setQuotient(g, this.scale) : g;
  }

  /** The size against which the rounding of variable i is relative, where it is z. */
  magnitude(i: number, z: number): number {
    return Math.max(Math.abs(z), Math.abs(z + (this.shift?.data[i] ?? 0)));
  }

  /** The probes of differences that move each colour's variables together, and no fixed one. */
  probes(colours: Int32Array): Probes {
    const { workspace, box } = this;
    const moved = box ? colours.map((colour, i) => (box.isFixed(i) ? -1 : colour)) : colours;
    return new Probes(workspace, this.n, new Groups(workspace, moved), box, this.shift);
  }

  /** A point on a bound must reach the user's bound, to which `toUser` then clamps it. */
  private widenRoundedBounds(): void {
    const { box, userBox, shift, scale } = this;
    if (!box || !userBox || !shift || !scale) return;
    for (const [side, outward] of [
      ["lower", -1],
      ["upper", 1],
    ] as const) {
      const [bounds, given] = [box[side].data, userBox[side].data];
      for (let i = 0; i < bounds.length; i++) {
        const shortfall = outward * (given[i] - (bounds[i] + shift.data[i]) * scale.data[i]);
        if (shortfall > 0) bounds[i] += outward * 2 * Number.EPSILON * this.magnitude(i, bounds[i]);
      }
    }
  }
}
