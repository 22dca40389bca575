// Scalable smooth problems with banded Hessians. Each comes as a formula and as callbacks with
// derivatives by hand, and has its `terms` for finite differences.

import { compile } from "../model/index.js";
import { flag, settings } from "../problem/rules.js";
import { type CatalogProblem, checkSize, startOf } from "./catalog-problem.js";

export interface SmoothOptions {
  /** False gives plain JavaScript callbacks instead of the compiled formula. */
  compiled?: boolean;
}

const checkOptions = settings({ compiled: flag }, "option");

function inChosenForm(options: SmoothOptions, formula: string, byHand: CatalogProblem): CatalogProblem {
  checkOptions(options, "options");
  if (options.compiled === false) return byHand;
  const { objective, gradient, hessian } = compile({ x0: byHand.x0, objective: formula });
  return { ...byHand, objective, gradient, hessian };
}

const rosenbrock = {
  formula: "sum(0, n / 2, i => 50 * (x[2*i]^2 - x[2*i + 1])^2 + (x[2*i] - 1)^2 / 2)",
  objective(x: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < x.length; i += 2) {
      const valley = x[i] * x[i] - x[i + 1];
      const offset = x[i] - 1;
      sum += 100 * valley * valley + offset * offset;
    }
    return sum / 2;
  },
  gradient(x: Float64Array, g: Float64Array): void {
    for (let i = 0; i < x.length; i += 2) {
      const valley = x[i] * x[i] - x[i + 1];
      g[i] = 200 * x[i] * valley + x[i] - 1;
      g[i + 1] = -100 * valley;
    }
  },
  hessian(x: Float64Array, diagonals: Float64Array[]): void {
    const main = diagonals[0];
    const below = diagonals[1];
    for (let i = 0; i < x.length; i += 2) {
      main[i] = 600 * x[i] * x[i] - 200 * x[i + 1] + 1;
      main[i + 1] = 100;
      below[i] = -200 * x[i];
    }
  },
  terms(x: Float64Array, out: Float64Array): void {
    for (let i = 0; i < x.length; i += 2) {
      out[i] = 50 * (x[i] * x[i] - x[i + 1]) ** 2;
      out[i + 1] = (x[i] - 1) ** 2 / 2;
    }
  },
};

/** ½·Σ [100(a² − b)² + (a − 1)²] over the pairs (a, b) of x. n must be even. The minimum is at all ones. */
export function extendedRosenbrock(n: number, options: SmoothOptions = {}): CatalogProblem {
  checkSize(n, 2, 2);
  return inChosenForm(options, rosenbrock.formula, {
    name: "extended Rosenbrock",
    x0: startOf(n, (i) => (i % 2 === 0 ? -1.2 : 1)),
    objective: rosenbrock.objective,
    gradient: rosenbrock.gradient,
    hessian: { kind: "banded", bandwidth: 1, evaluate: rosenbrock.hessian },
    terms: {
      size: n,
      values: rosenbrock.terms,
      variables: (i) => (i % 2 === 0 ? [i, i + 1] : [i - 1]),
    },
    minimum: 0,
  });
}

function neighbours(i: number, n: number): number[] {
  return [Math.max(i - 1, 0), i, Math.min(i + 1, n - 1)];
}

function broydenResidual(x: Float64Array, i: number): number {
  const before = i > 0 ? x[i - 1] : 0;
  const after = i + 1 < x.length ? x[i + 1] : 0;
  return (3 - 2 * x[i]) * x[i] + 1 - before - after;
}

const broyden = {
  formula: "sum(0, n, i => ((3 - 2 * x[i]) * x[i] + 1 - padded(x, i - 1) - padded(x, i + 1))^2) / 2",
  objective(x: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < x.length; i++) {
      const residual = broydenResidual(x, i);
      sum += residual * residual;
    }
    return sum / 2;
  },
  gradient(x: Float64Array, g: Float64Array): void {
    let before = 0;
    let residual = broydenResidual(x, 0);
    for (let i = 0; i < x.length; i++) {
      const after = i + 1 < x.length ? broydenResidual(x, i + 1) : 0;
      g[i] = (3 - 4 * x[i]) * residual - before - after;
      before = residual;
      residual = after;
    }
  },
  hessian(x: Float64Array, [main, near, far]: Float64Array[]): void {
    const n = x.length;
    for (let i = 0; i < n; i++) {
      const slope = 3 - 4 * x[i];
      main[i] = slope * slope - 4 * broydenResidual(x, i) + (i > 0 ? 1 : 0) + (i + 1 < n ? 1 : 0);
      if (i + 1 < n) near[i] = 4 * (x[i] + x[i + 1]) - 6;
    }
    far.fill(1);
  },
  terms(x: Float64Array, out: Float64Array): void {
    for (let i = 0; i < x.length; i++) out[i] = broydenResidual(x, i) ** 2 / 2;
  },
};

/** ½·Σ [(3 − 2xᵢ)xᵢ + 1 − xᵢ₋₁ − xᵢ₊₁]², with zeros past the ends. It has other local minima. */
export function broydenTridiagonal(n: number, options: SmoothOptions = {}): CatalogProblem {
  checkSize(n);
  return inChosenForm(options, broyden.formula, {
    name: "Broyden tridiagonal",
    x0: startOf(n, () => -1),
    objective: broyden.objective,
    gradient: broyden.gradient,
    hessian: { kind: "banded", bandwidth: 2, evaluate: broyden.hessian },
    terms: { size: n, values: broyden.terms, variables: (i) => neighbours(i, n) },
    minimum: 0,
  });
}

/** The weight that sin xᵢ collects from its two neighbours' terms. i counts from 1. */
function sineWeight(i: number, n: number): number {
  return i < n ? 2 : 1 - n;
}

/** Collected by variable, with 1 − cos x as 2·sin²(x/2): a hundred times less rounding than the literal sum. */
function trigonometricTerm(x: Float64Array, i: number): number {
  const halfSine = Math.sin(x[i - 1] / 2);
  return 2 * i * halfSine * halfSine + sineWeight(i, x.length) * Math.sin(x[i - 1]);
}

const trigonometric = {
  formula: "2 * sum(0, n, i => sin(x[i] / 2) * ((i + 1) * sin(x[i] / 2) + (i < n - 1 ? 2 : 1 - n) * cos(x[i] / 2)))",
  objective(x: Float64Array): number {
    let sum = 0;
    for (let i = 1; i <= x.length; i++) sum += trigonometricTerm(x, i);
    return sum;
  },
  gradient(x: Float64Array, g: Float64Array): void {
    for (let i = 1; i <= x.length; i++) {
      g[i - 1] = i * Math.sin(x[i - 1]) + sineWeight(i, x.length) * Math.cos(x[i - 1]);
    }
  },
  hessian(x: Float64Array, [main]: Float64Array[]): void {
    for (let i = 1; i <= x.length; i++) {
      main[i - 1] = i * Math.cos(x[i - 1]) - sineWeight(i, x.length) * Math.sin(x[i - 1]);
    }
  },
  terms(x: Float64Array, out: Float64Array): void {
    for (let i = 1; i <= x.length; i++) out[i - 1] = trigonometricTerm(x, i);
  },
};

/** Σ i·[1 − cos xᵢ + sin xᵢ₋₁ − sin xᵢ₊₁], with zeros past the ends. Every local minimum is global. */
export function bandedTrigonometric(n: number, options: SmoothOptions = {}): CatalogProblem {
  checkSize(n);
  // Variable i contributes i − √(i² + c²) at its best, written here without the cancellation.
  let minimum = 0;
  for (let i = 1; i <= n; i++) minimum -= sineWeight(i, n) ** 2 / (i + Math.hypot(i, sineWeight(i, n)));
  return inChosenForm(options, trigonometric.formula, {
    name: "banded trigonometric",
    x0: startOf(n, () => 1),
    objective: trigonometric.objective,
    gradient: trigonometric.gradient,
    hessian: { kind: "banded", bandwidth: 0, evaluate: trigonometric.hessian },
    terms: { size: n, values: trigonometric.terms, variables: (i) => [i] },
    minimum,
  });
}
