// Where hundreds of kinks meet, only a full matrix can learn them all. BFGS with one, and with no subproblems (Lewis and
// Overton 2013), takes over from a limited memory for as long as its decrease pays for its arithmetic.

import { DenseMetric, type Vector } from "../../../kernel/index.js";
import type { Procedure } from "../../../run/index.js";
import type { Descent } from "./framework.js";
import { WeakWolfeSearch } from "./weak-wolfe.js";

/** Iterations times n² that the matrix may take to show a gain. */
const TRIAL_WORK = 1e8;
/** Gains are measured over one of so many stretches of the iterations so far. */
const STRETCHES = 8;
const LEAST_STRETCH = 30;
/** The gains at which it pauses for a certificate, in idle decreases. Only a run that passes the first goes on. */
const PAUSES = [10, 1, 0.1, 0.01, 1e-3, 1e-4];
/** BFGS shrinks W at once, but is slow to let go of a kink. So a step this long inflates W, by this much in n steps. */
const INFLATION = { step: 1 / 16, rate: 6 };
const MOST_SCALING = 1e6;
/** A line search starts at this multiple of the last step, and so most need one trial. */
const STEP_GROWTH = 1.1;
const MOST_TRIALS = 12;
const MOST_FAILURES = 20;

export class Pursuit {
  /** f before each iteration. */
  private readonly values: number[] = [];
  private step = 1;
  /** W is this times the metric. */
  private inflation: number;
  private readonly metric: DenseMetric;
  private readonly lineSearch: WeakWolfeSearch;
  private readonly direction: Vector;
  private readonly s: Vector;
  private readonly y: Vector;

  /** `spread` has the sum of squares of each slope's changes so far, which shows the variables' units. */
  constructor(
    private readonly descent: Descent,
    spread: Vector,
  ) {
    const { run } = descent;
    [this.direction, this.s, this.y] = [0, 1, 2].map(() => run.vector());
    const seen = spread.data.filter((each) => each > 0).sort();
    const scaling = (each: number): number =>
      Math.min(Math.max(seen[seen.length >> 1] / each, 1 / MOST_SCALING), MOST_SCALING);
    this.metric = new DenseMetric(run.workspace, run.n);
    this.metric.resetTo(spread.data.map((each) => (each > 0 ? scaling(each) : 1)));
    this.inflation = descent.scale;
    const rule = { sufficientDecrease: 1e-10, curvature: 0.9, longest: Infinity, curvatureTrials: 20 };
    this.lineSearch = new WeakWolfeSearch(run, rule);
  }

  /** It has "faded" if it gained too little before it could have learned its kinks. */
  *follow(): Procedure<"certified" | "faded" | "ended"> {
    const { descent, values } = this;
    descent.holdCuts();
    for (const [count, pause] of PAUSES.entries()) {
      const before = values.length;
      yield* this.proceed(pause * descent.persistence.idleDecrease);
      if (values.length < descent.run.n / 2) return "faded";
      if (count > 0 && !descent.held) break;
      if (count > 0 && (count === 1 || values.length > before) && (yield* descent.isSurrounded())) return "certified";
    }
    return "ended";
  }

  private *proceed(share: number): Procedure {
    const { descent, values } = this;
    for (let failures = 0; failures < MOST_FAILURES && this.isGaining(share); ) {
      descent.run.beginIteration();
      descent.stepLength = 0;
      values.push(descent.centre.f);
      failures = (yield* this.iterate()) ? Math.max(failures - 1, 0) : failures + 1;
      descent.run.endIteration(descent.centre, descent.stepLength);
    }
  }

  /** Whether the last stretch of iterations has gained this share of f's size. One far shorter than n must gain more. */
  private isGaining(share: number): boolean {
    const { values } = this;
    const { run, centre, certifier } = this.descent;
    const patience = Math.max(TRIAL_WORK / (run.n * run.n), values.length / STRETCHES, LEAST_STRETCH);
    const stretch = Math.round(Math.min(run.n, patience));
    const gain = values[values.length - stretch] - centre.f;
    return !(gain * Math.min((STRETCHES * stretch) / run.n, 1) <= share * certifier.size(centre.f, 0.1));
  }

  /** Returns whether it moved. */
  private *iterate(): Procedure<boolean> {
    const { descent, metric, direction, s, y } = this;
    const { centre, trial } = descent;
    const slope = metric.apply(direction, centre.g, -this.inflation).dot(centre.g);
    const first = Math.min(1, STEP_GROWTH * this.step);
    const alpha = yield* this.lineSearch.search(centre, trial, direction, -slope / 2, first, MOST_TRIALS);
    this.step = alpha || first / (1 << MOST_TRIALS);
    // Even a step that climbs shows a kink.
    if (alpha === 0 && !(Number.isFinite(trial.f) && (yield* trial.differentiate()))) return false;
    descent.held?.add(trial.x, trial.f, trial.g);
    s.setSum(trial.x, -1, centre.x).setScaled(1 / this.inflation, s);
    const isCurved = s.dot(y.setSum(trial.g, -1, centre.g)) > 0;
    if (alpha > 0) descent.acceptTrial();
    if (isCurved) metric.update(s, y);
    if (alpha >= INFLATION.step) this.inflation *= 1 + INFLATION.rate / descent.run.n;
    return alpha > 0;
  }
}
