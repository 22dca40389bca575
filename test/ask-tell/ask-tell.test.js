import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { askTell, leastSquares, minimize } from "../../src/index.js";
import { Random } from "../../src/run/random.js";
import { answerAll, expectMinimum, expectRefusal, recording, rosenbrock, SAFE_EXIT, withoutTime } from "../helpers.js";

const { x0, objective, gradient } = rosenbrock;

function savedAfter(count, problem = { x0 }, options = {}) {
  const run = askTell(problem, options);
  answerAll(run, { objective }, count);
  return run.save();
}

test("derivatives and constraints can be asked for", () => {
  const value = ([x, y]) => x * x + y * y;
  const run = askTell({ x0, gradient: "ask", constraints: [{ value: "ask", upper: 1 }] });
  const result = answerAll(run, { objective, gradient, "constraints[0].value": value });
  expect(withoutTime(result)).toEqual(
    withoutTime(minimize({ x0, objective, gradient, constraints: [{ value, upper: 1 }] })),
  );
  expect(run.ask()).toEqual([]);
});

test("so can residuals", () => {
  const residuals = ([x, y]) => [10 * (y - x * x), 1 - x];
  const first = askTell({ x0, size: 2, residuals: "ask" });
  answerAll(first, { residuals }, 8);
  const result = answerAll(askTell.resume(first.save()), { residuals });
  expect(withoutTime(result)).toEqual(withoutTime(leastSquares({ x0, size: 2, residuals })));
});

test("another process goes on from a save", () => {
  const script = `
    import { readFileSync } from "node:fs";
    import { askTell } from "thalweg";
    const run = askTell.resume(readFileSync(0, "utf8"));
    let calls = 0;
    for (; !run.done; calls++) run.tell(run.ask()[0].id, (${objective})(run.ask()[0].x));
    console.log(JSON.stringify([calls, ...run.result.x]));`;
  const options = { method: "nelder-mead", seed: 3 };
  const input = savedAfter(60, { x0, upper: [Infinity, 2] }, options);
  const { x, evaluations } = minimize({ x0, objective, upper: [null, 2] }, options);
  const printed = execFileSync(process.execPath, [SAFE_EXIT, "--input-type=module", "-e", script], { input });
  expect(JSON.parse(printed)).toEqual([evaluations.objective - 60, ...x]);
});

test("failures, and repeated noisy values at one point, survive a save", () => {
  const noisy = () => {
    const random = new Random(1);
    return (x) => (x[0] < -1.3 ? NaN : x[1] > 1.1 ? Infinity : objective(x) + 0.01 * random.normal());
  };
  const options = { method: "robust-simplex", maxEvaluations: 200 };
  const answerers = { objective: noisy() };
  let run = askTell({ x0 }, options);
  while (!answerAll(run, answerers, 1)) run = askTell.resume(run.save());
  const whole = answerAll(askTell({ x0 }, options), { objective: noisy() });
  expect(run.result.evaluations).toEqual(whole.evaluations);
  expect(run.save()).toContain('"Infinity"');
});

test("a finished run goes on under a higher limit, and reports only new iterations", () => {
  const saved = savedAfter(Infinity, { x0 }, { maxEvaluations: 30 });
  const { result } = askTell.resume(saved);
  expect(result.status).toBe("max-evaluations");
  const seen = [];
  const options = { maxEvaluations: 1000, onIteration: ({ iteration }) => void seen.push(iteration) };
  expectMinimum(answerAll(askTell.resume(saved, { options }), { objective }), [1, 1]);
  expect(seen[0]).toBe(result.iterations + 1);
});

test("functions are passed again, and their answers are not repeated", () => {
  const { calls, objective: recorded } = recording(gradient);
  const saved = savedAfter(9, { x0, gradient: recorded, mine: globalThis });
  const before = calls.length;
  expectRefusal(() => askTell.resume(saved), "problem.gradient", /Pass it again/);
  askTell.resume(saved, { problem: { gradient: recorded } });
  expect(calls).toHaveLength(before);
});

test("a bad answer is refused, and its question stays open", () => {
  const run = askTell({ x0, gradient: "ask" });
  const [{ id, x }] = run.ask();
  expectRefusal(() => run.tell(id, "3"), "answer", /number/);
  expectRefusal(() => run.tell(99, 3), "id", /not an open question/);
  x.fill(0);
  expect([...run.ask()[0].x]).toEqual(x0);
  run.tell(id, 3);
  expectRefusal(() => run.tell(id, 3), "id", /not an open question/);
  expectRefusal(() => run.tell(run.ask()[0].id, [1]), "answer", /length 2/);
});

test("an abort ends the run at the next ask", () => {
  const controller = new AbortController();
  const run = askTell({ x0 }, { signal: controller.signal });
  answerAll(run, { objective }, 2);
  controller.abort();
  expect(run.ask()).toEqual([]);
  expect(run.result).toMatchObject({ status: "stopped", evaluations: { objective: 2 } });
});

test("a damaged save is refused", () => {
  const text = savedAfter(3);
  const saved = JSON.parse(text);
  const [entry] = saved.evaluations;
  for (const [damaged, field, message] of [
    [text.slice(0, -5), "saved", /not valid JSON/],
    [Buffer.from(text), "saved", /UTF-8/],
    [{ ...saved, format: "other" }, "saved.format", /thalweg-run/],
    [{ ...saved, version: 3 }, "saved.version", /Upgrade/],
    [{ ...saved, problem: { x0: [null] } }, "x0[0]", /finite/],
    [{ ...saved, evaluations: [{ ...entry, answer: "4" }] }, "saved.evaluations[0].answer", /number/],
    [{ ...saved, evaluations: [{ ...entry, answer: [4] }] }, "the saved answer of objective", /number/],
    [
      text.replace('"x0"', `"deep":${"[".repeat(1e3)}${"]".repeat(1e3)},"x0"`),
      `problem.deep${"[0]".repeat(16)}`,
      /nested/,
    ],
  ]) {
    expectRefusal(() => askTell.resume(damaged), field, message);
  }
});

test("a run saved in format 1 opens whole", () => {
  const text = readFileSync(new URL("../fixtures/run-1.json", import.meta.url), "utf8");
  const run = askTell.resume(text);
  expect(JSON.parse(run.save()).evaluations).toEqual(JSON.parse(text).evaluations);
  const { calls, objective: recorded } = recording(objective);
  expectMinimum(answerAll(run, { objective: recorded }), [1, 1]);
  for (const { inputs } of JSON.parse(text).evaluations) expect(calls).not.toContainEqual(inputs[0]);
});
