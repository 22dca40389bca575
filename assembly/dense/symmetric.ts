// What all storage formats of a symmetric matrix share.

import { everyLane, Lanes, less, splat, times } from "lanes";

/** A pivot this small beside its diagonal entry is rounding error: the matrix is singular. */
export const PIVOT_TOLERANCE: f64 = 4 * f64.EPSILON;

/** False for a NaN or infinite pivot too. */
export function isPositivePivot(pivot: Lanes, diagonal: Lanes): bool {
  return everyLane(less(times(splat(PIVOT_TOLERANCE), diagonal), pivot));
}

/**
 * An entry of D·A·D. A zero in D takes its variable out of the system whatever A holds there: its
 * row and column become zero, and `removed` goes on the diagonal.
 */
export function scaledEntry(value: f64, rowScale: f64, columnScale: f64, removed: f64): f64 {
  return rowScale === 0 || columnScale === 0 ? removed : value * rowScale * columnScale;
}
