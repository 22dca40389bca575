// BFGS gradient sampling (Que 2016, algorithms 5 to 9): plain damped BFGS while it goes well, and
// sampled gradients with a rebuilt, well-conditioned W when a step or the curvature gets too small.

import type { BundleQp, QpSolver, Vector } from "../../kernel/index.js";
import { DenseMetric, LimitedMetric, type Metric, Rows } from "../../kernel/index.js";
import type { Procedure } from "../../run/index.js";
import { PointSet } from "../../steps/cuts/point-set.js";
import { Sampler } from "../../steps/cuts/sampler.js";
import { dampPowell } from "../../steps/quasi-newton/damping.js";
import type { SamplingSettings } from "./adaptive-sampling.js";
import type { Descent, Scheme } from "./parts/framework.js";
import { qpSolverOf } from "./parts/settings.js";
import { WeakWolfeSearch } from "./parts/weak-wolfe.js";

export interface BfgsSamplingSettings extends SamplingSettings {
  /** ᾱ. The first trial is half of it, so 2 tries unit steps. Default 1. */
  maxStep?: number;
}

// Que's table 3.2.
const LEAST_CURVATURE = 1e-4;
const LEAST_STEP = 1e-4;
const DAMPING = 0.2;
const WORST_PAIR = 100;
const PAIRS = 100;
const INCOMPLETE_TRIALS = 11;
const COMPLETE_TRIALS = 60;
const SAMPLES = 5;

export class BfgsSampling implements Scheme {
  radius: number;
  readonly buildUp: number;
  private readonly metric: Metric;
  private readonly points: PointSet;
  private readonly qp: BundleQp;
  private readonly solver: QpSolver;
  private readonly sampler: Sampler;
  private readonly lineSearch: WeakWolfeSearch;
  /** A ring of the latest pairs (s, y), undamped, since each rebuild damps them afresh. */
  private readonly pairs: Rows;
  private pairCount = 0;
  private readonly damped: Vector;
  private readonly scratch: Vector;

  constructor(
    private readonly descent: Descent,
    private readonly settings: BfgsSamplingSettings,
  ) {
    const { run } = descent;
    const { n, workspace } = run;
    this.radius = settings.initialRadius ?? 0.1;
    this.points = new PointSet(run, settings.maxPoints ?? 2 * n + 1);
    this.points.addCentre(descent.centre);
    this.buildUp = Math.ceil(this.points.capacity / (settings.samples ?? SAMPLES));
    this.metric = n <= 4 * PAIRS ? new DenseMetric(workspace, n) : new LimitedMetric(workspace, n, PAIRS);
    this.qp = this.points.subproblem(this.metric);
    this.solver = qpSolverOf(settings);
    this.sampler = new Sampler(run, descent.gradients, this.points);
    const longest = settings.maxStep ?? 1;
    this.lineSearch = new WeakWolfeSearch(run, {
      sufficientDecrease: 1e-8,
      curvature: 0.9,
      longest,
      curvatureTrials: 6,
    });
    this.pairs = new Rows(workspace, 2 * PAIRS, n);
    this.damped = run.vector();
    this.scratch = run.vector();
    this.rebuildMetric();
  }

  *iterate(): Procedure {
    const { descent, points, qp, settings } = this;
    points.solve(qp, () => 0, this.solver);
    const promised = Math.abs(qp.direction.dot(qp.aggregate));
    const first = (settings.maxStep ?? 1) / 2;
    const trials = points.size < points.capacity ? INCOMPLETE_TRIALS : COMPLETE_TRIALS;
    const isNull = qp.direction.sizeAsStep(descent.centre.x) < Number.EPSILON;
    const alpha = isNull
      ? 0
      : yield* this.lineSearch.search(descent.centre, descent.trial, qp.direction, promised, first, trials);

    // Que's tests 3.6 and 3.11.
    const measure = Math.sqrt(descent.scale * promised);
    const isCurved = measure >= LEAST_CURVATURE * qp.direction.norm();
    if (isNull || (measure <= this.radius && isCurved && alpha > 0)) this.tighten();
    const goesWell = isCurved && alpha >= LEAST_STEP;

    if (goesWell) points.clear();
    if (alpha > 0) {
      descent.acceptTrial();
      this.recentre();
      this.learn(goesWell);
    }
    if (goesWell) return;
    points.measure(descent.centre);
    points.removeWhere((member) => member.distance > this.radius);
    yield* this.sampler.sample(settings.samples ?? SAMPLES, descent.centre.x, this.radius, false);
  }

  tighten(): void {
    this.radius *= this.settings.radiusFactor ?? 0.5;
  }

  reopen(): void {
    this.rebuildMetric();
  }

  /** The function itself has changed, so the samples are worthless. */
  startOver(): void {
    this.radius = this.settings.initialRadius ?? 0.1;
    this.points.clear();
    this.recentre();
  }

  recentre(): void {
    this.points.addCentre(this.descent.centre);
  }

  private learn(goesWell: boolean): void {
    const { centre, trial: previous } = this.descent;
    const slot = this.pairCount % PAIRS;
    if (this.scratch.setSum(centre.g, -1, previous.g).maxNorm() === 0) return;
    this.pairs.row(2 * slot).setSum(centre.x, -1, previous.x);
    this.pairs.row(2 * slot + 1).copy(this.scratch);
    this.pairCount++;
    if (goesWell) this.update(slot, Infinity);
    else this.rebuildMetric();
  }

  /** Skips a pair that could raise W's condition number too far (Que's equation 3.19). */
  private update(slot: number, worst: number): void {
    const { scale } = this.descent;
    const [s, y] = [this.damped.copy(this.pairs.row(2 * slot)), this.pairs.row(2 * slot + 1)];
    dampPowell(this.metric, s, y, DAMPING, this.scratch);
    const curvature = scale * s.dot(y);
    if (curvature > 0 && Math.max(s.dot(s), scale * scale * y.dot(y)) <= worst * curvature) this.metric.update(s, y);
  }

  private rebuildMetric(): void {
    const { scale, centre } = this.descent;
    this.metric.reset(scale / Math.max(1, Math.min(1e4, scale * centre.g.norm())));
    for (let pair = Math.max(0, this.pairCount - PAIRS); pair < this.pairCount; pair++)
      this.update(pair % PAIRS, WORST_PAIR);
  }
}
