// The derivative-free ε-CoMirror method (Bauschke, Hare and Moursi 2015): mirror descent on the simplex gradient
// of f's active piece while g, the worst constraint, is at most ε, and otherwise on that of g's.

import { ThalwegError } from "../../error.js";
import type { Vector } from "../../kernel/index.js";
import { exp, log } from "../../math.js";
import { oneOf, refuse, wholeNumber } from "../../problem/rules.js";
import { FEASIBLE, type Procedure, type Run } from "../../run/index.js";
import { KinkedPoint, type KinkedProblem } from "../../steps/constraints/kinked-problem.js";
import { finiteBox } from "../../steps/interpolation/edges.js";
import { type KinkedScheme, type KinkedSettings, kinkedMethod } from "../nonsmooth-constrained/index.js";
import { Components } from "./parts/components.js";
import { type Domain, domainRule, project } from "./parts/domain.js";
import { Stencil } from "./parts/stencil.js";

export interface ComirrorSettings {
  /** X, onto which steps are projected. The problem's constraints must state it too. By default, the box. */
  domain?: Domain;
  /** ω. "entropy" needs positive lower bounds, or the simplex. Default "euclidean". */
  geometry?: "euclidean" | "entropy";
  /** Runs the paper's method for this many iterations. By default it goes in stages, each from the best point with shorter steps. */
  fixedIterations?: number;
}

/** Δₖ·√(k + 1) */
const SAMPLE_STEP = 1e-3;
const STAGE_LENGTH = 200;
const LEAST_SHARE = 1e-10;

/** √(Θα) of equation 4.4. */
function reachOf(run: Run, domain: Domain | undefined, isEntropy: boolean): number {
  // The entropy's Θ is infinite on the simplex, but no point is further than log n from its centre.
  if (domain === "simplex") return isEntropy ? Math.sqrt(log(run.n)) : 1;
  if (domain && isEntropy) refuse("options.domain", '"simplex" for the geometry "entropy"', domain);
  if (domain) return Math.SQRT2 * domain.radius;
  const box = finiteBox(run);
  const [lower, upper] = [box.lower.data, box.upper.data];
  if (isEntropy && !lower.every((bound) => bound > 0))
    throw new ThalwegError("lower", 'must be positive for the geometry "entropy". Shift the variables.');
  const diameter = upper.reduce(
    (sum, u, i) => sum + (isEntropy ? u * log(u / lower[i]) - u + lower[i] : (u - lower[i]) ** 2 / 2),
    0,
  );
  return Math.sqrt(diameter / (isEntropy ? upper.reduce((a, b) => Math.max(a, b)) : 1));
}

class Comirror implements KinkedScheme {
  readonly isSingle: boolean;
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
    const { domain, geometry, fixedIterations } = settings;
    this.reach = reachOf(run, domain, geometry === "entropy");
    this.isSingle = fixedIterations !== undefined || !run.isAssisted;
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
    const { domain, fixedIterations = Infinity } = this.settings;
    if (domain) this.mirrorStep(0);
    for (let share = isResumed ? 0.01 : 1; share > LEAST_SHARE; ) {
      yield* this.evaluate(kinked.point, true);
      best.copy(kinked.point);
      const from = kinked.trial.x.copy(best.x);
      yield* this.stage(share, this.isSingle ? fixedIterations : STAGE_LENGTH);
      kinked.point.copy(best);
      if (this.isSingle) return;
      // A stage that travelled further than its first step is still on its way.
      from.add(-1, best.x);
      if ((domain ? kinked.run.space.stepToUser(from, from) : from).norm() < share * this.reach) share /= 2;
    }
  }

  private excessOf({ violation = 0 }: KinkedPoint): number {
    return Math.max(violation - (this.settings.constraintTolerance ?? FEASIBLE), 0);
  }

  private *stage(share: number, length: number): Procedure {
    const { kinked, best, slope, probe, isSingle } = this;
    const { point, run } = kinked;
    // In a stage, k counts the steps on f. It ends once n in a row have failed, which calls for shorter ones.
    for (let count = 0, k = 1, idle = 0; count < length && (isSingle || idle < run.n); count++) {
      run.beginIteration();
      const step = Math.max((share * SAMPLE_STEP) / Math.sqrt(k + 1), 1e-8 * Math.max(point.x.maxNorm(), 1));
      const isConstraintStep = this.excessOf(point) > 0;
      yield* isConstraintStep ? this.interpolateConstraint(step) : this.interpolateObjective(step);
      probe.x.copy(slope);
      run.space.box?.projectGradient(probe.x, point.x, slope);
      if (probe.x.maxNorm() > 0) this.norms[Number(isConstraintStep)] = slope.norm();
      else if (!isConstraintStep) return;
      // Where g is flat, a random direction stands in for the new samples that would be needed.
      else run.random.fill(slope);
      // Equation 4.4 jumps far past a constraint that is barely broken. A stage stops at its linearization (Polyak 1969).
      const most = isConstraintStep && !isSingle ? kinked.worst(point).value : Infinity;
      this.mirrorStep((share * this.reach) / Math.sqrt(k), most);
      if (isSingle || !isConstraintStep) [k, idle] = [k + 1, idle + 1];
      if (!(yield* this.evaluate(point))) {
        point.copy(best);
        yield* this.evaluate(point);
      } else if ((this.excessOf(point) - this.excessOf(best) || point.f - best.f) < 0) {
        best.copy(point);
        idle = 0;
      }
      best.optimality = share;
      run.endIteration(best, 0);
    }
  }

  /** Equations 4.2 and 4.4 with t = length/‖E‖, or less if the linear model would fall by more than `most`. */
  private mirrorStep(length: number, most = Infinity): void {
    const {
      slope,
      settings: { domain, geometry },
    } = this;
    const {
      point: { x },
      run: { space },
    } = this.kinked;
    if (domain) {
      space.toUser(x, x);
      space.userGradient(slope, slope);
    }
    const isEntropy = geometry === "entropy";
    const rate = slope.dot(isEntropy ? this.probe.x.setProduct(slope, x) : slope);
    const t = Math.min(length / slope.norm(), most / rate);
    if (length > 0 && Number.isFinite(t * slope.maxNorm())) {
      // A product could never leave a face of the simplex.
      if (isEntropy) x.load(x.data.map((entry, i) => (entry || 1e-12) * exp(Math.min(-t * slope.data[i], 700))));
      else x.add(-t, slope);
    }
    if (domain) {
      // The entropy's own projection onto the simplex is a division.
      if (isEntropy && length > 0) x.setScaled(1 / x.sum(), x);
      else project(domain, x);
      space.fromUser(x);
    }
    space.box?.clamp(x);
  }

  /** Equation 4.3 has no use for f where g > ε, so it is left out there, unless the point could be the answer. */
  private *evaluate(point: KinkedPoint, needsValue = false): Procedure<boolean> {
    const { kinked } = this;
    if (kinked.all.m > 0) yield* kinked.evaluateConstraints(point);
    if (!needsValue && this.excessOf(point) > this.excessOf(this.best)) return Number.isFinite(point.violation);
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
    const { kinked, probe } = this;
    const { box } = kinked.run.space;
    const { x } = kinked.point;
    const { value, block, row, side } = kinked.worst(kinked.point);
    for (let i = 0; i < x.length; i++) {
      probe.x.copy(x).data[i] += box && x.data[i] + step > box.upper.data[i] ? -step : step;
      box?.clamp(probe.x);
      yield* kinked.evaluateConstraints(probe);
      const quotient =
        (kinked.overshoot(probe, (block?.first ?? 0) + row, side) - value) / (probe.x.data[i] - x.data[i]);
      this.slope.data[i] = Number.isFinite(quotient) ? quotient : 0;
    }
  }
}

const method = kinkedMethod<ComirrorSettings>(
  { name: "comirror", family: "composite", derivatives: "none", equalities: false },
  { domain: domainRule, geometry: oneOf("euclidean", "entropy"), fixedIterations: wholeNumber(1) },
  (kinked, settings) => new Comirror(kinked, settings),
);

export const comirror: typeof method = { ...method, takesEqualities: ({ domain }) => domain !== undefined };
