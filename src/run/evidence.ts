// A method never says that it has converged. It comes to rest, and hands what it has measured to `verdict/`.

import type { Vector } from "../kernel/vector/vector.js";
import type { Ending, Measured, Procedure } from "./protocol.js";

/** A figure that must be within its tolerance. */
export interface Measure {
  /** The words before the figure, such as "the violation is". */
  readonly what: string;
  readonly value: number;
  readonly tolerance: number;
  /** The option that gave the tolerance. */
  readonly setting?: string;
}

export interface Evidence {
  readonly measures: readonly Measure[];
  /** A fault that has no figure. It rules out convergence. */
  readonly objection?: string;
  /** What to try, if the evidence falls short. */
  readonly advice: string;
}

/** What the verdict compares values of. */
export interface Terrain {
  /**
   * The objective at x, which it may first move onto the constraints. Infinity if x is not allowed, and NaN if the
   * constraints undo the move. A value that is not `below` that bar need only be an estimate.
   */
  heightAt(x: Vector, below: number): Procedure<number>;
}

/** What the verdict needs, to challenge a point with values. */
export interface Surroundings {
  /** The gap in f that the method's test allows, and the share of |f| that it would allow anywhere. */
  readonly allowedGap: number;
  readonly share: number;
  /** A gap that the user has accepted. */
  readonly requestedGap?: number;
  /** How much the evidence leaves open: next to nothing, the variables' units, or also narrow valleys. */
  readonly depth: "glance" | "axes" | "valleys";
  /** For a glance, where the gap that is left is small only beside the decrease so far: that gap, and ∂²f/∂xᵢ². */
  readonly doubt?: { readonly gap: number; readonly curvatures?: Vector };
  /** Where the method's model is weakest. */
  readonly directions?: readonly Vector[];
  /** Whether values alone can show a minimum here, as they can where f is smooth and free of constraints. */
  readonly isSmooth?: boolean;
  /** Default: the objective. */
  readonly terrain?: Terrain;
  /** Default max(|xᵢ|, 1). They only say where to look first. */
  readonly units?: Vector;
  /** An objection that stands unless values show a parabola in every direction. */
  readonly unlessBowl?: string;
  /** A fault that the method sees in what values have shown. */
  object?(shown: Shown): string | undefined;
}

export interface Shown {
  /** The variables along which f is level: on one side, and on both. */
  readonly fading: readonly number[];
  readonly idle: readonly number[];
}

export interface Rest extends Evidence, Pick<Ending, "extras" | "isRequested"> {
  readonly status: "at-rest";
  readonly point: Measured;
  /** Left out where the evidence is a proof, or the user's own test. */
  readonly surroundings?: Surroundings;
}

/** How a method ends. */
export type Outcome = Ending | Rest;

export const isWithin = ({ value, tolerance }: Measure): boolean => value <= tolerance;

export const holds = ({ measures, objection }: Omit<Evidence, "advice">): boolean =>
  objection === undefined && measures.every(isWithin);

/** The test that the option `gradientTolerance` puts in place of a method's own. */
export function gradientMeasure(what: string, value: number, tolerance: number): Measure {
  return { what, value, tolerance, setting: "gradientTolerance" };
}

export function violationMeasure(value: number, tolerance: number): Measure {
  return { what: "the violation is", value, tolerance };
}

/** A bound whose multiplier accounts for less than this share of f may bear no load at all. */
export const LEAST_LOAD = 1e-6;
