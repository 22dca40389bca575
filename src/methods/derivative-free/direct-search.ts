// Directional direct search with sufficient decrease (Dodangeh and Vicente 2016, algorithm 3.1).

import type { Vector } from "../../kernel/index.js";
import {
  callback,
  checkFinite,
  checkLength,
  fraction,
  isArrayLike,
  nonNegative,
  numberRule,
  oneOf,
  positive,
  refuse,
  rule,
} from "../../problem/rules.js";
import type { Procedure, Run } from "../../run/index.js";
import { firstEdges, freeVariables, STEP_RULES, type StepSettings } from "../../steps/interpolation/edges.js";
import { type Placement, Samples } from "../../steps/interpolation/samples.js";
import { derivativeFree, Search } from "./parts/search.js";

export interface DirectSearchSettings extends StepSettings {
  /** ±eᵢ (default), the n + 1 directions eᵢ and −Σeᵢ, or a positive spanning set in units of `initialStep`. */
  directions?: "coordinate" | "minimal" | ArrayLike<ArrayLike<number>>;
  /** "complete" (default) is one batch. "opportunistic" tries the directions in random order, up to the first success. */
  poll?: "complete" | "opportunistic";
  /** A step α, as a share of the first, must lower f by more than this times α². Default 1e-3 of f's first variation, up to 1e-3. */
  sufficientDecrease?: number;
  /** The factors on α after a success and a failure, and its limit. Default 2, 0.5 and none. */
  expansion?: number;
  contraction?: number;
  maxStep?: number;
  /** Proposes points to try before each poll, given the best point and α. */
  search?(x: Float64Array, step: number): ArrayLike<ArrayLike<number>>;
}

function checkPoints(points: unknown, field: string, n: number): asserts points is ArrayLike<ArrayLike<number>> {
  if (!isArrayLike(points)) refuse(field, "an array of points", points);
  for (let k = 0; k < points.length; k++) {
    const point = points[k];
    checkLength(point, `${field}[${k}]`, n, "one entry for each variable");
    checkFinite(point, `${field}[${k}]`);
  }
}

class DirectSearch extends Search {
  private alpha = 1;
  private readonly edges: Vector;
  private readonly free: number[];
  private readonly order: number[];
  private readonly samples: Samples;
  private readonly point: Vector;

  constructor(
    run: Run,
    private readonly settings: DirectSearchSettings,
  ) {
    super(run, settings);
    const { directions = "coordinate" } = settings;
    this.edges = firstEdges(run, settings);
    this.free = freeVariables(run);
    if (typeof directions === "object") checkPoints(directions, "options.directions", run.n);
    const count =
      typeof directions === "object"
        ? directions.length
        : directions === "minimal"
          ? this.free.length + 1
          : 2 * this.free.length;
    this.order = Array.from({ length: count }, (_, k) => k);
    this.samples = new Samples(run);
    this.point = run.vector();
  }

  protected *descend(isResumed: boolean): Procedure {
    const { best, edges, run } = this;
    const { expansion = 2, contraction = 0.5, maxStep = Infinity } = this.settings;
    if (isResumed) this.alpha = Math.min(1e5 * this.alpha, 1);
    for (;;) {
      best.optimality = this.alpha * edges.sizeAsStep(best.x);
      if (best.optimality <= Math.max(this.stepTolerance, Number.EPSILON)) return;
      run.beginIteration();
      const value = (yield* this.searchStep()) ?? (yield* this.poll());
      this.alpha = value === undefined ? contraction * this.alpha : Math.min(expansion * this.alpha, maxStep);
      this.endIteration(this.point, value ?? Infinity);
    }
  }

  /** Returns the lowest value if it is low enough, and leaves its point in `point`. */
  private *attempt(count: number, place: Placement): Procedure<number | undefined> {
    const { samples } = this;
    const lowest = yield* samples.take(count, place);
    if (this.run.budget.iterations === 0) for (const value of samples.values) this.noteVariation(value);
    const forcing = this.settings.sufficientDecrease ?? 1e-3 * Math.min(this.variation, 1);
    // Beyond the first step, a quadratic demand would stop the step from growing.
    const demand =
      forcing * (this.settings.sufficientDecrease === undefined ? Math.min(this.alpha, 1) : this.alpha) ** 2;
    if (!(samples.values[lowest] < this.best.f - demand)) return undefined;
    place(lowest, this.point);
    return samples.values[lowest];
  }

  private *searchStep(): Procedure<number | undefined> {
    const { run, settings } = this;
    if (!settings.search) return undefined;
    const points = settings.search(run.evaluator.argumentFor(this.best.x), this.alpha);
    checkPoints(points, "options.search()", run.n);
    return yield* this.attempt(points.length, (k, out) => {
      run.space.fromUser(out.load(points[k]));
      run.space.box?.clamp(out);
    });
  }

  private *poll(): Procedure<number | undefined> {
    const { order, run } = this;
    if (this.settings.poll !== "opportunistic")
      return yield* this.attempt(order.length, (k, out) => this.placeAlong(k, out));
    for (let k = 0; k < order.length; k++) {
      const drawn = k + Math.floor(run.random.uniform() * (order.length - k));
      [order[k], order[drawn]] = [order[drawn], order[k]];
      const value = yield* this.attempt(1, (_, out) => this.placeAlong(order[k], out));
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /** False if a bound leaves no room at all. */
  private placeAlong(k: number, out: Vector): boolean {
    const { free, best } = this;
    const { directions = "coordinate" } = this.settings;
    if (typeof directions === "object") out.load(directions[k]);
    else if (directions === "minimal" && k === free.length) out.fill(-1 / Math.sqrt(k));
    else out.fill(0).data[free[k % free.length]] = k < free.length ? 1 : -1;
    out.setProduct(out, this.edges).setSum(best.x, this.alpha, out);
    this.run.space.box?.clamp(out);
    return out.distance(best.x) > 0;
  }
}

export const directSearch = derivativeFree<DirectSearchSettings>(
  "direct-search",
  {
    ...STEP_RULES,
    directions: rule(
      '"coordinate", "minimal" or a list of directions',
      (value) => value === "coordinate" || value === "minimal" || isArrayLike(value),
    ),
    poll: oneOf("complete", "opportunistic"),
    sufficientDecrease: nonNegative,
    expansion: numberRule("a number, 1 or more", (value) => value >= 1 && value < Infinity),
    contraction: fraction,
    maxStep: positive,
    search: callback,
  },
  (run, settings) => new DirectSearch(run, settings),
);
