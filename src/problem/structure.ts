// What is known about a nonsmooth objective beyond its values. As in direct.ts, the link is from the
// callback itself, so replacing the objective also drops what was known about it.

import type { JacobianMatrix } from "./jacobian.js";
import type { Outer } from "./outer.js";
import type { Problem } from "./types.js";
import type { ValidProblem } from "./validate.js";

/** f = h(F(x)) */
export interface Composite {
  readonly size: number;
  readonly outer: Outer;
  readonly jacobian: JacobianMatrix | undefined;
  /** Fills `out` with F. It may overwrite x. */
  evaluate(x: Float64Array, out: Float64Array): void;
}

/** A compiled model with a variable t for each maximum, held above its pieces by further constraints. */
export interface Epigraph {
  /** Its variables are x and then t, and its constraints start with the model's own. */
  readonly problem: Pick<Problem, "objective" | "gradient" | "constraints" | "lagrangianHessian">;
  /** The least t that is feasible at x. */
  heightsAt(x: Float64Array): Float64Array;
}

export const composites = new WeakMap<object, Composite>();
/** Each gives undefined if the problem has been altered, or has no epigraph that is worth solving. */
export const epigraphs = new WeakMap<object, (problem: ValidProblem) => Epigraph | undefined>();

export const compositeOf = ({ objective }: ValidProblem): Composite | undefined =>
  objective && composites.get(objective);

export const epigraphOf = (problem: ValidProblem): Epigraph | undefined =>
  problem.objective && problem.smoothness === "nonsmooth" ? epigraphs.get(problem.objective)?.(problem) : undefined;

/** Whether the smooth constrained methods can solve it through its epigraph. */
export function isPolyhedral(problem: ValidProblem): boolean {
  const name = compositeOf(problem)?.outer.name;
  return name ? name !== "custom" && name !== "min" : epigraphOf(problem) !== undefined;
}

/** For the objective of a lifted composite, the number of variables that come before the heights t. */
export const firstHeights = new WeakMap<object, number>();
