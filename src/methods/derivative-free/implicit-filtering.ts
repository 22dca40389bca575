// Implicit filtering: projected quasi-Newton steps on differences whose stencil starts wide enough to step
// over noise, and shrinks (Gilmore and Kelley 1995; Kelley 1999, chapter 7). It works in z = x/units.

import { DenseMatrix, SecantPair, type Vector } from "../../kernel/index.js";
import { flag, limit, nonNegative, oneOf, wholeNumber } from "../../problem/rules.js";
import type { Procedure, Run } from "../../run/index.js";
import { ranked, Samples } from "../../steps/interpolation/samples.js";
import { SecantMatrix } from "../../steps/quasi-newton/secant-hessian.js";
import { SCALE_RULES, type ScaleSettings, Scales } from "./parts/scales.js";
import { derivativeFree, Search } from "./parts/search.js";

export interface ImplicitFilteringSettings extends ScaleSettings {
  /** Default "book". "gilmore-kelley" has no stencil failure or step limit, and starts each scale from H = I. */
  variant?: "book" | "gilmore-kelley";
  /** Default "central". */
  stencil?: "central" | "forward";
  /** Default "bfgs". */
  update?: "bfgs" | "sr1" | "none";
  /** τ: a scale h ends once the projected gradient is at most τ·h. Default 0.01 for the book's form, and otherwise 2. */
  slopeTolerance?: number;
  /** Default 10. */
  maxBacktracks?: number;
  /** Divides f by its variation over the first stencil. Default true. */
  autoScale?: boolean;
  /** Ends the sweep at the first failed line search. Default false. */
  stopAtFailure?: boolean;
  /** Further sweeps through the scales, until one leaves x alone. Default 0, and 2 for a noisy problem. */
  maxRestarts?: number;
}

const SUFFICIENT_DECREASE = 1e-4;
/** In units of h. */
const LONGEST_STEP = 10;
const MOST_IDLE_SCALES = 3;

class ImplicitFiltering extends Search {
  private readonly scales: Scales;
  private readonly samples: Samples;
  private readonly secant: SecantMatrix | undefined;
  private readonly reduced: DenseMatrix | undefined;
  private readonly pair: SecantPair;
  private readonly isBook: boolean;
  /** In z, and for weight·f. */
  private readonly g: Vector;
  private readonly lastG: Vector;
  private readonly d: Vector;
  private readonly free: Vector;
  private readonly point: Vector;
  private weight = NaN;
  private isSized = false;

  constructor(
    run: Run,
    private readonly settings: ImplicitFilteringSettings,
  ) {
    super(run, settings);
    const { workspace, n } = run;
    const { update = "bfgs" } = settings;
    this.scales = new Scales(run, settings);
    this.samples = new Samples(run);
    this.secant = update === "none" ? undefined : new SecantMatrix(workspace, n, update);
    this.reduced =
      this.secant &&
      new DenseMatrix(workspace, n, { field: "x0", what: "a dense Hessian", remedy: 'Set update: "none".' });
    this.pair = new SecantPair(workspace, n);
    this.isBook = settings.variant !== "gilmore-kelley";
    [this.g, this.lastG, this.d, this.free, this.point] = [0, 1, 2, 3, 4].map(() => workspace.vector(n));
  }

  protected *descend(isResumed: boolean): Procedure {
    const { scales, best, settings } = this;
    const { maxRestarts = this.run.problem.smoothness === "noisy" ? 2 : 0 } = settings;
    if (isResumed && !scales.shrink(best.x)) scales.rewind(12);
    for (let restarts = 0, before = Infinity; restarts <= maxRestarts && best.f < before; restarts++) {
      if (restarts > 0) scales.rewind();
      before = best.f;
      this.resetHessian();
      yield* this.sweep();
    }
  }

  private *sweep(): Procedure {
    const { scales, best } = this;
    // Three idle scales are a sign of noise only once the stencil is small enough to have moved at all.
    const mayTire = this.isBook && this.run.problem.smoothness === "noisy";
    for (let idle = 0, first = best.f; ; ) {
      const before = best.f;
      best.optimality = scales.sizeAt(best.x);
      const hasFailed = !(yield* this.filter());
      idle = best.f < before || best.f === first ? 0 : idle + 1;
      if (
        (hasFailed && this.settings.stopAtFailure) ||
        (mayTire && idle === MOST_IDLE_SCALES) ||
        !scales.shrink(best.x)
      )
        return;
    }
  }

  private resetHessian(): void {
    this.secant?.matrix.rows.setIdentity(1);
    this.isSized = this.settings.autoScale === false;
  }

  /** Iterates at one scale. False if a line search failed. */
  private *filter(): Procedure<boolean> {
    const { g, lastG, pair, isBook, run, best } = this;
    const { slopeTolerance = isBook ? 0.01 : 2, autoScale = true } = this.settings;
    if (!isBook) this.resetHessian();
    for (let count = 0; count < 200 * run.n; count++) {
      const lowest = yield* this.differentiate();
      const value = this.samples.values[lowest];
      if (count > 0) this.learn(pair.y.setSum(g, -1, lastG));
      const isStencilFailure = isBook && this.settings.stencil !== "forward" && !(value < best.f);
      if (
        isStencilFailure ||
        this.stepTo(this.point, 1, this.d.setScaled(-1, g)).norm() <=
          slopeTolerance * this.scales.h * (autoScale ? Math.min(this.range * this.weight, 1) : 1)
      )
        return true;
      run.beginIteration();
      lastG.copy(g);
      if (yield* this.searchLine()) continue;
      this.resetHessian();
      // The stencil's best point is progress that the line search missed.
      if (isBook) this.placeOnStencil(lowest, this.point);
      this.endIteration(this.point, isBook ? value : Infinity);
      return false;
    }
    return true;
  }

  /** Point 2i is forward along variable i, and 2i + 1 backward. A forward stencil turns back only at a bound. */
  private placeOnStencil(k: number, out: Vector): boolean {
    const { box } = this.run.space;
    const i = k >> 1;
    const [x, step] = [this.best.x.data[i], this.scales.h * this.scales.units.data[i]];
    const [fitsAbove, fitsBelow] = [
      x + step <= (box?.upper.data[i] ?? Infinity),
      x - step >= (box?.lower.data[i] ?? -Infinity),
    ];
    out.copy(this.best.x).data[i] += k % 2 ? -step : step;
    return step > 0 && (k % 2 ? fitsBelow && !(fitsAbove && this.settings.stencil === "forward") : fitsAbove);
  }

  /** Fills g, from one side where the other is out of bounds or has failed. Returns the stencil's lowest point. */
  private *differentiate(): Procedure<number> {
    const { samples, best, g } = this;
    const lowest = yield* samples.take(2 * g.length, (k, out) => this.placeOnStencil(k, out));
    for (let i = 0; i < g.length; i++) {
      const [up, down] = [samples.values[2 * i], samples.values[2 * i + 1]];
      const sides = Number(up < Infinity) + Number(down < Infinity);
      g.data[i] = ((up < Infinity ? up : best.f) - (down < Infinity ? down : best.f)) / (this.scales.h * (sides || 1));
    }
    if (Number.isNaN(this.weight)) {
      for (const value of samples.values) this.noteVariation(value);
      if (this.settings.autoScale === false) this.weight = 1;
      else if (this.variation > 0) this.weight = this.scales.h ** 2 / this.variation;
    }
    g.setScaled(this.weight || 1, g);
    return lowest;
  }

  private learn(y: Vector): void {
    const { pair, secant } = this;
    pair.remeasure();
    if (!secant || !(pair.ss > 0 && y.maxNorm() > 0)) return;
    if (!this.isSized && pair.sy > 0) secant.matrix.rows.setIdentity(pair.sy / pair.ss);
    this.isSized ||= pair.sy > 0;
    secant.update(pair);
  }

  /** Puts P(x + α·d) in `out`, and returns the step that this is in z. */
  private stepTo(out: Vector, alpha: number, d: Vector): Vector {
    const { best, scales, pair } = this;
    out.setProduct(d, scales.units).setSum(best.x, alpha, out);
    this.run.space.box?.clamp(out);
    const [step, units] = [pair.s.setSum(out, -1, best.x).data, scales.units.data];
    for (let i = 0; i < step.length; i++) step[i] = units[i] > 0 ? step[i] / units[i] : 0;
    return pair.s;
  }

  /** d = −R⁻¹·g, where R is the model Hessian with the identity for the variables pushed against a bound. */
  private findDirection(): Vector {
    const { d, g, secant, reduced, free, best } = this;
    const { box } = this.run.space;
    d.setScaled(-1, g);
    if (secant && reduced) {
      for (let i = 0; i < free.length; i++)
        free.data[i] = box && best.x.data[i] === (g.data[i] > 0 ? box.lower : box.upper).data[i] ? 0 : 1;
      reduced.entries.copy(secant.matrix.entries);
      reduced.scale(free, 1);
      if (!reduced.factorAndSolve(0, d, -1, g)) this.resetHessian();
    }
    const most = LONGEST_STEP * this.scales.h;
    // Until a step has measured the curvature, the gradient's length means nothing.
    return (this.isBook && d.norm() > most) || (secant && !this.isSized)
      ? d.setScaled((this.isSized ? most : 2 * this.scales.h) / d.norm(), d)
      : d;
  }

  private *searchLine(): Procedure<boolean> {
    const { point, best, g, run } = this;
    const d = this.findDirection();
    for (let count = 0, alpha = 1; count <= (this.settings.maxBacktracks ?? 10); count++, alpha /= 2) {
      const step = this.stepTo(point, alpha, d);
      const demand = SUFFICIENT_DECREASE * (this.isBook ? -g.dot(step) : step.dot(step) / alpha);
      if (!(demand > 0)) continue;
      const value = ranked(yield run.ask.objective(point));
      if (!((best.f - value) * this.weight >= demand)) continue;
      this.endIteration(point, value);
      return true;
    }
    return false;
  }
}

export const implicitFiltering = derivativeFree<ImplicitFilteringSettings>(
  "implicit-filtering",
  {
    ...SCALE_RULES,
    variant: oneOf("book", "gilmore-kelley"),
    stencil: oneOf("central", "forward"),
    update: oneOf("bfgs", "sr1", "none"),
    slopeTolerance: nonNegative,
    maxBacktracks: wholeNumber(0),
    autoScale: flag,
    stopAtFailure: flag,
    maxRestarts: limit(0),
  },
  (run, settings) => new ImplicitFiltering(run, settings),
);
