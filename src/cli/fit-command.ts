import { writeFileSync } from "node:fs";
import { Command, Option } from "commander";
import { type FitDataOptions, readFitData } from "../formats/index.js";
import { curveFit, ThalwegError } from "../index.js";
import { compileCurve } from "../model/index.js";
import { fitPlot } from "../report/fit-plot.js";
import { oneLine } from "../report/text.js";
import { summarizeFit } from "./fit-summary.js";
import { assignments, backendOption, decimal, loadBackend, wholeNumber } from "./flags.js";
import { readTextFile } from "./text-file.js";

interface Flags extends FitDataOptions {
  start?: Record<string, number>;
  lower?: Record<string, number>;
  upper?: Record<string, number>;
  fix?: Record<string, number>;
  absoluteSigma?: true;
  maxIterations?: number;
  maxTimeMs?: number;
  backend: string;
  plot?: string;
  json?: true;
}

/** The user typed flags and a path, and knows nothing of the library's fields. */
function inUsersWords(error: ThalwegError, file: string): ThalwegError {
  const words = new Map(
    Object.entries({
      table: file,
      model: "the formula",
      x0: "--start",
      lower: "--lower",
      upper: "--upper",
      fixed: "--fix",
      sigma: "--sigma",
    }),
  );
  const [head, ...path] = error.field.replace(/^options\./, "").split(".");
  const complaint = error.message.slice(error.field.length + 1).replace("the option decimal", "--decimal");
  const field = words.has(head) ? [words.get(head), ...path].join(" ") : error.field;
  return new ThalwegError(oneLine(field), complaint.split("\n").map(oneLine).join("\n"), { cause: error });
}

function writePlot(file: string, svg: string): void {
  try {
    writeFileSync(file, svg);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new ThalwegError("--plot", `cannot write ${file} (${code}). Check the path.`, { cause });
  }
}

async function fitFile(file: string, equation: string, flags: Flags): Promise<void> {
  const { start, lower, upper, fix, sigma, decimal, backend, plot, json, ...options } = flags;
  // This also keeps a slip of the keyboard from writing over the data.
  if (plot !== undefined && !/\.svg$/i.test(plot))
    throw new ThalwegError("--plot", "writes SVG. End its name in .svg.");
  if (options.absoluteSigma && sigma === undefined)
    throw new ThalwegError("--absolute-sigma", "needs --sigma. Name the column of standard deviations.");
  const text = readTextFile(file, () => true);
  const data = readFitData(text, equation, { sigma, decimal });
  for (const warning of data.warnings) console.error(`warning: ${oneLine(warning)}`);
  const { formula, inputs, t, y, labels, dropped } = data;
  const model = compileCurve(formula, { inputs });
  const fit = curveFit<number | number[]>(
    { model, t, y, sigma: data.sigma, x0: start, lower, upper, fixed: fix },
    { ...options, backend: await loadBackend(backend) },
  );
  const facts = { columns: labels, rows: y.length, dropped, warnings: data.warnings };
  console.log(
    json
      ? JSON.stringify({ ...fit, residuals: undefined, omitted: undefined, ...facts }, (_, value) =>
          value instanceof Float64Array ? [...value] : value,
        )
      : summarizeFit(fit, data, Object.keys(fix ?? {})),
  );
  if (plot) writePlot(plot, fitPlot(fit, data, { title: equation, xLabel: labels.t[0], yLabel: labels.y }));
  if (!fit.converged) process.exitCode = 2;
}

export const fitCommand = new Command("fit")
  .description("fit a formula to the columns of a CSV file; the exit code is 2 if the fit does not converge")
  .argument("<file>", "a table with a row of headers, separated by commas, semicolons or tabs")
  .argument("<formula>", 'such as "y = a * exp(-t / tau) + c"; names that are not headers are the parameters')
  .option("--start <name=value,…>", "starts for some parameters (default: found from the data)", assignments)
  .option("--lower <name=value,…>", "lower bounds", assignments)
  .option("--upper <name=value,…>", "upper bounds", assignments)
  .option("--fix <name=value,…>", "parameters to hold at these values", assignments)
  .option("--sigma <column>", "the column that holds the standard deviation of each y")
  .option("--absolute-sigma", "take the errors from --sigma alone, and not from the scatter")
  .addOption(new Option("--decimal <mark>", "the decimal mark, if the file leaves a doubt").choices(["point", "comma"]))
  .option("--max-iterations <count>", "a limit on iterations", (text) => wholeNumber(text))
  .option("--max-time-ms <number>", "a limit on time", decimal)
  .addOption(backendOption())
  .option("--plot <file.svg>", "draw the data, the curve, its band and the residuals")
  .option("--json", "print the result as JSON")
  .action((file: string, equation: string, flags: Flags) =>
    fitFile(file, equation, flags).catch((error: unknown) => {
      throw error instanceof ThalwegError && error.field !== file ? inUsersWords(error, file) : error;
    }),
  );
