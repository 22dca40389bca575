// The figures of the modified Newton study, as recomputed independently in double precision.

import { describe, expect, test } from "vitest";
import { bandedTrigonometric, broydenTridiagonal, extendedRosenbrock } from "../../src/catalog/index.js";
import { minimize } from "../../src/index.js";
import { Random } from "../../src/run/random.js";
import { BACKENDS, expectClose, gradientAt, maxNorm, rosenbrock } from "../helpers.js";

const NEWTON = { method: "newton", gradientTolerance: 1e-6 };
const TRIGONOMETRIC_MINIMUM = -41443.7583057516;

describe.each(BACKENDS)("from the reference starts on $name", (backend) => {
  test.each([
    [extendedRosenbrock, 21, 20],
    [broydenTridiagonal, 5, 5],
    [bandedTrigonometric, 4, 3],
  ])("%o takes %i iterations, and %i to f ≤ 1e-6", (make, toGradient, toValue) => {
    for (const n of [1e3, 1e5]) {
      const problem = make(n);
      const result = minimize(problem, { ...NEWTON, backend });
      expect(result).toMatchObject({ converged: true, iterations: toGradient });
      expect(maxNorm(gradientAt(problem, result.x))).toBe(result.optimality);
      expect(result.optimality).toBeLessThanOrEqual(1e-6);
    }
    const early = minimize(make(1e3), { ...NEWTON, backend, gradientTolerance: 0, targetValue: 1e-6 });
    expect(early).toMatchObject({ status: "stopped", converged: false, iterations: toValue });
  });
});

test("the Broyden solution and its order of convergence", () => {
  const { x, convergenceOrder } = minimize(broydenTridiagonal(1e3), NEWTON);
  expectClose([x[0], x[1], x[500], x[999]], [-0.39060143, -0.47694324, -0.5, -0.39060143], 2e-8);
  expectClose(convergenceOrder, 2.01, 0.005);
});

test("two-variable Rosenbrock", () => {
  const near = { ...rosenbrock, x0: [1.2, 1.2] };
  const early = minimize(near, { ...NEWTON, targetValue: 1e-6 });
  expect(early.iterations).toBe(6);
  expectClose(early.x, [1.00005, 1.000083], 1e-6);
  expect([near, rosenbrock].map((problem) => minimize(problem, NEWTON).iterations)).toEqual([8, 21]);
});

describe("the trigonometric sum, taken literally at n = 1e5", () => {
  const problem = bandedTrigonometric(1e5);
  const objective = (x) => {
    let sum = 0;
    for (let i = 1; i <= x.length; i++) {
      sum += i * (1 - Math.cos(x[i - 1]) + Math.sin(i > 1 ? x[i - 2] : 0) - Math.sin(i < x.length ? x[i] : 0));
    }
    return sum;
  };

  test.each([NEWTON, { method: "newton" }])("reaches its minimum with %j", (options) => {
    const result = minimize({ ...problem, objective }, options);
    expect(result.converged).toBe(true);
    expectClose(result.f / TRIGONOMETRIC_MINIMUM, 1, 1e-9);
  });

  test("converges from starts where rounding hides every decrease", () => {
    const random = new Random(1);
    const { x } = minimize(problem, NEWTON);
    for (let run = 0; run < 10; run++) {
      const x0 = x.map((entry, i) => entry + random.between(-1e-5, 1e-5) / (i + 1));
      expect(minimize({ ...problem, objective, x0 }, NEWTON)).toMatchObject({ converged: true, iterations: 1 });
    }
  });
});

describe("central differences of the Rosenbrock terms", () => {
  const exact = extendedRosenbrock(1e3);
  const solve = (step, hessian) =>
    minimize({ ...exact, gradient: undefined, hessian }, { ...NEWTON, maxIterations: 50, differences: { step } });

  test("h = 1e-2 is biased, and says so", () => {
    const result = solve(1e-2);
    expectClose([result.x[0], result.f], [0.9804, 0.0961], 1e-4);
    expect(result.status).toBe("stalled");
    expect(result.message).toMatch(/differences\.step/);
  });

  test("h = 1e-4 leaves a true gradient of 2e-6, which is not convergence", () => {
    const result = solve(1e-4);
    expect(result).toMatchObject({ status: "stalled", iterations: 21 });
    expectClose(maxNorm(gradientAt(exact, result.x)), 2e-6, 1e-8);
  });

  test.each([1e-6, 1e-8])("h = %d matches exact derivatives", (step) => {
    expect(solve(step)).toMatchObject({ converged: true, iterations: 21 });
  });

  test("rounding slows h = 1e-10, and ruins h = 1e-12 unless the Hessian is exact", () => {
    expect(solve(1e-10).converged).toBe(true);
    expect(solve(1e-10).iterations).toBeGreaterThan(21);
    expect(solve(1e-12).converged).toBe(false);
    expectClose(solve(1e-12, exact.hessian).iterations, 21, 1);
  });
});
