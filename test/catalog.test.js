import { expect, test } from "vitest";
import { bandedTrigonometric, broydenTridiagonal, extendedRosenbrock } from "../src/catalog/index.js";
import { Random } from "../src/run/random.js";
import { expectClose, expectRefusal, randomVector } from "./helpers.js";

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
