// Changes to a pair (s, y) that make it safe for a quasi-Newton update.

import type { Metric, Vector } from "../../kernel/index.js";

/**
 * Replaces y by v = β·unit·s + (1 − β)·y, with the least β in [0, 1] for which sᵀv/‖s‖² ≥ unit/limit
 * and ‖v‖²/sᵀv ≤ unit·limit. Those bounds make the updates self-correcting (Curtis and Zebiane 2025,
 * equation 7). `unit` is a typical curvature, and `limit` is at least 1.
 */
export function dampSelfCorrecting(s: Vector, y: Vector, unit: number, limit: number): void {
  const ss = s.dot(s);
  const sy = s.dot(y) / (unit * ss);
  const yy = y.dot(y) / (unit * unit * ss);
  // In these units v = s + t·(y − s) has sᵀv = 1 + t·a and ‖v‖² = 1 + 2t·a + t²·b.
  const a = sy - 1;
  const b = yy - 2 * sy + 1;
  let t = sy < 1 / limit ? (1 / limit - 1) / a : 1;
  const slope = (2 - limit) * a;
  if (t * t * b + t * slope > limit - 1) {
    const root = Math.sqrt(slope * slope + 4 * b * (limit - 1));
    t = slope > 0 ? (2 * (limit - 1)) / (slope + root) : (root - slope) / (2 * b);
  }
  if (t < 1) y.setScaled(t, y).add((1 - t) * unit, s);
}

/** Moves s toward W·y until sᵀy ≥ least·yᵀWy: Powell's damping, for an inverse (Que 2016, equation 3.14). */
export function dampPowell(metric: Metric, s: Vector, y: Vector, least: number, scratch: Vector): void {
  const stretch = metric.apply(scratch, y).dot(y);
  const curvature = s.dot(y);
  if (curvature < least * stretch) s.setBetween(scratch, ((1 - least) * stretch) / (stretch - curvature), 1, s);
}
