// Modified Newton takes p from (H + τI)·p = −g, where the shift τ makes it a descent direction.
// Newton–CG takes it from conjugate gradients, and needs no matrix.

import { fraction, positive } from "../../problem/rules.js";
import type { Run } from "../../run/run.js";
import { HessianSource } from "../../steps/derivatives/hessian.js";
import { HessianProducts } from "../../steps/derivatives/products.js";
import { ShiftedNewtonStep } from "../../steps/shifted-newton.js";
import { TruncatedNewtonStep } from "../../steps/truncated-newton.js";
import type { Method, MethodInfo } from "../method.js";
import {
  LINE_SEARCH_RULES,
  type LineSearchMethod,
  type LineSearchSettings,
  solveByLineSearch,
} from "./line-search-loop.js";

export interface NewtonSettings extends LineSearchSettings {
  /** The first shift τ tried. Default 1e-3, or less if the Hessian's entries are below 1. */
  initialShift?: number;
}

export interface NewtonCgSettings extends LineSearchSettings {
  /** A constant η for the inner test ‖H·p + g‖ ≤ η·‖g‖. By default η falls with the gradient. */
  forcingTerm?: number;
}

/** Up to this size, building a dense Hessian column by column is affordable. */
export const DENSE_SIZE = 100;

export function shiftedStepMaker(run: Run, initialShift?: number): LineSearchMethod["makeStep"] {
  return (gradients, differences) =>
    new ShiftedNewtonStep(run, new HessianSource(run, gradients, differences), initialShift);
}

export function truncatedStepMaker(run: Run, forcingTerm?: number): LineSearchMethod["makeStep"] {
  return (gradients, differences) =>
    new TruncatedNewtonStep(run, new HessianProducts(run, gradients, differences), forcingTerm);
}

const infoOf = (name: string): MethodInfo => ({
  name,
  family: "smooth",
  derivatives: "hessian",
  bounds: true,
  constraints: false,
});

export const newton: Method<NewtonSettings> = {
  info: infoOf("newton"),
  rules: { ...LINE_SEARCH_RULES, initialShift: positive },
  defaultMaxIterations: () => 5000,
  solve: (run, settings) =>
    solveByLineSearch(run, settings, {
      lineSearch: "backtracking",
      makeStep: shiftedStepMaker(run, settings.initialShift),
    }),
};

export const newtonCg: Method<NewtonCgSettings> = {
  info: infoOf("newton-cg"),
  rules: { ...LINE_SEARCH_RULES, forcingTerm: fraction },
  defaultMaxIterations: () => 5000,
  solve: (run, settings) =>
    solveByLineSearch(run, settings, {
      lineSearch: "backtracking",
      makeStep: truncatedStepMaker(run, settings.forcingTerm),
    }),
};
