import { expect } from "vitest";
import { dot, expectClose, multiply } from "../helpers.js";

/** Recomputes the optimality conditions in the documented sign convention. */
export function expectOptimal({ Q, c, A, lower, upper, rowLower, rowUpper }, { x, multipliers, boundMultipliers }) {
  const slopes = c.map(
    (cost, j) =>
      cost +
      (Q ? dot(Q[j], x) : 0) +
      boundMultipliers[j] +
      dot(
        A.map((row) => row[j]),
        multipliers,
      ),
  );
  expectClose(
    slopes,
    c.map(() => 0),
    1e-6,
  );
  const [values, forces, lows, highs] = [
    [...x, ...multiply(A, x)],
    [...boundMultipliers, ...multipliers],
    [...lower, ...rowLower],
    [...upper, ...rowUpper],
  ];
  values.forEach((value, k) => {
    expect(Math.max(lows[k] - value, value - highs[k])).toBeLessThan(1e-7);
    if (forces[k] !== 0) expect(Math.abs(forces[k] * (value - (forces[k] > 0 ? highs : lows)[k]))).toBeLessThan(1e-6);
  });
}
