import fc from "fast-check";
import { expect } from "vitest";
import { ThalwegError } from "../src/index.js";
import { jsBackend } from "../src/js.js";
import { wasmBackend } from "../src/kernel/runtime/wasm-backend.js";
import { replaceCallbacks } from "../src/problem/callbacks.js";
import { Random } from "../src/run/random.js";

/** For child processes. Node 20 can hang at exit while V8 optimizes code in the background. */
export const SAFE_EXIT = "--no-concurrent-recompilation";

export const BACKENDS = [wasmBackend, jsBackend];

export const SAMPLING_PRESETS = [
  "classical",
  "adaptive",
  "adaptive-lbfgs",
  "adaptive-lbfgs-ill",
  "adaptive-over",
  "adaptive-over-ill",
  "bfgs-gs",
  "bundle-gs",
];

export const PURPOSE = { field: "test", what: "a test matrix", remedy: "" };

export const range = (n) => Array.from({ length: n }, (_, i) => i);

export const randomVector = (random, n, size = 1) => range(n).map(() => random.between(-size, size));

export const dot = (x, y) => x.reduce((sum, value, i) => sum + value * y[i], 0);

export const multiply = (rows, x) => rows.map((row) => dot(row, x));

export const maxNorm = (x) => x.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);

/** Checks a property on seeded draws. It gets a generator, then one value of each arbitrary. */
export function forAll(arbitraries, property, numRuns = 100) {
  const withRandom = (seed, ...values) => void property(new Random(seed), ...values);
  fc.assert(fc.property(fc.nat(), ...arbitraries, withRandom), { seed: 1, numRuns });
}

export function expectClose(actual, expected, tolerance) {
  const [got, wanted] = [actual, expected].map((value) => (typeof value === "number" ? [value] : Array.from(value)));
  expect(got).toHaveLength(wanted.length);
  const error = maxNorm(got.map((value, i) => value - wanted[i]));
  if (!(error <= tolerance))
    expect.fail(`${got.slice(0, 8)} is ${error} from ${wanted.slice(0, 8)}, over ${tolerance}`);
}

export function expectRefusal(action, field, message) {
  let thrown;
  try {
    action();
  } catch (error) {
    thrown = error;
  }
  expect(thrown).toBeInstanceOf(ThalwegError);
  expect(thrown.field).toBe(field);
  expect(thrown.message).toMatch(message);
}

export function recording(objective) {
  const calls = [];
  const recorded = (x) => {
    calls.push([...x]);
    return objective(x);
  };
  return { calls, objective: recorded };
}

export function expectMinimum(result, x, tolerance = 1e-5) {
  expect(result.status, result.message).toBe("converged");
  expectClose(result.x, x, tolerance);
}

export function gradientAt(problem, x) {
  const g = new Float64Array(x.length);
  return problem.gradient(Float64Array.from(x), g) ?? g;
}

/** The two-variable function, with its derivatives. */
export const rosenbrock = {
  x0: [-1.2, 1],
  objective: ([x, y]) => 100 * (y - x * x) ** 2 + (1 - x) ** 2,
  gradient: ([x, y]) => [-400 * x * (y - x * x) - 2 * (1 - x), 200 * (y - x * x)],
  hessian: {
    kind: "dense",
    evaluate: ([x, y]) => [
      [1200 * x * x - 400 * y + 2, -400 * x],
      [-400 * x, 200],
    ],
  },
};

export const withoutTime = ({ timeMs: _, trace, ...rest }) => ({ ...rest, trace: trace?.map(withoutTime) });

/** The same problem, with callbacks that answer later and out of order. */
export function delayed(problem) {
  const random = new Random(1);
  return replaceCallbacks(problem, (callback) => async (...args) => {
    for (let turns = 20 * random.uniform(); turns > 0; turns--) await null;
    return callback(...args);
  });
}

/** Answers an ask/tell run's questions, last first, up to a number of them. */
export function answerAll(run, answerers, most = Infinity) {
  for (let count = 0; !run.done; ) {
    for (const { id, kind, x, inputs } of run.ask().reverse()) {
      if (count++ === most) return undefined;
      run.tell(id, answerers[kind](x, ...inputs));
    }
  }
  return run.result;
}
