// What a curve's fit says beyond a least-squares result.

import type { CurveData, CurvePlan } from "../problem/compiled.js";
import type { Bound } from "../problem/types.js";
import type { FitResult } from "./least-squares.js";
import { studentQuantile } from "./student.js";

/** Parameters without names are "b[0]", "b[1]", …. Errors and intervals are NaN where there is no `covariance`. */
export interface CurveFitResult<T = number> extends FitResult {
  values: Record<string, number>;
  errors: Record<string, number>;
  intervals: Record<string, [lower: number, upper: number]>;
  /** The parameters that ended on a bound, and are not fixed. Their intervals take no account of it. */
  atBound: string[];
  /** 1 − rss over the sum of squares about the mean, both weighted. */
  rSquared: number;
  /** rss over the degrees of freedom. */
  reducedChiSquared: number;
  /** The number of points that `missing: "omit"` left out. */
  omitted: number;
  /** The curve at t, and its confidence band. It is not enumerable, so a copy of the result is plain data. */
  predict(t: T): { y: number; lower: number; upper: number };
}

/** The band's differences step by this share of a standard error, the scale on which it takes the model as linear. */
const STEP = 1e-4;

export function reportCurve<T>(
  fit: FitResult,
  model: (t: T, b: Float64Array) => number,
  { y, weights }: CurveData,
  { names, problem, amend }: CurvePlan,
  omitted: number,
  confidence: number,
  isKnown?: boolean,
): CurveFitResult<T> {
  amend?.(fit);
  const { rss, covariance, degreesOfFreedom = NaN } = fit;
  const x = fit.x.slice();
  const errors = fit.standardErrors ?? x.map(() => NaN);
  const quantile = studentQuantile(confidence, isKnown ? Infinity : degreesOfFreedom);
  const keys = names ?? Array.from(x, (_, j) => `b[${j}]`);
  const byName = <V>(entry: (j: number) => V) => Object.fromEntries(keys.map((name, j) => [name, entry(j)]));
  const isOn = (bound: Bound | undefined, j: number) => x[j] === (typeof bound === "object" ? bound?.[j] : bound);
  // In one pass (West 1979).
  let [total, mean, squares] = [0, y[0], 0];
  for (let i = 0; i < y.length; i++) {
    const weight = weights[i] ** 2;
    const gap = y[i] - mean;
    total += weight;
    mean += (weight / total) * gap;
    squares += weight * gap * (y[i] - mean);
  }

  const predict: CurveFitResult<T>["predict"] = (t) => {
    const value = model(t, x);
    const slopes = errors.map((error, j) => {
      const [above, below] = [x[j] + STEP * error, x[j] - STEP * error];
      return above === below ? 0 : (model(t, x.with(j, above)) - model(t, x.with(j, below))) / (above - below);
    });
    const variance = covariance?.reduce(
      (sum, row, i) => row.reduce((part, entry, j) => part + slopes[i] * entry * slopes[j], sum),
      0,
    );
    const half = quantile * Math.sqrt(Math.max(variance ?? NaN, 0));
    return { y: value, lower: value - half, upper: value + half };
  };
  const result = {
    ...fit,
    values: byName((j) => x[j]),
    errors: byName((j) => errors[j]),
    intervals: byName((j): [number, number] => [x[j] - quantile * errors[j], x[j] + quantile * errors[j]]),
    atBound: keys.filter((_, j) => isOn(problem.lower, j) !== isOn(problem.upper, j)),
    rSquared: squares > 0 ? 1 - rss / squares : NaN,
    reducedChiSquared: degreesOfFreedom > 0 ? rss / degreesOfFreedom : NaN,
    omitted,
  };
  return Object.defineProperty(result, "predict", { value: predict }) as CurveFitResult<T>;
}
