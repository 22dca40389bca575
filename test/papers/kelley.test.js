// Figures of Kelley (1999), as recomputed independently in double precision.

import { describe, expect, test } from "vitest";
import { discreteControl, parameterIdentification } from "../../src/catalog/index.js";
import { checkDerivatives, minimize } from "../../src/index.js";
import { expectClose, gradientAt } from "../helpers.js";

const SMOOTH = ["newton", "newton-cg", "lbfgs", "bfgs", "cg", "steepest-descent"];
const oscillator = parameterIdentification();

test("the problems have their published values, and right gradients", () => {
  const control = discreteControl(400);
  expectClose(
    [oscillator.objective([1.1, 1.05]), oscillator.objective([5, 5]), control.objective(control.x0)],
    [0.7881, 62.51118, 45896.39952],
    5e-5,
  );
  for (const at of [
    [5, 5],
    [1.1, 1.05],
    [2, 1],
    [2, 1 + 1e-7],
  ])
    expect(checkDerivatives(oscillator, { at }).ok).toBe(true);
  expect(checkDerivatives(control).ok).toBe(true);
});

test("table 2.1: Newton with a difference Hessian", () => {
  const x0 = [1.1, 1.05];
  const norms = [Math.hypot(...gradientAt(oscillator, x0))];
  const onIteration = ({ x }) => void norms.push(Math.hypot(...gradientAt(oscillator, x)));
  minimize(
    { ...oscillator, x0 },
    { method: "newton", differences: { step: 1e-4 }, gradientTolerance: 1e-5, onIteration },
  );
  expectClose(
    [23.3, 6.87, 0.459, 2.96e-3].map((published, k) => norms[k] / published),
    [1, 1, 1, 1],
    0.05,
  );
  expect(norms[4]).toBeLessThan(1e-5);
});

describe.each(SMOOTH)("%s", (method) => {
  function solve(problem) {
    const result = minimize(problem, { method });
    expect(result.status, result.message).toBe("converged");
    return result;
  }

  test("identifies the parameters from the overdamped start, with and without bounds", () => {
    expectClose(solve(oscillator).x, [1, 1], 1e-4);
    const { x, f } = solve({ ...oscillator, lower: [2, 0], upper: [20, 5] });
    expectClose([...x, f], [2, 1.7217755, 21.5067741], 1e-5);
  });

  test("finds the optimal control, from both starts", () => {
    const control = discreteControl(400);
    const wild = control.x0.map((_, j) => 5 + 300 * Math.sin((20 * Math.PI * j) / 399));
    for (const change of [{}, { x0: wild }, { x0: wild, lower: -206, upper: 206 }]) {
      expectClose(solve({ ...control, ...change }).f / 3404.0074242959, 1, 1e-10);
    }
  });

  test("finds the bounded control and its active set", () => {
    const { x, f } = solve({
      ...discreteControl(2000, { weight: 0.1 }),
      x0: new Float64Array(2000).fill(2),
      lower: 0.5,
      upper: 2,
    });
    expectClose(f, 16952.959096, 1e-6);
    expectClose(x.filter((u) => u === 0.5).length, 889, 2);
    expect(x).not.toContain(2);
  });
});
