import fc from "fast-check";
import { expect, test } from "vitest";
import { bandedTrigonometric, broydenTridiagonal, extendedRosenbrock } from "../../src/catalog/index.js";
import { checkDerivatives } from "../../src/index.js";
import { expectClose, expectRefusal, forAll, randomVector, rosenbrock } from "../helpers.js";

const after = (callback, spoil) => (x, out) => {
  callback(x, out);
  spoil(out);
};

test.each([extendedRosenbrock, broydenTridiagonal, bandedTrigonometric])("%o raises no false alarm", (make) => {
  forAll(
    [fc.constantFrom(2, 10, 200), fc.boolean()],
    (random, n, hasGradient) => {
      const problem = hasGradient ? make(n) : { ...make(n), gradient: undefined };
      expect(checkDerivatives(problem, { at: randomVector(random, n, 2) })).toMatchObject({ ok: true });
    },
    30,
  );
  expect(checkDerivatives(make(2e4)).ok).toBe(true);
});

test.each([
  [10, 3],
  [1e5, 77_777],
])("names a wrong gradient entry at n = %i", (n, i) => {
  const problem = extendedRosenbrock(n);
  const gradient = after(problem.gradient, (g) => g.fill(g[i] + 1, i, i + 1));
  const { ok, wrong, message } = checkDerivatives({ ...problem, gradient });
  expect({ ok, ...wrong }).toMatchObject({ ok: false, derivative: "gradient", index: [i] });
  expectClose([wrong.supplied, wrong.estimated], [-43, -44], 1e-2);
  expect(message).toContain(`gradient[${i}] is -43`);
});

test("names a wrong Hessian entry, in the user's units", () => {
  const problem = broydenTridiagonal(5000);
  const evaluate = after(problem.hessian.evaluate, ([, below]) => below.fill(below[1234] * 1.01, 1234, 1235));
  const scale = problem.x0.map((_, i) => 1 + (i % 5));
  const { wrong } = checkDerivatives({ ...problem, scale, hessian: { ...problem.hessian, evaluate } });
  expect(wrong).toMatchObject({ derivative: "hessian", index: [1235, 1234] });
  expectClose([wrong.supplied, wrong.estimated], [-14.14, -14], 1e-6);
});

test("finds an entry outside the declared band", () => {
  const problem = broydenTridiagonal(50, { compiled: false });
  const evaluate = (x, diagonals) => problem.hessian.evaluate(x, [...diagonals, []]);
  const { wrong } = checkDerivatives({ ...problem, hessian: { kind: "banded", bandwidth: 1, evaluate } });
  expect(wrong).toMatchObject({ index: [2, 0], supplied: 0 });
});

test("stays inside the bounds", () => {
  const objective = ([x, y]) => {
    expect(x >= 0 && x <= 1e-3 && y === 2).toBe(true);
    return Math.exp(x) * y;
  };
  const problem = { x0: [0, 2], lower: [0, 2], upper: [1e-3, 2], objective };
  expect(checkDerivatives({ ...problem, gradient: ([x, y]) => [Math.exp(x) * y, 1] }).ok).toBe(true);
  expect(checkDerivatives({ ...problem, gradient: () => [1, 1] }).wrong.index).toEqual([0]);
});

test("the tolerance, NaN entries and misuse", () => {
  const rough = {
    ...rosenbrock,
    hessian: undefined,
    gradient: (x) => rosenbrock.gradient(x).map((value) => value * 1.001),
  };
  expect([undefined, 1e-2].map((tolerance) => checkDerivatives(rough, { tolerance }).ok)).toEqual([false, true]);
  expect(checkDerivatives({ ...rosenbrock, gradient: () => [1, NaN] }).message).toBe("gradient[1] is NaN.");
  const hessian = { kind: "dense", evaluate: (x) => rosenbrock.hessian.evaluate(x).with(1, [480, NaN]) };
  expect(checkDerivatives({ ...rosenbrock, hessian }).wrong).toMatchObject({ index: [1, 1], supplied: NaN });
  expectRefusal(() => checkDerivatives({ x0: [1], objective: () => 0 }), "gradient", /nothing to check/);
  expectRefusal(() => checkDerivatives(rosenbrock, { at: [1] }), "options.at", /length 2/);
});
