// The kernels of assembly/lp/centrality.ts.

import type { Barrier } from "../vector/barrier.js";
import type { Vector } from "../vector/vector.js";
import { programKernelsOf } from "./program-kernels.js";

/** Corrects the targets of the products that steps of these lengths would leave outside [least, most]. */
export function centreTargets(barrier: Barrier, primal: number, dual: number, least: number, most: number): void {
  const { count, gaps, gapStep, z, zStep, targets } = barrier;
  programKernelsOf(gaps.workspace).centreTargets(
    count,
    gaps.address,
    gapStep.address,
    primal,
    z.address,
    zStep.address,
    dual,
    least,
    most,
    targets.address,
  );
}

/** Raises each curvature to weight / max(x², 1). */
export function floorCurvatures(curvatures: Vector, x: Vector, weight: number): void {
  programKernelsOf(x.workspace).floorCurvatures(x.length, curvatures.address, x.address, weight);
}
