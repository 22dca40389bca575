import { expect, test } from "vitest";
import { methods, minimize } from "../../../src/index.js";
import { Random } from "../../../src/run/random.js";
import { dot, expectClose, expectMinimum, expectRefusal, range, recording, rosenbrock } from "../../helpers.js";

const LOCAL = methods.filter(({ family }) => family === "derivative-free").map(({ name }) => name);
const bowl = (x) => x.reduce((sum, value, i) => sum + (i + 1) * (value - 1) ** 2, 0);

test.each([...LOCAL, "direct"])("%s survives scattered failures", (method) => {
  const random = new Random(2);
  const { calls, objective } = recording((x) => (calls.length > 1 && random.uniform() < 0.1 ? NaN : bowl(x)));
  const result = minimize({ x0: [3, -2, 0], lower: -4, upper: 5, objective }, { method, maxEvaluations: 2e4 });
  expect(result.f).toBeLessThan(1e-4);
  expect(result.f).toBe(bowl(result.x));
});

test("the default for a noisy problem gets within the noise, and claims no more", () => {
  for (const seed of range(10)) {
    const random = new Random(seed);
    const objective = (x) => bowl(x) + 0.01 * random.normal();
    const result = minimize({ x0: [3, -2, 0, 4], objective, smoothness: "noisy" }, { maxEvaluations: 2000 });
    expect(bowl(result.x)).toBeLessThan(0.05);
    expect(result.converged).toBe(false);
  }
});

test("a full quadratic model is exact on a quadratic", () => {
  const objective = (x) => bowl(x) + 50 * dot(x, [1, -1, 1, -1]) ** 2;
  expect(minimize({ x0: [2, 0, 1, 3], objective }, { method: "quadratic-model", maxEvaluations: 50 }).f).toBeLessThan(
    1e-12,
  );
  expectMinimum(minimize({ ...rosenbrock, upper: [0.5, 2] }, { method: "quadratic-model", maxPoints: 5 }), [0.5, 0.25]);
});

test("DIRECT finds Branin's minimum within 500 evaluations", () => {
  const objective = ([x, y]) =>
    (y - (5.1 * x * x) / (4 * Math.PI ** 2) + (5 * x) / Math.PI - 6) ** 2 +
    10 * (1 - 1 / (8 * Math.PI)) * Math.cos(x) +
    10;
  const problem = { x0: [0, 0], lower: [-5, 0], upper: [10, 15], objective };
  const targetValue = 1.0001 * 0.397887;
  expect(minimize(problem, { method: "direct", targetValue, maxEvaluations: 500 }).status).toBe("stopped");
  expectClose(minimize(problem, { method: "direct" }).f, 5 / (4 * Math.PI), 1e-10);
  expect(minimize(problem, { method: "direct", polish: false, globalEvaluations: 50 }).converged).toBe(false);
  expectRefusal(() => minimize({ ...problem, upper: null }, { method: "direct" }), "upper", /finite/);
});

test("Shubert's method certifies the global minimum, and notices a wrong constant", () => {
  // The least of sin x + sin(10x/3) on [2.7, 7.5] is at 5.145735 (Hansen, Jaumard and Lu 1992).
  const problem = { x0: [3], lower: 2.7, upper: 7.5, objective: ([x]) => Math.sin(x) + Math.sin((10 * x) / 3) };
  const result = minimize(problem, { method: "shubert", lipschitz: 13 / 3 });
  expectMinimum(result, [5.145735]);
  expect(result.message).toMatch(/no point is better/);
  expect(minimize(problem, { method: "shubert", lipschitz: 0.5 }).message).toMatch(/above lipschitz/);
  expectRefusal(() => minimize({ ...problem, x0: [3, 3] }, { method: "shubert" }), "x0", /"direct"/);
});

test.each([
  [
    "nelder-mead",
    { expansion: "none" },
    { samples: 2 },
    { stoppingTest: "relative-size" },
    { initialSimplex: "regular" },
  ],
  ["hooke-jeeves", { patternMoves: false }, { cache: false }],
  [
    "direct-search",
    { directions: "minimal" },
    { contraction: 0.3 },
    { maxStep: 0.5 },
    { search: () => [[1, 1]] },
    {
      directions: [
        [1, 1],
        [-1, 1],
        [0, -1],
      ],
    },
  ],
  ["implicit-filtering", { update: "none" }, { stencil: "forward" }, { maxRestarts: 1 }, { slopeTolerance: 5 }],
  ["random-search", { variant: "one-point" }, { variant: "one-point", directions: "gaussian" }],
])("each setting of %s changes the run, and keeps the answer", (method, ...variants) => {
  const runs = [{}, ...variants].map((settings) => {
    const { calls, objective } = recording((x) => bowl(x) + (x[0] - x[1]) ** 4);
    expectMinimum(minimize({ x0: [3.3, -2.1], objective }, { method, ...settings }), [1, 1], 1e-4);
    return String(calls);
  });
  expect(new Set(runs).size).toBe(runs.length);
});
