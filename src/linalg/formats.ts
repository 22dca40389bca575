// How each storage format is checked and copied into kernel memory.

import { BandedMatrix } from "../kernel/banded/banded.js";
import { DenseMatrix } from "../kernel/dense/dense.js";
import type { SymmetricMatrix } from "../kernel/dense/symmetric.js";
import type { Workspace } from "../kernel/runtime/workspace.js";
import { checkNumbers, isArrayLike, refuse } from "../problem/rules.js";

export type Arrays = ArrayLike<ArrayLike<number>>;

export interface Storage<Input> {
  readonly matrix: SymmetricMatrix;
  load(input: Input): void;
}

/** Matrices of one shape. */
export interface Format<Input> {
  /** The argument's name, for errors. */
  readonly field: string;
  /** A generous guess at the doubles that one takes, with its factor. */
  readonly room: number;
  allocate(workspace: Workspace): Storage<Input>;
}

function checkArrays(arrays: unknown, field: string, count?: number): void {
  if (!isArrayLike(arrays) || !isArrayLike(arrays[0]) || arrays[0].length === 0) {
    refuse(field, "an array of non-empty arrays", arrays);
  }
  if (count !== undefined && arrays.length !== count)
    refuse(field, `${count} arrays, as when it was first factored`, arrays);
}

function head(values: ArrayLike<number>, length: number): ArrayLike<number> {
  if (values.length === length) return values;
  return values instanceof Float64Array ? values.subarray(0, length) : Array.prototype.slice.call(values, 0, length);
}

export function bandedFormat(first: Arrays): Format<Arrays> {
  const field = "diagonals";
  checkArrays(first, field);
  const [n, bandwidth] = [first[0].length, first.length - 1];
  const purpose = {
    field,
    what: `a band of width ${bandwidth} on ${n} rows`,
    remedy: "Reorder the rows to narrow the band.",
  };
  const allocate = (workspace: Workspace): Storage<Arrays> => {
    const matrix = new BandedMatrix(workspace, n, bandwidth, purpose);
    const load = (diagonals: Arrays): void => {
      checkArrays(diagonals, field, bandwidth + 1);
      for (let d = 0; d <= bandwidth; d++) {
        const stored = matrix.diagonals.row(d);
        checkNumbers(diagonals[d], `${field}[${d}]`, stored.length, n);
        stored.load(head(diagonals[d], stored.length));
      }
    };
    return { matrix, load };
  };
  return { field, room: 4 * (n + 8) * (bandwidth + 4), allocate };
}

export function denseFormat(first: Arrays): Format<Arrays> {
  const field = "rows";
  checkArrays(first, field);
  const n = first.length;
  const purpose = { field, what: `a dense ${n} × ${n} matrix`, remedy: "Use factorBanded if it has a band." };
  const allocate = (workspace: Workspace): Storage<Arrays> => {
    const matrix = new DenseMatrix(workspace, n, purpose);
    const load = (rows: Arrays): void => {
      checkArrays(rows, field, n);
      for (let i = 0; i < n; i++) {
        checkNumbers(rows[i], `${field}[${i}]`, i + 1, n);
        const row = rows[i];
        matrix.rows.row(i).load(row instanceof Float64Array ? row.subarray(0, i + 1) : row);
      }
    };
    return { matrix, load };
  };
  return { field, room: 2 * (n + 16) ** 2, allocate };
}
