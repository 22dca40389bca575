import type { Outer, Selection } from "../../../problem/outer.js";

const MOST_LEVELS = { grid: 10, bisection: 60 };

/**
 * Finds a selection, active between z₀ = F(x) and z₁ = F(x + s), whose linearization overestimates the change
 * of h (Larson, Menickelly and Zhou 2021, equation 11). Neither search evaluates F.
 */
export function findSelection(
  outer: Outer,
  from: Float64Array,
  to: Float64Array,
  search: keyof typeof MOST_LEVELS,
): (Selection & { alpha: number }) | undefined {
  const [first, last] = [outer.value(from), outer.value(to)];
  const allowance = 1e-14 * (Math.abs(first) + Math.abs(last));
  const along = (alpha: number): Float64Array => from.map((z, i) => alpha * z + (1 - alpha) * to[i]);
  const rise = ({ gradient }: Selection): number => from.reduce((sum, z, i) => sum + gradient[i] * (to[i] - z), 0);
  const tryAt = (alpha: number): ReturnType<typeof findSelection> => {
    const steepest = outer.active(along(alpha), 0).reduce((a, b) => (rise(b) > rise(a) ? b : a));
    return rise(steepest) >= last - first - allowance ? { ...steepest, alpha } : undefined;
  };

  let found = tryAt(1) ?? tryAt(0);
  for (let level = 1, low = 0, high = 1; !found && level <= MOST_LEVELS[search]; level++) {
    if (search === "grid") {
      for (let k = 1; !found && k < 2 ** level; k += 2) found = tryAt(k / 2 ** level);
      continue;
    }
    const middle = (low + high) / 2;
    found = tryAt(middle);
    // Algorithm 3 has these two branches swapped, and then may never end.
    if (outer.value(along(middle)) > middle * first + (1 - middle) * last) low = middle;
    else high = middle;
  }
  return found;
}
