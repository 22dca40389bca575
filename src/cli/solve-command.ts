import { Command } from "commander";
import { minimize, type Options, type Result } from "../index.js";
import { compile, type Model } from "../model/index.js";
import { checkObject } from "../problem/rules.js";
import { backendOption, decimal, loadBackend, wholeNumber } from "./flags.js";
import { readJsonFile } from "./json-file.js";

/** Entries of x shown without --json. */
const SHOWN = 10;
const STORED_OPTIONS = [
  "method",
  "gradientTolerance",
  "constraintTolerance",
  "targetValue",
  "maxIterations",
  "maxEvaluations",
  "maxTimeMs",
];

function summary({ status, message, method, f, violation, x, iterations, timeMs }: Result): string {
  const rest = x.length > SHOWN ? `, … (${x.length} in all; --json prints them)` : "";
  const lines = {
    status,
    method,
    f,
    ...(violation !== undefined && { violation }),
    x: `[${x.slice(0, SHOWN).join(", ")}${rest}]`,
    iterations,
    time: `${timeMs.toFixed(1)} ms`,
  };
  return [...Object.entries(lines).map(([name, value]) => name.padEnd(12) + value), "", message].join("\n");
}

async function solve(file: string, { json, backend, ...options }: { json?: true; backend: string }): Promise<void> {
  const model = readJsonFile(file);
  checkObject(model, "model");
  // A file has no second argument, so it may hold options beside the model. Flags go before them.
  const stored = Object.fromEntries(STORED_OPTIONS.map((key) => [key, model[key]]));
  const problem = compile({
    ...model,
    ...Object.fromEntries(STORED_OPTIONS.map((key) => [key, undefined])),
    options: undefined,
  } as unknown as Model);
  const result = minimize(problem, {
    ...stored,
    ...(model.options as object),
    ...options,
    backend: await loadBackend(backend),
  } as Options);
  console.log(
    json ? JSON.stringify(result, (_, value) => (value instanceof Float64Array ? [...value] : value)) : summary(result),
  );
  if (!result.converged) process.exitCode = 2;
}

export const solveCommand = new Command("solve")
  .description("minimize the model in a JSON file; the exit code is 2 if the run does not converge")
  .argument("<model.json>", "x0, objective, and optionally lower, upper, constraints, scale and data")
  .option("--method <name>", "the method (default: chosen from the model)")
  .option("--gradient-tolerance <number>", "an absolute bound on the gradient's max norm", decimal)
  .option("--max-iterations <count>", "a limit on iterations", (text) => wholeNumber(text))
  .option("--max-evaluations <count>", "a limit on evaluations", (text) => wholeNumber(text, 1))
  .option("--max-time-ms <number>", "a limit on time", decimal)
  .option("--seed <number>", "the seed of any random choices", (text) => wholeNumber(text))
  .addOption(backendOption())
  .option("--json", "print the whole result as JSON")
  .action(solve);
