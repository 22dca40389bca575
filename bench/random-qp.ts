import type { Random } from "../src/run/random.js";

/**
 * The random subproblem of Curtis and Zebiane (2025, section 6.1), built from its KKT conditions with
 * W = I and radius 1. The first `active` entries of its direction are 1, the rest 0, and its maximum is 5.
 */
export function randomQp(random: Random, n: number, m: number, active: number) {
  const direction = new Float64Array(n).fill(1, 0, active);
  const columns = Array.from({ length: m }, () => direction.map(() => random.normal()));
  const weights = Array.from({ length: n - 1 }, () => random.uniform());
  // With weight 1, column n − 1 brings the combination to −2·direction, the unconstrained answer.
  columns[n - 1] = direction.map((d, i) => weights.reduce((rest, weight, j) => rest - weight * columns[j][i], -2 * d));
  const total = weights.reduce((sum, weight) => sum + weight, 1);
  for (let j = 0; j < n; j++) columns[j] = columns[j].map((entry) => entry * total);
  const offsets = columns.map(
    (column, j) => 5 - column.reduce((sum, entry, i) => sum + entry * direction[i], 0) - (j < n ? 0 : random.uniform()),
  );
  return { problem: { columns, offsets, radius: 1 }, direction };
}
