// The line search filter of Wächter and Biegler (2006, section 2.3), on the barrier function φ and the violation θ.

import { power } from "../../../../math.js";
import type { Acceptance, StepModel } from "./acceptance.js";

/** γθ, γφ, η, sθ, sφ and γα. */
const VIOLATION_MARGIN = 1e-5;
const VALUE_MARGIN = 1e-8;
const SUFFICIENT_DECREASE = 1e-8;
const VIOLATION_POWER = 1.1;
const SLOPE_POWER = 2.3;
const LEAST_STEP_SHARE = 0.05;
/** θ counts as small below, and is at first not allowed above, these multiples of its first value or 1. */
const SMALL = 1e-4;
const LARGE = 1e4;
/** Searches in a row that only the filter's old entries cut short, before it forgets them; and how often it may. */
const MOST_BLOCKED = 5;
const MOST_CLEARINGS = 5;

/** Pairs of a value and a violation, none of which a new point may match in both. */
export class Pairs {
  private readonly values: number[] = [];
  private readonly violations: number[] = [];

  clear(): void {
    this.values.length = this.violations.length = 0;
  }

  /** Drops the pairs that the new one makes needless. */
  add(value: number, violation: number): void {
    const { values, violations } = this;
    let kept = 0;
    for (let k = 0; k < values.length; k++) {
      if (values[k] >= value && violations[k] >= violation) continue;
      values[kept] = values[k];
      violations[kept++] = violations[k];
    }
    values.length = violations.length = kept;
    values.push(value);
    violations.push(violation);
  }

  admits(value: number, violation: number): boolean {
    for (let k = this.values.length - 1; k >= 0; k--)
      if (value >= this.values[k] && violation >= this.violations[k]) return false;
    return true;
  }
}

export class Filter implements Acceptance {
  private readonly pairs = new Pairs();
  private unit = NaN;
  /** θmax, and the largest θ since that was set. */
  private ceiling = NaN;
  private highest = 0;
  private model!: StepModel;
  private wasBlocked = false;
  private blocked = 0;
  private clearings = 0;

  reset(): void {
    this.pairs.clear();
    this.blocked = this.clearings = 0;
  }

  /** The iterates strayed too far to return by Newton's steps, so they may not go as far again. */
  tighten(): void {
    this.ceiling = Math.max(this.highest / 10, this.unit);
    this.highest = 0;
  }

  prepare(model: StepModel): void {
    this.model = model;
    this.unit ||= Math.max(model.violation, 1);
    this.ceiling ||= LARGE * this.unit;
    this.highest = Math.max(this.highest, model.violation);
    this.blocked = this.wasBlocked ? this.blocked + 1 : 0;
    this.wasBlocked = false;
    if (this.blocked >= MOST_BLOCKED && this.clearings++ < MOST_CLEARINGS) this.pairs.clear();
  }

  /** Equation 23. */
  get leastStep(): number {
    const { slope, violation } = this.model;
    const forValue = slope < 0 ? (VALUE_MARGIN * violation) / -slope : Infinity;
    return (
      LEAST_STEP_SHARE *
      Math.min(VIOLATION_MARGIN, forValue, violation <= SMALL * this.unit ? this.switchingStep : Infinity)
    );
  }

  accepts(alpha: number, value: number, violation: number, noise: number): boolean {
    const { model, pairs } = this;
    const change = value - model.value - noise;
    const isDescent = alpha > this.switchingStep;
    const isSufficient = change <= SUFFICIENT_DECREASE * alpha * model.slope;
    const isBetter =
      isDescent && model.violation <= SMALL * this.unit
        ? isSufficient
        : violation <= (1 - VIOLATION_MARGIN) * model.violation || change <= -VALUE_MARGIN * model.violation;
    const isAllowed = isBetter && violation <= Math.max(this.ceiling, model.violation);
    if (!isAllowed || !pairs.admits(value - noise, violation)) {
      this.wasBlocked = isAllowed;
      return false;
    }
    if (!(isDescent && isSufficient)) this.excludePresent();
    return true;
  }

  private excludePresent(): void {
    const { value, violation } = this.model;
    this.pairs.add(value - VALUE_MARGIN * violation, (1 - VIOLATION_MARGIN) * violation);
  }

  /** Beyond this length a step promises more for φ than θ could excuse (equation 19). */
  private get switchingStep(): number {
    const { slope, violation } = this.model;
    return slope < 0 ? power(violation, VIOLATION_POWER) / power(-slope, SLOPE_POWER) : Infinity;
  }
}
