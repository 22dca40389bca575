// `npm run bench:suite -- FILE [METHOD]` scores a JSON array of models, each with a `name`, its `best`
// known value and optionally the results of `peers`, from compiled formulas and from their values alone.
import { resolve } from "node:path";
import { type MethodName, minimize, type Options, type Problem, ThalwegError } from "thalweg";
import { compile, type Model } from "thalweg/model";
import { readJsonFile } from "../src/cli/json-file.js";
import { printTable } from "./harness.js";

interface Score {
  solved: boolean;
  evals: number;
  converged?: boolean;
}

interface Entry extends Model {
  name: string;
  best: number;
  peers?: Record<string, Score>;
}

const [file, method] = process.argv.slice(2);

function readEntries(): Entry[] {
  if (!file) throw new ThalwegError("FILE", "is missing. Run npm run bench:suite -- FILE [METHOD].");
  const entries = readJsonFile(resolve(process.env.INIT_CWD ?? ".", file));
  if (Array.isArray(entries) && entries.every((entry) => typeof entry?.best === "number")) return entries;
  throw new ThalwegError(file, "must be an array of models, each with a number `best`.");
}

function score(problem: Problem, best: number): Score {
  const { f, converged, evaluations } = minimize(problem, { method: method as MethodName | undefined } as Options);
  return { solved: f <= best + 1e-5 * Math.max(1, Math.abs(best)), evals: evaluations.objective, converged };
}

function report(entries: Entry[]): void {
  const results = entries.map((entry): Record<string, Score> => {
    const compiled = compile(entry);
    const { x0, objective, lower, upper, constraints } = compiled;
    const values = { x0, objective, lower, upper, constraints };
    return {
      "thalweg, compiled": score(compiled, entry.best),
      "thalweg, values alone": score(values, entry.best),
      ...entry.peers,
    };
  });
  const rows = [...new Set(results.flatMap(Object.keys))].map((solver) => {
    const scores = results.flatMap((result) => result[solver] ?? []);
    const solved = scores.filter((each) => each.solved);
    const evaluations = solved.map((each) => each.evals).sort((a, b) => a - b);
    const missed = entries.filter((_, k) => results[k][solver]?.solved === false).map((entry) => entry.name);
    const converged = scores[0].converged === undefined ? "" : solved.filter((each) => each.converged).length;
    return [
      solver,
      `${solved.length}/${scores.length}`,
      converged,
      evaluations[evaluations.length >> 1] ?? "",
      missed.length > 5 ? "…" : missed.join(" "),
    ];
  });
  printTable(
    "Solved means within 1e-5·max(1, |best|) of the best known value.",
    ["", "solved", "and converged", "median values", "missed"],
    rows,
  );
}

try {
  report(readEntries());
} catch (error) {
  if (!(error instanceof ThalwegError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
