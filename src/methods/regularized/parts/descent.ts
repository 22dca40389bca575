import { brief } from "../../../error.js";
import type { Vector } from "../../../kernel/index.js";
import { Penalty } from "../../../problem/regularizer.js";
import type { Measured, Procedure, Run } from "../../../run/index.js";
import { gradientMeasure, type Measure, type Rest } from "../../../run/index.js";
import { sizeOfValue } from "../../../steps/cuts/certificate.js";
import { GradientSource } from "../../../steps/derivatives/gradient.js";
import { Iterate } from "../../../steps/derivatives/iterate.js";
import type { DifferenceSettings } from "../../../steps/derivatives/settings.js";

/** The gap to aim for, and the one to accept where rounding allows no less, relative to the size of f. */
const AIM = 1e-8;
const ACCEPTABLE = 1e-5;

/**
 * Where a run on loss + penalty stands. Its iterates hold the loss alone. The penalty is separable, so
 * the shortest subgradient has a closed form, and the optimality test needs no sampling.
 */
export class RegularizedDescent {
  trial: Iterate;
  readonly penalty: Penalty;
  /** Σ |shortest subgradient|ᵢ·max(|xᵢ|, 1), from the last `measure`. */
  gap = NaN;
  private optimality = NaN;
  private readonly unit: number;
  private readonly shortest: Vector;

  private constructor(
    readonly run: Run,
    readonly gradients: GradientSource,
    public point: Iterate,
  ) {
    this.penalty = run.penalty ?? new Penalty(run.n, undefined);
    this.trial = new Iterate(run, gradients);
    this.shortest = run.vector();
    this.unit = Math.min(run.valueCap, Math.max(Math.abs(run.firstValue), point.g.gainAsSlope(point.x)));
  }

  static *start(run: Run, differences: DifferenceSettings = {}): Procedure<RegularizedDescent> {
    const gradients = new GradientSource(run, differences);
    return new RegularizedDescent(run, gradients, yield* Iterate.atStart(run, gradients));
  }

  total({ x, f }: Iterate = this.point): number {
    return f + this.penalty.value(x.data);
  }

  /** Changes of f below this are rounding. */
  get noise(): number {
    return 4 * Number.EPSILON * (Math.abs(this.point.f) + Math.abs(this.total()));
  }

  acceptTrial(): number {
    [this.point, this.trial] = [this.trial, this.point];
    return this.point.x.distance(this.trial.x);
  }

  /** Measures the point, and ends an iteration there. */
  endIteration(stepLength: number): void {
    this.measure();
    this.run.endIteration(this.measured, stepLength);
  }

  get isNear(): boolean {
    return this.meets(AIM);
  }

  measure(): void {
    const { point, penalty, shortest } = this;
    const [x, g, out] = [point.x.data, point.g.data, shortest.data];
    for (let i = 0; i < x.length; i++) {
      const slope = penalty.slope(i, Math.abs(x[i]));
      out[i] = x[i] === 0 ? Math.sign(g[i]) * Math.max(Math.abs(g[i]) - slope, 0) : g[i] + Math.sign(x[i]) * slope;
    }
    this.run.space.box?.projectGradient(shortest, point.x, shortest);
    this.gap = shortest.gainAsSlope(point.x);
    this.optimality = point.userNorm(shortest);
  }

  /** Moves what is within `radius` of a kink or a bound onto it, unless that raises f. */
  *snap(radius: number): Procedure {
    const { point, trial, penalty, run } = this;
    const { box } = run.space;
    trial.copy(point);
    const x = trial.x.data;
    for (let i = 0; i < x.length; i++) {
      if (Math.abs(x[i]) <= radius && penalty.slope(i, 0) > 0) x[i] = 0;
      const bound = (point.g.data[i] + Math.sign(x[i]) * penalty.slope(i, Math.abs(x[i])) > 0 ? box?.lower : box?.upper)
        ?.data[i];
      if (bound !== undefined && Math.abs(x[i] - bound) <= radius) x[i] = bound;
    }
    box?.clamp(trial.x);
    if (trial.x.distance(point.x) > 0 && (yield* trial.evaluate()) && this.total(trial) <= this.total() + this.noise)
      this.acceptTrial();
    this.measure();
  }

  /** Undefined if the method should go on, perhaps from a new point. */
  *rest(isStuck: boolean): Procedure<Rest | undefined> {
    const { differenced } = this.gradients;
    const hasBetterGradient = differenced !== undefined && (yield* this.point.audit(differenced));
    this.measure();
    const before = this.gap;
    if (differenced) {
      this.gap += differenced.error.gainAsSlope(this.point.x);
      this.optimality += this.point.userNorm(differenced.error);
    }
    const isStationary = this.meets(ACCEPTABLE);
    if (!isStationary && (hasBetterGradient || (!isStuck && before > 0 && !differenced))) return undefined;
    const advice = "Try checkDerivatives, or another method.";
    const surroundings =
      this.run.options.gradientTolerance === undefined
        ? ({ allowedGap: ACCEPTABLE * this.size, share: ACCEPTABLE, depth: "axes" } as const)
        : undefined;
    return {
      status: "at-rest",
      point: this.measured,
      surroundings,
      measures: [this.measureAgainst(ACCEPTABLE)],
      advice,
    };
  }

  private get measured(): Measured {
    return { x: this.point.x, f: this.total(), optimality: this.optimality };
  }

  private get size(): number {
    return sizeOfValue(this.run, this.total(), this.unit);
  }

  private meets(share: number): boolean {
    const { gradientTolerance } = this.run.options;
    return gradientTolerance === undefined ? this.gap <= share * this.size : this.optimality <= gradientTolerance;
  }

  private measureAgainst(share: number): Measure {
    const { gradientTolerance } = this.run.options;
    const what = "the shortest subgradient has a max norm of";
    return gradientTolerance === undefined
      ? { what: `${what} ${brief(this.optimality)}, for a gap in f of`, value: this.gap, tolerance: share * this.size }
      : gradientMeasure(what, this.optimality, gradientTolerance);
  }
}
