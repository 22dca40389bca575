import type { Vector } from "../../../kernel/index.js";
import type { Procedure } from "../../../run/index.js";
import type { Iterate } from "../../../steps/derivatives/iterate.js";
import type { ActiveSet } from "../../../steps/newton/active-set.js";

/** A solver of min gᵀp + ½·pᵀHp subject to ‖p‖ ≤ radius, on the variables that are not `active`. */
export interface Subproblem {
  readonly active: ActiveSet | undefined;
  /** ‖p‖ and pᵀHp for the last solution. The second is NaN if the Hessian is not finite. */
  readonly length: number;
  readonly bend: number;
  /** Builds the model at a new point. Returns false if the Hessian is not finite. */
  moveTo(point: Iterate): Procedure<boolean>;
  solve(p: Vector, point: Iterate, radius: number): Procedure;
  multiply(out: Vector, v: Vector): Procedure;
}
