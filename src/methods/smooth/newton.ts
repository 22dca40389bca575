// Modified Newton takes p from (H + τI)·p = −g, where the shift τ makes it a descent direction.
// Newton–CG takes it from conjugate gradients, and needs no matrix.

import { callback, fraction, limit, positive } from "../../problem/rules.js";
import type { Outcome, Procedure, Run } from "../../run/index.js";
import { bindPreconditioner, type PreconditionerCallback } from "../../steps/newton/preconditioner.js";
import { ReducedHessian } from "../../steps/newton/reduced-hessian.js";
import { ShiftedNewtonStep } from "../../steps/newton/shifted-newton.js";
import { TruncatedNewtonStep } from "../../steps/newton/truncated-newton.js";
import { VerifiedStep } from "../../steps/newton/verified-step.js";
import { infoOf, type Method } from "../method.js";
import { DESCENT_RULES, type DescentSettings, descend } from "./parts/descent-loop.js";
import { LaggedNewtonStep } from "./parts/lagged-newton.js";
import { LINE_SEARCH_RULES, type LineSearchSettings, lineSearchFor } from "./parts/line-search.js";
import type { Referee } from "./parts/referee.js";

export interface NewtonSettings extends DescentSettings, LineSearchSettings {
  /** The first shift τ tried. Default 1e-3, or less if the Hessian's entries are below 1. */
  initialShift?: number;
  /** Steps for each factored Hessian: 1 is Newton's method, more is Shamanskii's, and Infinity the chord method. */
  hessianInterval?: number;
}

export interface InnerCgSettings {
  /** A constant η for the inner test ‖H·p + g‖ ≤ η·‖g‖. By default η falls with the gradient. */
  forcingTerm?: number;
  preconditioner?: PreconditionerCallback;
}

type NewtonCgSettings = DescentSettings & LineSearchSettings & InnerCgSettings;

export function solveByNewton(run: Run, settings: NewtonSettings, referee?: Referee): Procedure<Outcome> {
  return descend(run, settings, (derivatives) => {
    const { initialShift, hessianInterval = 1 } = settings;
    const search = lineSearchFor(run, settings);
    const step = new ShiftedNewtonStep(run, derivatives.hessian(), initialShift);
    if (hessianInterval === 1) return { step, search, beforeStep: () => referee?.beforeStep(step.active?.free) };
    return { step: new VerifiedStep(run, derivatives, new LaggedNewtonStep(run, step, hessianInterval)), search };
  });
}

export function solveByNewtonCg(run: Run, settings: NewtonCgSettings, referee?: Referee): Procedure<Outcome> {
  return descend(run, settings, (derivatives) => {
    const hessian = new ReducedHessian(run, derivatives.products(), bindPreconditioner(run, settings.preconditioner));
    hessian.beforeProduct = referee && (() => referee.beforeProduct());
    return {
      search: lineSearchFor(run, settings),
      step: new TruncatedNewtonStep(run, hessian, settings.forcingTerm),
      beforeStep: () => referee?.beforeStep(hessian.active?.free),
    };
  });
}

export const newton: Method<NewtonSettings> = {
  info: infoOf("smooth", "hessian", { name: "newton" }),
  rules: { ...DESCENT_RULES, ...LINE_SEARCH_RULES, initialShift: positive, hessianInterval: limit(1) },
  defaultMaxIterations: (n) => 5000 + 10 * n,
  solve: solveByNewton,
};

export const newtonCg: Method<NewtonCgSettings> = {
  info: infoOf("smooth", "hessian", { name: "newton-cg" }),
  rules: { ...DESCENT_RULES, ...LINE_SEARCH_RULES, forcingTerm: fraction, preconditioner: callback },
  defaultMaxIterations: (n) => 5000 + 10 * n,
  solve: solveByNewtonCg,
};
