import { ThalwegError } from "../error.js";
import { checkObject, refuse } from "../problem/rules.js";
import type { Result, TraceEntry } from "../run/types.js";

/** One result, several that are named by their methods, or results by name. */
export type Runs = Result | readonly Result[] | Readonly<Record<string, Result>>;

const isResult = (value: unknown): value is Result =>
  typeof (value as Result | undefined)?.status === "string" && "evaluations" in (value as object);

export function checkResult(value: unknown, field: string): asserts value is Result {
  if (!isResult(value)) refuse(field, "the result of a run", value);
}

export function named(runs: Runs): [string, Result][] {
  if (isResult(runs)) return [[runs.method, runs]];
  if (!Array.isArray(runs)) checkObject(runs, "runs");
  return Object.entries(runs).map(([key, result]) => {
    checkResult(result, `runs[${key}]`);
    return [Array.isArray(runs) ? result.method : key, result];
  });
}

export function traceOf({ trace }: Result): TraceEntry[] {
  if (!trace) throw new ThalwegError("result.trace", "is missing. Solve with the option trace: true.");
  return trace;
}
