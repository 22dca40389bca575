import { describe, expect, test } from "vitest";
import { nonsmoothProblem, nonsmoothProblemNames } from "../../../src/catalog/index.js";
import { minimize } from "../../../src/index.js";
import { compile } from "../../../src/model/index.js";
import { Random } from "../../../src/run/random.js";
import { expectClose, expectRefusal, maxNorm, range, SAMPLING_PRESETS } from "../../helpers.js";
import { CLASSICAL, maxOf } from "./classical-nonsmooth.js";

const errorOf = ({ minimum }, { f }) => Math.abs(f - minimum) / Math.max(1, Math.abs(minimum));

describe("the defaults", () => {
  test.each(Object.keys(CLASSICAL))("solve and certify %s", (name) => {
    const result = minimize(CLASSICAL[name]);
    expect(result).toMatchObject({ method: "bundle", status: "converged" });
    expect(errorOf(CLASSICAL[name], result)).toBeLessThan(1e-4);
  });

  test.each(Object.keys(CLASSICAL))("solve %s from values alone", (name) => {
    expect(errorOf(CLASSICAL[name], minimize({ ...CLASSICAL[name], gradient: undefined }))).toBeLessThan(1e-4);
  });

  test.each([
    [10, 1e-4, 18],
    [50, 1e-4, 18],
    [300, 1e-3, 16],
  ])("at n = %i reach %d on at least %i scalable problems, and certify no other", (n, tolerance, count) => {
    let solved = 0;
    for (const name of nonsmoothProblemNames) {
      const problem = nonsmoothProblem(name, n);
      const result = minimize(problem);
      if (errorOf(problem, result) <= tolerance) solved++;
      // The start of Test29_11 lies in the basin of a higher local minimum.
      else if (name !== "Test29_11" && !Number.isNaN(problem.minimum)) expect(result.converged, name).toBe(false);
    }
    expect(solved).toBeGreaterThanOrEqual(count);
  });

  test("bounds are respected", () => {
    const problem = { ...CLASSICAL.LQ, upper: 0.5 };
    expectClose(minimize(problem).f, -1, 1e-8);
    const large = { ...nonsmoothProblem("ChainedLQ", 200), upper: 0.5 };
    expect(minimize(large)).toMatchObject({ method: "bundle", f: -199, converged: true });
  });
});

const VARIANTS = [
  { method: "bundle", preset: "classical" },
  { method: "gradient-sampling" },
  ...SAMPLING_PRESETS.map((preset) => ({ method: "gradient-sampling", preset })),
  { method: "nonsmooth-bfgs" },
  { method: "proximal-point" },
];

describe.each(VARIANTS)("%j", (options) => {
  test.each(["CB2", "DEM", "QL", "Mifflin2", "Crescent", "Maxquad"])("solves %s", (name) => {
    expect(errorOf(CLASSICAL[name], minimize(CLASSICAL[name], options))).toBeLessThan(1e-4);
  });

  test("is not fooled by a steep ridge, a large constant or noise", () => {
    const ridge = maxOf([5, 5], 0, ([x, y]) =>
      [1e7, -1e7].map((s) => [s * (x - y) + (x + y) ** 2, s + 2 * (x + y), 2 * (x + y) - s]),
    );
    const lifted = { ...CLASSICAL.Maxl, objective: (x) => 1e8 + maxNorm(x) };
    const random = new Random(1);
    const noisy = { x0: [3, 3], objective: (x) => maxNorm(x) + 0.1 * random.uniform() };
    for (const [problem, distance] of [
      [ridge, 0.05],
      [lifted, 1e-3],
      [noisy, 0.3],
    ]) {
      const result = minimize(problem, { ...options, maxEvaluations: 2e4 });
      expect(result.converged && maxNorm(result.x) > distance, result.message).toBe(false);
    }
  });
});

describe("settings", () => {
  const problem = nonsmoothProblem("ChainedLQ", 30);
  const pathOf = (options) => {
    const result = minimize(problem, { maxIterations: 400, ...options });
    return { error: errorOf(problem, result), path: JSON.stringify([result.f, result.evaluations]) };
  };
  const limited = { method: "bundle", memory: 20 };

  test.each([
    [limited, { memory: 5 }],
    [limited, { memory: "dense" }],
    [{ method: "bundle" }, { update: "dfp" }],
    [limited, { dampingLimit: 100 }],
    [limited, { lineSearch: "backtracking" }],
    [limited, { stoppingTest: "hull" }],
    [limited, { aggregation: true }],
    [limited, { inexact: true }],
    [limited, { qpSolver: "interior-point" }],
    [limited, { maxPoints: 6 }],
    [limited, { trustRadius: 0.5 }],
    [limited, { initialRadius: 1e-3 }],
    [limited, { radiusFactor: 0.7 }],
    [limited, { method: "gradient-sampling" }],
    [{ method: "bundle", preset: "classical" }, { proximalStep: 0.1 }],
    [{ method: "bundle", preset: "classical" }, { sufficientDecrease: 0.5 }],
    [{ method: "proximal-point" }, { innerTolerance: 0.99 }],
    [{ method: "gradient-sampling", preset: "classical" }, { samples: 40 }],
    [{ method: "gradient-sampling", preset: "bfgs-gs" }, { maxStep: 2 }],
  ])("beside %j, %j changes the run but not the answer", (base, change) => {
    const changed = pathOf({ ...base, ...change });
    expect(changed.path).not.toBe(pathOf(base).path);
    expect(changed.error).toBeLessThan(5e-3);
  });

  test("level steps get past a tie of hundreds of pieces", () => {
    const tied = nonsmoothProblem("Test29_6", 500);
    expectClose(minimize(tied, { method: "bundle", levelSteps: false }).f, 2, 0.01);
    expect(minimize(tied, { method: "bundle" }).f).toBeLessThan(1e-4);
  });

  test("accuracy persists longer", () => {
    const large = nonsmoothProblem("ChainedCB3_1", 300);
    const [speed, accuracy] = ["speed", "accuracy"].map((priority) =>
      errorOf(large, minimize(large, { method: "bundle", priority })),
    );
    expect(accuracy).toBeLessThan(speed / 10);
  });

  test("a trust region bounds the step", () => {
    const seen = [];
    const objective = (x) => seen.push(x[0]) && problem.objective(x);
    minimize({ ...problem, objective }, { method: "bundle", trustRadius: 0.01, maxEvaluations: 2 });
    expectClose(seen, [-0.5, -0.49], 1e-12);
  });

  test("gradientTolerance bounds the combined gradient", () => {
    const result = minimize(CLASSICAL.CB2, { gradientTolerance: 1e-7 });
    expect(result.converged).toBe(true);
    expect(result.optimality).toBeLessThanOrEqual(1e-7);
  });

  test("a setting that would do nothing is refused", () => {
    expectRefusal(() => pathOf({ method: "bundle", preset: "classical", memory: 3 }), "options.memory", /"classical"/);
    expectRefusal(() => pathOf({ ...limited, update: "dfp" }), "options.update", /dense/);
    expectRefusal(() => pathOf({ method: "subgradient", stepRule: "polyak" }), "options.minimum", /polyak/);
    const huge = nonsmoothProblem("ChainedLQ", 1e5);
    expectRefusal(
      () => minimize(huge, { method: "gradient-sampling", preset: "classical" }),
      "options.maxPoints",
      /GiB/,
    );
  });
});

test.each([
  [{ stepRule: "constant", initialStep: 3 }, [7, 4, 1, -2]],
  [{ initialStep: 3 }, range(4).map((k) => range(k + 1).reduce((x, j) => x - 3 / Math.sqrt(j + 1), 10))],
  [{ stepRule: "polyak", minimum: -2 }, [-1, 1, -1, 1]],
])("the subgradient rule %j takes its own steps, and returns the best point", (settings, expected) => {
  const seen = [];
  const objective = ([x]) => seen.push(x) && 2 * Math.abs(x);
  const result = minimize(
    { x0: [10], objective, gradient: ([x]) => [2 * Math.sign(x)] },
    { method: "subgradient", ...settings, maxIterations: 4 },
  );
  expectClose(seen.slice(1), expected, 1e-14);
  expectClose(result.f, 2 * Math.min(...expected.map(Math.abs)), 1e-14);
});

test("the proximal point method's centres are the proximal points", () => {
  // The proximal map of |x| + x²/2 with t = 1 is x ↦ (x − 1)/2 for x > 1.
  const centres = new Set();
  const problem = { x0: [15], objective: ([x]) => Math.abs(x) + (x * x) / 2, gradient: ([x]) => [Math.sign(x) + x] };
  minimize(problem, { method: "proximal-point", innerTolerance: 1e-9, onIteration: ({ x }) => void centres.add(x[0]) });
  expectClose([...centres].filter((x) => x < 15).slice(0, 3), [7, 3, 1], 1e-3);
});

test.each([
  ["(abs(x[0]) - 1)^2", [0], 0],
  ["max(0, x[0]) - max(0, -x[0]) + x[0]^2", [0], -0.25],
  ["sum(1, 4, t => (max(0, x[0] * t + x[1]) - t)^2)", [0, 0], 0],
  ["(hypot(x[0], x[1]) - 1)^2", [0, 0], 0],
  ["cosh(x[0]) + abs(x[1] - 3)", [60, 0], 1],
])("%s is solved from a start with a misleading slope", (objective, x0, minimum) => {
  for (const method of [undefined, "bundle"]) {
    const result = minimize(compile({ x0, objective }), { method });
    expect(result.status, result.message).toBe("converged");
    expectClose(result.f, minimum, 1e-6);
  }
});

test("differences see a slope under a large value", () => {
  expectClose(minimize({ x0: [0], objective: ([x]) => Math.abs(x - 1e9), smoothness: "nonsmooth" }).x, [1e9], 1e3);
});
