import { ThalwegError } from "../error.js";
import { Box } from "../kernel/box.js";
import type { Vector } from "../kernel/vector.js";
import type { Workspace } from "../kernel/workspace.js";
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

/**
 * The variables as methods see them: divided by their typical sizes, so that 1 is a fair unit for
 * each. The sizes are rounded to powers of two, which keeps points and bounds exact both ways.
 */
export class Space {
  readonly n: number;
  /** x0, moved into the box. */
  readonly start: Vector;
  readonly box: Box | undefined;
  readonly scale: Vector | undefined;

  constructor(workspace: Workspace, problem: ValidProblem) {
    this.n = problem.x0.length;
    this.start = workspace.vectorOf(problem.x0);
    this.box = readBox(workspace, problem);
    this.box?.clamp(this.start);
    if (!problem.scale) return;
    this.scale = workspace.vectorOf(Array.from(problem.scale, nearestPowerOfTwo));
    for (const vector of [this.start, this.box?.lower, this.box?.upper]) {
      vector?.setQuotient(vector, this.scale);
    }
    if (Number.isNaN(this.start.maxNorm())) {
      throw new ThalwegError("scale", "is far too small for x0. Give each variable's typical size.");
    }
  }

  /** x in the user's units. */
  toUser(out: Vector, x: Vector): Vector {
    return this.scale ? out.setProduct(x, this.scale) : out.copy(x);
  }

  /** A gradient in the user's units, in `scratch` if it differs. */
  userGradient(scratch: Vector, g: Vector): Vector {
    return this.scale ? scratch.setQuotient(g, this.scale) : g;
  }

  /** Takes the fixed variables out of a colouring, so that no probe is spent on them. */
  skipFixed(colours: Int32Array): Int32Array {
    const { box } = this;
    return box ? colours.map((colour, i) => (box.isFixed(i) ? -1 : colour)) : colours;
  }
}
