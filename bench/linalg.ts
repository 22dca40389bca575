import { jsBackend } from "thalweg/js";
import { type Factorization, factorDense, solveBanded } from "thalweg/linalg";
import { Columns } from "../src/kernel/qp/columns.js";
import { wasmBackend } from "../src/kernel/runtime/wasm-backend.js";
import { Random } from "../src/run/random.js";
import {
  type Contender,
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
import { cholesky, solveBand, solveWithCholesky } from "./peers/textbook.js";

const random = new Random(1);

function randomVector(length: number, offset = 0): Float64Array {
  return new Float64Array(length).map(() => offset + random.between(-1, 1));
}

function checkAgainst(solution: Float64Array): (x: Float64Array) => void {
  return (x) =>
    expectWithin(
      "The solution",
      largestDifference(solution, (i) => x[i]),
      1e-12,
    );
}

const LAPACK_TARGETS = new Map([
  [1, 3],
  [2, 5],
  [8, 1.2],
  [32, 1],
]);

export function banded(): void {
  const n = 1e5;
  for (const [b, target] of LAPACK_TARGETS) {
    const diagonals = Array.from({ length: b + 1 }, (_, d) => randomVector(n - d, d === 0 ? 2 * b + 2 : 0));
    const solution = randomVector(n);
    const rhs = solution.map((value, i) => diagonals[0][i] * value);
    for (let d = 1; d <= b; d++) {
      diagonals[d].forEach((entry, i) => {
        rhs[i] += entry * solution[i + d];
        rhs[i + d] += entry * solution[i];
      });
    }
    const check = checkAgainst(solution);
    const [out, factor] = [new Float64Array(n), new Float64Array((b + 1) * n)];
    const textbook = (): Float64Array => {
      out.set(rhs);
      return solveBand(diagonals, factor, out);
    };
    compare(
      `Banded factor and solve, n = 1e5, bandwidth ${b}`,
      contender("Wasm", () => solveBanded(diagonals, rhs, out), check),
      [
        contender("JavaScript backend", () => solveBanded(diagonals, rhs, out, { backend: jsBackend }), check),
        contender("textbook JavaScript", textbook, check),
        native(b === 1 ? "LAPACK dptsv" : "LAPACK dpbsv", {
          task: "banded",
          inputs: [rhs, ...diagonals],
          check,
          target,
        }),
      ],
    );
  }
}

export function dense(): void {
  const n = 500;
  const rows = Array.from({ length: n }, () => randomVector(n));
  rows.forEach((row, i) => {
    row[i] += n;
    for (let j = 0; j < i; j++) rows[j][i] = row[j];
  });
  const solution = randomVector(n);
  const rhs = Float64Array.from(rows, (row) => row.reduce((sum, entry, j) => sum + entry * solution[j], 0));
  const check = checkAgainst(solution);
  const ours = (name: string, factored: Factorization) =>
    contender(
      name,
      () => factored.refactor(rows),
      () => check(factored.solve(rhs)),
    );
  const factor = rows.map((row) => row.slice());
  compare("Dense Cholesky, n = 500", ours("Wasm", factorDense(rows)), [
    ours("JavaScript backend", factorDense(rows, { backend: jsBackend })),
    contender(
      "textbook JavaScript",
      () => cholesky(rows, factor),
      () => check(solveWithCholesky(factor, rhs)),
      5,
    ),
    native("OpenBLAS dpotrf", { task: "cholesky", inputs: [rhs, ...rows], check, target: 1 / 3 }),
  ]);
  const speeds = [
    ["Cholesky, n = 500", n ** 3 / 3, ours("", factorDense(rows))],
    ["Gram matrix of 500 columns of length 500", n * n * (n + 1), gram(rows)],
  ] as const;
  const lines = speeds.map(([name, flops, { measure }]) => {
    const speed = flops / Math.min(...Array.from({ length: ROUNDS }, measure)) / 1e6;
    return [name, figure(speed), `20 ${verdict(speed >= 20)}`];
  });
  printTable("Dense kernels", ["", "GFlop/s", "target"], lines);
}

/** No export gives the products alone, so this reaches for the part that the QP solvers use. */
function gram(rows: Float64Array[]): Contender {
  const n = rows.length;
  const workspace = wasmBackend.create(4 * n * n);
  const columns = new Columns(workspace, n, n, { field: "rows", what: "a Gram matrix", remedy: "" });
  const last = workspace.vector(n);
  const multiply = (): Float64Array => {
    columns.count = 0;
    for (const row of rows) columns.add().load(row);
    columns.addProducts(last, 1, 0);
    columns.addProducts(last.fill(0), 1, n - 1);
    return last.data;
  };
  const expected = (j: number): number => rows[j].reduce((sum, entry, i) => sum + entry * rows[n - 1][i], 0);
  return contender("", multiply, (found) => expectWithin("A product", largestDifference(found, expected), 1e-8));
}
