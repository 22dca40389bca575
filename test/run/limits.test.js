// Limits end long kernels, and never lose a better answer. Signals that count their checks stand in for the clock.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { leastSquaresAsync, minimize, minimizeAsync, solveLP, solveQP } from "../../src/index.js";
import { factorDense, factorSparse, solveSparse } from "../../src/linalg/index.js";
import { Random } from "../../src/run/random.js";
import { dot, expectClose, expectRefusal, range, SAFE_EXIT } from "../helpers.js";

function signalAfter(checks) {
  const { signal } = new AbortController();
  return Object.defineProperty(signal, "aborted", { get: () => checks-- <= 0 });
}

/** Aborts in the first turn of the event loop after a callback has run. */
function abortingAfter(callback) {
  const controller = new AbortController();
  const evaluate = (...args) => {
    callback(...args);
    // Longer than the driver's slice, so only a pause inside the kernel lets it fire before the step is taken.
    setTimeout(() => controller.abort(), 15);
  };
  return { matrix: { kind: "dense", evaluate }, signal: controller.signal };
}

test("a dense Newton step lets the event loop turn", async () => {
  const { matrix, signal } = abortingAfter((_, rows) => rows.forEach((row, i) => void row.fill(2, i, i + 1)));
  const problem = {
    x0: new Float64Array(2500).fill(1),
    objective: (x) => dot(x, x),
    gradient: (x) => x.map((t) => 2 * t),
  };
  const result = await minimizeAsync({ ...problem, hessian: matrix }, { method: "newton", signal });
  expect(result).toMatchObject({ status: "stopped", iterations: 0, evaluations: { objective: 1 }, f: 2500 });
});

test("so does a dense fit", async () => {
  const [n, random] = [700, new Random(1)];
  const { matrix, signal } = abortingAfter((_, rows) =>
    rows.forEach((row) => void row.set(row.map(() => random.normal()))),
  );
  const problem = { x0: new Float64Array(n).fill(1), size: n, residuals: (x) => x, jacobian: matrix };
  expect(await leastSquaresAsync(problem, { signal })).toMatchObject({ status: "stopped", iterations: 0, rss: n });
});

/** Diagonally dominant, with so much fill that every phase of its factorization takes several slices. */
function tangled(size) {
  const random = new Random(2);
  const rows = [...range(size), ...range(5 * size).map((k) => 1 + (k % (size - 1)))];
  const cols = rows.map((row, k) => (k < size ? row : Math.floor(row * random.uniform())));
  return { size, rows, cols, values: rows.map((_, k) => (k < size ? 100 : -1)) };
}

test("a sparse factorization of many slices is right", () => {
  const matrix = tangled(3000);
  const x = range(matrix.size).map(Math.sin);
  const rhs = x.map(() => 0);
  matrix.rows.forEach((i, k) => {
    const j = matrix.cols[k];
    rhs[i] += matrix.values[k] * x[j];
    if (i !== j) rhs[j] += matrix.values[k] * x[i];
  });
  expectClose(solveSparse(matrix, rhs), x, 1e-12);
});

test("a limit ends a sparse analysis, and the result still has a value", () => {
  const { size, rows, cols, values } = tangled(6000);
  const hessian = { kind: "sparse", rows, cols, evaluate: () => values };
  const problem = { x0: new Float64Array(size).fill(1), objective: (x) => dot(x, x), gradient: (x) => x, hessian };
  expect(minimize(problem, { signal: signalAfter(0) })).toMatchObject({ status: "stopped", f: size });
  const lp = { c: problem.x0, A: { rows, cols, values }, rowLower: problem.x0, lower: 0 };
  expect(solveLP(lp, { signal: signalAfter(2), method: "interior-point" })).toMatchObject({
    status: "stopped",
    iterations: 0,
  });
});

test("a later limit never gives a QP a worse feasible answer", () => {
  // The convex sequence nearest to a concave one, as in the LISWET problems of Li and Swetits (1993).
  const n = 300;
  const rows = range(3 * (n - 2)).map((k) => Math.floor(k / 3));
  const A = { rows, cols: rows.map((row, k) => row + (k % 3)), values: rows.map((_, k) => [1, -2, 1][k % 3]) };
  const Q = { rows: range(n), cols: range(n), values: range(n).map(() => 1) };
  const problem = {
    Q,
    c: range(n).map((i) => -Math.sqrt(i / n) - 0.1 * Math.sin(i)),
    A,
    rowLower: range(n - 2).map(() => 0),
  };
  const results = range(40).map((checks) =>
    solveQP(problem, { signal: signalAfter(checks), method: "interior-point" }),
  );
  const values = results.filter(({ violation }) => violation <= 1e-6).map(({ f }) => f);
  expect(values.length).toBeGreaterThan(5);
  for (let k = 1; k < values.length; k++) expect(values[k]).toBeLessThanOrEqual(values[k - 1] + 1e-4);
});

test("feasible-bundle is feasible at any limit", () => {
  const problem = {
    x0: [0, 0],
    objective: ([x, y]) => -x - 2 * y,
    gradient: () => [-1, -2],
    constraints: [{ value: (x) => dot(x, x), gradient: (x) => x.map((t) => 2 * t), upper: 1 }],
  };
  for (const maxEvaluations of range(80))
    expect(minimize(problem, { method: "feasible-bundle", maxEvaluations: maxEvaluations + 1 }).violation).toBe(0);
});

test("a noisy run that a limit ends reports an estimate, not its luckiest sample", () => {
  const luck = range(40).map((seed) => {
    const random = new Random(seed);
    const problem = { x0: [1, 1], smoothness: "noisy", objective: (x) => dot(x, x) + 0.1 * random.normal() };
    const { x, f } = minimize(problem, { maxEvaluations: 200 });
    return (dot(x, x) - f) / 0.1;
  });
  // The least of 200 samples lies about 2.7σ low.
  expect(luck.reduce((a, b) => a + b) / luck.length).toBeLessThan(0.4);
});

test("too many touches are refused before they are stored", () => {
  const all = new Int32Array(20_000).map((_, i) => i);
  const terms = { size: 20_000, values: () => undefined, variables: () => all };
  expectRefusal(() => minimize({ x0: new Float64Array(all.length), terms }), "terms.variables", /more than/);
});

test("factorizations that share a memory keep their own numbers", () => {
  const factors = range(20_000).map((k) =>
    k % 10 ? factorDense([[k + 1]]) : factorSparse({ size: 1, rows: [0], cols: [0], values: [k + 1] }),
  );
  expectClose(
    factors.map((factor, k) => factor.solve([k + 1])[0]),
    factors.map(() => 1),
    1e-15,
  );
});

test.runIf(process.platform === "linux")("short of address space, the error names a backend that works", () => {
  const script = `
    import { minimize } from "thalweg";
    import { jsBackend } from "thalweg/js";
    import { compile } from "thalweg/model";
    const problem = compile({ x0: [0, 0], objective: "abs(x[0] - 1) + abs(x[1] + 2) + x[0]^2 / 4" });
    try { minimize(problem); } catch (error) { console.log(error.name, error.message); }
    console.log(minimize(problem, { backend: jsBackend }).f.toFixed(6), problem.objective([0, 0]));`;
  const command = [
    "-c",
    'ulimit -v 3000000; exec "$@"',
    "sh",
    process.execPath,
    SAFE_EXIT,
    "--input-type=module",
    "-e",
    script,
  ];
  expect(execFileSync("sh", command, { encoding: "utf8" })).toMatch(/^ThalwegError .*jsBackend.*\n0.250000 3\n$/);
});
