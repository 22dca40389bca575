import type { Options } from "../methods/registry.js";
import { type Callback, replaceCallbacks } from "../problem/callbacks.js";
import type { AsyncProblem, SumProblem } from "../problem/types.js";
import { converse } from "../run/converse.js";
import { AsyncDriver } from "../run/drive-async.js";
import { Relay } from "../run/relay.js";
import type { CommonOptions, Result } from "../run/types.js";
import { jobFor } from "./jobs.js";
import type { FitOptions, FitResult, LeastSquaresProblem } from "./least-squares.js";
import type { CompositeProblem } from "./minimize-composite.js";

/** For a problem of any kind. */
export async function solveAsync(problem: object, options: CommonOptions): Promise<Result> {
  const relay = new Relay();
  const relayed = replaceCallbacks(problem, (given, site) =>
    typeof given === "function" && !site.isCompiled ? relay.standIn(site, given as Callback) : undefined,
  );
  return new AsyncDriver(options).drive(converse(jobFor(relayed, options), relay));
}

/** `minimize` and `minimizeComposite` for callbacks that may return promises. It takes the same steps, and lets the event loop turn. */
export function minimizeAsync(
  problem: AsyncProblem | SumProblem | CompositeProblem,
  options: Options = {},
): Promise<Result> {
  return solveAsync(problem, options);
}

/** `leastSquares` for callbacks that may return promises. */
export function leastSquaresAsync(problem: LeastSquaresProblem, options: FitOptions = {}): Promise<FitResult> {
  return solveAsync(problem, options) as Promise<FitResult>;
}
