import { levenbergMarquardt } from "ml-levenberg-marquardt";
import { type Backend, curveFit } from "thalweg";
import { jsBackend } from "thalweg/js";
import { compileCurve } from "thalweg/model";
import { compare, contender, expectWithin, largestDifference } from "./harness.js";
import { native } from "./peers/scipy.js";

const SIZE = 1e5;
const TRUTH = [3, 0.7, 0.5];
const START = [1, 1, 0];
const FORMULA = "b[0] * exp(-b[1] * t) + b[2]";
const model = (t: number, b: ArrayLike<number>): number => b[0] * Math.exp(-b[1] * t) + b[2];

export function fit(): void {
  // Each t comes twice with opposite errors, so the least-squares answer is exactly the truth.
  const t = Float64Array.from({ length: SIZE }, (_, i) => (10 * (i >> 1)) / SIZE);
  const y = t.map((time, i) => model(time, TRUTH) + (i % 2 ? 0.1 : -0.1) * Math.sin((i >> 1) ** 2));
  const errorOf = (b: ArrayLike<number>): number => largestDifference(b, (i) => TRUTH[i]);
  const check = (b: ArrayLike<number>): void => expectWithin("The fit", errorOf(b), 1e-8);
  const ours = (given: typeof model, backend?: Backend) => () =>
    curveFit({ model: given, t, y, x0: START }, { backend }).x;

  // The peer cannot stop on noisy data, so it is given the fewest iterations that reach the accuracy.
  const peer = (maxIterations: number): number[] =>
    levenbergMarquardt({ x: t, y }, (b) => (time) => model(time, b), {
      initialValues: START,
      gradientDifference: 1e-7,
      maxIterations,
    }).parameterValues;
  let fewest = 1;
  while (fewest < 50 && errorOf(peer(fewest)) > 1e-8) fewest++;

  compare("An exponential through 1e5 points, with no Jacobian", contender("curveFit", ours(model), check), [
    contender("with the model as a formula", ours(compileCurve(FORMULA)), check),
    contender("JavaScript backend", ours(model, jsBackend), check),
    contender(`ml-levenberg-marquardt, ${fewest} iterations`, () => peer(fewest), check, 5),
  ]);

  compare("The same, with a Jacobian", contender("curveFit, from a formula", ours(compileCurve(FORMULA)), check), [
    native("SciPy's curve_fit", {
      task: "exponential_fit",
      inputs: [t, y, Float64Array.from(START)],
      check,
      target: 3,
    }),
  ]);
}
