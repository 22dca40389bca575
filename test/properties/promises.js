// What every run promises, checked without the library's own measures.
import { strict as assert } from "node:assert";
import { leastSquares, minimize, minimizeComposite } from "../../src/index.js";
import { jsBackend } from "../../src/js.js";
import { replaceCallbacks } from "../../src/problem/callbacks.js";
import { Random } from "../../src/run/random.js";
import { randomFit, randomProblem } from "./problems.js";

const ENTRIES = { "least-squares": leastSquares, composite: minimizeComposite };
const EVALUATIONS = 20_000;

/** Ten times what the manual states: the nonsmooth certificate allows 1e-5, and the other tests 1e-10 at most. */
const gapAllowed = ({ family }) => (/^(smooth|constrained|least-squares)$/.test(family) ? 1e-9 : 1e-4);

function checkedRun(info, { problem, valueAt, gapAt, slopeAt, blurAt, size }, options) {
  const isInside = (x) => x.every((entry, i) => entry >= problem.lower[i] && entry <= problem.upper[i]);
  const watched = replaceCallbacks(problem, (callback) => {
    let calls = 0;
    return (x, ...rest) => {
      assert(isInside(x), `a call left the bounds: ${x}`);
      assert(++calls <= options.maxEvaluations, "a callback passed maxEvaluations");
      return callback(x, ...rest);
    };
  });
  const { timeMs: _, ...result } = (ENTRIES[info.family] ?? minimize)(watched, { method: info.name, ...options });
  const { x, f, converged, status, message } = result;
  const [value, violations] = [
    valueAt(x),
    (problem.constraints ?? []).map(({ value, lower }) => (lower === 0 ? Math.abs(value(x)) : value(x))),
  ];

  assert(isInside(x), `the answer left the bounds: ${x}`);
  assert(
    Object.is(f, value) || Math.abs(f - value) <= 1e-13 * Math.abs(value),
    `f does not belong to x: ${f}, not ${value}`,
  );
  assert(result.iterations <= (options.maxIterations ?? Infinity), "the run passed maxIterations");
  assert(converged === (status === "converged"));
  assert(status !== "unbounded" && status !== "infeasible", `the status is wrong: ${message}`);
  if (!converged) return result;
  const blur = blurAt && (!problem.gradient || info.derivatives === "none") ? blurAt(x) : 0;
  assert(Math.max(...violations) <= 1e-6, `converged while infeasible: ${violations}. ${message}`);
  assert(gapAt(x) <= gapAllowed(info) * size + blur, `converged too high: by ${gapAt(x)}. ${message}`);
  if (info.family === "smooth") assert(slopeAt(x) <= 1e-3 * size, `converged on a slope: ${slopeAt(x)}. ${message}`);
  return result;
}

/** Returns the problem, and the results of both backends. */
export function checkPromises(info, seed) {
  const random = new Random(seed);
  const drawn = (info.family === "least-squares" ? randomFit : randomProblem)(random, info);
  const run = (options) => checkedRun(info, drawn, { seed, maxEvaluations: EVALUATIONS, ...options });
  try {
    const results = [run(), run({ backend: jsBackend })];
    run({ maxIterations: Math.floor(random.between(1, 6)) });
    const limited = { maxEvaluations: Math.floor(random.between(1, 15) ** 2) };
    assert.deepEqual(run(limited), run(limited), "the same seed gave another run");
    return { ...drawn, results };
  } catch (error) {
    // That method asks for a start strictly inside the constraints, which the bounds may have moved.
    if (info.name === "feasible-bundle" && error.field === "x0") return { ...drawn, results: [] };
    throw new Error(`${error.message}\nwith ${info.name}, seed ${seed}: ${drawn.about}`, { cause: error });
  }
}
