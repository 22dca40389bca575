// A method never says that it has converged. It comes to rest, and hands what it has measured to `verdict/`.

import type { Ending, Measured } from "./protocol.js";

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

export interface Rest extends Evidence, Pick<Ending, "extras"> {
  readonly status: "at-rest";
  readonly point: Measured;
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
