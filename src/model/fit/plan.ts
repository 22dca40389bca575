// Turns a formula, its data and the user's settings into a least-squares problem.

import { ThalwegError } from "../../error.js";
import type { Vector } from "../../kernel/vector/vector.js";
import type { CurveData, CurvePlan, CurveRequest, PlannedFit } from "../../problem/compiled.js";
import type { Node } from "../node.js";
import { Chance } from "./chance.js";
import { type Constraints, readConstraints } from "./constraints.js";
import type { Formula } from "./formula.js";
import { exactJacobian } from "./jacobian.js";
import { LoweredCurve } from "./lowered.js";
import { findRobustStart } from "./outliers.js";
import { Penalty, STIFFNESS } from "./penalty.js";
import { thin } from "./sample.js";
import { type Setting, settingOf } from "./setting.js";
import { findAllowedStart, findStart } from "./start.js";

const HEAD_START = { points: 2000, error: 0.1 };
/** With any other option, the user limits or follows the run, and so must see all of it. */
const UNWATCHED = ["backend", "confidence", "absoluteSigma", "loss", "lossScale", "seed"];

interface Fitting {
  readonly curve: LoweredCurve;
  readonly residual: Node;
  readonly setting: Setting;
  readonly request: CurveRequest;
}

export function planFit(formula: Formula, data: CurveData, request: CurveRequest): CurvePlan {
  const setting = settingOf(formula, request.given);
  const n = setting.names.length;
  const constraints = readConstraints(request.given.constraints, formula, n);
  const isRobust = (request.options.loss ?? "squared") !== "squared";
  if (constraints && isRobust)
    throw new ThalwegError("constraints", "cannot be used with a robust loss. Use `lower` and `upper`.");
  const curve = new LoweredCurve(formula, data.t, n, false, constraints?.limits.length);
  const fitting = {
    curve,
    residual: curve.residual(curve.column(data.y), curve.column(data.weights)),
    setting,
    request,
  };
  const earlier = request.options.warmStart?.x;
  const start = earlier?.length === n ? earlier : (isRobust ? findRobustStart : findStart)(formula, data, setting);
  if (!constraints) return planOf(fitting, headStart(formula, data, fitting, start));

  // An inequality often only chooses among mirror images, as in fast < slow, and no descent leads from one to another.
  const isAllowed = (b: ArrayLike<number>): boolean =>
    constraints.at(b).every((row, k) => {
      const { lower, upper } = constraints.limits[k];
      return lower === upper || (row[n] >= lower && row[n] <= upper);
    });
  const first = rehearsed(fitting, constraints, start);
  const mirror = isAllowed(start) ? undefined : findAllowedStart(formula, data, setting, isAllowed);
  const second = mirror && rehearsed(fitting, constraints, mirror);
  return (second?.fit.converged && !(first.fit.converged && first.fit.rss <= second.fit.rss) ? second : first).plan;
}

/** The early steps of a large fit need few of its points. Their answer counts only if those points determine it well. */
function headStart(formula: Formula, data: CurveData, fitting: Fitting, start: ArrayLike<number>): ArrayLike<number> {
  const isWatched = Object.entries(fitting.request.options).some(
    ([key, value]) => value !== undefined && !UNWATCHED.includes(key),
  );
  if (data.y.length < 10 * HEAD_START.points || isWatched) return start;
  const { t, y, weights } = thin(data, HEAD_START.points, new Chance());
  const curve = new LoweredCurve(formula, t, start.length);
  const residual = curve.residual(curve.column(y), curve.column(weights));
  const { converged, x, standardErrors } = fitting.request.rehearse(planOf({ ...fitting, curve, residual }, start));
  const isSharp = (error: number, j: number): boolean =>
    error <= HEAD_START.error * Math.max(Math.abs(x[j]), Math.abs(x[j] - start[j]));
  return converged && standardErrors?.every(isSharp) ? x : start;
}

function planOf({ curve, residual, setting, request }: Fitting, x0: ArrayLike<number>, penalty?: Penalty): CurvePlan {
  const { names, lower, upper } = setting;
  const { m, n, stride } = curve;
  const routine = curve.values(residual);
  let residuals: CurvePlan["problem"]["residuals"];
  const evaluate: typeof residuals = (b, r) => residuals(b, r);
  const fillPenalty = (b: Float64Array, out: Vector): void => {
    for (const [k, row] of penalty?.slopes(b).entries() ?? [])
      for (let j = 0; j < n; j++) out.data[j * stride + m + k] = row[j];
  };
  return {
    names,
    problem: {
      x0,
      ...([...lower, ...upper].some(Number.isFinite) && { lower, upper }),
      scale: request.given.scale as ArrayLike<number> | undefined,
      size: m + curve.extraRows,
      residuals: evaluate,
      // A derivative does not see a jump, and a difference does.
      jacobian: curve.isSmooth ? exactJacobian(curve, residual, evaluate, fillPenalty) : undefined,
    },
    attach(workspace) {
      const [run, x, out] = [routine.bind(workspace), workspace.vector(n), workspace.vector(m)];
      residuals = (b, r) => {
        run(x.load(b), out.fill(0));
        r.set(out.data);
        if (penalty) r.set(penalty.residuals(b), m);
      };
    },
    amend(fit) {
      fit.message = fit.message .replace(/\bx\[(\d+)\]/g, (whole, j) => names[j] ?? whole);
      penalty?.amend(fit, request.options.absoluteSigma ?? false);
    },
  };
}

/** Runs the rounds of the method of multipliers. The plan repeats the last, from its end. */
function rehearsed(
  fitting: Fitting,
  constraints: Constraints,
  start: ArrayLike<number>,
): { plan: CurvePlan; fit: PlannedFit } {
  const { curve, residual, setting, request } = fitting;
  const { m, n, stride } = curve;
  const penalty = new Penalty(constraints);
  const [slopes, plan] = [curve.slopes(residual, true), planOf(fitting, start, penalty)];
  const from = (x0: ArrayLike<number>): CurvePlan => ({ ...plan, problem: { ...plan.problem, x0 } });
  const lengthsOf = (out: Float64Array): number[] =>
    Array.from({ length: n + 1 }, (_, j) =>
      setting.lower[j] >= setting.upper[j]
        ? Infinity
        : Math.sqrt(out.subarray(j * stride, j * stride + m).reduce((sum, entry) => sum + (entry * entry || 0), 0)),
    );
  for (let [round, b] = [0, start]; ; round++) {
    const lengths = slopes.call(b, (n + 1) * stride, lengthsOf);
    penalty.stiffen(STIFFNESS[round], b, lengths.slice(0, n), lengths[n]);
    const fit = request.rehearse(from(b));
    const isCutShort = !fit.converged && fit.status !== "stalled";
    if (isCutShort || round === STIFFNESS.length - 1) return { plan: from(fit.x), fit };
    penalty.shift(fit.x);
    b = fit.x;
  }
}
