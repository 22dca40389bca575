import { describe, ThalwegError } from "../error.js";
import { checkConstraints, hasEqualities, hasInequalities } from "../problem/constraints.js";
import { checkObject, type Rule, refuse, settings, suggestion } from "../problem/rules.js";
import { hasBounds } from "../problem/space.js";
import { isPolyhedral } from "../problem/structure.js";
import type { ValidProblem } from "../problem/validate.js";
import type { CommonOptions } from "../run/index.js";
import { COMMON_RULES, hasOnlyCommon } from "../run/options.js";
import { compositeMethods, solveEpigraph } from "./composite/index.js";
import { constrainedMethods } from "./constrained/index.js";
import { defaultMethod } from "./default-method.js";
import { derivativeFreeMethods } from "./derivative-free/index.js";
import { FIT_METHODS } from "./least-squares/index.js";
import { infoOf, type Method, type MethodInfo } from "./method.js";
import { nonsmoothMethods } from "./nonsmooth/index.js";
import { nonsmoothConstrainedMethods } from "./nonsmooth-constrained/index.js";
import { regularizedMethods } from "./regularized/index.js";
import { smoothMethods } from "./smooth/index.js";

const BY_NAME = {
  ...smoothMethods,
  ...nonsmoothMethods,
  ...derivativeFreeMethods,
  ...constrainedMethods,
  ...nonsmoothConstrainedMethods,
  ...compositeMethods,
  ...regularizedMethods,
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
  const name = options.method ?? (defaultMethod(problem, m, options) satisfies MethodName);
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
  const { method } = entry;
  checkAbilities(problem, method.takesEqualities?.(options) ? { ...method.info, equalities: true } : method.info);
  if (method.info.family !== "constrained" || !isPolyhedral(problem)) return method;
  return { ...method, solve: (run, settings) => solveEpigraph(run, (inner) => method.solve(inner, settings)) };
}

/** Whether the choice of a smooth method is left open, so that it may change under way. A setting of its own fixes it. */
export function isOpenChoice({ info }: AnyMethod, options: CommonOptions): boolean {
  return info.family === "smooth" && options.assist !== false && hasOnlyCommon(options);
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
