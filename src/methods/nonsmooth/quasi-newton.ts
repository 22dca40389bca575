// NonOpt's iteration (Curtis and Zebiane 2025, algorithm 1): a direction from the quasi-Newton matrix
// W and a set of nearby gradients, a line search, and a self-correcting update of W.

import { ThalwegError } from "../../error.js";
import type { BundleQp, QpSolver, Vector } from "../../kernel/index.js";
import { DenseMetric, EXACT_QP, LimitedMetric, type Metric } from "../../kernel/index.js";
import { log2 } from "../../math.js";
import type { Procedure, Run } from "../../run/index.js";
import { type Member, PointSet } from "../../steps/cuts/point-set.js";
import { Sampler } from "../../steps/cuts/sampler.js";
import { dampSelfCorrecting } from "../../steps/quasi-newton/damping.js";
import type { Descent, Scheme } from "./parts/framework.js";
import { takeLevelSteps } from "./parts/level-steps.js";
import { Pursuit } from "./parts/pursuit.js";
import {
  type InnerLoopSettings,
  type PointSetSettings,
  type QuasiNewtonSettings,
  qpSolverOf,
  type RadiusSettings,
  SMALL_SIZE,
} from "./parts/settings.js";
import { WeakWolfeSearch } from "./parts/weak-wolfe.js";

export type Direction = "gradient" | "cutting-plane" | "gradient-combination";

export interface SchemeSettings extends QuasiNewtonSettings, RadiusSettings, PointSetSettings, InnerLoopSettings {
  levelSteps?: boolean;
}

const PAIRS = 20;
/** Across a kink, a step of length s has curvature 1/s, so NonOpt's 1e8 stops learning at half precision. */
const DAMPING_LIMIT = 1e14;
/** The share of a direction that is probed before it is trusted. */
const PROBE_STEP = 1e-3;
const LEAST_RADIUS = 1e-10;
const PROBE_DECREASE = 1e-8;
/** Cuts are lowered by at least this times their squared distance, in case f is not convex. */
const DOWNSHIFT = 0.1;
const INNER_SOLVES = 3;
const SAMPLES = 10;
const HULL_TEST_PERIOD = 10;
const MOST_TRIALS = 40;
/** For a direction that has already failed its probe. */
const DOUBTFUL_TRIALS = 4;
/** A line search starts at this multiple of the last step, or at 1. */
const STEP_GROWTH = 4;

function createMetric({ workspace, n }: Run, { memory, update }: QuasiNewtonSettings): Metric {
  if (memory === "dense" || (memory === undefined && (n <= SMALL_SIZE || update === "dfp"))) {
    return new DenseMetric(workspace, n, update);
  }
  if (update === "dfp") throw new ThalwegError("options.update", '"dfp" needs a full matrix. Set memory: "dense".');
  // Past the caches, each pair costs a pass through main memory.
  return new LimitedMetric(workspace, n, memory ?? Math.max(5, Math.min(PAIRS, Math.floor(2e6 / n))));
}

export class QuasiNewtonScheme implements Scheme {
  radius: number;
  readonly buildUp: number;
  readonly escapesEarly: boolean;
  /** While a full matrix may still take over: the sum of squares of each slope's changes. */
  private spread: Vector | undefined;
  private trustRadius: number;
  private lastStep = 1;
  private hasFailed = false;
  private readonly firstSlope: number;
  private readonly metric: Metric;
  private readonly points: PointSet;
  private readonly qp: BundleQp;
  private readonly hull: BundleQp | undefined;
  private readonly solver: QpSolver;
  private readonly sampler: Sampler;
  private readonly lineSearch: WeakWolfeSearch;
  private readonly s: Vector;
  private readonly y: Vector;

  constructor(
    private readonly descent: Descent,
    private readonly direction: Direction,
    private readonly settings: SchemeSettings,
  ) {
    const { run, centre, scale } = descent;
    const { n } = run;
    this.firstSlope = Math.max(1, scale * centre.g.maxNorm());
    this.radius = settings.initialRadius ?? 0.1 * this.firstSlope;
    this.trustRadius = settings.trustRadius ?? Infinity;
    this.metric = createMetric(run, settings);
    this.metric.reset(scale);
    // A dense W works through a tie one piece an iteration. A limited one never does.
    this.escapesEarly = this.metric instanceof LimitedMetric;
    this.buildUp = this.escapesEarly ? 0 : n;
    const room = Math.max(SAMPLES + 4, Math.min(n + SAMPLES + 4, 50, Math.floor(5e6 / n)));
    this.points = new PointSet(run, settings.maxPoints ?? room);
    this.points.addCentre(centre);
    this.qp = this.points.subproblem(this.metric, settings.trustRadius ? Math.min(n, 1000) : 0);
    if (settings.stoppingTest === "hull") this.hull = this.points.subproblem(new LimitedMetric(run.workspace, n, 0));
    this.solver = qpSolverOf(settings);
    this.sampler = new Sampler(run, descent.gradients, this.points);
    this.lineSearch = new WeakWolfeSearch(run, {
      sufficientDecrease: 1e-10,
      curvature: settings.lineSearch === "backtracking" ? Infinity : 0.9,
      longest: Infinity,
      curvatureTrials: 20,
    });
    this.s = run.vector();
    this.y = run.vector();
    if (this.escapesEarly && settings.memory === undefined && n <= descent.persistence.mostPursued)
      this.spread = run.workspace.vector(n);
  }

  *escape(): Procedure<boolean> {
    const { descent, settings, spread } = this;
    if (spread) {
      this.spread = undefined;
      const ending = yield* new Pursuit(descent, spread).follow();
      if (ending !== "faded") return ending === "certified";
    }
    if (settings.levelSteps ?? this.direction !== "gradient") yield* takeLevelSteps(descent, this.s);
    return false;
  }

  *iterate(): Procedure {
    const { descent, qp } = this;
    const mayDescend = yield* this.findDirection();
    const isNearStationary = this.hull ? this.hullIsSmall(this.hull) : this.directionIsSmall();
    const first = Math.min(1, STEP_GROWTH * this.lastStep);
    const alpha = yield* this.lineSearch.search(
      descent.centre,
      descent.trial,
      qp.direction,
      this.promised(),
      first,
      mayDescend ? this.trialsFrom(first) : DOUBTFUL_TRIALS,
    );
    this.hasFailed = alpha === 0;
    if (alpha > 0) {
      this.lastStep = alpha;
      descent.acceptTrial();
      this.updateMetric();
      this.recentre();
    } else {
      this.lastStep = Math.min(this.lastStep, PROBE_STEP);
      if (this.direction === "gradient") this.metric.reset(descent.scale);
    }
    if (isNearStationary) this.tighten();
  }

  tighten(): void {
    const factor = this.settings.radiusFactor ?? 0.1;
    if (this.radius < LEAST_RADIUS) return;
    this.radius *= factor;
    this.trustRadius *= factor;
  }

  reopen(): void {
    this.metric.reset(this.descent.scale);
    this.lastStep = 1;
    this.radius = Math.max(this.radius, this.descent.persistence.finalRadius);
    this.trustRadius = Math.max(this.trustRadius, this.descent.persistence.finalRadius);
  }

  recentre(): void {
    if (this.direction === "gradient" && !this.hull) this.points.clear();
    this.points.addCentre(this.descent.centre);
  }

  /** Leaves a direction in `qp`, adding gradients only while it fails to descend. Returns false if it still does. */
  private *findDirection(): Procedure<boolean> {
    const { descent, qp, points } = this;
    const { centre, trial } = descent;
    this.metric.apply(qp.direction, qp.aggregate.copy(centre.g)).setScaled(-1, qp.direction);
    if (this.direction === "gradient") return true;
    const isTrusted = !(this.trustRadius < Infinity && qp.direction.maxNorm() > this.trustRadius);
    // After a long step the probe almost always passes. A dense W learns a kink even from the
    // shortest step across it, so it goes on alone until a search fails. NonOpt always probes.
    const needsProbe =
      this.settings.gradientProbe === "always" ||
      (this.metric instanceof DenseMetric ? this.hasFailed : this.lastStep <= 8 * PROBE_STEP);
    if (isTrusted && (!needsProbe || (yield* this.descends(PROBE_STEP)))) return true;

    points.measure(centre);
    points.removeWhere((member) => member.distance > this.radius * Math.sqrt(descent.run.n));
    for (let solves = 1; ; solves++) {
      points.measure(centre);
      points.solve(qp, this.offsetOf, this.solver, this.trustRadius);
      const length = qp.direction.maxNorm();
      if (solves > INNER_SOLVES || !(length > 0) || this.directionIsSmall()) return false;
      if (yield* this.descends(1)) return true;

      const isSampling = this.direction === "gradient-combination";
      points.makeRoom(isSampling ? SAMPLES + 2 : 2, centre, this.settings.aggregation ? "aggregate" : "all");
      if (length <= this.radius) yield* this.keep(trial);
      if (yield* this.descends((PROBE_STEP * Math.min(this.radius, length)) / length)) return true;
      yield* this.keep(trial);
      if (isSampling) yield* this.sampler.sample(SAMPLES, centre.x, this.radius, false);
    }
  }

  private readonly offsetOf = ({ offset, distance }: Member): number => {
    const lowered = (-DOWNSHIFT * distance * distance) / this.descent.scale;
    return this.direction === "cutting-plane" ? Math.min(offset, lowered) : lowered;
  };

  /** ½‖d‖² in the norm of W⁻¹. */
  private promised(): number {
    return Math.abs(this.qp.direction.dot(this.qp.aggregate)) / 2;
  }

  /** Tries a step along the direction, leaving it in the trial point. */
  private *descends(alpha: number): Procedure<boolean> {
    const { centre, trial, run } = this.descent;
    trial.setAlong(centre.x, alpha, this.qp.direction);
    trial.f = yield run.ask.objective(trial.x);
    return centre.f - trial.f > PROBE_DECREASE * alpha * this.promised();
  }

  private *keep(trial: Descent["trial"]): Procedure {
    if (Number.isFinite(trial.f) && (yield* trial.differentiate())) this.points.add(trial);
  }

  /** No trial is spent on a step that rounding would erase. */
  private trialsFrom(alpha: number): number {
    const size = alpha * this.qp.direction.sizeAsStep(this.descent.centre.x);
    return Math.min(MOST_TRIALS, Math.ceil(log2(size / Number.EPSILON)));
  }

  private isSmall(norm: number): boolean {
    return norm <= this.radius * Math.max(this.firstSlope, this.descent.scale * this.descent.centre.g.maxNorm());
  }

  private directionIsSmall(): boolean {
    const { qp, descent } = this;
    return this.isSmall(Math.max(qp.direction.maxNorm(), descent.scale * qp.aggregate.maxNorm()));
  }

  private hullIsSmall(hull: BundleQp): boolean {
    const { points, descent } = this;
    if (descent.run.budget.iterations % HULL_TEST_PERIOD !== 0) return false;
    points.measure(descent.centre);
    points.removeWhere((member) => member.distance > this.radius * Math.sqrt(descent.run.n));
    points.solve(hull, () => 0, EXACT_QP);
    return this.isSmall(descent.scale * hull.aggregate.maxNorm());
  }

  private updateMetric(): void {
    const { centre, trial: previous, scale } = this.descent;
    const s = this.s.setSum(centre.x, -1, previous.x);
    const y = this.y.setSum(centre.g, -1, previous.g);
    if (s.sizeAsStep(centre.x) < 1e-14) return;
    // The direction has served its turn.
    this.spread?.add(1, this.qp.direction.setProduct(y, y));
    dampSelfCorrecting(s, y, 1 / scale, this.settings.dampingLimit ?? DAMPING_LIMIT);
    const curvature = s.dot(y);
    if (!(curvature > 0)) return;
    const { metric } = this;
    metric.update(s, y);
    // Rescaling shrinks W in every direction at each kink, which a long memory does better without.
    // A short one cannot hold the scale of the steps, and would spend most of its time backtracking.
    if (metric instanceof LimitedMetric && metric.capacity < PAIRS) metric.rescale(curvature / y.dot(y));
  }
}
