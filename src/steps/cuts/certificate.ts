import { brief } from "../../error.js";
import { type Box, type BundleQp, EXACT_QP, LimitedMetric, type Vector } from "../../kernel/index.js";
import { type Evidence, gradientMeasure, type Procedure, type Run, type Surroundings } from "../../run/index.js";
import type { GradientSource } from "../derivatives/gradient.js";
import { Iterate } from "../derivatives/iterate.js";
import { Cuts, HARD } from "./cuts.js";
import { PointSet } from "./point-set.js";
import { drawFromBall } from "./sampler.js";

/** The radius of the ball, with variable i in units of max(|xᵢ|, 1), at its widest and narrowest. */
const WIDEST = 5e-5;
const NARROWEST = 1e-10;
/** Differences need room to stay clear of the kinks that meet at the centre. */
const NARROWEST_DIFFERENCED = 1e-6;
/** The gap that may be left, as a share of how much the pieces vary over a unit step. */
const RESOLUTION = 1e-7;
const RESOLUTION_DIFFERENCED = 3e-6;
/** However steep f is, a gap this many times the usual one could hide a whole other variable. */
const MOST_EXCUSED = 1e7;
const SMALL_SIZE = 100;
const JITTER = 0.01;
/** Gradients of length n that one examination may take: few for large n, where n + 1 are too many to hold. */
const gradientBudget = (n: number): number => (n <= SMALL_SIZE ? 20 + 6 * n : 60);

/** The size of f against which its changes are judged, whatever constant is added to it. */
export function sizeOfValue({ firstValue }: Run, f: number, least: number): number {
  return Math.max(Math.min(Math.abs(f), firstValue - f), least);
}

export interface Standard {
  /** The gap allowed, relative to the size of f. */
  readonly tolerance: number;
  /** How much f varies over a unit step near the start. */
  readonly variation: number;
  /** Where the function examined is f plus a penalty: the most of its slopes that is f's own. */
  readonly mostSteepness?: number;
  /** A bound on ‖ḡ‖∞ that replaces the test on the gap. */
  readonly gradientTolerance?: number;
  /** For a caller that asks for less accuracy: a ball, and a gap, that are acceptable in any case. */
  readonly radius?: number;
  readonly gap?: number;
}

/**
 * Examines whether a point is stationary in Goldstein's sense: some convex combination ḡ of gradients
 * within a small ball is nearly zero. It steps to the edge of the ball along −ḡ, which either finds
 * a lower point or a gradient that shortens ḡ.
 *
 * For convex f, no point within max(|xᵢ|, 1) in each variable is lower by more than the `gap`, which is
 * Σ|ḡᵢ|·max(|xᵢ|, 1) plus the gradients' mean linearization error.
 */
export class Certifier {
  /** ‖ḡ‖∞ in the user's units, from the last examination. */
  optimality = NaN;
  /** The gap that the last examination allowed. */
  allowedGap = NaN;
  /** The one that it found. */
  gap = NaN;
  private radius = NaN;
  /** The most that a dropped part of a gradient could gain on the way to its bound. */
  private mostDropped = 0;
  /** The least of an examination's probes, and the most of those that it kept. */
  private disagreements = { least: Infinity, most: 0 };
  /** The most that f has been seen to vary over a unit step, capped. */
  private unit: number;
  /** The point set holds x/units and g·units, and so does `origin`, its centre. */
  private readonly units: Vector;
  private readonly origin: { x: Vector; f: number };
  private readonly points: PointSet;
  private readonly hull: BundleQp;
  /** For a small problem with bounds: the hull again, with their normal cone. */
  private readonly cone: { cuts: Cuts; qp: BundleQp } | undefined;
  private readonly probe: Iterate;
  private readonly step: Vector;

  constructor(
    private readonly run: Run,
    private readonly gradients: GradientSource,
    private readonly standard: Standard,
  ) {
    const { n, workspace } = run;
    this.unit = Math.min(run.valueCap, Math.max(Math.abs(run.firstValue), standard.variation));
    this.units = run.vector();
    this.origin = { x: run.vector(), f: NaN };
    this.points = new PointSet(run, Math.max(4, Math.min(n + 4, gradientBudget(n), Math.floor(4e6 / n))));
    this.hull = this.points.subproblem(new LimitedMetric(workspace, n, 0));
    if (run.space.box && n <= SMALL_SIZE) {
      const cuts = new Cuts(workspace, n, this.points.capacity + 2 * n);
      this.cone = { cuts, qp: cuts.subproblem(new LimitedMetric(workspace, n, 0)) };
    }
    this.probe = new Iterate(run, gradients);
    this.step = run.vector();
  }

  size(f: number, floor = 1): number {
    return sizeOfValue(this.run, f, floor * this.unit);
  }

  /** The gap allowed at a point, and so the least decrease that counts. */
  usualGap({ f }: { f: number }): number {
    return Math.max(this.standard.tolerance * this.size(f), this.standard.gap ?? 0);
  }

  /** Moves `centre` to any lower point that it finds. Returns whether it is stationary. */
  *examine(centre: Iterate): Procedure<boolean> {
    const { points, probe, run } = this;
    const first = centre.f;
    this.begin(centre);
    let earlierGap = Infinity;
    for (let count = 0; count < gradientBudget(run.n); count++) {
      if (points.size > 0) {
        const error = this.solveHull(centre);
        if (this.holds(centre)) return true;
        // With room for fewer than n + 1 gradients, only a gap that falls quickly can close.
        if (points.capacity <= run.n && count % 6 === 0) {
          if (this.gap > earlierGap / 3) return false;
          earlierGap = this.gap;
        }
        if (error > 10 * (this.gap - error) && error > this.allowedGap / 2) this.narrow(centre, error);
      }

      const promised = this.aim();
      probe.setAlong(centre.x, 1, this.step);
      if (!(yield* probe.evaluate())) continue;
      this.unit = Math.min(run.valueCap, Math.max(this.unit, probe.projected.gainAsSlope(probe.x)));
      if (centre.f - probe.f <= promised / 2) {
        if (this.isSubgradient(probe)) this.keep(probe);
      } else {
        if (!run.isAssisted) return false;
        yield* this.descend(centre);
        if (first - centre.f > this.usualGap(centre)) return false;
      }
    }
    return false;
  }

  /** Judges a convex combination of gradients from within `reach`, whose mean linearization error is known. */
  accepts(centre: Iterate, combined: Vector, error: number, reach: number): boolean {
    this.allowedGap = this.strictGap(centre);
    this.radius = reach / 2;
    this.optimality = centre.userNorm(combined);
    this.gap = combined.gainAsSlope(centre.x) + error;
    return this.isWithinTolerance;
  }

  /** What the last examination found. */
  findings(isCertified: boolean): Omit<Evidence, "advice"> {
    const objection = isCertified ? undefined : "stationarity could not be shown";
    const last = { what: "the last gradients nearby left a gap in f of", value: this.gap, tolerance: this.allowedGap };
    if (Number.isNaN(this.optimality)) return { measures: objection && this.gap >= 0 ? [last] : [], objection };
    const { gradientTolerance } = this.standard;
    const combined = `gradients within ${brief(2 * this.radius)} relative combine to a max norm of`;
    const what = `${combined} ${brief(this.optimality)}, for a gap in f of`;
    return {
      objection,
      measures: [
        gradientTolerance === undefined
          ? { what, value: this.gap, tolerance: this.allowedGap }
          : gradientMeasure(combined, this.optimality, gradientTolerance),
      ],
    };
  }

  /** A maximum or a saddle is stationary too, so the verdict must try each variable, and more if the gap was excused. */
  surroundings(centre: { f: number }): Surroundings {
    const { tolerance: share, gap: requestedGap } = this.standard;
    const allowedGap = this.usualGap(centre);
    return { allowedGap, share, requestedGap, depth: this.gap > allowedGap ? "valleys" : "axes" };
  }

  private begin(centre: Iterate): void {
    const [units, x] = [this.units.data, centre.x.data];
    for (let i = 0; i < units.length; i++) units[i] = Math.max(Math.abs(x[i]), 1);
    this.disagreements = { least: Infinity, most: 0 };
    this.radius = Math.max(WIDEST, this.standard.radius ?? 0);
    this.hull.aggregate.setProduct(centre.projected, this.units);
    this.points.clear();
    this.moveTo(centre);
  }

  /** The gradients cancel, but were taken too far away to say much about f. */
  private narrow(centre: Iterate, error: number): void {
    const narrowest = this.gradients.differenced ? NARROWEST_DIFFERENCED : NARROWEST;
    if (this.radius <= narrowest) return;
    this.radius = Math.max(narrowest, this.radius * Math.min(0.1, this.allowedGap / (4 * error)));
    this.points.clear();
    this.moveTo(centre);
  }

  private moveTo(centre: Iterate): void {
    const { points, origin } = this;
    origin.x.setQuotient(centre.x, this.units);
    origin.f = centre.f;
    if (points.size === 0) this.mostDropped = 0;
    points.noteMove();
    points.measure(origin);
    points.removeWhere((member) => member.distance > 2 * this.radius);
    // A difference taken at the centre may straddle kinks, and be no subgradient at all.
    if (!this.gradients.differenced) this.keep(centre);
  }

  /**
   * Differences across a kink mix the pieces differently in each variable, and can cancel a true slope. Their
   * two sides then disagree by far more than at the other probes, where only curvature parts them.
   */
  private isSubgradient(probe: Iterate): boolean {
    const { differenced } = this.gradients;
    if (!differenced) return true;
    const { disagreement } = differenced.differences;
    const rounding = 8 * differenced.blindness(probe.f) * this.run.n;
    const excused = this.usualGap(probe) + rounding + 1e-3 * probe.g.gainAsSlope(probe.x);
    if (this.disagreements.most > 4 * disagreement + excused) {
      this.points.clear();
      this.disagreements.most = 0;
    }
    this.disagreements.least = Math.min(this.disagreements.least, disagreement);
    if (disagreement > 4 * this.disagreements.least + excused) return false;
    this.disagreements.most = Math.max(this.disagreements.most, disagreement);
    return true;
  }

  private keep({ x, f, g }: Iterate): void {
    this.points.makeRoom(1, this.origin);
    const member = this.points.append();
    member.f = f;
    member.x.setQuotient(x, this.units);
    const slopes = member.g.setProduct(g, this.units).data;
    const { box } = this.run.space;
    let dropped = 0;
    // Without the cone, the part of each gradient that pushes against a bound is dropped. That is safe, but may miss a certificate.
    for (let i = 0; box && !this.cone && i < slopes.length; i++) {
      const room = this.roomTo(slopes[i] > 0 ? box.lower : box.upper, i);
      if (room > this.radius) continue;
      dropped += Math.abs(slopes[i]) * room;
      slopes[i] = 0;
    }
    this.mostDropped = Math.max(this.mostDropped, dropped);
  }

  /** From the centre, in units. */
  private roomTo(bounds: Vector, i: number): number {
    return Math.abs(bounds.data[i] / this.units.data[i] - this.origin.x.data[i]);
  }

  /** Returns what f could still gain on the way to the bounds that the cone stands for. */
  private solveWithCone({ cuts, qp }: NonNullable<Certifier["cone"]>): number {
    const { lower, upper } = this.run.space.box as Box;
    const { members } = this.points;
    cuts.truncate();
    for (const { g } of members) cuts.add(0, 0).copy(g);
    const size = members[0].g.maxNorm() || 1;
    const gains: number[] = [];
    for (let i = 0; i < lower.length; i++) {
      for (const bounds of [lower, upper]) {
        if (this.roomTo(bounds, i) > this.radius) continue;
        cuts.add(HARD, 0).fill(0).data[i] = bounds === lower ? -size : size;
        gains.push(size * this.roomTo(bounds, i));
      }
    }
    this.hull.aggregate.copy(cuts.solve(qp).aggregate);
    for (const [j, member] of members.entries()) member.weight = qp.weights.data[j];
    return gains.reduce((sum, gain, k) => sum + gain * qp.weights.data[members.length + k], 0);
  }

  /** Points `step` at the edge of the ball along −ḡ, and returns the decrease that ḡ promises there. */
  private aim(): number {
    const { step, radius } = this;
    const norm = this.hull.aggregate.norm();
    // The jitter keeps probes off the kinks, where a gradient would tell nothing new.
    drawFromBall(step, this.run.random, norm > 0 ? JITTER * radius : radius);
    if (norm > 0) step.add(-radius / norm, this.hull.aggregate);
    step.setProduct(step, this.units);
    return norm > 0 ? radius * norm : Infinity;
  }

  /** Moves to the probe, and on in doubling steps for as long as f falls. */
  private *descend(centre: Iterate): Procedure {
    const { probe } = this;
    let alpha = 1;
    do {
      centre.copy(probe);
      probe.setAlong(centre.x, alpha, this.step);
      alpha *= 2;
    } while ((yield* probe.evaluate()) && probe.f < centre.f);
    this.optimality = NaN;
    this.moveTo(centre);
  }

  /** Returns the mean linearization error. */
  private solveHull(centre: Iterate): number {
    const { points, hull } = this;
    points.measure(this.origin);
    if (!this.cone) points.solve(hull, () => 0, EXACT_QP);
    const atBounds = this.cone ? this.solveWithCone(this.cone) : this.mostDropped;
    const error = atBounds + points.mean((member) => Math.abs(member.offset));
    // Differences of f cannot see a slope below their own rounding.
    const blindness = this.gradients.differenced?.blindness(centre.f) ?? 0;
    const combined = this.step.setQuotient(hull.aggregate, this.units);
    this.optimality = centre.userNorm(combined) + blindness;
    this.gap = combined.gainAsSlope(centre.x) + blindness + error;
    return error;
  }

  private holds(centre: Iterate): boolean {
    const { tolerance, variation } = this.standard;
    const { run, gradients } = this;
    const usual = this.usualGap(centre);
    const decrease = run.firstValue - centre.f;
    const [shown, strict] = [this.shownSize(centre), this.strictGap(centre)];
    // Differences are excused their rounding, as long as that is small beside f's own variation.
    const rounding = gradients.differenced?.blindness(centre.f) ?? 0;
    this.allowedGap = strict + Math.min(4 * run.n * rounding, 1e-2 * shown);
    // Where f is steep for its size, even the narrowest ball leaves a larger gap. The gradients must then cancel instead.
    const steepness = Math.min(this.steepness(), this.standard.mostSteepness || Infinity);
    const share = gradients.differenced ? RESOLUTION_DIFFERENCED : RESOLUTION;
    const resolution = share * steepness * Math.min(1, share / this.radius);
    const huge = 1e-6 * tolerance * Math.max(decrease, Math.min(variation, 1e4 * steepness));
    const excused = Math.min(resolution, Math.max(usual, huge), MOST_EXCUSED * usual);
    if (excused > this.allowedGap && this.cancelsEverywhere(strict / run.n)) this.allowedGap = excused;
    return this.isWithinTolerance;
  }

  private get isWithinTolerance(): boolean {
    const { gradientTolerance } = this.standard;
    return gradientTolerance === undefined ? this.gap <= this.allowedGap : this.optimality <= gradientTolerance;
  }

  /** Slopes can suggest a far larger f than values have shown, so at first only values count. */
  private shownSize({ f }: Iterate): number {
    const { run } = this;
    return sizeOfValue(run, f, Math.min(run.valueCap, Math.max(Math.abs(run.firstValue), run.firstValue - f)));
  }

  strictGap(centre: Iterate): number {
    return Math.max(this.standard.tolerance * this.shownSize(centre), this.standard.gap ?? 0);
  }

  /** How much the pieces that meet here vary over a unit step. */
  private steepness(): number {
    return this.points.mean(({ g }) => g.sumNorm());
  }

  /** Whether each entry of ḡ is `negligible`, or a tiny share of the entries that it combines. */
  private cancelsEverywhere(negligible: number): boolean {
    return this.hull.aggregate.data.every(
      (entry, i) =>
        Math.abs(entry) <=
        Math.max(negligible, this.standard.tolerance * this.points.mean(({ g }) => Math.abs(g.data[i]))),
    );
  }
}
