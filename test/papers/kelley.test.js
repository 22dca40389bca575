// Figures of Kelley (1999), as recomputed independently in double precision.

import { describe, expect, test } from "vitest";
import { discreteControl, parameterIdentification } from "../../src/catalog/index.js";
import { checkDerivatives, leastSquares, minimize } from "../../src/index.js";
import { expectClose, gradientAt, range, rosenbrock } from "../helpers.js";

const SMOOTH = ["newton", "newton-cg", "trust-region", "lbfgs", "bfgs", "cg", "steepest-descent"];
const STEEP = { method: "steepest-descent", firstStep: "kelley", assist: false };
const oscillator = parameterIdentification();

test("the problems have their published values, and right gradients", () => {
  const control = discreteControl(400);
  expectClose(
    [oscillator.objective([1.1, 1.05]), oscillator.objective([5, 5]), control.objective(control.x0)],
    [0.7881, 62.51118, 45896.39952],
    5e-5,
  );
  for (const at of [
    [5, 5],
    [1.1, 1.05],
    [2, 1],
    [2, 1 + 1e-7],
  ])
    expect(checkDerivatives(oscillator, { at }).ok).toBe(true);
  expect(checkDerivatives(control).ok).toBe(true);
});

test("table 2.1: Newton with a difference Hessian", () => {
  const x0 = [1.1, 1.05];
  const norms = [Math.hypot(...gradientAt(oscillator, x0))];
  const onIteration = ({ x }) => void norms.push(Math.hypot(...gradientAt(oscillator, x)));
  minimize(
    { ...oscillator, x0 },
    { method: "newton", differences: { step: 1e-4 }, gradientTolerance: 1e-5, onIteration },
  );
  expectClose(
    [23.3, 6.87, 0.459, 2.96e-3].map((published, k) => norms[k] / published),
    [1, 1, 1, 1],
    0.05,
  );
  expect(norms[4]).toBeLessThan(1e-5);
});

describe.each(SMOOTH)("%s", (method) => {
  function solve(problem) {
    const result = minimize(problem, { method });
    expect(result.status, result.message).toBe("converged");
    return result;
  }

  test("identifies the parameters from the overdamped start, with and without bounds", () => {
    expectClose(solve(oscillator).x, [1, 1], 1e-4);
    const { x, f } = solve({ ...oscillator, lower: [2, 0], upper: [20, 5] });
    expectClose([...x, f], [2, 1.7217755, 21.5067741], 1e-5);
  });

  test("finds the optimal control, from both starts", () => {
    const control = discreteControl(400);
    const wild = control.x0.map((_, j) => 5 + 300 * Math.sin((20 * Math.PI * j) / 399));
    for (const change of [{}, { x0: wild }, { x0: wild, lower: -206, upper: 206 }]) {
      expectClose(solve({ ...control, ...change }).f / 3404.0074242959, 1, 1e-10);
    }
  });

  test("finds the bounded control and its active set", () => {
    const { x, f } = solve({
      ...discreteControl(2000, { weight: 0.1 }),
      x0: new Float64Array(2000).fill(2),
      lower: 0.5,
      upper: 2,
    });
    expectClose(f, 16952.959096, 1e-6);
    expectClose(x.filter((u) => u === 0.5).length, 889, 2);
    expect(x).not.toContain(2);
  });
});

/** The counts at the first iterate whose projected gradient has a 2-norm within the book's tolerance. */
function countsTo(tolerance, problem, options) {
  const bound = (side, i) => (Array.isArray(problem[side]) ? problem[side][i] : problem[side]);
  const move = (x, slope, i) =>
    x[i] - Math.min(Math.max(x[i] - slope, bound("lower", i) ?? -Infinity), bound("upper", i) ?? Infinity);
  let counts;
  const onIteration = ({ x, iteration, evaluations }) => {
    if (Math.hypot(...gradientAt(problem, x).map((slope, i) => move(x, slope, i))) > tolerance) return undefined;
    counts = { iteration, ...evaluations };
    return "stop";
  };
  (problem.residuals ? leastSquares : minimize)(problem, { ...options, gradientTolerance: 0, onIteration });
  return counts;
}

/** The book leaves details open, so its counts may be exceeded up to twofold. */
function expectCounts(counts, gradients, values) {
  expect(counts.iteration).toBeLessThanOrEqual(2 * gradients);
  expect(counts.objective).toBeLessThanOrEqual(2 * values);
}

/** The oscillator's residuals, written apart from the catalog's. */
function misfit([c, k]) {
  const squared = k - (c * c) / 4;
  const omega = Math.sqrt(Math.abs(squared));
  const [even, odd] = squared > 0 ? [Math.cos, Math.sin] : [Math.cosh, Math.sinh];
  return range(100).map((j) => {
    const t = (10 * j) / 99;
    const exact = Math.exp(-t / 2) * (Math.cos(0.75 ** 0.5 * t) + Math.sin(0.75 ** 0.5 * t) / 3 ** 0.5);
    return 10 * (Math.exp((-c * t) / 2) * (even(omega * t) + (c / 2 / omega) * odd(omega * t)) - exact);
  });
}

const slopes = (x) => {
  const columns = [0, 1].map((j) => {
    const [up, down] = [1e-6, -1e-6].map((h) => misfit(x.map((value, i) => value + (i === j ? h : 0))));
    return up.map((value, i) => (value - down[i]) / 2e-6);
  });
  return range(100).map((i) => [columns[0][i], columns[1][i]]);
};
const fit = { ...oscillator, size: 100, residuals: misfit, jacobian: { kind: "dense", evaluate: slopes } };

test("table 2.1: Gauss–Newton", () => {
  const x0 = [1.1, 1.05];
  const norms = [Math.hypot(...gradientAt(oscillator, x0))];
  const onIteration = ({ x }) => void norms.push(Math.hypot(...gradientAt(oscillator, x)));
  leastSquares({ ...fit, x0 }, { method: "gauss-newton", onIteration });
  expectClose(
    [23.3, 1.77, 1.01e-2, 9.84e-7].map((published, k) => norms[k] / published),
    [1, 1, 1, 1],
    0.01,
  );
});

test("chord steps converge linearly on one Hessian, and Shamanskii's take one for each interval", () => {
  const near = { ...rosenbrock, x0: [1.01, 1.02] };
  const [newton, shamanskii, chord] = [1, 2, Infinity].map((hessianInterval) =>
    countsTo(1e-10, near, { method: "newton", hessianInterval }),
  );
  expect([newton.hessian, shamanskii.hessian, chord.hessian]).toEqual([
    newton.iteration,
    Math.ceil(shamanskii.iteration / 2),
    1,
  ]);
  expect(chord.iteration).toBeGreaterThan(shamanskii.iteration);
});

test.each([
  [{ method: "steepest-descent" }, 50, 224],
  [{ method: "trust-region", step: "dogleg" }, 55, 79],
  [{ method: "bfgs" }, 15, 29],
  [{ method: "gauss-newton" }, 6, 14],
  [{ method: "levenberg-marquardt" }, 12, 23],
])("the cost of %j from (5, 5)", (options, gradients, values) => {
  expectCounts(countsTo(1e-4, /gauss|leven/.test(options.method) ? fit : oscillator, options), gradients, values);
});

test("section 3.4.1: steepest descent from the first step 3.50 costs 50 gradients and 224 values", () => {
  const { gradient, objective } = countsTo(1e-4, oscillator, STEEP);
  expectClose([Math.log2(gradient / 50), Math.log2(objective / 224)], [0, 0], 1);
});

describe("the control problem's costs", () => {
  const control = discreteControl(400);
  const wild = { ...control, x0: control.x0.map((_, j) => 5 + 300 * Math.sin((20 * Math.PI * j) / 399)) };
  const boxed = { ...discreteControl(2000, { weight: 0.1 }), x0: new Float64Array(2000).fill(2), lower: 0.5, upper: 2 };

  // The book's 95 and 183 values are twice its gradients less one, as if each new point were evaluated twice.
  test.each([
    ["no bounds", wild, 1e-8, 48],
    ["many bounds active", boxed, 1e-5, 92],
  ])("%s: steepest descent takes every first step", (_, problem, tolerance, gradients) => {
    const { gradient, objective } = countsTo(tolerance, problem, STEEP);
    expectClose([gradient, objective], [gradients, gradients], 1);
  });

  test.each([
    [1e-4, 8, 32],
    [0.1, 10, 13],
  ])("Newton–CG with η = %d", (forcingTerm, outer, inner) => {
    const counts = countsTo(1e-8, control, { method: "newton-cg", forcingTerm });
    expectClose(counts.iteration, outer, 1);
    expectClose(counts.gradient - counts.iteration - 1, inner, 5);
  });

  test.each([
    [1, 12],
    [0.25, 16],
  ])("BFGS from %d·I", (initialHessian, iterations) => {
    for (const form of [{}, { storage: 50 }]) {
      const counts = countsTo(1e-6, control, { method: "bfgs", lineSearch: "polynomial", initialHessian, ...form });
      expectClose(counts.iteration, iterations, initialHessian === 1 ? 1 : 3);
    }
  });

  test.each([
    [
      "CG dogleg",
      wild,
      1e-8,
      { method: "trust-region", forcingTerm: 0.01, initialRadius: Math.hypot(...wild.x0) },
      17,
      21,
    ],
    ["steepest descent", wild, 1e-8, { method: "steepest-descent" }, 48, 95],
    ["gradient projection", { ...wild, lower: -206, upper: 206 }, 1e-5, { method: "steepest-descent" }, 8, 15],
    ["projected BFGS", { ...wild, lower: -206, upper: 206 }, 1e-5, { method: "lbfgs", memory: 5 }, 7, 13],
    ["gradient projection, many bounds active", boxed, 1e-5, { method: "steepest-descent" }, 92, 183],
    ["projected BFGS, many bounds active", boxed, 1e-5, { method: "lbfgs", memory: 5 }, 36, 71],
  ])("%s", (_, problem, tolerance, options, gradients, values) => {
    expectCounts(countsTo(tolerance, problem, options), gradients, values);
  });
});

test("section 5.5.1: scaled projection does not stick where naive scaling does", () => {
  const problem = { x0: [0, 0], objective: ([x, y]) => ((x + 1) ** 2 + (y - 0.5) ** 2) / 2, lower: 0, upper: 1 };
  const preconditioner = (_, [u, v]) => [2 * u + v, u + 2 * v];
  const first = minimize(problem, { method: "steepest-descent", preconditioner, maxIterations: 1 });
  expectClose(first.x, [0, 0.5], 1e-8);
});

test("projected BFGS on the bounded oscillator", () => {
  const counts = countsTo(1e-6, { ...oscillator, lower: [2, 0], upper: [20, 5] }, { method: "lbfgs", memory: 5 });
  expect(counts.iteration).toBeLessThanOrEqual(35);
});
