import { expect, test } from "vitest";
import {
  bandedTrigonometric,
  broydenTridiagonal,
  denoising,
  extendedRosenbrock,
  nonsmoothProblem,
} from "../../src/catalog/index.js";
import { checkDerivatives } from "../../src/index.js";
import { Random } from "../../src/run/random.js";
import { expectClose, expectRefusal, randomVector } from "../helpers.js";

test("starting values and minima are the published ones", () => {
  const atStart = ({ objective, x0 }) => objective(x0);
  expectClose([atStart(extendedRosenbrock(1000)), atStart(broydenTridiagonal(1000))], [6050, 2005], 1e-9);
  const minima = [1e3, 1e4, 1e5].map((n) => bandedTrigonometric(n).minimum);
  expectClose(minima, [-427.4044763748, -4159.9324479061, -41443.7583057516], 1e-9);
});

test.each([extendedRosenbrock, broydenTridiagonal, bandedTrigonometric])(
  "the terms of %o add up, and touch what they say",
  (make) => {
    const { objective, terms } = make(8);
    const valuesAt = (x) => {
      const out = new Float64Array(terms.size);
      terms.values(x, out);
      return out;
    };
    const x = randomVector(new Random(1), 8);
    expectClose(
      valuesAt(x).reduce((a, b) => a + b),
      objective(x),
      1e-12,
    );
    for (let i = 0; i < 8; i++) {
      valuesAt(x.with(i, 2)).forEach((value, term) => {
        expect(value !== valuesAt(x)[term]).toBe(terms.variables(term).includes(i));
      });
    }
  },
);

test("an impossible size is refused", () => {
  expectRefusal(() => extendedRosenbrock(25), "n", /multiple of 2/);
  expectRefusal(() => broydenTridiagonal(0), "n", /from 1/);
  expectRefusal(() => bandedTrigonometric(1.5), "n", /whole number/);
});

// Values at the start, and at the start plus 0.1·sin(i), as NonOpt evaluates them at n = 1000.
test.each([
  ["ActiveFaces", 6.90875477932, 6.90883609166],
  ["BrownFunction_2", 1998, 1997.41280073],
  ["ChainedCB3_1", 19980, 20104.8621202],
  ["ChainedCB3_2", 19980, 20104.8621202],
  ["ChainedCrescent_1", 5992.25, 6002.45150214],
  ["ChainedCrescent_2", 5992.25, 6002.45150214],
  ["ChainedLQ", 999, 999.004041126],
  ["ChainedMifflin_2", 4745.25, 4782.74384971],
  ["MaxQ", 1000000, 999834.630929],
  ["MxHilb", 7.48547086055, 7.59254027598],
  ["Test29_2", 0.999, 1.08851617854],
  ["Test29_5", 1385.79448612, 1386.52212454],
  ["Test29_6", 3, 2.61193343398],
  ["Test29_11", 47429, 47396.0078661],
  ["Test29_13", 1108.02245488, 1294.51956186],
  ["Test29_17", 0.00109749982521, 1.09909113251],
  ["Test29_19", 9, 5.91565930804],
  ["Test29_20", 1.5, 1.17002075739],
  ["Test29_22", 0.00100298603294, 0.169025484798],
  ["Test29_24", 1.10991239405, 1.33233667917],
])("%s has its published values, and a right gradient", (name, atStart, atProbe) => {
  const probe = ({ x0 }) => x0.map((value, i) => value + 0.1 * Math.sin(i + 1));
  const problem = nonsmoothProblem(name, 1000);
  expectClose([problem.objective(problem.x0) / atStart, problem.objective(probe(problem)) / atProbe], [1, 1], 1e-10);
  const small = nonsmoothProblem(name, 10);
  for (const at of [probe(small), randomVector(new Random(1), 10, 1.5)])
    expect(checkDerivatives(small, { at })).toMatchObject({ ok: true });
});

test.each([
  ["absolute", 3 * 2 + 3 * 4],
  ["logarithmic", 3 * Math.log(7) + 3 * Math.log(13)],
  ["fractional", 6 / 7 + 12 / 13],
  ["hard-threshold", 3 / 2 - 1 / 6 + 3 / 2],
])("denoising with the %s regularizer has its formula, and a right gradient", (regularizer, penalty) => {
  const problem = denoising({ width: 2, height: 2, pixels: [5, 7, 1, 9] }, { regularizer, lambda: 2, beta: 3 });
  expectClose(problem.objective(Float64Array.of(5, 7, 1, 6)), 9 + 2 * penalty, 1e-13);
  expect(checkDerivatives(problem).ok).toBe(true);
});
