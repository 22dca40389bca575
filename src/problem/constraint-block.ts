import { ThalwegError } from "../error.js";
import type { Workspace } from "../kernel/runtime/workspace.js";
import type { Vector } from "../kernel/vector/vector.js";
import { takeNumber, takeVector } from "./answers.js";
import { bindCompiled } from "./compiled.js";
import { checkNoForeignKeys } from "./foreign-keys.js";
import { checkJacobian, densePattern, type ListedJacobian, listJacobian } from "./jacobian.js";
import { callback, checkNoNearMiss, checkObject, numberRule, oneOf } from "./rules.js";
import { boundAt } from "./space.js";
import type { Constraint, JacobianProducts } from "./types.js";
import { checkBound } from "./validate.js";

/** Returns a product at x, valid until the next. */
export type Product = (x: Vector, v: Vector) => Vector;

/** A scalar constraint or a block of them, in the user's units. Every x is a copy that it may overwrite. */
export interface ConstraintBlock {
  readonly size: number;
  /** Valid until the next call. */
  values(x: Vector): Vector;
  list(): ListedJacobian;
  /** For a Jacobian given as products. */
  readonly multiply?: Product;
  readonly transpose?: Product;
}

export const blockSize = numberRule(
  "a whole number from 1 to 100000000",
  (v) => Number.isInteger(v) && v >= 1 && v <= 1e8,
);

export const sizeOf = (constraint: Constraint): number => ("values" in constraint ? constraint.size : 1);

export function checkConstraint(constraint: Constraint, field: string, n: number): void {
  if (typeof constraint === "function")
    throw new ThalwegError(field, "must be an object, such as { value, upper: 0 }.");
  checkObject(constraint, field);
  checkNoNearMiss(constraint, `${field}.`, [
    "value",
    "values",
    "gradient",
    "size",
    "jacobian",
    "lower",
    "upper",
    "smoothness",
  ]);
  const given: Record<string, unknown> = constraint;
  checkNoForeignKeys(given, "constraint", `${field}.`);
  if (given.smoothness !== undefined) oneOf("linear", "smooth", "nonsmooth")(given.smoothness, `${field}.smoothness`);
  const isBlock = "values" in given;
  if (isBlock) blockSize(given.size, `${field}.size`);
  const [values, own, other] = isBlock ? ["values", "jacobian", "gradient"] : ["value", "gradient", "jacobian"];
  callback(given[values], `${field}.${values}`);
  if (given[other] !== undefined)
    throw new ThalwegError(`${field}.${other}`, `does not go with \`${values}\`. Use \`${own}\`.`);
  const size = sizeOf(constraint);
  if (given.gradient !== undefined) callback(given.gradient, `${field}.gradient`);
  if (given.jacobian !== undefined)
    checkJacobian(given.jacobian, size, n, `${field}.jacobian`, ["dense", "banded", "sparse", "product"]);
  checkBounds(constraint, field, size);
}

function checkBounds({ lower, upper }: Constraint, field: string, size: number): void {
  if (lower === undefined && upper === undefined) {
    throw new ThalwegError(field, "has no bound. Give `lower` or `upper`, or make them equal for an equality.");
  }
  checkBound(lower, `${field}.lower`, size, Infinity);
  checkBound(upper, `${field}.upper`, size, -Infinity);
  for (let i = 0; i < size; i++) {
    const [low, high] = [boundAt(lower, i, -Infinity), boundAt(upper, i, Infinity)];
    if (low <= high) continue;
    const name = `${field}.lower${typeof lower === "number" ? "" : `[${i}]`}`;
    throw new ThalwegError(name, `is ${low}, above the upper bound ${high}. Swap them.`);
  }
}

function byProducts(workspace: Workspace, m: number, n: number, declared: JacobianProducts, field: string) {
  const bind = (name: "evaluate" | "transpose", from: number, to: number): Product => {
    const [argument, out] = [workspace.scratch(from), workspace.scratch(to)];
    return (x, v) => {
      takeVector(out, declared[name]?.(x.data, argument.copy(v).data, out.fill(0).data), `${field}.${name}`);
      return out;
    };
  };
  const multiply = bind("evaluate", n, m);
  const list = (): ListedJacobian => {
    const { rows: cols, cols: rows } = densePattern(workspace, n, m, field);
    const [entries, unit, point] = [m * n, n, n].map((length) => workspace.scratch(length));
    const evaluate = (x: Vector): Vector => {
      for (let j = 0; j < n; j++) {
        unit.fill(0).data[j] = 1;
        entries.insert(j * m, multiply(point.copy(x), unit));
      }
      return entries;
    };
    return { rows, cols, evaluate };
  };
  return { list, multiply, transpose: declared.transpose && bind("transpose", m, n) };
}

/** For a constraint that has been checked. */
export function bindConstraint(
  workspace: Workspace,
  constraint: Constraint,
  field: string,
  n: number,
): ConstraintBlock {
  const size = sizeOf(constraint);
  const out = workspace.scratch(size);
  if (!("values" in constraint)) {
    const list = (): ListedJacobian => {
      const g = workspace.scratch(n);
      const evaluate = (x: Vector): Vector => {
        takeVector(g, constraint.gradient?.(x.data, g.fill(0).data), `${field}.gradient`);
        return g;
      };
      return { ...densePattern(workspace, 1, n, field), evaluate: constraint.gradient && evaluate };
    };
    const name = `${field}.value`;
    return { size, values: (x) => out.fill(takeNumber(constraint.value(x.data), name)), list };
  }
  const direct = bindCompiled(constraint.values, workspace, n, undefined, size);
  const name = `${field}.values`;
  const values = (x: Vector): Vector => {
    if (direct) direct(x, out.fill(0));
    else takeVector(out, constraint.values(x.data, out.fill(0).data), name);
    return out;
  };
  const { jacobian = { kind: "dense" } } = constraint;
  if (jacobian.kind === "product")
    return { size, values, ...byProducts(workspace, size, n, jacobian, `${field}.jacobian`) };
  return { size, values, list: () => listJacobian(workspace, size, n, jacobian, `${field}.jacobian`) };
}
