// Runs a method until its end can be believed. Where the units prove wrong, or the challenge finds a clearly lower
// point, the method starts again from there.

import type { Vector } from "../kernel/index.js";
import type { Frame } from "../problem/space.js";
import {
  type Ending,
  type Evidence,
  FEASIBLE,
  Halt,
  holds,
  type Outcome,
  type Procedure,
  type Rest,
  type Run,
} from "../run/index.js";
import { doubtSizes, TOLERABLE } from "../steps/units/doubts.js";
import { samplerOf } from "../steps/units/responses.js";
import { ScatterGauge } from "../steps/units/scatter.js";
import { Challenge } from "./challenge.js";
import { endingOf, judge } from "./judge.js";
import { objectionTo } from "./objections.js";
import { UnitSurvey } from "./survey.js";

const MOST_RESTARTS = 24;
/** Once a claim has been refuted, units that are off by this factor are replaced. */
const SUSPECT = 16;
/** At a kink, the steepest piece sets the units, although the way on may never meet it. */
const TOLERABLE_AT_KINKS = 1e6;
/** A run that is stuck starts again if its noise is this many times more or less than its steps were made for. */
const OTHER_NOISE = 100;
/** A variable that has come this much nearer to 0 than its origin has lost digits to that origin. */
const OUTGROWN = 1e3;

export interface Conduct {
  /** When the frame may change: never, once the method has had its turn in the user's, or from the start. */
  readonly reframes: "never" | "later" | "always";
  /** Whether the method takes differences, or compares values, as `run.noise` tells it to. */
  readonly followsNoise: boolean;
  /** Evaluates the start, where that is not done by asking for the objective. */
  firstValue?(): Procedure<unknown>;
}

class Conclusion {
  /** Refuted claims and stalls, as opposed to changes of units under way. */
  private setbacks: number;

  constructor(
    private readonly run: Run,
    private readonly conduct: Conduct,
  ) {
    this.setbacks = run.isAssisted ? 0 : MOST_RESTARTS;
  }

  *reach(solve: () => Procedure<Outcome>): Procedure<Ending> {
    const { run, conduct } = this;
    // Near a solution all slopes are faint, which says nothing about units that have served.
    run.takesDoubts = conduct.reframes === "always" && !run.lesson;
    doubtSizes(run);
    yield* this.settleDoubt();
    for (;;) {
      const isNoisy = run.problem.smoothness === "noisy" || run.noise.objective > 0;
      if (isNoisy && conduct.followsNoise) yield* this.followNoise(run.space.start);
      const outcome = yield* this.supervise(solve());
      const ending =
        outcome && (yield* outcome.status === "at-rest" ? this.review(outcome) : this.reviewFailure(outcome));
      if (ending) return ending;
    }
  }

  /** Passes the method's requests on. Undefined if it was given up for better units. */
  private *supervise(method: Procedure<Outcome>): Procedure<Outcome | undefined> {
    const { run } = this;
    try {
      let step = method.next();
      while (!step.done) {
        if (run.doubt && (yield* this.settleDoubt())) return undefined;
        step = method.next(yield step.value);
      }
      return step.value;
    } catch (thrown) {
      // Differences in the wrong units can leave the domain on both sides.
      if (thrown instanceof Halt && thrown.status === "non-finite") return thrown;
      // A limit may end the analysis of a matrix before there is a value, and a result needs one.
      if (thrown instanceof Halt && !run.budget.hasValue)
        yield* this.conduct.firstValue?.() ?? samplerOf(run)(run.space.start);
      throw thrown;
    }
  }

  /** Returns whether the run has restarted. */
  private *settleDoubt(): Procedure<boolean> {
    const { run, conduct } = this;
    const { doubt } = run;
    run.doubt = undefined;
    if (!doubt || conduct.reframes !== "always") return false;
    run.takesDoubts = false;
    const free = run.workspace.mark();
    const x = run.workspace.vectorOf(doubt);
    const frame = yield* this.betterFrame(x, this.tolerable);
    if (frame) run.restart(run.userPoint(x), frame);
    else free();
    return frame !== undefined;
  }

  /** Undefined if the run has restarted. */
  private *review(rest: Rest): Procedure<Ending | undefined> {
    const { run } = this;
    const { surroundings, point, extras } = rest;
    const isClaimed = holds(rest);
    if (isClaimed && this.hasOutgrownOrigin(point.x)) return yield* this.resumeFrom(point.x, rest);
    if (!surroundings || !(isClaimed || (surroundings.isSmooth && !rest.isRequested)))
      return yield* this.reviewFailure(endingOf(rest));

    const challenge = new Challenge(run, rest, surroundings);
    yield* challenge.mount();
    const { ground, proof } = challenge;
    if (ground.moves > 0) {
      if (ground.allowedGap < surroundings.allowedGap)
        run.valueCap = Math.min(run.valueCap, ground.allowedGap / surroundings.share || run.valueCap);
      run.beginIteration();
      run.endIteration(
        { x: ground.x, f: ground.f, optimality: NaN, violation: point.violation },
        ground.x.distance(point.x),
      );
      return yield* this.resumeFrom(ground.x, rest);
    }
    const objection = objectionTo(challenge, surroundings);
    const evidence: Evidence = proof ? { measures: [proof], advice: rest.advice } : rest;
    const { status, message } = judge({
      measures: evidence.measures,
      advice: rest.advice,
      objection: objection ?? evidence.objection,
    });
    return yield* this.reviewFailure({ status, message, point, extras });
  }

  /** A method may have failed only because its units, or its steps, do not suit the point that it has reached. */
  private *reviewFailure(ending: Ending): Procedure<Ending | undefined> {
    const { run, conduct } = this;
    const { x, f } = ending.point ?? run.best;
    const isOpen = ["stalled", "infeasible", "non-finite"].includes(ending.status) && !ending.isRequested;
    if (!isOpen || !Number.isFinite(f) || this.setbacks >= MOST_RESTARTS) return ending;
    const frame = yield* this.betterFrame(x, this.tolerable);
    if (!frame && !(conduct.followsNoise && (yield* this.followNoise(x)))) return ending;
    this.setbacks += 4;
    run.restart(run.userPoint(x), frame);
    return undefined;
  }

  private *resumeFrom(x: Vector, { advice }: Rest): Procedure<Ending | undefined> {
    const { run } = this;
    if (++this.setbacks > MOST_RESTARTS)
      return judge({ measures: [], objection: "each time the method came to rest, a better point lay nearby", advice });
    const frame = yield* this.betterFrame(x, this.hasOutgrownOrigin(x) ? 0 : SUSPECT);
    if (this.conduct.followsNoise) yield* this.followNoise(x);
    run.restart(run.userPoint(x), frame);
    return undefined;
  }

  private get tolerable(): number {
    const { problem, budget } = this.run;
    return budget.iterations > 0 && problem.smoothness === "nonsmooth" ? TOLERABLE_AT_KINKS : TOLERABLE;
  }

  /** A frame from the units at x, if those in use are off by more than the factor `tolerable`. */
  private *betterFrame(x: Vector, tolerable: number): Procedure<Frame | undefined> {
    const { run } = this;
    if (this.conduct.reframes === "never") return undefined;
    const units = yield* new UnitSurvey(run, samplerOf(run), x).measure();
    return units && (units.largest > tolerable || units.least < 1 / tolerable) ? units.frame : undefined;
  }

  /** Measures the noise at x. Returns whether the run's steps were far from suiting it. */
  private *followNoise(x: Vector): Procedure<boolean> {
    const { run } = this;
    const isDeclared = run.problem.smoothness === "noisy";
    const noise = yield* new ScatterGauge(run, samplerOf(run)).noise(x);
    const isOther = Math.max(noise.share / run.noise.share, run.noise.share / noise.share) > OTHER_NOISE;
    if (isOther || isDeclared) run.noise = noise;
    if (isDeclared) run.feasible = Math.max(FEASIBLE, 4 * noise.constraints);
    return isOther;
  }

  private hasOutgrownOrigin({ data: x }: Vector): boolean {
    return this.run.space.shift?.data.some((shift, i) => OUTGROWN * Math.abs(x[i] + shift) < Math.abs(shift)) ?? false;
  }
}

export function conclude(run: Run, conduct: Conduct, solve: () => Procedure<Outcome>): Procedure<Ending> {
  return new Conclusion(run, run.isAssisted ? conduct : { ...conduct, reframes: "never" }).reach(solve);
}
