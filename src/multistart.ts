import {
  type CurveFitProblem,
  curveFit,
  type FitOptions,
  type FitResult,
  type LeastSquaresProblem,
  leastSquares,
} from "./least-squares.js";
import type { Options } from "./methods/registry.js";
import { minimize } from "./minimize.js";
import { checkObject } from "./problem/rules.js";
import type { Problem, SumProblem } from "./problem/types.js";
import type { Variables } from "./problem/validate.js";
import { type MultistartOptions, type MultistartResult, Tournament } from "./run/tournament.js";
import type { CommonOptions, Result } from "./run/types.js";

export type { MultistartOptions, MultistartResult };

type Solver = (problem: Variables, options: CommonOptions) => Result;

/** Solves from x0 and from other starts, and returns the best run with the distinct minima found. */
export function multistart(problem: Problem | SumProblem, options?: Options & MultistartOptions): MultistartResult;
export function multistart<T = number>(
  problem: LeastSquaresProblem | CurveFitProblem<T>,
  options?: FitOptions & MultistartOptions,
): MultistartResult & FitResult;
export function multistart(problem: Variables, options: CommonOptions & MultistartOptions = {}): MultistartResult {
  checkObject(problem, "problem");
  const isFit = !("objective" in problem || "terms" in problem) && ("residuals" in problem || "model" in problem);
  const solve = (isFit ? ("model" in problem ? curveFit : leastSquares) : minimize) as Solver;
  const tournament = new Tournament(problem, options);
  for (const x0 of tournament.starts) {
    // The prototype keeps a class's methods, and their `this`.
    const moved = Object.assign(Object.create(problem), problem, { x0 });
    if (!tournament.add(solve(moved, tournament.nextOptions()))) break;
  }
  return tournament.result();
}
