import fc from "fast-check";
import { expect, test } from "vitest";
import { extendedRosenbrock } from "../../../src/catalog/index.js";
import { minimize } from "../../../src/index.js";
import {
  dot,
  expectClose,
  expectMinimum,
  expectRefusal,
  forAll,
  multiply,
  randomVector,
  range,
  rosenbrock,
} from "../../helpers.js";

const method = "trust-region";

/** The first point tried on gᵀx + ½·xᵀHx from the origin, which is the subproblem's solution. */
function firstTrial(rows, g, options) {
  const tried = [];
  const model = (x) => dot(g, x) + dot(multiply(rows, x), x) / 2;
  const problem = {
    x0: g.map(() => 0),
    objective: (x) => model(tried[tried.push([...x]) - 1]),
    gradient: (x) => multiply(rows, x).map((value, i) => value + g[i]),
    hessian: { kind: "dense", evaluate: () => rows },
  };
  minimize(problem, { method, maxEvaluations: 2, ...options });
  return { p: tried[1], value: model(tried[1]) };
}

const diagonal = (entries) => entries.map((entry, i) => entries.map((_, j) => (i === j ? entry : 0)));

test("the steps are the Cauchy point, the dogleg's and the exact one", () => {
  const [rows, g, initialRadius] = [diagonal([1, 10]), [1, 1], 0.5];
  expectClose(firstTrial(rows, g, { step: "cauchy", initialRadius }).p, [-2 / 11, -2 / 11], 1e-15);
  for (const options of [{ step: "dogleg" }, { step: "cg-dogleg", forcingTerm: 1e-9 }]) {
    const [x, y] = firstTrial(rows, g, { ...options, initialRadius }).p;
    // On the sphere, and on the segment from the Cauchy point to the Newton point (−1, −0.1).
    expectClose([Math.hypot(x, y), (y + 2 / 11) / (x + 2 / 11)], [0.5, (-0.1 + 2 / 11) / (-1 + 2 / 11)], 1e-12);
  }
  const [x, y] = firstTrial(rows, g, { step: "exact", initialRadius }).p;
  expectClose(-1 / x - 1, -1 / y - 10, 0.1);
  expectClose(Math.hypot(x, y), 0.5, 0.005);
});

test("the exact step is within 3% of the dual bound, in the hard case too", () => {
  forAll([fc.integer({ min: 2, max: 9 }), fc.boolean()], (random, n, isHard) => {
    const eigenvalues = randomVector(random, n, 5).sort((a, b) => a - b);
    const g = randomVector(random, n).map((entry, i) => (isHard && i === 0 ? 0 : entry));
    const radius = 10 ** random.between(-1, 1.5);
    const dual = (lambda) =>
      -(
        dot(
          g,
          g.map((entry, i) => entry / (eigenvalues[i] + lambda)),
        ) +
        lambda * radius ** 2
      ) / 2;
    const bound = Math.max(...range(3000).map((k) => dual(Math.max(0, -eigenvalues[0]) + 1e-9 * 1.01 ** k)));
    const { p, value } = firstTrial(diagonal(eigenvalues), g, { step: "exact", initialRadius: radius });
    expect(Math.hypot(...p)).toBeLessThanOrEqual(radius * (1 + 1e-12));
    expect(value).toBeLessThanOrEqual(0.97 * bound);
  });
});

test("every step and Hessian solves Rosenbrock by a path of its own, with bounds too", () => {
  const paths = ["cauchy", "dogleg", "cg-dogleg", "exact"].flatMap((step) =>
    ["exact", "sr1", "psb"].map((hessian) => {
      const result = minimize(rosenbrock, { method, step, hessian, trace: true });
      expectMinimum(result, [1, 1], 1e-7);
      expectMinimum(minimize({ ...rosenbrock, upper: [0.5, null] }, { method, step, hessian }), [0.5, 0.25], 1e-7);
      if (hessian !== "exact") expect(result.evaluations.hessian).toBeLessThan(5);
      return JSON.stringify(result.trace.map((entry) => entry.f));
    }),
  );
  expect(new Set(paths).size).toBe(12);
});

test("large problems use their band, or products", () => {
  const problem = extendedRosenbrock(1e4);
  for (const hessian of [problem.hessian, undefined]) {
    expectMinimum(
      minimize({ ...problem, hessian, terms: undefined }, { method }),
      problem.x0.map(() => 1),
      1e-7,
    );
  }
});

test("settings without effect are refused", () => {
  expectRefusal(
    () => minimize(rosenbrock, { method, step: "exact", forcingTerm: 0.1 }),
    "options.forcingTerm",
    /cg-dogleg/,
  );
});
