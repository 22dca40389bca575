import { Rows } from "../kernel/rows.js";
import type { Vector } from "../kernel/vector.js";
import type { Workspace } from "../kernel/workspace.js";
import { takeNumber, takeRows, takeVector } from "./answers.js";
import { callback, checkNoNearMiss, checkObject, oneOf, wholeNumber } from "./rules.js";
import type { Constraint, Matrix } from "./types.js";
import { checkPattern } from "./validate.js";

/** A scalar constraint or a block of them, in the user's units. Every x is a copy that it may overwrite. */
export interface ConstraintBlock {
  readonly size: number;
  values(out: Vector, x: Float64Array): void;
  /** out = J(x)·v. Absent unless the user supplies the derivatives. */
  readonly along?: (out: Vector, x: Float64Array, v: Vector) => void;
}

function jacobianProduct(
  workspace: Workspace,
  jacobian: Matrix,
  field: string,
  size: number,
  n: number,
): ConstraintBlock["along"] {
  checkObject(jacobian, field);
  oneOf("dense", "sparse", "product")(jacobian.kind, `${field}.kind`);
  if (jacobian.evaluate === undefined) return undefined;
  callback(jacobian.evaluate, `${field}.evaluate`);
  if (jacobian.kind === "product")
    return (out, x, v) => takeVector(out, jacobian.evaluate(x, v.data.slice(), out.fill(0).data), field);
  if (jacobian.kind === "sparse") {
    const values = workspace.scratch(checkPattern(jacobian, field, size, n));
    return (out, x, v) => {
      takeVector(values, jacobian.evaluate?.(x, values.fill(0).data), field);
      const [entries, sums, direction] = [values.data, out.fill(0).data, v.data];
      for (let k = 0; k < entries.length; k++) {
        if (direction[jacobian.cols[k]] !== 0) sums[jacobian.rows[k]] += entries[k] * direction[jacobian.cols[k]];
      }
    };
  }
  const rows = new Rows(workspace, size, n, {
    field,
    what: `a dense ${size} × ${n} matrix`,
    remedy: 'Declare it "sparse".',
  });
  return (out, x, v) => {
    rows.all.fill(0);
    takeRows(rows, jacobian.evaluate?.(x, rows.data), field);
    rows.dot(out, v, size);
  };
}

export function readConstraint(
  workspace: Workspace,
  constraint: Constraint,
  field: string,
  n: number,
): ConstraintBlock {
  checkObject(constraint, field);
  checkNoNearMiss(constraint, `${field}.`, ["gradient", "size", "jacobian", "lower", "upper"]);
  const given = constraint as Constraint;
  if ("values" in given) {
    wholeNumber(1)(given.size, `${field}.size`);
    callback(given.values, `${field}.values`);
    return {
      size: given.size,
      values: (out, x) => takeVector(out, given.values(x, out.fill(0).data), `${field}.values`),
      along: given.jacobian && jacobianProduct(workspace, given.jacobian, `${field}.jacobian`, given.size, n),
    };
  }
  callback(given.value, `${field}.value`);
  const g = workspace.scratch(n);
  const along: ConstraintBlock["along"] = (out, x, v) => {
    takeVector(g, given.gradient?.(x, g.fill(0).data), `${field}.gradient`);
    out.fill(g.dot(v));
  };
  return {
    size: 1,
    values: (out, x) => out.fill(takeNumber(given.value(x), `${field}.value`)),
    along: given.gradient && along,
  };
}
