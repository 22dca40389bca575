// Figures of Que (2016) and of Curtis and Zebiane (2025).

import { expect, test } from "vitest";
import { denoising, nonsmoothProblem, testImage } from "../../src/catalog/index.js";
import { minimize } from "../../src/index.js";
import { expectClose, range } from "../helpers.js";
import { maxOf } from "../methods/nonsmooth/classical-nonsmooth.js";

test.each([
  ["ChainedLQ", -49 * Math.SQRT2, 1e-4],
  ["ChainedMifflin_2", -34.795, 1e-3],
  ["MaxQ", 0, 1e-4],
])("BFGS-GS solves %s at n = 50", (name, minimum, tolerance) => {
  const result = minimize(nonsmoothProblem(name, 50), {
    method: "gradient-sampling",
    preset: "bfgs-gs",
    maxIterations: 2500,
  });
  expectClose(result.f, minimum, tolerance);
});

test("the classical bundle method tries −1 and then −0.25 on max(x², 2x)", () => {
  const problem = maxOf([1], 0, ([x]) => [
    [x * x, 2 * x],
    [2 * x, 2],
  ]);
  const seen = [];
  const objective = (x) => seen.push(x[0]) && problem.objective(x);
  const result = minimize({ ...problem, objective }, { method: "bundle", preset: "classical" });
  expectClose(seen.slice(0, 3), [1, -1, -0.25], 1e-14);
  expect(result.converged).toBe(true);
});

test("overestimation changes nothing on a convex function, unlike on a nonconvex one", () => {
  const run = (name, preset) =>
    minimize(nonsmoothProblem(name, 10), { method: "gradient-sampling", preset, maxIterations: 40 }).f;
  expect(run("ChainedLQ", "adaptive-over")).toBe(run("ChainedLQ", "adaptive-over-ill"));
  const well = { x0: [0.3, 0.2], objective: ([x, y]) => Math.cos(200 * x) + Math.cos(170 * y) };
  const paths = ["adaptive-over", "adaptive-over-ill"].map(
    (preset) => minimize(well, { method: "gradient-sampling", preset, maxIterations: 10 }).f,
  );
  expect(paths[0]).not.toBe(paths[1]);
});

test("total variation flattens a spike", () => {
  const pixels = range(64).map((i) => (i === 27 ? 255 : 100));
  const { f, x } = minimize(denoising({ width: 8, height: 8, pixels }, { lambda: 64, beta: 1 }));
  expectClose(f / 23031.7419, 1, 1e-4);
  expectClose([x[27], x[63], x[0], x[40]], [127, 100, 102.0645, 102.0645], 0.05);
});

test.each(["absolute", "logarithmic", "fractional", "hard-threshold"])(
  "the %s regularizer removes most of the noise",
  (regularizer) => {
    const image = testImage(60, 45);
    const error = (x) => image.clean.reduce((sum, grey, i) => sum + (x[i] - grey) ** 2, 0);
    expect(error(minimize(denoising(image, { regularizer })).x)).toBeLessThan(error(image.pixels) / 2);
  },
);
