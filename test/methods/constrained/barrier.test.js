import { describe, expect, test } from "vitest";
import { minimize } from "../../../src/index.js";
import { compile } from "../../../src/model/index.js";
import { expectClose, expectMinimum, range } from "../../helpers.js";

const method = "interior-point";

describe.each([{}, { barrierUpdate: "monotone" }, { penalty: "flexible" }, { initialBarrier: 1e-3 }])(
  "%o",
  (settings) => {
    test("projects many points on their discs, with the multipliers of the geometry", () => {
      const radii = range(150).map((i) => 0.25 + i / 70);
      const result = minimize(
        compile({
          x0: new Float64Array(300),
          data: { r: radii },
          objective: "sum(0, n / 2, i => (x[2*i] - r[i] * cos(i))^2 + (x[2*i + 1] - r[i] * sin(i))^2)",
          constraints: [{ over: [0, 150], expr: "i => x[2*i]^2 + x[2*i + 1]^2 <= 1" }],
        }),
        { method, ...settings },
      );
      expectMinimum(
        result,
        radii.flatMap((r, i) => [Math.cos(i), Math.sin(i)].map((part) => Math.min(r, 1) * part)),
      );
      expectClose(
        result.multipliers,
        radii.map((r) => Math.max(r - 1, 0)),
        1e-5,
      );
    });
  },
);

test("the adaptive barrier takes fewer iterations than the monotone one on a convex problem", () => {
  const problem = compile({
    x0: new Float64Array(200).fill(1),
    lower: 0,
    objective: "sum(0, n, i => (x[i] - cos(i))^2)",
  });
  const [adaptive, monotone] = ["adaptive", "monotone"].map((barrierUpdate) =>
    minimize(problem, { method, barrierUpdate }),
  );
  for (const result of [adaptive, monotone])
    expectMinimum(
      result,
      range(200).map((i) => Math.max(Math.cos(i), 0)),
    );
  expect(adaptive.iterations).toBeLessThan(monotone.iterations);
});

// Wächter and Biegler (2000): from such starts, every step that meets the linearized equations jams against the bounds.
test.each([-2, -4, -20])("gets past the bounds that block the way to feasibility from x = %d", (start) => {
  const problem = compile({
    x0: [start, 1, 1],
    lower: [null, 0, 0],
    objective: "x[0]",
    constraints: [{ expr: "x[0]^2 - x[1] == -1" }, { expr: "x[0] - x[2] == 1" }],
  });
  expectMinimum(minimize(problem, { method }), [1, 2, 0]);
});

test("a stationary point of a large problem is not converged if it is a saddle", () => {
  const problem = compile({
    x0: new Float64Array(200),
    objective: "sum(1, n, i => x[i]^2) - x[0]^2",
    constraints: [{ expr: "x[0]^2 + x[1]^2 <= 4" }],
  });
  expect(minimize(problem, { method })).toMatchObject({ converged: true, f: expect.closeTo(-4, 6) });
});

// The least energies are those of the icosahedron, and of its union with the dodecahedron.
test.each([
  [12, 49.165253058],
  [32, 412.261274651],
])("%d charges that start in a cluster spread over a sphere", (count, energy) => {
  const squared = (j) => [0, 1, 2].map((k) => `(x[3*i + ${k}]${j ? ` - x[3*j + ${k}]` : ""})^2`).join(" + ");
  const problem = compile({
    x0: range(3 * count).map((k) => (k % 3 ? Math.sin(k * k) / 10 : 1)),
    objective: `sum(0, n / 3, i => sum(0, i, j => 1 / sqrt(${squared(true)})))`,
    constraints: [{ over: [0, count], expr: `i => ${squared(false)} == 1` }],
  });
  const result = minimize(problem, { method });
  expect(result).toMatchObject({ converged: true, f: expect.closeTo(energy, 5) });
  expect(result.iterations).toBeLessThan(100);
});

test("bounds so far from 0 that the last gaps round to nothing do not end the barrier", () => {
  const problem = compile({
    x0: new Float64Array(300).fill(1e6 + 1),
    lower: 1e6,
    objective: "sum(0, n, i => (x[i] - 1e6 - cos(i))^2)",
  });
  const result = minimize(problem, { method });
  expectMinimum(
    result,
    range(300).map((i) => 1e6 + Math.max(Math.cos(i), 0)),
  );
});

test("x settles on rows that bear almost no load, although f has settled long before", () => {
  const targets = range(2000).map((i) => 1 + (-1) ** i * 10 ** -(i % 9));
  const problem = compile({
    x0: new Float64Array(2000),
    objective: "sum(0, n, i => 1 + (x[i] - a[i])^2)",
    constraints: [{ over: [0, 2000], expr: "i => x[i]^3 + x[i] <= 2" }],
    data: { a: targets },
  });
  const { x, converged } = minimize(problem, { method });
  expect(converged).toBe(true);
  expect(Math.max(...targets.map((a, i) => Math.abs(x[i] - Math.min(a, 1))))).toBeLessThan(1e-6);
});
