import { ThalwegError } from "../../error.js";
import type { StepRule } from "../../kernel/probes.js";
import { power } from "../../math.js";
import { flag, oneOf, positive, type Rule, settings } from "../../problem/rules.js";

/** How missing derivatives are estimated. */
export interface DifferenceSettings {
  /** By default, central differences of values and forward differences of a gradient. */
  scheme?: "forward" | "central";
  /** A step h to use everywhere. By default each variable's step is chosen, and adapted. */
  step?: number;
  /** Uses h·|xᵢ| instead of h, and h where xᵢ is 0. Needs `step`. */
  scaled?: boolean;
}

const checkKeys = settings({ scheme: oneOf("forward", "central"), step: positive, scaled: flag });

export const differenceRule: Rule = (value, field) => {
  checkKeys(value, field);
  const { scaled, step } = value as DifferenceSettings;
  if (scaled && step === undefined) {
    throw new ThalwegError(`${field}.scaled`, "needs `step` as well. Automatic steps already follow |x|.");
  }
};

/** The step ε^exponent·max(|x|, 1). */
function automatic(exponent: number): StepRule {
  return { h: power(Number.EPSILON, exponent), floor: 1, slope: 1 };
}

// The steps that balance truncation against rounding (Kelley 1999, section 2.3.1), by number of sides.
export const FIRST_DERIVATIVE_STEPS = { 1: automatic(1 / 2), 2: automatic(1 / 3) };
export const SECOND_DERIVATIVE_STEPS = { 1: automatic(1 / 3), 2: automatic(1 / 4) };

/** The user's step, if there is one. */
export function givenStep({ step, scaled }: DifferenceSettings): StepRule | undefined {
  return step === undefined ? undefined : { h: step, floor: scaled ? 0 : 1, slope: scaled ? 1 : 0 };
}
