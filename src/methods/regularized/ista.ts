// Iterative shrinkage and thresholding: x ← soft-threshold(y − ∇loss(y)/L, λ/L), where y is x, or with
// acceleration a point ahead of it (Beck and Teboulle 2009).

import type { Vector } from "../../kernel/index.js";
import { flag, positive } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import { Iterate } from "../../steps/derivatives/iterate.js";
import type { RegularizedDescent } from "./parts/descent.js";
import { type RegularizedScheme, regularizedMethod } from "./parts/method.js";

export interface IstaSettings {
  /** A fixed L, the Lipschitz constant of the loss's gradient in units of `scale`. By default it is found by backtracking. */
  lipschitz?: number;
  /** Adds momentum, which starts again whenever f rises. Default true. */
  accelerated?: boolean;
}

/** L falls by this each iteration, so that it follows the local curvature. */
const RELAXATION = 0.9;
const MOST_IDLE = 50;

class Ista implements RegularizedScheme {
  private readonly ahead: Iterate;
  private readonly step: Vector;
  private lipschitz = NaN;
  /** tₖ */
  private momentum = 1;
  private idle = 0;
  private leastGap = Infinity;

  constructor(
    private readonly descent: RegularizedDescent,
    private readonly settings: IstaSettings,
  ) {
    this.ahead = new Iterate(descent.run, descent.gradients);
    this.step = descent.run.vector();
    this.restart();
  }

  restart(): void {
    const { point, gap } = this.descent;
    this.lipschitz =
      this.settings.lipschitz ??
      (Math.max(point.g.maxNorm(), gap / point.x.length || 0) || 1) / Math.max(point.x.maxNorm(), 1);
    [this.momentum, this.idle, this.leastGap] = [1, 0, Infinity];
  }

  *advance(): Procedure<boolean> {
    const { descent } = this;
    descent.run.beginIteration();
    const before = descent.total();
    const from = yield* this.lookAhead();
    const hasStepped = (yield* this.shrinkFrom(from)) && descent.total(descent.trial) <= before + descent.noise;
    if (!hasStepped && from === descent.point) return false;
    if (!hasStepped) this.momentum = 1;
    descent.endIteration(hasStepped ? descent.acceptTrial() : 0);
    this.idle = descent.total() < before - descent.noise || descent.gap < this.leastGap ? 0 : this.idle + 1;
    this.leastGap = Math.min(this.leastGap, descent.gap);
    return this.idle < MOST_IDLE;
  }

  private *lookAhead(): Procedure<Iterate> {
    const { point, trial: previous } = this.descent;
    if (this.settings.accelerated === false) return point;
    const last = this.momentum;
    this.momentum = (1 + Math.sqrt(1 + 4 * last * last)) / 2;
    if (last === 1) return point;
    this.ahead.setAlong(point.x, (last - 1) / this.momentum, this.step.setSum(point.x, -1, previous.x));
    return (yield* this.ahead.evaluate()) ? this.ahead : point;
  }

  /** Leaves the new point in the trial, unless it is the same. */
  private *shrinkFrom(from: Iterate): Procedure<boolean> {
    const { descent, step } = this;
    const { trial, penalty, run } = descent;
    const isFixed = this.settings.lipschitz !== undefined;
    for (this.lipschitz *= isFixed ? 1 : RELAXATION; this.lipschitz < Infinity; this.lipschitz *= 2) {
      const x = step.setSum(from.x, -1 / this.lipschitz, from.g).data;
      for (let i = 0; i < x.length; i++)
        x[i] = Math.sign(x[i]) * Math.max(Math.abs(x[i]) - penalty.slope(i, 0) / this.lipschitz, 0) + 0;
      trial.setAlong(step, 0, step);
      if (!(step.setSum(trial.x, -1, from.x).maxNorm() > 0)) return false;
      trial.f = yield run.ask.objective(trial.x);
      const bound = from.f + from.g.dot(step) + (this.lipschitz / 2) * step.dot(step) + descent.noise;
      if (trial.f <= (isFixed ? Number.MAX_VALUE : bound) && (yield* trial.differentiate())) return true;
      if (isFixed) break;
    }
    return false;
  }
}

export const ista = regularizedMethod<IstaSettings>(
  "ista",
  { isConvexOnly: true, rules: { lipschitz: positive, accelerated: flag } },
  (descent, settings) => new Ista(descent, settings),
);
