import { describe, expect, test } from "vitest";
import { askTell, leastSquares, methods, minimize, multistart } from "../../src/index.js";
import { compile } from "../../src/model/index.js";
import { expectClose, expectMinimum, expectRefusal, range } from "../helpers.js";

/** Its minimum is (a, a²). */
const valley = (a, unit = 1) => ({
  x0: [-1.2, 1],
  objective: ([x, y]) => unit * (100 * (y - x * x) ** 2 + (a - x) ** 2),
});

/** Projects the points (aᵢ, aᵢ) on discs of radius r·√2, so xᵢ = min(aᵢ, r). */
function discs(count, r) {
  const a = range(count).map((i) => 0.3 + (2.1 * i) / count);
  const problem = compile({
    x0: new Float64Array(2 * count).fill(-3),
    objective: "sum(0, n / 2, i => cosh(x[2*i] - a[i]) + cosh(x[2*i + 1] - a[i]))",
    constraints: [{ over: [0, count], expr: "i => x[2*i]^2 + x[2*i + 1]^2 <= 2 * r^2" }],
    data: { a, r },
  });
  return { problem, answer: a.flatMap((ai) => [Math.min(ai, r), Math.min(ai, r)]) };
}

describe("after a change of 1%", () => {
  test("bfgs keeps its matrix, and takes a third of the iterations at most", () => {
    const warmStart = minimize(valley(1));
    const [cold, warm, copied] = [undefined, warmStart, { x: [...warmStart.x] }].map((start) =>
      minimize(valley(1.01), { warmStart: start }),
    );
    expectMinimum(warm, [1.01, 1.0201]);
    expect(3 * warm.iterations).toBeLessThanOrEqual(cold.iterations);
    expect(warm.iterations).toBeLessThan(copied.iterations);
  });

  test.each([
    ["sqp", 10],
    ["slqp", 10],
    ["interior-point", 400],
  ])("%s keeps its active set, as far as that holds", (method, count) => {
    const warmStart = minimize(discs(count, 1).problem, { method });
    for (const { problem, answer } of [discs(count, 1.01), discs(count, 0.99)]) {
      const warm = minimize(problem, { method, warmStart });
      expectMinimum(warm, answer);
      expect(3 * warm.iterations).toBeLessThanOrEqual(minimize(problem, { method }).iterations);
    }
  });
});

test.each(["sqp", "interior-point"])("%s recovers from a warm start that is far off", (method) => {
  const { problem, answer } = discs(70, 0.2);
  expectMinimum(minimize(problem, { method, warmStart: minimize(discs(70, 2).problem, { method }) }), answer);
});

test.each(["bfgs", "newton", "sqp", "bundle", "nelder-mead"])(
  "%s is not lulled by an earlier f in larger units",
  (method) => {
    const { converged, x } = minimize(valley(2, 1e-14), { method, warmStart: minimize(valley(1), { method }) });
    expect(converged).toBe(true);
    expectClose(x, [2, 4], 0.02);
  },
);

test("every method begins at its x, and so does a fit", () => {
  const warmStart = { x: [0.5] };
  for (const { name, family, bounds } of methods.filter(({ family }) => !/squares|composite|sparse/.test(family))) {
    const seen = [];
    const problem = { x0: [3], objective: ([x]) => seen.push(x) && x * x, ...(bounds && { lower: -4, upper: 4 }) };
    minimize(problem, { method: name, warmStart, maxEvaluations: 1 });
    expect(seen, `${name} of ${family}`).toEqual([0.5]);
  }
  const fit = leastSquares({ x0: [3], size: 1, residuals: ([x]) => [x] }, { warmStart, maxEvaluations: 1 });
  expect([...fit.x]).toEqual([0.5]);
});

test("a warm ask/tell run replays from its saved form", () => {
  const { x0, objective } = valley(1.01);
  const finish = (run, rounds = Infinity) => {
    for (let k = 0; k < rounds && !run.done; k++) for (const { id, x } of run.ask()) run.tell(id, objective(x));
    return run;
  };
  const run = finish(askTell({ x0 }, { warmStart: minimize(valley(1)) }), 8);
  const resumed = askTell.resume(JSON.parse(JSON.stringify(run.save())));
  expect(finish(resumed).result).toMatchObject({ x: finish(run).result.x, message: run.result.message });
});

test("one that does not fit is refused", () => {
  expectRefusal(() => minimize(valley(1), { warmStart: { x: [1] } }), "options.warmStart.x");
  const { problem } = discs(2, 1);
  expectRefusal(
    () => minimize(problem, { warmStart: { x: problem.x0, multipliers: [1] } }),
    "options.warmStart.multipliers",
  );
  expectRefusal(() => multistart(valley(1), { warmStart: { x: [1, 1] } }), "options.warmStart");
});
