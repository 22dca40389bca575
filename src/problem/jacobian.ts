import { ThalwegError } from "../error.js";
import { DenseJacobian, type Jacobian, SparseJacobian } from "../kernel/dense/jacobian.js";
import type { Workspace } from "../kernel/runtime/workspace.js";
import { fullPattern, type Pattern, sortedEntries } from "../kernel/sparse/pattern.js";
import { Rows } from "../kernel/vector/rows.js";
import type { Vector } from "../kernel/vector/vector.js";
import { takeRows, takeVector } from "./answers.js";
import { bindCompiled } from "./compiled.js";
import { callback, checkNoNearMiss, checkObject, oneOf, wholeNumber } from "./rules.js";
import type { Matrix } from "./types.js";
import { checkPattern } from "./validate.js";

export type JacobianMatrix = Exclude<Matrix, { kind: "product" }>;

/** The storage that suits a Jacobian, and the way to fill it from the user's callback, if there is one. */
export interface JacobianSource {
  readonly matrix: Jacobian;
  readonly fill?: (x: Vector) => void;
}

const FIELD = "jacobian.evaluate";

export function checkJacobian(
  jacobian: unknown,
  m: number,
  n: number,
  field = "jacobian",
  kinds = ["dense", "banded", "sparse"],
): void {
  if (typeof jacobian === "function")
    throw new ThalwegError(field, 'must say its structure: use { kind: "dense", evaluate }.');
  checkObject(jacobian, field);
  checkNoNearMiss(jacobian, `${field}.`, ["kind", "evaluate", "transpose", "bandwidth", "rows", "cols"]);
  oneOf(...kinds)(jacobian.kind, `${field}.kind`);
  if (jacobian.evaluate !== undefined || jacobian.kind === "product") callback(jacobian.evaluate, `${field}.evaluate`);
  if (jacobian.transpose !== undefined) callback(jacobian.transpose, `${field}.transpose`);
  if (jacobian.kind === "sparse") checkPattern(jacobian, field, m, n);
  if (jacobian.kind === "banded") wholeNumber(0)(jacobian.bandwidth, `${field}.bandwidth`);
}

/** A Jacobian as a list of entries, whose repeats add up. */
export interface ListedJacobian {
  readonly rows: ArrayLike<number>;
  readonly cols: ArrayLike<number>;
  /** The entries at x, in the user's units. Absent when they must be differenced. */
  readonly evaluate?: (x: Vector) => Vector;
}

export function densePattern(workspace: Workspace, m: number, n: number, field: string): Pattern {
  workspace.expect(8 * m * n, { field, what: `a dense ${m} × ${n} Jacobian`, remedy: 'Declare it "sparse".' });
  return fullPattern(m, n);
}

/** Diagonal d, of 2b + 1, holds J[j + d − b][j] at j. */
function bandEntries(m: number, n: number, b: number): Pattern {
  const [rows, cols]: number[][] = [[], []];
  for (let j = 0; j < n; j++) {
    for (let i = Math.max(j - b, 0); i <= Math.min(j + b, m - 1); i++) {
      rows.push(i);
      cols.push(j);
    }
  }
  return { rows: Int32Array.from(rows), cols: Int32Array.from(cols) };
}

/** `evaluate` may overwrite its x. */
export function listJacobian(
  workspace: Workspace,
  m: number,
  n: number,
  declared: JacobianMatrix,
  field: string,
): ListedJacobian {
  const name = `${field}.evaluate`;
  if (declared.kind === "sparse") {
    const values = workspace.scratch(declared.rows.length);
    const direct = bindCompiled(declared.evaluate, workspace, n, declared);
    const evaluate = (x: Vector): Vector => {
      if (direct) direct(x, values.fill(0));
      else takeVector(values, declared.evaluate?.(x.data, values.fill(0).data), name);
      return values;
    };
    return { rows: declared.rows, cols: declared.cols, evaluate: declared.evaluate && evaluate };
  }
  const b = declared.kind === "banded" ? declared.bandwidth : undefined;
  const count = b === undefined ? m : 2 * b + 1;
  if (b !== undefined)
    workspace.expect(4 * count * (n + 64), { field, what: `a band of width ${b}`, remedy: 'Declare it "sparse".' });
  const { rows, cols } = b === undefined ? densePattern(workspace, m, n, field) : bandEntries(m, n, b);
  if (!declared.evaluate) return { rows, cols };
  const lines = new Rows(workspace, count, n);
  const stored = workspace.indicesOf(
    rows.map((i, k) => (b === undefined ? i : i - cols[k] + b) * lines.stride + cols[k]),
  );
  const values = workspace.scratch(rows.length);
  const evaluate = (x: Vector): Vector => {
    lines.all.fill(0);
    takeRows(lines, declared.evaluate?.(x.data, lines.data), name);
    return values.gather(lines.all, stored);
  };
  return { rows, cols, evaluate };
}

function dense(
  workspace: Workspace,
  m: number,
  n: number,
  declared: Extract<Matrix, { kind: "dense" }>,
): JacobianSource {
  const matrix = new DenseJacobian(workspace, m, n);
  if (!declared.evaluate) return { matrix };
  const direct = bindCompiled(declared.evaluate, workspace, n, declared);
  if (direct) return { matrix, fill: (x) => direct(x, matrix.entries.fill(0)) };
  const rows = new Rows(workspace, m, n);
  const fill = (x: Vector): void => {
    rows.all.fill(0);
    takeRows(rows, declared.evaluate?.(x.data, rows.data), FIELD);
    const given = rows.all.data;
    for (let j = 0; j < n; j++) {
      const column = matrix.columns.row(j).data;
      for (let i = 0; i < m; i++) column[i] = given[i * rows.stride + j];
    }
  };
  return { matrix, fill };
}

export function createJacobian(
  workspace: Workspace,
  m: number,
  n: number,
  declared: JacobianMatrix = { kind: "dense" },
): JacobianSource {
  if (declared.kind === "dense") return dense(workspace, m, n, declared);
  const { rows, cols, evaluate } = listJacobian(workspace, m, n, declared, "jacobian");
  const pattern = sortedEntries(workspace, m, n, { rows, cols });
  const matrix = new SparseJacobian(workspace, m, n, pattern);
  const places = workspace.indicesOf(pattern.places);
  return { matrix, fill: evaluate && ((x) => matrix.entries.fill(0).scatter(evaluate(x), places)) };
}
