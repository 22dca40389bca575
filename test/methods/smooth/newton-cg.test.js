import { expect, test } from "vitest";
import { extendedRosenbrock } from "../../../src/catalog/index.js";
import { minimize } from "../../../src/index.js";
import { compile } from "../../../src/model/index.js";
import { expectClose, range } from "../../helpers.js";

const solve = (problem, options) => minimize(problem, { method: "newton-cg", ...options });
const exact = extendedRosenbrock(1000);

test.each([
  ["a stored band", exact],
  ["differences of gradients", { ...exact, hessian: undefined }],
  ["differences of terms", { x0: exact.x0, terms: exact.terms }],
])("Rosenbrock with products from %s", (_, problem) => {
  const result = solve(problem);
  expect(result.status, result.message).toBe("converged");
  expectClose(
    result.x,
    range(1000).map(() => 1),
    1e-6,
  );
});

const weights = range(200).map((i) => 10 ** ((-6 * (i % 5)) / 4));
const illConditioned = {
  x0: weights.map(() => 0),
  objective: (x) => weights.reduce((sum, w, i) => sum + (w * (x[i] - 2) ** 2) / 2, 0),
  gradient: (x) => weights.map((w, i) => w * (x[i] - 2)),
  hessian: { kind: "product", evaluate: (_, v) => weights.map((w, i) => w * v[i]) },
  scale: weights.map((_, i) => 1 + (i % 2)),
};

test("a short truncated step is not convergence, and a tight forcing term solves a quadratic at once", () => {
  const loose = minimize(illConditioned);
  expect(loose).toMatchObject({ method: "newton-cg", converged: true });
  expectClose(
    loose.x,
    weights.map(() => 2),
    1e-7,
  );
  expect(loose.iterations).toBeGreaterThan(2);
  expect(solve(illConditioned, { forcingTerm: 1e-15 }).iterations).toBe(1);
});

test("it leaves a saddle that the gradient cannot see", () => {
  for (const x0 of [
    [0, 0],
    [3, 0],
  ]) {
    const result = solve({ x0, objective: ([x, y]) => x * x + (y * y - 1) ** 2 });
    expect(result.converged).toBe(true);
    expectClose(result.f, 0, 1e-12);
  }
});

test("a large coupled problem with bounds needs no matrix", () => {
  // At the minimum the sum is n/4, so xᵢ = max(0, ±1 − 1/2).
  const n = 1e5;
  const objective = "sum(0, n, i => (x[i] - (i % 2 ? 1 : -1))^2) + 2 * sum(0, n, i => x[i])^2 / n";
  const result = minimize(compile({ x0: new Float64Array(n).fill(3), objective, lower: 0 }));
  expect(result).toMatchObject({ method: "newton-cg", converged: true });
  expectClose(
    result.x,
    range(n).map((i) => (i % 2) / 2),
    1e-8,
  );
});
