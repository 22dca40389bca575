import { checkFinite, checkLength, checkObject } from "../problem/rules.js";
import type { Frame } from "../problem/space.js";
import type { WarmStart } from "./types.js";

/** What a run has learned beside its result: its units, and the entries of a quasi-Newton matrix in them. */
export interface Lesson {
  readonly frame: Frame;
  /** How far f fell, which gives the tolerances a size where f ends near 0. */
  readonly decrease: number;
  readonly inverseHessian: Float64Array | undefined;
}

/** By a result's x, so that a result stays plain data. */
export const lessons = new WeakMap<object, Lesson>();

/** Without m, the rows' multipliers are left for whoever knows it. */
export function checkWarmStart(given: unknown, n: number, m?: number): asserts given is WarmStart {
  checkObject(given, "options.warmStart");
  for (const [key, length] of Object.entries({ x: n, multipliers: m, boundMultipliers: n })) {
    const [values, field] = [given[key], `options.warmStart.${key}`];
    if (length === undefined || (values === undefined && key !== "x")) continue;
    checkLength(
      values,
      field,
      length,
      `one for each ${key === "multipliers" ? "constraint, or row of A" : "variable"}`,
    );
    checkFinite(values, field);
  }
}
