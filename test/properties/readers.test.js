import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readJsonFile } from "../../src/cli/json-file.js";
import { askTell, minimize } from "../../src/index.js";
import { jsBackend } from "../../src/js.js";
import { compile } from "../../src/model/index.js";
import { Random } from "../../src/run/random.js";
import { answerAll, rosenbrock } from "../helpers.js";
import { seeds } from "./effort.js";
import { garbled, mutated, pick, unlessRefused } from "./hostile.js";

const MODEL = {
  x0: [1, 2, 3],
  lower: [0, null, -1],
  upper: 5,
  data: {
    w: [1, 2, 3],
    A: [
      [1, 2],
      [3, 4],
    ],
    c: 2,
  },
  objective: "sum(0, n, i => w[i] * (x[i] - c)^2) + A[1][0] * exp(x[0])",
  constraints: [
    { over: [0, "n - 1"], expr: "i => x[i] + x[i+1]", lower: 1 },
    { expr: "x[0] * x[2]", upper: 4 },
  ],
};
const JSON_PIECES = [...'{}[],:"\\-.e0', "null", "1e999", "\u0000", "\ud800", "/*", '"__proto__":'];

test("a garbled formula is refused, or means what it means in JavaScript", () => {
  const pieces = [..."+-*/%()[],.?:<>!019e ", "==", "&&", "||", "x[1]", "n", "sin", "abs(", "i", "=>"];
  const formulas = [
    "2 * x[0] - x[1] / (3 + x[2]) % 2 + -x[1] * 1.5e1",
    "(x[0] < 2 && x[1] >= 1 ? sin(x[2]) : abs(x[0] - 4)) - .5",
    "sum(0, n - 1, i => x[i + 1] * (i - x[i])) / sum(1, 3, j => j * x[j])",
  ];
  const sum = (from, to, term) =>
    Array.from({ length: to - from }, (_, k) => +term(from + k)).reduce((a, b) => a + b, 0);
  const x = [0.7, 1.9, -2.3];
  // A comparison counts as 0 or 1, also in an index.
  const indexed = { ...x, false: x[0], true: x[1] };
  let compared = 0;
  for (const seed of seeds(3000)) {
    const random = new Random(seed);
    const objective = garbled(random, garbled(random, pick(random, formulas), pieces), pieces);
    const value = unlessRefused(objective, () => compile({ x0: x, objective }).objective(x));
    // JavaScript has other rules for --, ++, **, //, /*, a leading 0, the word in, and the values of && and ||.
    if (value === undefined || /--|\+\+|\*\*|\/[/*]|\b0\d|\bin\b|\|\||&&(?! x\[1\] >= 1 \?)/.test(objective)) continue;
    const expected = +new Function("x", "n", "sin", "abs", "sum", `return ${objective}`)(
      indexed,
      3,
      Math.sin,
      Math.abs,
      sum,
    );
    expect(value, objective).toEqual(
      Number.isFinite(expected) ? expect.closeTo(expected, 9 - Math.log10(1 + Math.abs(expected))) : expected,
    );
    compared++;
  }
  expect(compared).toBeGreaterThan(100);
});

test("a mutated model is refused, or solved to a value that both backends confirm", () => {
  let solved = 0;
  for (const seed of seeds(600)) {
    const random = new Random(seed);
    const model = mutated(random, seed % 2 ? MODEL : mutated(random, MODEL));
    const options = { maxEvaluations: 200, maxIterations: 50, backend: seed % 3 ? undefined : jsBackend };
    const result = unlessRefused(`seed ${seed}`, () => minimize(compile(model), options));
    if (!result?.converged) continue;
    expect(compile(model).objective(result.x) / result.f || 1, `seed ${seed}`).toBeCloseTo(1, 12);
    solved++;
  }
  expect(solved).toBeGreaterThan(20);
});

test("a garbled model file is refused, or read as JSON.parse reads it without trailing commas", () => {
  const folder = mkdtempSync(join(tmpdir(), "thalweg-"));
  const file = join(folder, "model.json");
  for (const seed of seeds(600)) {
    const bytes = Buffer.from(garbled(new Random(seed), JSON.stringify(MODEL), JSON_PIECES));
    writeFileSync(file, bytes);
    const read = unlessRefused(`seed ${seed}`, () => readJsonFile(file));
    if (read !== undefined && !bytes.includes("/*") && !bytes.includes("//"))
      expect(JSON.stringify(read)).toBe(
        JSON.stringify(JSON.parse(String(bytes).replace(/("(?:[^"\\]|\\.)*")|,(?=\s*[\]}])/g, "$1"))),
      );
  }
  rmSync(folder, { recursive: true });
});

test("a damaged saved run is refused, or goes on and loses no answer", () => {
  const run = askTell(
    { x0: [-1.2, 1], gradient: "ask", lower: [-2, null], upper: 3 },
    { method: "lbfgs", memory: 4, maxEvaluations: 30 },
  );
  answerAll(run, rosenbrock, 6);
  let resumed = 0;
  for (const seed of seeds(1000)) {
    const random = new Random(seed);
    const text =
      seed % 2 ? garbled(random, run.save(), JSON_PIECES) : JSON.stringify(mutated(random, JSON.parse(run.save())));
    const again = unlessRefused(text, () => askTell.resume(text).save());
    if (again === undefined) continue;
    const answersIn = (saved) =>
      JSON.parse(saved)
        .evaluations.map(({ answer }) => String(answer))
        .sort();
    expect(answersIn(again), text).toEqual(answersIn(text));
    resumed++;
  }
  expect(resumed).toBeGreaterThan(100);
});
