import { minimize, type Options } from "thalweg";
import { compile } from "thalweg/model";
import { median, printTable } from "../harness.js";
import { runPython } from "../peers/scipy.js";
import { isSolved, type ModelEntry, valuesAlone } from "./models.js";

function evaluationsToSolve(entry: ModelEntry, method: string): number {
  const problem = valuesAlone(compile(entry));
  let [calls, solvedAt] = [0, Infinity];
  const objective = (x: Float64Array): number => {
    const f = problem.objective(x);
    calls++;
    if (isSolved(f, entry.best)) solvedAt = Math.min(solvedAt, calls);
    return f;
  };
  minimize({ ...problem, objective }, { method, maxEvaluations: 500 * (problem.x0.length + 1) } as Options);
  return solvedAt;
}

export function reportDerivativeFree(entries: ModelEntry[], method: string): void {
  const counts = new Map([[method, entries.map((entry) => evaluationsToSolve(entry, method))]]);
  const bobyqa = runPython<(number | null)[]>("bobyqa.py", "nlopt", entries);
  if (bobyqa)
    counts.set(
      "NLopt's BOBYQA",
      bobyqa.map((count) => count ?? Infinity),
    );
  else console.log("BOBYQA is not run. It needs python3-nlopt.");
  const isCommon = (_: number, k: number): boolean => [...counts.values()].every((each) => each[k] < Infinity);
  printTable(
    "Within 500(n + 1) evaluations. The medians count evaluations until a problem is solved.",
    ["", "solved", "median over all", "over those that both solve"],
    [...counts].map(([name, each]) => [
      name,
      `${each.filter(Number.isFinite).length}/${each.length}`,
      median(each),
      median(each.filter(isCommon)),
    ]),
  );
}
