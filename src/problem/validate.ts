import { isObject, ThalwegError } from "../error.js";
import { checkNoForeignKeys } from "./foreign-keys.js";
import { checkRegularizer } from "./regularizer.js";
import {
  callback,
  checkEach,
  checkFinite,
  checkIndices,
  checkLength,
  checkNoNearMiss,
  checkObject,
  isArrayLike,
  numberRule,
  oneOf,
  positive,
  refuse,
  wholeNumber,
} from "./rules.js";
import { signOf } from "./sense.js";
import type { Problem, SumProblem } from "./types.js";

/** A problem whose fields have been checked. Without `objective`, it has `terms`, or is a fit. */
export type ValidProblem = Omit<Problem, "objective"> &
  Partial<Pick<Problem, "objective">> & { residuals?(x: Float64Array, r: Float64Array): void };

export type Variables = Pick<Problem, "x0" | "lower" | "upper" | "scale">;

const PROBLEM_KEYS = [
  "x0",
  "objective",
  "gradient",
  "hessian",
  "terms",
  "lower",
  "upper",
  "constraints",
  "lagrangianHessian",
  "regularizer",
  "smoothness",
  "scale",
];

/** Past this, a problem cannot fit in memory, and is refused before its entries are read. */
const MOST_VARIABLES = 1e8;

/** A small problem may declare the bandwidth of its larger relatives, up to this. */
const SPARE_BANDWIDTH = 1000;

const PER_VARIABLE = "one entry for each variable";
const smoothness = oneOf("smooth", "nonsmooth", "noisy");
const matrixKind = oneOf("dense", "banded", "sparse", "product");
const count = wholeNumber(0);

function checkStart(x0: unknown): number {
  if (!isArrayLike(x0) || x0.length === 0) refuse("x0", "an array of at least one number", x0);
  if (x0.length > MOST_VARIABLES) {
    throw new ThalwegError("x0", `is too large: use at most ${MOST_VARIABLES} variables.`);
  }
  checkFinite(x0, "x0");
  return x0.length;
}

export function checkBound(bound: unknown, field: string, n: number, impossible: number): void {
  if (bound === undefined || bound === null) return;
  const check = numberRule(
    `a finite number, or ${-impossible} or null for no bound`,
    (value) => !Number.isNaN(value) && value !== impossible,
  );
  if (typeof bound !== "object") {
    check(bound, field);
    return;
  }
  checkLength(bound, field, n, "one entry for each value that it bounds");
  checkEach(bound, field, (value, entry) => value === null || check(value, entry));
}

/** Checks the pattern of a sparse matrix, and returns its number of entries. */
export function checkPattern(
  matrix: Record<string, unknown>,
  field: string,
  rowCount: number,
  columnCount: number,
): number {
  const { rows, cols } = matrix;
  if (!isArrayLike(rows)) refuse(`${field}.rows`, "an array of row indices", rows);
  checkLength(cols, `${field}.cols`, rows.length, "one column for each entry of rows");
  checkIndices(rows, `${field}.rows`, rowCount);
  checkIndices(cols, `${field}.cols`, columnCount);
  return rows.length;
}

function checkHessian(hessian: unknown, n: number): void {
  if (typeof hessian === "function") {
    throw new ThalwegError("hessian", 'must say its structure: use { kind: "dense", evaluate }.');
  }
  checkObject(hessian, "hessian");
  checkNoNearMiss(hessian, "hessian.", ["kind", "evaluate", "bandwidth", "rows", "cols"]);
  matrixKind(hessian.kind, "hessian.kind");
  if (hessian.evaluate !== undefined || hessian.kind === "product") {
    callback(hessian.evaluate, "hessian.evaluate");
  }
  if (hessian.kind === "sparse") checkPattern(hessian, "hessian", n, n);
  if (hessian.kind === "banded") {
    count(hessian.bandwidth, "hessian.bandwidth");
    if ((hessian.bandwidth as number) > Math.max(n, SPARE_BANDWIDTH)) {
      refuse("hessian.bandwidth", `less than the number of variables, ${n}`, hessian.bandwidth);
    }
  }
}

function checkLagrangianHessian(hessian: unknown, n: number): void {
  const field = "lagrangianHessian";
  if (typeof hessian === "function")
    throw new ThalwegError(field, 'must say its structure: use { kind: "dense", evaluate }.');
  checkObject(hessian, field);
  checkNoNearMiss(hessian, `${field}.`, ["kind", "evaluate", "rows", "cols"]);
  oneOf("dense", "sparse", "product")(hessian.kind, `${field}.kind`);
  if (hessian.kind === "sparse") checkPattern(hessian, field, n, n);
  if (hessian.evaluate !== undefined || hessian.kind !== "sparse") callback(hessian.evaluate, `${field}.evaluate`);
}

function checkTerms(terms: unknown): void {
  checkObject(terms, "terms");
  checkNoNearMiss(terms, "terms.", ["size", "values", "variables"]);
  count(terms.size, "terms.size");
  if ((terms.size as number) > MOST_VARIABLES) refuse("terms.size", `at most ${MOST_VARIABLES}`, terms.size);
  callback(terms.values, "terms.values");
  if (typeof terms.variables !== "function") {
    checkLength(terms.variables, "terms.variables", terms.size as number, "one list for each term");
  }
}

/** Checks the fields that every kind of problem has, and returns the number of variables. */
export function checkVariables({ x0, lower, upper, scale }: Variables): number {
  const n = checkStart(x0);
  checkBound(lower, "lower", n, Infinity);
  checkBound(upper, "upper", n, -Infinity);
  if (scale !== undefined) {
    checkLength(scale, "scale", n, PER_VARIABLE);
    checkEach(scale, "scale", positive);
  }
  return n;
}

export function validateProblem(problem: Problem | SumProblem): ValidProblem {
  const given: unknown = problem;
  if (!isObject(given)) {
    refuse("problem", "an object such as { x0, objective }", given);
  }
  checkObject(given, "problem");
  checkNoNearMiss(given, "", PROBLEM_KEYS);
  checkNoForeignKeys(given, "objective");

  const n = checkVariables(problem);
  signOf(given);
  if (given.terms !== undefined) checkTerms(given.terms);
  if (given.objective !== undefined || !given.terms) callback(given.objective, "objective");
  if (given.gradient !== undefined) callback(given.gradient, "gradient");
  if (given.hessian !== undefined) checkHessian(given.hessian, n);
  if (given.lagrangianHessian !== undefined) checkLagrangianHessian(given.lagrangianHessian, n);
  if (given.regularizer !== undefined) checkRegularizer(given.regularizer, n);
  if (given.smoothness !== undefined) smoothness(given.smoothness, "smoothness");
  if (given.constraints !== undefined && !Array.isArray(given.constraints)) {
    refuse("constraints", "an array", given.constraints);
  }
  return problem;
}
