import type { Vector } from "../../../kernel/index.js";
import { LEAST_LOAD, type Procedure } from "../../../run/index.js";
import { WorkingSet } from "../../../steps/constraints/working-set.js";
import { FirstOrderError } from "./first-order.js";
import type { LagrangianMatrix } from "./hessians/model.js";
import type { Nlp } from "./nlp.js";

/** A bound further than this, relative to x, is not taken to be active. */
const REACH = 1e-3;
/** Nor is one whose multiplier accounts for less than this share of f's range. */
const LEAST_FORCE = 1e-11;
const MOST_ROUNDS = 12;
/** The Hessian is renewed once x has moved this far, relatively. */
const STALE = 1e-6;
const MOST_CORRECTIONS = 5;

/** Newton's step on the constraints that are active at a nearly optimal point, with the true Hessian. */
export class ActiveNewton {
  readonly step: Vector;
  /** With the step's multipliers. */
  readonly error: FirstOrderError;
  /** How far the model puts the minimum: in x, relative to max(|xᵢ|, 1), and in the scaled f. */
  size = NaN;
  gap = NaN;
  /** What had to be added to the Hessian's diagonal. */
  shift = 0;
  readonly workingSet: WorkingSet;
  private readonly multipliers: Vector;
  private readonly hessianAt: Vector;
  private hasHessian = false;
  private readonly image: Vector;
  private readonly rowImage: Vector;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianMatrix,
  ) {
    const { run, n, m } = nlp;
    const { workspace } = run;
    this.workingSet = new WorkingSet(workspace, nlp.box, hessian.kktFor(nlp));
    this.error = new FirstOrderError(nlp);
    [this.step, this.hessianAt, this.image, this.multipliers, this.rowImage] = [n, n, n, m, m].map((length) =>
      workspace.vector(length),
    );
  }

  /** Someone else may have used the Hessian since. */
  forget(): void {
    this.hasHessian = false;
  }

  /** Returns false if there is no step. */
  *compute(present: FirstOrderError, isWarm = false): Procedure<boolean> {
    const { nlp, workingSet, multipliers, error, step } = this;
    const { point } = nlp;
    if (!this.hasHessian || point.x.relativeDistance(this.hessianAt) > STALE) {
      if (!(yield* this.hessian.update(present.multipliers))) return false;
      this.hessianAt.copy(point.x);
      this.hasHessian = true;
    }
    this.guessActive(present, isWarm);
    multipliers.copy(present.multipliers);
    let isSettled = false;
    for (let round = 0; round < MOST_ROUNDS && !isSettled; round++) {
      if (!this.factor()) return false;
      multipliers.setProduct(multipliers, workingSet.kkt.kept.bottom);
      step.copy(
        workingSet.solve(point.x, point.c, point.jacobian.addTransposed(this.image.copy(point.g), multipliers)),
      );
      multipliers.add(1, workingSet.solution.bottom);
      isSettled = !this.releaseWrongSigns(present.range) && !this.holdFirstCrossed();
    }
    yield* error.measure(multipliers);
    this.size = step.sizeAsStep(point.x);
    this.hessian.stored.multiply(this.image, step);
    const bend = Math.abs(this.image.add(this.shift, step).dot(step));
    const byModel = isSettled ? bend + error.complementarity + this.gainAtBounds() : Infinity;
    this.gap = Math.min(byModel, error.gap, present.gap);
    return !Number.isNaN(this.size + this.gap);
  }

  /** The step of a barrier's system, which is factored already. Its curvature holds the bounds that bear a load. */
  adoptBarrier(present: FirstOrderError, shift: number): void {
    const { nlp, workingSet, step } = this;
    this.shift = shift;
    workingSet.sides.fill(0);
    step.setScaled(-1, workingSet.solveWithin(present.slope, 1e-4));
    this.size = step.sizeAsStep(nlp.point.x);
    this.gap = Math.min(present.complementarity + Math.abs(present.slope.dot(step)), present.gap);
  }

  /** The same two measures for the step that an error in the slope would cause. */
  effectOf(slopeError: Vector): { size: number; gap: number } {
    const { x } = this.nlp.point;
    const free = this.image.setProduct(slopeError, this.workingSet.kkt.kept.top);
    const step = this.workingSet.solveWithin(free);
    return { size: step.sizeAsStep(x), gap: Math.min(Math.abs(step.dot(free)), free.gainAsSlope(x)) };
  }

  /** Lets go of the inequalities that bear no load, since f may fall inward from them. Returns whether any is touched. */
  releaseIdle(present: FirstOrderError): boolean {
    const { sides, firstRow } = this.workingSet;
    const { point, box, n, tolerance, rowScale } = this.nlp;
    const [x, c, spans] = [point.x.data, point.c.data, point.spans(this.rowImage).data];
    let [isTouched, hasReleased] = [false, false];
    const release = (at: number, value: number, load: number, near: number): void => {
      const distance = Math.min(value - box.lower.data[at], box.upper.data[at] - value);
      if (box.isFixed(at) || Math.abs(load) > LEAST_LOAD * present.range) return;
      isTouched ||= sides[at] !== 0 || distance <= near;
      hasReleased ||= sides[at] !== 0;
      sides[at] = 0;
    };
    for (let j = 0; j < n; j++) release(j, x[j], present.slope.data[j] * Math.max(Math.abs(x[j]), 1), 0);
    for (let i = 0; i < c.length; i++)
      release(firstRow + i, c[i], present.multipliers.data[i] * spans[i], tolerance * rowScale.data[i]);
    if (hasReleased) this.factor();
    return isTouched;
  }

  /** Evaluates the trial point x + α·direction, drawn back onto the active constraints. */
  *tryAlong(alpha: number, direction: Vector): Procedure<boolean> {
    const { nlp, workingSet } = this;
    const { trial } = nlp;
    workingSet.advance(trial.x, nlp.point.x, alpha, direction);
    for (let count = 0, last = Infinity; ; count++) {
      if (!(yield* nlp.evaluate(trial))) return false;
      const correction = workingSet.solve(trial.x, trial.c);
      const size = correction.sizeAsStep(trial.x);
      const isOnThem = size <= 1e-11 && trial.violation <= nlp.tolerance / 100;
      if (isOnThem || !(size < last / 2) || size === 0 || count === MOST_CORRECTIONS) return true;
      last = size;
      workingSet.advance(trial.x, trial.x, 1, correction);
    }
  }

  /** A bound is active if its relative distance is less than its multiplier's share of f. */
  private guessActive({ slope, multipliers, range }: FirstOrderError, isWarm: boolean): void {
    const { workingSet } = this;
    const { point, box, n } = this.nlp;
    const [x, c, spans] = [point.x.data, point.c.data, point.spans(this.rowImage).data];
    const [lows, highs] = [box.lower.data, box.upper.data];
    const guess = (at: number, value: number, force: number, unit: number): void => {
      const distance = (force > 0 ? highs[at] - value : value - lows[at]) / unit;
      const share = (Math.abs(force) * unit) / range;
      const isActive =
        isWarm && at >= n ? share > LEAST_LOAD : share > LEAST_FORCE && distance <= Math.min(REACH, share);
      workingSet.sides[at] = lows[at] === highs[at] ? 1 : isActive ? Math.sign(force) : 0;
    };
    for (let j = 0; j < n; j++) guess(j, x[j], -slope.data[j], Math.max(Math.abs(x[j]), 1));
    for (let i = 0; i < c.length; i++) guess(workingSet.firstRow + i, c[i], multipliers.data[i], spans[i]);
  }

  private factor(): boolean {
    const { workingSet, nlp } = this;
    const { stored } = this.hessian;
    const least = 1e-14 * Math.max(stored.entries.maxNorm(), nlp.point.g.maxNorm(), 1e-100);
    const last = this.shift;
    const isEnough = (shift: number): boolean => {
      if (shift > 0) nlp.run.budget.checkInterruption();
      this.shift = shift;
      return workingSet.factor(nlp.point.jacobian, stored, shift) === "definite";
    };
    if (isEnough(0)) return true;
    // The least shift is seldom far from the last one, so the search first steps down from there to one that fails.
    let failed = last / 16;
    while (failed >= least && isEnough(failed)) failed /= 16;
    for (let shift = Math.max(16 * failed, least); shift < 1e24 * least; shift *= 16) if (isEnough(shift)) return true;
    return false;
  }

  /** Frees every bound that pulls the wrong way. Returns whether there was one. */
  private releaseWrongSigns(range: number): boolean {
    const { image, step, multipliers } = this;
    const { sides, firstRow } = this.workingSet;
    const { point, box, n } = this.nlp;
    this.hessian.stored.multiply(image, step);
    const slopes = point.jacobian.addTransposed(image.add(1, point.g), multipliers).data;
    let hasReleased = false;
    for (let at = 0; at < sides.length; at++) {
      if (sides[at] === 0 || box.isFixed(at)) continue;
      const force = at < n ? -slopes[at] * Math.max(Math.abs(point.x.data[at]), 1) : multipliers.data[at - firstRow];
      if (force * sides[at] >= (at < n ? -1e-14 * range : 0)) continue;
      sides[at] = 0;
      hasReleased = true;
    }
    return hasReleased;
  }

  /** Holds the bounds that the step meets first. Returns whether it meets any. */
  private holdFirstCrossed(): boolean {
    const { sides, firstRow } = this.workingSet;
    const { point, box, n } = this.nlp;
    const [moves, changes] = [this.step.data, point.jacobian.multiply(this.rowImage, this.step).data];
    const [x, c, lows, highs] = [point.x.data, point.c.data, box.lower.data, box.upper.data];
    const reachOf = (at: number): number => {
      if (sides[at] !== 0 || (at >= n && at < firstRow)) return Infinity;
      const value = at < n ? x[at] : c[at - firstRow];
      const change = at < n ? moves[at] : changes[at - firstRow];
      const beyond = Math.max(value + change - highs[at], lows[at] - value - change);
      return beyond > 1e-12 * Math.max(Math.abs(value), 1) ? Math.max(1 - beyond / Math.abs(change), 0) : Infinity;
    };
    let first = Infinity;
    for (let at = 0; at < sides.length; at++) first = Math.min(first, reachOf(at));
    // One at a time would take too many rounds on a large problem.
    const last = sides.length > 10 * MOST_ROUNDS ? 1 : first;
    for (let at = 0; first < Infinity && at < sides.length; at++) {
      if (reachOf(at) <= last)
        sides[at] = (at < n ? x[at] + moves[at] : c[at - firstRow] + changes[at - firstRow]) > highs[at] ? 1 : -1;
    }
    return first < Infinity;
  }

  private gainAtBounds(): number {
    const [slopes, moves, { sides }] = [this.error.slope.data, this.step.data, this.workingSet];
    let gain = 0;
    for (let j = 0; j < moves.length; j++) if (sides[j] !== 0) gain += Math.abs(slopes[j] * moves[j]);
    return gain;
  }
}
