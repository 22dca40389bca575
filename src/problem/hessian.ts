import { BandedMatrix } from "../kernel/banded/banded.js";
import { DenseMatrix } from "../kernel/dense/dense.js";
import type { SymmetricMatrix } from "../kernel/dense/symmetric.js";
import type { Purpose, Workspace } from "../kernel/runtime/workspace.js";
import { bandwidthOf, lowerTriangle, suitsBand } from "../kernel/sparse/pattern.js";
import { SparseMatrix } from "../kernel/sparse/sparse.js";
import type { Rows } from "../kernel/vector/rows.js";
import type { Vector } from "../kernel/vector/vector.js";
import { takeRows, takeVector } from "./answers.js";
import { bindCompiled } from "./compiled.js";
import type { Matrix } from "./types.js";

const FIELD = "hessian.evaluate";

/** The storage that suits a problem's Hessian, and the way to fill it. */
export interface Hessian {
  readonly matrix: SymmetricMatrix;
  /** Fills the cleared matrix at x, in the user's units. Absent when it must be differenced. */
  readonly fill?: (x: Vector) => void;
  /** Whether `fill` leaves x alone, and so needs no copy of it. */
  readonly isCompiled?: boolean;
}

type Declared<Kind> = Extract<Matrix, { kind: Kind }>;

function densePurpose(n: number): Purpose {
  return {
    field: "hessian",
    what: `a dense ${n} × ${n} matrix`,
    remedy: 'Declare it "banded" or "sparse", give the objective as `terms`, or use the method "newton-cg".',
  };
}

function bandedMatrix(workspace: Workspace, n: number, bandwidth: number): BandedMatrix {
  return new BandedMatrix(workspace, n, bandwidth, {
    field: "hessian",
    what: `a band of width ${bandwidth} on ${n} variables`,
    remedy: 'Declare it "sparse", or use the method "newton-cg".',
  });
}

/** The callback writes straight into the matrix's rows or diagonals. */
function inPlace(matrix: SymmetricMatrix, lines: Rows, declared: Declared<"dense" | "banded">): Hessian {
  if (!declared.evaluate) return { matrix };
  const direct = bindCompiled(declared.evaluate, lines.all.workspace, matrix.size, declared);
  if (direct) return { matrix, fill: (x) => direct(x, lines.all), isCompiled: true };
  return { matrix, fill: (x) => takeRows(lines, declared.evaluate?.(x.data, lines.data), FIELD) };
}

function sparse(workspace: Workspace, n: number, declared: Declared<"sparse">, isFactored: boolean): Hessian {
  const pattern = lowerTriangle(workspace, n, declared);
  const { rows, cols } = pattern;
  const bandwidth = bandwidthOf(pattern);
  const matrix = suitsBand(n, bandwidth, rows.length)
    ? bandedMatrix(workspace, n, bandwidth)
    : new SparseMatrix(
        workspace,
        n,
        pattern,
        {
          field: "hessian",
          what: "its sparse factor",
          remedy: 'Use the method "newton-cg".',
        },
        isFactored,
      );
  if (!declared.evaluate) return { matrix };

  const stored = (k: number): number =>
    k >= 0 && matrix instanceof BandedMatrix ? (rows[k] - cols[k]) * matrix.diagonals.stride + cols[k] : k;
  const places = workspace.indicesOf(pattern.places.map(stored));
  const values = workspace.scratch(places.length);
  const direct = bindCompiled(declared.evaluate, workspace, n, declared);
  const fill = (x: Vector): void => {
    values.fill(0);
    if (direct) direct(x, values);
    else takeVector(values, declared.evaluate?.(x.data, values.data), FIELD);
    matrix.entries.scatter(values, places);
  };
  return { matrix, fill, isCompiled: direct !== undefined };
}

/** Adds H·v to a cleared `out`. It may overwrite neither x nor v. */
export function bindProduct(
  workspace: Workspace,
  n: number,
  declared: Declared<"product">,
): (x: Vector, out: Vector, v: Vector) => void {
  const direct = bindCompiled(declared.evaluate, workspace, n, declared);
  if (direct) return direct;
  const [point, direction] = [workspace.scratch(n), workspace.scratch(n)];
  return (x, out, v) => takeVector(out, declared.evaluate(point.copy(x).data, direction.copy(v).data, out.data), FIELD);
}

/** Stored densely, one product for each row. */
function fromProducts(workspace: Workspace, n: number, declared: Declared<"product">): Hessian {
  const matrix = new DenseMatrix(workspace, n, densePurpose(n));
  const multiply = bindProduct(workspace, n, declared);
  const unit = workspace.scratch(n);
  const fill = (x: Vector): void => {
    for (let i = 0; i < n; i++) {
      unit.fill(0).data[i] = 1;
      multiply(x, matrix.rows.row(i), unit);
    }
  };
  return { matrix, fill, isCompiled: true };
}

export function createHessian(workspace: Workspace, n: number, declared: Matrix, isFactored = true): Hessian {
  switch (declared.kind) {
    case "dense": {
      const matrix = new DenseMatrix(workspace, n, densePurpose(n));
      return inPlace(matrix, matrix.rows, declared);
    }
    case "banded": {
      const matrix = bandedMatrix(workspace, n, declared.bandwidth);
      return inPlace(matrix, matrix.diagonals, declared);
    }
    case "sparse":
      return sparse(workspace, n, declared, isFactored);
    case "product":
      return fromProducts(workspace, n, declared);
  }
}
