// The search for starts minimizes squares, which outliers mislead. For a robust loss it is repeated without their say.

import type { CurveData } from "../../problem/compiled.js";
import type { Formula } from "./formula.js";
import { LoweredCurve } from "./lowered.js";
import type { Setting } from "./setting.js";
import { findStart } from "./start.js";

const REPEATS = 2;
/** A residual this many times the median one halves its point's weight. */
const FAR = 4;

export function findRobustStart(formula: Formula, data: CurveData, setting: Setting): ArrayLike<number> {
  let start = findStart(formula, data, setting);
  if (!setting.start.includes(undefined)) return start;
  const curve = new LoweredCurve(formula, data.t, start.length);
  const residuals = curve.values(curve.residual(curve.column(data.y), curve.column(data.weights)));
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const sizes = residuals.call(start, curve.m, (r) => r.map(Math.abs));
    const far = FAR * sizes.toSorted()[curve.m >> 1];
    if (!(far > 0 && sizes.every(Number.isFinite))) break;
    const weights = data.weights.map((weight, i) => weight / (1 + (sizes[i] / far) ** 2));
    start = findStart(formula, { ...data, weights }, setting);
  }
  return start;
}
