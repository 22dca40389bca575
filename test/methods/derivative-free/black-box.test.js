import { describe, expect, test } from "vitest";
import { minimize, minimizeAsync, multistart } from "../../../src/index.js";
import { Random } from "../../../src/run/random.js";
import { dot, expectClose, expectMinimum, range, recording, rosenbrock } from "../../helpers.js";

/** Has a minimum near every whole point, and the lowest, 0, at (1, …, 1). */
const eggs = (x) => x.reduce((sum, xi) => sum + (xi - 1) ** 2 + 3 - 3 * Math.cos(2 * Math.PI * xi), 0);
const carton = (n) => ({ x0: new Array(n).fill(-4), lower: -5, upper: 5, objective: eggs });

describe("cma-es", () => {
  const method = "cma-es";

  test("learns a rotated valley whose curvatures are a million apart", () => {
    const objective = (x) =>
      x.reduce(
        (f, _, i) =>
          f +
          10 ** (1.2 * i) *
            (dot(
              x,
              range(6).map((j) => +(j <= i)),
            ) -
              1) **
              2,
        0,
      );
    const result = minimize({ x0: new Array(6).fill(3), objective }, { method, polish: false, maxRestarts: 0 });
    expect(result.f).toBeLessThan(1e-3);
    expect(result.evaluations.objective).toBeLessThan(5000);
  });

  test("finds the lowest of 10,000 minima by its restarts, and certifies it within the budget", () => {
    const solved = (options) =>
      range(8).filter((seed) => {
        const { f, converged } = minimize(carton(4), { method, maxEvaluations: 8000, seed, ...options });
        return converged && f < 1e-8;
      }).length;
    expect(solved({})).toBeGreaterThanOrEqual(7);
    expect(solved({ maxRestarts: 0 })).toBeLessThan(5);
  });

  test("asks for a generation at a time", async () => {
    let [busy, most] = [0, 0];
    const objective = async (x) => {
      most = Math.max(most, ++busy);
      await null;
      busy--;
      return eggs(x);
    };
    await minimizeAsync({ ...carton(2), objective }, { method, population: 12, concurrency: 99, maxIterations: 2 });
    expect(most).toBe(12);
  });
});

test("direct leaves its polish a share of the budget", () => {
  expectMinimum(minimize(carton(2), { method: "direct", maxEvaluations: 700 }), [1, 1]);
});

test("multistart goes on while its budget lasts", () => {
  const result = multistart(carton(4), { maxEvaluations: 30_000 });
  expect(result.runs).toBeGreaterThan(20);
  expectMinimum(result, [1, 1, 1, 1]);
});

describe("quadratic-model with constraints", () => {
  const method = "quadratic-model";

  test("finds the largest box in an ellipsoid and its multiplier, in under 100 evaluations", () => {
    const constraints = [{ value: ([x, y, z]) => x * x + (y / 2) ** 2 + (z / 3) ** 2, upper: 3 }];
    const result = minimize({ x0: [0.5, 0.5, 0.5], objective: ([x, y, z]) => -x * y * z, constraints }, { method });
    expectMinimum(result, [1, 2, 3]);
    expectClose(result.multipliers, [3], 1e-4);
    expect(result.evaluations.objective).toBeLessThan(100);
  });

  test("leaves a maximum along the constraint", () => {
    const constraints = [{ value: (x) => dot(x, x), lower: 2, upper: 2 }];
    const result = minimize({ x0: [1, 1], objective: ([x, y]) => x * y, constraints }, { method });
    expect(result).toMatchObject({ converged: true, f: expect.closeTo(-1, 6) });
  });
});

describe("the defaults", () => {
  test("under a small budget use a model, unless a setting belongs to another method", () => {
    const problem = { x0: [-1.2, 1], objective: rosenbrock.objective };
    expect(minimize(problem, { maxEvaluations: 200 })).toMatchObject({
      method: "quadratic-model",
      f: expect.closeTo(0, 8),
    });
    expect(minimize(problem, { maxEvaluations: 200, differences: { scheme: "forward" } }).method).toBe("bfgs");
  });

  test("under noise follow Huang's valley from 5 to below 0.4", () => {
    const valley = (x) => range(5).reduce((sum, i) => sum + 100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2, 0);
    const ends = range(9).map((seed) => {
      const random = new Random(seed);
      const objective = (x) => valley(x) + 0.01 * random.normal();
      return valley(minimize({ x0: new Array(6).fill(0), objective, smoothness: "noisy" }, { maxEvaluations: 1000 }).x);
    });
    expect(ends.sort((a, b) => a - b)[4]).toBeLessThan(0.4);
  });
});

test("Nelder–Mead's first simplex is no needle where an entry is small by chance", () => {
  const { calls, objective } = recording((x) => dot(x, x));
  const x0 = range(30).map((i) => (i === 0 ? 0.002 : 1));
  minimize({ x0, objective }, { method: "nelder-mead", maxIterations: 0, assist: false });
  expectClose(calls[1][0] - x0[0], calls[2][1] - x0[1], 1e-12);
});
