// Faults that users of other optimizers have met. Every method in `methods` joins this table, or
// that of pitfalls-fits.test.js.

import { describe, expect, test } from "vitest";
import { askTell, methods, minimize, minimizeAsync } from "../src/index.js";
import { jsBackend } from "../src/js.js";
import { compile } from "../src/model/index.js";
import {
  answerAll,
  delayed,
  expectClose,
  expectMinimum,
  expectRefusal,
  recording,
  rosenbrock,
  SAMPLING_PRESETS,
  withoutTime,
} from "./helpers.js";

/** Further settings under which a method must pass too. */
const VARIANTS = {
  newton: [{ differences: { scheme: "forward" } }, { backend: jsBackend }, { hessianInterval: 3 }],
  "trust-region": [
    { step: "dogleg" },
    { step: "cg-dogleg" },
    { step: "cauchy" },
    { hessian: "sr1" },
    { hessian: "psb" },
  ],
  bfgs: [{ update: "dfp" }, { storage: 8 }, { knownHessian: () => undefined }],
  bundle: [{ preset: "classical" }, { memory: 20, aggregation: true, inexact: true }, { backend: jsBackend }],
  "gradient-sampling": SAMPLING_PRESETS.map((preset) => ({ preset })),
  sqp: [{ hessian: "exact" }, { backend: jsBackend }],
  "interior-point": [{ hessian: "exact" }, { hessian: "lbfgs" }],
  "inexact-sqp": [{ krylov: "gmres" }],
  pla: [{ model: "limited-memory" }],
  "nelder-mead": [{ coefficients: "classical" }, { restart: "oneill" }, { backend: jsBackend }],
  multidirectional: [{ poll: "opportunistic" }],
  "implicit-filtering": [{ update: "sr1" }],
  "direct-search": [{ poll: "opportunistic" }],
  "manifold-sampling": [{ variant: "msg-1" }, { variant: "msg-2" }],
  "feasible-bundle": [{ variant: "full" }],
  "l1-sampling": [{ hessian: "exact" }],
  "quadratic-model": [{ backend: jsBackend }],
};

const usesGradient = (info) => info.derivatives !== "none";
const takesConstraints = (info) => info.equalities;
const needsBox = (info) => info.family === "global" || info.name === "comirror";
const takesPlanes = (info) => info.name !== "shubert";
const takesBounds = (info) => info.bounds;

const valley = { x0: rosenbrock.x0, objective: rosenbrock.objective };

const PITFALLS = [
  [
    "1: an objective that is never finite is no success",
    (solve) => {
      for (const value of [NaN, Infinity]) {
        const result = solve({ x0: [4, -1], objective: () => value });
        expect(result).toMatchObject({ converged: false, status: "non-finite", f: value });
        expect(result.evaluations.objective).toBeLessThan(10);
      }
    },
  ],
  [
    "1: nor is a NaN gradient",
    (solve) => {
      const result = solve({ x0: [3], objective: ([x]) => x * x, gradient: () => [NaN] });
      expect(result).toMatchObject({ converged: false, status: "non-finite" });
    },
    usesGradient,
  ],
  [
    "2: a bad trial point is survivable",
    (solve) => {
      const result = solve({ x0: [10], objective: ([x]) => x - Math.log(x) });
      expectMinimum(result, [1], 1e-4);
      expectClose(result.f, 1, 1e-8);
    },
  ],
  [
    "1: nor is a constraint that is not finite",
    (solve, { derivatives }) => {
      const faults = [{ value: () => NaN }, { value: ([x]) => x, gradient: () => [NaN] }];
      for (const constraint of derivatives === "none" ? faults.slice(0, 1) : faults) {
        const constraints = [{ ...constraint, lower: 1, upper: 1 }];
        expect(solve({ x0: [3], objective: ([x]) => x * x, constraints }).status).toBe("non-finite");
      }
    },
    takesConstraints,
  ],
  [
    "3: infeasible is never success",
    (solve, { inequalities }) => {
      const constraints = [
        { value: ([x, y]) => x * x + y * y, lower: inequalities ? null : 1, upper: 1 },
        { value: ([x]) => x, lower: 3, upper: inequalities ? null : 3 },
      ];
      const result = solve({ x0: [0, 0], objective: ([x, y]) => x + y, constraints });
      expect(result, result.message).toMatchObject({ status: "infeasible", converged: false });
      const [squares, first] = constraints.map(({ value }) => value(result.x));
      expectClose(result.violation, Math.max(squares - 1, 3 - first), 1e-12);
    },
    takesConstraints,
  ],
  [
    "4 and 5: constraints keep to the budget and to the box",
    (solve, { bounds }) => {
      const { calls, objective: value } = recording(([x, y]) => x * x + y * y);
      const constraints = [{ value, lower: 2, upper: 2 }];
      const problem = {
        x0: [2, 0.5],
        objective: ([x, y]) => (x + 1) ** 2 + y,
        constraints,
        ...(bounds && { lower: 0 }),
      };
      expect(solve(problem, { maxEvaluations: 7 }).status).toBe("max-evaluations");
      expect(calls.length).toBeLessThanOrEqual(7);
      expect(solve(problem).converged).toBe(true);
      if (bounds) expect(calls.flat().filter((entry) => entry < 0)).toEqual([]);
    },
    takesConstraints,
  ],
  [
    "9: the units of a constraint do not fake convergence",
    (solve) => {
      for (const unit of [1e-9, 1e6]) {
        const constraints = [{ value: ([x, y]) => unit * (x * x + y * y - 2), lower: 0, upper: 0 }];
        expectMinimum(solve({ x0: [0.5, -3], objective: ([x, y]) => x + y, constraints }), [-1, -1]);
      }
    },
    takesConstraints,
  ],
  [
    "a constrained maximum is not a minimum, nor a zero Jacobian infeasibility",
    (solve) => {
      const constraints = [{ value: ([x, y]) => x * x + y * y, lower: 2, upper: 2 }];
      for (const x0 of [
        [1, 1],
        [0, 0],
      ])
        expectMinimum(solve({ x0, objective: ([x, y]) => x + y, constraints }), [-1, -1]);
    },
    takesConstraints,
  ],
  [
    "4: the evaluation budget is hard",
    (solve) => {
      for (const maxEvaluations of [1, 2, 7, 25]) {
        const { calls, objective } = recording(([x, y]) => Math.abs(x) + Math.abs(y));
        const result = solve({ x0: [3, -2], objective }, { gradientTolerance: 0, maxEvaluations });
        expect(calls.length).toBeLessThanOrEqual(maxEvaluations);
        expect(result.evaluations.objective).toBe(calls.length);
        if (result.converged) expect(result.f).toBe(0);
        else expect(result.status).toBe("max-evaluations");
        expect(result.f).toBe(Math.min(...calls.map(([x, y]) => Math.abs(x) + Math.abs(y))));
      }
    },
  ],
  [
    "4: no call starts after the time limit",
    (solve) => {
      const { calls, objective } = recording((x) => {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
        return valley.objective(x);
      });
      expect(solve({ ...valley, objective }, { gradientTolerance: 0, maxTimeMs: 50 }).status).toBe("max-time");
      expect(calls.length).toBeLessThanOrEqual(3);
    },
  ],
  [
    "5: no call leaves the box",
    (solve) => {
      const objective = ([x]) => {
        if (!(x >= 0 && x <= 4)) throw new RangeError(`x = ${x}`);
        return x ** 1.5 + x;
      };
      for (const start of [1, 4, -3]) expectMinimum(solve({ x0: [start], objective, lower: 0, upper: 4 }), [0], 1e-8);
    },
    takesBounds,
  ],
  [
    "6: equal bounds fix a variable",
    (solve) => {
      const { calls, objective } = recording(([x, y]) => (x - 1) ** 2 + (y - x) ** 2);
      const result = solve({ x0: [0, 5], objective, lower: [null, 5], upper: [null, 5] });
      expectMinimum(result, [3, 5]);
      expectClose(result.f, 8, 1e-9);
      expect(calls.every(([, y]) => y === 5)).toBe(true);
    },
    takesBounds,
  ],
  [
    "7: steps work at and near zero",
    (solve) => {
      for (const start of [0, 1e-17]) expectMinimum(solve({ x0: [start], objective: ([x]) => (x - 2) ** 2 }), [2]);
    },
  ],
  [
    "9: the units of f do not fake convergence",
    (solve, info) => {
      // A nonsmooth method's certificate speaks of a ball of radius 1e-4.
      const tolerance = info.family.endsWith("nonsmooth") ? 1e-4 : 1e-5;
      for (const unit of [1e-12, 1e12]) {
        expectMinimum(
          solve({ x0: [0, 0], objective: ([x, y]) => unit * ((x - 3) ** 2 + (y + 1) ** 2) }),
          [3, -1],
          tolerance,
        );
      }
    },
    takesPlanes,
  ],
  [
    "9: nor do the units of x",
    (solve) => {
      const objective = ([x, y]) => (x / 1e6 - 2) ** 2 + (1e6 * y - 3) ** 2;
      const result = solve({ x0: [1e6, 1e-6], objective, scale: [1e6, 1e-6] });
      expectMinimum({ ...result, x: [result.x[0] / 1e6, result.x[1] * 1e6] }, [2, 3]);
    },
    takesPlanes,
  ],
  [
    "10: the objective cannot corrupt the iterate",
    (solve) => {
      const x0 = Float64Array.of(1);
      const objective = (x) => {
        const f = (x[0] - 7) ** 2;
        x.fill(0);
        return f;
      };
      expectMinimum(solve({ x0, objective }), [7]);
      expect(x0[0]).toBe(1);
    },
  ],
  [
    "11: reported points stay put",
    (solve) => {
      const seen = [];
      const result = solve(valley, { maxIterations: 200, onIteration: (progress) => void seen.push(progress) });
      solve({ ...valley, x0: [5, 5] }, { maxIterations: 5 });
      expect(seen).toHaveLength(result.iterations);
      for (const { x, f } of [...seen, result]) expect(valley.objective(x)).toBe(f);
    },
  ],
  [
    "12: any run can be stopped",
    (solve) => {
      for (const bySignal of [false, true]) {
        const { calls, objective } = recording(valley.objective);
        const controller = new AbortController();
        let callsAtStop;
        const onIteration = ({ iteration }) => {
          if (iteration < 3) return undefined;
          callsAtStop = calls.length;
          return bySignal ? controller.abort() : "stop";
        };
        const result = solve({ ...valley, objective }, { onIteration, signal: controller.signal });
        expect(result).toMatchObject({ status: "stopped", converged: false, iterations: 3 });
        expect(calls).toHaveLength(callsAtStop);
        expect(result.f).toBe(Math.min(...calls.map(valley.objective)));
        expect(valley.objective(result.x)).toBe(result.f);
      }
    },
  ],
  [
    "13: exceptions pass through",
    (solve) => {
      const failure = new Error("mine");
      const { calls, objective } = recording((x) => {
        if (calls.length === 5) throw failure;
        return valley.objective(x);
      });
      let thrown;
      try {
        solve({ ...valley, objective });
      } catch (error) {
        thrown = error;
      }
      expect(thrown).toBe(failure);
      expectMinimum(solve({ x0: [0], objective: ([x]) => (x - 2) ** 2 }), [2]);
    },
  ],
  [
    "14: a promise is a clear error here",
    (solve) => {
      expectRefusal(() => solve({ x0: [0], objective: async () => 1 }), "objective", /promise/);
    },
  ],
  [
    "14: promises and ask/tell take the same steps, also after a save",
    async (solve, { constraints, inequalities }) => {
      const circle = { value: ([x, y]) => x * x + y * y, lower: inequalities ? null : 3, upper: 3 };
      for (const given of [valley, rosenbrock]) {
        const problem = constraints ? { ...given, constraints: [circle] } : given;
        const options = { maxEvaluations: 150, trace: true };
        const expected = withoutTime(solve(problem, options));
        const awaited = await solve(delayed(problem), { ...options, concurrency: 3 }, minimizeAsync);
        expect(withoutTime(awaited)).toEqual(expected);

        const { calls, objective } = recording(problem.objective);
        const [first, settings] = solve(problem, options, (...args) => [askTell(...args), args[1]]);
        answerAll(first, { objective }, 14);
        const second = askTell.resume(first.save(), { problem, options: settings });
        expect(withoutTime(answerAll(second, { objective }))).toEqual(expected);
        expect(calls).toHaveLength(expected.evaluations.objective);
      }
    },
  ],
  [
    "a function with no minimum is no success",
    (solve) => {
      expect(solve({ x0: [0, 0], objective: ([x, y]) => x + y * y }, { maxIterations: 2000 }).converged).toBe(false);
    },
    (info) => !needsBox(info),
  ],
  [
    "a maximum, a saddle or an inflection is not a minimum",
    (solve) => {
      for (const [x0, objective, gradient] of [
        [[0], ([x]) => (x * x - 1) ** 2, ([x]) => [4 * x * (x * x - 1)]],
        [[1, 0], ([x, y]) => x * x + (y * y - 1) ** 2, ([x, y]) => [2 * x, 4 * y * (y * y - 1)]],
        [[0], ([x]) => (x ** 4 - 1) ** 2, ([x]) => [8 * x ** 3 * (x ** 4 - 1)]],
        [[0.2], ([x]) => (x ** 3 + 1) ** 2, ([x]) => [6 * x * x * (x ** 3 + 1)]],
      ]) {
        const result = solve({ x0, objective, gradient });
        expect(result.converged && result.f > 1e-4, `${objective}`).toBe(false);
      }
    },
    takesPlanes,
  ],
  [
    "one steep variable does not excuse another",
    (solve) => {
      const aligned = {
        x0: [0, 0],
        objective: ([x, y]) => 1e12 * (x - 1) ** 2 + (y - 2) ** 2,
        gradient: ([x, y]) => [2e12 * (x - 1), 2 * (y - 2)],
      };
      for (const problem of [aligned, { x0: [5, 0], objective: ([x, y]) => 1e18 * (x - y) ** 2 + (y - 2) ** 2 }]) {
        const result = solve(problem, { maxEvaluations: 2e4 });
        expect(result.converged && result.f > 1e-4, result.message).toBe(false);
      }
    },
    takesPlanes,
  ],
  [
    "variables far from 1 in size, with no scale, get no false verdict",
    (solve, info) => {
      for (const [size, unit, start] of [
        [1e-8, 1e-8, 3],
        [1e-8, 1, 0],
        [1e8, 1, 0],
        [1e8, 1e-8, 3],
      ]) {
        const objective = ([x]) => unit * Math.hypot(1, x / size - 1);
        const box = needsBox(info) ? { lower: -4 * size, upper: 4 * size } : {};
        const result = solve({ x0: [start * size], objective, ...box }, { maxEvaluations: 2e4 });
        expect(result.converged && result.f / unit > 1.0001, `size ${size}: ${result.message}`).toBe(false);
      }
    },
  ],
  [
    "an infinite slope at the edge of f's domain hides no other variable",
    (solve) => {
      const problem = compile({ x0: [-1.2, 1], objective: "sqrt(x[0] + 2) + hypot(x[1], 1e-4)", smoothness: "smooth" });
      const result = solve(problem, { maxEvaluations: 2e4 });
      expect(result.converged && result.f > 2e-4, result.message).toBe(false);
    },
    takesPlanes,
  ],
  [
    "a start at the minimum is recognized",
    (solve) => {
      expectMinimum(solve({ ...valley, x0: [1, 1] }), [1, 1]);
    },
  ],
  [
    "a run can be nested in another",
    (solve) => {
      const inner = (x) => solve({ x0: [0], objective: ([y]) => (y - x) ** 2 + (x - 1) ** 2 + 1 }).f;
      expectClose(solve({ x0: [3], objective: ([x]) => inner(x) }, { maxEvaluations: 300 }).x, [1], 1e-2);
    },
  ],
];

const CASES = methods
  .filter((info) => info.family !== "least-squares")
  .flatMap((info) =>
    [{}, ...(VARIANTS[info.name] ?? [])].map((settings) => {
      const label = settings.backend ? "on the JavaScript backend" : JSON.stringify(settings);
      return [`${info.name} ${label}`, info, settings];
    }),
  );

/** A global method needs a box, and Shubert's a line, which fixing all variables but the first provides. */
function suited(problem, { name, family }) {
  if (!needsBox({ name, family })) return problem;
  const side = (given, reach) =>
    Array.from(problem.x0, (start, i) =>
      name === "shubert" && i > 0
        ? start
        : (given?.[i] ?? (Array.isArray(given) ? null : given) ?? reach * (problem.scale?.[i] ?? 1)),
    );
  return { ...problem, lower: side(problem.lower, -11), upper: side(problem.upper, 13) };
}

describe.each(CASES)("%s", (_, info, settings) => {
  const solve = (problem, options, entry = minimize) =>
    entry(suited(problem, info), { method: info.name, ...settings, ...options });
  for (const [title, check, applies = () => true] of PITFALLS) {
    if (applies(info)) test(title, () => check(solve, info));
  }
});
