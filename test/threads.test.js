import { execFileSync } from "node:child_process";
import { afterAll, describe, expect, test } from "vitest";
import { minimize, solveLP } from "../src/index.js";
import { jsBackend } from "../src/js.js";
import { factorDense, solveBanded, solveSparse } from "../src/linalg/index.js";
import { compile } from "../src/model/index.js";
import { openThreadedBackend } from "../src/threads/index.js";
import { spawner } from "../src/threads/spawn.js";
import { Team } from "../src/threads/team.js";
import { thalweg } from "./cli/thalweg.js";
import { expectClose, expectRefusal, range, SAFE_EXIT } from "./helpers.js";

const N = 70_001;
const waves = (length) => new Float64Array(length).map((_, i) => Math.sin(i));
const backends = await Promise.all([2, 3].map((threads) => openThreadedBackend({ threads })));
afterAll(() => Promise.all(backends.map((backend) => backend.close())));

/** Returns the default backend's answer, once every threaded one has given its very bits. */
function onAll(work) {
  const expected = work(undefined);
  for (const backend of backends)
    expect(Buffer.from(work(backend).buffer).equals(Buffer.from(expected.buffer))).toBe(true);
  return expected;
}

describe("threads give the bits of one", () => {
  test.each([
    ["a chain", "sum(0, n - 2, i => (x[i+2] - x[i+1] * x[i])^2 / 9) + sum(0, n, i => cosh(x[i] - 1))", "newton"],
    ["a sum within a sum", "(sum(0, n, i => x[i]) / n - 1)^2 + sum(0, n, i => (2 + sin(i)) * (x[i] - 1)^2)", "lbfgs"],
    [
      "a loop that runs backward",
      "sum(1, n, i => (x[n - i] - x[n - i - 1])^2) + sum(0, n, i => (x[i] - 1)^2)",
      "newton-cg",
    ],
    ["an arrowhead", "sum(0, n, i => (x[i] - x[0])^2 + (x[i] - 1)^2)", "lbfgs"],
    [
      "a grid",
      "sum(0, 263, r => sum(0, 264, c => (x[264*r + c + 264] - x[264*r + c])^2)) + sum(0, n, i => (x[i] - 1)^2)",
      "cg",
    ],
  ])("for %s", (_, objective, method) => {
    const problem = compile({
      x0: waves(N).map((wave) => 1 + wave / 4),
      objective,
      lower: method === "cg" ? -3 : undefined,
    });
    const x = onAll((backend) => minimize(problem, { method, backend, gradientTolerance: 1e-7 }).x);
    expect(x.every((value) => Math.abs(value - 1) < 1e-6)).toBe(true);
  });

  // With a margin of 1e-9 a sweep forgets its start too slowly for any guess to hold.
  test.each([1, 2].flatMap((b) => [1, 1e-9].map((margin) => [b, margin])))(
    "for a band of width %d and margin %d",
    (b, margin) => {
      const diagonals = range(b + 1).map((d) => new Float64Array(N - d).fill(d === 0 ? 2 * b + margin : -1));
      const x = waves(N);
      const rhs = x.map((value, i) =>
        range(b).reduce((sum, d) => sum - (x[i - d - 1] ?? 0) - (x[i + d + 1] ?? 0), (2 * b + margin) * value),
      );
      const found = onAll((backend) => solveBanded(diagonals, rhs, undefined, { backend }));
      expect(found.every((value, i) => Math.abs(value - x[i]) < 1e-6)).toBe(true);
      diagonals[0][N >> 2] = -1;
      for (const backend of backends)
        expect(() => solveBanded(diagonals, rhs, undefined, { backend })).toThrow(/definite/);
    },
  );

  test("for a dense factorization", () => {
    const rows = range(401).map((i) => range(401).map((j) => (i === j ? 401 : Math.cos(i + j))));
    const sums = rows.map((row) => row.reduce((sum, value) => sum + value));
    expectClose(
      onAll((backend) => factorDense(rows, { backend }).solve(sums)),
      sums.map(() => 1),
      1e-12,
    );
  });

  test("for an indefinite sparse one", () => {
    const size = 13 ** 3;
    const entries = range(size).flatMap((i) => [
      [i, i, i % 3 ? 7 : -7],
      ...[1, 13, 169].filter((d) => d <= i).map((d) => [i, i - d, 1]),
    ]);
    const [rows, cols, values] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
    const sums = new Float64Array(size);
    for (const [i, j, value] of entries) for (const row of new Set([i, j])) sums[row] += value;
    expectClose(
      onAll((backend) => solveSparse({ size, rows, cols, values }, sums, undefined, { backend })),
      sums.map(() => 1),
      1e-12,
    );
  });

  test("for a program", () => {
    expectClose(
      onAll((backend) => solveLP({ c: [-3, -5], A: [[1, 2]], rowUpper: 8, lower: 0, upper: 4 }, { backend }).x),
      [4, 2],
      0,
    );
  });
});

test("a model cut into chunks has the derivatives of the uncut one", () => {
  const objective = "sum(0, n - 1, i => sin(x[i] * x[i+1])) * sum(0, n, i => x[i]^2) / n";
  const problem = compile({ x0: waves(N), objective });
  const [cut, uncut] = [undefined, jsBackend].map((backend) =>
    minimize(problem, { method: "lbfgs", maxIterations: 2, backend }),
  );
  expect(cut.f).toBeLessThan(problem.objective(problem.x0));
  expect(cut.x.every((value, i) => Math.abs(value - uncut.x[i]) < 1e-9)).toBe(true);
});

describe("a helper", () => {
  // (module (memory (import "env" "memory") 1 1 shared) (func (export "run") (param i32) BODY))
  const moduleWith = (...body) =>
    new WebAssembly.Module(
      Uint8Array.from([
        ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0, 1, 5, 1, 0x60, 1, 0x7f, 0],
        ...[2, 16, 1, 3, ...Buffer.from("env"), 6, ...Buffer.from("memory"), 2, 3, 1, 1, 3, 2, 1, 0],
        ...[7, 7, 1, 3, ...Buffer.from("run"), 0, 0, 10, body.length + 4, 1, body.length + 2, 0, ...body, 0x0b],
      ]),
    );

  /** The calling thread's own chunk waits until `isOver`, which leaves the other one to the helper. */
  async function shareWith(module, isOver) {
    const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
    const words = new Int32Array(memory.buffer);
    const team = new Team(2);
    await team.start(await spawner());
    const run = team.enlist(
      () => ({ module, memory }),
      () => {
        for (let tries = 0; tries < 2000 && !isOver(words); tries++) Atomics.wait(words, 1, 0, 5);
      },
    );
    return { team, words, run: () => run(4, -4, 2) };
  }
  const MARK = [0x20, 0, 0x41, 1, 0x36, 2, 0];

  test("really takes chunks", async () => {
    const { team, words, run } = await shareWith(moduleWith(...MARK), (words) => Atomics.load(words, 0) === 1);
    run();
    expect(words[0]).toBe(1);
    await team.close();
  });

  test("that dies in a chunk is an error, and not a hang", async () => {
    const { run } = await shareWith(moduleWith(...MARK, 0x00), (words) => Atomics.load(words, 0) === 1);
    expectRefusal(run, "options.backend", /lost a thread/);
  });
});

test("an open backend does not keep Node alive", () => {
  const script =
    'import("thalweg/threads").then((entry) => entry.openThreadedBackend()).then(({ threads }) => console.log(threads > 0))';
  expect(execFileSync(process.execPath, [SAFE_EXIT, "-e", script], { encoding: "utf8" })).toBe("true\n");
});

test("a closed backend, and a bad count, are refused", async () => {
  const backend = await openThreadedBackend({ threads: 2 });
  await backend.close();
  expectRefusal(() => minimize({ x0: [1], objective: ([x]) => x * x }, { backend }), "options.backend", /closed/);
  await expect(openThreadedBackend({ threads: 0 })).rejects.toThrow(/options.threads must be a whole number from 1/);
});

test("the command line takes --threads, but not for the JavaScript backend", () => {
  expect(JSON.parse(thalweg("solve", "test/formats/bakery.mps", "--threads", "2", "--json").stdout).f).toBe(290);
  expect(thalweg("experiment", "--threads", "2", "--backend", "js").stderr).toMatch(/--threads needs the Wasm backend/);
});
