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

type Regularizer = NonNullable<DenoisingOptions["regularizer"]>;

/** The paper's tuned parameters. */
const TUNED: Record<Regularizer, { lambda: number; beta: number }> = {
  absolute: { lambda: 2 ** 6, beta: 1 },
  logarithmic: { lambda: 2 ** 21, beta: 2 ** -7 },
  fractional: { lambda: 2 ** 25, beta: 2 ** -19 },
  "hard-threshold": { lambda: 2 ** 6, beta: 2 ** 18 },
};

/** φ(|down|) + φ(|right|). One function with a switch stays inlined however many regularizers are in use. */
function roughness(kind: Regularizer, beta: number, down: number, right: number): number {
  const s = Math.abs(down);
  const t = Math.abs(right);
  switch (kind) {
    case "absolute":
      return beta * (s + t);
    case "logarithmic":
      return beta * Math.log((1 + beta * s) * (1 + beta * t));
    case "fractional":
      return (beta * s) / (1 + beta * s) + (beta * t) / (1 + beta * t);
    case "hard-threshold":
      // β/2 − (β − t)²/2β for t up to β, without the cancellation.
      return (s < beta ? s - (s * s) / (2 * beta) : beta / 2) + (t < beta ? t - (t * t) / (2 * beta) : beta / 2);
  }
}

/** The derivative of φ(|difference|), taken as 0 at 0. */
function pull(kind: Regularizer, beta: number, difference: number): number {
  const t = Math.abs(difference);
  // A difference of comparisons needs no unpredictable branch.
  const side = +(difference > 0) - +(difference < 0);
  switch (kind) {
    case "absolute":
      return side * beta;
    case "logarithmic":
      return (side * beta * beta) / (1 + beta * t);
    case "fractional":
      return (side * beta) / ((1 + beta * t) * (1 + beta * t));
    case "hard-threshold":
      return t < beta ? side * (1 - t / beta) : 0;
  }
}

const checkOptions = settings(
  { regularizer: oneOf(...Object.keys(TUNED)), lambda: positive, beta: positive },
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
  const tuned = TUNED[regularizer];
  const { lambda = tuned.lambda, beta = tuned.beta } = options;

  const objective = (x: Float64Array): number => {
    let misfit = 0;
    let penalty = 0;
    for (let i = 0; i < x.length; i++) misfit += (x[i] - noisy[i]) * (x[i] - noisy[i]);
    for (let row = 0; row + width < x.length; row += width) {
      for (let i = row; i + 1 < row + width; i++) {
        penalty += roughness(regularizer, beta, x[i + width] - x[i], x[i + 1] - x[i]);
      }
    }
    return misfit + lambda * penalty;
  };
  const gradient = (x: Float64Array, g: Float64Array): void => {
    for (let i = 0; i < x.length; i++) g[i] = 2 * (x[i] - noisy[i]);
    for (let row = 0; row + width < x.length; row += width) {
      for (let i = row; i + 1 < row + width; i++) {
        const downPull = lambda * pull(regularizer, beta, x[i + width] - x[i]);
        const rightPull = lambda * pull(regularizer, beta, x[i + 1] - x[i]);
        g[i] -= downPull + rightPull;
        g[i + width] += downPull;
        g[i + 1] += rightPull;
      }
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
