// Two ways to build W from the sample set, starting from a multiple of I (Que 2016, section 2.3).

import type { DenseMetric, Vector } from "../../../kernel/index.js";
import type { PointSet } from "../../../steps/cuts/point-set.js";
import type { Descent } from "./framework.js";

type Scratch = readonly [Vector, Vector];

/** γ and σ of Que's equation 2.9. */
const LEAST_CURVATURE = 0.1;
const LARGEST_CHANGE = 100;

/** One BFGS update along each sample. Given `radius`, it skips those that would spoil W's condition. */
export function updateOnSamples(
  metric: DenseMetric,
  { centre, scale, run }: Descent,
  points: PointSet,
  radius: number | undefined,
  [d, y]: Scratch,
): void {
  for (const { x, g } of points.members) {
    const curvature = scale * d.setSum(x, -1, centre.x).dot(y.setSum(g, -1, centre.g));
    const isSafe =
      radius === undefined ||
      (curvature >= LEAST_CURVATURE * radius ** 2 && scale ** 2 * y.dot(y) <= LARGEST_CHANGE * radius ** 2);
    if (curvature > 0 && isSafe) metric.update(d, y);
    run.budget.checkInterruption();
  }
}

/**
 * Stretches H = W⁻¹ along each sample where the model lies below f: H ← M·H·M with M = I + ρ·d·dᵀ/dᵀd.
 * One stretch multiplies dᵀHd by at most 2·limit. `stretches` gets each sample's ρ.
 */
export function overestimate(
  metric: DenseMetric,
  { centre, scale, run }: Descent,
  points: PointSet,
  mu: number,
  limit: number,
  stretches: Float64Array,
  [d, other]: Scratch,
): void {
  const { members } = points;
  members.forEach((sample, index) => {
    stretches[index] = 0;
    const squared = d.setSum(sample.x, -1, centre.x).dot(d);
    let slope = -Infinity;
    for (const { g } of members) slope = Math.max(slope, g.dot(d));
    const needed = scale * (sample.f - centre.f - slope);
    if (!(needed > 0 && squared > 0)) return;

    // dᵀHd = μ·‖M₀·…·Mₖ·d‖², so H itself is never formed.
    for (let k = index - 1; k >= 0; k--) {
      if (stretches[k] === 0) continue;
      other.setSum(members[k].x, -1, centre.x);
      d.add((stretches[k] * other.dot(d)) / other.dot(other), other);
    }
    const curvature = mu * d.dot(d);
    if (needed <= curvature / 2) return;
    stretches[index] = Math.sqrt(2 * Math.min(needed / curvature, limit)) - 1;
    metric.contract(d.setSum(sample.x, -1, centre.x), stretches[index] / ((1 + stretches[index]) * squared));
    run.budget.checkInterruption();
  });
}
