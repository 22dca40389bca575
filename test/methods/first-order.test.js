import { expect, test } from "vitest";
import { extendedRosenbrock } from "../../src/catalog/index.js";
import { minimize } from "../../src/index.js";
import { dot, expectClose, expectRefusal, gradientAt, range, rosenbrock } from "../helpers.js";

const valley = { ...rosenbrock, hessian: undefined };

function stepsOf(problem, options) {
  const points = [problem.x0];
  const result = minimize(problem, { ...options, onIteration: ({ x }) => void points.push([...x]) });
  const steps = points
    .slice(1)
    .map((to, k) => ({ from: points[k], to, s: to.map((value, i) => value - points[k][i]) }));
  return { result, steps };
}

const VARIANTS = [
  { method: "lbfgs" },
  { method: "lbfgs", memory: 1 },
  { method: "bfgs" },
  { method: "bfgs", update: "dfp", curvature: 0.1 },
  { method: "bfgs", lineSearch: "polynomial" },
  { method: "bfgs", lineSearch: "backtracking" },
  ...["fletcher-reeves", "polak-ribiere", "polak-ribiere-plus"].map((update) => ({ method: "cg", update })),
  { method: "steepest-descent" },
];

test("every variant solves Rosenbrock by a path of its own", () => {
  const paths = VARIANTS.map((options) => {
    const { result, steps } = stepsOf(valley, options);
    expect(result.converged, JSON.stringify(options)).toBe(true);
    expectClose(result.x, [1, 1], 1e-7);
    return JSON.stringify(steps);
  });
  expect(new Set(paths).size).toBe(VARIANTS.length);
});

test.each(VARIANTS.filter(({ method, lineSearch }) => method !== "steepest-descent" && !lineSearch))(
  "%j ends in n steps on a quadratic when its searches are exact",
  (options) => {
    const weights = [1, 3, 7, 20, 55];
    const gradient = (x) => weights.map((w, i) => w * x[i]);
    const problem = { x0: weights.map(() => 1), objective: (x) => dot(gradient(x), x) / 2, gradient };
    expect(minimize(problem, { ...options, curvature: 1e-9, gradientTolerance: 1e-7 })).toMatchObject({
      converged: true,
      iterations: 5,
    });
  },
);

test.each([0.9, 0.1])("accepted steps meet the strong Wolfe conditions with curvature %d", (curvature) => {
  for (const { from, to, s } of stepsOf(valley, { method: "lbfgs", curvature, gradientTolerance: 1e-2 }).steps) {
    const [before, after] = [from, to].map((x) => dot(gradientAt(valley, x), s));
    expect(valley.objective(to) - valley.objective(from)).toBeLessThanOrEqual(1e-4 * before);
    expect(Math.abs(after)).toBeLessThanOrEqual(-curvature * before);
  }
});

test("steepest descent follows the gradient, and interpolation finds a quadratic's minimum at once", () => {
  for (const { from, s } of stepsOf(valley, { method: "steepest-descent", maxIterations: 30 }).steps) {
    const g = gradientAt(valley, from);
    expectClose(dot(g, s) / (Math.hypot(...g) * Math.hypot(...s)), -1, 1e-9);
  }
  const bowl = { x0: [0.3], objective: ([x]) => x * x, gradient: ([x]) => [2 * x] };
  expectClose(stepsOf(bowl, { method: "steepest-descent" }).steps[0].to, [0], 1e-15);
});

test.each(["lbfgs", "bfgs", "cg", "steepest-descent"])(
  "%s is not fooled by a direction too flat for it to have seen",
  (method) => {
    for (const n of [2, 150]) {
      const weights = range(n).map((i) => (i === 0 ? 1e-12 : 1));
      const gradient = (x) => weights.map((w, i) => w * (x[i] - 5));
      const result = minimize(
        {
          x0: weights.map(() => 0),
          objective: (x) =>
            dot(
              gradient(x),
              x.map((value) => value - 5),
            ) / 2,
          gradient,
        },
        { method },
      );
      expect(result.converged).toBe(true);
      expectClose(
        result.x,
        weights.map(() => 5),
        1e-6,
      );
    }
  },
);

test("without a Hessian, the default is BFGS, and L-BFGS for a large problem", () => {
  const { x0, objective, gradient } = extendedRosenbrock(1e4);
  expect(minimize(valley).method).toBe("bfgs");
  expect(minimize({ x0, objective, gradient })).toMatchObject({ method: "lbfgs", converged: true });
  expectRefusal(() => minimize(valley, { method: "newton", curvature: 0.5 }), "options.curvature", /strong-wolfe/);
});

test("default steps suit small parameters", () => {
  const times = [0, 100, 200, 300, 400, 500];
  const objective = ([a, k]) =>
    times.reduce((sum, t) => sum + (a * Math.exp(-k * t) - 3 * Math.exp(-0.004 * t)) ** 2, 0);
  const { converged, x } = minimize({ x0: [1, 0.001], objective });
  expect(converged).toBe(true);
  expectClose([x[0] / 3, x[1] / 0.004], [1, 1], 1e-6);
});
