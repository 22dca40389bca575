import { appendFileSync, writeFileSync } from "node:fs";
import { Command, Option } from "commander";
import { ThalwegError } from "../error.js";
import {
  type CaseReport,
  casesOf,
  type Plan,
  PROBLEMS,
  type ProblemName,
  runCase,
  type StudiedMethod,
} from "./experiment.js";
import { pageOf } from "./experiment-page.js";
import { formatReports } from "./experiment-table.js";
import { backendOption, loadBackend, sizeList, threadsOption, wholeNumber } from "./flags.js";

interface Flags {
  problem?: ProblemName[];
  method?: StudiedMethod[];
  sizes?: number[];
  simplexSizes: number[];
  starts: number;
  seed: number;
  backend: string;
  threads?: number;
  callbacks?: true;
  sweep?: true;
  scheme?: "forward" | "central";
  exactHessian?: true;
  json?: true;
  html?: string | true;
}

async function planOf(flags: Flags): Promise<Plan> {
  const { sweep, scheme = "central", exactHessian = false } = flags;
  return {
    problems: flags.problem ?? (Object.keys(PROBLEMS) as ProblemName[]),
    methods: flags.method ?? (sweep ? ["newton"] : ["newton", "nelder-mead"]),
    sizes: {
      newton: flags.sizes ?? (sweep ? [1e3] : [1e3, 1e4, 1e5]),
      "nelder-mead": flags.simplexSizes,
    },
    randomStarts: flags.starts,
    seed: flags.seed,
    backend: await loadBackend(flags.backend, flags.threads),
    compiled: !flags.callbacks,
    traces: flags.html !== undefined,
    sweep: sweep && { scheme, exactHessian },
  };
}

/** One line that rewrites itself, and only on a terminal. */
function showProgress(text: string): void {
  const { stderr } = process;
  if (stderr.isTTY) stderr.write(`\r\x1b[K${text.slice(0, (stderr.columns || 80) - 1)}`);
}

async function experiment(flags: Flags): Promise<void> {
  const plan = await planOf(flags);
  const cases = casesOf(plan);
  // A size that a problem cannot take should fail now, not after the other cases have run.
  for (const { problem, n } of cases) PROBLEMS[problem](n, { compiled: false });

  const page = flags.html === true ? "experiment.html" : flags.html;
  if (page !== undefined) checkWritable(page);

  const runsPerCase = plan.randomStarts + 1;
  let reports: CaseReport[];
  try {
    reports = cases.map((studied, index) =>
      runCase(studied, plan, (start) => {
        const count = `${index * runsPerCase + start + 1}/${cases.length * runsPerCase}`;
        showProgress(`[${count}] ${studied.method} on ${studied.problem}, n = ${studied.n}`);
      }),
    );
  } finally {
    showProgress("");
  }
  const { backend, seed } = flags;
  const summaries = reports.map(({ reference: _, ...report }) => report);
  console.log(flags.json ? JSON.stringify({ backend, seed, cases: summaries }, null, 2) : formatReports(reports));
  if (!page) return;
  const setting = `Backend ${backend}, ${plan.compiled ? "compiled formulas" : "JavaScript callbacks"}, Node ${process.version}. Each case runs from its reference start, and from ${plan.randomStarts} random ones with seed ${seed}.`;
  writeFileSync(page, pageOf(reports, setting));
  console.error(`Wrote ${page}`);
}

/** Appending nothing tries the path, and leaves an older page whole. */
function checkWritable(file: string): void {
  try {
    appendFileSync(file, "");
  } catch (cause) {
    throw new ThalwegError(
      "--html",
      `cannot write ${file} (${(cause as NodeJS.ErrnoException).code}). Check the path.`,
      { cause },
    );
  }
}

export const experimentCommand = new Command("experiment")
  .description("run modified Newton and Nelder–Mead on three scalable problems")
  .addOption(new Option("--problem <names...>", "problems to run (default: all)").choices(Object.keys(PROBLEMS)))
  .addOption(new Option("--method <names...>", "methods to run (default: both)").choices(["newton", "nelder-mead"]))
  .option("--sizes <list>", "Newton's sizes (default: 1e3,1e4,1e5, or 1e3 in a sweep)", sizeList)
  .option("--simplex-sizes <list>", "Nelder–Mead's sizes", sizeList, [10, 26, 50])
  .option("--starts <count>", "random starts beside the reference one", (text) => wholeNumber(text), 10)
  .option("--seed <number>", "seed of the random starts", (text) => wholeNumber(text), 1)
  .addOption(backendOption())
  .addOption(threadsOption())
  .option("--callbacks", "use JavaScript callbacks instead of compiled formulas")
  .option("--sweep", "use finite differences with h = 1e-2 … 1e-12, fixed and scaled by |x|")
  .addOption(
    new Option("--scheme <name>", "the sweep's formula (default: central)")
      .choices(["forward", "central"])
      .implies({ sweep: true }),
  )
  .addOption(new Option("--exact-hessian", "sweep the gradient's step only").implies({ sweep: true }))
  .option("--json", "print every run as JSON")
  .option("--html [file]", "also write the tables and figures as one page (default: experiment.html)")
  .action(experiment);
