import { describe, expect, test } from "vitest";
import { studentQuantile } from "../../src/api/student.js";
import { curveFit } from "../../src/index.js";
import { compileCurve } from "../../src/model/index.js";
import { BACKENDS, expectClose, expectRefusal, range } from "../helpers.js";

const model = compileCurve("a * exp(-t / tau) + c");
const decay = { model, t: range(10), y: [5.1, 3.62, 2.83, 2.11, 1.74, 1.52, 1.27, 1.2, 1.08, 1.09] };
// From SciPy's curve_fit and stats.t, as are the figures below.
const BEST = [4.1166606, 2.39797933, 0.9673872];

describe("a result", () => {
  const callback = { model: (t, [a, tau, c]) => a * Math.exp(-t / tau) + c, x0: [1, 1, 0] };

  test.each([
    ["a formula", {}, "tau", {}],
    ["a formula, in JavaScript", {}, "tau", { backend: BACKENDS[1] }],
    ["a function", callback, "b[1]", {}],
  ])("of %s agrees with SciPy", (_, change, tau, options) => {
    const fit = curveFit({ ...decay, ...change }, options);
    expect(fit.converged).toBe(true);
    expectClose(Object.values(fit.values), BEST, 1e-6);
    expectClose(Object.values(fit.errors), [0.0493794, 0.07632101, 0.03648919], 1e-6);
    expectClose(fit.intervals[tau], [2.21750883, 2.57844983], 1e-6);
    expectClose([fit.rSquared, fit.reducedChiSquared], [0.99901692014, 0.00222420976], 1e-9);
    const { y, lower, upper } = fit.predict(2.5);
    expectClose([y, y - lower, upper - y], [2.41874259, 0.06062796, 0.06062796], 1e-6);
    expect(structuredClone(fit).values).toEqual(fit.values);
  });

  test("takes its quantiles from Student's distribution", () => {
    const quantiles = [1, 2, 5, 30, 5000, Infinity].map((nu) => studentQuantile(0.95, nu));
    expectClose(quantiles, [12.7062047, 4.3026527, 2.5705818, 2.0422725, 1.9604386, 1.959964], 1e-5);
    const mean = curveFit({ model: compileCurve("c"), t: range(4), y: [0, 0, 2, 2] }, { confidence: 0.999 });
    expect(mean.intervals.c[1]).toBeCloseTo(1 + 12.9239786 / Math.sqrt(3), 6);
  });

  test("flags a bound, but not a fixed value", () => {
    const fit = curveFit({ ...decay, x0: { tau: 1 }, upper: { tau: 2 }, fixed: { c: 1 } });
    expect(fit).toMatchObject({ converged: true, atBound: ["tau"], values: { tau: 2, c: 1 }, errors: { c: 0 } });
  });

  test("counts the points that it omits", () => {
    const fit = curveFit({ model, t: [NaN, ...decay.t, 3], y: [1, ...decay.y, null], missing: "omit" });
    expect(fit.omitted).toBe(2);
    expectClose(fit.x, BEST, 1e-6);
  });
});

describe("names", () => {
  test.each([
    ["v * t^n / (b^n + t^n)", ["v", "n", "b"]],
    ["A * exp(-E / t) + pi", ["A", "E"]],
    ["a * e^(-t / t1)", ["a", "t1"]],
    ["a * t1 + sum(0, 2, i => c * t2^i)", ["a", "c"]],
    ["b[1] * t + E", ["b[0]", "b[1]"]],
  ])("in %s", (formula, parameters) => expect(compileCurve(formula).parameters).toEqual(parameters));

  test("may be any word, and inputs may be several", () => {
    const plane = compileCurve("__proto__ * x + length * z", { inputs: ["x", "z"] });
    const t = range(3).map((i) => [i, 1]);
    const { values } = curveFit({ model: plane, t, y: [3, 5, 7], x0: { length: 1 } });
    expect(Object.keys(values)).toEqual(["__proto__", "length"]);
    expect(plane([10, 1], values)).toBeCloseTo(23, 10);
  });

  test.each([
    [{ x0: { tua: 1 } }, "x0.tua", /a, tau, c/],
    [{ x0: [1, 2] }, "x0", /length 3/],
    [{ lower: { a: "0" } }, "lower.a", /number/],
    [{ fixed: ["c"] }, "fixed", /by name/],
    [{ fixed: { c: 2 }, upper: { c: 1 } }, "fixed.c", /bounds/],
    [{ missing: "drop" }, "missing", /"omit"/],
    [{ t: range(10).map((i) => [i, i]) }, "t[0]", /one number/],
    [{ constraints: ["a + c"] }, "constraints[0]", /comparison/],
    [{ constraints: { early: "a < t" } }, "constraints.early", /unknown name/],
    [{ model: compileCurve("a * log(-1 - t)") }, "x0", /not finite/],
  ])("misuse %# is refused", (change, field, message) => {
    expectRefusal(() => curveFit({ ...decay, ...change }), field, message);
  });

  test("a formula in x is told of `inputs`", () => {
    expectRefusal(() => compileCurve("a * exp(-k * x)"), "model", /inputs: \["x"\]/);
  });
});

// The data are exact, so the truth is the answer.
test.each([
  ["L / (1 + exp(-k * (t - t0)))", [3e8, 0.4, 2007], 1990, 2020, 40],
  ["a * exp(-(t - mu)^2 / (2 * s^2)) + c", [-2e-6, 6.3e-7, 9e-9, 1e-5], 4e-7, 8e-7, 80],
  ["top / (1 + (K / t)^n)", [90, 2e-9, 0.8], 0, 2e-8, 30],
  ["a * sin(w * t + phi)", [5, 0.011, -2], 0, 6000, 60],
  ["a * exp(-k * t)", [7e3, 4e-5], 0, 1e5, 5000],
  ["sqrt(k * t) + c", [4, 1], 0, 9, 10],
])("%s needs no start", (formula, truth, from, to, count) => {
  const curve = compileCurve(formula);
  const t = range(count).map((i) => from + ((to - from) * i) / (count - 1));
  const { x, converged } = curveFit({ model: curve, t, y: t.map((place) => curve(place, truth)) });
  expect(converged).toBe(true);
  expectClose(
    truth.map((value, j) => x[j] / value),
    truth.map(() => 1),
    1e-7,
  );
});

test("an outlier does not mislead the start of a robust fit", () => {
  const y = decay.t.map((t) => (t === 4 ? 9 : 4 * Math.exp(-t / 2) + 1));
  expectClose(curveFit({ ...decay, y }, { loss: "cauchy", lossScale: 0.01 }).x, [4, 2, 1], 1e-3);
});

describe("constraints", () => {
  // SciPy fitted the model with one parameter eliminated.
  test.each([
    [["a + c == 5"], [0, 1], [4.05135926, 2.47572211], [0.04212879, 0.08019692]],
    [{ area: "a * tau <= 9", slack: "c > 0" }, [0, 2], [4.05574692, 1.05037376], [0.05813276, 0.02010894]],
  ])("%j act as an elimination would", (constraints, kept, values, errors) => {
    const { converged, degreesOfFreedom, x, standardErrors } = curveFit({ ...decay, constraints });
    expect([converged, degreesOfFreedom]).toEqual([true, 8]);
    expectClose(
      kept.flatMap((j) => [x[j], standardErrors[j]]),
      values.flatMap((value, k) => [value, errors[k]]),
      1e-6,
    );
  });

  test.each([
    ["p < q", [1, 5]],
    ["p > q", [5, 1]],
  ])("%s chooses among mirror images", (order, expected) => {
    const y = decay.t.map((t) => Math.exp(-t) + 2 * Math.exp(-t / 5));
    const { values } = curveFit({
      ...decay,
      y,
      model: compileCurve("a*exp(-t/p) + b*exp(-t/q)"),
      constraints: [order],
    });
    expectClose([values.p, values.q], expected, 1e-6);
  });

  test("in conflict never converge", () => {
    const { converged, message } = curveFit({ ...decay, constraints: ["a >= 5", "a + c <= 4"], lower: { c: 0 } });
    expect(converged).toBe(false);
    expect(message).toMatch(/constraints\[/);
  });
});

describe("a large fit", () => {
  const t = Float64Array.from({ length: 40_000 }, (_, i) => i >> 1);
  // Each t comes twice with opposite errors, so the least-squares answer is exactly the truth.
  const around = (curve) => t.map((time, i) => curve(time) + (i % 2 ? 0.1 : -0.1) * Math.sin(time * time));

  test("takes its early steps on a sample, unless it is traced", () => {
    const y = around((time) => 3 * Math.exp(-time / 4000) + 1);
    const problem = { model: compileCurve("a * exp(-t / tau) + c"), t, y, x0: [1, 500, 0] };
    const [quick, traced] = [curveFit(problem), curveFit(problem, { trace: true })];
    for (const { x } of [quick, traced]) expectClose([x[0], x[1] / 4000, x[2]], [3, 1, 1], 1e-8);
    expect(2 * quick.iterations).toBeLessThanOrEqual(traced.iterations);
  });

  test("keeps its start where a sample would miss a narrow peak", () => {
    const y = around((time) => 2 * Math.exp(-(((time - 7000) / 2) ** 2)));
    const { x } = curveFit({ model: compileCurve("a * exp(-((t - at) / w)^2)"), t, y, x0: [1, 7001, 3] });
    expectClose(x, [2, 7000, 2], 1e-6);
  });
});
