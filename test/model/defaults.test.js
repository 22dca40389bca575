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

/** Each variable is tied to far-off ones, so the Hessian's factor is nearly full. */
const tangle = (n, stiffness) =>
  compile({
    x0: new Float64Array(n),
    data: { w: Array.from({ length: n }, (_, i) => stiffness ** Math.abs(Math.sin(i))) },
    objective: `sum(0, n, i => w[i] * (x[i] + x[(7 * i + 3) % n] + x[(113 * i + 11) % n] + x[(i + 1) % n] - 4)^2 + cosh(x[i] - 1))`,
  });

test.each([
  [1, "newton-cg"],
  [1e9, "newton"],
])("with a costly factor and stiffness %d, the run ends in %s", (stiffness, method) => {
  const result = minimize(tangle(1499, stiffness));
  expectMinimum(result, new Float64Array(1499).fill(1));
  expect(result.method).toBe(method);
});

test("a contact that creeps along a string, a neighbour at a time, is handed to the barrier", () => {
  // A string under a uniform load, held at height 1 at one end, is a parabola until it meets the floor at node 1000.
  const n = 2000;
  const result = minimize(
    compile({
      x0: new Float64Array(n),
      lower: 0,
      objective: "(x[0] - 1)^2 + sum(1, n, i => (x[i] - x[i-1])^2) + 4e-6 * sum(0, n, i => x[i])",
    }),
  );
  expectMinimum(
    result,
    Array.from({ length: n }, (_, i) => Math.max(1 - (i + 1) / 1000, 0) ** 2),
  );
  expect(result.method).toBe("interior-point");
  expect(result.iterations).toBeLessThan(100);
});
