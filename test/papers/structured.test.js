// Published figures, and optima confirmed by independent solvers, of the structured nonsmooth methods.

import { describe, expect, test } from "vitest";
import { minimize, minimizeComposite } from "../../src/index.js";
import { wasmBackend } from "../../src/kernel/runtime/wasm-backend.js";
import { findSelection } from "../../src/methods/composite/parts/selection-search.js";
import { tilt } from "../../src/methods/composite/vu.js";
import { readOuter } from "../../src/problem/outer.js";
import { Random } from "../../src/run/random.js";
import { dot, expectClose, expectMinimum, multiply, range } from "../helpers.js";

const maxOf = (x0, components) => ({ x0, size: components(x0).length, components, outer: "max" });
const cb2 = ([x, y]) => [x * x + y ** 4, (2 - x) ** 2 + (2 - y) ** 2, 2 * Math.exp(y - x)];

const MAXQUAD = [1, 2, 3, 4, 5].map((k) => {
  const beside = (i, j) => (i === j ? 0 : Math.exp(Math.min(i, j) / Math.max(i, j)) * Math.cos(i * j) * Math.sin(k));
  const indices = range(10).map((i) => i + 1);
  const diagonal = (i) => indices.reduce((sum, j) => sum + Math.abs(beside(i, j)), (i / 10) * Math.abs(Math.sin(k)));
  return {
    a: indices.map((i) => indices.map((j) => (i === j ? diagonal(i) : beside(i, j)))),
    b: indices.map((i) => Math.exp(i / k) * Math.sin(i * k)),
  };
});
const maxquad = maxOf(new Array(10).fill(1), (x) => MAXQUAD.map(({ a, b }) => dot(multiply(a, x), x) - dot(b, x)));

describe("CoMirror (Bauschke, Hare and Moursi 2015)", () => {
  const options = { method: "comirror", fixedIterations: 5000, constraintTolerance: 1e-3 };
  const atLeastZero = (...values) => values.map((value) => ({ value, lower: 0 }));
  const second = [
    ([x, y]) => [6 * x * x + y * y - 60 * x - 8 * y + 166],
    atLeastZero(
      ([x, y]) => x + y - x * y,
      ([x, y]) => x + y - 3,
    ),
  ];
  const third = [
    ([x, y]) => [7 * x * x + 3 * y * y - 84 * x - 34 * y + 300],
    atLeastZero(
      ([x, y]) => x * y - 1,
      ([x, y]) => 9 - x * x - y * y,
    ),
  ];

  test.each(["euclidean", "entropy"])("problems 2 and 3, %s", (geometry) => {
    for (const [components, constraints, f, tolerance] of [
      [...second, 7.5575078, 5e-3],
      [...third, 84.6710281, 2e-2],
    ]) {
      const result = minimizeComposite(
        { ...maxOf([2, 1.5], components), constraints, lower: 0.1, upper: 10 },
        { ...options, geometry },
      );
      expectClose(result.f, f, tolerance);
      expect(result.violation).toBeLessThanOrEqual(1e-3);
    }
  });

  const first = {
    ...maxOf([0.5, -0.5], ([x, y]) => [-x - 2 * y]),
    constraints: [
      { value: ([x]) => x, lower: 0, upper: 1 },
      { value: ([, y]) => y, upper: 0 },
    ],
    lower: -1,
    upper: 2,
  };
  const inBox = ([components, constraints]) => ({ ...maxOf([2, 1.5], components), constraints, lower: 0.1, upper: 10 });

  test("problem 1", () => expectClose(minimizeComposite(first, options).f, -1, 2e-2));

  // The paper gives no X, start or ε. On these boxes its step 4.4 is far too long for the table's counts.
  test.each([
    [first, -0.9542, 162],
    [inBox(second), 7.5587, 122],
    [inBox(third), 84.7096, 122],
  ])("the stages reach table 1's value within its 78 values of f, problem %$", (problem, f, constraints) => {
    const onIteration = (at) => (at.f <= f && at.violation <= 1e-6 ? "stop" : undefined);
    const result = minimizeComposite(problem, { method: "comirror", onIteration });
    expect(result.f).toBeLessThanOrEqual(f);
    expect(result.evaluations.objective).toBeLessThanOrEqual(78);
    expect(result.evaluations.constraints).toBeLessThanOrEqual(constraints);
  });

  test("equation 4.3 needs no value of f where g > ε", () => {
    const seen = [];
    const components = (x) => void seen.push(x[0]) || [-x[0]];
    const problem = { ...maxOf([0], components), constraints: [{ value: ([x]) => x, upper: 1 }], lower: -9, upper: 9 };
    minimizeComposite(problem, { method: "comirror", assist: false, maxIterations: 20 });
    expect(Math.max(...seen)).toBeLessThan(1.01);
  });

  describe("on other sets than a box", () => {
    const simplex = {
      x0: [1 / 3, 1 / 3, 1 / 3],
      lower: 0,
      constraints: [{ value: ([a, b, c]) => a + b + c, lower: 1, upper: 1 }],
    };
    const ball = { x0: [0, 0], constraints: [{ value: (x) => Math.hypot(...x), upper: 2 }] };
    const segment = {
      x0: [0, 0],
      lower: -1,
      upper: 1,
      constraints: [{ value: ([x, y]) => x - y, lower: 0, upper: 0 }],
    };
    const project = ([x, y], out) => void out.fill(Math.min(Math.max((x + y) / 2, -1), 1));
    const tilted = [Math.exp(0.6 * Math.log(3) ** 0.5), Math.exp(0.8 * Math.log(3) ** 0.5), 1];

    // For f = −0.6·x₀ − 0.8·x₁, the first step is √(Θα) along (0.6, 0.8), and then the projection.
    test.each([
      ["a ball", ball, { domain: { radius: 2 } }, [1.2, 1.6], [1.2, 1.6]],
      ["a ball, scaled", { ...ball, scale: [4, 0.5] }, { domain: { radius: 2 } }, [1.2, 1.6], [1.2, 1.6]],
      ["the simplex", simplex, { domain: "simplex" }, [0.4, 0.6, 0], [0, 1, 0]],
      [
        "the simplex by entropy",
        simplex,
        { domain: "simplex", geometry: "entropy" },
        tilted.map((each) => each / (tilted[0] + tilted[1] + 1)),
        [0, 1, 0],
      ],
      ["a user's set", segment, { domain: { radius: Math.SQRT2, project } }, [1, 1], [1, 1]],
    ])("%s", (_, set, settings, step, minimum) => {
      const problem = { ...set, objective: ([x, y]) => -0.6 * x - 0.8 * y };
      expectClose(
        minimize(problem, { method: "comirror", ...settings, assist: false, maxIterations: 1 }).x,
        step,
        1e-3,
      );
      expectMinimum(minimize(problem, { method: "comirror", ...settings }), minimum, 1e-4);
    });

    test("a domain that the problem does not state gives no false claim", () => {
      const problem = { x0: [0], objective: ([x]) => Math.abs(x - 3) };
      const { converged, f } = minimize(problem, { method: "comirror", domain: { radius: 1 } });
      expect(converged && f > 1e-4).toBe(false);
    });

    test.each([
      [{ domain: "ball" }, "options.domain"],
      [{ domain: { project } }, "options.domain.radius"],
      [{ domain: { radius: 1, project: () => [0] } }, "options.domain.project"],
      [{ domain: { radius: 1, project: () => [0, NaN] } }, "options.domain.project"],
      [{ domain: { radius: 1 }, geometry: "entropy" }, "options.domain"],
    ])("%j is refused", (settings, field) => {
      expect(() => minimize({ ...ball, objective: ([x]) => x }, { method: "comirror", ...settings })).toThrow(field);
    });
  });

  test("a flat constraint is no success", () => {
    const result = minimizeComposite(
      { ...maxOf([0, 0], third[0]), constraints: third[1], lower: 0, upper: 10 },
      { ...options, fixedIterations: 3 },
    );
    expect(result.converged).toBe(false);
    expect(result.x.every(Number.isFinite)).toBe(true);
  });
});

describe.each(["msg-1", "msg-2", "piecewise"])(
  "manifold sampling (Larson, Menickelly and Zhou 2021), %s",
  (variant) => {
    const solve = (problem, maxEvaluations, more) =>
      minimizeComposite(problem, { method: "manifold-sampling", variant, initialStep: 1, maxEvaluations, ...more });

    test("CB2", () => expectClose(solve(maxOf([1, -0.1], cb2), 1000).f, 1.9522245, 1e-6));

    test("MAXQUAD", () => {
      expectClose(Math.max(...maxquad.components(maxquad.x0)), 5337.06643, 1e-5);
      expectClose(solve(maxquad, 10_000).f, -0.84140833, 1e-6);
    });

    test.each(variant === "piecewise" ? [undefined] : ["grid", "bisection"])(
      "a nonconvex h, by the search %s",
      (search) => {
        const outer = ([a, b], tolerance) => {
          const pieces = [
            [a * a + b * b, [2 * a, 2 * b]],
            [4 - (a - 0.5) ** 2 - b * b, [1 - 2 * a, -2 * b]],
          ];
          const value = Math.max(pieces[0][0], pieces[1][0]);
          return {
            value,
            active: pieces.flatMap(([own, gradient], id) => (own >= value - tolerance ? [{ id, gradient }] : [])),
          };
        };
        const problem = { x0: [-1.2, 1], size: 2, components: ([x, y]) => [x - 1, y - x * x], outer };
        expectClose(solve(problem, 3000, { search }).f, 2 - Math.sqrt(31) / 8, 1e-4);
      },
    );
  },
);

test("the corrected bisection ends where the printed one cannot", () => {
  const outer = readOuter(([z]) => {
    const [id, value, slope] = z <= 0.6 ? [0, z, 1] : z <= 0.8 ? [1, 3 - 4 * z, -4] : [2, z - 1, 1];
    return { value, active: [{ id, gradient: [slope] }] };
  });
  for (const search of ["bisection", "grid"]) {
    expect(findSelection(outer, Float64Array.of(1), Float64Array.of(0), search)).toMatchObject({ id: 1, alpha: 0.75 });
  }
});

describe("DFO-VU (Hare, Planiden and Sagastizábal 2020)", () => {
  const options = { method: "vu", assist: false, stepFactor: 0.9, stepTolerance: 1e-4, slopeTolerance: 1e-4 };

  test("the tilt lowers a plane onto the centre's value", () => {
    wasmBackend.with(64, (workspace) => {
      const g = workspace.vectorOf([0.5]);
      tilt(g, 1 + 0.5 * (0 - 1) - 0, workspace.vectorOf([0 - 1]));
      expect(g.data[0]).toBe(1);
    });
  });

  test("MAXQUAD, within the paper's budget of 800n values", () => {
    const result = minimizeComposite(maxquad, { ...options, maxEvaluations: 8000 });
    expectClose(result.f, -0.84140833, 1e-6);
    expect(result.vDimension).toBe(3);
  });

  test("CB3 II", () => {
    const terms = [(a, b) => a ** 4 + b * b, (a, b) => (2 - a) ** 2 + (2 - b) ** 2, (a, b) => 2 * Math.exp(b - a)];
    const components = (x) => terms.map((term) => range(9).reduce((sum, i) => sum + term(x[i], x[i + 1]), 0));
    const result = minimizeComposite(maxOf(new Array(10).fill(2), components), { ...options, maxEvaluations: 50_000 });
    expectClose(result.f, 18, 1e-4);
    expect(result.vDimension).toBe(2);
  });

  test("the U-step is Newton's along the ridge, where proximal steps crawl", () => {
    // On the ridge v = 0, f is u²/200. With r ≥ 1, a V-step takes no more than 1% off u.
    const problem = maxOf([1, 5], ([v, u]) => [v + (u * u) / 200, -v + (u * u) / 200]);
    expectClose(minimizeComposite(problem, { ...options, maxIterations: 10 }).x, [0, 0], 1e-6);
  });

  test("MAXQ", () => {
    const problem = maxOf([1, 2, 3, 4, 5, -6, -7, -8, -9, -10], (x) => x.map((entry) => entry * entry));
    // Every piece is a quadratic with a diagonal Hessian, so the U-steps end on the minimum, up to rounding.
    expect(minimizeComposite(problem, options).f).toBeLessThanOrEqual(1e-14);
  });
});

/** The maximum of smooth pieces [value, gradient], as a value with a subgradient. */
function largest(pieces) {
  const top = (x) => pieces(x).reduce((a, b) => (b[0] > a[0] ? b : a));
  return { value: (x) => top(x)[0], gradient: (x) => top(x)[1] };
}

describe.each(["reduced", "full"])("the feasible bundle method (Fendl and Schichl 2015), %s", (variant) => {
  const around =
    (a, b, sign = 1, less = 0) =>
    ([x, y]) => [sign * ((x - a) ** 2 + (y - b) ** 2 - less), [2 * sign * (x - a), 2 * sign * (y - b)]];
  const separable = (squares, slopes, constant) => (x) => [
    dot(
      squares,
      x.map((entry) => entry * entry),
    ) +
      dot(slopes, x) +
      constant,
    x.map((entry, i) => 2 * squares[i] * entry + slopes[i]),
  ];
  const problem = (x0, objective, ...pieces) => {
    const { value, gradient } = largest((x) => [objective(x)]);
    return {
      x0,
      objective: value,
      gradient,
      constraints: [{ ...largest((x) => pieces.map((piece) => piece(x))), upper: 0 }],
    };
  };
  const e2 = (x0) =>
    problem(x0, around(-0.5, -1.5), around(0, 0, -1, 1), around(1, -1, -1, 1), separable([1, 0], [-2, -1], 0));
  const mad1 = largest(([x, y]) => [
    [x * x + y * y + x * y - 1, [2 * x + y, 2 * y + x]],
    [Math.sin(x), [Math.cos(x), 0]],
    [-Math.cos(y), [0, Math.sin(y)]],
  ]);

  test.each([
    ["E1", problem([0.5, -0.5], around(-0.5, -1.5), around(0, 0, 1, 1), around(1, -1, 1, 1)), 0.5, [0, -1], 1],
    ["E2", e2([1, 1]), 4.5, [1, 0]],
    ["E2's other minimum", e2([-0.3, 1.5]), 5.880434, [-0.386471, 0.922302]],
    [
      "HS43",
      problem(
        [0, 0, 0, 0],
        separable([1, 1, 2, 1], [-5, -5, -21, 7], 0),
        separable([1, 1, 1, 1], [1, -1, 1, -1], -8),
        separable([1, 2, 1, 2], [-1, 0, 0, -1], -10),
        separable([2, 1, 1, 0], [2, -1, 0, -1], -5),
      ),
      -44,
      [0, 1, 2, -1],
      3,
    ],
    [
      "HS227",
      problem([0.5, 0.5], around(2, 1), separable([1, 0], [0, -1], 0), separable([0, 1], [-1, 0], 0)),
      1,
      [1, 1],
    ],
    [
      "MAD1",
      {
        x0: [1, 2],
        objective: mad1.value,
        gradient: mad1.gradient,
        constraints: [{ value: ([x, y]) => x + y, lower: 0.5, smoothness: "linear" }],
      },
      -0.3896595,
      [-0.400262, 0.900262],
    ],
  ])("%s", (_, given, f, x, kappa) => {
    const seen = [];
    const first = minimize(given, {
      method: "feasible-bundle",
      variant,
      valueTolerance: 1e-5,
      maxIterations: 200,
      onIteration: (at) => void seen.push(at),
    });
    expectClose(first.f, f, 1e-4);
    // The first descent ends where the values first rise, as the confirming run starts.
    const end = seen.findIndex((at) => at.f <= f + 1e-4);
    for (let k = 1; k <= end; k++) expect(seen[k].f).toBeLessThanOrEqual(seen[k - 1].f);
    const [{ value, upper }] = given.constraints;
    if (upper === 0) for (const at of seen) expect(value(at.x)).toBeLessThan(0);

    const result = minimize(given, { method: "feasible-bundle", variant });
    expectMinimum(result, x, 1e-4);
    if (kappa) expectClose(result.penalty, kappa, 1e-2);
  });
});

describe("SQP-GS (Curtis and Overton 2012), example 5.1", () => {
  const { value: objective, gradient } = largest(([x, y]) =>
    [1, -1].map((s) => [8 * s * (x * x - y) + (1 - x) ** 2, [16 * s * x - 2 * (1 - x), -8 * s]]),
  );
  const constraints = [
    {
      ...largest(([x, y]) => [
        [Math.SQRT2 * x, [Math.SQRT2, 0]],
        [2 * y, [0, 2]],
      ]),
      upper: 1,
    },
  ];
  const random = new Random(1);
  const problems = range(10).map(() => ({
    x0: [random.normal(), random.normal()],
    objective,
    gradient,
    constraints,
    smoothness: "nonsmooth",
  }));
  const lastIterate = (problem, options) => {
    let last;
    const onIteration = (at) => {
      last = at;
    };
    minimize(problem, {
      method: "sqp-gs",
      assist: false,
      finalRadius: 1e-12,
      maxIterations: 500,
      onIteration,
      ...options,
    });
    return { ...last, error: Math.hypot(last.x[0] - Math.SQRT1_2, last.x[1] - 0.5) };
  };

  test.each(problems)("from $x0", (problem) => {
    const { error, f } = lastIterate(problem);
    expect(error).toBeLessThanOrEqual(1e-8);
    expectClose(f, 0.0857864376, 1e-8);
    expect(minimize(problem)).toMatchObject({ method: "sqp-gs", status: "converged", penalty: 10 });
    expectMinimum(minimize(problem, { method: "slp-gs" }), [Math.SQRT1_2, 0.5]);
  });

  test("the median error estimate is 2e-12 at ε = 6e-9, and 0.8 without samples", () => {
    const median = (options) =>
      problems.map((problem) => lastIterate(problem, options).optimality).sort((a, b) => a - b)[5];
    expect(median({ finalRadius: 5e-9 })).toBeLessThanOrEqual(2e-12);
    expectClose(Math.log10(median({ samples: 0 }) / 0.8), 0, 1);
    expect(minimize(problems[0], { method: "sqp-gs" }).optimality).toBeLessThanOrEqual(2e-12);
  });

  test("subproblem 6.1 meets the linearized constraints at once, and falls back where it cannot", () => {
    // The multiplier is 20, so under the first penalty of 10 an elastic step would go further out.
    const problem = {
      x0: [3],
      objective: ([x]) => -20 * x,
      constraints: [{ value: ([x]) => x, upper: 1, smoothness: "linear" }],
    };
    const options = { method: "sqp-gs", hardConstraints: true };
    expectClose(lastIterate(problem, { ...options, maxIterations: 1 }).x, [1], 1e-6);
    expectClose(minimize(problem, options).multipliers, [20], 1e-4);
    expectMinimum(minimize(problems[0], options), [Math.SQRT1_2, 0.5]);
    const empty = { ...problem, constraints: [{ value: ([x]) => Math.abs(x), upper: -1 }], smoothness: "nonsmooth" };
    expect(minimize(empty, options).status).toBe("infeasible");
  });

  test("without samples it stalls", () => {
    for (const problem of problems) expect(lastIterate(problem, { samples: 0 }).error).toBeGreaterThan(1e-4);
  });
});

test("Fletcher and Sainz de la Maza's method solves a minimax problem", () => {
  const result = minimizeComposite(maxOf([2, 2], cb2), { method: "slp" });
  expectMinimum(result, [1.139038, 0.89956]);
  expectClose(result.f, 1.9522245, 1e-7);
});

describe("Fletcher and Sainz de la Maza's method on φ = h(c(x)) itself", () => {
  const options = { method: "slp", polyhedral: "direct", assist: false };

  test("subproblem 2.1 bounds x alone, so one step solves a linear problem whose minimum is in the box", () => {
    const problem = maxOf([0], ([x]) => [100 * x, -100 * x - 150]);
    expectClose(minimizeComposite(problem, { ...options, maxIterations: 1 }).x, [-0.75], 1e-6);
  });

  test("φ itself judges a step, where a penalty on the pieces would reject it", () => {
    // From 1.5 the linearizations cross at 1, and φ falls from 2.25 to 1. Both pieces end 0.25 above the LP's height.
    const iterates = [];
    const evaluate = ([x]) => void iterates.push(x) || [[2 * x], [2 * x - 4]];
    const problem = { ...maxOf([1.5], ([x]) => [x * x, (x - 2) ** 2]), jacobian: { kind: "dense", evaluate } };
    minimizeComposite(problem, { ...options, maxIterations: 1 });
    expectClose(iterates.slice(0, 2), [1.5, 1], 1e-9);
  });

  test("step iv never lets φ rise", () => {
    // The Jacobian is taken once at each iterate, and at the end for the final test.
    const values = [];
    const evaluate = ([x, y]) => {
      values.push(Math.max(...cb2([x, y])));
      return [
        [2 * x, 4 * y ** 3],
        [2 * x - 4, 2 * y - 4],
        [-2 * Math.exp(y - x), 2 * Math.exp(y - x)],
      ];
    };
    for (const x0 of [
      [2, 2],
      [1, -0.1],
      [-3, 1],
      [0, 0],
    ]) {
      values.length = 0;
      const problem = { ...maxOf(x0, cb2), jacobian: { kind: "dense", evaluate } };
      expectMinimum(minimizeComposite(problem, options), [1.139038, 0.89956]);
      for (let k = 1; values[k - 1] > 1.9523; k++) expect(values[k]).toBeLessThan(values[k - 1]);
    }
  });

  test.each([
    ["l1", 1, 10],
    ["linf", 5, 5],
  ])("%s finds the median or the midrange", (outer, x, f) => {
    const problem = { x0: [-4], size: 3, components: ([c]) => [c, c - 1, c - 10], outer };
    const result = minimizeComposite(problem, options);
    expectMinimum(result, [x]);
    expectClose(result.f, f, 1e-7);
  });

  test("it needs an outer function", () => {
    expect(() => minimize({ x0: [1], objective: ([x]) => x * x }, options)).toThrow("options.polyhedral");
  });
});
