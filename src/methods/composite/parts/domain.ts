// The sets X other than a box on which CoMirror takes its steps, in the user's units.

import type { Vector } from "../../../kernel/index.js";
import { takeVector } from "../../../problem/answers.js";
import { callback, checkFinite, oneOf, positive, type Rule, settings } from "../../../problem/rules.js";

/** The unit simplex; a ball around 0; or any convex set, with `project` and the radius of some ball that holds it. */
export type Domain = "simplex" | { radius: number; project?(x: Float64Array, out: Float64Array): void };

const FIELD = "options.domain.project";

export const domainRule: Rule = (value, field) => {
  if (typeof value === "string") return oneOf("simplex")(value, field);
  settings({ radius: positive, project: callback })(value, field);
  positive((value as { radius: unknown }).radius, `${field}.radius`);
};

/** Moves x to the nearest point of the domain. */
export function project(domain: Domain, x: Vector): void {
  const given = x.data.slice();
  if (domain === "simplex") {
    // The level that leaves a mass of 1 above it is the highest of those that the k largest entries would need.
    let [sum, level] = [-1, -Infinity];
    for (const [k, entry] of given.slice().sort().reverse().entries()) {
      sum += entry;
      level = Math.max(level, sum / (k + 1));
    }
    x.load(given.map((entry) => Math.max(entry - level, 0)));
  } else if (domain.project) {
    takeVector(x, domain.project(given, x.data), FIELD);
    checkFinite(x.data, FIELD);
  } else x.setScaled(Math.min(1, domain.radius / x.norm()), x);
}
