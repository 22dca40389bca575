import { describe, expect, test } from "vitest";
import { minimize } from "../../src/index.js";
import { Random } from "../../src/run/random.js";
import { expectClose, range } from "../helpers.js";
import { linspace, sampled, sum } from "./samples.js";

const { exp, log } = Math;

function expectSolved(problem, bound, options) {
  const result = minimize(problem, options);
  expect(result.status, result.message).toBe("converged");
  expect(result.f).toBeLessThanOrEqual(bound);
  return result;
}

describe.each(["bfgs", "newton", "nelder-mead", "quadratic-model", "sqp"])("%s, from values", (method) => {
  test.each([
    [
      "a pulse in Unix time",
      (t, [a, c, w]) => a / Math.cosh((t - c) / w),
      linspace(1.6e9, 1.6e9 + 600, 50),
      [2, 1.6e9 + 310, 40],
      0.03,
      [1.5, 1.6e9 + 280, 60],
    ],
    ["a charging curve in femtofarads", (t, [a, k]) => a * (1 - exp(-k * t)), linspace(0, 8, 30), [7e-15, 0.6], 1e-16],
    ["a line in attojoules", (t, [a, b]) => a + b * t, range(12), [3e-18, -2e-19], 1e-20],
    [
      "a line over an hour of Unix time",
      (t, [a, b]) => a + b * t,
      linspace(1.7e9, 1.7e9 + 3600, 30),
      [-1.7e6, 1e-3],
      0.05,
    ],
  ])("solves %s", (_, ...given) => {
    const { problem, rss, bound } = sampled(...given);
    expectSolved({ x0: problem.x0, objective: rss }, bound, { method });
  });

  test.each([2e30, -9e18])("finds a minimum at %d, whose slope rounding hides", (target) => {
    const objective = ([x, y]) => (x / target - 1) ** 2 + (y - 2) ** 2;
    expectSolved({ x0: [1, 1], objective }, 1e-10, { method });
  });

  test("is not held by the steps of a rounded objective", () => {
    const objective = ([x, y]) => (Math.round(x * 10) / 10 - 6) ** 2 + (Math.round(y) - 40) ** 2 + 5;
    const { converged, f, message } = minimize({ x0: [1, 3], objective }, { method });
    expect(converged && f > 5, message).toBe(false);
    expect(f).toBeLessThan(6);
  });

  test("leaves a bound that a tiny variable only seems to press on", () => {
    // The variance s + 1e-13 is most likely at the mean square, 4e-11.
    const objective = ([s, m]) => log(s + 1e-13) + (4e-11 + (m / 1e6) ** 2) / (s + 1e-13);
    expectSolved({ x0: [0.5, 1], objective, lower: [0, null] }, log(4e-11) + 1 + 1e-6, { method });
  });

  test("finds a likelihood's small scale from ones", () => {
    const waits = range(40).map((k) => -2e-8 * log((k + 0.5) / 40));
    const objective = ([mean, spread]) => sum(waits.map((t) => log(spread) + ((t - mean) / spread) ** 2 / 2));
    const mean = sum(waits) / 40;
    const spread = Math.sqrt(sum(waits.map((t) => (t - mean) ** 2)) / 40);
    expectSolved({ x0: [1, 1], objective, lower: [null, 1e-15] }, objective([mean, spread]) + 1e-6, { method });
  });
});

describe("a corner of zeros is left", () => {
  const product = (x) => -x.reduce((all, entry) => all * entry);
  const budget = (n) => [{ value: (x) => sum(x), upper: 2 * n }];

  test.each(["sqp", "interior-point", "slp"].flatMap((method) => [2, 4, 5].map((n) => [method, n])))(
    "by %s with %i factors",
    (method, n) => {
      expectSolved(
        { x0: range(n).map(() => 0), lower: 0, objective: product, constraints: budget(n) },
        -(2 ** n) * (1 - 1e-4),
        { method },
      );
    },
  );

  test.each([2, 3])("or at least not believed, by sqp-gs with %i factors", (n) => {
    const { status, f } = minimize(
      { x0: range(n).map(() => 0), lower: 0, objective: product, constraints: budget(n) },
      { method: "sqp-gs", maxEvaluations: 2e4 },
    );
    expect(status).not.toBe("unbounded");
    expect(status === "converged" && f > -(2 ** n) * (1 - 1e-4)).toBe(false);
  });

  test.each(["bfgs", "newton", "nelder-mead", "bundle"])(
    "by %s in a box, beside a variable that has settled",
    (method) => {
      const objective = ([a, b, c, d]) => a * b * c + (d - 1) ** 2;
      expectSolved({ x0: [0, 0, 0, 1], lower: [-2, 0, 0, -5], upper: [0, 2, 2, 5], objective }, -8 + 1e-4, { method });
    },
  );
});

describe("minima on a manifold", () => {
  const stress = (distance) => (x) =>
    sum(
      range(x.length / 2).flatMap((i) =>
        range(i).map((j) => (Math.hypot(x[2 * i] - x[2 * j], x[2 * i + 1] - x[2 * j + 1]) - distance(i, j)) ** 2),
      ),
    );

  test.each([1, 2, 3])("four points at equal distances make a square, from start %i", (seed) => {
    const random = new Random(seed);
    // With side s the stress is 4(s − 1)² + 2(√2·s − 1)², least at s = (2 + √2)/4.
    const least = 3 - 2 * Math.SQRT2;
    const x0 = [0, 0, 1, 0, 1, 1, 0, 1].map((entry) => entry + random.between(-0.3, 0.3));
    const { evaluations } = expectSolved({ x0, objective: stress(() => 1) }, 2 * least + 1e-9);
    expect(evaluations.objective).toBeLessThan(2000);
  });

  test("a circle of minima", () => {
    const { x } = expectSolved({ x0: [3, 1], objective: ([x, y]) => 1 + (Math.hypot(x, y) - 2) ** 2 }, 1 + 1e-12);
    expectClose(Math.hypot(...x), 2, 1e-6);
  });

  test("an unused variable, and one that is free within a hinge", () => {
    expectSolved({ x0: [0, 5, 7], objective: ([x, y]) => 1 + (x - 1) ** 2 + Math.max(y - 2, 0) ** 2 }, 1 + 1e-10);
  });
});

test("a function that only levels off has no minimum, and no message blames the start", () => {
  const tail = minimize({ x0: [0, 0], objective: ([x, y]) => 2 + exp(-x) + (y - 1) ** 2 });
  expect(tail.status).toBe("stalled");
  expect(tail.message).toMatch(/x\[0\].*levels off/);
  const points = [-4, -1, 2, 5];
  const separated = ([a, b]) => -sum(points.map((t) => log(Math.abs((t > 0 ? 0 : 1) - 1 / (1 + exp(-a - b * t))))));
  expect(minimize({ x0: [0, 0], objective: separated }).message).not.toMatch(/x0/);
});

describe("noise", () => {
  const noisy = (seed, size, f) => {
    const random = new Random(seed);
    return (x) => f(x) + size * random.between(-1, 1);
  };

  test.each(["sqp", "interior-point", "slqp"])("%s finds the nearest point of a noisy disc", (method) => {
    for (const seed of [1, 2, 3]) {
      const objective = noisy(seed, 1e-4, ([x, y]) => (x - 3) ** 2 + (y - 4) ** 2);
      const constraints = [{ value: noisy(-seed, 1e-4, ([x, y]) => x * x + y * y), upper: 1 }];
      const { x } = minimize(
        { x0: [-1, 2], objective, constraints, smoothness: "noisy" },
        { method, maxEvaluations: 2000 },
      );
      expectClose(x, [0.6, 0.8], 0.01);
    }
  });

  test.each(["bfgs", "newton", "bundle"])("%s takes differences through declared noise", (method) => {
    const objective = noisy(1, 1e-5, ([x, y]) => 1 + (x - 3) ** 2 + 5 * (y - x) ** 2);
    expectClose(
      minimize({ x0: [0, 0], objective, smoothness: "noisy" }, { method, maxEvaluations: 5000 }).x,
      [3, 3],
      0.03,
    );
  });

  test("noise that nobody declared is found", () => {
    const objective = ([x, y]) => Math.fround(10 + (x - 3) ** 2 + 5 * (y - x) ** 2);
    expectClose(expectSolved({ x0: [0, 0], objective }, 10.00001).x, [3, 3], 0.01);
  });
});
