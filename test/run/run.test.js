import { expect, test } from "vitest";
import { broydenTridiagonal } from "../../src/catalog/index.js";
import { minimize } from "../../src/index.js";
import { Random } from "../../src/run/random.js";
import { expectClose, range, rosenbrock } from "../helpers.js";

const NEWTON = { method: "newton", gradientTolerance: 1e-6 };

test("the last allowed iteration may still converge", () => {
  const ending = (maxIterations) => minimize(rosenbrock, { ...NEWTON, maxIterations });
  expect(ending(21).status).toBe("converged");
  expect(ending(20)).toMatchObject({
    status: "max-iterations",
    iterations: 20,
    message: expect.stringContaining("20"),
  });
  expect(ending(0)).toMatchObject({ iterations: 0, x: Float64Array.from(rosenbrock.x0) });
});

test("maxEvaluations also limits the gradients spent on a Hessian", () => {
  const result = minimize(
    { ...broydenTridiagonal(100), hessian: { kind: "dense" } },
    { ...NEWTON, maxEvaluations: 30 },
  );
  expect(result).toMatchObject({ status: "max-evaluations", evaluations: { gradient: 30 } });
});

test("a run that is over before it starts still has a value", () => {
  for (const [options, status] of [
    [{ signal: AbortSignal.abort() }, "stopped"],
    [{ maxTimeMs: 0 }, "max-time"],
  ]) {
    const result = minimize(rosenbrock, options);
    expect(result).toMatchObject({
      status,
      f: rosenbrock.objective(rosenbrock.x0),
      evaluations: { objective: 1, gradient: 0 },
    });
  }
});

test("the trace follows the iterates", () => {
  const points = [rosenbrock.x0];
  const result = minimize(rosenbrock, { ...NEWTON, trace: true, onIteration: ({ x }) => void points.push(x) });
  expect(result.trace.map((entry) => entry.iteration)).toEqual(range(21).map((k) => k + 1));
  for (const { iteration, f, stepLength } of result.trace) {
    const [from, to] = [points[iteration - 1], points[iteration]];
    expect(f).toBe(rosenbrock.objective(to));
    expectClose(stepLength, Math.hypot(to[0] - from[0], to[1] - from[1]), 1e-14);
  }
  expect(result.trace.at(-1)).toMatchObject({ optimality: result.optimality, evaluations: result.evaluations });
  expect(minimize(rosenbrock).trace).toBeUndefined();
});

test("gradientTolerance is in the user's units", () => {
  const result = minimize({ ...rosenbrock, scale: [1e-4, 1e-4] }, NEWTON);
  expect(result.optimality).toBe(Math.max(...rosenbrock.gradient(result.x).map(Math.abs)));
  expect(result.iterations).toBe(21);
});

test("a seed fixes the run", () => {
  const solve = (seed) => minimize(broydenTridiagonal(6), { method: "nelder-mead", seed });
  expect(solve(5).x).toEqual(solve(5).x);
  expect(solve(5).evaluations).not.toEqual(solve(6).evaluations);
});

test("random numbers are uniform and uncorrelated, within and across seeds", () => {
  const random = new Random(7);
  const count = 1e5;
  for (const draws of [
    range(count).map(() => random.uniform()),
    range(count).map((seed) => new Random(seed).uniform()),
  ]) {
    const mean = (term) => draws.reduce((sum, value, i) => sum + term(value, i), 0) / count;
    const moments = [mean((u) => u), mean((u) => u * u), mean((u, i) => u * draws.at(i - 1))];
    expectClose(moments, [1 / 2, 1 / 3, 1 / 4], 0.004);
  }
});
