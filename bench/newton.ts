import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { type Backend, minimize } from "thalweg";
import { extendedRosenbrock } from "thalweg/catalog";
import { jsBackend } from "thalweg/js";
import {
  bestMs,
  compare,
  contender,
  expectWithin,
  figure,
  largestDifference,
  printTable,
  ROUNDS,
  verdict,
} from "./harness.js";
import { fmin } from "./peers/fmin.js";
import { native } from "./peers/scipy.js";
import { tridiagonalNewton } from "./peers/textbook.js";

function check(x: ArrayLike<number>): void {
  expectWithin(
    "The minimizer",
    largestDifference(x, () => 1),
    1e-5,
  );
}

/** The value and gradient in one pass over plain arrays, which is what suits fmin. */
function rosenbrockForFmin(x: number[], g: number[]): number {
  let sum = 0;
  for (let i = 0; i < x.length; i += 2) {
    const valley = x[i] * x[i] - x[i + 1];
    const offset = x[i] - 1;
    sum += 100 * valley * valley + offset * offset;
    g[i] = 200 * x[i] * valley + offset;
    g[i + 1] = -100 * valley;
  }
  return sum / 2;
}

export function newton(): void {
  const problem = extendedRosenbrock(1e5, { compiled: false });
  const start = Array.from(problem.x0);
  const solve = (backend?: Backend) => () =>
    minimize(problem, { method: "newton", gradientTolerance: 1e-6, backend }).x;
  compare("Extended Rosenbrock, n = 1e5, JavaScript callbacks", contender("Wasm Newton", solve(), check), [
    contender("JavaScript backend", solve(jsBackend), check),
    contender("textbook JavaScript Newton", tridiagonalNewton(problem), check),
    contender("fmin conjugate gradient", () => fmin.conjugateGradient(rosenbrockForFmin, start).x, check, 4),
    native("NumPy + LAPACK Newton", { task: "newton", inputs: [problem.x0], check, target: 2.5 }),
    native("SciPy L-BFGS-B", { task: "lbfgsb", inputs: [problem.x0], check }),
  ]);
}

export function lbfgs(): void {
  const { x0, objective, gradient } = extendedRosenbrock(1e5, { compiled: false });
  const start = Array.from(x0);
  const solve = (backend?: Backend, memory?: number) => () =>
    minimize({ x0, objective, gradient }, { method: "lbfgs", gradientTolerance: 1e-6, backend, memory }).x;
  compare("Extended Rosenbrock, n = 1e5, gradients only", contender("Wasm L-BFGS", solve(), check), [
    contender("JavaScript backend", solve(jsBackend), check),
    contender("with memory: 5", solve(undefined, 5), check),
    contender("fmin conjugate gradient", () => fmin.conjugateGradient(rosenbrockForFmin, start).x, check, 2),
    native("SciPy L-BFGS-B", { task: "lbfgsb", inputs: [x0], check, target: 5 }),
  ]);

  const bandwidths = [1, 24, 128].map((mebibytes) => {
    const bytes = Buffer.alloc(mebibytes * 2 ** 20, 1);
    return [`${mebibytes} MiB`, figure(bytes.length / 1e6 / bestMs(() => bytes.indexOf(0), 10 * ROUNDS))];
  });
  printTable("How fast native code reads memory; that run holds 24 MiB", ["", "GB/s"], bandwidths);

  const small = { x0: [-1.2, 1], objective: (x: Float64Array) => 100 * (x[1] - x[0] * x[0]) ** 2 + (1 - x[0]) ** 2 };
  const { measure } = contender("", () => minimize(small).x, check);
  const microseconds = 1000 * Math.min(...Array.from({ length: ROUNDS }, measure));
  printTable(
    "A default solve of two variables, from values",
    ["", "µs", "target"],
    [["Rosenbrock", figure(microseconds), `100 µs ${verdict(microseconds < 100)}`]],
  );
}

export function scaling(): void {
  const script = fileURLToPath(new URL("one-size.js", import.meta.url));
  const measure = (n: number): { ms: number; megabytes: number } =>
    JSON.parse(execFileSync(process.execPath, [script, String(n)], { encoding: "utf8" }));
  const rounds = Array.from({ length: ROUNDS }, () => [measure(1e5), measure(1e6)]);
  const [small, large] = [0, 1].map((k) => rounds.map((round) => round[k]).sort((a, b) => a.ms - b.ms)[0]);
  const huge = measure(1e7);
  const isMet = large.ms <= 15 * small.ms && large.megabytes < 350;
  const row = (name: string, { ms, megabytes }: typeof small, target = ""): string[] => [
    name,
    figure(ms),
    `${figure(ms / small.ms)}×`,
    megabytes.toFixed(0),
    target,
  ];
  printTable(
    "Newton on extended Rosenbrock, each size in its own process",
    ["n", "ms", "time / first", "peak MB", "target"],
    [row("1e5", small), row("1e6", large, `15×, 350 MB ${verdict(isMet)}`), row("1e7", huge)],
  );
}
