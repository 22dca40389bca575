// Turns a formula, its data and the user's settings into a least-squares problem.

import type { CurveData, CurvePlan } from "../../problem/compiled.js";
import type { Formula } from "./formula.js";
import { exactJacobian } from "./jacobian.js";
import { LoweredCurve } from "./lowered.js";
import { settingOf } from "./setting.js";
import { findStart } from "./start.js";

export function planFit(formula: Formula, data: CurveData, given: { scale?: ArrayLike<number> }): CurvePlan {
  const setting = settingOf(formula, given as object);
  const { names, lower, upper } = setting;
  const curve = new LoweredCurve(formula, data.t, names.length);
  const residual = curve.residual(curve.column(data.y), curve.column(data.weights));
  const routine = curve.values(residual);
  let evaluate: CurvePlan["problem"]["residuals"];
  const residuals: typeof evaluate = (b, r) => evaluate(b, r);
  const isBounded = [...lower, ...upper].some(Number.isFinite);
  return {
    names,
    problem: {
      x0: findStart(formula, data, setting),
      ...(isBounded && { lower, upper }),
      scale: given.scale,
      residuals,
      // A derivative does not see a jump, and a difference does.
      jacobian: curve.isSmooth ? exactJacobian(curve, residual, residuals) : undefined,
    },
    attach(workspace) {
      const [run, x, out] = [routine.bind(workspace), workspace.vector(curve.n), workspace.vector(curve.m)];
      evaluate = (b, r) => {
        run(x.load(b), out.fill(0));
        r.set(out.data);
      };
    },
  };
}
