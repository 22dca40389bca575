import type { Groups } from "../differences/groups.js";
import type { Slices } from "../runtime/slices.js";
import type { Vector } from "../vector/vector.js";

/** A symmetric matrix A in some storage format, with room for a factorization. */
export interface SymmetricMatrix {
  readonly size: number;
  /** All of the storage, padding included, for clearing it or taking its norm. */
  readonly entries: Vector;

  /** Factors A + shift·I. False unless that is positive definite. */
  factor(shift: number): boolean;
  /** The same, for a format in which that can take long. */
  factorInSlices?(shift: number): Slices<boolean>;
  /** out = scale·(A + shift·I)⁻¹·rhs, with A unchanged since `factor`. `out` may be `rhs`. */
  solve(out: Vector, scale: number, rhs: Vector): void;
  /** `factor` and then `solve`, in fewer passes. `out` is left alone on failure. */
  factorAndSolve(shift: number, out: Vector, scale: number, rhs: Vector): boolean;
  /** out = A·v. `out` must not be `v`. */
  multiply(out: Vector, v: Vector): void;
  diagonal(out: Vector): void;
  /** A ← D·A·D. Where D is zero, the row and column become zero with `removed` on the diagonal. */
  scale(d: Vector, removed: number): void;

  /** Colours the columns so that no two of one colour have an entry in the same row. */
  colourColumns(): Int32Array;
  /** Fills one group's columns with the quotients that `Probes.use` set up. */
  storeColumns(groups: Groups, group: number): void;
}
