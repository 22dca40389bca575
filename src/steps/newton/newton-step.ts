import type { Vector } from "../../kernel/index.js";
import type { Procedure } from "../../run/index.js";
import type { Iterate } from "../derivatives/iterate.js";
import type { StepModel } from "./stationarity.js";

/** A way to find the Newton step p at a point, or a stand-in for it. */
export interface NewtonStep extends StepModel {
  /** Whether the last step's Hessian is known to have been positive definite. */
  readonly wasDefinite: boolean;
  /** Whether a sharpened step may succeed where the ordinary one is stuck. */
  readonly isApproximate?: boolean;
  /** Returns false if the Hessian is not finite. */
  compute(point: Iterate): Procedure<boolean>;
  /** The line search has accepted the step. */
  noteSuccess(from: Iterate, to: Iterate): void;
  /** Recomputes a step that may be far shorter than the true one. Returns whether it was such a step. */
  sharpen(point: Iterate): Procedure<boolean>;
  /** Overwrites p with a unit vector of low curvature, and returns that curvature; or 0 if none is negative. */
  findNegativeCurvature(point: Iterate, scratch: Vector): Procedure<number>;
}
