import { describe, expect, test } from "vitest";
import { nonsmoothProblem, nonsmoothProblemNames } from "../../src/catalog/index.js";
import { askTell, methods, minimize, minimizeAsync, minimizeComposite, solveLP } from "../../src/index.js";
import { jsBackend } from "../../src/js.js";
import { compile } from "../../src/model/index.js";
import { Random } from "../../src/run/random.js";
import {
  answerAll,
  delayed,
  dot,
  expectClose,
  expectMinimum,
  expectRefusal,
  multiply,
  randomVector,
  range,
  recording,
  withoutTime,
} from "../helpers.js";

describe("compiled models", () => {
  test.each(nonsmoothProblemNames)("the formula of %s is the same function", (name) => {
    const [plain, compiled] = [false, true].map((flag) => nonsmoothProblem(name, 20, { compiled: flag }));
    const x = plain.x0.map((entry, i) => entry + 0.1 * Math.sin(i + 1));
    expectClose(compiled.objective(x) / plain.objective(x), 1, 1e-12);
  });

  test.each([6, 17, 19, 20, 22, 24])("Test29_%d is solved through its epigraph at n = 1000", (k) => {
    const result = minimize(nonsmoothProblem(`Test29_${k}`, 1000, { compiled: true }));
    expect(result.converged).toBe(true);
    expect(result.f).toBeLessThanOrEqual(1e-6);
    expect(nonsmoothProblem(`Test29_${k}`, 1000).objective(result.x)).toBeLessThanOrEqual(1e-6);
  });

  test.each([
    ["abs(x[0] - 1) / 2 + 3 * max(x[1], -x[1], abs(x[1] - 4))", [1, 2]],
    ["-min(x[0] + 1, 3 - x[0]) - min(0, 2, i => -(x[1] - 2 * i)^2)", [1, 1]],
    ["sum(0, 2, i => sum(0, 3, j => w[j] * abs(x[i] - i - j)))", [2, 3]],
    ["max(abs(x[0] - 3) + abs(x[1]), 1) + (x[0] - 3)^2 + (x[1] - 2)^2", [3, 1.5]],
  ])("%s is lifted", (objective, x) => {
    const problem = compile({ x0: [-3, 7], objective, data: { w: [1, 1, 5] } });
    for (const options of [{}, { method: "slp" }, { method: "sqp", backend: jsBackend }]) {
      const result = minimize(problem, options);
      expect(result.method).toBe(options.method ?? "interior-point");
      expectMinimum(result, x);
      expectClose(result.f, problem.objective(result.x), 1e-14);
    }
  });

  test("kinks that point the other way, or an altered problem, are not", () => {
    for (const objective of ["x[0]^2 - abs(x[0])", "min(x[0]^2, (x[0] - 1)^2)", "abs(abs(x[0]) - 1)"])
      expect(minimize(compile({ x0: [3], objective })).method).toBe("bundle");
    const constraints = [{ value: ([x]) => x, lower: 2 }];
    const result = minimize({ ...compile({ x0: [3], objective: "abs(x[0])" }), constraints });
    expect(result.method).toBe("sqp-gs");
    expectMinimum(result, [2]);
  });

  test("a constraint with kinks is lifted too, and keeps its multiplier", () => {
    const result = minimize(
      compile({
        x0: [3, 3],
        objective: "(x[0] - 2)^2 + (x[1] - 0.5)^2",
        constraints: [{ expr: "abs(x[0]) + abs(x[1])", upper: 1 }],
      }),
    );
    expectMinimum(result, [1, 0]);
    expectClose(result.multipliers, [2], 1e-5);
  });
});

describe("minimizeComposite", () => {
  const random = new Random(4);
  const [a, b] = [range(15).map(() => randomVector(random, 3)), randomVector(random, 15, 3)];
  const components = (x) => multiply(a, x).map((entry, i) => entry - b[i]);
  const linear = { x0: [1, 1, 1], size: 15, components, lower: -0.5, upper: 2 };
  const jacobian = { kind: "dense", evaluate: () => a };

  /** The same fit as a linear program. */
  function optimum(outer) {
    const heights = outer === "l1" ? 15 : 1;
    const signs = outer === "max" ? [1] : [1, -1];
    const A = signs.flatMap((sign) =>
      a.map((row, i) => [
        ...row.map((entry) => sign * entry),
        ...range(heights).map((k) => -Number(k === i % heights)),
      ]),
    );
    const pad = (first, rest) => [first, first, first, ...range(heights).map(() => rest)];
    return solveLP({
      c: pad(0, 1),
      A,
      rowUpper: signs.flatMap((sign) => b.map((entry) => sign * entry)),
      lower: pad(-0.5, null),
      upper: pad(2, null),
    }).f;
  }

  test.each(["max", "l1", "linf"])("a linear %s fit agrees with its linear program, in any units", (outer) => {
    for (const unit of [1, 1e-10, 1e10]) {
      const scaled = { ...linear, outer, components: (x) => components(x).map((entry) => unit * entry) };
      const given = { kind: "dense", evaluate: () => a.map((row) => row.map((entry) => unit * entry)) };
      for (const [more, method] of [
        [{}],
        [{ jacobian: given }],
        [{}, "slp"],
        [{ jacobian: given }, "manifold-sampling"],
      ]) {
        const result = minimizeComposite({ ...scaled, ...more }, { method });
        expect(result.status, `${result.method} at ${unit}: ${result.message}`).toBe("converged");
        expectClose(result.f / unit, optimum(outer), 1e-6);
      }
    }
  });

  test.each([{}, { jacobian }, { constraints: [{ value: (x) => dot(x, x), upper: 0.1 }] }])(
    "limits, counts and every driver hold with %o",
    async (more) => {
      const problem = { ...linear, ...more, outer: "l1" };
      for (const maxEvaluations of [1, 5, 1e4]) {
        const { calls, objective } = recording(components);
        const result = minimizeComposite({ ...problem, components: objective }, { maxEvaluations });
        expect(calls.length).toBe(result.evaluations.objective);
        expect(calls.length).toBeLessThanOrEqual(maxEvaluations);
        expect(calls.flat().every((entry) => entry >= -0.5 && entry <= 2)).toBe(true);
        expect(result.f).toBe(components(result.x).reduce((sum, entry) => sum + Math.abs(entry), 0));
      }
      const expected = withoutTime(minimizeComposite(problem));
      expect(expected.converged).toBe(true);
      expect(withoutTime(await minimizeAsync(delayed(problem), { concurrency: 3 }))).toEqual(expected);
      expect(withoutTime(answerAll(askTell(problem), { components }))).toEqual(expected);
    },
  );

  // The maximum has a ridge of slope 1e-4, which differences across its kinks can hide.
  test("a method that is blind to the pieces does not mistake a ridge for the minimum", () => {
    for (const seed of range(20)) {
      const { converged, f } = minimizeComposite({ ...linear, outer: "max" }, { method: "bundle", seed });
      expectClose(f, optimum("max"), converged ? 2e-5 : 1e-3);
    }
  });

  test("a sparse Jacobian scales", () => {
    const n = 2000;
    const [rows, cols] = [range(2 * n).map((k) => k >> 1), range(2 * n).map((k) => ((k >> 1) + (k % 2)) % n)];
    const evaluate = (x) => rows.map((i, k) => (k % 2 ? 1 : 3 * x[i] ** 2 + 2));
    const chain = {
      x0: new Float64Array(n),
      size: n,
      components: (x) => x.map((v, i) => v ** 3 + 2 * v + x[(i + 1) % n] - 4),
      outer: "l1",
    };
    for (const given of [{ evaluate }, {}])
      expectMinimum(
        minimizeComposite({ ...chain, jacobian: { kind: "sparse", rows, cols, ...given } }),
        range(n).map(() => 1),
      );
  });

  test("a minimum of pieces goes to the nearer one", () => {
    expectMinimum(
      minimizeComposite({ x0: [3], size: 2, components: ([x]) => [(x + 1) ** 2, (x - 2) ** 2 + 1], outer: "min" }),
      [2],
      1e-4,
    );
  });

  test("misuse names its field", () => {
    expectRefusal(() => minimizeComposite({ ...linear, outer: "l2" }), "outer", /"linf"/);
    expectRefusal(() => minimizeComposite({ ...linear, outer: () => 3 }), "outer()", /object/);
    expectRefusal(
      () => minimizeComposite({ ...linear, outer: () => ({ value: 1, active: [] }) }),
      "outer().active",
      /at least one/,
    );
    expectRefusal(() => minimizeComposite({ ...linear, size: 3, outer: "l1" }), "components", /3 numbers/);
    expectRefusal(
      () => minimizeComposite({ ...linear, lower: null, upper: null, outer: "l1" }, { method: "vu" }),
      "outer",
      /"max"/,
    );
  });
});

describe.each(methods.filter((info) => info.inequalities && /nonsmooth|composite/.test(info.family)))(
  "$name",
  ({ name: method }) => {
    const diamond = { value: ([x, y]) => Math.abs(x) + Math.abs(y), upper: 1 };
    const problem = {
      x0: [0.1, -0.2],
      objective: ([x, y]) => (x - 2) ** 2 + Math.abs(y - 0.5) / 2,
      constraints: [diamond],
      lower: -3,
      upper: 3,
      smoothness: "nonsmooth",
    };

    test("finds a corner of a constraint, in any units", () => {
      for (const unit of [1, 1e-9, 1e6]) {
        const constraints = [{ value: (x) => unit * diamond.value(x), upper: unit }];
        const options = { method, constraintTolerance: 1e-6 * Math.min(unit, 1) };
        expectMinimum(minimize({ ...problem, constraints }, options), [1, 0], 1e-4);
      }
    });

    test("never calls infeasible converged", () => {
      const solve = () => minimize({ ...problem, constraints: [diamond, { value: ([x]) => x, lower: 2 }] }, { method });
      if (method === "feasible-bundle") expectRefusal(solve, "x0", /strictly inside/);
      else expect(solve().status).toBe("infeasible");
    });
  },
);

describe("regularizers", () => {
  const separable = { x0: [0, 0, 0], objective: ([x, y, z]) => ((x - 3) ** 2 + (y - 0.5) ** 2 + (z + 5) ** 2) / 2 };

  test.each([
    { method: "ista" },
    { method: "ista", accelerated: false, lipschitz: 1.5 },
    { method: "l1-sampling" },
    { method: "l1-sampling", hessian: "exact" },
    { method: "l1-sampling", hessian: "identity" },
    { method: "smoothing" },
  ])("%j gives the soft threshold, with exact zeros", (options) => {
    const result = minimize({ ...separable, x0: [1, 1, 1], regularizer: { weight: [1, 1, 0] } }, options);
    expectMinimum(result, [2, 0, -5]);
    expect(result.x[1]).toBe(0);
    expectClose(result.f, 2.625, 1e-9);
    if (options.method !== "smoothing")
      expectMinimum(
        minimize(
          { ...separable, lower: 0, scale: [4, 1, 0.5], regularizer: { weight: 1 } },
          { ...options, lipschitz: undefined },
        ),
        [2, 0, 0],
      );
  });

  // Each x solves x − centre + λ·φ′(x) = 0 at λ = 1.
  test.each([
    [{ kind: "lq", parameter: 0.5 }, 4.25, 4],
    [{ kind: "fraction" }, 3.0625, 3],
    [{ kind: "log", parameter: 2 }, 2.4, 2],
    [{ kind: "hard-threshold" }, 3, 3],
    [{ kind: "scad", parameter: 3 }, 2.5, 2],
    [{ kind: "mcp", parameter: 4 }, 2.5, 2],
  ])("%j", (shape, centre, x) => {
    const objective = ([a, b]) => ((a - centre) ** 2 + (b - 0.1) ** 2) / 2;
    expectMinimum(minimize({ x0: [centre, 0], objective, regularizer: { weight: 1, ...shape } }), [x, 0]);
  });

  test("a large lasso meets its optimality conditions", () => {
    const random = new Random(2);
    const [A, b] = [range(60).map(() => randomVector(random, 300)), randomVector(random, 60, 3)];
    const loss = compile({
      x0: new Float64Array(300),
      objective: "sum(0, 60, i => (sum(0, n, j => A[i][j] * x[j]) - b[i])^2) / 2",
      data: { A, b },
    });
    const { x, converged } = minimize({ ...loss, regularizer: { weight: 3 } });
    const residuals = multiply(A, x).map((entry, i) => entry - b[i]);
    const slopes = range(300).map((j) =>
      dot(
        residuals,
        A.map((row) => row[j]),
      ),
    );
    expect(converged).toBe(true);
    for (const [j, slope] of slopes.entries())
      expect(x[j] === 0 ? Math.abs(slope) - 3 : Math.abs(slope + 3 * Math.sign(x[j]))).toBeLessThan(1e-5);
  });

  test("misuse names its field", () => {
    const solve = (regularizer, options) => () => minimize({ ...separable, regularizer }, options);
    expectRefusal(solve({ weight: -1 }), "regularizer.weight", /zero or more/);
    expectRefusal(solve({ weight: 1, kind: "lq", parameter: 2 }), "regularizer.parameter", /at most 1/);
    expectRefusal(solve({ weight: 1 }, { method: "bfgs" }), "regularizer", /"ista"/);
    expectRefusal(solve({ weight: 1, kind: "mcp" }, { method: "ista" }), "regularizer.kind", /"smoothing"/);
  });
});
