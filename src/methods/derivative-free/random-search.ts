// Steps along one random direction's difference quotient: Nesterov's method and the two-point method of Duchi
// and others (Dodangeh and Vicente 2016, algorithms 6.1 and 6.2). Neither descends, so a walker moves beside the best point.

import type { Vector } from "../../kernel/index.js";
import { checkUnused, nonNegative, oneOf, positive } from "../../problem/rules.js";
import type { Procedure, Run } from "../../run/index.js";
import { Samples } from "../../steps/interpolation/samples.js";
import { derivativeFree, Search } from "./parts/search.js";

export interface RandomSearchSettings {
  /** Default "two-point". */
  variant?: "one-point" | "two-point";
  /** For "one-point". Default "sphere". */
  directions?: "sphere" | "gaussian";
  /** ν, the Lipschitz constant of the gradient, in units of `scale`. By default it is estimated as the run goes. */
  lipschitz?: number;
  /** λ, the first difference step. Default 1e-4·max(‖x0‖∞, 1). */
  initialSmoothing?: number;
  /** For "two-point": r₀, the distance to the solution. Default 1. */
  distance?: number;
  /** The λ at which the search comes to rest, relative to x. Default 1e-8. */
  stepTolerance?: number;
}

/** Relative to x, the step of the second differences that estimate ν. */
const CURVATURE_STEP = 1e-3;

class RandomSearch extends Search {
  private readonly samples: Samples;
  private readonly walker: Vector;
  private readonly base: Vector;
  private readonly u: Vector;
  private readonly point: Vector;
  private lambda: number;
  private nu = 0;
  private count = 0;
  private readonly isOnePoint: boolean;

  constructor(
    run: Run,
    private readonly settings: RandomSearchSettings,
  ) {
    super(run, settings);
    this.isOnePoint = settings.variant === "one-point";
    checkUnused(settings, [this.isOnePoint ? "distance" : "directions"], "belongs to the other variant");
    this.samples = new Samples(run);
    [this.walker, this.base, this.u, this.point] = [run.vector(), run.vector(), run.vector(), run.vector()];
    this.lambda = settings.initialSmoothing ?? 1e-4 * Math.max(run.space.start.maxNorm(), 1);
  }

  /** Goes in rounds. One without progress starts again from the best point, with a smaller λ and more caution. */
  protected *descend(isResumed: boolean): Procedure {
    const { best, walker, run } = this;
    const length = 20 * run.n * (this.isOnePoint ? 4 * (run.n + 4) : 1);
    if (isResumed) this.lambda *= 100;
    walker.copy(best.x);
    for (let caution = 1; ; ) {
      best.optimality = this.lambda / Math.max(best.x.maxNorm(), 1);
      if (best.optimality <= Math.max(this.stepTolerance, 1e-14)) return;
      this.nu = this.settings.lipschitz ?? caution * (yield* this.estimateLipschitz());
      const before = best.f;
      for (let k = 0; k < length && (yield* this.step()); ) k++;
      if (before - best.f > 1e-13 * this.range) continue;
      this.lambda /= 10;
      caution *= 2;
      walker.copy(best.x);
    }
  }

  /** The largest second difference along a few random directions, and at least what keeps a step as short as x. */
  private *estimateLipschitz(): Procedure<number> {
    const { best, u, samples } = this;
    const size = Math.max(best.x.maxNorm(), 1);
    const h = CURVATURE_STEP * size;
    let nu = 0;
    for (let count = 0; count < 4; count++) {
      this.draw(u);
      yield* samples.take(2, (k, out) => this.within(out, best.x, k === 0 ? h : -h, u));
      const [up, down] = samples.values.map((value) => (value < Infinity ? value - best.f : 0));
      this.variation = Math.max(this.variation, Math.abs(up) / CURVATURE_STEP);
      nu = Math.max(nu, Math.abs(up + down) / (h * h), Math.abs(up - down) / (h * size));
    }
    return nu;
  }

  private draw(out: Vector): Vector {
    const { random, space } = this.run;
    const entries = out.data;
    for (let i = 0; i < entries.length; i++) entries[i] = space.box?.isFixed(i) ? 0 : random.normal();
    return this.settings.directions === "gaussian" ? out : out.setScaled(1 / out.norm(), out);
  }

  private within(out: Vector, from: Vector, alpha: number, direction: Vector): Vector {
    out.setSum(from, alpha, direction);
    this.run.space.box?.clamp(out);
    return out;
  }

  /** False if the walker has left the function's domain. */
  private *step(): Procedure<boolean> {
    const { run, walker, base, u, samples, lambda } = this;
    const { n } = run;
    run.beginIteration();
    // Equation 35. The second step falls as 1/k², and would soon be lost in rounding.
    const first = (lambda * (this.settings.distance ?? 1)) / ++this.count;
    const second = this.isOnePoint
      ? lambda
      : Math.max(first / (n * n * this.count), 1e-9 * Math.max(walker.maxNorm(), 1));
    if (this.isOnePoint) base.copy(walker);
    else this.within(base, walker, first, this.draw(u));
    this.draw(u);
    const place = (k: number, out: Vector): Vector => this.within(out, base, k * second, u);
    const lowest = yield* samples.take(2, place);
    // Where a bound cut the probe short, the quotient belongs to the direction that was left.
    u.setSum(place(1, this.point), -1, base).setScaled(1 / second, u);
    const slope = (samples.values[1] - samples.values[0]) / second;
    const stepSize = 1 / (this.isOnePoint ? 4 * (n + 4) * this.nu : this.nu);
    const isUsable = Number.isFinite(stepSize * slope);
    this.within(walker, isUsable ? walker : this.best.x, isUsable ? -stepSize * slope : 0, u);
    this.endIteration(place(lowest, this.point), samples.values[lowest]);
    return isUsable && samples.values[0] - this.best.f <= 1e6 * (this.variation + Math.abs(this.best.f));
  }
}

export const randomSearch = derivativeFree<RandomSearchSettings>(
  "random-search",
  {
    variant: oneOf("one-point", "two-point"),
    directions: oneOf("sphere", "gaussian"),
    lipschitz: positive,
    initialSmoothing: positive,
    distance: positive,
    stepTolerance: nonNegative,
  },
  (run, settings) => new RandomSearch(run, settings),
);
