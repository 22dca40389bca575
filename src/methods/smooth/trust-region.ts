import { callback, checkUnused, fraction, oneOf, positive } from "../../problem/rules.js";
import type { Run } from "../../run/index.js";
import type { Derivatives } from "../../steps/derivatives/derivatives.js";
import { bindPreconditioner } from "../../steps/newton/preconditioner.js";
import { ReducedHessian } from "../../steps/newton/reduced-hessian.js";
import { DENSE_SIZE, VerifiedStep } from "../../steps/newton/verified-step.js";
import { SecantHessian } from "../../steps/quasi-newton/secant-hessian.js";
import { infoOf, type Method } from "../method.js";
import type { InnerCgSettings } from "./newton.js";
import { DESCENT_RULES, type DescentSettings, descend } from "./parts/descent-loop.js";
import { DoglegSubproblem, ExactSubproblem } from "./parts/factored-subproblem.js";
import { KrylovSubproblem } from "./parts/krylov-subproblem.js";
import type { Subproblem } from "./parts/subproblem.js";
import { type RadiusSettings, TrustRegion } from "./parts/trust-region-search.js";

export interface TrustRegionSettings extends DescentSettings, RadiusSettings, InnerCgSettings {
  /** Default "exact", or "cg-dogleg" with a preconditioner, a forcing term, or a large problem that has no matrix. */
  step?: "cauchy" | "dogleg" | "cg-dogleg" | "exact";
  /** Default "exact": the problem's own, or differences. */
  hessian?: "exact" | "sr1" | "psb";
}

function defaultStep({ n, problem }: Run, { preconditioner, forcingTerm }: InnerCgSettings): "exact" | "cg-dogleg" {
  const hasMatrix = n <= DENSE_SIZE || (problem.hessian ? problem.hessian.kind !== "product" : problem.terms);
  return hasMatrix && !preconditioner && !forcingTerm ? "exact" : "cg-dogleg";
}

function subproblemFor(run: Run, derivatives: Derivatives, settings: TrustRegionSettings): Subproblem {
  const { step = defaultStep(run, settings), hessian = "exact" } = settings;
  if (step !== "cg-dogleg") checkUnused(settings, ["forcingTerm"], 'needs step: "cg-dogleg"');
  const secant = hessian === "exact" ? undefined : new SecantHessian(run, hessian);
  if (step === "dogleg" || step === "exact") {
    checkUnused(settings, ["preconditioner"], 'needs step: "cg-dogleg" or "cauchy"');
    return new (step === "exact" ? ExactSubproblem : DoglegSubproblem)(run, secant ?? derivatives.hessian());
  }
  const preconditioner = bindPreconditioner(run, settings.preconditioner);
  const operator = new ReducedHessian(run, derivatives.products(secant), preconditioner);
  return new KrylovSubproblem(run, operator, step === "cauchy" ? 1 : 20 + 5 * run.n, settings.forcingTerm);
}

export const trustRegion: Method<TrustRegionSettings> = {
  info: infoOf("smooth", "hessian", { name: "trust-region" }),
  rules: {
    ...DESCENT_RULES,
    initialRadius: positive,
    sufficientDecrease: fraction,
    forcingTerm: fraction,
    preconditioner: callback,
    step: oneOf("cauchy", "dogleg", "cg-dogleg", "exact"),
    hessian: oneOf("exact", "sr1", "psb"),
  },
  defaultMaxIterations: (n) => 100_000 + 10 * n,
  solve: (run, settings) =>
    descend(run, settings, (derivatives) => {
      const region = new TrustRegion(run, subproblemFor(run, derivatives, settings), settings);
      return { step: new VerifiedStep(run, derivatives, region), search: region };
    }),
};
