import type { Options } from "../methods/registry.js";
import { type Callback, replaceCallbacks, withFields } from "../problem/callbacks.js";
import { checkObject } from "../problem/rules.js";
import type { Problem, SumProblem } from "../problem/types.js";
import type { Variables } from "../problem/validate.js";
import { solveNow } from "../run/job.js";
import { type MultistartOptions, type MultistartResult, Tournament } from "../run/tournament.js";
import type { CommonOptions } from "../run/types.js";
import type { CurveFitProblem } from "./curve-fit.js";
import { jobFor } from "./jobs.js";
import type { FitOptions, FitResult, LeastSquaresProblem } from "./least-squares.js";
import type { CompositeProblem } from "./minimize-composite.js";

export type { MultistartOptions, MultistartResult };

/** Solves from x0 and from other starts, and returns the best run with the distinct minima found. */
export function multistart(
  problem: Problem | SumProblem | CompositeProblem,
  options?: Options & MultistartOptions,
): MultistartResult;
export function multistart<T = number>(
  problem: LeastSquaresProblem | (CurveFitProblem<T> & Variables),
  options?: FitOptions & MultistartOptions,
): MultistartResult & FitResult;
export function multistart(problem: Variables, options: CommonOptions & MultistartOptions = {}): MultistartResult {
  checkObject(problem, "problem");
  // Bound, so that a class's methods still see the instance itself.
  const bound = replaceCallbacks(problem, (given, site) => (site.isCompiled ? undefined : (given as Callback)));
  const tournament = new Tournament(problem, options);
  for (const x0 of tournament.startsInTurn()) {
    if (!tournament.add(solveNow(jobFor(withFields(bound, { x0 }), tournament.nextOptions())))) break;
  }
  return tournament.result();
}
