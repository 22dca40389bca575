import { expect, test } from "vitest";
import { extendedRosenbrock } from "../../src/catalog/index.js";
import { leastSquares, leastSquaresAsync, minimize, minimizeAsync, multistart } from "../../src/index.js";
import { compile } from "../../src/model/index.js";
import { delayed, expectMinimum, range, recording, rosenbrock, withoutTime } from "../helpers.js";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const bowl = { x0: range(12), objective: (x) => x.reduce((sum, value) => sum + (value - 1) ** 2, 0) };

test.each(["bfgs", "implicit-filtering", "direct-search", "quadratic-model", "multidirectional"])(
  "%s keeps exactly `concurrency` evaluations in flight",
  async (method) => {
    let [active, most, calls] = [0, 0, 0];
    const objective = async (x) => {
      calls++;
      most = Math.max(most, ++active);
      await sleep(0);
      active--;
      return bowl.objective(x);
    };
    const result = await minimizeAsync({ ...bowl, objective }, { method, concurrency: 5, maxEvaluations: 33 });
    expect([most, calls, result.evaluations.objective]).toEqual([5, 33, 33]);
  },
);

test("every kind of callback may be awaited", async () => {
  const sparse = { kind: "sparse", rows: [0, 0], cols: [0, 1], evaluate: ([x, y], out) => out.set([2 * x, 2 * y]) };
  const block = { size: 1, values: ([x, y], out) => void out.fill(x * x + y * y), jacobian: sparse, upper: 1 };
  const compiled = compile({ x0: [0, 0], objective: "x[0]", constraints: [{ expr: "x[0] - x[1]", upper: 0.1 }] });
  const terms = { size: 3, variables: [[0], [0, 1], [1]], values: ([x, y]) => [x ** 4, (x - y) ** 2, (y - 1) ** 2] };
  for (const problem of [extendedRosenbrock(10), { x0: [2, 3], terms }, { ...rosenbrock, constraints: [block] }]) {
    expect(withoutTime(await minimizeAsync(delayed(problem), { concurrency: 4 }))).toEqual(
      withoutTime(minimize(problem)),
    );
  }
  const mixed = (own) => ({ ...rosenbrock, constraints: [...compiled.constraints, ...own.constraints] });
  const own = { constraints: [block] };
  expect(withoutTime(await minimizeAsync(mixed(delayed(own))))).toEqual(withoutTime(minimize(mixed(own))));
});

test("least squares takes the same steps", async () => {
  const problem = { x0: [-1.2, 1], size: 3, residuals: ([x, y], r) => r.set([10 * (y - x * x), 1 - x, x - y]) };
  const result = await leastSquaresAsync(delayed(problem), { concurrency: 2 });
  expectMinimum(result, [1, 1]);
  expect(withoutTime(result)).toEqual(withoutTime(leastSquares(problem)));
});

test("a batch too large for one round takes the same steps", async () => {
  const problem = { ...bowl, x0: range(1500).map((i) => i % 7) };
  const options = { maxIterations: 1, differences: { scheme: "central" }, method: "lbfgs" };
  expect(withoutTime(await minimizeAsync(problem, options))).toEqual(withoutTime(minimize(problem, options)));
});

test.each(["signal", "time"])("a hung evaluation does not outlast the %s, and earlier answers are kept", async (by) => {
  const controller = new AbortController();
  const { calls, objective } = recording((x) => {
    if (calls.length < 6) return bowl.objective(x);
    if (by === "signal") setTimeout(() => controller.abort(), 1);
    return new Promise(() => undefined);
  });
  const options = { method: "direct-search", signal: controller.signal, maxTimeMs: by === "time" ? 300 : 1e12 };
  const result = await minimizeAsync({ ...bowl, x0: range(12).map((i) => -i), objective }, options);
  expect(result).toMatchObject({ status: by === "time" ? "max-time" : "stopped", evaluations: { objective: 6 } });
  expect(result.f).toBe(Math.min(...calls.slice(0, 5).map(bowl.objective)));
  expect(result.f).toBeLessThan(bowl.objective(calls[0]));
});

test("a run stopped before its first value reports x0", async () => {
  const result = await minimizeAsync(
    { x0: [3], objective: () => new Promise(() => undefined) },
    { signal: AbortSignal.timeout(5) },
  );
  expect(result).toMatchObject({ status: "stopped", f: NaN, x: Float64Array.of(3) });
});

test("timers fire while a run that never waits goes on", async () => {
  const formula = compile({ x0: range(50), objective: "sum(0, n, i => (x[i] - 1)^2)" });
  for (const problem of [formula, { ...bowl, x0: range(50) }]) {
    const options = { method: "random-search", variant: "one-point", maxIterations: Infinity };
    expect((await minimizeAsync(problem, { ...options, signal: AbortSignal.timeout(20) })).status).toBe("stopped");
  }
});

test("a rejection passes through and starts no further call; misuse rejects", async () => {
  const failure = new Error("mine");
  const { calls, objective } = recording(async (x) =>
    calls.length === 3 ? Promise.reject(failure) : bowl.objective(x),
  );
  await expect(minimizeAsync({ ...bowl, objective })).rejects.toBe(failure);
  await sleep(5);
  expect(calls).toHaveLength(3);
  await expect(minimizeAsync(bowl, { concurrency: 0 })).rejects.toMatchObject({ field: "options.concurrency" });
  await expect(minimizeAsync({ ...bowl, objective: async () => "1" })).rejects.toMatchObject({ field: "objective" });
  await expect(minimizeAsync(null)).rejects.toMatchObject({ field: "problem" });
});

test("a frozen instance with private fields is a problem too", async () => {
  class Shifted {
    #centre = 4;
    x0 = [0];
    objective([x]) {
      return (x - this.#centre) ** 2;
    }
  }
  expectMinimum(await minimizeAsync(Object.freeze(new Shifted())), [4]);
  expectMinimum(multistart(Object.freeze(new Shifted()), { starts: 2 }), [4]);
});
