import { Command } from "commander";
import { type MpsProgram, readMps } from "../formats/index.js";
import {
  minimize,
  type Options,
  type ProgramProgress,
  type Progress,
  type Result,
  solveLP,
  solveQP,
  ThalwegError,
} from "../index.js";
import { compile, type Model } from "../model/index.js";
import { checkObject } from "../problem/rules.js";
import { backendOption, decimal, loadBackend, threadsOption, wholeNumber } from "./flags.js";
import { readJsonFile } from "./json-file.js";
import { ProgressLine } from "./progress-line.js";
import { readTextFile } from "./text-file.js";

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

/** Flags that mean nothing for a linear or quadratic program. */
const MODEL_FLAGS = { gradientTolerance: "--gradient-tolerance", maxEvaluations: "--max-evaluations", seed: "--seed" };

type Solution = Result & Partial<Pick<MpsProgram, "columnNames" | "rowNames">>;

/** A file's names must not steer the terminal. */
const printable = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, "\ufffd");

function summary({ status, message, method, f, violation, x, iterations, timeMs, columnNames }: Solution): string {
  const shown = Array.from(x.subarray(0, SHOWN), (value, j) => (columnNames ? `${columnNames[j]} = ${value}` : value));
  const rest = x.length > SHOWN ? `, … (${x.length} in all; --json prints them)` : "";
  const lines = {
    status,
    method,
    f,
    ...(violation !== undefined && { violation }),
    x: `[${shown.join(", ")}${rest}]`,
    iterations,
    time: `${timeMs.toFixed(1)} ms`,
  };
  return [...Object.entries(lines).map(([name, value]) => name.padEnd(12) + value), "", message].join("\n");
}

function isMps(file: string, text: string): boolean {
  if (/\.json(\.gz)?$/i.test(file)) return false;
  return /\.(mps|qps|sif|lp)(\.gz)?$/i.test(file) || /^\s*(\*|NAME\b|ROWS\b|OBJ)/i.test(text);
}

function solveProgram(file: string, text: string, relax: boolean, options: Options): Solution {
  for (const [key, flag] of Object.entries(MODEL_FLAGS))
    if (key in options) throw new ThalwegError(flag, "has no effect on an MPS file. Leave it out.");
  let program: MpsProgram;
  try {
    program = readMps(text, { relax });
  } catch (cause) {
    throw cause instanceof ThalwegError ? new ThalwegError(`${file}:`, cause.message, { cause }) : cause;
  }
  const { Q, columnNames, rowNames, warnings } = program;
  for (const warning of warnings) console.error(printable(`warning: ${warning}`));
  const line = new ProgressLine();
  const watched = {
    ...(options as object),
    onProgress: ({ iterations, error }: ProgramProgress) => line.show(iterations, { error }),
  };
  return {
    ...line.during(() => (Q ? solveQP({ ...program, Q }, watched) : solveLP(program, watched))),
    columnNames,
    rowNames,
  };
}

function solveModel(file: string, text: string, options: Options): Solution {
  const model = readJsonFile(file, text);
  checkObject(model, "model");
  // A file has no second argument, so it may hold options beside the model. Flags go before them.
  const stored = Object.fromEntries(STORED_OPTIONS.map((key) => [key, model[key]]));
  const problem = compile({
    ...model,
    ...Object.fromEntries(STORED_OPTIONS.map((key) => [key, undefined])),
    options: undefined,
  } as unknown as Model);
  const line = new ProgressLine();
  const onIteration = ({ iteration, f, violation }: Progress): void => line.show(iteration, { f, violation });
  const all = { ...stored, ...(model.options as object), ...options, ...(line.isShown && { onIteration }) };
  return line.during(() => minimize(problem, all as Options));
}

async function solve(
  file: string,
  flags: { json?: true; relax?: true; backend: string; threads?: number },
): Promise<void> {
  const { json, relax = false, backend, threads, ...others } = flags;
  const options = { ...others, backend: await loadBackend(backend, threads) };
  const text = readTextFile(file, (old) => isMps(file, old));
  if (relax && !isMps(file, text)) throw new ThalwegError("--relax", "is for MPS files. Leave it out.");
  const result = isMps(file, text) ? solveProgram(file, text, relax, options) : solveModel(file, text, options);
  console.log(
    json
      ? JSON.stringify(result, (_, value) => (value instanceof Float64Array ? [...value] : value))
      : printable(summary(result)),
  );
  if (!result.converged) process.exitCode = 2;
}

export const solveCommand = new Command("solve")
  .description(
    "solve the model in a JSON, MPS or QPS file, gzipped or not; the exit code is 2 if the run does not converge",
  )
  .argument("<file>", "in JSON: x0, objective, and optionally lower, upper, constraints, scale and data")
  .option("--method <name>", "the method (default: chosen from the model)")
  .option("--gradient-tolerance <number>", "an absolute bound on the gradient's max norm", decimal)
  .option("--max-iterations <count>", "a limit on iterations", (text) => wholeNumber(text))
  .option("--max-evaluations <count>", "a limit on evaluations", (text) => wholeNumber(text, 1))
  .option("--max-time-ms <number>", "a limit on time", decimal)
  .option("--seed <number>", "the seed of any random choices", (text) => wholeNumber(text))
  .option("--relax", "read the integer variables of an MPS file as continuous")
  .addOption(backendOption())
  .addOption(threadsOption())
  .option("--json", "print the whole result as JSON")
  .action(solve);
