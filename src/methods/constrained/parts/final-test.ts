import { brief } from "../../../error.js";
import type { Vector } from "../../../kernel/index.js";
import {
  type Evidence,
  gradientMeasure,
  holds,
  type Measure,
  type Procedure,
  type Surroundings,
  violationMeasure,
} from "../../../run/index.js";
import { ActiveNewton } from "./active-newton.js";
import { FeasibleTerrain } from "./feasible-terrain.js";
import type { FirstOrderError } from "./first-order.js";
import type { Hessians } from "./hessians/choice.js";
import type { Stepper } from "./loop.js";
import type { Nlp } from "./nlp.js";

/** On Newton's step relative to x, and on its gain relative to f's range; and both once no step succeeds. */
const TIGHT = { size: 1e-8, gap: 1e-13 };
const LOOSE = { size: 1e-6, gap: 1e-6 };
/** A gain below these shares is enough alone. */
const INVISIBLE = 1e-17;
const NEGLIGIBLE = 1e-10;
/** Without a Hessian: on the slope relative to the objective's gradient, and the same once no step succeeds. */
const FIRST_ORDER = 1e-8;
const LOOSE_FIRST_ORDER = 1e-6;

/** Variables and rows together. */
const MOST_POLISHED = 120;
const MOST_STEPS = 60;
const MOST_AUDITS = 10;
const FAST_RATIO = 0.01;
/** Steps that shrink by this ratio go on while they would add up to this distance, relative to x. */
const SETTLING = { ratio: 0.75, distance: LOOSE.size / 4 };

/**
 * Measures how far a constrained method is from a solution. Small slopes prove little, since they depend on the
 * units of f and x, so the test is on a Newton step with the true Hessian. It takes such steps while they help.
 */
export class FinalTest {
  private newton: ActiveNewton | undefined;
  private hasNewtonStep = false;
  /** The estimated error of differences in the Lagrangian's gradient. */
  private readonly slopeError: Vector;
  private readonly scratch: Vector;
  private readonly rowScratch: [Vector, Vector];
  private audits = 0;
  private lastMove = Infinity;
  private readonly firstSlope: number;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessians: Hessians,
    private readonly error: FirstOrderError,
  ) {
    const { workspace, n } = nlp.run;
    [this.slopeError, this.scratch] = [workspace.vector(n), workspace.vector(n)];
    this.rowScratch = [workspace.vector(nlp.m), workspace.vector(nlp.m)];
    this.firstSlope = nlp.point.g.maxNorm();
  }

  /** Whether `gradientTolerance` is given, and met. */
  get meetsTolerance(): boolean {
    const { nlp } = this;
    const { gradientTolerance = -1 } = nlp.run.options;
    return this.blurredOptimality <= gradientTolerance && nlp.point.violation <= nlp.tolerance;
  }

  /** Whether a barrier's own iterates can show a minimum. Small problems go on to their active set, which is exact. */
  trusts(factored: Stepper["factored"]): factored is NonNullable<Stepper["factored"]> {
    const { nlp } = this;
    const isLarge = nlp.n + nlp.m > MOST_POLISHED;
    const isExact = factored !== undefined && this.hessians.isExact(factored.hessian) && !nlp.isDifferenced;
    return isLarge && isExact && nlp.run.options.gradientTolerance === undefined;
  }

  /** A feasible point with a negligible gap needs no active set, which a degenerate problem would never settle. */
  certifies(factored: Stepper["factored"]): boolean {
    const { nlp, error } = this;
    if (!this.trusts(factored) || !(error.gap <= FIRST_ORDER * error.range && nlp.point.violation <= nlp.tolerance))
      return false;
    const newton = this.makeNewton();
    newton?.adoptBarrier(error, factored.shift);
    this.hasNewtonStep = newton !== undefined && newton.gap <= NEGLIGIBLE * error.range;
    return this.hasNewtonStep && holds(this.findings(false));
  }

  /**
   * Whether a barrier's last step shows x still closing in. It nears a bound that bears almost no load only by halves,
   * long after f has settled.
   */
  isSettling(): boolean {
    const { point, trial: previous } = this.nlp;
    const before = this.lastMove;
    this.lastMove = this.scratch.setSum(point.x, -1, previous.x).sizeAsStep(point.x);
    const ratio = this.lastMove / before;
    return ratio < SETTLING.ratio && (this.lastMove * ratio) / (1 - ratio) > SETTLING.distance;
  }

  /** Returns whether the evidence holds. `error` must belong to the present point, and does so afterwards too.
   * If it `isWarm`, the multipliers alone say which rows are active. */
  *examine(isStuck: boolean, isWarm = false): Procedure<boolean> {
    const { error } = this;
    const { isAssisted } = this.nlp.run;
    const newton = this.makeNewton();
    newton?.forget();
    for (let steps = 0; ; steps++) {
      let isShort = false;
      this.hasNewtonStep = newton !== undefined && (yield* newton.compute(error, isWarm && steps === 0));
      if (newton && this.hasNewtonStep) {
        if (newton.error.gap < error.gap) yield* this.adoptMultipliers(newton);
        isShort = !this.isTight(newton);
        if (isShort && isAssisted && steps < MOST_STEPS && (yield* this.takeStep(newton))) continue;
      }
      if (yield* this.audit()) continue;
      // Without Newton's steps, the method itself must go the rest of the way, if it can.
      if (isShort && !isAssisted && !isStuck) return false;
      return holds(this.findings(isStuck));
    }
  }

  /** After `examine`. A method that `isStuck` is held to the tolerances that rounding allows. */
  findings(isStuck: boolean): Omit<Evidence, "advice"> {
    const { nlp, error, newton } = this;
    const { gradientTolerance } = nlp.run.options;
    const what = "the Lagrangian's gradient is";
    if (gradientTolerance !== undefined) {
      const slope = gradientMeasure(what, this.blurredOptimality, gradientTolerance);
      return { measures: [slope, violationMeasure(nlp.point.violation, nlp.tolerance)] };
    }
    const violation = violationMeasure(nlp.point.violation, newton || isStuck ? nlp.allowedViolation : nlp.tolerance);
    if (!newton) {
      const value = error.optimality + this.slopeError.maxNorm() / nlp.weight;
      const tolerance = (isStuck ? LOOSE_FIRST_ORDER : FIRST_ORDER) * this.slopeUnit;
      return { measures: [{ what, value, tolerance }, violation] };
    }
    // A large shift can shorten any step, so the slope must then be modest too.
    if (!this.hasNewtonStep || (newton.shift > 0 && error.gap > error.range))
      return { measures: [violation], objection: `${what} ${brief(error.optimality)}` };
    const measures = [this.gainOf("a Newton step would change f by", newton), violation];
    if (nlp.isDifferenced)
      measures.push(this.gainOf("the error of differences could hide", newton.effectOf(this.slopeError)));
    return { measures };
  }

  /** A short step is allowed a larger gain, which then comes from the steepness of f. */
  private gainOf(what: string, { size, gap }: typeof TIGHT): Measure {
    const { weight } = this.nlp;
    const shares = [NEGLIGIBLE, size <= LOOSE.size ? LOOSE.gap : 0, size <= 4 * Number.EPSILON ? 4 : 0];
    const share = shares.find((each) => gap <= each * this.error.range) ?? NEGLIGIBLE;
    return { what, value: gap / weight, tolerance: Math.max(share * this.error.range, this.error.noise) / weight };
  }

  private get blurredOptimality(): number {
    const { run, weight } = this.nlp;
    return this.error.optimality + run.space.userGradient(this.scratch, this.slopeError).maxNorm() / weight;
  }

  private get slopeUnit(): number {
    const { point, weight } = this.nlp;
    return Math.max(point.g.maxNorm(), Math.min(this.firstSlope, weight)) / weight;
  }

  private makeNewton(): ActiveNewton | undefined {
    const { nlp } = this;
    if (this.newton || nlp.constraints.hasProducts) return this.newton;
    const hessian = this.hessians.exact();
    this.newton = hessian && new ActiveNewton(nlp, hessian);
    return this.newton;
  }

  private *adoptMultipliers(newton: ActiveNewton): Procedure {
    yield* this.error.measure(this.nlp.multipliers.copy(newton.error.multipliers));
    this.nlp.point.optimality = this.error.optimality;
  }

  private isTight({ size, gap }: ActiveNewton): boolean {
    const { nlp, error } = this;
    if (nlp.run.options.gradientTolerance !== undefined) return this.meetsTolerance;
    const isSmall = (size <= TIGHT.size && gap <= TIGHT.gap * error.range) || gap <= INVISIBLE * error.range;
    return isSmall && nlp.point.violation <= nlp.tolerance;
  }

  /** Accepts a step that lowers the Lagrangian, or the first-order error where the Lagrangian is blind. */
  private *takeStep(newton: ActiveNewton): Procedure<boolean> {
    const { nlp, error } = this;
    const { point, trial } = nlp;
    const before = error.gap;
    const merit = ({ value, excess }: typeof point): number =>
      value + 2 * this.rowScratch[0].setProduct(excess, newton.error.multipliers).sumNorm();
    for (let alpha = Math.min(1, 1 / newton.size), count = 0; count < 4; alpha /= 4, count++) {
      if (!(yield* newton.tryAlong(alpha, newton.step))) continue;
      if (trial.violation > Math.max(point.violation, nlp.tolerance)) continue;
      const change = merit(trial) - merit(point);
      const isMoreFeasible =
        point.violation > nlp.tolerance && trial.violation < point.violation / 2 && newton.size < 1e-3;
      if (!(change <= error.noise || isMoreFeasible)) continue;
      nlp.run.beginIteration();
      if (!(yield* nlp.accept())) continue;
      yield* error.measure(newton.error.multipliers);
      if (change < -error.noise || isMoreFeasible || error.gap < 0.7 * before) {
        yield* this.record();
        return true;
      }
      [nlp.point, nlp.trial] = [point, trial];
      yield* error.measure(nlp.multipliers);
      return false;
    }
    return false;
  }

  private *record(): Procedure {
    const { nlp, error } = this;
    yield* error.measure(nlp.multipliers.copy(error.multipliers));
    nlp.point.optimality = error.optimality;
    nlp.run.endIteration(nlp.point, nlp.stepLength);
  }

  /** Measures the error of differenced derivatives. Returns whether it could improve them. */
  private *audit(): Procedure<boolean> {
    const { nlp, slopeError, error } = this;
    if (!nlp.isDifferenced) return false;
    const { point, weight, rowScale } = nlp;
    const { differenced } = nlp.gradients;
    let changed = false;
    slopeError.fill(0);
    if (differenced) {
      changed = yield* differenced.audit(this.scratch.setScaled(1 / weight, point.g), point.x, point.f);
      changed &&= !differenced.isStepGiven;
      slopeError.setScaled(weight, differenced.error);
    }
    const [c, weights] = this.rowScratch;
    c.setQuotient(point.c, rowScale);
    weights.setProduct(error.multipliers, rowScale);
    changed = (yield* nlp.jacobians.audit(slopeError, point.jacobian, point.x, c, weights)) || changed;
    const [errors, slopes, x] = [slopeError.data, error.slope.data, point.x.data];
    for (let j = 0; j < errors.length; j++) {
      // An error cannot matter where the slope pushes against a bound by more than that error.
      const isBlocked = x[j] === (slopes[j] > 0 ? nlp.variables.lower : nlp.variables.upper).data[j];
      if (nlp.variables.isFixed(j) || (isBlocked && Math.abs(slopes[j]) > Math.abs(errors[j]))) errors[j] = 0;
    }
    if (!changed || ++this.audits > MOST_AUDITS || !(yield* nlp.differentiate(point))) return false;
    yield* error.measure(nlp.multipliers);
    point.optimality = error.optimality;
    return true;
  }

  /** After `examine`. Inverse iteration finds the directions of least curvature, where saddles and inflections are. */
  surroundings(): Surroundings | undefined {
    const { nlp, error } = this;
    const { run, point, weight } = nlp;
    if (run.options.gradientTolerance !== undefined && error.optimality > 0) return undefined;
    const newton = this.hasNewtonStep ? this.newton : undefined;
    const hasIdleBound = newton?.releaseIdle(error);
    const isDefinite = newton?.shift === 0;
    const directions = Array.from({ length: !newton ? 0 : isDefinite ? 1 : 4 }, (_, attempt) => {
      const direction = run.random.fill(run.vector());
      for (let round = 0; newton && round < (attempt === 0 && !isDefinite ? 20 : 2); round++) {
        const solved = newton.workingSet.solveWithin(direction, 1e-4);
        direction.setScaled(1 / (solved.sizeAsStep(point.x) || 1), solved);
      }
      return direction;
    });
    // Newton's steps shrink only linearly toward an inflection, and far faster toward a regular minimum.
    const isRegular =
      newton &&
      isDefinite &&
      newton.size < FAST_RATIO * (nlp.stepLength / Math.max(point.x.norm(), 1)) &&
      !hasIdleBound;
    const isSmall =
      newton &&
      (newton.gap <= NEGLIGIBLE * Math.abs(point.value) ||
        this.scratch.setQuotient(newton.step, point.x).maxNorm() <= LOOSE.size);
    const allowedGap = (100 * error.noise + 2 * (newton?.gap ?? error.gap)) / weight;
    return {
      allowedGap,
      share: NEGLIGIBLE,
      requestedGap:
        2 * run.noise.scatter + (2 * this.rowScratch[0].setProduct(point.excess, error.multipliers).sumNorm()) / weight,
      depth: !isRegular ? "valleys" : nlp.isDifferenced || !isSmall ? "axes" : "glance",
      directions,
      isSmooth: nlp.m === 0 && run.options.gradientTolerance === undefined,
      terrain: nlp.m > 0 ? new FeasibleTerrain(nlp, newton?.workingSet, error.multipliers) : undefined,
    };
  }
}
