import { expect, test } from "vitest";
import { compile } from "../../src/model/index.js";
import { BACKENDS, range } from "../helpers.js";
import { onBackend } from "./helpers.js";

const { PI, E, LN2, exp, log, sqrt } = Math;
const EULER = 0.5772156649015329;
const bell = (x) => (2 / sqrt(PI)) * exp(-x * x);
const total = (count, term) => range(count).reduce((sum, k) => sum + term(k + 1), 0);

// Values of erf and erfc are the C library's. The rest are closed forms.
test.each([
  ["erf", 1e-200, [(2 / sqrt(PI)) * 1e-200, bell(0), -2e-200 * bell(0)]],
  ["erf", 0.5, [0.5204998778130465, bell(0.5), -bell(0.5)]],
  ["erf", -2, [-0.9953222650189527, bell(2), 4 * bell(2)]],
  ["erfc", 0.999, [0.15771472979350307, -bell(0.999), 1.998 * bell(0.999)]],
  ["erfc", 1, [0.15729920705028513, -bell(1), 2 * bell(1)]],
  ["erfc", 10, [2.088487583762545e-45, -bell(10), 20 * bell(10)]],
  ["erfc", -1e200, [2, 0, 0]],
  ["lgamma", 1, [0, -EULER, PI ** 2 / 6]],
  ["lgamma", 0.5, [log(PI) / 2, -EULER - 2 * LN2, PI ** 2 / 2]],
  ["lgamma", -0.5, [log(2 * sqrt(PI)), 2 - EULER - 2 * LN2, PI ** 2 / 2 + 4]],
  ["lgamma", 21, [total(20, log), total(20, (k) => 1 / k) - EULER, PI ** 2 / 6 - total(20, (k) => k ** -2)]],
  ["sigmoid", 1, [E / (1 + E), E / (1 + E) ** 2, (E * (1 - E)) / (1 + E) ** 3]],
  ["sigmoid", 50, [1, exp(-50), -exp(-50)]],
  ["sigmoid", -800, [0, 0, 0]],
  ["softplus", 0, [LN2, 0.5, 0.25]],
  ["softplus", -50, [exp(-50), exp(-50), exp(-50)]],
  ["softplus", 800, [800, 1, 0]],
])("%s(%d) and its two derivatives", (name, x, expected) => {
  const problem = compile({ x0: [x], objective: `${name}(x[0])` });
  expect(problem.smoothness).toBe("smooth");
  for (const backend of BACKENDS) {
    const found = Object.values(onBackend(backend, problem, [x])).flat(2);
    for (const [k, value] of expected.entries())
      expect(Math.abs(found[k] - value)).toBeLessThanOrEqual(1e-13 * Math.abs(value));
  }
});

test("lgamma is infinite at its poles, and NaN passes through", () => {
  const at = (name, x) => compile({ x0: [0], objective: `${name}(x[0])` }).objective([x]);
  expect([0, -3, Infinity].map((x) => at("lgamma", x))).toEqual([Infinity, Infinity, Infinity]);
  for (const name of ["erf", "erfc", "lgamma", "sigmoid", "softplus"]) expect(at(name, NaN)).toBeNaN();
});
