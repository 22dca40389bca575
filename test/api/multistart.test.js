import { expect, test } from "vitest";
import { minimize, multistart } from "../../src/index.js";
import { compileCurve } from "../../src/model/index.js";
import { DistinctMinima } from "../../src/run/minima.js";
import { Random } from "../../src/run/random.js";
import { latinHypercube } from "../../src/run/starts.js";
import { expectClose, expectRefusal, range, recording } from "../helpers.js";

// Himmelblau's function has four minima of value 0, and the tilt makes the one with x and y negative the lowest.
const himmelblau = ([x, y]) => (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2;
const tilted = { x0: [3, 2], objective: (x) => himmelblau(x) + 1e-3 * (x[0] + x[1]), lower: -5, upper: 5 };

test("finds every minimum, and returns the lowest", () => {
  const result = multistart(tilted);
  expect(result).toMatchObject({ converged: true, runs: 20 });
  expect(result.minima).toHaveLength(4);
  expect(result.minima.reduce((sum, { count }) => sum + count, 0)).toBe(20);
  expectClose(result.x, [-3.77931, -3.283186], 1e-4);
  expectClose(result.minima[3].x, [3, 2], 1e-4);
  expect(result.f).toBe(tilted.objective(result.x));
});

test("the same seed gives the same runs, and listed starts are used as given", () => {
  const counts = (seed) => multistart(tilted, { seed }).evaluations.objective;
  expect(counts(1)).toBe(counts(1));
  expect(counts(1)).not.toBe(counts(2));
  const listed = multistart(tilted, { starts: [[-3, 3]] });
  expect(listed.runs).toBe(2);
  expect(listed.x).toEqual(minimize({ ...tilted, x0: [-3, 3] }).x);
});

test("limits hold for all runs together", () => {
  const { calls, objective } = recording(tilted.objective);
  const result = multistart({ ...tilted, objective }, { maxEvaluations: 300 });
  expect(result).toMatchObject({ status: "max-evaluations", converged: false, evaluations: { objective: 300 } });
  expect(calls).toHaveLength(300);
  expect(result.minima.length).toBeGreaterThan(0);
  expect(multistart(tilted, { onIteration: () => "stop" })).toMatchObject({ status: "stopped", runs: 1 });
});

test("a start where f is undefined does not win", () => {
  const result = multistart({ x0: [-1], objective: ([x]) => x - Math.log(x) });
  expectClose([result.x[0], result.f], [1, 1], 1e-6);
});

test("fits have starts too", () => {
  const t = range(40).map((i) => i / 4);
  const problem = {
    model: compileCurve("sin(b[0] * t)"),
    t,
    y: t.map((at) => Math.sin(4 * at)),
    x0: [1],
    lower: 0,
    upper: 6,
  };
  const result = multistart(problem);
  expectClose([result.x[0], result.rss], [4, 0], 1e-8);
  expect(result.minima.length).toBeGreaterThan(1);
});

test("each variable visits each slice of its range once", () => {
  const points = latinHypercube({ x0: [0, 10], lower: [0, 5], upper: [8, null] }, 8, 1.1, new Random(3));
  expect(points.map(([x]) => Math.floor(x)).sort()).toEqual(range(8));
  expect(points.map(([, y]) => Math.floor((y - 5) / 2)).sort()).toEqual(range(8));
});

test("bad options are refused", () => {
  expectRefusal(() => multistart(tilted, { starts: 0 }), "options.starts", /count/);
  expectRefusal(() => multistart(tilted, { starts: 1e9 }), "options.starts", /at most/);
  expectRefusal(() => multistart(tilted, { starts: [[1]] }), "options.starts[0]", /length 2/);
  expectRefusal(() => multistart(tilted, { start: 3 }), "options.start", /not a known/);
});

test("a million starts are made as they are needed", () => {
  const problem = { x0: new Float64Array(100), objective: (x) => x[0] ** 2 };
  expect(multistart(problem, { starts: 1e6, maxEvaluations: 50 })).toMatchObject({
    status: "max-evaluations",
    runs: 1,
  });
});

test("thousands of minima are told apart, and each is found again from nearby", () => {
  const [minima, random] = [new DistinctMinima(3, [1, 1e-6, 1], 1), new Random(1)];
  const points = Array.from({ length: 3000 }, (_, k) =>
    Float64Array.of(1.01 ** (k % 600), 1e-6 * Math.floor(k / 600), -0.5),
  );
  for (const x of points) minima.add(x, 1);
  for (const x of points)
    minima.add(
      x.map((entry) => entry * (1 + random.between(-9e-4, 9e-4))),
      0,
    );
  expect(minima.bestFirst().map(({ f, count }) => [f, count])).toEqual(points.map(() => [0, 2]));
});
