// SQP-GS (Curtis and Overton 2012, algorithm 2.1): steps on the penalty function φ = ρ·f + infeasibility, from a
// model in which each function has the gradients of its own random points within ε.

import type { Vector } from "../../kernel/index.js";
import { flag, nonNegative, positive, type Rules, wholeNumber } from "../../problem/rules.js";
import type { Ending, Procedure } from "../../run/index.js";
import type { Block, KinkedPoint, KinkedProblem } from "../../steps/constraints/kinked-problem.js";
import { Cuts, HARD } from "../../steps/cuts/cuts.js";
import { drawFromBall } from "../../steps/cuts/sampler.js";
import { RADIUS_RULES, type RadiusSettings } from "../nonsmooth/index.js";
import { type KinkedScheme, kinkedMethod } from "./parts/loop.js";
import { LinearStep, QuadraticStep, type SampledStep } from "./parts/sampled-steps.js";

export interface SqpGsSettings extends RadiusSettings {
  /** p, for each function that may have kinks. Default: twice the number of its variables. */
  samples?: number;
  /** 1/ρ at the start. Default 10. */
  initialPenalty?: number;
  /** The ε at which a descent ends. Default 1e-8. */
  finalRadius?: number;
}

export interface QuadraticSettings extends SqpGsSettings {
  /** Subproblem 6.1, for convex problems: steps meet the sampled linearizations, wherever some step can. Default false. */
  hardConstraints?: boolean;
}

// Tables 4.1 and 4.2: η, ν, β_ρ, β_θ and the first θ.
const SUFFICIENT_DECREASE = 1e-8;
const NU = 10;
const RHO_FACTOR = 0.5;
const THETA_FACTOR = 0.8;
const FIRST_THETA = 0.1;
const LEAST_RHO = 1e-12;
/** Null steps in a row after which ε shrinks anyway. */
const MOST_FAILURES = 3;

class SqpGs implements KinkedScheme {
  private rho: number;
  /** The smallest Eₖ at the present ε. */
  error = Infinity;
  /** The factor on the objective's cuts: ρ, or 1 in subproblem 6.1. */
  private share = NaN;
  private wasFeasible = true;
  private readonly cuts: Cuts;
  private readonly step: SampledStep;
  private readonly sample: Vector;
  /** The objective's samples, and then each block's. */
  private readonly counts: number[];
  /** For each cut of a constraint, its sign times its scale. */
  private readonly factors: number[] = [];

  constructor(
    private readonly kinked: KinkedProblem,
    private readonly settings: QuadraticSettings,
    private readonly Step: typeof QuadraticStep | typeof LinearStep,
  ) {
    const { run, blocks, all } = kinked;
    const { n } = run;
    this.rho = 1 / (settings.initialPenalty ?? 10);
    const samplesFor = (isSmooth: boolean, variables: number): number =>
      isSmooth ? 0 : (settings.samples ?? 2 * variables);
    this.counts = [
      samplesFor(run.problem.smoothness === "smooth", n),
      ...blocks.map(({ smoothness, jacobian }) =>
        samplesFor(smoothness !== "nonsmooth", new Set(jacobian.pattern.cols).size),
      ),
    ];
    const capacity = blocks.reduce(
      (sum, { size }, k) => sum + size * (2 * this.counts[k + 1] + 3),
      this.counts[0] + 1 + 2 * n,
    );
    const remedy = 'Set fewer `samples`, or mark the smooth constraints with smoothness: "smooth".';
    this.cuts = new Cuts(run.workspace, n, capacity, {
      field: "options.samples",
      what: `a subproblem of ${capacity} gradients`,
      remedy,
    });
    this.step = new Step(run, this.cuts, 1 + all.m);
    this.sample = run.vector();
  }

  get price(): number {
    const { rowScale, weight } = this.kinked;
    return this.multipliers().reduce(
      (most, each, i) => Math.max(most, (3 * Math.abs(each)) / rowScale.data[i]),
      1 / weight,
    );
  }

  insist(): boolean {
    this.rho /= 10;
    this.wasFeasible = false;
    return this.rho > LEAST_RHO;
  }

  extras(): Ending["extras"] {
    return this.kinked.all.m > 0 ? { multipliers: this.multipliers(), penalty: 1 / this.rho } : undefined;
  }

  /** Of the last subproblem, in the user's units. */
  private multipliers(): Float64Array {
    const { cuts, kinked, step, factors } = this;
    const multipliers = new Float64Array(kinked.all.m);
    for (const [j, group] of cuts.groups.entries()) {
      if (group > 0) multipliers[group - 1] += (step.weights.data[j] * factors[j]) / (this.share * kinked.weight);
    }
    return multipliers;
  }

  *descend(isResumed: boolean): Procedure {
    const { kinked, settings } = this;
    const { run } = kinked;
    const { initialRadius = 0.1, finalRadius = 1e-8, radiusFactor = 0.5 } = settings;
    let [radius, theta, failures] = [isResumed ? initialRadius / 100 : initialRadius, FIRST_THETA, 0];
    // A ρ that was lowered to find the feasible points would only allow tiny steps among them.
    if (isResumed && this.wasFeasible)
      this.rho = Math.max(this.rho, Math.min(1 / (this.price * kinked.weight), 1 / (settings.initialPenalty ?? 10)));
    this.wasFeasible = true;
    for (let isNewRadius = true; radius > finalRadius; ) {
      run.beginIteration();
      const hard = settings.hardConstraints ? yield* this.solveHard(radius) : undefined;
      const reduction = hard ?? (yield* this.solveElastic(radius));
      this.error = Math.min(isNewRadius ? Infinity : this.error, this.optimalityError());
      const isSmall = !(reduction > NU * radius * radius * (this.Step === LinearStep ? 100 : 1));
      const length = isSmall ? 0 : yield* this.backtrack(reduction);
      failures = length > 0 ? 0 : failures + 1;
      isNewRadius = isSmall || failures >= MOST_FAILURES;
      if (isNewRadius) {
        if (kinked.infeasibility(kinked.point) <= theta) theta *= THETA_FACTOR;
        else this.rho = Math.max(RHO_FACTOR * this.rho, LEAST_RHO);
        [radius, failures] = [radiusFactor * radius, 0];
      }
      kinked.point.optimality = this.error;
      run.endIteration(kinked.point, length);
    }
  }

  private merit(point: KinkedPoint): number {
    return this.rho * this.kinked.weight * point.f + this.kinked.infeasibility(point);
  }

  /** Point 0 is x itself. */
  private draw(k: number, radius: number): Vector {
    const { run, point } = this.kinked;
    if (k === 0) return point.x;
    drawFromBall(this.sample, run.random, radius).add(1, point.x);
    run.space.box?.clamp(this.sample);
    return this.sample;
  }

  /** Group 0 is the objective's, and group 1 + i that of row i, whose zero cut stands for being feasible. */
  private *sampleGradients(radius: number, share: number): Procedure {
    const { kinked, cuts, counts } = this;
    cuts.truncate();
    this.share = share;
    for (let k = 0; k <= counts[0]; k++) {
      const g = cuts.add(0, 0);
      yield* kinked.gradients.evaluate(g, this.draw(k, radius), k === 0 ? kinked.point.f : NaN);
      if (Number.isNaN(g.setScaled(this.share * kinked.weight, g).maxNorm())) cuts.truncate(cuts.count - 1);
    }
    if (cuts.count === 0) cuts.add(0, 0).fill(0);
    for (const [index, block] of kinked.blocks.entries()) {
      for (let row = 0; row < block.size; row++) this.addCut(block, row, 0);
      for (let k = 0; k <= counts[index + 1]; k++) {
        if (!(yield* block.differentiate(this.draw(k, radius)))) continue;
        for (let row = 0; row < block.size; row++)
          for (const side of [1, -1]) this.addCut(block, row, side, k > 0 ? radius : Infinity);
      }
    }
  }

  /** A sample of a side that no step near ε could reach is left out. */
  private addCut(block: Block, row: number, side: number, radius = Infinity): void {
    const { kinked, cuts } = this;
    const i = block.first + row;
    const offset = side === 0 ? 0 : kinked.overshoot(kinked.point, i, side);
    if (offset === -Infinity) return;
    this.factors[cuts.count] = side * kinked.rowScale.data[i];
    const g = cuts.add(1 + i, offset);
    if (side === 0) g.fill(0);
    else if (offset < -1e3 * radius * block.row(g, row, side * kinked.rowScale.data[i]).norm())
      cuts.truncate(cuts.count - 1);
  }

  /** Subproblem 2.6. Returns Δq. */
  private *solveElastic(radius: number): Procedure<number> {
    const { kinked } = this;
    yield* this.sampleGradients(radius, this.rho);
    const [change, left] = this.modelAt(this.step.solve(kinked.point.x, radius));
    return kinked.infeasibility(kinked.point) - left - change;
  }

  /** Subproblem 6.1, after which ρ falls until d descends. Returns Δq, unless the linearizations conflict. */
  private *solveHard(radius: number): Procedure<number | undefined> {
    const { cuts, kinked, step } = this;
    yield* this.sampleGradients(radius, 1);
    const groups = [...cuts.groups];
    const violation = kinked.infeasibility(kinked.point);
    for (const [j, group] of groups.entries()) if (group > 0 && this.factors[j]) cuts.groups[j] = HARD;
    const quadratic = step.solve(kinked.point.x, radius);
    Object.assign(cuts.groups, groups);
    const [change, left] = this.modelAt(quadratic);
    // Linearizations that barely meet have huge multipliers, and a ρ to match those would allow only tiny steps.
    if (left <= 1e-6 * (violation + radius) && this.rho * change <= 10 * violation) {
      if (this.rho * change > violation / 2) this.rho = Math.max(violation / (2 * change), LEAST_RHO);
      return violation - this.rho * change;
    }
    return undefined;
  }

  /** Eₖ of section 4. Its products λ·c take c at x, since no constraint is evaluated at a sample. */
  private optimalityError(): number {
    const { cuts, kinked, step, sample: g } = this;
    const { x, violation = 0 } = kinked.point;
    let error = violation;
    g.fill(0);
    for (const [j, offset] of cuts.offsets.entries()) {
      g.add(step.weights.data[j], cuts.columns.at(j));
      error = Math.max(error, Math.abs(step.weights.data[j] * offset));
    }
    kinked.run.space.box?.projectGradient(g, x, g);
    return Math.max(error, g.maxNorm());
  }

  /** The objective's change and the violation left after d, from the model itself, since lemma 3.6 only bounds Δq. */
  private modelAt(quadratic: number): [number, number] {
    const { cuts, kinked, step } = this;
    const heights: number[] = new Array(1 + kinked.all.m).fill(-Infinity);
    for (const [j, group] of cuts.groups.entries()) {
      if (group !== HARD) heights[group] = Math.max(heights[group], cuts.offsets[j] + cuts.columns.at(j).dot(step.d));
    }
    return [quadratic + (heights.shift() as number), heights.reduce((sum, height) => sum + height, 0)];
  }

  /** Equation 2.8. Returns the step's length. */
  private *backtrack(reduction: number): Procedure<number> {
    const { kinked, step } = this;
    const before = this.merit(kinked.point);
    for (let alpha = 1; alpha > 1e-12 && alpha * step.d.sizeAsStep(kinked.point.x) > Number.EPSILON; alpha /= 2) {
      if (
        (yield* kinked.tryStep(alpha, step.d)) &&
        before - this.merit(kinked.trial) > SUFFICIENT_DECREASE * alpha * reduction
      )
        return kinked.acceptTrial();
    }
    return 0;
  }
}

const RULES: Rules<SqpGsSettings> = {
  ...RADIUS_RULES,
  samples: wholeNumber(0),
  initialPenalty: positive,
  finalRadius: nonNegative,
};

export const sqpGs = kinkedMethod<QuadraticSettings>(
  { name: "sqp-gs" },
  { ...RULES, hardConstraints: flag },
  (kinked, settings) => new SqpGs(kinked, settings, QuadraticStep),
);
export const slpGs = kinkedMethod(
  { name: "slp-gs" },
  RULES,
  (kinked, settings) => new SqpGs(kinked, settings, LinearStep),
);
