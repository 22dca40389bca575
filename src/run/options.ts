import type { Backend } from "../kernel/runtime/backend.js";
import { WorkspacePool } from "../kernel/runtime/pool.js";
import { wasmBackend } from "../kernel/runtime/wasm-backend.js";
import { sizeOf } from "../problem/constraint-block.js";
import { callback, checkObject, flag, limit, nonNegative, numberRule, type Rules, rule } from "../problem/rules.js";
import { compositeOf, isPolyhedral } from "../problem/structure.js";
import type { ValidProblem } from "../problem/validate.js";
import type { CommonOptions } from "./types.js";

export const COMMON_RULES: Rules<CommonOptions> = {
  gradientTolerance: nonNegative,
  maxIterations: limit(0),
  maxEvaluations: limit(1),
  maxTimeMs: nonNegative,
  seed: numberRule("a whole number", Number.isSafeInteger),
  signal: rule("an AbortSignal", (value) => typeof (value as AbortSignal | null)?.aborted === "boolean"),
  onIteration: callback,
  concurrency: limit(1),
  trace: flag,
  assist: flag,
  warmStart: checkObject,
  backend: rule(
    '`jsBackend` from "thalweg/js", one from `openThreadedBackend`, or left out for Wasm',
    (value) => value instanceof WorkspacePool,
  ),
};

export function hasOnlyCommon(options: object): boolean {
  return Object.entries(options).every(([key, value]) => value === undefined || key in COMMON_RULES);
}

/** Whether the limit on evaluations is likely to end a run that has only values. */
export function isShortOfValues({ maxEvaluations = Infinity }: CommonOptions, n: number): boolean {
  return maxEvaluations <= 200 * (n + 1);
}

/** The pool behind a validated `backend` option. */
export function poolOf(backend: Backend | undefined): WorkspacePool {
  return backend instanceof WorkspacePool ? backend : wasmBackend;
}

/** A generous guess at the doubles that a run needs: 128 vectors, or some dense matrices if it is small. */
export function roomFor(problem: ValidProblem): number {
  const {
    x0: { length: n },
    constraints = [],
  } = problem;
  const pieces = 2 * (compositeOf(problem)?.size ?? (isPolyhedral(problem) ? 2 * n : 0));
  const m = constraints.reduce((sum, constraint) => sum + sizeOf(constraint), pieces);
  // A full metric, the cuts that it holds, and their subproblem.
  const forKinks = problem.smoothness === "nonsmooth" && n > 100 && n <= 1500 ? Math.min(80 * n * n, 4e7) : 0;
  return m > 0
    ? 512 * (n + m) + Math.min(32 * n * (n + m), 2 ** 21)
    : 128 * n + Math.min(4 * n * n, 2 ** 20) + forKinks;
}
