// Line-search methods that iterate on gradients alone. They differ only in their rule for a direction.

import { DenseMetric, LimitedMetric } from "../../kernel/metric.js";
import { oneOf, type Rules, wholeNumber } from "../../problem/rules.js";
import type { Run } from "../../run/run.js";
import {
  type ConjugateFormula,
  ConjugateGradientRule,
  type DirectionRule,
  QuasiNewtonRule,
} from "../../steps/directions.js";
import { FirstOrderStep } from "../../steps/first-order-step.js";
import type { Method } from "../method.js";
import {
  LINE_SEARCH_RULES,
  type LineSearchMethod,
  type LineSearchSettings,
  solveByLineSearch,
} from "./line-search-loop.js";
import { DENSE_SIZE, shiftedStepMaker, truncatedStepMaker } from "./newton.js";

function firstOrder<Own>(
  name: string,
  rules: Rules<Own>,
  search: Omit<LineSearchMethod, "makeStep">,
  makeRule: (run: Run, settings: Own) => DirectionRule,
): Method<Own & LineSearchSettings> {
  return {
    info: { name, family: "smooth", derivatives: "gradient", bounds: true, constraints: false },
    rules: { ...LINE_SEARCH_RULES, ...rules } as Rules<Own & LineSearchSettings>,
    defaultMaxIterations: (n) => 100_000 + 10 * n,
    solve(run, settings) {
      const makeNewtonStep = run.n <= DENSE_SIZE ? shiftedStepMaker(run) : truncatedStepMaker(run);
      return solveByLineSearch(run, settings, {
        ...search,
        makeStep: (gradients, differences) =>
          new FirstOrderStep(run, makeRule(run, settings), () => makeNewtonStep(gradients, differences)),
      });
    },
  };
}

export interface LbfgsSettings {
  /** Pairs kept. Default 10. */
  memory?: number;
}

export const lbfgs = firstOrder<LbfgsSettings>(
  "lbfgs",
  { memory: wholeNumber(1) },
  { lineSearch: "strong-wolfe" },
  ({ workspace, n }, { memory = 10 }) => new QuasiNewtonRule(new LimitedMetric(workspace, n, memory)),
);

export interface BfgsSettings {
  /** Default "bfgs". */
  update?: "bfgs" | "dfp";
}

export const bfgs = firstOrder<BfgsSettings>(
  "bfgs",
  { update: oneOf("bfgs", "dfp") },
  { lineSearch: "strong-wolfe" },
  ({ workspace, n }, { update }) => new QuasiNewtonRule(new DenseMetric(workspace, n, update)),
);

export interface CgSettings {
  /** The formula for β. Default "polak-ribiere-plus". */
  update?: ConjugateFormula;
}

export const cg = firstOrder<CgSettings>(
  "cg",
  { update: oneOf("fletcher-reeves", "polak-ribiere", "polak-ribiere-plus") },
  { lineSearch: "strong-wolfe", curvature: 0.1 },
  (run, { update = "polak-ribiere-plus" }) => new ConjugateGradientRule(run, update),
);

/** With no pairs the metric is a multiple of I, which only sets the first trial step. */
export const steepestDescent = firstOrder<object>(
  "steepest-descent",
  {},
  { lineSearch: "polynomial" },
  ({ workspace, n }) => new QuasiNewtonRule(new LimitedMetric(workspace, n, 0)),
);
