import type { Vector } from "../../../kernel/index.js";
import { log1p } from "../../../math.js";

/** ρ(z) and ρ′(z), for z the squared residual in units of the loss's scale. */
const LOSSES = {
  huber: {
    value: (z: number) => (z <= 1 ? z : 2 * Math.sqrt(z) - 1),
    slope: (z: number) => (z <= 1 ? 1 : 1 / Math.sqrt(z)),
  },
  "soft-l1": { value: (z: number) => (2 * z) / (Math.sqrt(1 + z) + 1), slope: (z: number) => 1 / Math.sqrt(1 + z) },
  cauchy: { value: log1p, slope: (z: number) => 1 / (1 + z) },
};

export type LossName = "squared" | keyof typeof LOSSES;

export const LOSS_NAMES = ["squared", ...Object.keys(LOSSES)];

/** ½·scale²·Σ ρ(rᵢ²/scale²) */
export function lossOf(r: Vector, name: LossName, scale: number): number {
  return name === "squared" ? r.dot(r) / 2 : lossOfValues(r.data, name, scale);
}

export function lossOfValues(r: Float64Array, name: LossName, scale: number): number {
  if (name === "squared") return r.reduce((sum, entry) => sum + entry * entry, 0) / 2;
  return (scale * scale * r.reduce((sum, entry) => sum + LOSSES[name].value((entry / scale) ** 2), 0)) / 2;
}

/** The row weights √ρ′ under which a plain sum of squares has the loss's gradient. */
export function reweigh(out: Vector, r: Vector, name: keyof typeof LOSSES, scale: number): Vector {
  const [weights, residuals] = [out.data, r.data];
  for (let i = 0; i < weights.length; i++) weights[i] = Math.sqrt(LOSSES[name].slope((residuals[i] / scale) ** 2));
  return out;
}
