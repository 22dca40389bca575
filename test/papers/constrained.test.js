// Examples of Byrd, López-Calva and Nocedal (2012), Curtis (2007) and Hock and Schittkowski (1981), with
// figures that were recomputed independently in double precision.

import { describe, expect, test, vi } from "vitest";
import { minimize, solveQP } from "../../src/index.js";
import { LinearProgram } from "../../src/kernel/lp/linear-program.js";
import { STEPLENGTH_RULES } from "../../src/kernel/qp/bundle-qp.js";
import { wasmBackend } from "../../src/kernel/runtime/wasm-backend.js";
import { FinalTest } from "../../src/methods/constrained/parts/final-test.js";
import { setSegments } from "../../src/methods/constrained/parts/piecewise-model.js";
import { compile } from "../../src/model/index.js";
import { expectClose, expectMinimum } from "../helpers.js";

const equal = (...formulas) => formulas.map((expr) => ({ expr, lower: 0, upper: 0 }));
const nonnegative = (...formulas) => formulas.map((expr) => ({ expr, lower: 0 }));
const model = (x0, objective, constraints) => compile({ x0, objective, constraints });

const PAPERS = { gradientTolerance: 1e-6, constraintTolerance: 1e-6, autoScale: false, assist: false };
const STEERING = { method: "sqp", convexify: "shift", secondOrderCorrection: false };

function solve(problem, options) {
  const steps = [];
  const result = minimize(problem, { ...PAPERS, ...options, onIteration: (progress) => void steps.push(progress) });
  return { ...result, steps, path: steps.map(({ x }) => [...x]) };
}

const wachterBiegler = model([-3, 1, 1], "x[0]", [
  ...equal("x[0]^2 + 1 - x[1]", "x[0] - 1 - x[2]"),
  ...nonnegative("x[1]", "x[2]"),
]);
const unqualified = model([1, 0], "(x[1] - 1)^2", equal("x[0]^2", "x[0]^3"));
const complementary = model([0.1, 0.9], "x[0] + x[1]", nonnegative("x[1]^2 - 1", "-x[0] * x[1]", "x[0]", "x[1]"));
const vanishing = model([0, 0], "2 * (x[0] + x[1])", nonnegative("x[0]", "x[0] * x[1]", "x[1] + 1"));
const infeasible = model([10], "x[0]", nonnegative("-x[0]^2 - 1", "-x[0]"));

describe("steering rules", () => {
  test("A: Wächter and Biegler's example", () => {
    const result = solve(wachterBiegler, STEERING);
    expectClose(
      result.path.slice(0, 3).flatMap((x) => x.slice(0, 2)),
      [-1.5405, 1.2432, -0.9428, 1.5316, -0.8115, 1.6414],
      1e-4,
    );
    expectMinimum(result, [1, 2, 0], 1e-6);
    expect(result.penalty).toBe(10);
    expect(result.iterations).toBeLessThanOrEqual(12);
    const slique = solve(wachterBiegler, { method: "slqp" });
    expectMinimum(slique, [1, 2, 0], 1e-6);
    expect(slique.iterations).toBeLessThanOrEqual(10);
  });

  test("B: no constraint qualification", () => {
    const { path, penalty, converged } = solve(unqualified, STEERING);
    expectClose(path.slice(0, 4).flat(), [0.6667, 0.6667, 0.4444, 0.8736, 0.2222, 0.952, 0.1111, 1], 1e-4);
    expectClose(path[10], [8.68e-4, 1], 1e-6);
    expect([converged, path.length, penalty]).toEqual([true, 11, 1]);
  });

  test("C: complementarity and vanishing constraints", () => {
    const first = solve(complementary, STEERING);
    expectClose(first.path[0], [-0.01173, 1.00556], 1e-5);
    expectMinimum(first, [0, 1], 1e-6);
    expect(first.penalty).toBe(100);
    expect(first.iterations).toBeLessThanOrEqual(5);
    const second = solve(vanishing, STEERING);
    expectMinimum(second, [0, -1], 1e-6);
    expect(second).toMatchObject({ iterations: 1, penalty: 10 });
  });

  test("D: an infeasible problem", () => {
    const { path, status, violation } = solve(infeasible, STEERING);
    expectClose([path[0][0], path[1][0], violation], [4.95, 0, 1], 1e-6);
    expect([status, solve(infeasible, { ...STEERING, assist: true }).status]).toEqual(["stalled", "infeasible"]);
  });

  test("A to D end alike with BFGS", () => {
    const options = { method: "sqp", hessian: "bfgs" };
    expectMinimum(solve(wachterBiegler, options), [1, 2, 0], 1e-6);
    expectMinimum(solve(unqualified, options), [0, 1], 1e-3);
    expectMinimum(solve(complementary, options), [0, 1], 1e-6);
    expectMinimum(solve(vanishing, options), [0, -1], 1e-6);
    expect(solve(infeasible, { ...options, assist: true }).status).toBe("infeasible");
  });
});

const SPHERE = equal("sum(0, 5, i => x[i]^2) - 10", "x[1] * x[2] - 5 * x[3] * x[4]", "x[0]^3 + x[1]^3 + 1");

describe.each([
  [
    "HS26",
    model([-2.6, 2, 2], "(x[0] - x[1])^2 + (x[1] - x[2])^4", equal("(1 + x[1]^2) * x[0] + x[2]^4 - 3")),
    0,
    19,
    20,
  ],
  [
    "HS40",
    model(
      [0.8, 0.8, 0.8, 0.8],
      "-x[0] * x[1] * x[2] * x[3]",
      equal("x[0]^3 + x[1]^2 - 1", "x[0]^2 * x[3] - x[2]", "x[3]^2 - x[1]"),
    ),
    -0.25,
    3,
    4,
  ],
  ["HS78", model([-2, 1.5, 2, -1, -1], "x[0] * x[1] * x[2] * x[3] * x[4]", SPHERE), -2.9197004, 4, 6],
])("E: %s", (_, problem, minimum, iterations, inexactIterations) => {
  test.each([{}, { negativeCurvature: "tolerate", initialPenalty: 1 }])("flexible SQP %j", (settings) => {
    const { f, steps, converged } = solve(problem, {
      method: "flexible-sqp",
      secondOrderCorrection: false,
      ...settings,
    });
    expect(converged).toBe(true);
    expectClose(f, minimum, 1e-6);
    expectClose([steps.length, steps.at(-1).evaluations.objective], [iterations, iterations + 1], 1);
  });

  test.each([{}, { krylov: "gmres" }, { innerTest: "both" }])("inexact SQP %j", (settings) => {
    const result = solve(problem, { method: "inexact-sqp", ...settings });
    expect(result.converged).toBe(true);
    expectClose(result.f, minimum, 1e-5);
    expect(result.iterations).toBeLessThanOrEqual(2 * inexactIterations);
  });
});

test("the flexible penalty in a trust region takes the step that the Maratos effect denies", () => {
  // From (c, s) on the circle, Newton's step for this problem is tangential, and raises f + π·|c| for every π ≥ 1.
  const problem = model([0.8, 0.6], "-x[0]", equal("x[0]^2 + x[1]^2 - 1"));
  const [flexible, classical] = ["flexible", "classical"].map((penalty) =>
    solve(problem, { method: "slqp", penalty, assist: false }),
  );
  // The reduced Hessian is c, so the step is (s/c)·(s, −c).
  expectClose(flexible.path[0], [1.25, 0], 1e-9);
  expect(Math.hypot(...classical.path[0])).toBeLessThan(1.1);
  expectMinimum(flexible, [1, 0], 1e-6);
});

test("E: a convex QP with equalities takes one step", () => {
  const problem = model([3, -1, 4], "x[0]^2 + 2 * x[1]^2 + 3 * x[2]^2", equal("x[0] + x[1] + x[2] - 11"));
  const result = solve(problem, { method: "flexible-sqp" });
  expectMinimum(result, [6, 3, 2], 1e-12);
  expect(result.iterations).toBe(1);
});

const hs100 = model(
  [1, 2, 0, 4, 0, 1, 1],
  "(x[0]-10)^2 + 5*(x[1]-12)^2 + x[2]^4 + 3*(x[3]-11)^2 + 10*x[4]^6 + 7*x[5]^2 + x[6]^4 - 4*x[5]*x[6] - 10*x[5] - 8*x[6]",
  nonnegative(
    "127 - 2*x[0]^2 - 3*x[1]^4 - x[2] - 4*x[3]^2 - 5*x[4]",
    "282 - 7*x[0] - 3*x[1] - 10*x[2]^2 - x[3] + x[4]",
    "196 - 23*x[0] - x[1]^2 - 6*x[5]^2 + 8*x[6]",
    "-4*x[0]^2 - x[1]^2 + 3*x[0]*x[1] - 2*x[2]^2 - 5*x[5] + 11*x[6]",
  ),
);

const powell = model([-2, 2, 2, -1, -1], "exp(x[0] * x[1] * x[2] * x[3] * x[4])", SPHERE);

// Their table 4.1 gives no starts or first radius, and they scale f by hand, so the counts cannot be matched exactly.
test.each([
  ["Powell's problem", 5, powell],
  ["HS100", 11, hs100],
])(
  "Fletcher and Sainz de la Maza solve %s in %i iterations, and this needs at most two fifths more",
  (_, published, problem) => {
    const { converged, iterations } = solve(problem, { method: "slp" });
    expect(converged).toBe(true);
    expect(iterations).toBeLessThanOrEqual(1.4 * published);
  },
);

describe("inexact SQP", () => {
  test("comes back from far off the constraints of HS56, and then speeds up again", () => {
    const [a, b] = [4.2, 7.2 / 5].map((value) => Math.asin(Math.sqrt(1 / value)));
    const hs56 = model(
      [1, 1, 1, a, a, a, b],
      "-x[0] * x[1] * x[2]",
      equal(
        ...[0, 1, 2].map((i) => `x[${i}] - 4.2 * sin(x[${i + 3}])^2`),
        "x[0] + 2 * x[1] + 2 * x[2] - 7.2 * sin(x[6])^2",
      ),
    );
    const options = { method: "inexact-sqp", maxIterations: 100 };
    const result = minimize(hs56, options);
    expect(result.converged).toBe(true);
    expectClose(result.f, -3.456, 1e-8);
    expect(minimize(hs56, { ...options, penalty: "classical" }).converged).toBe(false);
  });

  // The 44 problems of Curtis's table 4.2 are not listed. This is its finding, on one problem.
  test("the termination tests succeed where a small residual alone gives no descent", () => {
    const bt4 = model(
      [4.0382, -2.947, -0.09115],
      "x[0] - x[1] + x[1]^3",
      equal("x[0]^2 + x[1]^2 + x[2]^2 - 25", "x[0] + x[1] + x[2] - 1"),
    );
    const options = { method: "inexact-sqp", krylov: "gmres", penalty: "classical" };
    expect(solve(bt4, { ...options, forcingTerm: 1 }).converged).toBe(true);
    expect(solve(bt4, { ...options, forcingTerm: 0.5, innerTest: "residual" }).status).toBe("stalled");
  });
});

// Neither paper prints a run, so these follow from their formulas.
describe("penalty rules", () => {
  // d = 1, and Γ(1) = b/2 for the least curvature b = 0.01.
  test.each([
    ["model", 1, 3.005 / 0.9 + 1],
    ["model", 3.5, 3.5],
    ["steering", 1, 10],
  ])("PLA's equation 2.21: %s takes %d to %d", (penaltyUpdate, initialPenalty, penalty) => {
    const result = solve(model([0], "3 * x[0]", equal("x[0] - 1")), { method: "pla", penaltyUpdate, initialPenalty });
    expectMinimum(result, [1], 1e-12);
    expectClose(result.penalty, penalty, 1e-12);
  });

  test("PLA's rule leaves inconsistent linearizations to steering", () => {
    expectMinimum(solve(wachterBiegler, { method: "pla", penaltyUpdate: "model" }), [1, 2, 0], 1e-6);
  });

  test.each([
    ["case 1 keeps the penalty of a feasible step", "feasibility", 1.05, 1.05],
    ["steering asks for more", "steering", 1.05, 10.5],
    ["case 2 raises it until the step is feasible", "feasibility", 0.02, 2],
  ])("SLIQUE's algorithm 9.1: %s", (_, penaltyUpdate, initialPenalty, penalty) => {
    const result = solve(model([0.5], "x[0]", nonnegative("x[0] - 1")), {
      method: "slqp",
      penaltyUpdate,
      initialPenalty,
    });
    expectMinimum(result, [1], 1e-12);
    expectClose(result.penalty, penalty, 1e-12);
  });

  // At ν = 1 the LP gives up the third row. That is a third of the possible progress, but none by equation 9.24.
  test("SLIQUE's algorithm 9.1: case 4 measures progress from the old penalty's step", () => {
    const problem = model(
      [0, 0, 0],
      "(x[0] + x[1]) / 2 + 5 * x[2]",
      nonnegative("x[0] - 10", "x[1] - 10", "x[2] - 10"),
    );
    const third = (penaltyUpdate) =>
      solve(problem, { method: "slqp", penaltyUpdate, initialPenalty: 1, maxIterations: 1 }).path[0][2];
    expect([third("feasibility"), third("steering")].map(Math.sign)).toEqual([1, -1]);
  });
});

// Svanberg's pyramid of eight bars, with CUTEst's minimum. Its Hessian has a zero diagonal.
test("PLA follows the bilinear constraints of TRUSPYR1", () => {
  const bars = [
    [2, 2],
    [2, -2],
    [-2, -2],
    [-2, 2],
    [3, 0],
    [0, -3],
    [-3, 0],
    [0, 3],
  ].map(([a, b]) => [a / 8, b / 8, 3 / 8]);
  const total = (term) => bars.map((bar, j) => `(${term(bar, Math.hypot(...bar))}) * x[${j}]`).join(" + ");
  const force = (k) =>
    total(
      (bar, length) => `${(21 * bar[k]) / length ** 3} * (${bar.map((r, i) => `(${r}) * x[${8 + i}]`).join(" + ")})`,
    );
  const problem = compile({
    x0: Array(11).fill(0),
    lower: [...Array(8).fill(1), null, null, null],
    objective: total((_, length) => 0.78 * length),
    constraints: [
      ...equal(...[40, 20, 200].map((load, k) => `${force(k)} - ${load}`)),
      { expr: "(2 * x[8] + x[9] + 10 * x[10]) / sqrt(105)", upper: 0.3291726437 },
    ],
  });
  const options = { method: "pla", maxIterations: 300 };
  const result = minimize(problem, options);
  expect(result.converged).toBe(true);
  expectClose(result.f, 11.2287408808, 1e-6);
  expect(minimize(problem, { ...options, secondOrderCorrection: false }).converged).toBe(false);
});

describe("assist: false", () => {
  test.each(["sqp", "interior-point", "flexible-sqp", "inexact-sqp", "slqp", "pla", "slp"])(
    "%s converges without Newton's hand-over",
    (method) => {
      const handOver = vi.spyOn(FinalTest.prototype, "takeStep");
      const result = minimize(powell, { method, assist: false });
      expectMinimum(result, [-1.717144, 1.59571, 1.827246, -0.763643, -0.763643], 1e-5);
      expect(handOver.mock.calls.length).toBe(0);
      handOver.mockRestore();
    },
  );

  // The minimum is degenerate, so a small gradient comes long before it.
  test("the method itself goes the rest of the way on HS49", () => {
    const objective = "(x[0] - x[1])^2 + (x[2] - 1)^2 + (x[3] - 1)^4 + (x[4] - 1)^6";
    const hs49 = model(
      [10, 7, 2, -3, 0.8],
      objective,
      equal("x[0] + x[1] + x[2] + 4 * x[3] - 7", "x[2] + 5 * x[4] - 6"),
    );
    const result = minimize(hs49, { method: "inexact-sqp", assist: false });
    expect(result.converged).toBe(true);
    expectClose(result.f, 0, 1e-10);
  });
});

describe.each([
  STEERING,
  { method: "sqp" },
  { method: "sqp", hessian: "bfgs" },
  { method: "slqp" },
  { method: "slqp", penalty: "flexible" },
  { method: "slqp", penaltyUpdate: "feasibility" },
  { method: "pla", secondOrderCorrection: true },
  { method: "pla", penaltyUpdate: "model" },
  { method: "pla", model: "limited-memory", secondOrderCorrection: true },
  { method: "slp" },
  { method: "slp", hessian: "exact", horizontalSearch: true },
  { method: "interior-point" },
])("%j", (options) => {
  test("F: Powell's problem", () => {
    const result = solve(powell, options);
    expectMinimum(result, [-1.717144, 1.59571, 1.827246, -0.763643, -0.763643], 1e-5);
    expect(result.iterations).toBeLessThanOrEqual(15);
  });

  // The papers' multipliers have the opposite sign.
  test("G: HS100", () => {
    const result = solve(hs100, options);
    expectClose([result.f, ...result.multipliers], [680.6300574, -1.13972, 0, 0, -0.368615], 1e-5);
    expect(result.iterations).toBeLessThanOrEqual(40);
  });

  test("H: the Maratos effect", () => {
    const result = solve(model([0.8, 0.6], "2 * (x[0]^2 + x[1]^2 - 1) - x[0]", equal("x[0]^2 + x[1]^2 - 1")), options);
    expectMinimum(result, [1, 0], 1e-6);
    expectClose(result.multipliers, [-1.5], 1e-6);
    expect(result.iterations).toBeLessThanOrEqual(options === STEERING ? 19 : 10);
  });
});

test("I: the outer nodes of a piecewise linear model must straddle its minimum", () => {
  wasmBackend.with(1e4, (workspace) => {
    // d − Σ segments = 0, with the cost 5·d.
    const lp = new LinearProgram(workspace, 4, 1, { rows: new Int32Array(4), cols: Int32Array.of(0, 1, 2, 3) });
    lp.setMatrix(workspace.vectorOf([1, -1, -1, -1]));
    lp.setBounds(0, -Infinity, Infinity);
    lp.cost.data[0] = 5;
    const watch = { allow: () => Infinity, count: () => undefined };
    setSegments(lp, 1, Float64Array.of(0, -4, -6), 1);
    expect([lp.solve(watch), lp.x.data[0], lp.x.dot(lp.cost)]).toEqual(["optimal", -5, -13]);
    setSegments(lp, 1, Float64Array.of(0, 4, 6), 1);
    expect(lp.solve(watch)).toBe("unbounded");
  });
});

// The longest steps are αx = ½ and αz = 1. There the dual residual is (1 − αy, ½ − αz), and xᵀz falls by αz/2.
test.each([
  ["equal", [0.5, 0.5, 0.5]],
  // min (1 − αz)² + (½ − αz)²
  ["meszaros", [0.5, 0.75, 0.75]],
  // min (1 − αy)² + (½ − αz)² − αz/2
  ["curtis-nocedal", [0.5, 1, 0.75]],
  // The same with αy = αz.
  ["curtis-nocedal-tied", [0.5, 0.875, 0.875]],
])("the steplength rule %s solves its own subproblem", (rule, lengths) => {
  wasmBackend.with(1e4, (workspace) => {
    const { kernels } = workspace;
    const at = (...entries) => workspace.vectorOf(entries).address;
    kernels.measureResiduals(2, 1, at(1, 0), at(0, 1), at(1, 0), at(0, 1));
    kernels.chooseSteplengths(2, at(1, 1), at(-1.998, 0), at(1, 1), at(0, -0.5), STEPLENGTH_RULES.indexOf(rule), false);
    expectClose(
      [0, 1, 2].map((k) => kernels.result(k)),
      lengths,
      1e-12,
    );
  });
});

// Their table 1 gives the rules equal counts on these two problems.
describe.each(STEPLENGTH_RULES)("the steplength rule %s of Curtis and Nocedal (2007)", (steplength) => {
  const options = { method: "interior-point", steplength };

  test("HS35", () => {
    const result = solveQP(
      { Q: [[4], [2, 4], [2, 0, 2]], c: [-8, -6, -4], A: [[1, 1, 2]], rowUpper: 3, lower: 0 },
      options,
    );
    expectClose([result.f + 9, ...result.x], [1 / 9, 4 / 3, 7 / 9, 4 / 9], 1e-9);
    expect(result.iterations).toBeLessThanOrEqual(10);
  });

  test("HS76", () => {
    const Q = [[2], [0, 1], [-1, 0, 2], [0, 0, 1, 1]];
    const A = [
      [1, 2, 1, 1],
      [3, 1, 2, -1],
      [0, 1, 4, 0],
    ];
    const result = solveQP(
      { Q, c: [-1, -3, 1, -1], A, rowLower: [null, null, 1.5], rowUpper: [5, 4, null], lower: 0 },
      options,
    );
    expectClose([result.f, ...result.x], [-103 / 22, 3 / 11, 23 / 11, 0, 6 / 11], 1e-9);
    expect(result.iterations).toBeLessThanOrEqual(12);
  });
});
