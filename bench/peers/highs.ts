import { createRequire } from "node:module";
import type { RandomProgram } from "../random-programs.js";

const load: () => Promise<import("highs").Highs> = createRequire(import.meta.url)("highs");
const highs = await load();

const STATUSES: Record<number, string> = { 7: "converged", 8: "infeasible", 10: "unbounded" };

/** The nonzeros of each row, from column `first(row)` on. */
function compress(rows: number[][], first: (row: number) => number) {
  const [starts, indices, values]: number[][] = [[0], [], []];
  rows.forEach((row, i) => {
    for (let j = first(i); j < row.length; j++) if (row[j] !== 0 && indices.push(j)) values.push(row[j]);
    starts.push(indices.length);
  });
  return { starts: Int32Array.from(starts), indices: Int32Array.from(indices), values: Float64Array.from(values) };
}

/** Converts the problem off the clock, and returns the solve. */
export function prepareHighs({ Q, c, A, rowLower, rowUpper, lower, upper }: RandomProgram, options = {}) {
  const size = { numCols: c.length, numRows: A.length };
  const matrix = { format: "csr", ...size, ...compress(A, () => 0) } as const;
  const hessian = Q && ({ format: "triangular", dimension: c.length, ...compress(Q, (i) => i) } as const);
  const data = { ...size, colCost: c, colLower: lower, colUpper: upper, rowLower, rowUpper, matrix };
  return () =>
    highs.withModel(data, (model) => {
      model.options.set({ output_flag: false, ...options });
      if (hessian) model.passHessian(hessian);
      try {
        model.run();
      } catch {
        return { status: "unknown", f: NaN };
      }
      const status = STATUSES[model.getModelStatus()] ?? "unknown";
      return { status, f: model.getObjectiveValue() };
    });
}
