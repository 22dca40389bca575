// The derivative-free ε-CoMirror method (Bauschke, Hare and Moursi 2015): mirror descent on the simplex gradient
// of f's active piece while g, the worst constraint, is at most ε, and otherwise on that of g's.

import { ThalwegError } from "../../error.js";
import type { Box, Vector } from "../../kernel/index.js";
import { exp, log } from "../../math.js";
import { oneOf, wholeNumber } from "../../problem/rules.js";
import { FEASIBLE, type Procedure } from "../../run/index.js";
import { KinkedPoint, type KinkedProblem } from "../../steps/constraints/kinked-problem.js";
import { finiteBox } from "../../steps/interpolation/edges.js";
import { type KinkedScheme, type KinkedSettings, kinkedMethod } from "../nonsmooth-constrained/index.js";
import { Components } from "./parts/components.js";
import { Stencil } from "./parts/stencil.js";

export interface ComirrorSettings {
  /** ω. "entropy" needs positive lower bounds. Default "euclidean". */
  geometry?: "euclidean" | "entropy";
  /** Runs the paper's method for this many iterations. By default it goes in stages, each from the best point with shorter steps. */
  fixedIterations?: number;
}

/** Δₖ·√(k + 1) */
const SAMPLE_STEP = 1e-3;
const STAGE_LENGTH = 200;
const LEAST_SHARE = 1e-10;

class Comirror implements KinkedScheme {
  readonly isSingle: boolean;
  private readonly box: Box;
  private readonly components: Components;
  private readonly stencil: Stencil;
  private readonly best: KinkedPoint;
  private readonly z: Vector;
  private readonly weights: Vector;
  /** Eₖ */
  private readonly slope: Vector;
  private readonly probe: KinkedPoint;
  /** √(Θα) */
  private readonly reach: number;
  /** The latest ‖Eₖ‖ of f and of g, whose ratio estimates the multiplier. */
  private readonly norms = [0, 1];
  private attempts = 0;

  constructor(
    private readonly kinked: KinkedProblem,
    private readonly settings: ComirrorSettings & KinkedSettings,
  ) {
    const { run, all } = kinked;
    this.box = finiteBox(run);
    const [lower, upper] = [this.box.lower.data.slice(), this.box.upper.data.slice()];
    const isEntropy = settings.geometry === "entropy";
    if (isEntropy && !lower.every((bound) => bound > 0))
      throw new ThalwegError("lower", 'must be positive for the geometry "entropy". Shift the variables.');
    const diameter = upper.reduce(
      (sum, u, i) => sum + (isEntropy ? u * log(u / lower[i]) - u + lower[i] : (u - lower[i]) ** 2 / 2),
      0,
    );
    this.reach = Math.sqrt(diameter / (isEntropy ? upper.reduce((a, b) => Math.max(a, b)) : 1));
    this.isSingle = settings.fixedIterations !== undefined;
    this.components = new Components(run);
    this.stencil = new Stencil(run, this.components);
    [this.best, this.probe] = [new KinkedPoint(run, all.m), new KinkedPoint(run, all.m)];
    [this.z, this.weights, this.slope] = [this.components.size, this.components.size, run.n].map((length) =>
      run.workspace.vector(length),
    );
  }

  get price(): number {
    return (10 * this.norms[0]) / this.norms[1] + 1 / this.kinked.weight;
  }

  insist(): boolean {
    return !this.isSingle && ++this.attempts < 3;
  }

  *descend(isResumed: boolean): Procedure {
    const { kinked, best } = this;
    const { fixedIterations } = this.settings;
    best.copy(kinked.point);
    for (let share = isResumed ? 0.01 : 1; share > LEAST_SHARE; ) {
      const from = kinked.trial.x.copy(best.x);
      yield* this.stage(share, fixedIterations ?? STAGE_LENGTH);
      kinked.point.copy(best);
      if (fixedIterations) return;
      // A stage that travelled further than its first step is still on its way.
      if (best.x.distance(from) < share * this.reach) share /= 2;
    }
  }

  private excessOf({ violation = 0 }: KinkedPoint): number {
    return Math.max(violation - (this.settings.constraintTolerance ?? FEASIBLE), 0);
  }

  private *stage(share: number, length: number): Procedure {
    const { kinked, best, slope } = this;
    const { point, run } = kinked;
    let isUsable = yield* this.evaluate(point);
    for (let k = 1; k <= length; k++) {
      run.beginIteration();
      if (!isUsable) {
        point.copy(best);
        yield* this.evaluate(point);
      }
      const step = Math.max((share * SAMPLE_STEP) / Math.sqrt(k + 1), 1e-8 * Math.max(point.x.maxNorm(), 1));
      const isConstraintStep = this.excessOf(point) > 0;
      yield* isConstraintStep ? this.interpolateConstraint(step) : this.interpolateObjective(step);
      this.box.projectGradient(this.probe.x, point.x, slope);
      if (this.probe.x.maxNorm() > 0) this.norms[Number(isConstraintStep)] = slope.norm();
      else if (!isConstraintStep) return;
      // Where g is flat, a random direction stands in for the new samples that would be needed.
      else run.random.fill(slope);
      this.mirrorStep((share * this.reach) / (slope.norm() * Math.sqrt(k)));
      isUsable = yield* this.evaluate(point);
      const order = this.excessOf(point) - this.excessOf(best) || point.f - best.f;
      if (isUsable && order < 0) best.copy(point);
      best.optimality = share;
      run.endIteration(best, 0);
    }
  }

  /** Equation 4.2, for a box. */
  private mirrorStep(t: number): void {
    const { x } = this.kinked.point;
    if (!Number.isFinite(t * this.slope.maxNorm())) return;
    if (this.settings.geometry === "entropy")
      x.load(x.data.map((entry, i) => entry * exp(Math.min(-t * this.slope.data[i], 700))));
    else x.add(-t, this.slope);
    this.box.clamp(x);
  }

  private *evaluate(point: KinkedPoint): Procedure<boolean> {
    const { kinked } = this;
    if (kinked.all.m > 0) yield* kinked.evaluateConstraints(point);
    point.f = yield* this.components.evaluate(this.z, point.x);
    if (kinked.all.m > 0) kinked.run.notePoint(point.x, point.f, point.violation);
    return Number.isFinite(point.f + (point.violation ?? 0));
  }

  private *interpolateObjective(step: number): Procedure {
    const { stencil, z } = this;
    yield* stencil.take(this.kinked.point.x, z, step);
    const [largest] = this.components.outer.active(z.data, 0);
    if (largest) stencil.gradient(this.slope, this.weights.load(largest.gradient));
    else this.slope.fill(0);
  }

  private *interpolateConstraint(step: number): Procedure {
    const { kinked, probe, box } = this;
    const { x } = kinked.point;
    const { value, block, row, side } = kinked.worst(kinked.point);
    for (let i = 0; i < x.length; i++) {
      probe.x.copy(x).data[i] += x.data[i] + step > box.upper.data[i] ? -step : step;
      box.clamp(probe.x);
      yield* kinked.evaluateConstraints(probe);
      const quotient =
        (kinked.overshoot(probe, (block?.first ?? 0) + row, side) - value) / (probe.x.data[i] - x.data[i]);
      this.slope.data[i] = Number.isFinite(quotient) ? quotient : 0;
    }
  }
}

export const comirror = kinkedMethod<ComirrorSettings>(
  { name: "comirror", family: "composite", derivatives: "none", equalities: false },
  { geometry: oneOf("euclidean", "entropy"), fixedIterations: wholeNumber(1) },
  (kinked, settings) => new Comirror(kinked, settings),
);
