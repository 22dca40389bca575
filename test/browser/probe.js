// A user's program, which the tests put through each bundler.

import { methods, minimize } from "thalweg";
import { jsBackend } from "thalweg/js";
import { factorDense } from "thalweg/linalg";
import { compile } from "thalweg/model";

function attempt(backend) {
  const problem = compile({
    x0: new Float64Array(1000),
    objective:
      "sum(0, n - 1, i => (x[i+1] - x[i])^2 + log(2 + sin(x[i] * x[i+1]))) + sum(0, n, i => cosh(x[i] - cos(i)) + (1 + x[i]^2)^1.5) * 1.1^7.3",
  });
  try {
    const { converged, f, x } = minimize(problem, { backend });
    return { converged, f, x: [...x] };
  } catch (error) {
    return { error: error.message };
  }
}

/** Each method's answer, or its refusal. */
function everyMethod() {
  const problem = compile({
    x0: [-1.2, 1],
    objective: "100 * (x[1] - x[0]^2)^2 + exp(x[0]) - x[0]",
    lower: -2,
    upper: 2,
  });
  return methods.map(({ name }) => {
    try {
      const { status, x } = minimize(problem, { method: name, maxEvaluations: 500 });
      return `${name}: ${status} at ${x}`;
    } catch (error) {
      return `${name}: ${error.message}`;
    }
  });
}

/** The sum of 5000 solutions, each 1, from factorizations that are all alive at once. */
function manyFactors() {
  try {
    const factors = Array.from({ length: 5000 }, (_, k) => factorDense([[k + 1], [0, 1]]));
    return Math.round(factors.reduce((sum, factor, k) => sum + factor.solve([k + 1, 0])[0], 0));
  } catch (error) {
    return error.message;
  }
}

export const probe = () => ({
  factors: manyFactors(),
  wasm: attempt(),
  js: attempt(jsBackend),
  methods: everyMethod(),
});
