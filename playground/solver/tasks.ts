// What the worker does.
import { type Backend, minimize, type Options, type Progress, type Result, ThalwegError } from "thalweg";
import { jsBackend } from "thalweg/js";
import { presetOf } from "../presets.ts";
import { AUTOMATIC, methodsOf, type Setup } from "../setup.ts";
import type { Sample, Send } from "./messages.ts";
import { type PosedProblem, pose } from "./problem.ts";

const HEAD = 3;
const REPORT_EVERY_MS = 60;
/** Samples are this far apart at least, as a ratio of iterations, so a long run keeps a few thousand. */
const THINNING = 1.004;
const RACE = { rounds: 7, patienceMs: 2500, shortestLapMs: 30, warmUpMs: 200 };

interface Runner {
  problem: PosedProblem;
  options: Options;
  isWarmed?: boolean;
}

const optionsOf = (method: string, backend?: Backend): Options =>
  ({ method: method === AUTOMATIC ? undefined : method, backend }) as Options;

function sampleOf(state: Progress | Result, { isNamed }: PosedProblem): Sample {
  const { evaluations, timeMs, f, x } = state;
  const iteration = "iterations" in state ? state.iterations : state.iteration;
  return {
    iteration,
    evaluations: evaluations.objective,
    timeMs,
    f,
    head: [...x.subarray(0, isNamed ? x.length : HEAD)],
  };
}

/** Solves while reporting to one lane. Returns false if the method refused the problem. */
function watch({ problem, options, isWarmed }: Runner, lane: number, send: Send): boolean {
  let [samples, nextIteration, nextReportMs]: [Sample[], number, number] = [[], 0, 0];
  const report = (x: Float64Array): void => {
    send({ kind: "progress", lane, samples, pixels: problem.isPicture ? x : undefined });
    samples = [];
  };
  const onIteration = (progress: Progress): void => {
    const isDue = progress.timeMs >= nextReportMs;
    if (!isDue && progress.iteration < nextIteration) return;
    samples.push(sampleOf(progress, problem));
    nextIteration = progress.iteration * THINNING;
    if (!isDue) return;
    report(progress.x);
    nextReportMs = progress.timeMs + REPORT_EVERY_MS;
  };
  try {
    // A run of one evaluation moves the start into the bounds, and gives its value.
    const start = minimize(problem, { ...options, maxEvaluations: 1 });
    if (isWarmed) lap(problem, { ...options, maxTimeMs: RACE.warmUpMs }, RACE.warmUpMs);
    samples.push({ ...sampleOf(start, problem), timeMs: 0 });
    const result = minimize(problem, { ...options, onIteration });
    samples.push(sampleOf(result, problem));
    report(result.x);
    send({ kind: "ending", lane, status: result.status, message: result.message, method: result.method });
    return true;
  } catch (error) {
    if (!(error instanceof ThalwegError)) throw error;
    send({ kind: "ending", lane, status: "refused", message: error.message });
    return false;
  }
}

export function solve(setup: Setup, send: Send, starts: (number[] | undefined)[] = []): void {
  const problem = pose(setup);
  send({ kind: "problem", minimum: problem.minimum });
  for (const [lane, method] of methodsOf(setup).entries())
    watch({ problem: { ...problem, x0: starts[lane] ?? problem.x0 }, options: optionsOf(method) }, lane, send);
}

/** The time of one solve. Short ones are repeated, since browsers blur their clocks. */
function lap(problem: PosedProblem, options: Options, leastMs = RACE.shortestLapMs): number {
  const start = performance.now();
  for (let solves = 1; ; solves++) {
    minimize(problem, options);
    const elapsed = performance.now() - start;
    if (elapsed >= leastMs) return elapsed / solves;
  }
}

/** The backends take turns on one thread, so that neither slows the other. */
export function race(setup: Setup, send: Send): void {
  const [method] = methodsOf(setup);
  const runners = [
    { problem: pose(setup), options: optionsOf(method) },
    { problem: pose(setup, false), options: optionsOf(method, jsBackend) },
  ];
  send({ kind: "problem", minimum: runners[0].problem.minimum });
  const finished = runners.map((runner, lane) => watch({ ...runner, isWarmed: true }, lane, send));
  if (finished.includes(false)) return;
  const isInterpreted = !presetOf(setup.problem)?.make;
  const deadline = performance.now() + RACE.patienceMs;
  let timesMs = [Infinity, Infinity];
  for (let round = 0; round < RACE.rounds && performance.now() < deadline; round++) {
    timesMs = runners.map(({ problem, options }, lane) => Math.min(timesMs[lane], lap(problem, options)));
    send({ kind: "timing", timesMs, isInterpreted });
  }
  // Watching copies x in each iteration, which a run of some milliseconds feels. A trace gives truer times.
  if (!timesMs.every((ms) => ms > 2 && ms < RACE.patienceMs)) return;
  for (const [lane, { problem, options }] of runners.entries()) {
    const { trace = [] } = minimize(problem, { ...options, trace: true });
    send({ kind: "clock", lane, timesMs: [0, ...trace.map(({ timeMs }) => timeMs)] });
  }
}
