import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { prepareHighs } from "../../bench/peers/highs.js";
import { randomProgram } from "../../bench/random-programs.js";
import { solveLP, solveQP } from "../../src/index.js";
import { jsBackend } from "../../src/js.js";
import { expectClose, expectRefusal, forAll, range } from "../helpers.js";
import { expectOptimal } from "./optimality.js";

const solve = (problem, options) => (problem.Q ? solveQP : solveLP)(problem, options);
const sizes = (most) => [fc.integer({ min: 1, max: most }), fc.nat(most), fc.boolean()];

describe.each([
  ["linear", () => 0, "simplex"],
  ["strictly convex", (n) => n + 3, "active-set"],
  ["singular", (n) => 1 + (n >> 2), "active-set"],
])("random %s programs", (_, rankOf, own) => {
  const draw = (random, n, m, isDegenerate, density = 0.5) =>
    randomProgram(() => random.uniform(), { n, m, rank: rankOf(n), density, isDegenerate });

  test.each([{}, { method: own }, { method: "interior-point" }, { backend: jsBackend }])(
    "%o reaches the known minimum",
    (options) => {
      forAll(sizes(20), (random, ...shape) => {
        const problem = draw(random, ...shape);
        const result = solve(problem, options);
        expect(result.status, result.message).toBe("converged");
        expectClose(result.f, problem.minimum, 1e-8 * Math.max(1, Math.abs(problem.minimum)));
        expectOptimal(problem, result);
      });
    },
  );

  test("agree with HiGHS, also when sparse, infeasible or unbounded", () => {
    let compared = 0;
    forAll([...sizes(60), fc.boolean()], (random, n, m, isDegenerate, isDisturbed) => {
      const problem = draw(random, 2 * n, m, isDegenerate, 0.1);
      // HiGHS cannot be trusted to tell when a singular QP is unbounded.
      if (isDisturbed && !problem.Q) problem.c = problem.c.map((cost) => cost + Math.round(random.between(-0.6, 0.6)));
      const shifts = problem.A.map(() => (isDisturbed ? Math.round(random.between(-0.6, 0.6)) : 0));
      for (const side of ["rowLower", "rowUpper"]) problem[side] = problem[side].map((bound, i) => bound + shifts[i]);
      const [theirs, ours] = [prepareHighs(problem, { qp_iteration_limit: 5000 })(), solve(problem)];
      if (theirs.status === "unknown" || (problem.Q && theirs.status === "unbounded")) return;
      expect(ours.status).toBe(theirs.status);
      if (ours.converged) expectClose(ours.f, theirs.f, 1e-7 * Math.max(1, Math.abs(theirs.f)));
      compared++;
    });
    expect(compared).toBeGreaterThan(70);
  });
});

test("the simplex method does not cycle on Beale's example", () => {
  const A = [
    [0.25, -8, -1, 9],
    [0.5, -12, -0.5, 3],
    [0, 0, 1, 0],
  ];
  expectClose(solveLP({ c: [-0.75, 20, -0.5, 6], A, rowUpper: [0, 0, 1], lower: 0 }).f, -1.25, 1e-12);
});

test.each(["simplex", "interior-point"])(
  "%s solves a large, degenerate assignment problem from a sparse list",
  (method) => {
    const size = 70;
    const cells = range(size * size);
    const A = {
      rows: cells.flatMap((k) => [Math.floor(k / size), size + (k % size)]),
      cols: cells.flatMap((k) => [k, k]),
      values: cells.flatMap(() => [1, 1]),
    };
    // By the rearrangement inequality, the cheapest matching for the costs i·j pairs i with size − 1 − i.
    const result = solveLP(
      { c: cells.map((k) => Math.floor(k / size) * (k % size)), A, rowLower: 1, rowUpper: 1, lower: 0 },
      { method },
    );
    expect(result).toMatchObject({ converged: true, method });
    expectClose(result.f, (size * (size - 1) * (size - 2)) / 6, 1e-6);
  },
);

test.each([undefined, "active-set", "interior-point"])("%s says what is wrong with a QP", (method) => {
  const flat = { Q: [[1], [0, 0]], c: [0, -1] };
  expect(solveQP(flat, { method }).status).toBe("unbounded");
  const result = solveQP(
    {
      ...flat,
      A: [
        [1, 1],
        [1, 1],
      ],
      rowLower: [2, null],
      rowUpper: [null, 1],
    },
    { method },
  );
  expect(result).toMatchObject({ status: "infeasible", converged: false });
  expect(result.violation).toBeGreaterThanOrEqual(0.5);
  expectRefusal(() => solveQP({ Q: [[1], [2, 1]], c: [0, 0], lower: -1, upper: 1 }, { method }), "Q", /nonconvex/);
});

test("limits are hard", () => {
  const problem = {
    c: [-1, -1, -1],
    A: [
      [1, 2, 0],
      [0, 1, 2],
      [2, 0, 1],
    ],
    rowUpper: 3,
    lower: 0,
  };
  for (const method of ["simplex", "interior-point"]) {
    expect(solveLP(problem, { method, maxIterations: 1 })).toMatchObject({ status: "max-iterations", iterations: 1 });
    expect(solveLP(problem, { method, signal: AbortSignal.abort() }).status).toBe("stopped");
  }
});

test("bad input is refused by name", () => {
  const c = [1, 1];
  expectRefusal(
    () =>
      solveQP({
        Q: [
          [1, 0],
          [1, 1],
        ],
        c,
      }),
    "Q[1][0]",
    /symmetric/,
  );
  expectRefusal(() => solveQP({ c }), "Q", /object/);
  expectRefusal(() => solveLP({ Q: [[1]], c }), "Q", /solveQP/);
  expectRefusal(() => solveLP({ c, A: [[1]], rowUpper: 1 }), "A[0]", /length 2/);
  expectRefusal(() => solveLP({ c, A: [[1, NaN]], rowUpper: 1 }), "A[0][1]", /finite/);
  expectRefusal(() => solveLP({ c, A: [[1, 1]] }), "A", /rowLower/);
  expectRefusal(() => solveLP({ c, A: [[1, 1]], b: [1] }), "b", /rowUpper/);
  expectRefusal(() => solveLP({ c, A: { rows: [1], cols: [0], values: [1] }, rowUpper: [1] }), "A.rows[0]", /index/);
  expectRefusal(() => solveLP({ c, A: [[1, 1]], rowLower: 2, rowUpper: 1 }), "rowLower", /Swap/);
  expectRefusal(() => solveLP({ c }, { steplength: "equal" }), "options.steplength", /interior-point/);
});
