// Scalable nonsmooth problems that are norms of a vector function. Sources as in nonsmooth-chains.ts.

import { type CatalogProblem, checkSize } from "./catalog-problem.js";
import {
  hilbert,
  largestEntry,
  largestResidual,
  type Residuals,
  scalable,
  sign,
  tridiagonal,
} from "./nonsmooth-parts.js";

const identity: Residuals = {
  all: (x, r) => r.set(x),
  addGradient(_, i, weight, g) {
    g[i] += weight;
  },
};

/** log(1 + max(|Σ xᵢ|, ‖x‖∞)) */
export function activeFaces(n: number): CatalogProblem {
  const total = (x: Float64Array): number => x.reduce((sum, entry) => sum + entry, 0);
  return scalable("ActiveFaces", n, () => 1, 0, {
    objective: (x) => Math.log1p(Math.max(Math.abs(total(x)), Math.abs(x[largestEntry(x)]))),
    gradient(x, g) {
      const [sum, i] = [total(x), largestEntry(x)];
      if (Math.abs(sum) >= Math.abs(x[i])) g.fill(sign(sum) / (1 + Math.abs(sum)));
      else g.fill(0)[i] = sign(x[i]) / (1 + Math.abs(x[i]));
    },
  });
}

/** max xᵢ² */
export function maxQ(n: number): CatalogProblem {
  return scalable("MaxQ", n, (i) => (i + 1 <= n / 2 ? i + 1 : -i - 1), 0, largestResidual(n, 2, identity));
}

/** ‖H·x‖∞ for the Hilbert matrix. */
export function maxHilbert(n: number): CatalogProblem {
  return scalable("MxHilb", n, () => 1, 0, largestResidual(n, 1, hilbert(n)));
}

/** ‖x‖∞ */
export function test29Problem2(n: number): CatalogProblem {
  return scalable("Test29_2", n, (i) => (i + 1 <= n / 2 ? i + 1 : -i) / n, 0, largestResidual(n, 1, identity));
}

/** ‖H·x‖₁ for the Hilbert matrix. */
export function test29Problem5(n: number): CatalogProblem {
  const { all: multiply } = hilbert(n);
  const r = new Float64Array(n);
  return scalable("Test29_5", n, () => 1, 0, {
    objective(x) {
      multiply(x, r);
      return r.reduce((sum, entry) => sum + Math.abs(entry), 0);
    },
    gradient(x, g) {
      multiply(x, r);
      for (let i = 0; i < n; i++) r[i] = Math.sign(r[i]);
      multiply(r, g);
    },
  });
}

function broyden(after: number): Residuals {
  return tridiagonal({
    own(x, r) {
      for (let i = 0; i < x.length; i++) r[i] = (3 - 2 * x[i]) * x[i] + 1;
    },
    slope: (t) => 3 - 4 * t,
    before: -1,
    after,
  });
}

/** max |(3 − 2xᵢ)xᵢ + 1 − xᵢ₋₁ − xᵢ₊₁| */
export function test29Problem6(n: number): CatalogProblem {
  return scalable("Test29_6", n, () => -1, 0, largestResidual(n, 1, broyden(-1)));
}

/** max |Σⱼ(1 − cos xⱼ) − k(1 − cos xᵢ) − sin xᵢ|, where j runs over the kth block of five, which holds i. */
export function test29Problem17(n: number): CatalogProblem {
  checkSize(n, 5, 5);
  const residuals: Residuals = {
    all(x, r) {
      for (let first = 0; first < n; first += 5) {
        let shared = 0;
        for (let i = first; i < first + 5; i++) {
          const versine = 1 - Math.cos(x[i]);
          shared += versine;
          r[i] = -(first / 5 + 1) * versine - Math.sin(x[i]);
        }
        for (let i = first; i < first + 5; i++) r[i] += shared;
      }
    },
    addGradient(x, i, weight, g) {
      const first = i - (i % 5);
      for (let j = first; j < first + 5; j++) g[j] += weight * Math.sin(x[j]);
      g[i] -= weight * ((first / 5 + 1) * Math.sin(x[i]) + Math.cos(x[i]));
    },
  };
  return scalable("Test29_17", n, () => 1 / n, 0, largestResidual(n, 1, residuals));
}

/** max [(3 − 2xᵢ)xᵢ + 1 − xᵢ₋₁ − 2xᵢ₊₁]² */
export function test29Problem19(n: number): CatalogProblem {
  return scalable("Test29_19", n, () => -1, 0, largestResidual(n, 2, broyden(-2)));
}

/** max |(xᵢ/2 − 3)xᵢ − 1 + xᵢ₋₁ + 2xᵢ₊₁| */
export function test29Problem20(n: number): CatalogProblem {
  const residuals = tridiagonal({
    own(x, r) {
      for (let i = 0; i < x.length; i++) r[i] = (x[i] / 2 - 3) * x[i] - 1;
    },
    slope: (t) => t - 3,
    before: 1,
    after: 2,
  });
  return scalable("Test29_20", n, () => -1, 0, largestResidual(n, 1, residuals));
}

/** The largest residual of a discretized boundary value problem, u″ = (u + t + 1)³/2. */
export function test29Problem22(n: number): CatalogProblem {
  const h = 1 / (n + 1);
  const residuals = tridiagonal({
    own(x, r) {
      for (let i = 0; i < x.length; i++) {
        const u = x[i] + (i + 1) * h + 1;
        r[i] = 2 * x[i] + (h * h * u * u * u) / 2;
      }
    },
    slope: (t, i) => 2 + 1.5 * h * h * (t + (i + 1) * h + 1) ** 2,
    before: -1,
    after: -1,
  });
  return scalable("Test29_22", n, (i) => ((i + 1) / n) * ((i + 1) / n - 1), 0, largestResidual(n, 1, residuals));
}

/** The largest residual of Troesch's problem, u″ = 10·sinh(10u). */
export function test29Problem24(n: number): CatalogProblem {
  const weight = 10 / (n + 1) ** 2;
  const residuals = tridiagonal({
    own(x, r) {
      for (let i = 0; i < x.length; i++) {
        const rise = Math.exp(10 * x[i]);
        r[i] = 2 * x[i] + (weight * (rise - 1 / rise)) / 2;
      }
    },
    slope: (t) => 2 + 10 * weight * Math.cosh(10 * t),
    before: -1,
    after: -1,
    end: 1,
  });
  return scalable("Test29_24", n, () => 1, 0, largestResidual(n, 1, residuals));
}
