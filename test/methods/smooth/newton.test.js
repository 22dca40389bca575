import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { broydenTridiagonal, extendedRosenbrock } from "../../../src/catalog/index.js";
import { minimize } from "../../../src/index.js";
import { dot, expectClose, expectRefusal, forAll, multiply, randomVector, range, rosenbrock } from "../../helpers.js";
import { diagonalsOf, randomDefinite } from "../../kernel/matrices.js";

const newton = (problem, options) => minimize(problem, { method: "newton", ...options });

/** ½(x − c)ᵀA(x − c) + sᵀx */
function quadratic(rows, centre, slope = centre.map(() => 0)) {
  const away = (x) => centre.map((c, i) => x[i] - c);
  return {
    x0: centre.map(() => 0),
    objective: (x) => dot(away(x), multiply(rows, away(x))) / 2 + dot(slope, x),
    gradient: (x) => multiply(rows, away(x)).map((value, i) => value + slope[i]),
  };
}

function patternOf(rows, keep) {
  const entries = rows.flatMap((row, i) =>
    row.flatMap((value, j) => (value !== 0 && keep(i, j) ? [[i, j, value]] : [])),
  );
  const column = (k) => entries.map((entry) => entry[k]);
  return { kind: "sparse", rows: column(0), cols: column(1), evaluate: () => column(2) };
}

const HESSIANS = {
  dense: (rows) => ({
    kind: "dense",
    evaluate: (_, out) => rows.forEach((row, i) => void out[i].set(row.slice(0, i + 1))),
  }),
  "dense, replacing the rows": (rows) => ({ kind: "dense", evaluate: (_, out) => void Object.assign(out, rows) }),
  banded: (rows) => ({ kind: "banded", bandwidth: 3, evaluate: () => diagonalsOf(rows, 3) }),
  "sparse lower": (rows) => patternOf(rows, (i, j) => i >= j),
  "sparse upper": (rows) => patternOf(rows, (i, j) => i <= j),
  "sparse full": (rows) => patternOf(rows, () => true),
  product: (rows) => ({ kind: "product", evaluate: (_, v) => multiply(rows, v) }),
};

test.each(Object.keys(HESSIANS))("a %s Hessian solves a quadratic in one step, in any units", (kind) => {
  forAll(
    [fc.integer({ min: 1, max: 12 })],
    (random, n) => {
      const [rows, centre] = [randomDefinite(random, n, 3), randomVector(random, n, 5)];
      const scale = centre.map(() => 10 ** random.between(-2, 2));
      const result = newton({ ...quadratic(rows, centre), hessian: HESSIANS[kind](rows), scale });
      expect(result).toMatchObject({ converged: true, iterations: 1 });
      expectClose(result.x, centre, 1e-11);
    },
    20,
  );
});

test.each(["newton", "newton-cg"])(
  "%s reaches the point of a bounded quadratic built to satisfy the KKT conditions",
  (method) => {
    forAll(
      [fc.integer({ min: 1, max: 15 }), fc.boolean()],
      (random, n, hasGradient) => {
        const [rows, solution] = [randomDefinite(random, n, 4), randomVector(random, n, 3)];
        const multipliers = solution.map(() => (random.uniform() < 0.5 ? 0 : random.between(-2, 2)));
        const lower = solution.map((x, i) => (multipliers[i] > 0 ? x : x - random.between(0, 1) ** 8));
        const upper = solution.map((x, i) => (multipliers[i] < 0 ? x : x + 1));
        const problem = { ...quadratic(rows, solution, multipliers), lower, upper };
        const result = newton(hasGradient ? problem : { ...problem, gradient: undefined }, { method });
        expect(result.status, result.message).toBe("converged");
        expectClose(result.x, solution, 1e-6);
      },
      200,
    );
  },
);

describe("the default test", () => {
  test.each([
    ["a maximum", { x0: [0], objective: ([x]) => Math.cos(x) }, -1],
    ["a saddle", { x0: [0, 0], objective: ([x, y]) => x * x + (y * y - 1) ** 2 }, 0],
    ["the ridge that leads to a saddle", { x0: [3, 0], objective: ([x, y]) => x * x + (y * y - 1) ** 2 }, 0],
    ["a saddle in a corner", { x0: [0, 0], objective: ([x, y]) => -x * y, lower: 0, upper: 1 }, -1],
  ])("does not stop on %s", (_, problem, minimum) => {
    for (const options of [{}, { gradientTolerance: 1e-6 }]) {
      const result = newton(problem, options);
      expect(result.converged).toBe(true);
      expectClose(result.f, minimum, 1e-10);
    }
  });

  test.each([
    ["a flat minimum", [1], ([x]) => (x - 2) ** 4, 0],
    ["a line of minima", [3, 1], ([x, y]) => (x + y - 1) ** 2 + 5, 5],
    ["an unused variable", [3, 1], ([x]) => (x - 1) ** 2 + 5, 5],
    ["a constant", [3, 1], () => 5, 5],
    ["a large offset", [0], ([x]) => 1e9 + (x - 3) ** 2, 1e9],
    ["a distant start", [1e6, -1e6], ([x, y]) => (x - 1) ** 4 + x * x + y * y - 2 * x, -1],
    ["a tiny variable with no scale given", [0], ([x]) => Math.cosh(1e6 * x - 3), 1],
    ["a tiny nonconvex function", [-1.2, 1], (x) => 1e-20 * rosenbrock.objective(x), 0],
  ])("accepts %s, from values alone", (_, x0, objective, minimum) => {
    const result = newton({ x0, objective });
    expect(result.status, result.message).toBe("converged");
    expectClose(result.f, minimum, 1e-12 * Math.min(Math.abs(objective(x0)), Math.max(1, Math.abs(minimum))));
  });

  test.each([
    ["a wrong gradient", { ...rosenbrock, gradient: ([x, y]) => [2 * x + 5, 2 * y] }],
    ["a gradient of the wrong sign", { x0: [1], objective: ([x]) => x * x, gradient: ([x]) => [-2 * x] }],
    ["noise", { x0: [3, 3], objective: ([x, y]) => x * x + y * y + 1e-2 * Math.sin(1e15 * x * y) }],
    [
      "a kink",
      {
        x0: [2, 2],
        objective: ([x, y]) => 10 * Math.abs(x - y) + (x + y) ** 2,
        gradient: ([x, y]) => [10, -10].map((s) => (x >= y ? s : -s) + 2 * (x + y)),
      },
    ],
  ])("is not fooled by %s", (_, problem) => {
    const result = newton(problem);
    expect(result.converged && result.f > 1e-12, result.message).toBe(false);
    expect(result.iterations).toBeLessThan(1000);
  });

  test("reports divergence", () => {
    for (const objective of [([x]) => -x, ([x]) => -x * x, ([x]) => -Math.log(x)]) {
      expect(newton({ x0: [1], objective }).status).toBe("unbounded");
    }
  });
});

test("an infinite derivative on a bound is no obstacle", () => {
  const root = { x0: [1], lower: 0, objective: ([x]) => Math.sqrt(x), gradient: ([x]) => [0.5 / Math.sqrt(x)] };
  expect(newton(root)).toMatchObject({ converged: true, f: 0 });
  const hessian = { kind: "dense", evaluate: ([x]) => [[0.75 / Math.sqrt(x)]] };
  const result = newton({
    x0: [0],
    lower: 0,
    objective: ([x]) => x ** 1.5 - 3 * x,
    gradient: ([x]) => [1.5 * Math.sqrt(x) - 3],
    hessian,
  });
  expectClose(result.x, [4], 1e-7);
  expect(
    newton({
      ...rosenbrock,
      hessian: {
        kind: "dense",
        evaluate: () => [
          [NaN, 0],
          [0, NaN],
        ],
      },
    }).status,
  ).toBe("non-finite");
});

describe("settings", () => {
  const firstStep = (problem, options) =>
    newton(problem, { maxIterations: 1, trace: true, ...options }).trace[0]?.stepLength;

  test("the line search's constants choose the step", () => {
    // From 2 the Newton step on √(1 + x²) is −10, and f falls only for steps shorter than 4.
    const f = ([x]) => Math.hypot(1, x);
    const problem = {
      x0: [2],
      objective: f,
      gradient: (x) => [x[0] / f(x)],
      hessian: { kind: "dense", evaluate: (x) => [[f(x) ** -3]] },
    };
    expectClose(firstStep(problem, {}), 2.5, 1e-12);
    expectClose(firstStep(problem, { backtrackFactor: 0.1 }), 1, 1e-12);
    expectClose(firstStep(problem, { sufficientDecrease: 0.9 }), 0.625, 1e-12);
    expect(newton(problem, { maxBacktracks: 2, gradientTolerance: 1e-8 })).toMatchObject({
      status: "stalled",
      iterations: 0,
    });
  });

  test("the shift doubles from initialShift", () => {
    const hill = {
      x0: [1],
      objective: ([x]) => -x * x,
      gradient: ([x]) => [-2 * x],
      hessian: { kind: "dense", evaluate: () => [[-2]] },
    };
    expectClose(firstStep(hill, {}), 2 / (2.048 - 2), 1e-9);
    expectClose(firstStep(hill, { initialShift: 1.5 }), 2 / (3 - 2), 1e-12);
  });

  test("a small decrease is a stall, not convergence", () => {
    const result = newton(rosenbrock, { decreaseTolerance: 0.1 });
    expect(result.status).toBe("stalled");
    expect(result.f).toBeGreaterThan(1);
  });
});

describe("sizes", () => {
  test("a million variables", () => {
    const result = newton(extendedRosenbrock(1e6), { gradientTolerance: 1e-6 });
    expect(result).toMatchObject({ converged: true, iterations: 21 });
    expect(result.x.every((x) => Math.abs(x - 1) < 1e-8)).toBe(true);
  });

  test("a dense Hessian at n = 1e5 is refused before any evaluation", () => {
    const objective = () => expect.unreachable();
    expectRefusal(
      () => newton({ x0: new Float64Array(1e5), objective, hessian: { kind: "dense" } }),
      "hessian",
      /GiB.*banded/,
    );
  });

  test("a run does not depend on the runs before it", () => {
    const problem = { ...broydenTridiagonal(51), lower: range(51).map((i) => (i % 7 ? null : -0.4)) };
    const first = newton(problem);
    newton({ x0: range(30), objective: () => NaN });
    newton(extendedRosenbrock(100));
    expect(newton(problem).x).toEqual(first.x);
  });
});
