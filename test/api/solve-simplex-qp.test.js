import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { randomQp } from "../../bench/random-qp.js";
import { solveSimplexQP } from "../../src/index.js";
import { factorDense } from "../../src/linalg/index.js";
import { Random } from "../../src/run/random.js";
import { BACKENDS, dot, expectClose, expectRefusal, forAll, randomVector, range } from "../helpers.js";
import { randomDefinite } from "../kernel/matrices.js";

const INTERIOR = { method: "interior-point" };
const SOLVERS = [
  { method: "active-set" },
  INTERIOR,
  { ...INTERIOR, mehrotra: false },
  ...["equal", "meszaros", "curtis-nocedal-tied"].map((steplength) => ({ ...INTERIOR, steplength })),
];

describe.each([
  [20, 40],
  [100, 200],
])("the random QPs of Curtis and Zebiane at (%i, %i)", (n, m) => {
  test.each([0, n / 2, n])("with %i bounds active", (active) => {
    for (const seed of [1, 2, 3]) {
      const { problem, direction } = randomQp(new Random(seed), n, m, active);
      const highest = (d) => Math.max(...problem.columns.map((column, j) => problem.offsets[j] + dot(column, d)));
      for (const solver of SOLVERS) {
        const result = solveSimplexQP(problem, { ...solver, tolerance: 1e-8 });
        expect(result.status).toBe("converged");
        expectClose(result.direction, direction, solver.method === "active-set" ? 1e-7 : 1e-4);
        expectClose(highest(result.direction), 5, 1e-4);
        if (solver === INTERIOR) expect(result.iterations).toBeLessThanOrEqual(25);
      }
    }
  });
});

test("every steplength rule takes its own path", () => {
  const { problem } = randomQp(new Random(1), 20, 40, 10);
  const paths = SOLVERS.slice(1).map((solver) =>
    String(solveSimplexQP(problem, { ...solver, maxIterations: 8 }).weights),
  );
  expect(new Set(paths).size).toBe(paths.length);
});

/** Optimality, from the answer alone: only highest cuts have weight, and H·d + G·ω lies in the box's normal cone. */
function expectOptimal({ columns, offsets, radius, metric, groups, totals }, { direction, weights }, tolerance) {
  const heights = columns.map((column, j) => offsets[j] + dot(column, direction));
  totals.forEach((total, group) => {
    const members = range(columns.length).filter((j) => groups[j] === group);
    const highest = Math.max(...members.map((j) => heights[j]));
    expectClose(
      members.reduce((sum, j) => sum + weights[j], 0),
      total,
      1e-9,
    );
    expectClose(
      members.reduce((sum, j) => sum + weights[j] * (highest - heights[j]), 0),
      0,
      tolerance,
    );
  });
  expect(Math.min(...weights)).toBeGreaterThanOrEqual(0);
  factorDense(metric)
    .solve(direction)
    .forEach((curved, i) => {
      const slope = curved + columns.reduce((sum, column, j) => sum + weights[j] * column[i], 0);
      expectClose(Math.min(Math.max(direction[i] - slope, -radius), radius), direction[i], tolerance);
    });
}

describe.each(BACKENDS)("on $name", (backend) => {
  test.each(SOLVERS)("%j handles metrics, groups, radii, and duplicate, zero and dependent columns", (solver) => {
    const shape = [
      fc.integer({ min: 1, max: 7 }),
      fc.integer({ min: 1, max: 18 }),
      fc.constantFrom(Infinity, 0.5, 0.01),
      fc.boolean(),
    ];
    forAll(
      shape,
      (random, n, m, radius, hasOffsets) => {
        const columns = [];
        const earlier = () => columns[Math.floor(random.between(0, columns.length))];
        for (let j = 0; j < m; j++) {
          const kind = j === 0 ? 1 : random.uniform();
          if (kind < 0.1) columns.push(range(n).map(() => 0));
          else if (kind < 0.3) columns.push(earlier());
          else if (kind < 0.5) columns.push(earlier().map((value, i) => (value + columns[0][i]) / 2));
          else columns.push(randomVector(random, n, 2));
        }
        const totals = range(Math.min(m, 1 + (m % 4))).map(() => random.between(0.1, 2));
        const groups = range(m).map((j) => j % totals.length);
        const problem = {
          columns,
          offsets: randomVector(random, m, hasOffsets ? 1 : 0),
          radius,
          metric: randomDefinite(random, n, n),
          groups,
          totals,
        };
        expectOptimal(
          problem,
          solveSimplexQP(problem, { ...solver, backend }),
          solver.method === "active-set" ? 1e-10 : 1e-6,
        );
      },
      150,
    );
  });
});

test.each(SOLVERS.slice(0, 2))("%j does not depend on the data's scale, or on a constant in the offsets", (solver) => {
  for (const scale of [1e-30, 1, 1e30]) {
    const columns = [
      [scale, scale],
      [-scale, scale],
      [3 * scale, 2 * scale],
    ];
    const { direction } = solveSimplexQP({ columns, offsets: [1e9, 1e9, 1e9] }, solver);
    expectClose(
      direction.map((d) => d / scale),
      [0, -1],
      1e-8,
    );
  }
});

test("an early stop still returns weights that sum to one", () => {
  const { problem } = randomQp(new Random(1), 20, 40, 0);
  const result = solveSimplexQP(problem, { maxIterations: 3 });
  expect(result).toMatchObject({ status: "max-iterations", iterations: 3 });
  expectClose(
    result.weights.reduce((a, b) => a + b),
    1,
    1e-12,
  );
});

test.each([
  [{ columns: [] }, {}, "columns", /non-empty/],
  [{ columns: [[1, 2], [1]] }, {}, "columns[1]", /length 2/],
  [{ columns: [[1, NaN]] }, {}, "columns[0][1]", /finite/],
  [{ columns: [[1e200]] }, {}, "columns[0]", /overflow/],
  [{ columns: [[1]], offsets: [1, 2] }, {}, "offsets", /length 1/],
  [{ columns: [[1]], radius: 0 }, {}, "radius", /positive/],
  [{ columns: [[1]], offset: [1] }, {}, "offset", /"offsets"/],
  [{ columns: [[1]], metric: [[-1]] }, {}, "metric", /positive definite/],
  [{ columns: [[1], [2]], groups: [1, 1] }, {}, "groups", /group 0/],
  [{ columns: [[1]] }, { steplength: "equal" }, "options.steplength", /interior-point/],
  [{ columns: new Array(1e5).fill([1]) }, {}, "columns", /GiB/],
])("misuse %# is refused", (problem, options, field, message) => {
  expectRefusal(() => solveSimplexQP(problem, options), field, message);
});
