// Solves a polyhedral problem by a smooth constrained method: min t subject to pieces(x) ≤ t.

import { boundAt } from "../../problem/space.js";
import { type Composite, compositeOf, epigraphOf } from "../../problem/structure.js";
import type { Bound } from "../../problem/types.js";
import { callUser, countedAs } from "../../run/drive.js";
import type { Procedure } from "../../run/index.js";
import { FEASIBLE, holds, InnerRun, isWithin, type Outcome, type Run, type Translation } from "../../run/index.js";
import { findLower } from "../../verdict/challenge.js";
import { endingOf, judge } from "../../verdict/judge.js";
import { CompiledLifting, CompositeLifting, type Lifting } from "./parts/liftings.js";

/** A solve's accuracy is relative to the unit of t, so it is repeated once t has fallen by this factor. */
const OUTGROWN = 1e3;
/** How far, relative to its size, f may be above the smooth problem's value. */
const MOST_SLACK = 1e-6;
const MOST_ROUNDS = 10;

function innerRunAt(run: Run, lifting: Lifting, heights: Float64Array, unit: number): InnerRun {
  const { n, problem } = run;
  const joined = (ofX: (i: number) => number, ofT: (k: number) => number): Float64Array =>
    Float64Array.from({ length: n + heights.length }, (_, i) => (i < n ? ofX(i) : ofT(i - n)));
  const side = (bound: Bound | undefined, none: number): Float64Array =>
    joined(
      (i) => boundAt(bound, i, none),
      () => none,
    );
  const x = run.evaluator.argumentFor(lifting.x).slice();
  const { scale, origin } = run.space.frame;
  return new InnerRun(
    run,
    {
      ...lifting.problem,
      x0: joined(
        (i) => x[i],
        (k) => heights[k],
      ),
      lower: side(problem.lower, -Infinity),
      upper: side(problem.upper, Infinity),
    },
    {
      scale: joined(
        (i) => scale?.[i] ?? 1,
        () => unit,
      ),
      origin:
        origin &&
        joined(
          (i) => origin[i],
          () => 0,
        ),
    },
  );
}

/** The smooth problem's objective is free, and its constraints are what the user knows as the objective. */
function translationFor(run: Run, inner: InnerRun, lifting: Lifting): Translation {
  const COUNTED = {
    constraints: "objective",
    jacobian: "gradient",
    hessian: "hessian",
    gradient: undefined,
    objective: undefined,
  } as const;
  return {
    ask(request) {
      const counted = COUNTED[countedAs(request)];
      return counted && { kind: "call", counted, call: () => callUser(inner, request) };
    },
    take(request) {
      const counted = countedAs(request);
      if (counted === "constraints" && run.problem.constraints?.length) run.budget.count(counted);
      const value = COUNTED[counted] ? NaN : callUser(inner, request);
      lifting.observe(request);
      return value;
    },
  };
}

export function* solveEpigraph(run: Run, solve: (inner: Run) => Procedure<Outcome>): Procedure<Outcome> {
  const epigraph = epigraphOf(run.problem);
  const lifting = epigraph
    ? new CompiledLifting(run, epigraph)
    : new CompositeLifting(run, compositeOf(run.problem) as Composite);
  lifting.x.copy(run.space.start);
  yield* lifting.measure();
  if (!Number.isFinite(lifting.f + (lifting.violation ?? 0)))
    return {
      status: "non-finite",
      message: "The objective or a constraint is not finite at x0. Start where they are.",
    };

  const sizeOf = (heights: Float64Array): number => heights.reduce((most, t) => Math.max(most, Math.abs(t)), 0);
  let unit = sizeOf(lifting.heights()) || 1;
  const floor = Math.min(unit, 1);
  for (let rounds = 0; ; rounds++) {
    const inner = innerRunAt(run, lifting, lifting.heights(), unit);
    const translation = translationFor(run, inner, lifting);
    const outcome = yield* inner.through(translation, solve(inner));
    const { point, extras } = outcome;
    if (!point) return outcome;
    // A saddle along a kink shows only in the smooth problem, so the challenge is made there first.
    const lower = rounds < MOST_ROUNDS ? yield* inner.through(translation, findLower(inner, outcome)) : undefined;
    lifting.x.copy((lower ?? point.x).part(0, run.n));
    yield* lifting.measure();
    const { x, f, violation } = lifting;
    const size = Math.max(sizeOf(lifting.heights()), floor);
    if (lower || unit > OUTGROWN * size) {
      unit = size;
      continue;
    }
    const answer = { x, f, violation, optimality: point.optimality };
    if (outcome.status === "infeasible" && (violation ?? 0) > FEASIBLE) return { ...outcome, point: answer };
    if (outcome.status !== "at-rest" || !holds(outcome))
      return { status: "stalled", message: endingOf(outcome).message };
    const slack = {
      what: "f is above its smooth model by",
      value: f - point.f,
      tolerance: MOST_SLACK * Math.max(Math.abs(f), size),
    };
    if (!isWithin(slack) || !((violation ?? 0) <= Math.max(point.violation ?? 0, FEASIBLE)))
      return judge({
        measures: [slack],
        objection: "the smooth problem's answer does not carry over",
        advice: "Try another method.",
      });
    const multipliers = violation === undefined ? undefined : extras?.multipliers?.slice(0, lifting.constraintCount);
    return {
      ...outcome,
      point: answer,
      surroundings:
        violation === undefined && outcome.surroundings
          ? { allowedGap: slack.tolerance, share: MOST_SLACK, depth: "axes" }
          : undefined,
      extras: multipliers && { multipliers, boundMultipliers: extras?.boundMultipliers?.slice(0, run.n) },
    };
  }
}
