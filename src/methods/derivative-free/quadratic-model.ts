// A trust-region method on quadratic models that interpolate the values so far, and change their Hessian as
// little as possible. As in Powell's methods (2006, 2009), a resolution ρ bounds the radius Δ from below, and
// falls only when steps of its length fail although the points are near.

import { Rows, type Vector } from "../../kernel/index.js";
import { exp, log, power } from "../../math.js";
import type { Procedure, Run } from "../../run/index.js";
import { firstEdges, type StepSettings } from "../../steps/interpolation/edges.js";
import { Frame } from "../../steps/interpolation/frame.js";
import { Interpolation } from "../../steps/interpolation/interpolation.js";
import { BoxedBall, Quadratic } from "../../steps/interpolation/quadratic.js";
import { type Placement, ranked, Samples } from "../../steps/interpolation/samples.js";
import { Search } from "./parts/search.js";

export interface QuadraticModelSettings extends StepSettings {
  /** The most points in a model, between 2n + 1 and a full quadratic's (n + 1)(n + 2)/2. By default as many as are cheap. */
  maxPoints?: number;
  /** The most by which a converged point may break a constraint. Default 1e-6. */
  constraintTolerance?: number;
}

/** Each iteration factors a system of about this size. */
const CHEAP_POINTS = 66;
/** Below and above these ratios of actual to predicted decrease, the radius shrinks and grows. */
const POOR = 0.1;
const GOOD = 0.7;
/** The most that a variable's unit changes at one refinement. */
const MOST_RESCALING = 3;
/** A point joins the others, instead of replacing one, only if this much of it is new and none is this many radii away. */
const LEAST_NOVELTY = 1e-4;
const STALE_DISTANCE = 30;

export class QuadraticModelSearch extends Search {
  protected readonly frame: Frame;
  private readonly interpolation: Interpolation;
  protected readonly points: Rows;
  protected readonly values: number[] = [];
  protected readonly distances: number[] = [];
  protected readonly model: Quadratic;
  /** f's comes first. */
  protected readonly models: Quadratic[];
  private readonly lagrange: Quadratic;
  private readonly solver: BoxedBall;
  protected readonly samples: Samples;
  protected readonly step: Vector;
  private readonly offset: Vector;
  protected readonly point: Vector;
  protected rho = 1;
  protected radius = 1;
  /** The model's errors at the last three new points. */
  private readonly errors = [Infinity, Infinity, Infinity];

  constructor(run: Run, settings: QuadraticModelSettings) {
    super(run, settings);
    const { workspace } = run;
    this.frame = new Frame(run, firstEdges(run, settings));
    const n = this.frame.size;
    const capacity = Math.max(Math.min(settings.maxPoints ?? CHEAP_POINTS, ((n + 1) * (n + 2)) / 2), 2 * n + 1);
    this.interpolation = new Interpolation(workspace, n, capacity);
    this.points = new Rows(workspace, capacity, run.n);
    [this.model, this.lagrange] = [new Quadratic(workspace, n), new Quadratic(workspace, n)];
    this.models = [this.model];
    this.solver = new BoxedBall(run, n);
    this.samples = new Samples(run);
    [this.step, this.offset, this.point] = [workspace.vector(n), workspace.vector(n), run.vector()];
  }

  protected *descend(isResumed: boolean): Procedure {
    const { best, frame, step } = this;
    if (isResumed) this.rho = Math.min(1e4 * this.rho, 1);
    this.radius = this.rho;
    for (let isPoised = yield* this.sampleAxes(); !this.isCrawling; isPoised = this.fit()) {
      best.optimality = frame.reach(best.x, this.rho);
      if (!isPoised) {
        if (!(yield* this.refine())) return;
        yield* this.sampleAxes();
        continue;
      }
      const length = this.propose(this.radius);
      const predicted = -this.changeAt(step);
      const isShort = !this.isWorthTaking(length) || !(predicted > 0);
      const before = best.f;
      const ratio = isShort ? -1 : (before - (yield* this.sample())) / predicted;
      this.adjustRadius(isShort ? this.radius / 5 : length, ratio);
      if (ratio >= POOR) continue;

      if (!isShort && !this.fit()) continue;
      const isAccurate =
        isShort && Math.max(...this.errors) <= (this.model.bend(step) * this.rho ** 2) / (8 * length ** 2);
      if (!isAccurate && (yield* this.improveGeometry())) continue;
      if (
        (isAccurate || (!(ratio > 0) && Math.max(this.radius, length) <= this.rho * 1.001)) &&
        !(yield* this.refine())
      )
        return;
    }
  }

  protected get isCrawling(): boolean {
    return false;
  }

  /** Sets `step`, and returns its length. */
  protected propose(radius: number): number {
    return this.solver.minimize(this.step, this.model, radius, this.frame.boxAround(this.best.x)).norm();
  }

  protected changeAt(step: Vector): number {
    return this.model.at(step);
  }

  protected isWorthTaking(length: number): boolean {
    return length >= this.rho / 2;
  }

  protected *evaluate(x: Vector): Procedure<number> {
    return ranked(yield this.run.ask.objective(x));
  }

  /** `point`, which has just been evaluated, takes a place. */
  protected store(slot: number, value: number): void {
    this.points.row(slot).copy(this.point);
    this.values[slot] = value;
  }

  private adjustRadius(length: number, ratio: number): void {
    const halved = this.radius / 2;
    this.radius = !(ratio >= POOR) ? Math.min(halved, length) : Math.max(halved, ratio > GOOD ? 2 * length : length);
    if (this.radius <= 1.5 * this.rho) this.radius = this.rho;
  }

  /** Lowers ρ, unless it has reached the tolerance. */
  // biome-ignore lint/correctness/useYield: under noise it takes evaluations
  protected *refine(): Procedure<boolean> {
    if (this.best.optimality <= Math.max(this.stepTolerance, 16 * Number.EPSILON)) return false;
    this.radius = this.rho / 2;
    this.rho *= 0.1;
    this.radius = Math.max(this.radius, this.rho);
    this.errors.fill(Infinity);
    this.rescale();
    return true;
  }

  /** Moves the units toward those in which every variable has the same curvature. */
  private rescale(): void {
    const { model, frame, offset: factors } = this;
    model.hessian.diagonal(factors);
    const logs = factors.data.map((curvature) => log(Math.abs(curvature) || NaN));
    const known = logs.filter(Number.isFinite);
    const mean = known.reduce((sum, log) => sum + log, 0) / known.length;
    factors.load(
      logs.map((each) => Math.min(Math.max(exp((mean - each) / 2) || 1, 1 / MOST_RESCALING), MOST_RESCALING)),
    );
    frame.units.setProduct(frame.units, factors);
    for (const { hessian } of this.models) hessian.scale(factors, 0);
  }

  /** Starts a model afresh from the best point and two more along each axis, as one batch. */
  protected *sampleAxes(keepsCurvature = false): Procedure<boolean> {
    const { best, frame, step, points, values, rho } = this;
    const box = frame.boxAround(best.x);
    const centre = points.row(0).copy(best.x);
    const place = (k: number, out: Vector): Vector => {
      const [above, below] = [box?.upper.data[k >> 1] ?? Infinity, -(box?.lower.data[k >> 1] ?? -Infinity)];
      const first = above >= Math.min(below, 2 * rho) ? Math.min(rho, above / 2) : -Math.min(rho, below / 2);
      step.fill(0).data[k >> 1] = k % 2 === 0 ? first : (first > 0 ? below : above) >= rho ? -first : 2 * first;
      return frame.place(out, centre, step);
    };
    values.splice(0, values.length, best.f);
    yield* this.sampleAround(2 * frame.size, place);
    if (!keepsCurvature) for (const model of this.models) model.clear();
    return this.fit();
  }

  protected *sampleAround(count: number, place: Placement): Procedure {
    const { samples, best, values } = this;
    const lowest = yield* samples.take(count, place);
    samples.values.forEach((value, k) => {
      if (this.rho === 1) this.noteVariation(value);
      if (value < Infinity) place(k, this.points.row(values.push(value) - 1));
    });
    if (samples.values[lowest] < best.f) {
      place(lowest, best.x);
      best.f = samples.values[lowest];
    }
  }

  /** Makes the models, centred on the best point, interpolate all points. False if they do not determine any. */
  protected fit(): boolean {
    const { interpolation, points, values, frame, best, distances } = this;
    const misses = values.map((_, k) => {
      const offset = frame.offset(interpolation.offsets.row(k), best.x, points.row(k));
      distances[k] = offset.norm();
      return this.models.map((model, row) => this.riseAt(k, row) - model.bend(offset) / 2);
    });
    distances.length = values.length;
    if (values.length <= frame.size || !interpolation.factor(values.length)) return false;
    return this.models.every(({ g, hessian }, row) => {
      interpolation.addFit((k) => misses[k][row], g.fill(0), hessian);
      return !Number.isNaN(g.maxNorm() + hessian.entries.maxNorm());
    });
  }

  /** From the best point to point k, in the function of one model. */
  protected riseAt(k: number, _row: number): number {
    return this.values[k] - this.best.f;
  }

  /** Evaluates the step, as one iteration. Its point takes the place given, or the one that it fills best. */
  private *sample(place?: number): Procedure<number> {
    const { run, point, step, best, errors } = this;
    run.beginIteration();
    const value = yield* this.evaluate(this.frame.place(point, best.x, step));
    errors.shift();
    errors.push(Math.abs(value - best.f - this.changeAt(step)));
    const slot = value < Infinity ? (place ?? this.choosePlace(value < best.f)) : -1;
    if (slot >= 0) this.store(slot, value);
    this.endIteration(point, value);
    return value;
  }

  /** A new place while there is room, or else that of a far point whose Lagrange function is large here. */
  private choosePlace(isBetter: boolean): number {
    const { interpolation, distances, values, points, offset, frame } = this;
    const { lagrange, novelty } = interpolation.weigh(this.step);
    const near = Math.max(0.1 * this.radius, this.rho);
    const hasFar = Math.max(...distances) > STALE_DISTANCE * this.radius;
    if (values.length < interpolation.capacity && novelty > LEAST_NOVELTY && !hasFar) return values.length;
    let [chosen, highest] = [-1, 0];
    for (let k = 0; k < values.length; k++) {
      const distance = isBetter ? frame.offset(offset, this.point, points.row(k)).norm() : distances[k];
      const score = Math.abs(lagrange[k]) * power(Math.max(1, distance / near), 3);
      if (score > highest && (isBetter || distances[k] > 0)) [chosen, highest] = [k, score];
    }
    return chosen;
  }

  /** Replaces the farthest point, if it is far, by one near the best where its Lagrange function is large. */
  private *improveGeometry(): Procedure<boolean> {
    const { distances, lagrange, step, offset, solver } = this;
    const farthest = distances.indexOf(Math.max(...distances));
    if (distances[farthest] <= Math.max(2 * this.radius, 10 * this.rho)) return false;
    const radius = Math.max(Math.min(distances[farthest] / 10, this.radius), this.rho);
    const box = this.frame.boxAround(this.best.x);
    this.interpolation.addFit((k) => Number(k === farthest), lagrange.clear().g, lagrange.hessian);
    const lowest = lagrange.at(solver.minimize(step, lagrange, radius, box));
    lagrange.negate();
    if (lagrange.at(solver.minimize(offset, lagrange, radius, box)) < lowest) step.copy(offset);
    return (yield* this.sample(farthest)) < Infinity;
  }
}
