import { minimize, type Problem } from "thalweg";
import { bandedTrigonometric, broydenTridiagonal, type CatalogProblem, extendedRosenbrock } from "thalweg/catalog";
import { jsBackend } from "thalweg/js";
import { factorSparse, solveSparse } from "thalweg/linalg";
import { compile, type Model } from "thalweg/model";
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
import { native } from "./peers/scipy.js";

const SIDE = 300;

/** Checks stationarity with the derivatives written by hand. */
function checkWith({ gradient }: CatalogProblem): (x: Float64Array) => void {
  return (x) => {
    const g = new Float64Array(x.length);
    gradient(x, g);
    expectWithin(
      "The gradient",
      largestDifference(g, () => 0),
      1e-6,
    );
  };
}

export function models(): void {
  for (const make of [extendedRosenbrock, broydenTridiagonal, bandedTrigonometric]) {
    const [compiled, byHand] = [make(1e5), make(1e5, { compiled: false })];
    const check = checkWith(byHand);
    const solve = (problem: Problem, backend?: typeof jsBackend) => () =>
      minimize(problem, { method: "newton", gradientTolerance: 1e-6, backend }).x;
    compare(`Newton on ${compiled.name}, n = 1e5`, contender("compiled model", solve(compiled), check), [
      contender("JavaScript callbacks", solve(byHand), check, 1),
      contender("model on the JavaScript backend", solve(compiled, jsBackend), check),
      make === extendedRosenbrock
        ? native("NumPy + LAPACK Newton", { task: "newton", inputs: [byHand.x0], check, target: 4 })
        : undefined,
    ]);
  }
}

const arrowhead: Model = {
  x0: new Float64Array(1e5).fill(1),
  objective: "sum(0, n - 1, i => (x[i]^2 + x[n-1]^2)^2 - 4 * x[i] + 3)",
};

/** A membrane on a nonlinear foundation. Its slopes and the foundation's force vanish together at x = 1. */
const grid: Model = {
  x0: new Float64Array(SIDE * SIDE).map((_, i) => 3 * Math.sin(i)),
  objective: `sum(0, m, r => sum(0, m - 1, c => cosh(x[r*m + c + 1] - x[r*m + c]) + cosh(x[(c+1)*m + r] - x[c*m + r])))
    + sum(0, n, i => exp(x[i] - 1) - x[i]) / 100`,
  data: { m: SIDE },
};

/** The Gulf research and development function (Moré, Garbow and Hillstrom 1981), as a program would write it. */
const gulf: Model = {
  x0: [5, 2.5, 0.15],
  objective: Array.from({ length: 99 }, (_, k) => {
    const t = (k + 1) / 100;
    return `(exp(-(abs(${25 + (-50 * Math.log(t)) ** (2 / 3)} - x[1])**x[2] / x[0])) - ${t})**2`;
  }).join(" + "),
};

export function compiling(): void {
  const chain = "sum(0, n - 1, i => 100 * (x[i+1] - x[i]^2)^2 + w[i] * (1 - x[i])^2)";
  const chainOf = (n: number): Model => ({
    x0: new Float64Array(n),
    objective: chain,
    data: { w: new Float64Array(n).fill(1) },
  });
  const cases: [string, Model, number][] = [
    ["chain, n = 10", chainOf(10), 5],
    ["Gulf, written out", gulf, 10],
    ["chain, n = 1e5", chainOf(1e5), 50],
    ["arrowhead, n = 1e5", arrowhead, 50],
    ["grid, n = 9e4", grid, 50],
  ];
  // Code is emitted when it is first needed, so one evaluation of each kind is part of the time.
  const useOnce = ({ x0, objective, gradient, hessian }: ReturnType<typeof compile>): void => {
    objective(x0);
    gradient(x0, x0.slice());
    if (hessian.kind === "sparse") hessian.evaluate?.(x0, new Float64Array(hessian.rows.length));
    if (hessian.kind === "banded")
      hessian.evaluate?.(
        x0,
        Array.from({ length: hessian.bandwidth + 1 }, () => x0.slice()),
      );
  };
  const rows = cases.map(([name, model, most]) => {
    const ms = bestMs(() => useOnce(compile(model)), 4 * ROUNDS);
    return [name, figure(ms), `${most} ms ${verdict(ms < most)}`];
  });
  printTable("Compiling, with a first value, gradient and Hessian", ["", "ms", "target"], rows);
}

export function sparse(): void {
  const solveRow = (name: string, model: Model, expected: (i: number) => number): string[] => {
    const solve = (): void =>
      expectWithin("The minimizer", largestDifference(minimize(compile(model)).x, expected), 1e-6);
    const seconds = bestMs(solve, 2) / 1000;
    return [name, figure(seconds), `3 s ${verdict(seconds < 3)}`];
  };
  printTable(
    "Compiling and solving with a sparse Hessian",
    ["", "s", "target"],
    [
      solveRow("arrowhead, n = 1e5", arrowhead, (i) => (i < 1e5 - 1 ? 1 : 0)),
      solveRow(`grid, ${SIDE} × ${SIDE}`, grid, () => 1),
    ],
  );

  const { x0, hessian } = compile(grid);
  if (hessian.kind !== "sparse") throw new Error("The grid's Hessian should be sparse.");
  const { rows, cols } = hessian;
  const values = new Float64Array(rows.length);
  hessian.evaluate?.(x0, values);
  const rhs = new Float64Array(x0.length);
  values.forEach((value, k) => {
    rhs[rows[k]] += value * x0[cols[k]];
    if (rows[k] !== cols[k]) rhs[cols[k]] += value * x0[rows[k]];
  });
  const check = (x: Float64Array): void =>
    expectWithin(
      "The solution",
      largestDifference(x, (i) => x0[i]),
      1e-9,
    );
  const matrix = { size: x0.length, rows, cols, values };
  const analysed = factorSparse(matrix);
  compare(
    "Ordering, factoring and solving the grid's Hessian",
    contender("solveSparse", () => solveSparse(matrix, rhs), check),
    [
      contender("factorSparse, in fresh memory", () => factorSparse(matrix).solve(rhs), check),
      contender("refactor, reusing the analysis", () => (analysed.refactor(values) ? analysed.solve(rhs) : rhs), check),
      native("SciPy splu", {
        task: "sparse",
        inputs: [rhs, Float64Array.from(rows), Float64Array.from(cols), values],
        check,
        target: 1,
      }),
    ],
  );
}
