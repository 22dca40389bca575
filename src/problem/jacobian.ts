import { DenseJacobian, type Jacobian, SparseJacobian } from "../kernel/jacobian.js";
import { distinctEntries } from "../kernel/pattern.js";
import { Rows } from "../kernel/rows.js";
import type { Workspace } from "../kernel/workspace.js";
import { takeRows, takeVector } from "./answers.js";
import { callback, checkNoNearMiss, checkObject, oneOf, wholeNumber } from "./rules.js";
import type { Matrix } from "./types.js";
import { checkPattern } from "./validate.js";

export type JacobianMatrix = Exclude<Matrix, { kind: "product" }>;

/** The storage that suits a Jacobian, and the way to fill it from the user's callback, if there is one. */
export interface JacobianSource {
  readonly matrix: Jacobian;
  readonly fill?: (x: Float64Array) => void;
}

const FIELD = "jacobian.evaluate";
/** Singular values below these shares of the largest are the entries' own error. */
const EXACT_ACCURACY = 1e-13;
const DIFFERENCED_ACCURACY = 1e-9;

export function checkJacobian(jacobian: unknown, m: number, n: number): void {
  checkObject(jacobian, "jacobian");
  checkNoNearMiss(jacobian, "jacobian.", ["kind", "evaluate", "bandwidth", "rows", "cols"]);
  oneOf("dense", "banded", "sparse")(jacobian.kind, "jacobian.kind");
  if (jacobian.evaluate !== undefined) callback(jacobian.evaluate, FIELD);
  if (jacobian.kind === "sparse") checkPattern(jacobian, "jacobian", m, n);
  if (jacobian.kind === "banded") wholeNumber(0)(jacobian.bandwidth, "jacobian.bandwidth");
}

function dense(
  workspace: Workspace,
  m: number,
  n: number,
  declared: Extract<Matrix, { kind: "dense" }>,
): JacobianSource {
  const matrix = new DenseJacobian(workspace, m, n, declared.evaluate ? EXACT_ACCURACY : DIFFERENCED_ACCURACY);
  if (!declared.evaluate) return { matrix };
  const rows = new Rows(workspace, m, n);
  const fill = (x: Float64Array): void => {
    rows.all.fill(0);
    takeRows(rows, declared.evaluate?.(x, rows.data), FIELD);
    const given = rows.all.data;
    for (let j = 0; j < n; j++) {
      const column = matrix.columns.row(j).data;
      for (let i = 0; i < m; i++) column[i] = given[i * rows.stride + j];
    }
  };
  return { matrix, fill };
}

/** Diagonal d, of 2b + 1, holds J[j + d − b][j] at j. */
function banded(
  workspace: Workspace,
  m: number,
  n: number,
  declared: Extract<Matrix, { kind: "banded" }>,
): JacobianSource {
  const b = declared.bandwidth;
  const diagonals = new Rows(workspace, 2 * b + 1, n, {
    field: "jacobian",
    what: `a band of width ${b}`,
    remedy: 'Declare it "sparse".',
  });
  const [rows, cols, stored]: number[][] = [[], [], []];
  for (let j = 0; j < n; j++) {
    for (let i = Math.max(j - b, 0); i <= Math.min(j + b, m - 1); i++) {
      rows.push(i);
      cols.push(j);
      stored.push((i - j + b) * diagonals.stride + j);
    }
  }
  const matrix = new SparseJacobian(workspace, m, n, { rows: Int32Array.from(rows), cols: Int32Array.from(cols) });
  const fill = (x: Float64Array): void => {
    diagonals.all.fill(0);
    takeRows(diagonals, declared.evaluate?.(x, diagonals.data), FIELD);
    const [given, entries] = [diagonals.all.data, matrix.entries.data];
    for (let k = 0; k < entries.length; k++) entries[k] = given[stored[k]];
  };
  return { matrix, fill: declared.evaluate && fill };
}

export function createJacobian(
  workspace: Workspace,
  m: number,
  n: number,
  declared: JacobianMatrix = { kind: "dense" },
): JacobianSource {
  if (declared.kind === "dense") return dense(workspace, m, n, declared);
  if (declared.kind === "banded") return banded(workspace, m, n, declared);
  const pattern = distinctEntries(declared.rows, declared.cols, m, n);
  const matrix = new SparseJacobian(workspace, m, n, pattern);
  const [values, places] = [workspace.scratch(pattern.places.length), workspace.indicesOf(pattern.places)];
  const fill = (x: Float64Array): void => {
    takeVector(values, declared.evaluate?.(x, values.fill(0).data), FIELD);
    matrix.entries.fill(0).scatter(values, places);
  };
  return { matrix, fill: declared.evaluate && fill };
}
