// Gradient sampling and its adaptive variants (Que 2016, algorithms 2, 4 and 10): sample gradients in
// the ball of radius ε, step along the shortest vector of their hull, and shrink ε once that is short.

import type { BundleQp, QpSolver, Vector } from "../../kernel/index.js";
import { DenseMetric, LimitedMetric, type Metric } from "../../kernel/index.js";
import type { Procedure } from "../../run/index.js";
import { type Member, PointSet } from "../../steps/cuts/point-set.js";
import { Sampler } from "../../steps/cuts/sampler.js";
import type { Descent, Scheme } from "./parts/framework.js";
import { overestimate, updateOnSamples } from "./parts/sampled-metrics.js";
import { type PointSetSettings, qpSolverOf, type RadiusSettings } from "./parts/settings.js";
import { WeakWolfeSearch } from "./parts/weak-wolfe.js";

export interface SamplingVariant {
  /** New samples in each iteration, as a share of n. */
  readonly share: number;
  /** ν in the radius test min(‖d‖², dᵀW⁻¹d) ≤ ν·ε². */
  readonly nu: number;
  readonly radiusFactor: number;
  /** How W is rebuilt from the samples, and whether its condition number is kept bounded. */
  readonly rebuild?: { readonly by: "lbfgs" | "overestimation"; readonly isBounded: boolean };
  /** Whether the direction also uses the samples' values, as a bundle method does. */
  readonly usesCuts?: boolean;
}

export interface SamplingSettings extends PointSetSettings, RadiusSettings {
  /** New samples in each iteration. */
  samples?: number;
}

/** Trials of a search that may end in a null step, and of one that should not. */
const INCOMPLETE_TRIALS = 8;
const COMPLETE_TRIALS = 50;

export class AdaptiveSampling implements Scheme {
  radius: number;
  readonly buildUp: number;
  /** W starts each iteration as I/μ. */
  private mu = 1;
  private readonly samples: number;
  private readonly metric: Metric;
  private readonly points: PointSet;
  private readonly qp: BundleQp;
  private readonly solver: QpSolver;
  private readonly sampler: Sampler;
  private readonly lineSearch: WeakWolfeSearch;
  private readonly stretches: Float64Array;
  private readonly scratch: readonly [Vector, Vector];

  constructor(
    private readonly descent: Descent,
    private readonly variant: SamplingVariant,
    private readonly settings: SamplingSettings,
  ) {
    const { run } = descent;
    const { n, workspace } = run;
    this.radius = settings.initialRadius ?? 0.1;
    this.samples = settings.samples ?? Math.ceil(variant.share * n);
    this.points = new PointSet(run, settings.maxPoints ?? Math.max(2 * n, this.samples) + 1);
    this.points.addCentre(descent.centre);
    this.buildUp = Math.ceil(this.points.capacity / this.samples);
    this.metric = variant.rebuild ? new DenseMetric(workspace, n) : new LimitedMetric(workspace, n, 0);
    this.metric.reset(descent.scale);
    this.qp = this.points.subproblem(this.metric);
    this.solver = qpSolverOf(settings);
    this.sampler = new Sampler(run, descent.gradients, this.points);
    this.lineSearch = new WeakWolfeSearch(run, {
      sufficientDecrease: 1e-8,
      curvature: Infinity,
      longest: 1,
      curvatureTrials: 0,
    });
    this.stretches = new Float64Array(this.points.capacity);
    this.scratch = [run.vector(), run.vector()];
  }

  *iterate(): Procedure {
    const { descent, points, qp, variant } = this;
    const { centre, scale } = descent;
    points.measure(centre);
    points.removeWhere((member) => member.distance > this.radius);
    const needsValues = variant.usesCuts === true || variant.rebuild?.by === "overestimation";
    yield* this.sampler.sample(this.samples, centre.x, this.radius, needsValues);
    points.measure(centre);
    this.rebuildMetric();

    points.solve(qp, () => 0, this.solver);
    const d = qp.direction;
    let alpha = 1;
    if (Math.min(d.dot(d), -scale * d.dot(qp.aggregate)) <= variant.nu * this.radius ** 2) {
      this.tighten();
    } else {
      if (variant.usesCuts) points.solve(qp, cutOffset, this.solver);
      const trials = points.size < points.capacity ? INCOMPLETE_TRIALS : COMPLETE_TRIALS;
      alpha = yield* this.lineSearch.search(centre, descent.trial, d, -d.dot(qp.aggregate), 1, trials);
      if (alpha > 0) {
        descent.acceptTrial();
        this.recentre();
      }
    }
    this.mu = alpha < 1 ? Math.min(2 * this.mu, 1e3) : Math.max(this.mu / 2, 1e-2);
  }

  tighten(): void {
    this.radius *= this.settings.radiusFactor ?? this.variant.radiusFactor;
  }

  reopen(): void {
    this.metric.reset(this.descent.scale);
  }

  recentre(): void {
    this.points.addCentre(this.descent.centre);
  }

  private rebuildMetric(): void {
    const { metric, descent, points, variant } = this;
    if (!variant.rebuild || !(metric instanceof DenseMetric)) return;
    metric.reset(descent.scale / this.mu);
    const { by, isBounded } = variant.rebuild;
    if (by === "lbfgs") updateOnSamples(metric, descent, points, isBounded ? this.radius : undefined, this.scratch);
    else overestimate(metric, descent, points, this.mu, isBounded ? 100 : Infinity, this.stretches, this.scratch);
  }
}

/** Que's equation 4.8: a cut above f at the centre is lowered to it. */
function cutOffset({ offset }: Member): number {
  return Math.min(offset, 0);
}
