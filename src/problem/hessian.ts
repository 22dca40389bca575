import { BandedMatrix } from "../kernel/banded.js";
import { DenseMatrix } from "../kernel/dense.js";
import type { SymmetricMatrix } from "../kernel/symmetric.js";
import type { Vector } from "../kernel/vector.js";
import type { Purpose, Workspace } from "../kernel/workspace.js";
import { takeRows, takeVector } from "./answers.js";
import type { Matrix } from "./types.js";

const FIELD = "hessian.evaluate";

/** The storage that suits a problem's Hessian, and the way to fill it. */
export interface Hessian {
  readonly matrix: SymmetricMatrix;
  /** Fills the cleared matrix from the user's callback. Absent when it must be differenced. */
  readonly fill?: (x: Float64Array) => void;
}

type Declared<Kind> = Extract<Matrix, { kind: Kind }>;

function densePurpose(n: number): Purpose {
  return {
    field: "hessian",
    what: `a dense ${n} × ${n} matrix`,
    remedy: 'Declare its structure, as in { kind: "banded", bandwidth }, or give the objective as `terms`.',
  };
}

function bandedMatrix(workspace: Workspace, n: number, bandwidth: number): BandedMatrix {
  return new BandedMatrix(workspace, n, bandwidth, {
    field: "hessian",
    what: `a band of width ${bandwidth} on ${n} variables`,
    remedy: "Number the variables so that those that interact are close together.",
  });
}

function dense(workspace: Workspace, n: number, declared: Declared<"dense">): Hessian {
  const matrix = new DenseMatrix(workspace, n, densePurpose(n));
  const { rows } = matrix;
  const fill = (x: Float64Array): void => takeRows(rows, declared.evaluate?.(x, rows.data), FIELD);
  return { matrix, fill: declared.evaluate && fill };
}

function banded(workspace: Workspace, n: number, declared: Declared<"banded">): Hessian {
  const matrix = bandedMatrix(workspace, n, declared.bandwidth);
  const { diagonals } = matrix;
  const fill = (x: Float64Array): void => takeRows(diagonals, declared.evaluate?.(x, diagonals.data), FIELD);
  return { matrix, fill: declared.evaluate && fill };
}

/** Stored as the band that holds the pattern. An entry given in both triangles counts once. */
function sparse(workspace: Workspace, n: number, declared: Declared<"sparse">): Hessian {
  const { rows, cols } = declared;
  let bandwidth = 0;
  for (let k = 0; k < rows.length; k++) bandwidth = Math.max(bandwidth, Math.abs(rows[k] - cols[k]));
  const matrix = bandedMatrix(workspace, n, bandwidth);
  if (!declared.evaluate) return { matrix };

  const { stride } = matrix.diagonals;
  const places = Int32Array.from(rows, (row, k) => Math.abs(row - cols[k]) * stride + Math.min(row, cols[k]));
  const inLowerTriangle = new Uint8Array(matrix.entries.length);
  for (let k = 0; k < rows.length; k++) if (rows[k] > cols[k]) inLowerTriangle[places[k]] = 1;
  for (let k = 0; k < rows.length; k++) if (rows[k] < cols[k] && inLowerTriangle[places[k]]) places[k] = -1;

  const values = workspace.scratch(rows.length);
  const fill = (x: Float64Array): void => {
    takeVector(values, declared.evaluate?.(x, values.fill(0).data), FIELD);
    const given = values.data;
    const entries = matrix.entries.data;
    for (let k = 0; k < given.length; k++) if (places[k] >= 0) entries[places[k]] += given[k];
  };
  return { matrix, fill };
}

/** Stored densely, one product for each row. */
function fromProducts(workspace: Workspace, n: number, declared: Declared<"product">): Hessian {
  const matrix = new DenseMatrix(workspace, n, densePurpose(n));
  const [saved, unit]: Vector[] = [workspace.scratch(n), workspace.scratch(n)];
  const fill = (x: Float64Array): void => {
    saved.load(x);
    for (let i = 0; i < n; i++) {
      const row = matrix.rows.row(i);
      x.set(saved.data);
      unit.fill(0).data[i] = 1;
      takeVector(row, declared.evaluate(x, unit.data, row.data), FIELD);
    }
  };
  return { matrix, fill };
}

export function createHessian(workspace: Workspace, n: number, declared: Matrix): Hessian {
  switch (declared.kind) {
    case "dense":
      return dense(workspace, n, declared);
    case "banded":
      return banded(workspace, n, declared);
    case "sparse":
      return sparse(workspace, n, declared);
    case "product":
      return fromProducts(workspace, n, declared);
  }
}
