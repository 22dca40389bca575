// No input reaches a trap in Wasm, or keeps a kernel from returning.
import { expect, test } from "vitest";
import { leastSquares, methods, minimize, solveLP, solveQP, solveSimplexQP } from "../../src/index.js";
import { factorDense, solveBanded, solveSparse } from "../../src/linalg/index.js";
import { Random } from "../../src/run/random.js";
import { BACKENDS, dot, expectMinimum, randomVector, range, rosenbrock } from "../helpers.js";
import { seeds } from "./effort.js";
import { EXTREMES, mutated, pick, unlessRefused } from "./hostile.js";

test.each(methods)("$name survives callbacks that answer nonsense", (info) => {
  for (const seed of seeds(20)) {
    const random = new Random(seed);
    const n = info.name === "shubert" ? 1 : pick(random, [1, 2, 3, 5]);
    const [share, size] = [pick(random, [0.02, 0.3]), pick(random, [1, 1, 1e-150, 1e150])];
    const wild = (value) => (random.uniform() < share ? pick(random, [...EXTREMES, -value]) : size * value);
    const counted = (callback) => (x) => {
      if (!x.every(Number.isFinite)) throw new Error(`A callback got ${x}`);
      return callback(x);
    };
    const slopes = seed % 3 ? counted((x) => x.map((entry) => wild(2 * entry))) : undefined;
    const hasBox = info.family === "global" || info.name === "comirror" || (info.bounds && seed % 4 === 0);
    const constraint = {
      value: counted((x) => wild(x[0] - 9)),
      gradient: slopes,
      upper: 0,
      lower: info.inequalities ? null : 0,
    };
    const problem = { x0: randomVector(random, n, 3), ...(hasBox && { lower: 0.5, upper: 4 }) };
    const options = { method: info.name, maxEvaluations: 300, maxIterations: 300, backend: pick(random, BACKENDS) };
    const result = unlessRefused(`seed ${seed}`, () =>
      info.family === "least-squares"
        ? leastSquares({ ...problem, size: n, residuals: counted((x) => x.map(wild)) }, options)
        : minimize(
            {
              ...problem,
              objective: counted((x) => wild(dot(x, x))),
              gradient: slopes,
              constraints: info.constraints ? [constraint] : [],
            },
            options,
          ),
    );
    if (result?.converged) expect([result.f, ...result.x].every(Number.isFinite), `seed ${seed}`).toBe(true);
  }
});

const A = [
  [1, 2, 0],
  [0, 1, -1],
];
const PROGRAM = { c: [1, -1, 2], A, rowLower: [0, null], rowUpper: [4, 1], lower: 0, upper: [3, 3, null] };
const SPARSE = { size: 3, rows: [0, 1, 1, 2], cols: [0, 0, 1, 2], values: [2, 1, 2, 1] };
const Q = [[2], [1, 2], [0, 0, 1]];

test.each([
  ["solveLP", PROGRAM, (given, backend, k) => solveLP(given, { backend, method: ["simplex", "interior-point"][k] })],
  [
    "solveQP",
    { ...PROGRAM, Q },
    (given, backend, k) => solveQP(given, { backend, method: ["active-set", "interior-point"][k] }),
  ],
  [
    "solveQP of lists",
    { ...PROGRAM, Q: SPARSE, A: { rows: [0, 1], cols: [1, 2], values: [1, 1] } },
    (given, backend) => solveQP(given, { backend }),
  ],
  [
    "solveSimplexQP",
    { columns: [...A, [-1, -1, 1]], offsets: [0, -1, 0], radius: 0.5, groups: [0, 0, 1], totals: [1, 2] },
    (given, backend, k) => solveSimplexQP(given, { backend, method: ["active-set", "interior-point"][k] }),
  ],
  ["solveSparse", SPARSE, (given, backend) => solveSparse(given, [1, 2, 3], undefined, { backend })],
  [
    "solveBanded",
    [range(9).fill(4), range(8).fill(1), range(7).fill(1)],
    (given, backend) => solveBanded(given, range(9), undefined, { backend }),
  ],
  ["factorDense", Q, (given, backend) => factorDense(given, { backend }).positiveDefinite],
])("%s survives mutated input", (_, valid, solve) => {
  const answers = seeds(400).map((seed) => {
    const random = new Random(seed);
    const given = mutated(random, seed % 2 ? valid : mutated(random, valid));
    return unlessRefused(`seed ${seed}`, () => solve(given, pick(random, BACKENDS), pick(random, [0, 1])));
  });
  expect(answers.filter((answer) => answer !== undefined).length).toBeGreaterThan(10);
  for (const answer of answers) if (answer?.converged) expect(answer.x.every(Number.isFinite)).toBe(true);
  expectMinimum(minimize(rosenbrock), [1, 1]);
});
