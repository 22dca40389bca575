// Figures of Que (2016) and of Curtis and Zebiane (2025).

import { describe, expect, test } from "vitest";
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

// The first iteration has μ = 1, so it differs from that of plain adaptive sampling only by the stretches.
test.each(["adaptive-over", "adaptive-over-ill"])("%s stretches the metric only where f is not convex", (preset) => {
  const firstStep = (problem, preset) => {
    const reached = [];
    const onIteration = ({ x }) => void reached.push(...x);
    minimize(problem, {
      method: "gradient-sampling",
      preset,
      samples: 2,
      maxIterations: 1,
      assist: false,
      onIteration,
    });
    expect(reached).not.toEqual([...problem.x0]);
    return reached;
  };
  const convex = nonsmoothProblem("ChainedLQ", 10);
  expectClose(firstStep(convex, preset), firstStep(convex, "adaptive"), 1e-14);
  // A narrow trench, whose walls the sampled gradients miss.
  const trench = {
    x0: [1, 1],
    objective: ([x, y]) => x + y + Math.tanh(1e4 * Math.abs(x - 1)) ** 2 / 10,
    gradient: ([x], g) => {
      const t = Math.tanh(1e4 * (x - 1));
      g.set([1 + 2e3 * t * (1 - t * t), 1]);
    },
  };
  // Stretching H shrinks W, and with it the decrease gᵀWg of a step.
  const [stretched, plain] = [preset, "adaptive"].map((each) => trench.objective(firstStep(trench, each)));
  expect(stretched).toBeGreaterThan(plain + 0.1);
});

// f = ln(1 + Σx) at first, which is concave. Que's damping (3.14) then divides W by 5 in every iteration, and the slope
// grows by less than a quarter. So steps from a first length of 1 add up to less than 4/3.
test("BFGS-GS alone comes to a halt on ActiveFaces, and says so", () => {
  const problem = nonsmoothProblem("ActiveFaces", 50);
  const options = { method: "gradient-sampling", preset: "bfgs-gs" };
  let [last, unexplained] = [problem.x0, 0];
  const onIteration = ({ x, stepLength }) => {
    unexplained += Math.abs(Math.hypot(...range(x.length).map((i) => x[i] - last[i])) - stepLength);
    last = [...x];
  };
  const alone = minimize(problem, { ...options, assist: false, onIteration });
  expect(unexplained).toBeLessThan(1e-12);
  expect(alone.status).toBe("stalled");
  expect(alone.f).toBeGreaterThan(Math.log(51 - (4 / 3) * Math.sqrt(50)));
  expectClose(minimize(problem, options).f, 0, 1e-4);
});

describe("NonOpt", () => {
  const NONOPT = { method: "bundle", memory: "dense", gradientProbe: "always", qpSolver: "auto", assist: false };

  // The paper has 41 iterations, 202 values and f = 3.25e-9. Its line search starts from a longer step.
  test("ChainedCrescent_1 in table 2", () => {
    const { f, evaluations } = minimize(nonsmoothProblem("ChainedCrescent_1", 1000), { ...NONOPT, maxIterations: 42 });
    expect(f).toBeLessThan(1e-8);
    expect(evaluations.objective).toBeLessThanOrEqual(202);
  });

  test("a thousandth of the gradient step is tried first", () => {
    const firstTrial = (gradientProbe) => {
      const seen = [];
      const problem = { x0: [1], objective: ([x]) => seen.push(x) && (x * x) / 2, gradient: (x, g) => g.set(x) };
      minimize(problem, { ...NONOPT, gradientProbe, maxIterations: 1 });
      return seen[1];
    };
    expectClose([firstTrial("always"), firstTrial("adaptive")], [0.999, 0], 1e-14);
  });

  test.each([
    [25, "active-set", "interior-point"],
    [26, "interior-point", "active-set"],
  ])("a QP of %i gradients goes to the %s method", (columns, chosen, other) => {
    const stepBy = (qpSolver) => {
      const options = { method: "gradient-sampling", preset: "classical", samples: columns - 1, maxIterations: 1 };
      return minimize(nonsmoothProblem("ChainedMifflin_2", 20), { ...options, qpSolver, assist: false }).x;
    };
    expect(stepBy("auto")).toEqual(stepBy(chosen));
    expect(stepBy("auto")).not.toEqual(stepBy(other));
  });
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
