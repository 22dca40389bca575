// Two threads against one, on the same work in the same process.

import { type Backend, minimize } from "thalweg";
import { extendedRosenbrock } from "thalweg/catalog";
import { factorDense, factorSparse } from "thalweg/linalg";
import { openThreadedBackend } from "thalweg/threads";
import { bestMs, expectWithin, figure, largestDifference, printTable, ROUNDS, verdict } from "./harness.js";
import { laplacian, withSums } from "./large.js";

/** Prepares the work on a backend. It returns an answer whose entries are all 1. */
type Work = (backend?: Backend) => { run(): unknown; answer(): Float64Array };

function solving(n: number, method: "newton" | "lbfgs"): Work {
  const problem = extendedRosenbrock(n);
  return (backend) => {
    const answer = (): Float64Array => minimize(problem, { method, gradientTolerance: 1e-6, backend }).x;
    return { run: answer, answer };
  };
}

function dense(n: number): Work {
  const entry = (i: number, j: number): number => (i === j ? n : Math.cos(i + j));
  const rows = Array.from({ length: n }, (_, i) => new Float64Array(n).map((_, j) => entry(i, j)));
  const sums = rows.map((row) => row.reduce((sum, value) => sum + value));
  return (backend) => {
    const factor = factorDense(rows, { backend });
    return { run: () => factor.refactor(rows), answer: () => factor.solve(sums) };
  };
}

function sparse(side: number): Work {
  const { sums, ...matrix } = withSums(laplacian(side, 3));
  return (backend) => {
    const factor = factorSparse(matrix, { backend });
    return { run: () => factor.refactor(matrix.values), answer: () => factor.solve(sums) };
  };
}

export async function shared(): Promise<void> {
  const backend = await openThreadedBackend({ threads: 2 });
  const cases: [name: string, work: Work, target: number][] = [
    ["Compiled Newton, n = 1e6", solving(1e6, "newton"), 1.5],
    ["Compiled lbfgs, n = 1e6", solving(1e6, "lbfgs"), 1.5],
    ["Compiled Newton, n = 1e5", solving(1e5, "newton"), 1],
    ["Dense Cholesky, n = 2000", dense(2000), 1.5],
    ["Sparse factorization, 30³ grid", sparse(30), 1.5],
    ["Compiled Newton, n = 100", solving(100, "newton"), 0.95],
  ];
  const rows = cases.map(([name, work, target]) => {
    const sides = [work(), work(backend)];
    const [one, two] = sides.map(({ answer }) => answer());
    expectWithin(
      `${name}, beside one thread,`,
      largestDifference(two, (i) => one[i]),
      0,
    );
    expectWithin(
      name,
      largestDifference(one, () => 1),
      1e-5,
    );
    const repeats = Math.ceil(50 / bestMs(sides[0].run, 2));
    let best = [Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++)
      best = sides.map(({ run }, k) => Math.min(best[k], bestMs(run, repeats)));
    const ratio = best[0] / best[1];
    return [name, ...best.map(figure), `${ratio.toFixed(2)}×`, `${target}× ${verdict(ratio >= target)}`];
  });
  await backend.close();
  printTable("The threaded backend, with the same bits", ["", "one, ms", "two, ms", "speed", "target"], rows);
}
