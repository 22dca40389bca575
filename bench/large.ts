// Large sparse problems beside Ipopt, and the sparse factorization beside CHOLMOD.

import { minimize } from "thalweg";
import { factorSparse, solveSparse } from "thalweg/linalg";
import { compile, type Model } from "thalweg/model";
import { bestMs, expectWithin, figure, largestDifference, printTable, ROUNDS } from "./harness.js";
import { runPython } from "./peers/scipy.js";

const filled = (length: number, entry: (i: number) => number): number[] => Array.from({ length }, (_, i) => entry(i));

/** Steers a Van der Pol oscillator to rest, by the trapezoidal rule. Each node has a speed, a position and a force. */
function oscillator(steps: number): Model {
  const [speed, position, force] = [0, 1, 2].map((k) => (i: string) => `x[3 * (${i}) + ${k}]`);
  const push = (i: string): string => `(1 - ${position(i)}^2) * ${speed(i)} - ${position(i)} + ${force(i)}`;
  const trapezoid = (state: typeof push, rate: typeof push) => ({
    over: [0, steps] as [number, number],
    expr: `i => ${state("i + 1")} - ${state("i")} == h / 2 * (${rate("i")} + ${rate("i + 1")})`,
  });
  const n = 3 * (steps + 1);
  return {
    x0: filled(n, (j) => Number(j === 1)),
    lower: filled(n, (j) => (j < 2 ? j : [-0.25, -Infinity, -0.75][j % 3])),
    upper: filled(n, (j) => (j < 2 ? j : [Infinity, Infinity, 1][j % 3])),
    data: { h: 10 / steps },
    objective: "h * sum(0, n, j => x[j]^2)",
    constraints: [trapezoid(speed, push), trapezoid(position, speed)],
  };
}

/** A film of least area, held at the edge of a square and stretched over a dome. */
function film(side: number): Model {
  const isEdge = (j: number): boolean => [j % side, Math.floor(j / side)].some((k) => k === 0 || k === side - 1);
  const offset = (k: number): number => k / (side - 1) - 0.5;
  const dome = (j: number): number => 0.3 - 3 * (offset(j % side) ** 2 + offset(Math.floor(j / side)) ** 2);
  const rise = (step: string): string => `(x[r*m + c + ${step}] - x[r*m + c])^2`;
  return {
    x0: filled(side * side, (j) => (isEdge(j) ? 0 : Math.max(dome(j), 0))),
    lower: filled(side * side, (j) => (isEdge(j) ? 0 : dome(j))),
    upper: filled(side * side, (j) => (isEdge(j) ? 0 : Infinity)),
    data: { m: side, h: 1 / (side - 1) },
    objective: `h * sum(0, m - 1, r => sum(0, m - 1, c => sqrt(h^2 + ${rise("1")} + ${rise("m")})))`,
  };
}

/** A smooth curve follows a wavy target, with each pair of its points inside a disc. */
export const discs = (n: number): Model => ({
  x0: filled(n, () => 0),
  objective: "sum(0, n, i => (x[i] - 1 - sin(i) / 2)^2) + sum(0, n - 1, i => (x[i+1] - x[i])^2)",
  constraints: [{ over: [0, "n / 2"], expr: "i => x[2*i]^2 + x[2*i + 1]^2", upper: 2 }],
});

/** Traffic crosses a ring of one-way streets, each of which slows as it fills. Node i sends to i + 1 and to i + side. */
function traffic(side: number): Model {
  const nodes = side * side;
  const balance = "x[2*i] + x[2*i + 1] - x[2 * ((i + k - 1) % k)] - x[2 * ((i + k - m) % k) + 1]";
  return {
    x0: filled(2 * nodes, () => 1),
    lower: 0,
    data: { m: side, k: nodes },
    objective: "sum(0, n, e => (2 + sin(e * e)) * (x[e] + 0.03 * x[e]^5))",
    constraints: [{ over: [1, nodes], expr: `i => ${balance} == sin(i) + cos(2 * pi * i / k) / 10` }],
  };
}

const PROBLEMS = [
  { name: "oscillator", make: oscillator, sizes: [1000, 20_000] },
  { name: "film", make: film, sizes: [50, 200] },
  { name: "discs", make: discs, sizes: [2000, 100_000] },
  { name: "traffic", make: traffic, sizes: [30, 150] },
];

interface IpoptRun {
  ms: number;
  f: number;
  iterations: number;
}

export function large(): void {
  const rows = PROBLEMS.flatMap(({ name, make, sizes }) =>
    sizes.map((size) => {
      const model = make(size);
      let result = minimize(compile(model));
      const ms = bestMs(() => (result = minimize(compile(model))), 2);
      expectWithin(`The violation of ${name}`, result.converged ? (result.violation ?? 0) : NaN, 1e-8);
      const bounds = { x0: model.x0, lower: model.lower, upper: model.upper };
      const peer = runPython<IpoptRun>("ipopt.py", "casadi", { name, size, ...bounds });
      if (peer) expectWithin(`The minimum of ${name}`, Math.abs(result.f / peer.f - 1), 1e-4);
      const theirs = peer ? [peer.iterations, `${figure(peer.ms / ms)}×`] : ["", ""];
      return [name, result.x.length, result.method, figure(ms), result.iterations, ...theirs];
    }),
  );
  printTable("Compiling and solving", ["", "n", "method", "ms", "iterations", "Ipopt's", "its time / ours"], rows);
}

type Entries = Record<"rows" | "cols" | "values", number[]> & { size: number };

/** A lower triangle in typed arrays, with the sums of the whole matrix's rows. */
export function withSums({ size, rows, cols, values }: Entries) {
  const sums = new Float64Array(size);
  values.forEach((value, k) => {
    sums[rows[k]] += value;
    if (rows[k] !== cols[k]) sums[cols[k]] += value;
  });
  return { size, rows: Int32Array.from(rows), cols: Int32Array.from(cols), values: Float64Array.from(values), sums };
}

/** The lower triangle of the Laplacian on a grid with so many dimensions. */
export function laplacian(side: number, dimensions: number): Entries {
  const size = side ** dimensions;
  const [rows, cols, values] = [filled(size, (i) => i), filled(size, (i) => i), filled(size, () => 2 * dimensions)];
  for (let stride = 1; stride < size; stride *= side) {
    for (let i = 0; i < size; i++) {
      if (Math.floor(i / stride) % side === 0) continue;
      rows.push(i);
      cols.push(i - stride);
      values.push(-1);
    }
  }
  return { size, rows, cols, values };
}

type CholmodRuns = Record<"default" | "amd" | "metis", Record<"analysis" | "numeric" | "fill" | "error", number>>;

/** The analysis is what a whole solve takes beyond a refactorization and its solve. */
export function besideCholmod(name: string, matrix: Entries): string[] {
  const { sums, ...typed } = withSums(matrix);
  const factor = factorSparse(typed);
  const numeric = bestMs(() => factor.refactor(typed.values), 2 * ROUNDS);
  const error = largestDifference(factor.solve(sums), () => 1);
  expectWithin("The solution", error, 1e-6);
  const whole = bestMs(() => solveSparse(typed, sums), 2 * ROUNDS);
  const analysis = whole - numeric - bestMs(() => factor.solve(sums), ROUNDS);
  const ours = [name, figure(analysis), figure(numeric), figure(factor.factorEntries)];
  const peer = runPython<CholmodRuns>("cholmod.py", "sksparse", matrix);
  if (!peer) return [...ours, "", "", ""];
  expectWithin("CHOLMOD's solution", peer.default.error, 1e-6);
  const ratios = [
    peer.default.analysis / analysis,
    Math.min(...Object.values(peer).map((run) => run.numeric)) / numeric,
    Math.min(peer.amd.fill, peer.metis.fill) / factor.factorEntries,
  ];
  return [...ours, ...ratios.map((ratio) => `${ratio.toFixed(2)}×`)];
}

export function factoring(): void {
  printTable(
    "Sparse factorization, and CHOLMOD's figures over ours",
    ["", "analysis, ms", "numeric, ms", "entries", "analysis", "numeric", "entries"],
    [besideCholmod("300 × 300 grid", laplacian(300, 2)), besideCholmod("30 × 30 × 30 grid", laplacian(30, 3))],
  );
}
