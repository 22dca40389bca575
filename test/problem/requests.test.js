// No request is silently dropped.
import { describe, expect, test } from "vitest";
import {
  askTell,
  checkDerivatives,
  curveFit,
  leastSquares,
  methods,
  minimize,
  minimizeComposite,
  multistart,
  solveLP,
  solveQP,
} from "../../src/index.js";
import { compile, compileCurve } from "../../src/model/index.js";
import { Random } from "../../src/run/random.js";
import { answerAll, dot, expectClose, expectRefusal, range } from "../helpers.js";

describe("maximize", () => {
  const hill = { x0: [0, 0], objective: "7 - (x[0] - 1)^2 - 3 * (x[1] + 2)^2", lower: -5, upper: 5, maximize: true };
  const suited = methods.filter(
    ({ family, name, bounds }) => bounds && family !== "least-squares" && name !== "shubert",
  );

  test.each(suited)("$name climbs, compiled and from values", ({ name: method }) => {
    const compiled = compile(hill);
    for (const problem of [compiled, { ...hill, objective: (x) => compiled.objective(x) }]) {
      const { x, f, trace } = minimize(problem, { method, trace: true, maxEvaluations: 3000 });
      expectClose([...x, f], [1, -2, 7], 0.05);
      expectClose(trace.at(-1).f, 7, 0.05);
    }
  });

  test.each(["sqp", "interior-point", "inexact-sqp"])(
    "%s gives the multipliers of the objective as written",
    (method) => {
      const model = {
        x0: [1, 2],
        objective: "x[0] * x[1]",
        constraints: [{ expr: "x[0]^2 + x[1]^2 == 8" }],
        maximize: true,
      };
      const { x, f, multipliers } = minimize(compile(model), { method });
      expectClose([...x, f, multipliers[0]], [2, 2, 4, -0.5], 1e-7);
    },
  );

  test("targets, terms, penalties, starts and saved runs keep the sign", () => {
    const problem = compile(hill);
    expect(minimize(problem, { method: "cg", targetValue: 0 })).toMatchObject({
      status: "stopped",
      f: expect.toSatisfy((f) => f >= 0 && f < 7),
    });
    const terms = { size: 2, values: (x) => [-((x[0] - 1) ** 2), -((x[1] - 2) ** 2)], variables: [[0], [1]] };
    expectClose(minimize({ x0: [0, 0], terms, sense: "max" }).x, [1, 2], 1e-7);
    const penalized = minimize({
      x0: [0],
      objective: ([x]) => -((x - 3) ** 2),
      regularizer: { weight: 2 },
      maximize: true,
    });
    expectClose([penalized.x[0], penalized.f], [2, -5], 1e-5);
    const { f, minima } = multistart({
      x0: [-1],
      objective: ([x]) => x / 10 - (x * x - 1) ** 2,
      lower: -2,
      upper: 2,
      maximize: true,
    });
    expect([f > 0.1, minima[0].x[0] > 0, minima.length]).toEqual([true, true, 2]);
    const saved = askTell({ x0: [0], maximize: true }).save();
    expectClose(answerAll(askTell.resume(saved), { objective: ([x]) => 1 - (x - 2) ** 2 }).f, 1, 1e-12);
    expect(checkDerivatives(problem).ok).toBe(true);
  });

  test.each([undefined, "interior-point", "vu", "bundle"])("%s maximizes a minimum", (method) => {
    const components = ([x, y]) => [x - y * y, 4 - x - y * y];
    const { x, f } = minimizeComposite({ x0: [0, 1], size: 2, components, outer: "min", maximize: true }, { method });
    expectClose([...x, f], [2, 0, 2], 1e-3);
  });

  test("a compiled minimum is lifted, and a norm is maximized in a box", () => {
    const lifted = minimize(compile({ x0: [0], objective: "min(x[0], 4 - x[0])", maximize: true }));
    expect(lifted.method).toBe("interior-point");
    expectClose(lifted.f, 2, 1e-7);
    for (const [outer, most] of [
      ["l1", 5],
      ["linf", 3],
      ["max", 3],
    ]) {
      const problem = {
        x0: [0.5, 0.1],
        lower: 0,
        upper: [3, 2],
        size: 2,
        components: (x) => [...x],
        outer,
        maximize: true,
      };
      expectClose(minimizeComposite(problem).f, most, 1e-6);
    }
  });

  test("programs", () => {
    const lp = solveLP({ c: [1, 4], A: [[1, 2]], rowUpper: 6, lower: 0, maximize: true });
    expectClose([...lp.x, lp.f, lp.multipliers[0]], [0, 3, 12, -2], 1e-12);
    expectClose(solveQP({ Q: [[-2]], c: [6], sense: "maximize" }).f, 9, 1e-12);
    expectRefusal(() => solveQP({ Q: [[2]], c: [6], maximize: true }), "Q", /negative/);
  });
});

describe("keys that would change the answer", () => {
  const bowl = { x0: [1], objective: ([x]) => x * x };
  const curve = { model: (t, [b]) => b * t, t: [1, 2], y: [2, 4], x0: [1] };
  const fit = { x0: [1], size: 1, residuals: ([x]) => [x] };
  const lp = { c: [1], lower: 0 };

  test.each([
    [minimize, bowl, { integer: true }, /"highs"/],
    [minimize, bowl, { integer: [0] }, /"highs"/],
    [solveLP, lp, { binaries: ["x"] }, /"highs"/],
    [solveLP, lp, { b_ub: [1] }, /rowUpper/],
    [solveLP, lp, { opType: "max" }, /maximize: true/],
    [minimize, bowl, { maximise: true }, /maximize: true/],
    [minimize, bowl, { sense: -1 }, /maximize: true/],
    [minimize, bowl, { maximize: "yes" }, /true or false/],
    [minimize, bowl, { lower_bounds: [0] }, /"lower"/],
    [minimize, bowl, { maxIterations: 5 }, /second argument/],
    [compile, { x0: [1], objective: "x[0]" }, { fixed: [true] }, /equal/],
    [curveFit, curve, { minValues: [0] }, /"lower"/],
    [curveFit, curve, { yerr: [1, 2] }, /"sigma"/],
    [curveFit, curve, { loss: "huber" }, /second argument/],
    [curveFit, curve, { maximize: true }, /likelihood/],
    [leastSquares, fit, { weights: [2] }, /residuals/],
  ])("request %# is refused", (solve, problem, request, remedy) => {
    expectRefusal(() => solve({ ...problem, ...request }), Object.keys(request)[0], remedy);
  });

  test("on a constraint too", () => {
    expectRefusal(
      () => minimize({ ...bowl, constraints: [{ value: ([x]) => x, lower: 0, type: "eq" }] }),
      "constraints[0].type",
      /equal/,
    );
  });

  test("those that ask for nothing, and the user's own, are let through", () => {
    expect(solveLP({ ...lp, integrality: [0], integer: false, sense: "min", name: "diet" }).converged).toBe(true);
    expect(minimize({ ...bowl, weights: [1], loss: "mine", minimize: true }).converged).toBe(true);
  });

  test.each([
    [[1, undefined], "t[1]"],
    [[1, "2"], "t[1]"],
    [[NaN, 2], "t[0]"],
    [
      [
        [1, 2],
        [3, null],
      ],
      "t[1][1]",
    ],
    [[new Date(0), new Date("never")], "t[1]"],
  ])("a gap in t = %j is refused", (t, field) => {
    expectRefusal(() => curveFit({ ...curve, t }), field, /must be/);
  });

  test("a name among the entries of b is sent to b", () => {
    expectRefusal(() => curveFit({ ...curve, model: compileCurve("b[0] + slope * t") }), "model", /b\[0\]/);
  });
});

describe("a comparison as a whole constraint", () => {
  const nearest = (...constraints) =>
    minimize(compile({ x0: [0, 0], objective: "(x[0] - 3)^2 + (x[1] - 1)^2", constraints })).x;

  test.each([
    [{ expr: "x[0] <= x[1]" }, [2, 2]],
    [{ expr: "(2 > x[0])" }, [2, 1]],
    [{ expr: "x[0] + x[1] == 6" }, [4, 2]],
    [{ expr: "-1 <= x[0] - x[1] <= 1" }, [2.5, 1.5]],
    [{ expr: "x[0] <= x[1] <= 1.5" }, [1.5, 1.5]],
    [{ expr: "x[0] >= 4 && x[1] <= 0" }, [4, 0]],
    [{ expr: "i => x[i] <= i / 2", over: [0, 2] }, [0, 0.5]],
    [{ expr: "x[0] >= 5", lower: 1 }, [5, 1]],
    [{ expr: "x[0] <= 2", upper: 2 }, [2, 1]],
  ])("%j means itself", (constraint, expected) => {
    expectClose(nearest(constraint), expected, 1e-7);
  });

  test.each([
    [{ expr: "x[0] != 1" }, "expr", /<=/],
    [{ expr: "x[0] < 0 || x[0] > 1" }, "expr", /<=/],
    [{ expr: "x[0] <= 2", lower: -3 }, "lower", /Leave it out/],
  ])("%j is refused", (constraint, field, remedy) => {
    expectRefusal(() => nearest(constraint), `constraints[0].${field}`, remedy);
  });
});

describe("a Q of low rank, as it was saved", () => {
  const random = new Random(2);
  const factors = range(12).map(() => range(4).map(() => random.normal()));
  const target = range(12).map(() => random.normal());
  const Q = factors.map((a) => factors.map((b) => dot(a, b)));
  // With c = −Q·target, the least value is −½·targetᵀQ·target.
  const c = Q.map((row) => -dot(row, target));

  test.each([
    ["to eight digits", (value) => Number(value.toPrecision(8))],
    ["to six decimals", (value) => Number(value.toFixed(6))],
    ["in single precision", Math.fround],
  ])("%s, is solved", (_, store) => {
    for (const method of ["active-set", "interior-point"]) {
      const { f, status, message } = solveQP({ Q: Q.map((row) => row.map(store)), c, lower: -5, upper: 5 }, { method });
      expect(status, message).toBe("converged");
      expectClose(f / (dot(c, target) / 2), 1, 1e-4);
    }
  });

  test("but a negative eigenvalue beyond the rounding is refused", () => {
    expectRefusal(
      () =>
        solveQP({
          Q: [
            [1.00001, 1.00201],
            [1.00201, 1.00001],
          ],
          c: [0, 0],
        }),
      "Q",
      /rounding/,
    );
  });
});
