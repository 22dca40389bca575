import { range } from "../helpers.js";

/** L·Lᵀ for a random banded L: positive definite, but not diagonally dominant. */
export function randomDefinite(random, n, bandwidth) {
  const size = 1.2 / Math.sqrt(bandwidth + 1);
  const entry = (i, j) =>
    i === j ? random.between(1, 2) : j < i && i - j <= bandwidth ? random.between(-size, size) : 0;
  const factor = range(n).map((i) => range(n).map((j) => entry(i, j)));
  return factor.map((row) => factor.map((other) => row.reduce((sum, value, k) => sum + value * other[k], 0)));
}

export const diagonalsOf = (rows, bandwidth) =>
  range(bandwidth + 1).map((d) => range(Math.max(rows.length - d, 0)).map((i) => rows[i + d][i]));

export const shifted = (rows, shift) => rows.map((row, i) => row.with(i, row[i] + shift));

/** The least pivot of plain Gaussian elimination, stopping at the first that is not positive. */
export function leastPivot(rows) {
  const a = rows.map((row) => [...row]);
  let least = Infinity;
  for (let k = 0; k < a.length && least > 0; k++) {
    least = Math.min(least, a[k][k]);
    for (let i = k + 1; i < a.length; i++) {
      for (let j = k + 1; j < a.length; j++) a[i][j] -= (a[i][k] * a[k][j]) / a[k][k];
    }
  }
  return least;
}
