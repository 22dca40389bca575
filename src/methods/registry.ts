import { describe, ThalwegError } from "../error.js";
import { checkConstraints, hasEqualities, hasInequalities } from "../problem/constraints.js";
import { checkObject, type Rule, refuse, settings, suggestion } from "../problem/rules.js";
import { hasBounds } from "../problem/space.js";
import { isPolyhedral } from "../problem/structure.js";
import type { ValidProblem } from "../problem/validate.js";
import { COMMON_RULES } from "../run/options.js";
import type { CommonOptions } from "../run/types.js";
import { comirror } from "./composite/comirror.js";
import { solveEpigraph } from "./composite/epigraph.js";
import { manifoldSampling } from "./composite/manifold-sampling.js";
import { vu } from "./composite/vu.js";
import { flexibleSqp, interiorPoint } from "./constrained/flexible.js";
import { inexactSqp } from "./constrained/inexact-sqp.js";
import { pla } from "./constrained/pla.js";
import { slp } from "./constrained/slp.js";
import { slqp } from "./constrained/slqp.js";
import { sqp } from "./constrained/sqp.js";
import { defaultMethod } from "./default-method.js";
import { direct } from "./derivative-free/direct.js";
import { directSearch } from "./derivative-free/direct-search.js";
import { hookeJeeves } from "./derivative-free/hooke-jeeves.js";
import { implicitFiltering } from "./derivative-free/implicit-filtering.js";
import { nelderMead } from "./derivative-free/nelder-mead.js";
import { quadraticModel } from "./derivative-free/quadratic-model.js";
import { randomSearch } from "./derivative-free/random-search.js";
import { multidirectional, spendley } from "./derivative-free/rigid-simplex.js";
import { robustSimplex } from "./derivative-free/robust-simplex.js";
import { shubert } from "./derivative-free/shubert.js";
import { FIT_METHODS } from "./least-squares/solver.js";
import { infoOf, type Method, type MethodInfo } from "./method.js";
import { cuttingPlane } from "./nonsmooth/cutting-plane.js";
import { withBounds } from "./nonsmooth/parts/bounded.js";
import { bundle, gradientSampling, nonsmoothBfgs } from "./nonsmooth/presets.js";
import { proximalPoint } from "./nonsmooth/proximal-point.js";
import { subgradient } from "./nonsmooth/subgradient.js";
import { feasibleBundle } from "./nonsmooth-constrained/feasible-bundle.js";
import { slpGs, sqpGs } from "./nonsmooth-constrained/sqp-gs.js";
import { ista } from "./regularized/ista.js";
import { l1Sampling } from "./regularized/l1-sampling.js";
import { smoothing } from "./regularized/smoothing.js";
import { bfgs, cg, lbfgs, steepestDescent } from "./smooth/first-order.js";
import { newton, newtonCg } from "./smooth/newton.js";
import { trustRegion } from "./smooth/trust-region.js";

const BY_NAME = {
  newton,
  "newton-cg": newtonCg,
  "trust-region": trustRegion,
  lbfgs,
  bfgs,
  cg,
  "steepest-descent": steepestDescent,
  bundle: withBounds(bundle),
  "gradient-sampling": withBounds(gradientSampling),
  "nonsmooth-bfgs": withBounds(nonsmoothBfgs),
  subgradient: withBounds(subgradient),
  "proximal-point": withBounds(proximalPoint),
  "cutting-plane": cuttingPlane,
  "quadratic-model": quadraticModel,
  "nelder-mead": nelderMead,
  spendley,
  multidirectional,
  "robust-simplex": robustSimplex,
  "implicit-filtering": implicitFiltering,
  "hooke-jeeves": hookeJeeves,
  "direct-search": directSearch,
  "random-search": randomSearch,
  direct,
  shubert,
  sqp,
  "interior-point": interiorPoint,
  "flexible-sqp": flexibleSqp,
  "inexact-sqp": inexactSqp,
  slqp,
  pla,
  slp,
  "sqp-gs": sqpGs,
  "slp-gs": slpGs,
  "feasible-bundle": feasibleBundle,
  "manifold-sampling": manifoldSampling,
  vu,
  comirror,
  smoothing,
  "l1-sampling": l1Sampling,
  ista,
};

export type MethodName = keyof typeof BY_NAME;

type SettingsOf<Name extends MethodName> = Parameters<(typeof BY_NAME)[Name]["solve"]>[1];

/** The common options, and the settings of the method named. */
export type Options = CommonOptions &
  ({ method?: undefined } | { [Name in MethodName]: { method: Name } & SettingsOf<Name> }[MethodName]);

type AnyMethod = Omit<Method<object>, "rules"> & { readonly rules: Readonly<Record<string, Rule>> };

interface Entry {
  readonly method: AnyMethod;
  readonly checkOptions: Rule;
}

const ENTRIES = new Map<string, Entry>(
  Object.entries<AnyMethod>(BY_NAME).map(([name, method]) => {
    const rules = { method: () => undefined, ...COMMON_RULES, ...method.rules };
    return [name, { method, checkOptions: settings(rules, `option of "${name}"`) }];
  }),
);

const OWN_INFOS = Object.values(BY_NAME).map(({ info }) => info);
const FIT_INFOS = FIT_METHODS.map((name): MethodInfo => infoOf("least-squares", "gradient", { name }));

/** The name and abilities of each method. */
export const methods: readonly MethodInfo[] = Object.freeze(
  [...OWN_INFOS, ...FIT_INFOS].map((info) => Object.freeze({ ...info })),
);

/** The method that the options name or the problem suggests, once both are known to suit it. */
export function chooseMethod(problem: ValidProblem, options: unknown): AnyMethod {
  checkObject(options, "options");
  const m = checkConstraints(problem);
  const name = options.method ?? (defaultMethod(problem, m) satisfies MethodName);
  if (typeof name !== "string") refuse("options.method", "a method's name", name);
  const entry = ENTRIES.get(name);
  if (FIT_INFOS.some((info) => info.name === name)) {
    throw new ThalwegError("options.method", `"${name}" needs residuals. Call leastSquares or curveFit.`);
  }
  if (!entry) {
    const advice = suggestion(name, [...ENTRIES.keys()]);
    throw new ThalwegError("options.method", `${describe(name)} is not a known method. ${advice}`);
  }
  entry.checkOptions(options, "options");
  checkAbilities(problem, entry.method.info);
  const { method } = entry;
  if (method.info.family !== "constrained" || !isPolyhedral(problem)) return method;
  return { ...method, solve: (run, settings) => solveEpigraph(run, (inner) => method.solve(inner, settings)) };
}

function checkAbilities(problem: ValidProblem, { name, ...abilities }: MethodInfo): void {
  if (problem.regularizer && abilities.family !== "sparse")
    throw new ThalwegError(
      "regularizer",
      `cannot be handled by "${name}". Use "l1-sampling", "ista" or "smoothing", which take no constraints.`,
    );
  const needs = [
    ["constraints", "constraints", "cannot be handled", Boolean(problem.constraints?.length)],
    ["inequalities", "constraints", "include an inequality, which cannot be handled", hasInequalities(problem)],
    ["equalities", "constraints", "include an equality, which cannot be handled", hasEqualities(problem)],
    ["bounds", problem.lower == null ? "upper" : "lower", "cannot be handled", hasBounds(problem)],
  ] as const;
  const missing = needs.find(([ability, , , isNeeded]) => isNeeded && !abilities[ability]);
  if (!missing) return;
  const able = OWN_INFOS.filter((info) => needs.every(([ability, , , isNeeded]) => !isNeeded || info[ability]));
  throw new ThalwegError(
    missing[1],
    `${missing[2]} by "${name}". Use one of ${able.map((info) => `"${info.name}"`).join(", ")}.`,
  );
}
