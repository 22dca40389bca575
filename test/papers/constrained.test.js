// Examples of Byrd, López-Calva and Nocedal (2012), Curtis (2007) and Hock and Schittkowski (1981), with
// figures that were recomputed independently in double precision.

import { describe, expect, test } from "vitest";
import { minimize, solveQP } from "../../src/index.js";
import { LinearProgram } from "../../src/kernel/lp/linear-program.js";
import { STEPLENGTH_RULES } from "../../src/kernel/qp/bundle-qp.js";
import { wasmBackend } from "../../src/kernel/runtime/wasm-backend.js";
import { setSegments } from "../../src/methods/constrained/parts/piecewise-model.js";
import { compile } from "../../src/model/index.js";
import { expectClose, expectMinimum } from "../helpers.js";

const equal = (...formulas) => formulas.map((expr) => ({ expr, lower: 0, upper: 0 }));
const nonnegative = (...formulas) => formulas.map((expr) => ({ expr, lower: 0 }));
const model = (x0, objective, constraints) => compile({ x0, objective, constraints });

const PAPERS = { gradientTolerance: 1e-6, constraintTolerance: 1e-6, autoScale: false };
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
    expect(status).toBe("infeasible");
  });

  test("A to D end alike with BFGS", () => {
    const options = { method: "sqp", hessian: "bfgs" };
    expectMinimum(solve(wachterBiegler, options), [1, 2, 0], 1e-6);
    expectMinimum(solve(unqualified, options), [0, 1], 1e-3);
    expectMinimum(solve(complementary, options), [0, 1], 1e-6);
    expectMinimum(solve(vanishing, options), [0, -1], 1e-6);
    expect(solve(infeasible, options).status).toBe("infeasible");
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

describe.each([
  STEERING,
  { method: "sqp" },
  { method: "sqp", hessian: "bfgs" },
  { method: "slqp" },
  { method: "pla" },
  { method: "pla", model: "limited-memory" },
  { method: "slp" },
  { method: "slp", hessian: "exact", horizontalSearch: true },
  { method: "interior-point" },
])("%j", (options) => {
  test("F: Powell's problem", () => {
    const result = solve(model([-2, 2, 2, -1, -1], "exp(x[0] * x[1] * x[2] * x[3] * x[4])", SPHERE), options);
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
