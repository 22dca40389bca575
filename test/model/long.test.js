// Models that programs write: thousands of rows, or one very long formula.
import { expect, test } from "vitest";
import { checkDerivatives } from "../../src/index.js";
import { compile } from "../../src/model/index.js";
import { LoweredModel } from "../../src/model/read.js";
import { expectClose, range } from "../helpers.js";

const n = 90;
const x0 = range(n).map((i) => 1.5 + Math.sin(i));
const other = (i) => (i * i) % n;

function expectRows(rows) {
  const model = { x0, objective: "x[0]^2", constraints: rows.map(([expr]) => ({ expr, upper: 9 })) };
  const problem = compile(model);
  const values = new Float64Array(rows.length);
  problem.constraints[0].values(x0, values);
  expectClose(
    values,
    rows.map(([, value]) => value),
    1e-12,
  );
  expect(checkDerivatives(problem).ok).toBe(true);
  return new LoweredModel(model).rows;
}

test("rows of one form become a loop, wherever they stand", () => {
  const rows = range(n).flatMap((i) => [
    [`${2 + i / 7} * x[${i}] * x[${other(i)}] - 0.5`, (2 + i / 7) * x0[i] * x0[other(i)] - 0.5],
    [`x[${n - 1 - i}]^3 / ${i + 2.5}`, x0[n - 1 - i] ** 3 / (i + 2.5)],
  ]);
  expect(expectRows(rows)).toHaveLength(2);
});

test("rows that differ in form are split among functions, and share what they have in common", () => {
  const total = x0.reduce((a, b) => a + b);
  const row = (i, p) => [
    `x[${i % n}]^${p} * x[${other(i)}] + sum(0, n, j => x[j]) / 100`,
    x0[i % n] ** p * x0[other(i)] + total / 100,
  ];
  expect(expectRows(range(600).map((i) => row(i, 1.1 + i / 1000)))).toHaveLength(600);
});
