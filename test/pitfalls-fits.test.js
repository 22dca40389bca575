// The table of pitfalls.test.js, for the methods that take residuals. Numbers 8, 15 and 16 are in least-squares.test.js.

import { describe, expect, test } from "vitest";
import { leastSquares, methods, minimize } from "../src/index.js";
import { expectMinimum, expectRefusal, recording } from "./helpers.js";

const valley = { x0: [-1.2, 1], residuals: ([x, y]) => [10 * (y - x * x), 1 - x] };
const halfSquares = (r) => r.reduce((sum, entry) => sum + entry * entry, 0) / 2;

describe.each(methods.filter((info) => info.family === "least-squares").map((info) => info.name))("%s", (method) => {
  const solve = ({ size = 2, ...problem }, options) => leastSquares({ size, ...problem }, { method, ...options });
  const single = (x0, residual, more) => solve({ x0: [x0], size: 1, residuals: (x) => [residual(x[0], x)], ...more });

  test("minimize points to the right entry", () => {
    expectRefusal(() => minimize({ x0: [0], objective: () => 0 }, { method }), "options.method", /leastSquares/);
  });

  test("1: what is not finite is no success", () => {
    for (const value of [NaN, Infinity]) expect(single(4, () => value).status).toBe("non-finite");
    expect(single(3, (x) => x, { jacobian: { kind: "dense", evaluate: () => [[NaN]] } }).status).toBe("non-finite");
  });

  test("2: a bad trial point is survivable", () => expectMinimum(single(100, Math.log), [1]));

  test("4: budgets are hard", () => {
    for (const maxEvaluations of [1, 2, 7, 15]) {
      const { calls, objective: residuals } = recording(valley.residuals);
      expect(solve({ ...valley, residuals }, { maxEvaluations }).status).toBe("max-evaluations");
      expect(calls).toHaveLength(maxEvaluations);
    }
    expect(solve(valley, { maxTimeMs: 0 })).toMatchObject({ status: "max-time", evaluations: { objective: 1 } });
  });

  test("5: no call leaves the box", () => {
    const residual = (x) => (x >= 0 && x <= 4 ? x ** 1.5 + x + 1 : expect.fail(`x = ${x}`));
    for (const start of [1, 4, -3]) expectMinimum(single(start, residual, { lower: 0, upper: 4 }), [0], 0);
  });

  test("6: equal bounds fix a variable", () => {
    const { calls, objective: residuals } = recording(([x, y]) => [x - 1, y - x]);
    expectMinimum(solve({ x0: [0, 5], residuals, lower: [null, 5], upper: [null, 5] }), [3, 5]);
    expect(calls.every(([, y]) => y === 5)).toBe(true);
  });

  test("7: steps work at and near zero", () => {
    for (const start of [0, 1e-17])
      expectMinimum(
        single(start, (x) => x - 2),
        [2],
      );
  });

  test("9: units do not fake convergence", () => {
    for (const unit of [1e-6, 1e6]) {
      expectMinimum(solve({ x0: [0, 0], residuals: ([x, y]) => [unit * (x - 3), unit * (y + 1)] }), [3, -1]);
    }
    const result = solve({ x0: [1e6, 1e-6], residuals: ([x, y]) => [x / 1e6 - 2, 1e6 * y - 3] });
    expectMinimum({ ...result, x: [result.x[0] / 1e6, result.x[1] * 1e6] }, [2, 3]);
  });

  test("10: the residuals cannot corrupt the iterate", () => {
    expectMinimum(
      single(1, (value, x) => value - 7 + x.fill(0)[0]),
      [7],
    );
  });

  test("11 and 12: reported points stay put, and a run can be stopped", () => {
    const seen = [];
    const onIteration = (progress) => (seen.push(progress) === 3 ? "stop" : undefined);
    const result = solve(valley, { onIteration });
    expect(result).toMatchObject({ status: "stopped", iterations: 3 });
    expect(result.evaluations).toEqual(seen[2].evaluations);
    for (const { x, f } of [...seen, result]) expect(halfSquares(valley.residuals(x))).toBe(f);
  });

  test("13 and 14: exceptions pass through, and a promise is a clear error", () => {
    const failure = new Error("mine");
    const fail = () => {
      throw failure;
    };
    expect(() => single(0, fail)).toThrow(failure);
    expectRefusal(() => solve({ x0: [0], residuals: async () => [1, 1] }), "residuals", /promise/);
    expectMinimum(solve(valley), [1, 1]);
  });

  test("a maximum or a saddle is not a minimum", () => {
    const t = [0, 0.5, 1, 2, 3, 5];
    const decays = ([a, b, c, d]) => t.map((at) => a * Math.exp(-b * at) + c * Math.exp(-d * at));
    const y = decays([2, 0.3, 1, 2]);
    for (const problem of [
      { x0: [1, 0], residuals: ([a, b]) => [a, b * b - 1] },
      { x0: [0, 0], residuals: ([a, b]) => [a * b - 1, a - b] },
      { x0: [1, 1, 1, 1], size: 6, residuals: (b) => decays(b).map((value, i) => value - y[i]) },
    ]) {
      const result = solve(problem);
      expect(result.converged && result.f > 1e-12, `${problem.residuals}`).toBe(false);
    }
    // J has full rank at this maximum, and the minima are at x² = 0.995.
    expect(solve({ x0: [0], residuals: ([x]) => [x * x - 1, x / 10] }).x[0] ** 2).toBeCloseTo(0.995, 6);
  });
});
