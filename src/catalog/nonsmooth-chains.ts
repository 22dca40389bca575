// Scalable nonsmooth problems that sum over the links (a, b) = (x[i], x[i + 1]) of a chain (Haarala,
// Miettinen and Mäkelä 2004; TEST29 of Lukšan and others), with the starts that NonOpt uses.

import { type CatalogProblem, checkSize } from "./catalog-problem.js";
import { scalable, sign } from "./nonsmooth-parts.js";

/** Σ |a|^(1 + b²) + |b|^(1 + a²) */
export function brownFunction2(n: number): CatalogProblem {
  const power = (base: number, other: number): number => Math.exp((1 + other * other) * Math.log(Math.abs(base)));
  const addTerm = (x: Float64Array, i: number, j: number, g: Float64Array): void => {
    if (x[i] === 0) {
      g[i] += x[j] === 0 ? 1 : 0;
      return;
    }
    const logarithm = Math.log(Math.abs(x[i]));
    const exponent = 1 + x[j] * x[j];
    const value = Math.exp(exponent * logarithm);
    g[i] += (exponent * value) / x[i];
    g[j] += 2 * x[j] * logarithm * value;
  };
  return scalable("BrownFunction_2", n, (i) => (i % 2 === 0 ? -1 : 1), 0, {
    objective(x) {
      let sum = 0;
      for (let i = 0; i + 1 < x.length; i++) sum += power(x[i], x[i + 1]) + power(x[i + 1], x[i]);
      return sum;
    },
    gradient(x, g) {
      g.fill(0);
      for (let i = 0; i + 1 < x.length; i++) {
        addTerm(x, i, i + 1, g);
        addTerm(x, i + 1, i, g);
      }
    },
  });
}

const quartic = (a: number, b: number): number => a * a * a * a + b * b;
const bowl = (a: number, b: number): number => (2 - a) * (2 - a) + (2 - b) * (2 - b);
const exponential = (a: number, b: number): number => 2 * Math.exp(b - a);

function firstLargest(p: number, q: number, r: number): number {
  return p >= q && p >= r ? 0 : q >= r ? 1 : 2;
}

function addCb3Gradient(piece: number, x: Float64Array, i: number, g: Float64Array): void {
  const a = x[i];
  const b = x[i + 1];
  const rise = piece === 2 ? exponential(a, b) : 0;
  g[i] += piece === 0 ? 4 * a * a * a : piece === 1 ? 2 * a - 4 : -rise;
  g[i + 1] += piece === 0 ? 2 * b : piece === 1 ? 2 * b - 4 : rise;
}

/** Σ max(a⁴ + b², (2 − a)² + (2 − b)², 2·exp(b − a)) */
export function chainedCb3First(n: number): CatalogProblem {
  return scalable("ChainedCB3_1", n, () => 2, 2 * (n - 1), {
    objective(x) {
      let sum = 0;
      for (let i = 0; i + 1 < x.length; i++)
        sum += Math.max(quartic(x[i], x[i + 1]), bowl(x[i], x[i + 1]), exponential(x[i], x[i + 1]));
      return sum;
    },
    gradient(x, g) {
      g.fill(0);
      for (let i = 0; i + 1 < x.length; i++) {
        addCb3Gradient(
          firstLargest(quartic(x[i], x[i + 1]), bowl(x[i], x[i + 1]), exponential(x[i], x[i + 1])),
          x,
          i,
          g,
        );
      }
    },
  });
}

/** The largest of the sums of those three pieces. */
export function chainedCb3Second(n: number): CatalogProblem {
  const sums = (x: Float64Array): [number, number, number] => {
    let p = 0;
    let q = 0;
    let r = 0;
    for (let i = 0; i + 1 < x.length; i++) {
      p += quartic(x[i], x[i + 1]);
      q += bowl(x[i], x[i + 1]);
      r += exponential(x[i], x[i + 1]);
    }
    return [p, q, r];
  };
  return scalable("ChainedCB3_2", n, () => 2, 2 * (n - 1), {
    objective: (x) => Math.max(...sums(x)),
    gradient(x, g) {
      const piece = firstLargest(...sums(x));
      g.fill(0);
      for (let i = 0; i + 1 < x.length; i++) addCb3Gradient(piece, x, i, g);
    },
  });
}

const crescent = (a: number, b: number): number => a * a + b * b - 2 * b;
const crescentStart = (i: number): number => (i % 2 === 0 ? -1.5 : 2);

function addCrescentGradient(side: number, x: Float64Array, i: number, g: Float64Array): void {
  g[i] += 2 * side * x[i];
  g[i + 1] += 1 + 2 * side * (x[i + 1] - 1);
}

/** Σ b + |Σ (a² + b² − 2b)| */
export function chainedCrescentFirst(n: number): CatalogProblem {
  const total = (x: Float64Array): number => {
    let sum = 0;
    for (let i = 0; i + 1 < x.length; i++) sum += crescent(x[i], x[i + 1]);
    return sum;
  };
  return scalable("ChainedCrescent_1", n, crescentStart, 0, {
    objective(x) {
      let sum = Math.abs(total(x));
      for (let i = 1; i < x.length; i++) sum += x[i];
      return sum;
    },
    gradient(x, g) {
      const side = sign(total(x));
      g.fill(0);
      for (let i = 0; i + 1 < x.length; i++) addCrescentGradient(side, x, i, g);
    },
  });
}

/** Σ b + |a² + b² − 2b| */
export function chainedCrescentSecond(n: number): CatalogProblem {
  return scalable("ChainedCrescent_2", n, crescentStart, 0, {
    objective(x) {
      let sum = 0;
      for (let i = 0; i + 1 < x.length; i++) sum += x[i + 1] + Math.abs(crescent(x[i], x[i + 1]));
      return sum;
    },
    gradient(x, g) {
      g.fill(0);
      for (let i = 0; i + 1 < x.length; i++) addCrescentGradient(sign(crescent(x[i], x[i + 1])), x, i, g);
    },
  });
}

const circle = (a: number, b: number): number => a * a + b * b - 1;

/** Σ max(0, a² + b² − 1) − a − b */
export function chainedLq(n: number): CatalogProblem {
  return scalable("ChainedLQ", n, () => -0.5, -Math.SQRT2 * (n - 1), {
    objective(x) {
      let sum = 0;
      for (let i = 0; i + 1 < x.length; i++) sum += Math.max(0, circle(x[i], x[i + 1])) - x[i] - x[i + 1];
      return sum;
    },
    gradient(x, g) {
      g.fill(0);
      for (let i = 0; i + 1 < x.length; i++) {
        const weight = circle(x[i], x[i + 1]) > 0 ? 2 : 0;
        g[i] += weight * x[i] - 1;
        g[i + 1] += weight * x[i + 1] - 1;
      }
    },
  });
}

/** Σ 2c + 1.75·|c| − a, with c = a² + b² − 1. */
export function chainedMifflin2(n: number): CatalogProblem {
  return scalable("ChainedMifflin_2", n, () => -1, n === 1000 ? -706.54600858 : NaN, {
    objective(x) {
      let sum = 0;
      for (let i = 0; i + 1 < x.length; i++) {
        const c = circle(x[i], x[i + 1]);
        sum += 2 * c + 1.75 * Math.abs(c) - x[i];
      }
      return sum;
    },
    gradient(x, g) {
      g.fill(0);
      for (let i = 0; i + 1 < x.length; i++) {
        const weight = 4 + 3.5 * sign(circle(x[i], x[i + 1]));
        g[i] += weight * x[i] - 1;
        g[i + 1] += weight * x[i + 1];
      }
    },
  });
}

const rothFirst = (a: number, b: number): number => a - 13 + b * (b * (5 - b) - 2);
const rothSecond = (a: number, b: number): number => a - 29 + b * (b * (1 + b) - 14);

/** Chained Freudenstein–Roth in the 1-norm. The start lies in the basin of a minimum ten times higher. */
export function test29Problem11(n: number): CatalogProblem {
  return scalable("Test29_11", n, (i) => (i === n - 1 ? -2 : 0.5), n === 1000 ? 1209.19913541 : NaN, {
    objective(x) {
      let sum = 0;
      for (let i = 0; i + 1 < x.length; i++)
        sum += Math.abs(rothFirst(x[i], x[i + 1])) + Math.abs(rothSecond(x[i], x[i + 1]));
      return sum;
    },
    gradient(x, g) {
      g.fill(0);
      for (let i = 0; i + 1 < x.length; i++) {
        const b = x[i + 1];
        const first = sign(rothFirst(x[i], b));
        const second = sign(rothSecond(x[i], b));
        g[i] += first + second;
        g[i + 1] += first * (b * (10 - 3 * b) - 2) + second * (b * (2 + 3 * b) - 14);
      }
    },
  });
}

const BLOCK_TARGETS = [14.4, 6.8, 4.2, 3.2];

/**
 * Σₗ |(σ/l)·Σₘ m²·P^(1/ml) − yₗ| for the four variables from `first`, where P = Π |zₖ|^k and σ is the
 * sign of their product. Given `g`, it also adds the block's gradient.
 */
function powerBlock(x: Float64Array, first: number, g?: Float64Array): number {
  const a = x[first];
  const b = x[first + 1];
  const c = x[first + 2];
  const d = x[first + 3];
  const side = sign(a * b * c * d);
  const product = Math.abs(a * b * b * c * c * c) * d * d * d * d;
  const cubeRoot = Math.cbrt(product);
  let value = 0;
  let logSlope = 0;
  for (let l = 1; l <= 4; l++) {
    // P^(1/l) and P^(1/3l)
    const whole = l === 1 ? product : l === 2 ? Math.sqrt(product) : l === 3 ? cubeRoot : Math.sqrt(Math.sqrt(product));
    const third =
      l === 1
        ? cubeRoot
        : l === 2
          ? Math.sqrt(cubeRoot)
          : l === 3
            ? Math.cbrt(cubeRoot)
            : Math.sqrt(Math.sqrt(cubeRoot));
    const half = Math.sqrt(whole);
    const residual = (side * (whole + 4 * half + 9 * third)) / l - BLOCK_TARGETS[l - 1];
    value += Math.abs(residual);
    logSlope += (sign(residual) * side * (whole + 2 * half + 3 * third)) / (l * l);
  }
  for (let k = 0; g && product > 0 && k < 4; k++) g[first + k] += ((k + 1) * logSlope) / x[first + k];
  return value;
}

/** A sum over overlapping blocks of four variables. n must be even. */
export function test29Problem13(n: number): CatalogProblem {
  checkSize(n, 4, 2);
  return scalable("Test29_13", n, (i) => [-0.8, 1.2, -1.2, 0.8][i % 4], 1.134494484274 * (n / 2 - 1), {
    objective(x) {
      let sum = 0;
      for (let first = 0; first + 3 < x.length; first += 2) sum += powerBlock(x, first);
      return sum;
    },
    gradient(x, g) {
      g.fill(0);
      for (let first = 0; first + 3 < x.length; first += 2) powerBlock(x, first, g);
    },
  });
}
