import { expect, test } from "vitest";
import { askTell, minimize, minimizeAsync } from "../../src/index.js";
import { answerAll, delayed, expectClose, withoutTime } from "../helpers.js";

/** The minimum is at (2e-9, 3), which no difference step in units of 1 can resolve. */
const objective = ([x, y]) => Math.cosh(x / 1e-9 - 2) + (y - 3) ** 2;
const problem = { x0: [1e-9, 0], lower: [-1e-8, null], upper: [1e-8, null], objective };

test.each(["bfgs", "sqp", "bundle", "nelder-mead"])(
  "%s finds a tiny variable's units, in every way of running",
  async (method) => {
    const options = { method, trace: true };
    const result = minimize(problem, options);
    expect(result.status, result.message).toBe("converged");
    expectClose([result.x[0] / 1e-9, result.x[1]], [2, 3], 1e-2);
    expect(result.f).toBe(objective(result.x));
    expect(withoutTime(await minimizeAsync(delayed(problem), { ...options, concurrency: 3 }))).toEqual(
      withoutTime(result),
    );
    expect(withoutTime(answerAll(askTell({ ...problem, objective: "ask" }, options), { objective }))).toEqual(
      withoutTime(result),
    );
  },
);

test("a bound's multiplier stays in the user's units", () => {
  const { x, boundMultipliers } = minimize({ ...problem, x0: [-1e-9, 0], upper: [1e-9, null] }, { method: "sqp" });
  expectClose([x[0] / 1e-9, boundMultipliers[0] * 1e-9], [1, Math.sinh(1)], 1e-5);
});

test("an ordinary problem with zeros at its minimum takes no further iteration", () => {
  const bowl = { x0: [0, 1, 0], objective: ([x, y, z]) => x * x + (y - 2) ** 4 + y * y + z * z };
  expect(minimize(bowl).iterations).toBe(minimize({ ...bowl, scale: [1, 1, 1] }).iterations);
});

test("a plane is unbounded", () => {
  const plane = { x0: [0, 1], objective: ([x]) => x, gradient: () => [1, 0] };
  expect(minimize(plane, { method: "lbfgs", maxIterations: 100 }).status).toBe("unbounded");
});
