import { Command } from "commander";
import { type MpsProgram, readMps } from "../formats/index.js";
import {
  type FitOptions,
  leastSquares,
  minimize,
  type Options,
  type ProgramProgress,
  type Progress,
  type Result,
  solveLP,
  solveQP,
  ThalwegError,
} from "../index.js";
import { compile, type NamedModel, type NamedValue, type ResidualModel } from "../model/index.js";
import { checkObject } from "../problem/rules.js";
import { backendOption, decimal, loadBackend, threadsOption, wholeNumber } from "./flags.js";
import { readJsonFile } from "./json-file.js";
import { ProgressLine } from "./progress-line.js";
import { readTextFile } from "./text-file.js";

/** Entries of x shown without --json. */
const SHOWN = 10;
const SHOWN_NAMES = 40;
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

/** Nested as it is, up to `room.left` numbers. */
function abridged(value: NamedValue, room = { left: SHOWN }): string {
  if (typeof value === "number") {
    room.left--;
    return String(value);
  }
  const shown: string[] = [];
  while (shown.length < value.length && room.left > 0) shown.push(abridged(value[shown.length], room));
  if (shown.length < value.length) shown.push(`… (${value.length} in all)`);
  return `[${shown.join(", ")}]`;
}

function namedLines(title: string, values: Record<string, NamedValue> | undefined): string[] {
  if (!values) return [];
  const entries = Object.entries(values);
  const lines = entries.slice(0, SHOWN_NAMES).map(([name, value]) => `  ${name} = ${abridged(value)}`);
  return [
    "",
    title,
    ...lines,
    ...(entries.length > SHOWN_NAMES ? [`  … (${entries.length} in all; --json prints them)`] : []),
  ];
}

function summary(solution: Solution): string {
  const { status, message, method, f, violation, x, iterations, timeMs, columnNames, values, multipliersByName } =
    solution;
  const shown = Array.from(x.subarray(0, SHOWN), (value, j) => (columnNames ? `${columnNames[j]} = ${value}` : value));
  const rest = x.length > SHOWN ? `, … (${x.length} in all; --json prints them)` : "";
  const lines = {
    status,
    method,
    f,
    ...(violation !== undefined && { violation }),
    ...(!values && { x: `[${shown.join(", ")}${rest}]` }),
    iterations,
    time: `${timeMs.toFixed(1)} ms`,
  };
  return [
    ...Object.entries(lines).map(([name, value]) => name.padEnd(12) + value),
    ...namedLines("values", values),
    ...namedLines("multipliers", multipliersByName),
    "",
    message,
  ].join("\n");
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
  const formulas: unknown = {
    ...model,
    ...Object.fromEntries(STORED_OPTIONS.map((key) => [key, undefined])),
    options: undefined,
  };
  const line = new ProgressLine();
  const onIteration = ({ iteration, f, violation }: Progress): void => line.show(iteration, { f, violation });
  const all = { ...stored, ...(model.options as object), ...options, ...(line.isShown && { onIteration }) };
  if (model.residuals === undefined) {
    const problem = compile(formulas as NamedModel);
    return line.during(() => minimize(problem, all as Options));
  }
  const problem = compile(formulas as ResidualModel);
  return line.during(() => leastSquares(problem, all as FitOptions));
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
  .argument(
    "<file>",
    "in JSON: variables or x0, objective or residuals, and optionally constraints, parameters, data and define",
  )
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
