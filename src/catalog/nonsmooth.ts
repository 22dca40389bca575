import { ThalwegError } from "../error.js";
import { compile } from "../model/compile.js";
import { flag, settings, suggestion } from "../problem/rules.js";
import type { CatalogProblem } from "./catalog-problem.js";
import * as chains from "./nonsmooth-chains.js";
import { FORMULAS } from "./nonsmooth-formulas.js";
import * as norms from "./nonsmooth-norms.js";

const BY_NAME = {
  ActiveFaces: norms.activeFaces,
  BrownFunction_2: chains.brownFunction2,
  ChainedCB3_1: chains.chainedCb3First,
  ChainedCB3_2: chains.chainedCb3Second,
  ChainedCrescent_1: chains.chainedCrescentFirst,
  ChainedCrescent_2: chains.chainedCrescentSecond,
  ChainedLQ: chains.chainedLq,
  ChainedMifflin_2: chains.chainedMifflin2,
  MaxQ: norms.maxQ,
  MxHilb: norms.maxHilbert,
  Test29_2: norms.test29Problem2,
  Test29_5: norms.test29Problem5,
  Test29_6: norms.test29Problem6,
  Test29_11: chains.test29Problem11,
  Test29_13: chains.test29Problem13,
  Test29_17: norms.test29Problem17,
  Test29_19: norms.test29Problem19,
  Test29_20: norms.test29Problem20,
  Test29_22: norms.test29Problem22,
  Test29_24: norms.test29Problem24,
};

export type NonsmoothProblemName = keyof typeof BY_NAME;

/** The twenty scalable problems on which NonOpt is measured, under its names for them. */
export const nonsmoothProblemNames = Object.freeze(Object.keys(BY_NAME)) as readonly NonsmoothProblemName[];

/** Any multiple of 10 suits all of them as n. By default the problem has JavaScript callbacks. */
export function nonsmoothProblem(
  name: NonsmoothProblemName,
  n: number,
  options: { compiled?: boolean } = {},
): CatalogProblem {
  if (!Object.hasOwn(BY_NAME, name))
    throw new ThalwegError("name", `is not a known problem. ${suggestion(String(name), nonsmoothProblemNames)}`);
  settings({ compiled: flag }, "option")(options, "options");
  const problem = BY_NAME[name](n);
  return options.compiled ? { ...problem, ...compile({ x0: problem.x0, objective: FORMULAS[name] }) } : problem;
}
