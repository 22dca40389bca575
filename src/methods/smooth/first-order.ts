// Line-search methods that iterate on gradients alone. They differ only in their rule for a direction.

import { DenseMetric, LimitedMetric } from "../../kernel/index.js";
import { callback, checkUnused, oneOf, positive, type Rules, wholeNumber } from "../../problem/rules.js";
import type { Run } from "../../run/index.js";
import { bindPreconditioner, type PreconditionerCallback } from "../../steps/newton/preconditioner.js";
import { ShiftedNewtonStep } from "../../steps/newton/shifted-newton.js";
import { type Proposal, VerifiedStep } from "../../steps/newton/verified-step.js";
import { type KnownHessian, SecantHessian } from "../../steps/quasi-newton/secant-hessian.js";
import { infoOf, type Method } from "../method.js";
import { DESCENT_RULES, type DescentSettings, descend } from "./parts/descent-loop.js";
import {
  type ConjugateFormula,
  ConjugateGradientRule,
  KELLEY_RULE,
  preconditionedRule,
  QuasiNewtonRule,
  type QuasiNewtonSettings,
} from "./parts/directions.js";
import { FirstOrderStep } from "./parts/first-order-step.js";
import { LINE_SEARCH_RULES, type LineSearchSettings, lineSearchFor } from "./parts/line-search.js";
import { LowStorageBfgsRule } from "./parts/low-storage-bfgs.js";

type Shared = DescentSettings & LineSearchSettings;

function firstOrder<Own>(
  name: string,
  rules: Rules<Own>,
  searchDefaults: LineSearchSettings,
  propose: (run: Run, settings: Own) => Proposal,
): Method<Own & Shared> {
  return {
    info: infoOf("smooth", "gradient", { name }),
    rules: { ...DESCENT_RULES, ...LINE_SEARCH_RULES, ...rules } as Rules<Own & Shared>,
    defaultMaxIterations: (n) => 100_000 + 10 * n,
    solve: (run, settings) =>
      descend(run, settings, (derivatives) => ({
        search: lineSearchFor(run, settings, searchDefaults),
        step: new VerifiedStep(run, derivatives, propose(run, settings)),
      })),
  };
}

const QUASI_NEWTON_RULES: Rules<QuasiNewtonSettings> = {
  initialHessian: positive,
  negativeCurvature: oneOf("skip", "reset"),
};

export interface LbfgsSettings extends QuasiNewtonSettings {
  /** Pairs kept. Default 10. */
  memory?: number;
}

export const lbfgs = firstOrder<LbfgsSettings>(
  "lbfgs",
  { ...QUASI_NEWTON_RULES, memory: wholeNumber(1) },
  { lineSearch: "strong-wolfe" },
  (run, settings) => {
    const metric = new LimitedMetric(run.workspace, run.n, settings.memory ?? 10);
    return new FirstOrderStep(run, new QuasiNewtonRule(run, metric, settings));
  },
);

export interface BfgsSettings extends QuasiNewtonSettings {
  /** Default "bfgs". */
  update?: "bfgs" | "dfp";
  /** Keeps one vector for each step instead of a matrix, and starts again after this many. */
  storage?: number;
  /** A part of the Hessian that is cheap to compute, such as JᵀJ. Only the rest is then approximated. */
  knownHessian?: KnownHessian;
}

function bfgsProposal(run: Run, settings: BfgsSettings): Proposal {
  const { knownHessian, storage, initialHessian } = settings;
  if (knownHessian) {
    checkUnused(settings, ["update", "storage", "negativeCurvature"], "does not go with `knownHessian`");
    return new ShiftedNewtonStep(run, new SecantHessian(run, "bfgs", knownHessian, initialHessian));
  }
  if (storage) {
    checkUnused(settings, ["update", "negativeCurvature"], "does not go with `storage`");
    return new FirstOrderStep(run, new LowStorageBfgsRule(run, storage, initialHessian));
  }
  const metric = new DenseMetric(run.workspace, run.n, settings.update);
  return new FirstOrderStep(run, new QuasiNewtonRule(run, metric, settings));
}

export const bfgs = firstOrder<BfgsSettings>(
  "bfgs",
  { ...QUASI_NEWTON_RULES, update: oneOf("bfgs", "dfp"), storage: wholeNumber(2), knownHessian: callback },
  { lineSearch: "strong-wolfe" },
  bfgsProposal,
);

export interface CgSettings {
  /** The formula for β. Default "polak-ribiere-plus". */
  update?: ConjugateFormula;
}

export const cg = firstOrder<CgSettings>(
  "cg",
  { update: oneOf("fletcher-reeves", "polak-ribiere", "polak-ribiere-plus") },
  { lineSearch: "strong-wolfe", curvature: 0.1 },
  (run, { update = "polak-ribiere-plus" }) => new FirstOrderStep(run, new ConjugateGradientRule(run, update)),
);

export interface SteepestDescentSettings {
  /** The multiple of −g that each line search tries first. Default "barzilai-borwein". */
  firstStep?: "barzilai-borwein" | "kelley";
  preconditioner?: PreconditionerCallback;
}

export const steepestDescent = firstOrder<SteepestDescentSettings>(
  "steepest-descent",
  { firstStep: oneOf("barzilai-borwein", "kelley"), preconditioner: callback },
  { lineSearch: "polynomial" },
  (run, settings) => {
    const preconditioner = bindPreconditioner(run, settings.preconditioner);
    if (preconditioner) {
      checkUnused(settings, ["firstStep"], "does not go with `preconditioner`");
      return new FirstOrderStep(run, preconditionedRule(preconditioner));
    }
    if (settings.firstStep === "kelley") return new FirstOrderStep(run, KELLEY_RULE);
    // With no pairs the metric is sᵀy/yᵀy times I, the step of Barzilai and Borwein (1988).
    return new FirstOrderStep(run, new QuasiNewtonRule(run, new LimitedMetric(run.workspace, run.n, 0)));
  },
);
