// Problems with known answers, restated in the units that users bring, with no `scale`.
import { expect, test } from "vitest";
import { curveFit, leastSquares, minimize } from "../../src/index.js";
import { Random } from "../../src/run/random.js";
import { dot, range } from "../helpers.js";
import { linspace, sampled } from "../verdict/samples.js";
import { seeds } from "./effort.js";

const { exp, log, sqrt } = Math;

/** Of Moré, Garbow and Hillstrom (1981), with the least sum of squares. */
const RESIDUALS = [
  { x0: [-1.2, 1], least: 0, residuals: ([x, y]) => [10 * (y - x * x), 1 - x] },
  {
    x0: [1, 1],
    least: 0,
    residuals: ([x, y]) => [1.5 - x * (1 - y), 2.25 - x * (1 - y * y), 2.625 - x * (1 - y ** 3)],
  },
  {
    x0: [3, -1, 0, 1],
    least: 0,
    residuals: ([a, b, c, d]) => [a + 10 * b, sqrt(5) * (c - d), (b - 2 * c) ** 2, sqrt(10) * (a - d) ** 2],
  },
  {
    x0: [0.3, 0.4],
    least: 124.3621824,
    residuals: ([a, b]) => range(10).map((i) => 4 + 2 * i - exp((i + 1) * a) - exp((i + 1) * b)),
  },
  {
    x0: [25, 5, -5, -1],
    least: 85822.20163,
    residuals: ([a, b, c, d]) =>
      linspace(0.2, 4, 20).map((t) => (a + t * b - exp(t)) ** 2 + (c + d * Math.sin(t) - Math.cos(t)) ** 2),
  },
];
const SMOOTH = RESIDUALS.map(({ residuals, ...rest }) => ({
  ...rest,
  objective: (x) => dot(residuals(x), residuals(x)),
}));

/** Problems 4 and 45 of Hock and Schittkowski (1981) and a separable one, and then their 7, 21, 35 and 71. */
const BOUNDED = [
  { x0: [1.125, 0.125], lower: [1, 0], least: 8 / 3, objective: ([x, y]) => (x + 1) ** 3 / 3 + y },
  {
    x0: [0.5, 1, 2, 2, 2],
    lower: [0, 0, 0, 0, 0],
    upper: [1, 2, 3, 4, 5],
    least: 1,
    objective: (x) => 2 - x.reduce((a, b) => a * b) / 120,
  },
  {
    x0: [9, 0.5],
    lower: [0.01, 0.01],
    upper: [20, 1],
    least: 2 - log(2),
    objective: ([x, y]) => x - log(x) + y - log(2 * y),
  },
];
const CONSTRAINED = [
  {
    x0: [2, 2],
    least: -sqrt(3),
    objective: ([x, y]) => log(1 + x * x) - y,
    constraints: [{ value: ([x, y]) => (1 + x * x) ** 2 + y * y, lower: 4, upper: 4 }],
  },
  {
    x0: [3, -1],
    lower: [2, -50],
    upper: [50, 50],
    least: -99.96,
    objective: ([x, y]) => 0.01 * x * x + y * y - 100,
    constraints: [{ value: ([x, y]) => 10 * x - y, lower: 10 }],
  },
  {
    x0: [0.5, 0.5, 0.5],
    lower: [0, 0, 0],
    least: 1 / 9,
    objective: ([x, y, z]) => 9 - 8 * x - 6 * y - 4 * z + 2 * x * x + 2 * y * y + z * z + 2 * x * y + 2 * x * z,
    constraints: [{ value: ([x, y, z]) => x + y + 2 * z, upper: 3 }],
  },
  {
    x0: [1, 5, 5, 1],
    lower: [1, 1, 1, 1],
    upper: [5, 5, 5, 5],
    least: 17.0140173,
    objective: ([a, b, c, d]) => a * d * (a + b + c) + c,
    constraints: [
      { value: ([a, b, c, d]) => a * b * c * d, lower: 25 },
      { value: (x) => dot(x, x), lower: 40, upper: 40 },
    ],
  },
];

/** Each variable's unit changes by up to 1e±9, a quarter of the origins move by 1e6 sizes, and f changes by up to 1e±12. */
function solveRestated({ x0, lower, upper, objective, residuals, constraints }, random, method) {
  const units = x0.map(() => 10 ** random.between(-9, 9));
  const origins = x0.map((x, i) => (random.uniform() < 0.25 ? 1e6 * units[i] * (Math.abs(x) || 1) : 0));
  const weight = 10 ** random.between(-12, 12);
  const restate = (x) => x?.map((entry, i) => origins[i] + units[i] * entry);
  const original = (y) => Array.from(y, (entry, i) => (entry - origins[i]) / units[i]);
  const variables = { x0: restate(x0), lower: restate(lower), upper: restate(upper) };
  const options = { method, maxEvaluations: 2e4 };
  if (residuals) {
    const restated = (y) => residuals(original(y)).map((r) => sqrt(weight) * r);
    const result = leastSquares({ ...variables, size: residuals(x0).length, residuals: restated }, options);
    return { ...result, f: result.rss / weight };
  }
  const restated = constraints?.map((each) => ({ ...each, value: (y) => each.value(original(y)) }));
  const result = minimize(
    { ...variables, objective: (y) => weight * objective(original(y)), constraints: restated },
    options,
  );
  return { ...result, f: result.f / weight };
}

test.each([
  ["smooth problems", SMOOTH],
  ["bounded problems", BOUNDED],
  ["constrained problems", CONSTRAINED],
  ["fits", RESIDUALS],
  ["problems for quadratic-model", [...SMOOTH, ...BOUNDED], "quadratic-model"],
  ["problems for nelder-mead", [...SMOOTH, ...BOUNDED], "nelder-mead"],
])("restated %s are never falsely converged, and mostly solved", (_, problems, method) => {
  const runs = problems.flatMap((problem, k) =>
    seeds(12).map((seed) => {
      const { f, converged, violation = 0, message } = solveRestated(problem, new Random(1000 * seed + k), method);
      const isRight = violation <= 1e-6 && f <= problem.least + 1e-6 * Math.max(Math.abs(problem.least), 1);
      expect(converged && !isRight, `problem ${k}, seed ${seed}: f = ${f}. ${message}`).toBe(false);
      return converged;
    }),
  );
  expect(runs.filter(Boolean).length / runs.length).toBeGreaterThanOrEqual(0.85);
});

/** Each with its true parameters, for values of size y over a span of t. None has a pole that a fit could settle beside. */
const FAMILIES = {
  growth: [(t, [a, k]) => a * exp(k * t), (y, span) => [y, 2 / span]],
  decay: [(t, [a, k, c]) => a * exp(-k * t) + c, (y, span) => [y, 4 / span, y / 5]],
  lifetime: [(t, [a, tau, c]) => a * exp(-t / tau) + c, (y, span) => [y, span / 4, y / 5]],
  saturation: [(t, [a, k]) => a * (1 - exp(-k * t)), (y, span) => [y, 3 / span]],
  power: [(t, [a, p]) => a * t ** p, (y, span) => [y / span ** 0.7, 0.7]],
  hill: [(t, [top, half, p]) => top / (1 + (half / t) ** p), (y, span) => [y, span / 3, 2.5]],
  logistic: [(t, [top, k, half]) => top / (1 + exp(-k * (t - half))), (y, span) => [y, 10 / span, span / 2]],
  gompertz: [(t, [a, b, c]) => a * exp(-b * exp(-c * t)), (y, span) => [y, 3, 5 / span]],
  arrhenius: [(t, [a, e]) => a * exp(-e / t), (y, span) => [50 * y, 3 * span]],
  peak: [(t, [a, c, w]) => a * exp(-0.5 * ((t - c) / w) ** 2), (y, span) => [y, span / 2, span / 4]],
  cubic: [
    (t, [a, b, c, d]) => a + t * (b + t * (c + t * d)),
    (y, span) => [y, y / span, -y / span ** 2, y / span ** 3],
  ],
};

test("common curves started from ones are never falsely converged, and mostly solved", () => {
  const runs = Object.entries(FAMILIES).flatMap(([name, [model, truthFor]], k) =>
    seeds(8).map((seed) => {
      const random = new Random(1000 * seed + k);
      const [size, span] = [10 ** random.between(-12, 12), 10 ** random.between(-2, 5)];
      const { problem, bound } = sampled(
        model,
        linspace(0.1 * span, span, 30),
        truthFor(size, span),
        size / 200,
        undefined,
        seed,
      );
      const { converged, rss, x, message } = curveFit(problem);
      expect(converged && rss > bound, `${name}, seed ${seed}: [${x}]. ${message}`).toBe(false);
      return converged;
    }),
  );
  expect(runs.filter(Boolean).length / runs.length).toBeGreaterThanOrEqual(0.7);
});
