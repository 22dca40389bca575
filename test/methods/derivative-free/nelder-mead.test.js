import { expect, test } from "vitest";
import { broydenTridiagonal } from "../../../src/catalog/index.js";
import { minimize } from "../../../src/index.js";
import { Random } from "../../../src/run/random.js";
import { expectClose, expectRefusal, maxNorm, randomVector, range, rosenbrock } from "../../helpers.js";

const solve = (problem, options) => minimize(problem, { method: "nelder-mead", ...options });

function pointsOf(objective, x0, options) {
  const points = [];
  const recorded = (x) => {
    points.push([...x]);
    return objective(x, points.length);
  };
  solve({ x0, objective: recorded }, { initialStep: 1, maxIterations: 1, ...options });
  return points.slice(x0.length + 1);
}

// The vertices 0, e₁, …, e₄ get the values 0, …, 4, and the later points get those listed.
test.each([
  ["classical", { expansion: 2, contraction: 0.5, shrink: 0.5 }],
  ["adaptive", { expansion: 1.5, contraction: 0.625, shrink: 0.75 }],
])("each move uses the %s coefficients", (coefficients, { expansion, contraction, shrink }) => {
  const along = (mu) => [(1 + mu) / 4, (1 + mu) / 4, (1 + mu) / 4, -mu];
  const shrunk = range(4).map((k) => range(4).map((i) => (i === k ? shrink : 0)));
  for (const [values, expected] of [
    [[1.5], [along(1)]],
    [
      [-1, -2],
      [along(1), along(expansion)],
    ],
    [
      [3.5, 3.5],
      [along(1), along(contraction)],
    ],
    [
      [5, 3.9],
      [along(1), along(-contraction)],
    ],
    [
      [3.5, 3.6],
      [along(1), along(contraction), ...shrunk],
    ],
    [
      [5, 4],
      [along(1), along(-contraction), ...shrunk],
    ],
  ]) {
    const points = pointsOf((_, call) => [0, 1, 2, 3, 4, ...values][call - 1] ?? 1, [0, 0, 0, 0], { coefficients });
    expectClose(points.flat(), expected.flat(), 1e-15);
  }
});

test("Rosenbrock from both of the study's starts", () => {
  for (const x0 of [
    [-1.2, 1],
    [1.2, 1.2],
  ]) {
    const result = solve({ ...rosenbrock, x0 });
    expect(result).toMatchObject({ converged: true, evaluations: { gradient: 0, hessian: 0 } });
    expectClose(result.x, [1, 1], 1e-7);
  }
});

test.each([10, 26, 50])("Broyden at n = %i, with unit edges", (n) => {
  expect(solve(broydenTridiagonal(n), { initialStep: 1 }).f).toBeLessThan(2e-5);
});

test("a simplex flattened against a bound is rebuilt", () => {
  const centre = [0.1, 0.9, 0.05, 0.5, 0.97];
  const objective = (x) => centre.reduce((sum, c, i) => sum + 10 ** i * (x[i] - c) ** 2, 0);
  const result = solve({ x0: [1, 0, 1, 0, 0], objective, lower: 0, upper: 1 }, { initialStep: 1 });
  expect(result.converged).toBe(true);
  expectClose(result.x, centre, 1e-6);
});

test("a collapse on a ridge is not convergence", () => {
  const random = new Random(1);
  for (const n of [2, 3, 5, 10, 15]) {
    for (let run = 0; run < 6; run++) {
      const ridge = (x) => x.reduce((sum, value, i) => sum + (i > 0 ? 10 * Math.abs(value - x[i - 1]) : value ** 2), 0);
      const objective = run % 2 ? maxNorm : ridge;
      const result = solve(
        { x0: randomVector(random, n, 5), objective },
        { coefficients: run < 3 ? "classical" : "adaptive" },
      );
      expect(result.converged && result.f > 1e-5, `${n}: ${result.f}`).toBe(false);
    }
  }
});

test("noise is a stall", () => {
  const random = new Random(1);
  const result = solve({ x0: [3, 3], objective: ([x, y]) => x * x + y * y + 0.01 * random.uniform() });
  expect(result.status).toBe("stalled");
});

test("the tolerances and restarts are settings", () => {
  const counts = [{ stepTolerance: 1e-2, valueTolerance: 1 }, { stepTolerance: 1e-2 }, {}].map(
    (options) => solve(rosenbrock, options).iterations,
  );
  expect(counts[0]).toBeLessThan(counts[1]);
  expect(counts[1]).toBeLessThan(counts[2]);
  expect(solve(rosenbrock, { maxRestarts: 0 }).status).toBe("stalled");
  expectRefusal(() => solve(rosenbrock, { initialStep: [1] }), "options.initialStep", /length 2/);
});

test("gradientTolerance is checked when it is given", () => {
  expect(solve(rosenbrock, { gradientTolerance: 1e-4 }).converged).toBe(true);
  expect(solve(rosenbrock, { gradientTolerance: 1e-14 }).status).toBe("stalled");
});

test("a problem with every variable fixed is its own answer", () => {
  expect(solve({ ...rosenbrock, lower: 2, upper: 2 })).toMatchObject({
    converged: true,
    f: 401,
    evaluations: { objective: 1 },
  });
});

test.each([
  [[0], ([x]) => (x - 1e5) ** 2, [1e5]],
  [[0, 0], ([x, y]) => 1e5 + (x - 1) ** 2 + (y - 2) ** 2, [1, 2]],
])("a distant or a lifted minimum is certified: %#", (x0, objective, minimizer) => {
  const result = solve({ x0, objective });
  expect(result.status, result.message).toBe("converged");
  expectClose(result.x, minimizer, 1e-3);
});
