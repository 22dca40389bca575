import { describe, ThalwegError } from "../../../error.js";
import type { MergedPattern, Workspace } from "../../../kernel/index.js";
import { bandPattern, fullPattern, lowerTriangle, type Pattern, sortedEntries } from "../../../kernel/index.js";
import { checkNoForeignKeys } from "../../../problem/foreign-keys.js";
import {
  checkFinite,
  checkLength,
  checkNoNearMiss,
  checkObject,
  finite,
  isArrayLike,
  refuse,
} from "../../../problem/rules.js";
import { type Sign, signOf } from "../../../problem/sense.js";
import { boundAt } from "../../../problem/space.js";
import type { Bound } from "../../../problem/types.js";
import { checkBound, checkPattern } from "../../../problem/validate.js";

/** An array of rows, or a list of entries whose repeats add up. */
export type ProgramMatrix =
  ArrayLike<ArrayLike<number>> | { rows: ArrayLike<number>; cols: ArrayLike<number>; values: ArrayLike<number> };

/** Minimize cᵀx subject to rowLower ≤ A·x ≤ rowUpper and lower ≤ x ≤ upper. A missing bound means none. */
export interface LinearProblem {
  c: ArrayLike<number>;
  A?: ProgramMatrix;
  rowLower?: Bound;
  rowUpper?: Bound;
  lower?: Bound;
  upper?: Bound;
  /** Seeks the maximum, for which Q must be negative semidefinite. */
  maximize?: boolean;
  /** Added to the objective. */
  objectiveConstant?: number;
  /** For messages. */
  rowNames?: readonly string[];
}

/** The same with ½xᵀQx added. Q is symmetric, and its lower triangle is enough. */
export interface QuadraticProblem extends LinearProblem {
  Q: ProgramMatrix;
}

export interface Entries extends Pattern {
  readonly values: Float64Array;
}

type ListedEntries = Exclude<ProgramMatrix, ArrayLike<unknown>>;

/** A checked problem. Once merged, Q is in the order of `lowerTriangle`, and A in that of `sortedEntries`. */
export interface ProgramData<Matrix = Entries> {
  readonly n: number;
  readonly m: number;
  /** c, and Q once merged, are this times the user's. */
  readonly sign: Sign;
  readonly c: ArrayLike<number>;
  readonly q: Matrix;
  readonly a: Matrix;
  /** For the variables, and then for the rows. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

const MOST_SIZE = 1e7;
const MOST_DENSE_ENTRIES = 1e8;
const ASYMMETRY = 1e-10;

function summed(given: ArrayLike<number>, { rows, cols, places }: MergedPattern, sign = 1): Entries {
  const values = new Float64Array(rows.length);
  for (let k = 0; k < places.length; k++) if (places[k] >= 0) values[places[k]] += sign * given[k];
  return { rows, cols, values };
}

function withoutZeros({ rows, cols, values }: Entries, keptAnyway: number): Entries {
  let count = keptAnyway;
  for (let k = keptAnyway; k < values.length; k++) {
    if (values[k] === 0) continue;
    rows[count] = rows[k];
    cols[count] = cols[k];
    values[count++] = values[k];
  }
  return { rows: rows.subarray(0, count), cols: cols.subarray(0, count), values: values.subarray(0, count) };
}

function checkList(matrix: unknown, field: string, m: number, n: number): ListedEntries {
  checkObject(matrix, field);
  checkLength(matrix.values, `${field}.values`, checkPattern(matrix, field, m, n), "one value for each entry of rows");
  checkFinite(matrix.values, `${field}.values`);
  return matrix as ListedEntries;
}

function checkRows(
  rows: ArrayLike<unknown>,
  field: string,
  n: number,
  lengthOf: (row: number) => number,
): asserts rows is ArrayLike<ArrayLike<number>> {
  if (rows.length * n > MOST_DENSE_ENTRIES) {
    throw new ThalwegError(
      field,
      `is too large for an array of rows, which may hold ${MOST_DENSE_ENTRIES} entries. Give { rows, cols, values }.`,
    );
  }
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    checkLength(
      row,
      `${field}[${i}]`,
      lengthOf(i),
      lengthOf(i) === n ? "one entry for each entry of c" : "a row of a lower triangle",
    );
    checkFinite(row, `${field}[${i}]`);
  }
}

function readQ(given: unknown, n: number): ListedEntries {
  if (!isArrayLike(given)) {
    return checkList(given, "Q", n, n);
  }
  checkLength(given, "Q", n, "one row for each entry of c");
  const isTriangle = n > 1 && isArrayLike(given[0]) && given[0].length === 1;
  checkRows(given, "Q", n, (i) => (isTriangle ? i + 1 : n));
  const { rows, cols } = bandPattern(n);
  const values = new Float64Array(rows.length);
  for (let k = 0; k < values.length; k++) {
    const [i, j] = [rows[k], cols[k]];
    values[k] = given[i][j];
    if (isTriangle || given[j][i] === values[k]) continue;
    if (Math.abs(given[j][i] - values[k]) > ASYMMETRY * (Math.abs(values[i]) + Math.abs(values[j]))) {
      throw new ThalwegError(
        `Q[${i}][${j}]`,
        `is ${values[k]}, but Q[${j}][${i}] is ${given[j][i]}. Make Q symmetric, or end each row at the diagonal.`,
      );
    }
  }
  return withoutZeros({ rows, cols, values }, n);
}

function readA({ A = [], rowLower, rowUpper }: LinearProblem, n: number): { m: number; a: ListedEntries } {
  if (isArrayLike(A)) {
    checkRows(A, "A", n, () => n);
    const values = new Float64Array(A.length * n);
    for (let i = 0; i < A.length; i++) values.set(A[i], i * n);
    return { m: A.length, a: withoutZeros({ ...fullPattern(A.length, n), values }, 0) };
  }
  // A list does not say how many rows it has. The bounds do, unless they are single numbers.
  const listed = [rowLower, rowUpper].find((bound) => typeof bound === "object" && bound !== null)?.length;
  if (listed !== undefined && !(Number.isInteger(listed) && listed >= 0 && listed <= MOST_SIZE))
    throw new ThalwegError("A", `has bounds for ${describe(listed)} rows. Give a list of at most ${MOST_SIZE}.`);
  const { rows, cols, values } = checkList(A, "A", listed ?? MOST_SIZE, n);
  const m = listed ?? Array.from(rows).reduce((most, row) => Math.max(most, row + 1), 0);
  return { m, a: { rows, cols, values } };
}

export function readProgram(
  problem: LinearProblem | QuadraticProblem,
  isQuadratic: boolean,
): ProgramData<ListedEntries> {
  const given: unknown = problem;
  checkObject(given, "problem");
  checkNoNearMiss(given, "", ["Q", "c", "A", "rowLower", "rowUpper", "lower", "upper"]);
  if (!isQuadratic && given.Q !== undefined)
    throw new ThalwegError("Q", "has no place in a linear program. Call solveQP.");
  checkNoForeignKeys(given, "program");
  const { c, lower, upper, rowLower, rowUpper } = problem;
  if (!isArrayLike(c) || c.length === 0 || c.length > MOST_SIZE)
    refuse("c", `an array of 1 to ${MOST_SIZE} numbers`, c);
  checkFinite(c, "c");
  finite(problem.objectiveConstant ?? 0, "objectiveConstant");
  const n = c.length;
  const q = isQuadratic ? readQ(given.Q, n) : { ...bandPattern(n, 0), values: new Float64Array(n) };
  const { m, a } = readA(problem, n);
  if (m > 0 && rowLower === undefined && rowUpper === undefined)
    throw new ThalwegError("A", "has no bounds. Give rowLower or rowUpper.");
  if (given.A === undefined && (rowLower ?? rowUpper ?? null) !== null)
    throw new ThalwegError("A", "is missing, but its rows have bounds.");

  const [lows, highs] = [new Float64Array(n + m), new Float64Array(n + m)];
  for (const [low, high, lowName, highName, first, count] of [
    [lower, upper, "lower", "upper", 0, n],
    [rowLower, rowUpper, "rowLower", "rowUpper", n, m],
  ] as const) {
    checkBound(low, lowName, count, Infinity);
    checkBound(high, highName, count, -Infinity);
    for (let i = 0; i < count; i++) {
      lows[first + i] = boundAt(low, i, -Infinity);
      highs[first + i] = boundAt(high, i, Infinity);
      if (lows[first + i] <= highs[first + i]) continue;
      throw new ThalwegError(
        typeof low === "number" ? lowName : `${lowName}[${i}]`,
        `is ${lows[first + i]}, above the upper bound ${highs[first + i]}. Swap them.`,
      );
    }
  }
  const sign = signOf(problem);
  return { n, m, sign, c: sign < 0 ? Float64Array.from(c, (entry) => 0 - entry) : c, q, a, lower: lows, upper: highs };
}

/** Sorts the entries, and adds up their repeats. */
export function mergeEntries(workspace: Workspace, listed: ProgramData<ListedEntries>): ProgramData {
  const { n, m, q, a, sign } = listed;
  return {
    ...listed,
    q: summed(q.values, lowerTriangle(workspace, n, q), sign),
    a: withoutZeros(summed(a.values, sortedEntries(workspace, m, n, a)), 0),
  };
}
