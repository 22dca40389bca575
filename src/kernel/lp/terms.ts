import type { SymmetricEntries } from "../sparse/sparse.js";
import type { SparseRows } from "../sparse/sparse-rows.js";
import type { Stacked } from "../vector/stacked.js";
import type { Vector } from "../vector/vector.js";
import { programKernelsOf } from "./program-kernels.js";

/** The summed magnitudes of the terms of c + Q·x + Aᵀλ, on top of those of A·x. */
export function sumTerms(
  out: Stacked,
  { c, q, a }: { c: Vector; q: SymmetricEntries; a: SparseRows },
  x: Vector,
  lambda: Vector,
): void {
  const kernels = programKernelsOf(x.workspace);
  kernels.objectiveTerms(...q.layout, c.address, x.address, out.top.address);
  kernels.addLinearTerms(a.header.address, x.address, lambda.address, out.top.address, out.bottom.address);
}
