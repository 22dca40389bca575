import { describe, expect, test } from "vitest";
import { curveFit, leastSquares } from "../../src/index.js";
import { compileCurve } from "../../src/model/index.js";
import { Random } from "../../src/run/random.js";
import { BACKENDS, dot, expectClose, expectRefusal, multiply, randomVector, range } from "../helpers.js";

const CASES = ["levenberg-marquardt", "gauss-newton"].flatMap((method) =>
  BACKENDS.map((backend) => [method, backend.name, { method, backend }]),
);

describe.each(CASES)("%s on %s", (method, _, options) => {
  const fit = (problem, more) => curveFit(problem, { ...options, ...more });
  const line = { model: (t, [a, b]) => a + b * t, t: [-1, 0, 1], y: [1, 4, 1], x0: [1, 1] };

  test("leaves a saddle where two parameters hide each other", () => {
    const result = fit({
      model: compileCurve("b[0] + b[1] * b[2] * t"),
      t: [0, 1, 2, 3],
      y: [1, 3, 5, 7],
      x0: [0, 0, 0],
    });
    expect(result.status).toBe("converged");
    expect(result.x[0]).toBeCloseTo(1, 8);
    expect(result.x[1] * result.x[2]).toBeCloseTo(2, 8);
  });
  const times = [0, 100, 200, 300, 400, 500];
  const decay = {
    model: (t, [a, k]) => a * Math.exp(-k * t),
    t: times,
    y: times.map((t) => 3 * Math.exp(-0.004 * t)),
    x0: [1, 0.001],
  };

  test("pitfall 8: default steps suit small parameters, in a callback or a formula", () => {
    for (const model of [decay.model, compileCurve("b[0] * exp(-b[1] * t)")]) {
      const result = fit({ ...decay, model });
      expect(result).toMatchObject({ converged: true, method });
      expectClose([result.x[0] / 3, result.x[1] / 0.004], [1, 1], 1e-9);
    }
  });

  test("pitfall 15: a zero estimate still has an error bar", () => {
    const { x, standardErrors, rss, converged } = fit(line);
    expect(converged).toBe(true);
    expectClose([...x, ...standardErrors, rss], [2, 0, Math.SQRT2, Math.sqrt(3), 6], 1e-7);
    expectClose(
      fit({ ...line, sigma: 2, scale: [8, 0.1] }, { absoluteSigma: true }).standardErrors,
      [2 / Math.sqrt(3), Math.SQRT2],
      1e-7,
    );
  });

  test("pitfall 16: unknown is not zero", () => {
    const result = fit({ model: (t, [a, b]) => (a + b) * t, t: [1, 2, 3], y: [2, 5, 6], x0: [1, 0.5] });
    expectClose(result.x[0] + result.x[1], 15 / 7, 1e-8);
    expect(result).toMatchObject({
      converged: true,
      undetermined: [0, 1],
      standardErrors: Float64Array.of(Infinity, Infinity),
    });
  });

  test("bounds, fixed parameters and weights", () => {
    const model = (t, b) => {
      expect(b[0] <= 1.5 && b[1] === 0.5).toBe(true);
      return line.model(t, b);
    };
    const bounded = fit({ ...line, model, lower: [null, 0.5], upper: [1.5, 0.5] });
    expect(bounded).toMatchObject({ converged: true, x: Float64Array.of(1.5, 0.5), undetermined: [] });
    expect(bounded.standardErrors[1]).toBe(0);
    expectClose(fit({ ...line, sigma: [1, 0.5, 1] }).x, [3, 0], 1e-7);
  });

  test("robust losses reach their own stationary points", () => {
    const level = { model: (_, [a]) => a, t: range(5), y: [0, 0, 0, 0, 100], x0: [1] };
    const slopes = {
      huber: (r) => Math.max(-2, Math.min(2, r)),
      "soft-l1": (r) => r / Math.hypot(1, r / 2),
      cauchy: (r) => r / (1 + (r / 2) ** 2),
    };
    for (const [loss, slope] of Object.entries(slopes)) {
      const { x, converged } = fit(level, { loss, lossScale: 2 });
      expect(converged).toBe(true);
      expectClose(4 * slope(x[0]) + slope(x[0] - 100), 0, 1e-6);
    }
  });

  test("linear systems of any shape meet the normal equations", () => {
    const random = new Random(1);
    for (const m of range(9).slice(1)) {
      for (const n of range(7).slice(1)) {
        const [a, b] = [range(m).map(() => randomVector(random, n)), randomVector(random, m)];
        const residuals = (x) => multiply(a, x).map((value, i) => value - b[i]);
        const { x, converged } = leastSquares(
          { x0: range(n), size: m, residuals, jacobian: { kind: "dense", evaluate: () => a } },
          options,
        );
        expect(converged).toBe(true);
        expectClose(
          range(n).map((j) =>
            dot(
              a.map((row) => row[j]),
              residuals(x),
            ),
          ),
          range(n).map(() => 0),
          1e-7,
        );
      }
    }
  });

  test("banded and sparse Jacobians solve Broyden's system at a cost that ignores n", () => {
    const n = 2000;
    const residuals = (x) => x.map((value, i) => (3 - 2 * value) * value + 1 - (x[i - 1] ?? 0) - (x[i + 1] ?? 0));
    const entries = range(n).flatMap((i) => [i - 1, i, i + 1].filter((j) => j >= 0 && j < n).map((j) => [i, j]));
    const sparse = { kind: "sparse", rows: entries.map(([i]) => i), cols: entries.map(([, j]) => j) };
    const band = { kind: "banded", bandwidth: 1 };
    for (const jacobian of [
      sparse,
      band,
      { ...sparse, evaluate: (x) => entries.map(([i, j]) => (i === j ? 3 - 4 * x[i] : -1)) },
      { ...band, evaluate: (x) => [x.map(() => -1), x.map((value) => 3 - 4 * value), x.map(() => -1)] },
    ]) {
      const result = leastSquares({ x0: new Float64Array(n).fill(-1), size: n, residuals, jacobian }, options);
      expect(result.converged).toBe(true);
      expectClose([result.x[0], result.x[1000]], [-0.39060143, -0.5], 1e-8);
      expect(result.evaluations.objective).toBeLessThan(60);
    }
  });

  test("honest endings", () => {
    expect(fit({ ...line, model: () => NaN }).status).toBe("non-finite");
    expect(fit(decay, { maxEvaluations: 5 })).toMatchObject({
      status: "max-evaluations",
      evaluations: { objective: 5 },
    });
    expect(fit(decay, { onIteration: () => "stop" })).toMatchObject({ status: "stopped", iterations: 1 });
    const { x } = fit({ ...line, model: (t, [a, b]) => a * b * t, y: [-1, 0, 1], x0: [0, 0] });
    expect(x[0] * x[1]).toBeCloseTo(1, 8);
    expectClose(fit({ ...line, model: (t, [a]) => Math.exp(-a) * t, y: [-1, 0, 1], x0: [1000] }).x, [0], 1e-10);
    expect(fit({ ...line, model: (t, [a]) => Math.exp(-a) * t, y: [1, 0, -1], x0: [1000] }).status).toBe("stalled");
    const wrong = { x0: [5], size: 1, residuals: ([x]) => [x], jacobian: { kind: "dense", evaluate: () => [[-1]] } };
    const misled = leastSquares(wrong, options);
    expect(misled.converged && misled.f > 1e-20).toBe(false);
    expectClose(leastSquares({ x0: [10], size: 1, residuals: ([x]) => [Math.log(x)] }, options).x, [1], 1e-10);
  });
});

test.each([
  [{ y: [1, NaN] }, {}, "y[1]", /finite/],
  [{ t: [1] }, {}, "t", /length 2/],
  [{ sigma: [1, 0] }, {}, "sigma[1]", /positive/],
  [{ model: compileCurve("b[1] * t") }, {}, "model", /index of b/],
  [{ model: () => undefined }, {}, "model", /returned undefined/],
  [{ bounds: [] }, {}, "bounds", /"lower"/],
  [{}, { method: "bfgs" }, "options.method", /gauss-newton/],
  [{}, { lossScale: 2 }, "options.lossScale", /robust/],
])("misuse %# is refused", (change, options, field, message) => {
  expectRefusal(
    () => curveFit({ model: compileCurve("b[0] * t"), t: [1, 2], y: [1, 2], x0: [0], ...change }, options),
    field,
    message,
  );
});

test("a compiled curve can be called by hand, and text is pointed to it", () => {
  const plane = compileCurve("b[0] * t1 + b[1] * t2");
  expect([plane([1, 2], [3, 4]), plane([0, -1], [3, 4]), compileCurve("b[0] ^ t")(3, [2])]).toEqual([11, -4, 8]);
  expectRefusal(() => curveFit({ model: "b[0] * t", t: [1], y: [1], x0: [0] }), "model", /compileCurve/);
});
