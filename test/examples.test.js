import { beforeEach, expect, test, vi } from "vitest";
import { expectClose, expectMinimum } from "./helpers.js";

beforeEach(() => {
  const log = vi.spyOn(console, "log").mockImplementation(() => undefined);
  return () => log.mockRestore();
});

test("the minimax filter's error equioscillates", async () => {
  const { result, extremes } = await import("../examples/minimax-filter.js");
  expect(result.converged).toBe(true);
  expect(extremes).toBeGreaterThanOrEqual(17);
});

test("the ℓ1 fit recovers the truth", async () => {
  expectMinimum((await import("../examples/robust-fit.js")).result, [5, 0.7, 1]);
});

test("the lasso path finds the true predictors", async () => {
  const { path } = await import("../examples/lasso-path.js");
  expect(path.every((result) => result.converged)).toBe(true);
  const support = ({ x }) => [...x.keys()].filter((i) => x[i] !== 0);
  expect([support(path[0]), support(path[3])]).toEqual([[], [0, 3, 7]]);
});

test("the cart takes the time of full thrust and then full braking", async () => {
  const { results } = await import("../examples/optimal-control.js");
  expectClose(
    results.map(({ values }) => values.time),
    [2 * Math.sqrt(100 / 1), 2 * Math.sqrt(100 / 4)],
    1e-4,
  );
});

test("the pose graph closes its loop", async () => {
  const { result, values, laps } = await import("../examples/pose-graph.js");
  expect(result.converged).toBe(true);
  expectClose(values.heading.at(-1), 2 * Math.PI * laps, 0.01);
  expect(Math.hypot(...values.place.at(-1))).toBeLessThan(0.01);
});

test("the fastest walk on a path has the known rate", async () => {
  const { result } = await import("../examples/eigenvalue.js");
  expect(result.converged).toBe(true);
  expectClose(result.f, Math.cos(Math.PI / 5), 1e-6);
});
