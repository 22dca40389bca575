// The dual of a bundle or gradient-sampling subproblem, in terms of its Gram matrix K = GᵀWG:
//
//   minimize ½ωᵀKω − bᵀω  over ω ≥ 0, where the weights of each group sum to the group's total.
//
// A column in group −1 is only non-negative.

import { rowAt } from "../dense/matrix";
import { entry, indexAt } from "../runtime/memory";

export const SOLVED = 0;
export const ITERATION_LIMIT = 1;
/** Rounding ended progress first. The weights are still feasible. */
export const STALLED = 2;

@unmanaged
export class Qp {
  /** Relative to the predicted decrease ωᵀKω − bᵀω. Any value below 1 gives a descent direction. */
  tolerance: f64;
  /** Columns. */
  size: i32;
  /** K, both triangles. */
  gram: usize;
  stride: i32;
  /** b */
  offsets: usize;
  groupOf: usize;
  groups: i32;
  totals: usize;
  /** ω: the answer, and on entry the active-set method's warm start. */
  weights: usize;
  maxIterations: i32;
  iterations: i32;
  scratch: usize;

  row(column: i32): usize {
    return rowAt(this.gram, this.stride, column);
  }

  diagonal(column: i32): f64 {
    return entry(this.row(column), column);
  }

  group(column: i32): i32 {
    return indexAt(this.groupOf, column);
  }
}

export function describeQp(
  at: usize,
  gram: usize,
  stride: i32,
  offsets: usize,
  groupOf: usize,
  groups: i32,
  totals: usize,
  weights: usize,
  scratch: usize,
): void {
  const qp = changetype<Qp>(at);
  qp.gram = gram;
  qp.stride = stride;
  qp.offsets = offsets;
  qp.groupOf = groupOf;
  qp.groups = groups;
  qp.totals = totals;
  qp.weights = weights;
  qp.scratch = scratch;
}
