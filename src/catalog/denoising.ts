// Image denoising as Curtis and Zebiane (2025, equation 15) pose it.

import {
  checkFinite,
  checkLength,
  checkObject,
  finite,
  numberRule,
  oneOf,
  positive,
  settings,
  wholeNumber,
} from "../problem/rules.js";
import { Random } from "../run/random.js";
import { type CatalogProblem, checkSize } from "./catalog-problem.js";

/** Grey levels, row by row. */
export interface Image {
  width: number;
  height: number;
  pixels: ArrayLike<number>;
}

export interface DenoisingOptions {
  /** Default "absolute", which is total variation, and the only convex one. */
  regularizer?: "absolute" | "logarithmic" | "fractional" | "hard-threshold";
  /** The weight λ and the regularizer's parameter β. The defaults suit grey levels from 0 to 255. */
  lambda?: number;
  beta?: number;
}

/** φ on a whole row of differences at a time, which keeps each loop tight, and the paper's tuned parameters. */
interface Regularizer {
  /** Σ φ(|tᵢ|) */
  sum(t: Float64Array, beta: number): number;
  /** Replaces each tᵢ by the derivative of φ(|tᵢ|), taken as 0 at 0. */
  differentiate(t: Float64Array, beta: number): void;
  lambda: number;
  beta: number;
}

/** A difference of comparisons needs no unpredictable branch. */
const side = (t: number): number => +(t > 0) - +(t < 0);

const REGULARIZERS: Record<NonNullable<DenoisingOptions["regularizer"]>, Regularizer> = {
  absolute: {
    sum(t, beta) {
      let sum = 0;
      for (let i = 0; i < t.length; i++) sum += Math.abs(t[i]);
      return beta * sum;
    },
    differentiate(t, beta) {
      for (let i = 0; i < t.length; i++) t[i] = side(t[i]) * beta;
    },
    lambda: 2 ** 6,
    beta: 1,
  },
  logarithmic: {
    sum(t, beta) {
      // One logarithm serves for as many factors as fit in a double.
      let sum = 0;
      let product = 1;
      for (let i = 0; i < t.length; i++) {
        product *= 1 + beta * Math.abs(t[i]);
        if (product < 1e100) continue;
        sum += Math.log(product);
        product = 1;
      }
      return beta * (sum + Math.log(product));
    },
    differentiate(t, beta) {
      for (let i = 0; i < t.length; i++) t[i] = (side(t[i]) * beta * beta) / (1 + beta * Math.abs(t[i]));
    },
    lambda: 2 ** 21,
    beta: 2 ** -7,
  },
  fractional: {
    sum(t, beta) {
      let sum = 0;
      for (let i = 0; i < t.length; i++) sum += Math.abs(t[i]) / (1 + beta * Math.abs(t[i]));
      return beta * sum;
    },
    differentiate(t, beta) {
      for (let i = 0; i < t.length; i++) t[i] = (side(t[i]) * beta) / (1 + beta * Math.abs(t[i])) ** 2;
    },
    lambda: 2 ** 25,
    beta: 2 ** -19,
  },
  // β/2 − (β − t)²/2β for t up to β, without the cancellation.
  "hard-threshold": {
    sum(t, beta) {
      let sum = 0;
      for (let i = 0; i < t.length; i++)
        sum += Math.abs(t[i]) < beta ? Math.abs(t[i]) - (t[i] * t[i]) / (2 * beta) : beta / 2;
      return sum;
    },
    differentiate(t, beta) {
      for (let i = 0; i < t.length; i++) t[i] = Math.abs(t[i]) < beta ? side(t[i]) - t[i] / beta : 0;
    },
    lambda: 2 ** 6,
    beta: 2 ** 18,
  },
};

/** The differences downward and to the right, alternating, along the row that starts at `first`. */
function differencesAt(x: Float64Array, first: number, width: number, t: Float64Array): Float64Array {
  for (let i = first, k = 0; k < t.length; i++, k += 2) {
    t[k] = x[i + width] - x[i];
    t[k + 1] = x[i + 1] - x[i];
  }
  return t;
}

function addPulls(g: Float64Array, first: number, width: number, t: Float64Array, lambda: number): void {
  for (let i = first, k = 0; k < t.length; i++, k += 2) {
    g[i] -= lambda * (t[k] + t[k + 1]);
    g[i + width] += lambda * t[k];
    g[i + 1] += lambda * t[k + 1];
  }
}

function misfit(x: Float64Array, noisy: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += (x[i] - noisy[i]) * (x[i] - noisy[i]);
  return sum;
}

function misfitGradient(x: Float64Array, noisy: Float64Array, g: Float64Array): void {
  for (let i = 0; i < x.length; i++) g[i] = 2 * (x[i] - noisy[i]);
}

const checkOptions = settings(
  { regularizer: oneOf(...Object.keys(REGULARIZERS)), lambda: positive, beta: positive },
  "option",
);

function checkSides(width: number, height: number): void {
  wholeNumber(1)(width, "width");
  wholeNumber(1)(height, "height");
  checkSize(width * height);
}

/**
 * Σ (x − pixels)² + λ·Σ [φ(|x_below − x|) + φ(|x_right − x|)], where the second sum leaves out the last
 * row and column.
 */
export function denoising(image: Image, options: DenoisingOptions = {}): CatalogProblem {
  checkObject(image, "image");
  checkOptions(options, "options");
  const { width, height } = image;
  checkSides(width, height);
  checkLength(image.pixels, "pixels", width * height, "width × height");
  checkFinite(image.pixels, "pixels");
  const noisy = Float64Array.from(image.pixels);
  const { regularizer = "absolute" } = options;
  const { sum, differentiate, ...tuned } = REGULARIZERS[regularizer];
  const { lambda = tuned.lambda, beta = tuned.beta } = options;
  const t = new Float64Array(2 * (width - 1));

  const objective = (x: Float64Array): number => {
    let penalty = 0;
    for (let first = 0; first + width < x.length; first += width)
      penalty += sum(differencesAt(x, first, width, t), beta);
    return misfit(x, noisy) + lambda * penalty;
  };
  const gradient = (x: Float64Array, g: Float64Array): void => {
    misfitGradient(x, noisy, g);
    for (let first = 0; first + width < x.length; first += width) {
      differentiate(differencesAt(x, first, width, t), beta);
      addPulls(g, first, width, t, lambda);
    }
  };
  return {
    name: `denoising (${regularizer})`,
    x0: noisy.slice(),
    objective,
    gradient,
    smoothness: "nonsmooth",
    minimum: NaN,
  };
}

const checkImageOptions = settings(
  { noise: numberRule("a share from 0 to 1", (v) => v >= 0 && v <= 1), seed: finite },
  "option",
);

/** A picture of hills under a sun, with a share `noise` (default 0.05) of its pixels turned black or white. */
export function testImage(
  width: number,
  height: number,
  options: { noise?: number; seed?: number } = {},
): Image & { pixels: Float64Array; clean: Float64Array } {
  checkSides(width, height);
  checkImageOptions(options, "options");
  const { noise = 0.05, seed = 0 } = options;
  const clean = new Float64Array(width * height).map((_, i) => {
    const [u, v] = [(i % width) / width, Math.floor(i / width) / height];
    if (v > 0.8 + 0.06 * Math.sin(9 * u)) return 40 + 15 * Math.sign(Math.sin(60 * (u + v)));
    if (v > 0.45 + 0.25 * Math.abs(Math.sin(4 * u + 1))) return Math.round(70 + 60 * v);
    return Math.hypot(u - 0.7, ((v - 0.22) * height) / width) < 0.09 ? 245 : Math.round(150 + 80 * v);
  });
  const random = new Random(seed);
  const pixels = clean.map((grey) => (random.uniform() >= noise ? grey : random.sign() > 0 ? 255 : 0));
  return { width, height, pixels, clean };
}
