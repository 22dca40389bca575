// Manifold sampling (Larson, Menickelly and Zhou 2021, algorithm 1): a trust-region method on models of the
// components, which learns the selections of h that are active nearby.

import { type BundleQp, LimitedMetric, type Vector } from "../../kernel/index.js";
import type { Selection } from "../../problem/outer.js";
import { checkUnused, oneOf, wholeNumber } from "../../problem/rules.js";
import type { Procedure, Run } from "../../run/index.js";
import { Cuts } from "../../steps/cuts/cuts.js";
import { firstEdges, proportionalEdge, STEP_RULES, type StepSettings } from "../../steps/interpolation/edges.js";
import { Frame } from "../../steps/interpolation/frame.js";
import { BoxedBall, MODEL_PURPOSE, Quadratic } from "../../steps/interpolation/quadratic.js";
import { AbsoluteMatrix } from "../../steps/newton/absolute-matrix.js";
import { derivativeFree } from "../derivative-free/index.js";
import { CompositeSearch } from "./parts/composite-search.js";
import { type ComponentModels, InterpolatedModels, type Sampled, SuppliedModels } from "./parts/models.js";
import { PiecewiseStep } from "./parts/piecewise-step.js";
import { findSelection } from "./parts/selection-search.js";

export interface ManifoldSamplingSettings extends StepSettings {
  /** The paper's two, or "piecewise" (default), whose step minimizes the selections' models instead of one smooth blend. */
  variant?: "piecewise" | "msg-1" | "msg-2";
  /** How the paper's variants find a selection along a step. Default "bisection". */
  search?: "bisection" | "grid";
  /** The most points in a model. Default 2n + 1. */
  maxPoints?: number;
}

// η₁, the ratio above which the radius grows, and Δ_max.
const ACCEPTABLE = 0.01;
const GOOD = 0.5;
const LARGEST_RADIUS = 1e60;

abstract class ManifoldSampling extends CompositeSearch {
  /** Δ */
  protected radius = 1;
  protected readonly frame: Frame;
  protected readonly models: ComponentModels;
  protected readonly master: Quadratic;
  protected readonly s: Vector;
  protected readonly change: Vector;

  constructor(
    run: Run,
    protected readonly settings: ManifoldSamplingSettings,
  ) {
    super(run, settings);
    const { components } = this;
    this.frame = new Frame(run, firstEdges(run, settings, proportionalEdge));
    const n = this.frame.size;
    const jacobian = components.composite?.jacobian;
    const capacity = Math.max(Math.min(settings.maxPoints ?? 2 * n + 1, ((n + 1) * (n + 2)) / 2), n + 1);
    this.models = jacobian?.evaluate
      ? new SuppliedModels(run, components, this.frame, jacobian)
      : new InterpolatedModels(run, components, this.frame, capacity);
    this.master = new Quadratic(run.workspace, n);
    [this.s, this.change] = [run.workspace.vector(n), run.workspace.vector(components.size)];
  }

  /** Tries steps from the centre. Returns the last point with its ratio ρ, unless it found none worth trying. */
  protected abstract attempt(): Procedure<{ point: Sampled; ratio: number } | undefined>;

  protected *descend(isResumed: boolean): Procedure {
    const { run, best, centre, frame, models } = this;
    if (isResumed) {
      yield* this.recentre();
      this.radius = Math.min(1e5 * this.radius, 1);
    }
    for (;;) {
      best.optimality = frame.reach(centre.x, this.radius);
      if (best.optimality <= Math.max(this.stepTolerance, 16 * Number.EPSILON)) return;
      run.beginIteration();
      const outcome = (yield* models.build(centre, this.radius)) ? yield* this.attempt() : undefined;
      if (run.budget.iterations === 0) for (const { f } of models.cache) this.noteVariation(f);
      const isAccepted = outcome !== undefined && outcome.ratio > ACCEPTABLE && outcome.point.f < centre.f;
      if (isAccepted) this.moveTo(outcome.point);
      this.radius = Math.min(this.nextRadius(isAccepted ? outcome.ratio : outcome && 0), LARGEST_RADIUS);
      this.endIteration(centre.x, centre.f);
    }
  }

  protected nextRadius(ratio = 0): number {
    return this.radius * (ratio > GOOD ? 2 : ratio > 0 ? 1 : 0.5);
  }

  protected *sample(): Procedure<Sampled> {
    const [point] = yield* this.models.sample(this.centre.x, [this.s]);
    return point;
  }
}

/** η₂, κ_d and σ, the last two for an f and a Δ of size 1. */
const FLATTEST = 1e4;
const CAUCHY_SHARE = 1e-4;
const NEARLY_ACTIVE = 1e-8;

/** The paper's own iteration, on a smooth master model. */
class MasterModelSampling extends ManifoldSampling {
  /** D, from the set Z. */
  private selections: Selection[] = [];
  private readonly capacity = 10 * this.frame.size + 40;
  private readonly cuts = new Cuts(
    this.run.workspace,
    this.frame.size,
    this.capacity + 2 * this.frame.size,
    MODEL_PURPOSE,
  );
  private readonly qp: BundleQp = this.cuts.subproblem(new LimitedMetric(this.run.workspace, this.frame.size, 0));
  private readonly ball = new BoxedBall(this.run, this.frame.size);
  private readonly d = this.run.workspace.vector(this.components.size);

  protected *attempt(): Procedure<{ point: Sampled; ratio: number } | undefined> {
    const { centre, master, s, d, change, settings } = this;
    this.selections = [];
    this.include(centre.z.data);
    while (this.selections.length < this.capacity) {
      if (settings.variant === "msg-2") this.includeNearby();
      const slope = this.buildMaster();
      if (!(this.radius * this.range < FLATTEST * slope)) return undefined;
      this.ball.minimize(s, master, this.radius, this.frame.boxAround(centre.x));
      const curvature = master.hessian.entries.maxNorm() * s.length;
      let isCauchy = !(-master.at(s) >= (CAUCHY_SHARE / 2) * slope * Math.min(this.radius, slope / curvature));
      for (; ; isCauchy = true) {
        // Lemma 4.4
        if (isCauchy) s.setScaled(-this.radius / slope, master.g);
        const point = yield* this.sample();
        const found =
          point.f < Infinity &&
          findSelection(this.components.outer, centre.z.data, point.z.data, settings.search ?? "bisection");
        if (!found) return undefined;
        const known = this.selections.flatMap(({ id }, j) => (id === found.id ? [j] : []));
        if (known.length === 0) {
          this.selections.push(found);
          break;
        }
        // Equations 13 and 14
        if (!isCauchy && !known.some((j) => this.cuts.columns.at(j).dot(s) <= (1 - 1e-8) * master.g.dot(s))) continue;
        return master.at(s) < 0
          ? { point, ratio: change.setSum(point.z, -1, centre.z).dot(d) / master.at(s) }
          : undefined;
      }
      if (!(yield* this.models.build(centre, this.radius))) break;
    }
    return undefined;
  }

  private include(z: Float64Array): void {
    const { outer } = this.components;
    for (const selection of outer.active(z, Math.min(NEARLY_ACTIVE, this.radius) * this.range)) {
      const isNew = outer.name === "custom" || this.selections.every(({ id }) => id !== selection.id);
      if (isNew && this.selections.length < this.capacity - 1) this.selections.push(selection);
    }
  }

  private includeNearby(): void {
    for (const { x, z } of this.models.cache) {
      if (this.frame.offset(this.s, this.centre.x, x).norm() <= 1.0001 * this.radius) this.include(z.data);
    }
  }

  /** Equations 6 to 8, with the normal cone of any bound that x touches. Returns ‖g‖. */
  private buildMaster(): number {
    const { cuts, qp, d, change, master, selections } = this;
    const box = this.frame.boxAround(this.centre.x);
    cuts.truncate();
    for (const { gradient } of selections)
      this.models.slopes.dot(cuts.add(0, 0), change.load(gradient), this.frame.size);
    if (box) cuts.addBounds(box, undefined, 0);
    cuts.solve(qp);
    d.fill(0);
    for (const [j, { gradient }] of selections.entries()) d.add(qp.weights.data[j], change.load(gradient));
    this.models.curvature(master.hessian, d);
    return master.g.copy(qp.aggregate).norm();
  }
}

/** Keeps the selections apart, as Larson and Menickelly's later primal method does, and so can step straight onto a kink. */
class PiecewiseSampling extends ManifoldSampling {
  private readonly step = new PiecewiseStep(this.run, this.components, this.models.slopes);
  private readonly absolute = new AbsoluteMatrix(this.run.workspace, this.frame.size);
  private readonly sizes = new Quadratic(this.run.workspace, this.frame.size).hessian;
  private readonly base = this.run.workspace.vector(this.components.size);
  private readonly first = this.run.workspace.vector(this.frame.size);

  protected *attempt(): Procedure<{ point: Sampled; ratio: number } | undefined> {
    const { centre, step, s, models, sizes, base, change, first } = this;
    const { hessian } = this.master;
    const box = this.frame.boxAround(centre.x);
    models.curvature(hessian, step.weights);
    this.absolute.write(sizes.rows, hessian.rows, 0);
    hessian.entries.setBetween(hessian.entries, 0.5, 1, sizes.entries);
    const predicted = centre.f - step.solve(s, centre.z, hessian, this.radius, box);
    if (!(predicted > 2 * Number.EPSILON * Math.abs(centre.f))) return undefined;

    let point = yield* this.sample();
    if (point.f < Infinity && centre.f - point.f < GOOD * predicted && this.components.size > 1) {
      // A second-order correction, for a kink that curves away from the step.
      models.slopes.addTo(change.fill(0), s, s.length);
      first.copy(s);
      const corrected = centre.f - step.solve(s, base.setSum(point.z, -1, change), hessian, this.radius, box);
      if (corrected > Math.max(predicted / 4, centre.f - point.f + predicted / 4)) {
        const second = yield* this.sample();
        if (second.f < point.f) point = second;
      }
      s.copy(first);
    }
    return { point, ratio: (centre.f - point.f) / predicted };
  }

  protected override nextRadius(ratio?: number): number {
    const { radius } = this;
    const length = this.s.maxNorm();
    if (ratio === undefined) return radius / 4;
    if (ratio < 0.1) return Math.max(Math.min(radius, length) / 2, radius / 8);
    return Math.max(radius / 4, ratio > GOOD ? 2 * length : length);
  }
}

export const manifoldSampling = derivativeFree<ManifoldSamplingSettings>(
  "manifold-sampling",
  {
    ...STEP_RULES,
    variant: oneOf("piecewise", "msg-1", "msg-2"),
    search: oneOf("bisection", "grid"),
    maxPoints: wholeNumber(2),
  },
  (run, settings) => {
    if (settings.variant?.startsWith("msg")) return new MasterModelSampling(run, settings);
    checkUnused(settings, ["search"], 'belongs to the variants "msg-1" and "msg-2"');
    return new PiecewiseSampling(run, settings);
  },
  { family: "composite" },
);
