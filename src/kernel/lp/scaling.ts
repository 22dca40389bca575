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

/** The binary exponents of the entries that are finite and not 0, in rising order, each with how often it occurs. */
export function tallyExponents(vectors: readonly Vector[]): [exponent: number, count: number][] {
  const [{ workspace }] = vectors;
  return workspace.briefly(() => {
    const counts = workspace.indices(2048);
    for (const { length, address } of vectors)
      programKernelsOf(workspace).countExponents(length, address, counts.address);
    const tally: [number, number][] = [];
    for (let bits = 1, { data } = counts; bits < 2047; bits++)
      if (data[bits] > 0) tally.push([bits - 1023, data[bits]]);
    return tally;
  });
}
