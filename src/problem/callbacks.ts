// Finds every callback of a problem, so that a driver can stand in for it.

import { isObject } from "../error.js";
import { compiledForms, curveForms } from "./compiled.js";

export type Callback = (...args: unknown[]) => unknown;

export interface Site {
  /** Such as `gradient` or `constraints[2].jacobian.evaluate`. */
  readonly field: string;
  /** Whether its last argument is for the answer. Otherwise it returns a number. */
  readonly fills: boolean;
  /** Whether it has a twin in Wasm. */
  readonly isCompiled: boolean;
}

interface Layout {
  readonly [key: string]: "returns" | "fills" | Layout;
}

const MATRIX: Layout = { evaluate: "fills", transpose: "fills" };
const PROBLEM: Layout = {
  objective: "returns",
  model: "returns",
  gradient: "fills",
  residuals: "fills",
  components: "fills",
  terms: { values: "fills" },
  hessian: MATRIX,
  jacobian: MATRIX,
  lagrangianHessian: MATRIX,
  constraints: { value: "returns", gradient: "fills", values: "fills", jacobian: MATRIX },
};

/** Gets what stands at a site, bound to its owner if it is a function. Returns a stand-in, or undefined to keep it. */
type Replace = (given: unknown, site: Site) => Callback | undefined;

/** A copy with some fields replaced. It inherits the rest, so a class keeps its methods. */
export function withFields<T extends object>(object: T, fields: object): T {
  return Object.setPrototypeOf({ ...object, ...fields }, object);
}

function visit(owner: unknown, layout: Layout, path: string, replace: Replace): unknown {
  if (!isObject(owner)) return owner;
  if (Array.isArray(owner))
    return path === "constraints" ? owner.map((each, k) => visit(each, layout, `${path}[${k}]`, replace)) : owner;
  const changes: Record<string, unknown> = {};
  for (const [key, role] of Object.entries(layout)) {
    const given = (owner as Record<string, unknown>)[key];
    if (given === undefined) continue;
    const field = path ? `${path}.${key}` : key;
    const isFunction = typeof given === "function";
    const site = {
      field,
      fills: role === "fills",
      isCompiled: isFunction && (compiledForms.has(given) || curveForms.has(given)),
    };
    const next =
      typeof role === "object"
        ? visit(given, role, field, replace)
        : replace(isFunction ? given.bind(owner) : given, site);
    if (next !== undefined && next !== given) changes[key] = next;
  }
  // A compiled matrix is recognized by its identity, so only what changes is copied.
  return Object.keys(changes).length > 0 ? withFields(owner, changes) : owner;
}

/** Whatever is malformed is left for validation to find. */
export function replaceCallbacks<T>(problem: T, replace: Replace): T {
  return visit(problem, PROBLEM, "", replace) as T;
}
