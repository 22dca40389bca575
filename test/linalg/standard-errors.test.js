import { test } from "vitest";
import { leastSquares, minimize } from "../../src/index.js";
import { standardErrors } from "../../src/linalg/index.js";
import { expectClose, expectRefusal, range } from "../helpers.js";

test("along a chain of measured steps, the variances add up", () => {
  const n = 50;
  const [all, later] = [range(n), range(n).slice(1)];
  const chain = {
    x0: all.map(() => 0),
    size: n,
    residuals: (x) => all.map((i) => x[i] - (x[i - 1] ?? 0) - 1),
    jacobian: {
      kind: "sparse",
      rows: [...all, ...later],
      cols: [...all, ...later.map((i) => i - 1)],
      evaluate: () => [...all.map(() => 1), ...later.map(() => -1)],
    },
  };
  expectClose(standardErrors(chain, leastSquares(chain), { absoluteSigma: true, of: [0, 8, 48] }), [1, 3, 7], 1e-10);
});

test("a mean's error is s/√n", () => {
  const jacobian = { kind: "sparse", rows: range(4), cols: [0, 0, 0, 0], evaluate: () => [1, 1, 1, 1] };
  const mean = { x0: [0], size: 4, residuals: ([c]) => [c, c, c - 2, c - 2], jacobian };
  expectClose(standardErrors(mean, leastSquares(mean)), [Math.sqrt(1 / 3)], 1e-10);
});

test.each([1, 1e-7])("a normal likelihood in units of %d has the errors σ/√n and σ/√2n", (unit) => {
  const data = [1, 1, 5, 5, 1, 1, 5, 5].map((value) => value * unit);
  const objective = ([mu, s]) => data.reduce((sum, y) => sum - Math.log(s) - ((y - mu) / s) ** 2 / 2, 0);
  const problem = { x0: [unit, unit], lower: [null, 1e-3 * unit], objective, maximize: true };
  const errors = standardErrors(problem, minimize(problem)).map((error) => error / unit);
  expectClose(errors, [2 / Math.sqrt(8), 2 / 4], 1e-4);
});

test("correlation widens errors, a bound holds its variable, and a valley is refused", () => {
  const bowl = { x0: [0, 0], objective: ([a, b]) => a * a + a * b + b * b };
  expectClose(standardErrors(bowl, { x: [0, 0] }), [Math.sqrt(2 / 3), Math.sqrt(2 / 3)], 1e-8);
  expectClose(standardErrors({ ...bowl, lower: [0, null] }, { x: [0, 0] }), [0, Math.sqrt(1 / 2)], 1e-8);
  const valley = { x0: [0, 0], objective: ([a, b]) => (a + b) ** 2 };
  expectRefusal(() => standardErrors(valley, { x: [1, -1] }), "result.x", /strict minimum/);
});
