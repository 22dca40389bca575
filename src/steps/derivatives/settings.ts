import { ThalwegError } from "../../error.js";
import type { StepRule } from "../../kernel/index.js";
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

/** The user's step, if there is one. */
export function givenStep({ step, scaled }: DifferenceSettings): StepRule | undefined {
  return step === undefined ? undefined : { h: step, floor: scaled ? 0 : 1, slope: scaled ? 1 : 0 };
}
