import type { Vector } from "../../../kernel/index.js";
import { createJacobian, type JacobianMatrix } from "../../../problem/jacobian.js";
import type { Procedure, Run } from "../../../run/index.js";
import { ScatterGauge } from "../../../steps/units/scatter.js";
import { Linearization } from "./linearization.js";
import { type LossName, lossOf, reweigh } from "./loss.js";
import { SingularRoot } from "./singular-root.js";

export interface LossSettings {
  /** Default "squared". The others give outliers less say. */
  loss?: LossName;
  /** The size of residual past which a robust loss stops being quadratic. Default 1. */
  lossScale?: number;
}

export interface FitPoint {
  readonly x: Vector;
  readonly r: Vector;
  f: number;
  optimality: number;
}

/** D remembers a column's greatest length, which keeps a fading parameter from running off, but only to this factor. */
const MOST_MEMORY = 30;
/** The relative errors that differences aim for: under way, and where nearly parallel columns need every digit. */
const WANTED = { usual: 1e-7, utmost: 1e-15 };
const ILL_CONDITIONED = 1e4;

/** Where a fit stands, and the Gauss–Newton model there, in z = D·p for a diagonal D of column lengths. */
export class FitModel {
  point: FitPoint;
  trial: FitPoint;
  readonly g: Vector;
  /** 1/D, or 0 for a variable that is held on its bound or has no slope. */
  readonly units: Vector;
  /** The full Gauss–Newton step, and what it would gain. */
  readonly z: Vector;
  decrease = NaN;
  /** The number of variables that are not held. */
  free = 0;
  readonly linear: Linearization;
  readonly root: SingularRoot;
  private readonly longest: Vector;
  private readonly scratch: Vector;
  private readonly weights: Vector;

  constructor(
    readonly run: Run,
    private readonly m: number,
    private readonly jacobian: JacobianMatrix | undefined,
    private readonly settings: LossSettings,
    /** For each number of free variables, the highest rank that J has had. It outlasts a restart. */
    readonly highestRanks: Map<number, number>,
    start = run.space.start,
  ) {
    const { workspace, n } = run;
    this.linear = new Linearization(run, createJacobian(workspace, m, n, jacobian), m);
    this.root = new SingularRoot(n);
    const pointAt = (x: Vector): FitPoint => ({ x, r: workspace.vector(m), f: NaN, optimality: NaN });
    [this.point, this.trial] = [pointAt(start), pointAt(run.vector())];
    [this.units, this.longest, this.g, this.z, this.scratch, this.weights] = [n, n, n, n, n, m].map((length) =>
      workspace.vector(length),
    );
  }

  /** Another model of the same fit, to look elsewhere with. */
  twin(): FitModel {
    return new FitModel(this.run, this.m, this.jacobian, this.settings, new Map(), this.run.vector());
  }

  /** The norm of the residuals' noise. */
  get residualNoise(): number {
    return this.linear.noisiness * this.linear.roundingAt(this.point.x, this.point.r);
  }

  /** Changes of f below this may be noise. */
  get noise(): number {
    const { residualNoise: noise, point } = this;
    return 4 * noise * (Math.sqrt((2 * point.f) / point.r.length) + noise);
  }

  /** Whether every differenced column is about as accurate as it should be. */
  get isSharp(): boolean {
    return this.linear.columns.errors.every((error) => error < 100 * WANTED.usual);
  }

  get isIllConditioned(): boolean {
    const { rank, condition } = this.linear.matrix;
    return rank < this.free || condition > ILL_CONDITIONED;
  }

  *evaluate(point: FitPoint): Procedure<number> {
    const { loss = "squared", lossScale = 1 } = this.settings;
    // A model that has overflowed can propose any step.
    if (Number.isFinite(point.x.maxNorm())) yield this.run.ask.terms(point.x, point.r);
    else point.r.fill(NaN);
    point.f = lossOf(point.r, loss, lossScale);
    this.run.noteValue(point.x, point.f);
    return point.f;
  }

  /** Returns the step's length. */
  acceptTrial(): number {
    this.root.noteStep(this.point.x, this.trial.x, this.trial.f / this.point.f);
    [this.point, this.trial] = [this.trial, this.point];
    return this.point.x.distance(this.trial.x);
  }

  /** Returns whether the Jacobian is finite. */
  *linearize(sides: 1 | 2): Procedure<boolean> {
    const { point, linear, g, z, scratch, run } = this;
    const { matrix, norms } = linear;
    const { loss = "squared", lossScale = 1 } = this.settings;
    yield* linear.evaluate(
      point.x,
      point.r,
      sides,
      sides === 2 && this.isIllConditioned ? WANTED.utmost : WANTED.usual,
    );
    if (loss !== "squared") matrix.scale(reweigh(this.weights, point.r, loss, lossScale), undefined);
    yield* matrix.reduce(loss === "squared" ? point.r : this.weights.setProduct(this.weights, point.r), g, norms);
    if (Number.isNaN(norms.maxNorm())) return false;
    linear.boundErrors();

    const projected = scratch.copy(g);
    run.space.box?.projectGradient(projected, point.x, g);
    point.optimality = run.space.userGradient(z, projected).maxNorm();
    const [units, longest, lengths] = [this.units.data, this.longest.data, norms.data];
    const residual = Math.sqrt(2 * point.f);
    this.free = 0;
    for (let j = 0; j < run.n; j++) {
      longest[j] = Math.min(Math.max(longest[j], lengths[j]), MOST_MEMORY * lengths[j]);
      const isHeld = projected.data[j] !== g.data[j] || run.space.box?.isFixed(j);
      // A step that could remove the whole residual must not take a parameter beyond the reach of its column.
      const reach = linear.columns.reachAt(j, point.x.data[j]) || Infinity;
      units[j] = isHeld || lengths[j] === 0 ? 0 : Math.min(1 / longest[j], reach / residual);
      if (!isHeld) this.free++;
    }
    yield* matrix.prepare(this.units, linear.errors);
    this.highestRanks.set(this.free, Math.max(this.highestRanks.get(this.free) ?? 0, matrix.rank));
    matrix.solve(z, 0);
    this.decrease = matrix.squaredImage(scratch.setProduct(z, this.units)) / 2;
    return true;
  }

  /** ‖D·x‖ */
  sizeOf(x: Vector): number {
    return this.scratch.setProduct(x, this.longest).norm();
  }

  /** Makes D the columns' present lengths, from the next linearization on. */
  forget(): void {
    this.longest.fill(0);
  }

  /** A model may add and subtract large constants, or come from a solver, and be far noisier than its parameters suggest. */
  *measureNoise(units: Vector): Procedure {
    const { linear, point, trial } = this;
    const evaluate = this.evaluate.bind(this);
    const sample = function* (x: Vector): Procedure<Float64Array> {
      trial.x.copy(x);
      yield* evaluate(trial);
      return trial.r.data.slice();
    };
    const deviations = yield* new ScatterGauge(this.run, sample, units).deviations(point.x);
    linear.noisiness = Math.max(
      (2 * this.weights.load(deviations).norm()) / linear.roundingAt(point.x, point.r) || 1,
      1,
    );
  }
}
