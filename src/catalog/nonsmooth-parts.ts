// Builders for the shapes that the scalable nonsmooth problems share. At a tie, the first largest
// piece is differentiated, and |t| has slope +1 at 0.

import { type CatalogProblem, checkSize, startOf } from "./catalog-problem.js";

export type Functions = Pick<CatalogProblem, "objective" | "gradient">;

export const sign = (t: number): number => (t >= 0 ? 1 : -1);

export function scalable(
  name: string,
  n: number,
  start: (i: number) => number,
  minimum: number,
  { objective, gradient }: Functions,
): CatalogProblem {
  checkSize(n, 2);
  return { name, x0: startOf(n, start), objective, gradient, smoothness: "nonsmooth", minimum };
}

/** A vector function r, whose entry i depends on x[i − 1], x[i] and x[i + 1] unless it says otherwise. */
export interface Residuals {
  /** Fills r. */
  all(x: Float64Array, r: Float64Array): void;
  /** Adds weight·∇rᵢ to g. */
  addGradient(x: Float64Array, i: number, weight: number, g: Float64Array): void;
}

export function largestEntry(r: Float64Array): number {
  let index = 0;
  let largest = -1;
  for (let i = 0; i < r.length; i++) {
    const size = Math.abs(r[i]);
    if (size <= largest) continue;
    if (Number.isNaN(size)) return i;
    index = i;
    largest = size;
  }
  return index;
}

/** max |rᵢ|^power, for a power of 1 or 2. */
export function largestResidual(n: number, power: 1 | 2, residuals: Residuals): Functions {
  checkSize(n, 2);
  const r = new Float64Array(n);
  return {
    objective(x) {
      residuals.all(x, r);
      return Math.abs(r[largestEntry(r)]) ** power;
    },
    gradient(x, g) {
      residuals.all(x, r);
      const i = largestEntry(r);
      residuals.addGradient(x, i, power === 2 ? 2 * r[i] : sign(r[i]), g.fill(0));
    },
  };
}

/** rᵢ = own(xᵢ, i) + before·xᵢ₋₁ + after·xᵢ₊₁, with 0 before the first variable and `end` after the last. */
export interface TridiagonalSystem {
  /** Fills r with own(xᵢ, i). */
  own(x: Float64Array, r: Float64Array): void;
  slope(t: number, i: number): number;
  before: number;
  after: number;
  end?: number;
}

export function tridiagonal({ own, slope, before, after, end = 0 }: TridiagonalSystem): Residuals {
  return {
    all(x, r) {
      own(x, r);
      const last = x.length - 1;
      r[0] += after * x[1];
      for (let i = 1; i < last; i++) r[i] += before * x[i - 1] + after * x[i + 1];
      r[last] += before * x[last - 1] + after * end;
    },
    addGradient(x, i, weight, g) {
      g[i] += weight * slope(x[i], i);
      if (i > 0) g[i - 1] += weight * before;
      if (i + 1 < x.length) g[i + 1] += weight * after;
    },
  };
}

/** r[i] = Σ entries[i + j]·x[j]. Four rows at a time share each load. */
function multiplyHankel(entries: Float64Array, x: Float64Array, r: Float64Array): void {
  const n = x.length;
  for (let i = 0; i < n; i += 4) {
    let s0 = 0;
    let s1 = 0;
    let s2 = 0;
    let s3 = 0;
    let h0 = entries[i];
    let h1 = entries[i + 1];
    let h2 = entries[i + 2];
    for (let j = 0; j < n; j++) {
      const h3 = entries[i + j + 3];
      const value = x[j];
      s0 += h0 * value;
      s1 += h1 * value;
      s2 += h2 * value;
      s3 += h3 * value;
      h0 = h1;
      h1 = h2;
      h2 = h3;
    }
    r[i] = s0;
    if (i + 1 < n) r[i + 1] = s1;
    if (i + 2 < n) r[i + 2] = s2;
    if (i + 3 < n) r[i + 3] = s3;
  }
}

/** r = H·x for the Hilbert matrix, whose row i is the reciprocals from 1/(i + 1) on. */
export function hilbert(n: number): Residuals {
  checkSize(n, 2);
  const reciprocals = startOf(2 * n + 3, (k) => 1 / (k + 1));
  return {
    all: (x, r) => multiplyHankel(reciprocals, x, r),
    addGradient(_, i, weight, g) {
      for (let j = 0; j < n; j++) g[j] += weight * reciprocals[i + j];
    },
  };
}
