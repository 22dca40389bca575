// The kernels of assembly/lp/scaling.ts.

import type { SparseRows } from "../sparse/sparse-rows.js";
import type { Stacked } from "../vector/stacked.js";
import type { Vector } from "../vector/vector.js";
import { programKernelsOf } from "./program-kernels.js";

/** Powers of two for the columns, on top of those for the rows, that bring the entries near 1. A column with a positive `held` gets 1. */
export function balance(out: Stacked, matrix: SparseRows, held: Vector, rounds: number): void {
  const { workspace } = held;
  workspace.briefly(() =>
    programKernelsOf(workspace).balance(
      matrix.header.address,
      held.address,
      rounds,
      out.bottom.address,
      out.top.address,
      workspace.scratch(2 * matrix.width + 8).address,
    ),
  );
}

/** Replaces each size by the power of two nearest its power −share, or by 1 if it is not positive. */
export function toReciprocalPowers(sizes: Vector, share: number): Vector {
  programKernelsOf(sizes.workspace).reciprocalPowers(sizes.length, sizes.address, share);
  return sizes;
}

/** The power of two nearest the geometric mean of the magnitudes that are above 0 and up to `most`, or 1. */
export function typicalSize(vectors: readonly Vector[], most: number): number {
  let [logs, count] = [0, 0];
  for (const { workspace, length, address } of vectors) {
    const kernels = programKernelsOf(workspace);
    logs += kernels.sumOfLogs(length, address, most);
    count += kernels.programResult(0);
  }
  return 2 ** Math.round(logs / count || 0);
}
