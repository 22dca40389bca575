import { ThalwegError } from "../error.js";
import { takeNumber } from "../problem/answers.js";
import { withFields } from "../problem/callbacks.js";
import { type CurvePlan, curveForms } from "../problem/compiled.js";
import {
  callback,
  checkEach,
  checkFinite,
  checkLength,
  checkObject,
  finite,
  fraction,
  isArrayLike,
  oneOf,
  positive,
  type Rule,
  refuse,
  rule,
} from "../problem/rules.js";
import type { Bound } from "../problem/types.js";
import type { Variables } from "../problem/validate.js";
import { type Job, solveNow } from "../run/job.js";
import { type CurveFitResult, reportCurve } from "./curve-report.js";
import { checkFields, type FitOptions, fitJob } from "./least-squares.js";

export type { CurveFitResult };

/** Numbers for some of a formula's parameters. */
type ByName = Readonly<Record<string, number | undefined>>;

export interface CurveFitProblem<T = number> {
  /** The curve at one t for the parameters b. */
  model: (t: T, b: Float64Array) => number;
  t: ArrayLike<T>;
  y: ArrayLike<number | null | undefined>;
  /** The error of each y, or of all. Residuals are divided by it. */
  sigma?: number | ArrayLike<number>;
  /** A formula from `compileCurve` finds the starts that are left out. A function needs them all, in an array. */
  x0?: ArrayLike<number | null> | ByName;
  lower?: Bound | ByName;
  upper?: Bound | ByName;
  scale?: ArrayLike<number>;
  /** Values at which parameters of a formula are held. */
  fixed?: ByName;
  /** Comparisons among the parameters of a formula, such as "a + b <= 1". */
  constraints?: readonly string[] | Readonly<Record<string, string>>;
  /** What to do with a point whose t, y or sigma is null, undefined or NaN. Default "refuse". */
  missing?: "refuse" | "omit";
}

export interface CurveFitOptions extends FitOptions {
  /** The level of `intervals`, and of the band of `predict`. Default 0.95. */
  confidence?: number;
}

const isGap = (value: unknown): boolean =>
  isArrayLike(value)
    ? Array.prototype.some.call(value, isGap)
    : value === null || value === undefined || Number.isNaN(value instanceof Date ? +value : value);

/** A t may be anything that the model takes, such as a date or a label, but no gap, and among numbers only a number. */
function checkPlaces(t: ArrayLike<unknown>, field: string): void {
  if (Array.prototype.some.call(t, (place) => typeof place === "number")) {
    checkFinite(t, field);
    return;
  }
  const present = rule("a value", (value) => !isGap(value));
  const coordinate: Rule = (value, name) => (typeof value === "number" ? finite : present)(value, name);
  checkEach(t, field, (place, name) =>
    isArrayLike(place) ? checkEach(place, name, coordinate) : present(place, name),
  );
}

/** Fits model(t, b) to the points (t, y). */
export function curveFit<T = number>(problem: CurveFitProblem<T>, options: CurveFitOptions = {}): CurveFitResult<T> {
  return solveNow(curveJob(problem, options));
}

export function curveJob<T>(problem: CurveFitProblem<T>, options: CurveFitOptions): Job<CurveFitResult<T>> {
  checkObject(problem as unknown, "problem");
  checkObject(options as unknown, "options");
  let { model, t, y, sigma = 1, missing = "refuse" } = problem;
  const { confidence = 0.95, ...rest } = options;
  const form = curveForms.get(model);
  if (typeof model === "string")
    throw new ThalwegError("model", 'is text. Pass it through compileCurve from "thalweg/model".');
  const unread = form ? withFields(problem, { fixed: undefined, constraints: undefined }) : problem;
  checkFields(unread, "curve", ["model", "t", "y", "sigma", "missing"]);
  callback(model, "model");
  fraction(confidence, "options.confidence");
  oneOf("refuse", "omit")(missing, "missing");
  const checkY = (): void => {
    if (!isArrayLike(y) || y.length === 0) refuse("y", "an array of at least one number", y);
  };
  checkY();
  const { length } = y;
  checkLength(t, "t", length, "one entry for each y");
  if (typeof sigma === "object") checkLength(sigma, "sigma", length, "one entry for each y");
  if (missing === "omit") {
    const lists = [t, y, sigma] as ArrayLike<never>[];
    const isWhole = (_: unknown, i: number): boolean => !lists.some((list) => isArrayLike(list) && isGap(list[i]));
    [t, y, sigma] = lists.map((list) => (isArrayLike(list) ? Array.from(list).filter(isWhole) : list));
    checkY();
  }
  checkFinite(y, "y");
  checkPlaces(t, "t");
  if (typeof sigma === "object") checkEach(sigma, "sigma", positive);
  else positive(sigma, "sigma");
  const observed = new Float64Array(y);
  const weights =
    typeof sigma === "number" ? new Float64Array(y.length).fill(1 / sigma) : new Float64Array(sigma).map((s) => 1 / s);
  const data = { t, y: observed, weights };
  const residuals = (b: Float64Array, r: Float64Array): void => {
    for (let i = 0; i < r.length; i++) r[i] = (takeNumber(model(t[i], b), "model") - observed[i]) * weights[i];
  };
  const { x0, lower, upper, scale } = problem as Variables;
  const jobOf = (plan: CurvePlan): Job<CurveFitResult<T>> => {
    const job = fitJob(plan.problem, rest);
    return {
      ...job,
      start(workspace) {
        plan.attach?.(workspace);
        const started = job.start(workspace);
        return {
          ...started,
          finish: (ending) =>
            reportCurve(started.finish(ending), model, data, plan, length - y.length, confidence, rest.absoluteSigma),
        };
      },
    };
  };
  return jobOf(
    form?.(data, { given: problem, options, rehearse: (plan) => solveNow(jobOf(plan)) }) ?? {
      problem: { x0, lower, upper, scale, size: y.length, residuals },
    },
  );
}
