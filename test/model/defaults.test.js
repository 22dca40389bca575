import { expect, test } from "vitest";
import { minimize } from "../../src/index.js";
import { compile } from "../../src/model/index.js";
import { expectMinimum } from "../helpers.js";

test.each([
  ["abs(x[0])^(7/3)", "smooth"],
  ["pow(Math.abs(x[0] - 1), 2)", "smooth"],
  ["abs(x[0])^1.5", "nonsmooth"],
  ["abs(x[0])^3 + abs(x[0])", "nonsmooth"],
  ["abs(abs(x[0]) - 1)^3", "nonsmooth"],
  ["abs(x[0])^x[0]", "nonsmooth"],
])("%s is %s", (objective, smoothness) => {
  expect(compile({ x0: [1], objective }).smoothness).toBe(smoothness);
});

test("a power of absolute residuals is minimized by a smooth method", () => {
  const result = minimize(compile({ x0: [9], objective: "abs(x[0] - 1)^(7/3) + abs(x[0] - 3)^(7/3)" }));
  expectMinimum(result, [2]);
  expect(result.method).toBe("trust-region");
});

test("the default limit lets Newton walk a long chain to its end", () => {
  const x0 = new Float64Array(4000).map((_, i) => (i % 2 ? 1 : -1.2));
  const result = minimize(compile({ x0, objective: "sum(0, n - 1, i => 100 * (x[i+1] - x[i]^2)^2 + (1 - x[i])^2)" }));
  expect(result.converged).toBe(true);
  expect(result.iterations).toBeGreaterThan(5000);
});

test.each([
  [20, "dense"],
  [2000, "product"],
])("a regression of 80 variables on %d rows has a %s Hessian", (m, kind) => {
  const a = Array.from({ length: m }, (_, i) => Array.from({ length: 80 }, (_, j) => Math.sin(i * i * j + j)));
  const objective = `sum(0, ${m}, i => cosh(sum(0, n, j => a[i][j] * (x[j] - 1)) / 40)) + sum(0, n, j => (x[j] - 1)^2)`;
  const problem = compile({ x0: new Float64Array(80), objective, data: { a } });
  expect(problem.hessian.kind).toBe(kind);
  expectMinimum(minimize(problem), new Float64Array(80).fill(1));
});
