import type { FlexiblePenalty } from "../flexible-penalty.js";

/** What is known of a step d before it is tried. */
export interface StepModel {
  /** The barrier function, and ‖c − s‖, where it starts. */
  value: number;
  violation: number;
  /** The barrier function's slope along d, and dᵀWd. */
  slope: number;
  bend: number;
  /** By how much the linearization lowers the violation. */
  gain: number;
}

/** Decides which trial points a line search takes. */
export interface Acceptance {
  /** For a new objective, such as another barrier. */
  reset(): void;
  prepare(model: StepModel): void;
  /** The search gives up below this length. */
  readonly leastStep: number;
  /** Changes of the value up to `noise` may be rounding error. */
  accepts(alpha: number, value: number, violation: number, noise: number): boolean;
}

export function byPenalty(merit: FlexiblePenalty): Acceptance {
  let from: StepModel;
  return {
    leastStep: 0,
    reset: () => merit.reset(),
    prepare(model) {
      from = model;
      merit.prepare(model.slope, model.bend, model.gain);
    },
    accepts: (alpha, value, violation, noise) =>
      merit.accepts(alpha, value - from.value, violation - from.violation, noise),
  };
}
