import { type Constraint, minimize, type Options, type Problem, ThalwegError } from "thalweg";
import { compile, type Model } from "thalweg/model";
import { figure, median, printTable, verdict } from "../harness.js";
import { runPython } from "../peers/scipy.js";

interface Score {
  solved: boolean;
  evals: number;
  converged?: boolean;
}

export interface ModelEntry extends Model {
  name: string;
  best: number;
  peers?: Record<string, Score>;
}

const withoutDerivatives = ({ lower, upper, ...constraint }: Constraint): Constraint =>
  "value" in constraint
    ? { lower, upper, value: constraint.value }
    : { lower, upper, size: constraint.size, values: constraint.values };

export function valuesAlone({ x0, objective, lower, upper, constraints }: Problem): Problem {
  return { x0, objective, lower, upper, constraints: constraints?.map(withoutDerivatives) };
}

export const isSolved = (f: number, best: number): boolean => f <= best + 1e-5 * Math.max(1, Math.abs(best));

/** Undefined if the method does not accept the problem. */
function score(problem: Problem, best: number, options: Options): Score | undefined {
  try {
    const { f, violation = 0, converged, evaluations } = minimize(problem, options);
    const solved = violation <= 1e-6 && isSolved(f, best);
    return { solved, evals: evaluations.objective, converged };
  } catch (error) {
    if (error instanceof ThalwegError && !error.field.startsWith("options")) return undefined;
    throw error;
  }
}

/** Both sides get exact derivatives, prepared off the clock. Only problems that both solve count. */
function compareWithSlsqp(entries: ModelEntry[], options: Options): void {
  const theirs = runPython<[ms: number, solved: boolean][]>("slsqp.py", "sympy", entries);
  if (!theirs) {
    console.log("SLSQP is not timed. It needs python3-scipy and python3-sympy.");
    return;
  }
  const common = entries.flatMap((entry, k) => {
    const problem = compile(entry);
    return theirs[k][1] && score(problem, entry.best, options)?.solved
      ? [{ problem, theirs: theirs[k][0], ours: Infinity }]
      : [];
  });
  for (let round = 0; round < 30; round++) {
    for (const each of common) {
      const start = performance.now();
      minimize(each.problem, options);
      each.ours = Math.min(each.ours, performance.now() - start);
    }
  }
  const ratio = median(common.map((each) => each.theirs / each.ours));
  const times = (["ours", "theirs"] as const).map((side) => figure(median(common.map((each) => each[side]))));
  printTable(
    `Medians over the ${common.length} problems that both solve, warm`,
    ["thalweg, ms", "SciPy's SLSQP, ms", "ratio", "target"],
    [[...times, `${figure(ratio)}×`, `3× ${verdict(ratio >= 3)}`]],
  );
}

export function reportModels(entries: ModelEntry[], method: string | undefined): void {
  const results = entries.map((entry): Record<string, Score | undefined> => {
    const compiled = compile(entry);
    return {
      "thalweg, compiled": score(compiled, entry.best, { method } as Options),
      "thalweg, values alone": score(valuesAlone(compiled), entry.best, { method } as Options),
      ...entry.peers,
    };
  });
  const rows = [...new Set(results.flatMap(Object.keys))].map((solver) => {
    const scores = results.flatMap((result) => result[solver] ?? []);
    const solved = scores.filter((each) => each.solved);
    const missed = entries.filter((_, k) => results[k][solver]?.solved === false).map((entry) => entry.name);
    const converged = scores[0]?.converged === undefined ? "" : solved.filter((each) => each.converged).length;
    return [
      solver,
      `${solved.length}/${scores.length}`,
      converged,
      median(solved.map((each) => each.evals)) ?? "",
      missed.length > 6 ? "…" : missed.join(" "),
    ];
  });
  printTable(
    "Solved means within 1e-5·max(1, |best|) of the best known value, with no constraint broken by over 1e-6.",
    ["", "solved", "and converged", "median values", "missed"],
    rows,
  );
  if (entries.every((entry) => entry.constraints?.length)) compareWithSlsqp(entries, { method } as Options);
}
