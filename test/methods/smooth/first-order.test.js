import { expect, test } from "vitest";
import { broydenTridiagonal, extendedRosenbrock } from "../../../src/catalog/index.js";
import { minimize } from "../../../src/index.js";
import { dot, expectClose, expectMinimum, expectRefusal, gradientAt, range, rosenbrock } from "../../helpers.js";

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

test("one vector a step gives the iterates of dense BFGS, and so does L-BFGS with room for every pair", () => {
  const { objective, gradient } = broydenTridiagonal(9);
  const problem = { x0: range(9).map((i) => -1 - i / 9), objective, gradient };
  for (const initialHessian of [undefined, 30]) {
    const path = (options) =>
      stepsOf(problem, { ...options, initialHessian, maxIterations: 12 }).steps.flatMap(({ to }) => to);
    expectClose(path({ method: "bfgs", storage: 20 }), path({ method: "bfgs" }), 1e-10);
    expect(path({ method: "bfgs", storage: 3 })).not.toEqual(path({ method: "bfgs", storage: 20 }));
    if (initialHessian) expectClose(path({ method: "lbfgs", memory: 20 }), path({ method: "bfgs" }), 1e-10);
  }
});

test("a known part of the Hessian leaves only the rest to learn", () => {
  const stiff = range(30).map((i) => 10 ** (i / 5));
  const problem = {
    x0: stiff.map(() => 1),
    objective: (x) => x.reduce((sum, value, i) => sum + (stiff[i] * value * value) / 2 + Math.cosh(value), 0),
    gradient: (x) => x.map((value, i) => stiff[i] * value + Math.sinh(value)),
    scale: stiff.map(() => 4),
  };
  const knownHessian = (_, rows) => void stiff.map((weight, i) => rows[i].set([weight], i));
  const [structured, plain] = [{ knownHessian }, {}].map((options) =>
    minimize(problem, { method: "bfgs", ...options }),
  );
  expectMinimum(
    structured,
    stiff.map(() => 0),
    1e-7,
  );
  expect(structured.iterations).toBeLessThan(plain.iterations / 4);
});

test.each(["steepest-descent", "newton-cg", "trust-region"])(
  "%s with H⁻¹ as preconditioner takes Newton's step",
  (method) => {
    const weights = range(20).map((i) => 3 ** i);
    const gradient = (x) => weights.map((w, i) => w * x[i]);
    const problem = {
      x0: weights.map(() => 1),
      objective: (x) => dot(gradient(x), x) / 2,
      gradient,
      scale: weights.map((_, i) => 1 + i),
    };
    const preconditioner = (_, v) => weights.map((w, i) => v[i] / w);
    const options = { method, preconditioner, ...(method === "trust-region" && { initialRadius: 1e6 }) };
    expectClose(
      stepsOf(problem, options).steps[0].to,
      weights.map(() => 0),
      1e-6,
    );
    const negative = (_, v) => v.map((entry) => -entry);
    expectRefusal(
      () => minimize(problem, { method, preconditioner: negative }),
      "options.preconditioner",
      /positive definite/,
    );
  },
);

test("a step with negative curvature is skipped, or resets the metric", () => {
  const wave = {
    x0: [0.2, 3],
    objective: ([x, y]) => Math.cos(x) + y * y,
    gradient: ([x, y]) => [-Math.sin(x), 2 * y],
  };
  const [skipped, reset] = ["skip", "reset"].map((negativeCurvature) =>
    stepsOf(wave, { method: "bfgs", lineSearch: "backtracking", initialHessian: 3, negativeCurvature }),
  );
  for (const { result } of [skipped, reset]) expectClose(result.f, -1, 1e-12);
  expect(skipped.steps).not.toEqual(reset.steps);
});
