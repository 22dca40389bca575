import { expect, test } from "vitest";
import { minimize } from "../../src/index.js";
import { expectRefusal, rosenbrock } from "../helpers.js";

test.each([
  [{ x0: undefined }, "x0", /array of at least one number/],
  [{ x0: [] }, "x0", /at least one/],
  [{ x0: [1, NaN] }, "x0[1]", /finite number, but is NaN/],
  [{ x0: [1, "2"] }, "x0[1]", /but is "2"/],
  [{ x0: { length: 1e9 } }, "x0", /too large/],
  [{ objective: undefined }, "objective", /a function/],
  [{ objective: () => undefined }, "objective", /returned undefined/],
  [{ objective: () => "1" }, "objective", /Return a number/],
  [{ gradient: () => [1] }, "gradient", /2 numbers/],
  [{ gradient: async () => [1, 2] }, "gradient", /promise/],
  [{ lower: [0] }, "lower", /length 2/],
  [{ lower: [0, NaN] }, "lower[1]", /null for no bound/],
  [{ upper: -Infinity }, "upper", /Infinity or null/],
  [{ lower: [0, 3], upper: 2 }, "lower[1]", /above the upper bound 2/],
  [{ scale: [1, 0] }, "scale[1]", /positive/],
  [{ smoothness: "rough" }, "smoothness", /"smooth", "nonsmooth", "noisy"/],
  [{ hessian: () => [] }, "hessian", /kind: "dense"/],
  [{ hessian: { kind: "band" } }, "hessian.kind", /"banded"/],
  [{ hessian: { kind: "banded" } }, "hessian.bandwidth", /whole number/],
  [{ hessian: { kind: "banded", bandwidth: 1e9 } }, "hessian.bandwidth", /less than/],
  [{ hessian: { kind: "dense", evalute() {} } }, "hessian.evalute", /"evaluate"/],
  [{ hessian: { kind: "product" } }, "hessian.evaluate", /a function/],
  [{ hessian: { kind: "sparse", rows: [0, 2], cols: [0, 1] } }, "hessian.rows[1]", /from 0 to 1/],
  [{ hessian: { kind: "sparse", rows: [0, 1], cols: [0] } }, "hessian.cols", /length 2/],
  [{ terms: { size: 2, values() {}, variables: [[0]] } }, "terms.variables", /length 2/],
  [{ Lower: 0 }, "Lower", /Did you mean "lower"/],
  [{ constraint: [] }, "constraint", /"constraints"/],
  [{ bounds: [[0, 1]] }, "bounds", /"lower" and "upper"/],
  [{ constraints: [{ value: () => 0, upper: 0 }] }, "constraints", /cannot be handled by "newton"/],
])("the problem %j is refused", (change, field, message) => {
  expectRefusal(() => minimize({ ...rosenbrock, ...change }, { method: "newton" }), field, message);
});

test.each([
  [null, "options", /an object/],
  [{ method: "Nelder-Mead" }, "options.method", /Did you mean "nelder-mead"/],
  [{ method: "constructor" }, "options.method", /Choose from: newton/],
  [{ maxIteration: 3 }, "options.maxIteration", /Did you mean "maxIterations"/],
  [{ method: "newton", initialStep: 1 }, "options.initialStep", /not a known option of "newton"/],
  [{ maxEvaluations: 0 }, "options.maxEvaluations", /1 or more/],
  [{ maxIterations: 1.5 }, "options.maxIterations", /whole number/],
  [{ gradientTolerance: NaN }, "options.gradientTolerance", /zero or more/],
  [{ backend: "js" }, "options.backend", /thalweg\/js/],
  [{ method: "newton", differences: { scheme: "backward" } }, "options.differences.scheme", /"central"/],
])("the options %j are refused", (options, field, message) => {
  expectRefusal(() => minimize(rosenbrock, options), field, message);
});

test("a problem may carry its own data, and its methods keep their `this`", () => {
  class Shifted {
    x0 = [0];
    name = "mine";
    f0 = 4;
    centre = 2;
    objective([x]) {
      return (x - this.centre) ** 2;
    }
  }
  expect(minimize(new Shifted(), { seed: undefined }).x[0]).toBeCloseTo(2, 7);
});
