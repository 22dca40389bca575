import { expect, test } from "vitest";
import { bandedTrigonometric, broydenTridiagonal, extendedRosenbrock } from "../../../src/catalog/index.js";
import { minimize } from "../../../src/index.js";
import { expectClose, expectRefusal, gradientAt, maxNorm, range } from "../../helpers.js";

const NEWTON = { method: "newton", gradientTolerance: 1e-6 };

test.each([
  ["forward", 5],
  ["central", 10],
])("a %s pentadiagonal Hessian costs %i gradients at any n", (scheme, calls) => {
  for (const n of [20, 2e4]) {
    const problem = { ...broydenTridiagonal(n), hessian: { kind: "banded", bandwidth: 2 } };
    const result = minimize(problem, { ...NEWTON, differences: { scheme } });
    expect(result).toMatchObject({
      converged: true,
      iterations: 5,
      evaluations: { gradient: 6 + 5 * calls, hessian: 0 },
    });
  }
});

test.each([extendedRosenbrock, broydenTridiagonal, bandedTrigonometric])(
  "%o is solved from its terms at a cost that does not grow with n",
  (make) => {
    const [small, large] = [100, 2e4].map((n) => {
      const exact = make(n);
      const result = minimize({ x0: exact.x0, terms: exact.terms }, { method: "newton", gradientTolerance: 1e-4 });
      expect(result.converged).toBe(true);
      expect(maxNorm(gradientAt(exact, result.x))).toBeLessThanOrEqual(1e-4);
      return result.evaluations.objective;
    });
    expect(large).toBeLessThan(1.3 * small);
  },
);

test("terms may be scattered, repeat a variable, and leave one out", () => {
  const variables = [[0, 5], [5, 2, 2], [2], [], [1, 4], [4]];
  const values = (x) => [
    (x[0] - x[5]) ** 2,
    (x[5] - 2 * x[2]) ** 2,
    (x[2] - 1) ** 2,
    7,
    (x[1] + x[4]) ** 2,
    (x[4] - 3) ** 2,
  ];
  const result = minimize({ x0: [0, 0, 0, 9, 0, 0], terms: { size: 6, values, variables } }, { method: "newton" });
  expect(result.converged).toBe(true);
  expectClose([...result.x, result.f], [2, -3, 1, 9, 3, 2, 7], 1e-7);
});

test("terms are probed only inside the bounds", () => {
  const values = (x, out) => {
    expect(x.every((t) => t >= 0 && t <= 1)).toBe(true);
    out.set(x.map((t, i) => (t - (i - 1) / 2) ** 2));
  };
  const terms = { size: 5, values, variables: (i) => [i] };
  const result = minimize({ x0: [1, 1, 1, 0, 0], terms, lower: 0, upper: 1 }, { method: "newton" });
  expectClose(result.x, [0, 0, 0.5, 1, 1], 1e-8);
});

test("a given step is used as it stands, or scaled by |x|", () => {
  const firstProbes = (differences) => {
    const seen = [];
    const objective = (x) => seen.push([...x]) && x[0] + x[1];
    minimize({ x0: [4, 0], objective }, { method: "newton", differences, maxEvaluations: 3 });
    return seen.slice(1);
  };
  expect(firstProbes({ step: 0.5, scheme: "forward" })).toEqual([
    [4.5, 0],
    [4, 0.5],
  ]);
  expect(firstProbes({ step: 0.5, scheme: "forward", scaled: true })).toEqual([
    [6, 0],
    [4, 0.5],
  ]);
  expect(firstProbes({ step: 0.5 })).toEqual([
    [4.5, 0],
    [3.5, 0],
  ]);
  expectRefusal(() => firstProbes({ scaled: true }), "options.differences.scaled", /step/);
});

test("differences that round to zero are not convergence", () => {
  const result = minimize({ x0: [0], objective: ([x]) => 1e18 + (x - 3) ** 2 }, NEWTON);
  expect(result.status).toBe("stalled");
});

test("a wrong index in the terms is named", () => {
  const terms = { size: 3, values: () => undefined, variables: (i) => [i, i + 1] };
  expectRefusal(() => minimize({ x0: range(3), terms }, NEWTON), "terms.variables[2][1]", /from 0 to 2/);
});
