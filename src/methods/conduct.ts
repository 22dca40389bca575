import type { Conduct } from "../verdict/conclude.js";
import type { MethodInfo } from "./method.js";

/** Settings that say how to begin, in the user's units. The method gets its first turn in those. */
const FIRST_LENGTHS = [
  "initialStep",
  "initialSimplex",
  "initialRadius",
  "initialHessian",
  "initialShift",
  "initialSmoothing",
  "trustRadius",
  "proximalStep",
  "maxStep",
];

/** What the verdict may change for a method with these options. */
export function conductOf({ family, derivatives }: MethodInfo, options: object): Conduct {
  const given = options as Record<string, unknown> & { differences?: { step?: number } };
  const hasOwnSteps = given.differences?.step !== undefined || given.scales !== undefined || given.search !== undefined;
  // A search of the whole box has the box for its units.
  const hasOwnStart = family === "global" || FIRST_LENGTHS.some((name) => given[name] !== undefined);
  return {
    reframes: hasOwnSteps ? "never" : hasOwnStart ? "later" : "always",
    followsNoise: derivatives !== "none" && !hasOwnSteps,
  };
}
