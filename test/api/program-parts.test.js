// Presolve, the handovers between methods, and warm starts, on programs with the structure that real ones have.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { prepareHighs } from "../../bench/peers/highs.js";
import { randomProgram } from "../../bench/random-programs.js";
import { solveLP, solveQP } from "../../src/index.js";
import { jsBackend } from "../../src/js.js";
import { programKernelsOf } from "../../src/kernel/lp/program-kernels.js";
import { wasmBackend } from "../../src/kernel/runtime/wasm-backend.js";
import { expectClose, expectRefusal, forAll, range } from "../helpers.js";
import { expectOptimal } from "./optimality.js";

const solve = (problem, options) => (problem.Q ? solveQP : solveLP)(problem, options);
const draw = (random, shape) => randomProgram(() => random.uniform(), shape);
const expectValue = (result, minimum) => {
  expect(result.status, result.message).toBe("converged");
  expectClose(result.f, minimum, 1e-8 * Math.max(1, Math.abs(minimum)));
};

/** Sources in a row ship to sinks in a row, at the square of the distance. Each sending to its own sink costs nothing. */
function transport(size, demand = 1) {
  const lanes = range(size).flatMap((i) => range(9).map((k) => [i, (i + k * k) % size, k ** 4]));
  return {
    c: lanes.map(([, , cost]) => cost),
    A: {
      rows: lanes.flatMap(([from, to]) => [from, size + to]),
      cols: lanes.flatMap((_, j) => [j, j]),
      values: lanes.flatMap(() => [1, 1]),
    },
    rowLower: range(2 * size).map((i) => (i === size ? demand : 1)),
    rowUpper: range(2 * size).map((i) => (i === size ? demand : 1)),
    lower: 0,
  };
}

describe.each([
  ["LP", 0],
  ["QP", 4],
])("a sparse %s, full of single entries and forced rows,", (_, rank) => {
  const shape = (n, m) => ({ n, m, rank, density: 1 / n, isDegenerate: true });
  const sizes = [fc.integer({ min: 2, max: 30 }), fc.integer({ min: 1, max: 30 })];

  test.each([{}, { method: "interior-point" }, { presolve: false }])("%o gets all its multipliers back", (options) => {
    forAll(sizes, (random, n, m) => {
      const problem = draw(random, shape(n, m));
      const result = solve(problem, options);
      expectValue(result, problem.minimum);
      expectOptimal(problem, result);
    });
  });

  test.each([1e9, 1e30])("has the same minimum with %d for infinity", (huge) => {
    forAll(sizes, (random, n, m) => {
      const problem = draw(random, { ...shape(n, m), density: 0.25, isDegenerate: false });
      for (const side of ["lower", "upper", "rowLower", "rowUpper"])
        problem[side] = problem[side].map((bound) => Math.min(Math.max(bound, -huge), huge));
      expectValue(solve(problem), problem.minimum);
    });
  });

  test("has the same minimum if each row may be broken at a price of 1e8", () => {
    forAll(sizes, (random, n, m) => {
      const { Q, c, A, lower, upper, ...others } = draw(random, { ...shape(n, m), density: 0.25, isDegenerate: false });
      const extend = (values, entry) => [...values, ...range(m).map(entry)];
      const zeros = (row) => extend(row, () => 0);
      const elastic = {
        ...others,
        Q: Q && extend(Q.map(zeros), () => zeros(c.map(() => 0))),
        c: extend(c, () => 1e8),
        A: A.map((row, i) => extend(row, (k) => (k === i ? (-1) ** i : 0))),
        lower: zeros(lower),
        upper: extend(upper, () => Infinity),
      };
      // The rounding of each row costs that price too.
      expect(solve(elastic)).toMatchObject({ converged: true, f: expect.closeTo(others.minimum, 6) });
    });
  });

  test("has the same minimum in a box if its zeros are rounded", () => {
    forAll(sizes, (random, n, m) => {
      const problem = draw(random, { ...shape(n, m), density: 0.5, isDegenerate: false });
      problem.A = problem.A.map((row) => row.map((entry) => entry || Math.cos(Math.PI / 2)));
      problem.lower = problem.lower.map((bound) => Math.max(bound, -10));
      problem.upper = problem.upper.map((bound) => Math.min(bound, 10));
      expectValue(solve(problem), problem.minimum);
    });
  });

  test("has the same minimum in other units", () => {
    forAll(sizes, (random, n, m) => {
      const { Q, c, A, lower, upper, rowLower, rowUpper, minimum } = draw(random, shape(n, m));
      const [ofColumns, ofRows] = [n, m].map((count) => range(count).map(() => 10 ** random.between(-4, 4)));
      const over = (values) => values.map((value, j) => value / ofColumns[j]);
      const times = (values, units, factor = 1) => values.map((value, k) => factor * value * units[k]);
      const scaled = {
        Q: Q?.map((row, j) => times(row.slice(0, j + 1), ofColumns, ofColumns[j])),
        c: times(c, ofColumns),
        A: A.map((row, i) => times(row, ofColumns, ofRows[i])),
        lower: over(lower),
        upper: over(upper),
        rowLower: times(rowLower, ofRows),
        rowUpper: times(rowUpper, ofRows),
      };
      expectValue(solve(scaled), minimum);
    });
  });

  test.each([undefined, "interior-point"])("is solved by %s from the answer to another, however unlike", (method) => {
    forAll(sizes, (random, n, m) => {
      const [other, problem] = [draw(random, shape(n, m)), draw(random, shape(n, m))];
      const { x, multipliers, boundMultipliers } = solve(other);
      for (const warmStart of [{ x }, { x, multipliers, boundMultipliers }])
        expectValue(solve(problem, { warmStart, method }), problem.minimum);
    });
  });
});

test.each([undefined, "simplex", "interior-point"])(
  "%s agrees with HiGHS on whether an LP has a solution",
  (method) => {
    const seen = new Set();
    forAll(
      [fc.integer({ min: 2, max: 25 }), fc.integer({ min: 1, max: 25 }), fc.boolean()],
      (random, n, m, presolve) => {
        const problem = draw(random, { n, m, rank: 0, density: 2 / n, isDegenerate: true });
        const nudge = () => Math.round(random.between(-0.6, 0.6));
        const shifts = problem.A.map(nudge);
        problem.c = problem.c.map((cost) => cost + nudge());
        for (const side of ["rowLower", "rowUpper"]) problem[side] = problem[side].map((bound, i) => bound + shifts[i]);
        const [theirs, ours] = [prepareHighs(problem, { presolve: "off" })(), solveLP(problem, { method, presolve })];
        if (theirs.status === "unknown") return;
        expect(ours.status).toBe(theirs.status);
        if (ours.status === "unbounded") expect(ours.violation).toBeLessThan(1e-9);
        seen.add(ours.status);
      },
    );
    expect([...seen].sort()).toEqual(["converged", "infeasible", "unbounded"]);
  },
);

test("a huge bound still holds if it is needed", () => {
  expect(solveLP({ c: [-1, 1, 1], lower: [0, 1, 1], upper: [1e30, 2, 2] })).toMatchObject({
    converged: true,
    f: -1e30,
  });
});

test("presolve alone solves a triangular program", () => {
  const problem = {
    c: [1, 2, 3],
    A: [
      [2, 0, 0],
      [1, 1, 0],
      [0, 1, -1],
    ],
    rowLower: [4, 5, 1],
    rowUpper: [4, 5, 1],
    objectiveConstant: 10,
  };
  const result = solveLP(problem);
  expect(result).toMatchObject({ converged: true, iterations: 0, f: 24 });
  expectClose([...result.x, ...result.multipliers], [2, 3, 2, 2, -5, 3], 1e-14);
  expect(solveLP(problem, { presolve: false }).iterations).toBeGreaterThan(0);
});

test.each([undefined, jsBackend])("the interior-point method crosses over from a tie to a vertex", (backend) => {
  const problem = transport(300);
  const errors = [];
  const onProgress = ({ error }) => void (error !== undefined && errors.push(error));
  const result = solveLP({ ...problem, c: problem.c.map(() => 1) }, { method: "interior-point", backend, onProgress });
  expectValue(result, 300);
  expect(new Set(result.x)).toEqual(new Set([0, 1]));
  expect(errors.at(-1)).toBeLessThan(errors[0]);
});

test.each(["simplex", "interior-point"])("%s proves that demand a little over supply cannot be met", (method) => {
  expect(solveLP(transport(200, 1 + 1e-6), { method }).status).toBe("infeasible");
});

test("dense columns do not fill the normal equations", () => {
  // The line that strays least from t², at its worst over [−1, 1], is the constant ½.
  const t = range(20_001).map((k) => k / 10_000 - 1);
  const result = solveLP(
    {
      c: [0, 0, 1],
      A: t.flatMap((at) => [
        [1, at, 1],
        [-1, -at, 1],
      ]),
      rowLower: t.flatMap((at) => [at * at, -at * at]),
    },
    { method: "interior-point" },
  );
  expectValue(result, 0.5);
  expectClose(result.x, [0.5, 0, 0.5], 1e-9);
});

test("a QP whose multipliers are a million times its data is solved", () => {
  // The convex sequence nearest to a concave, even one is its mean.
  const n = 4000;
  const y = range(n).map((i) => 1 - ((2 * i) / (n - 1) - 1) ** 2);
  const rows = range(3 * (n - 2)).map((k) => Math.floor(k / 3));
  const result = solveQP({
    Q: { rows: range(n), cols: range(n), values: y.map(() => 1) },
    c: y.map((value) => -value),
    A: { rows, cols: rows.map((i, k) => i + (k % 3)), values: rows.map((_, k) => (k % 3 === 1 ? -2 : 1)) },
    rowLower: 0,
  });
  const mean = y.reduce((sum, value) => sum + value) / n;
  expectValue(result, (-n * mean * mean) / 2);
});

describe.each([
  ["LP", 0],
  ["QP", 220],
])("a warm start of a %s", (_, rank) => {
  test.each([false, true])("takes few iterations after one bound has moved, with maximize: %s", (maximize) => {
    const sign = maximize ? -1 : 1;
    let seed = 1;
    const uniform = () => Math.abs(Math.sin((seed++) ** 2) * 1e4) % 1;
    const drawn = randomProgram(uniform, { n: 200, m: 120, rank, density: 0.02 });
    const signed = (values) => values.map((value) => sign * value);
    const problem = { ...drawn, maximize, c: signed(drawn.c), Q: drawn.Q?.map(signed) };
    const warmStart = solve(problem);

    const moved = warmStart.x.findIndex((value, j) => value > drawn.lower[j] + 0.5 && value < drawn.upper[j] - 0.5);
    const upper = drawn.upper.with(moved, warmStart.x[moved] - 0.1);
    const result = solve({ ...problem, upper }, { warmStart });
    expectValue(result, sign * prepareHighs({ ...drawn, upper })().f);
    expect(result.iterations).toBeLessThanOrEqual(warmStart.iterations / 4);
  });
});

test("a warm start of another size is refused", () => {
  const problem = { c: [1, 1], A: [[1, 1]], rowLower: 1, lower: 0 };
  expectRefusal(() => solveLP(problem, { warmStart: { x: [1] } }), "options.warmStart.x", /length 2/);
  expectRefusal(() => solveLP(problem, { warmStart: { x: [1, NaN] } }), "options.warmStart.x[1]", /finite/);
  const warmStart = { x: [1, 0], multipliers: [] };
  expectRefusal(() => solveLP(problem, { warmStart }), "options.warmStart.multipliers", /row of A/);
});

test("the data of the programs' kernels end before the main module's begin", () => {
  wasmBackend.with(0, (workspace) => expect(programKernelsOf(workspace).programDataEnd()).toBeLessThanOrEqual(1024));
});
