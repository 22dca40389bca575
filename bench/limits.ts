// How soon a run returns after its time limit, in the cases whose single steps take longest.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { leastSquares, minimize, minimizeAsync, multistart, type Problem, type Result, solveLP } from "thalweg";
import { Random } from "../src/run/random.js";
import { figure, printTable, verdict } from "./harness.js";

const LIMIT = { maxTimeMs: 200 };
const TARGET_MS = 400;
const SCRIPT_TARGET_MS = 3000;
const WRITTEN_OUT = fileURLToPath(new URL("written-out.js", import.meta.url));

function randomLp(m: number, n: number): () => Result {
  const random = new Random(1);
  const cols = Int32Array.from({ length: 5 * n }, (_, k) => Math.floor(k / 5));
  const rows = cols.map(() => Math.floor(m * random.uniform()));
  const values = Float64Array.from(cols, () => random.between(0.1, 1));
  const c = Float64Array.from({ length: n }, () => -random.uniform());
  return () => solveLP({ c, A: { rows, cols, values }, rowUpper: new Float64Array(m).fill(1), lower: 0 }, LIMIT);
}

function denseFit(m: number, n: number): () => Result {
  const random = new Random(2);
  const matrix = Array.from({ length: m }, () => Float64Array.from({ length: n }, () => random.normal()));
  const residuals = (x: Float64Array, r: Float64Array): void => {
    for (let i = 0; i < m; i++) r[i] = matrix[i].reduce((sum, entry, j) => sum + entry * x[j], -1);
  };
  const evaluate = (_: Float64Array, rows: Float64Array[]): void => {
    for (let i = 0; i < m; i++) rows[i].set(matrix[i]);
  };
  return () =>
    leastSquares({ x0: new Float64Array(n), size: m, residuals, jacobian: { kind: "dense", evaluate } }, LIMIT);
}

/** Σ(xᵢ − 1)² + (Σxᵢ)²/2 */
function denseQuadratic(n: number): Problem {
  const total = (x: Float64Array): number => x.reduce((sum, entry) => sum + entry, 0);
  return {
    x0: new Float64Array(n),
    objective: (x) => x.reduce((sum, entry) => sum + (entry - 1) ** 2, total(x) ** 2 / 2),
    gradient(x, g) {
      const sum = total(x);
      for (let i = 0; i < n; i++) g[i] = 2 * (x[i] - 1) + sum;
    },
    hessian: {
      kind: "dense",
      evaluate(_, rows) {
        for (let i = 0; i < n; i++) rows[i].fill(1, 0, i)[i] = 3;
      },
    },
  };
}

async function millisecondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function limits(): Promise<void> {
  const waves: Problem = { x0: [0, 0], lower: -1e3, upper: 1e3, objective: ([x, y]) => Math.sin(x) + Math.sin(y) };
  const cases: [string, () => Result | Promise<Result>, string?][] = [
    ["solveLP, 5000 × 10,000", randomLp(5000, 10_000)],
    ["A dense fit of 600 parameters", denseFit(1200, 600)],
    ["multistart with a million starts", () => multistart(waves, { starts: 1e6, ...LIMIT })],
    ["A dense Newton step, n = 4000", () => minimize(denseQuadratic(4000), { method: "newton", ...LIMIT })],
    [
      "The same, aborted by a timer",
      () => minimizeAsync(denseQuadratic(4000), { method: "newton", signal: AbortSignal.timeout(LIMIT.maxTimeMs) }),
      "stopped",
    ],
  ];
  const rows: string[][] = [];
  const addRow = (name: string, ms: number, target: number): number =>
    rows.push([name, figure(ms), `${target} ${verdict(ms <= target)}`]);
  for (const [name, solve, expected = "max-time"] of cases) {
    const checked = async (): Promise<void> => {
      const { status } = await solve();
      if (status !== expected) throw new Error(`${name} ended as ${status}`);
    };
    addRow(name, await millisecondsOf(checked), TARGET_MS);
  }
  for (const forms of ["alike", "mixed"]) {
    const ms = await millisecondsOf(() => execFileSync(process.execPath, [WRITTEN_OUT, forms]));
    addRow(`A process that solves 5000 written-out constraints, ${forms}`, ms, SCRIPT_TARGET_MS);
  }
  printTable(`Returning after a limit of ${LIMIT.maxTimeMs} ms`, ["", "ms", "target"], rows);
}
