// The loops that a careful programmer would write from a textbook, on preallocated typed arrays.

import type { CatalogProblem } from "thalweg/catalog";

/** LDLᵀ and both substitutions (Golub and Van Loan, algorithm 4.3.6). False if not positive definite. */
function solveTridiagonal([main, below]: Float64Array[], shift: number, work: Float64Array, x: Float64Array): boolean {
  const n = x.length;
  let pivot = main[0] + shift;
  let carried = x[0];
  for (let i = 0; i + 1 < n; i++) {
    if (!(pivot > 0)) return false;
    const multiplier = below[i] / pivot;
    work[i] = multiplier;
    x[i] = carried / pivot;
    carried = x[i + 1] - multiplier * carried;
    pivot = main[i + 1] + shift - multiplier * below[i];
  }
  carried /= pivot;
  x[n - 1] = carried;
  for (let i = n - 2; i >= 0; i--) {
    carried = x[i] - work[i] * carried;
    x[i] = carried;
  }
  return pivot > 0;
}

/** Row-by-row band Cholesky. `factor` has (b + 1)·n entries, and x holds the right-hand side. */
export function solveBand(diagonals: Float64Array[], factor: Float64Array, x: Float64Array): Float64Array {
  const n = x.length;
  const b = diagonals.length - 1;
  if (b === 1) {
    solveTridiagonal(diagonals, 0, factor, x);
    return x;
  }
  // L[i][j] is factor[b·(i + 1) + j].
  for (let i = 0; i < n; i++) {
    const first = Math.max(0, i - b);
    const row = b * (i + 1);
    for (let j = first; j <= i; j++) {
      const other = b * (j + 1);
      let value = diagonals[i - j][j];
      for (let k = first; k < j; k++) value -= factor[row + k] * factor[other + k];
      factor[row + j] = j < i ? value / factor[other + j] : Math.sqrt(value);
    }
    let value = x[i];
    for (let k = first; k < i; k++) value -= factor[row + k] * x[k];
    x[i] = value / factor[row + i];
  }
  for (let i = n - 1; i >= 0; i--) {
    x[i] /= factor[b * (i + 1) + i];
    for (let k = Math.max(0, i - b); k < i; k++) x[k] -= factor[b * (i + 1) + k] * x[i];
  }
  return x;
}

export function cholesky(rows: Float64Array[], factor: Float64Array[]): Float64Array[] {
  for (let i = 0; i < rows.length; i++) {
    const row = factor[i];
    for (let j = 0; j <= i; j++) {
      const other = factor[j];
      let value = rows[i][j];
      for (let k = 0; k < j; k++) value -= row[k] * other[k];
      row[j] = j < i ? value / other[j] : Math.sqrt(value);
    }
  }
  return factor;
}

export function solveWithCholesky(factor: Float64Array[], rhs: Float64Array): Float64Array {
  const x = rhs.slice();
  for (let i = 0; i < x.length; i++) {
    for (let k = 0; k < i; k++) x[i] -= factor[i][k] * x[k];
    x[i] /= factor[i][i];
  }
  for (let i = x.length - 1; i >= 0; i--) {
    x[i] /= factor[i][i];
    for (let k = 0; k < i; k++) x[k] -= factor[i][k] * x[i];
  }
  return x;
}

/** Modified Newton for a tridiagonal Hessian whose callback overwrites every entry that varies. */
export function tridiagonalNewton({ x0, objective, gradient, hessian }: CatalogProblem): () => Float64Array {
  if (hessian?.kind !== "banded") throw new Error("The Hessian must be banded.");
  const n = x0.length;
  const [g, p, work, ...points] = Array.from({ length: 5 }, () => new Float64Array(n));
  const diagonals = [new Float64Array(n), new Float64Array(n - 1)];
  return () => {
    let [x, trial] = points;
    x.set(x0);
    for (let f = objective(x); ; [x, trial] = [trial, x]) {
      gradient(x, g);
      let largest = 0;
      for (let i = 0; i < n; i++) if (Math.abs(g[i]) > largest) largest = Math.abs(g[i]);
      if (largest <= 1e-6) return x;
      hessian.evaluate?.(x, diagonals);
      for (let shift = 0; ; shift = Math.max(2 * shift, 1e-3)) {
        p.set(g);
        if (solveTridiagonal(diagonals, shift, work, p)) break;
      }
      let slope = 0;
      for (let i = 0; i < n; i++) slope -= g[i] * p[i];
      for (let alpha = 1, before = f; ; alpha /= 2) {
        for (let i = 0; i < n; i++) trial[i] = x[i] - alpha * p[i];
        f = objective(trial);
        if (f <= before + 1e-4 * alpha * slope) break;
      }
    }
  };
}
