import { createRequire } from "node:module";
import { type Backend, minimize, solveLP, solveQP } from "thalweg";
import { reactionControl } from "thalweg/catalog";
import { jsBackend } from "thalweg/js";
import { compile } from "thalweg/model";
import { Random } from "../src/run/random.js";
import { type Contender, compare, contender, expectWithin, figure, printTable, verdict } from "./harness.js";
import { discs } from "./large.js";
import { prepareHighs } from "./peers/highs.js";
import { type ProgramShape, type RandomProgram, randomProgram } from "./random-programs.js";

type Quadprog = (Q: number[][], d: number[], A: number[][], b: number[], equalities: number) => { value: number[] };
const quadprog: Quadprog = createRequire(import.meta.url)("quadprog").solveQP;

/** quadprog counts from 1, wants aᵀx ≥ b with the equalities first, and overwrites its inputs. */
function prepareQuadprog({ Q = [], c, A, lower, upper, rowLower, rowUpper }: RandomProgram): () => number {
  const normals = [...c.map((_, j) => c.map((_, k) => Number(j === k))), ...A];
  const [lows, highs] = [
    [...lower, ...rowLower],
    [...upper, ...rowUpper],
  ];
  const sides = normals.flatMap((a, k) => [
    { a, b: lows[k], isEquality: lows[k] === highs[k] },
    { a: a.map((entry) => -entry), b: lows[k] === highs[k] ? -Infinity : -highs[k], isEquality: false },
  ]);
  const kept = sides.filter(({ b }) => b > -Infinity).sort((p, q) => Number(q.isEquality) - Number(p.isEquality));
  const columns = [[], ...c.map((_, j) => [0, ...kept.map(({ a }) => a[j])])];
  const equalities = kept.filter((side) => side.isEquality).length;
  return () =>
    quadprog(
      [[], ...Q.map((row) => [0, ...row])],
      [0, ...c.map((cost) => -cost)],
      columns.map((row) => row.slice()),
      [0, ...kept.map(({ b }) => b)],
      equalities,
    ).value[1];
}

function asList(rows: number[][]) {
  const entries = rows.flatMap((row, i) => row.flatMap((value, j) => (value === 0 ? [] : [[i, j, value]])));
  const part = (k: number): number[] => entries.map((entry) => entry[k]);
  return { rows: part(0), cols: part(1), values: part(2) };
}

function comparePrograms(title: string, shape: ProgramShape, targets: { quadprog?: number; highs?: number }): void {
  const random = new Random(1);
  const problem = randomProgram(() => random.uniform(), shape);
  const format = (rows: number[][]) => (shape.density < 0.1 ? asList(rows) : rows);
  const [A, Q] = [format(problem.A), problem.Q && format(problem.Q)];
  const entry = (name: string, work: () => number, target?: number): Contender =>
    contender(
      name,
      work,
      (f) => expectWithin(`The minimum by ${name}`, Math.abs(f / problem.minimum - 1), 1e-7),
      target,
    );
  const ours = (backend?: Backend) => () =>
    (Q ? solveQP({ ...problem, A, Q }, { backend }) : solveLP({ ...problem, A }, { backend })).f;
  const highs = prepareHighs(problem);
  compare(title, entry(Q ? "solveQP" : "solveLP", ours()), [
    entry("JavaScript backend", ours(jsBackend)),
    targets.quadprog ? entry("quadprog", prepareQuadprog(problem), targets.quadprog) : undefined,
    entry("HiGHS in Wasm", () => highs().f, targets.highs),
  ]);
}

export function programs(): void {
  comparePrograms("Dense QP, n = 200, m = 100", { n: 200, m: 100, rank: 220, density: 1 }, { quadprog: 3 });
  comparePrograms("Sparse QP, n = 1000, m = 500", { n: 1000, m: 500, rank: 1100, density: 0.003 }, { highs: 3 });
  comparePrograms("Dense LP, n = 200, m = 100", { n: 200, m: 100, rank: 0, density: 1 }, {});
  comparePrograms("Sparse LP, n = 2000, m = 1000", { n: 2000, m: 1000, rank: 0, density: 0.002 }, { highs: 1.5 });
  compareResolves("The sparse LP", { n: 2000, m: 1000, rank: 0, density: 0.002 });
  compareResolves("An LP with twice its entries", { n: 2000, m: 1000, rank: 0, density: 0.004 });
}

/** A variable between its bounds is made to leave its value. */
function compareResolves(title: string, shape: ProgramShape): void {
  const random = new Random(1);
  const dense = randomProgram(() => random.uniform(), shape);
  const problem = { ...dense, A: asList(dense.A) };
  const warmStart = solveLP(problem);
  const { x } = warmStart;
  const moved = x.findIndex((value, j) => value > dense.lower[j] + 0.5 && value < dense.upper[j]);
  const upper = dense.upper.with(moved, x[moved] - 0.5);
  const minimum = prepareHighs({ ...dense, upper })().f;
  const check = (f: number): void => expectWithin("The new minimum", Math.abs(f / minimum - 1), 1e-9);
  compare(
    `${title}, solved again after one bound has changed`,
    contender("with warmStart", () => solveLP({ ...problem, upper }, { warmStart }).f, check),
    [contender("from nothing", () => solveLP({ ...problem, upper }).f, check, 5)],
  );
}

/** Returns the seconds taken. */
function solveDiscs(n: number): number {
  const model = discs(n);
  const start = performance.now();
  const { x, multipliers = [] } = minimize(compile(model));
  const seconds = (performance.now() - start) / 1000;
  for (let i = 0; i < n; i++) {
    const slope =
      x[i] - 1 - Math.sin(i) / 2 + (2 * x[i] - (x[i - 1] ?? x[i]) - (x[i + 1] ?? x[i])) + multipliers[i >> 1] * x[i];
    const [slack, multiplier] = [2 - x[i] ** 2 - x[i ^ 1] ** 2, multipliers[i >> 1]];
    expectWithin("An optimality condition", Math.max(Math.abs(slope), Math.abs(Math.min(slack, multiplier))), 1e-6);
  }
  return seconds;
}

export function constrained(): void {
  const [small, large] = [2e4, 2e5].map((n) => Math.min(solveDiscs(n), solveDiscs(n), solveDiscs(n)));
  const control = reactionControl(224);
  const { f, converged, timeMs } = minimize(control);
  expectWithin("The optimal control's cost", converged ? Math.abs(f / control.minimum - 1) : NaN, 1e-8);
  printTable(
    "Large constrained problems, with default options",
    ["", "s", "target"],
    [
      ["2e4 variables and 1e4 inequalities, compiled", figure(small), `5 s ${verdict(small < 5)}`],
      ["Ten times that", `${figure(large)} (${figure(large / small)}×)`, `20× ${verdict(large <= 20 * small)}`],
      ["A PDE with 1e5 variables, from products", figure(timeMs / 1000), ""],
    ],
  );
}
