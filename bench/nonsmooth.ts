import { minimize, type Options, type SimplexQPOptions, solveSimplexQP } from "thalweg";
import { denoising, nonsmoothProblem, nonsmoothProblemNames, testImage } from "thalweg/catalog";
import { jsBackend } from "thalweg/js";
import { Random } from "../src/run/random.js";
import { compare, contender, expectWithin, figure, largestDifference, printTable, verdict } from "./harness.js";
import { NONOPT_SUITE } from "./peers/nonopt.js";
import { totalVariationBound } from "./peers/total-variation.js";
import { randomQp } from "./random-qp.js";

function suite(options: Options) {
  const runs = nonsmoothProblemNames.map((name) => {
    const problem = nonsmoothProblem(name, 1000);
    const result = minimize(problem, options);
    const error = (problem.objective(result.x) - problem.minimum) / Math.max(1, Math.abs(problem.minimum));
    return { name, error, ...result };
  });
  const total = (part: (run: (typeof runs)[number]) => number): number => runs.reduce((sum, run) => sum + part(run), 0);
  return {
    runs,
    solved: total((run) => Number(run.error <= 1e-3)),
    seconds: total((run) => run.timeMs) / 1000,
    objective: total((run) => run.evaluations.objective),
    gradient: total((run) => run.evaluations.gradient),
  };
}

export function structured(): void {
  const runs = nonsmoothProblemNames.map((name) => {
    const start = performance.now();
    const problem = nonsmoothProblem(name, 1000, { compiled: true });
    const { x, method, status } = minimize(problem);
    const ms = performance.now() - start;
    const error =
      (nonsmoothProblem(name, 1000).objective(x) - problem.minimum) / Math.max(1, Math.abs(problem.minimum));
    const target = /_(6|17|19|20|22|24)$/.test(name) ? `1e-6 in 2 s ${verdict(error <= 1e-6 && ms < 2000)}` : "";
    return { error, row: [name, method, status, error.toExponential(1), ms.toFixed(0), target] };
  });
  const solved = runs.filter(({ error }) => error <= 1e-3).length;
  printTable(
    `Nonsmooth suite, n = 1000, as formulas; one run each, compiling included. ${solved} solved: 18 ${verdict(solved >= 18)}`,
    ["", "method", "status", "error", "ms", "target"],
    runs.map(({ row }) => row),
  );
}

export function nonsmooth(): void {
  const speed = suite({});
  const accuracy = suite({ method: "bundle", priority: "accuracy" });
  printTable(
    "Nonsmooth suite, n = 1000, JavaScript callbacks",
    ["", "status", "error", "ms", "values", "gradients", "error at accuracy"],
    speed.runs.map(({ name, status, error, timeMs, evaluations }, k) => [
      name,
      status,
      error.toExponential(1),
      timeMs.toFixed(0),
      evaluations.objective,
      evaluations.gradient,
      accuracy.runs[k].error.toExponential(1),
    ]),
  );
  const row = (name: string, { solved, objective, gradient }: typeof NONOPT_SUITE, seconds = "", target = "") => [
    name,
    solved,
    objective,
    gradient,
    seconds,
    target,
  ];
  const isMet = speed.solved >= 17 && speed.objective + speed.gradient <= 120_000;
  printTable(
    "Totals. Solved means an error of 1e-3 or less.",
    ["", "solved", "values", "gradients", "s", "target"],
    [
      row("default", speed, figure(speed.seconds), `17 in 120,000 calls ${verdict(isMet)}`),
      row("accuracy", accuracy, figure(accuracy.seconds), `17 ${verdict(accuracy.solved >= 17)}`),
      row("NonOpt, recorded", NONOPT_SUITE),
    ],
  );
}

export function qp(): void {
  for (const n of [200, 500]) {
    const m = 2 * n;
    for (const active of [0, n / 2, n]) {
      const { problem, direction } = randomQp(new Random(1), n, m, active);
      const check = (d: Float64Array): void =>
        expectWithin(
          "The direction",
          largestDifference(d, (i) => direction[i]),
          1e-4,
        );
      const solver = (name: string, options: SimplexQPOptions, target?: number) =>
        contender(name, () => solveSimplexQP(problem, options).direction, check, target);
      compare(`Bundle subproblem, n = ${n}, m = ${m}, ${active} bounds active`, solver("Wasm active set", {}), [
        solver("Wasm interior point", { method: "interior-point" }),
        solver("JavaScript backend, active set", { backend: jsBackend }, 3),
      ]);
    }
  }
}

export function denoise(): void {
  const image = testImage(807, 605);
  const squaredError = (x: Float64Array): number => image.clean.reduce((sum, grey, i) => sum + (x[i] - grey) ** 2, 0);
  const rows = (["absolute", "logarithmic", "fractional", "hard-threshold"] as const).map((regularizer) => {
    const { x, f, timeMs } = minimize(denoising(image, { regularizer }));
    const megabytes = process.memoryUsage.rss() / 1e6;
    const kept = squaredError(x) / squaredError(image.pixels);
    expectWithin("The denoised image", kept, 0.5);
    const gap = regularizer === "absolute" ? (f / totalVariationBound(image, 64, 600) - 1).toExponential(1) : "";
    const isMet = timeMs < 30_000 && megabytes < 1000;
    return [
      regularizer,
      figure(timeMs / 1000),
      megabytes.toFixed(0),
      figure(kept),
      gap,
      `30 s, 1 GB ${verdict(isMet)}`,
    ];
  });
  printTable(
    "Denoising a 605 × 807 image",
    ["", "s", "MB", "squared error kept", "f above a dual bound", "target"],
    rows,
  );
}
