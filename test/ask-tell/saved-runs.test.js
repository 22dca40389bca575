// Costly answers survive an upgrade, a restart and a limit.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { askTell } from "../../src/index.js";
import { jsBackend } from "../../src/js.js";
import { answerAll, expectClose, expectMinimum, expectRefusal, range, recording, rosenbrock } from "../helpers.js";

const { x0, objective } = rosenbrock;
const fixture = (name) => JSON.parse(readFileSync(new URL(`../fixtures/${name}.json`, import.meta.url), "utf8"));
const leastOf = ({ evaluations }) => Math.min(...evaluations.map(({ answer }) => answer));

/** As if another release had rounded otherwise, from the third answer on. */
function perturbed(saved) {
  const nudge = ({ inputs: [x], ...rest }) => ({ ...rest, inputs: [x.map((entry) => entry * (1 + Number.EPSILON))] });
  return { ...saved, evaluations: saved.evaluations.map((entry, k) => (k < 2 ? entry : nudge(entry))) };
}

function savedAfter(count, problem = { x0 }, options = {}, answerers = { objective }) {
  const run = askTell(problem, options);
  answerAll(run, answerers, count);
  return JSON.parse(run.save());
}

describe.each(["run-1", "run-2"])("%s, with its points perturbed,", (name) => {
  const saved = perturbed(fixture(name));
  const spent = saved.evaluations.length;

  test("goes on from its best point, and says so", () => {
    const run = askTell.resume(saved);
    expect(run.notice).toMatch(/went on from the best/);
    const { calls, objective: recorded } = recording(objective);
    const result = answerAll(run, { objective: recorded });
    expectMinimum(result, [1, 1]);
    expect(result.message).toContain(run.notice);
    expect(result.evaluations.objective).toBe(spent + calls.length);
    expect(JSON.parse(run.save()).evaluations.slice(0, spent)).toEqual(saved.evaluations);
  });

  test("does not pay for a spent limit again", () => {
    const { result } = askTell.resume(saved, { options: { maxEvaluations: spent } });
    expect(result).toMatchObject({ status: "max-evaluations", f: leastOf(saved), evaluations: { objective: spent } });
  });

  test("takes one detour, however often it is saved", () => {
    let run = askTell.resume(saved);
    while (!answerAll(run, { objective }, 7)) run = askTell.resume(run.save());
    const whole = answerAll(askTell.resume(saved), { objective });
    expect([run.result.x, run.result.evaluations]).toEqual([whole.x, whole.evaluations]);
  });
});

test("the best saved point is feasible, in the user's sense, or by the fit's loss", () => {
  const ranked = (problem, options, evaluations) => {
    const saved = { format: "thalweg-run", version: 1, problem: { x0: [9], ...problem }, iterations: 1, evaluations };
    return askTell.resume({ ...saved, options: { ...options, maxEvaluations: 1 } }).result;
  };
  const answers = (kind, pairs) => pairs.map(([x, answer]) => ({ kind, inputs: [[x]], answer }));
  const values = answers("objective", [
    [1, 1],
    [2, 2],
    [3, 3],
  ]);
  expect(ranked({ objective: "ask", maximize: true }, {}, values)).toMatchObject({ x: Float64Array.of(3), f: 3 });
  const constrained = { objective: "ask", constraints: [{ value: "ask", lower: 1.5 }] };
  const limits = answers("constraints[0].value", [
    [1, 1],
    [2, 2],
    [3, 3],
  ]);
  expect(ranked(constrained, {}, [...values, ...limits])).toMatchObject({ f: 2, violation: 0 });
  const residuals = answers("residuals", [
    [1, [0, 10]],
    [2, [6, 6]],
  ]);
  expect(ranked({ size: 2, residuals: "ask" }, {}, residuals)).toMatchObject({ f: 36 });
  expect(ranked({ size: 2, residuals: "ask" }, { loss: "huber" }, residuals)).toMatchObject({ f: 9.5 });
});

test("a finished run reopens finished, whatever has become of the method", () => {
  const run = askTell({ x0, size: 3, residuals: "ask" }, { trace: true });
  const result = answerAll(run, { residuals: ([a, b]) => [a - 1, b - 2, a + b] });
  const saved = perturbed(JSON.parse(run.save()));
  expect(askTell.resume(saved).result).toEqual(result);
  expect(askTell.resume(saved, { options: { maxEvaluations: 1e6, trace: true } }).result).toEqual(result);
  expect(askTell.resume(saved, { options: { loss: "cauchy" } }).done).toBe(false);
});

test("a run resumes on the backend that it was saved on", () => {
  const chain = (x) =>
    x.reduce((sum, entry, i) => sum + (entry - Math.sin(i)) ** 4 + (entry - (x[i + 1] ?? 0)) ** 2, 0);
  const options = { method: "lbfgs", backend: jsBackend };
  const saved = savedAfter(200, { x0: range(9) }, options, { objective: chain });
  expect(saved).toMatchObject({ backend: "js", best: { f: leastOf(saved) } });
  const run = askTell.resume(saved);
  expect([run.notice, JSON.parse(run.save()).backend]).toEqual([undefined, "js"]);
});

test("neither the clock nor a signal cuts replay short", () => {
  const saved = savedAfter(80);
  for (const options of [{ maxTimeMs: 0 }, { signal: AbortSignal.abort() }]) {
    const run = askTell.resume(saved, { options });
    expect(run.ask()).toEqual([]);
    expect(run.result).toMatchObject({ f: leastOf(saved), evaluations: { objective: 80 } });
    expect(run.notice).toBeUndefined();
  }
  const stopped = askTell.resume(saved, { options: { signal: AbortSignal.abort() } });
  stopped.ask();
  expect(askTell.resume(stopped.save()).done).toBe(false);
});

test("ids stay valid across a save, and are never given out again", () => {
  const first = askTell({ x0 });
  answerAll(first, { objective }, 40);
  const open = first.ask();
  const saved = JSON.parse(first.save());
  expect(askTell.resume(saved).ask()).toEqual(open);
  expectRefusal(() => askTell.resume(saved).tell(0, 1), "id", /not an open question/);
  expectRefusal(() => askTell.resume(fixture("run-1")).tell(0, 1), "id", /not an open question/);

  const detoured = askTell.resume(perturbed(saved), { options: { maxEvaluations: 60 } });
  expect(detoured.ask().every(({ id }) => id > open.at(-1).id)).toBe(true);
  detoured.tell(open[0].id, -5);
  const result = answerAll(askTell.resume(detoured.save()), { objective });
  expect(result.f).toBe(-5);
  expectClose(result.x, open[0].x, 0);
});

test("a large run is saved in pieces, of which none may be missing", () => {
  const run = askTell({ x0: range(1000).map((i) => Math.sin(i + 1)) }, { method: "lbfgs" });
  answerAll(run, { objective: (x) => x[0] ** 2 + x[999] ** 2 }, 600);
  const pieces = [...run.saveInPieces()];
  expect(pieces.length).toBeGreaterThan(2);
  const lines = `${pieces.join("\n")}\n`.split("\n");
  const idsOf = (each) => each.ask().map(({ id }) => id);
  expect(idsOf(askTell.resume(lines))).toEqual(idsOf(run));
  expectRefusal(() => askTell.resume(pieces.slice(0, -1)), "saved", /every piece/);
  expectRefusal(() => askTell.resume(pieces[0]), "saved", /0 of its 600/);
});
