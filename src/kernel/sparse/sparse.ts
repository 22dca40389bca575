import type { SymmetricMatrix } from "../dense/symmetric.js";
import type { Groups } from "../differences/groups.js";
import { atOnce, type Slices } from "../runtime/slices.js";
import type { Purpose, Workspace } from "../runtime/workspace.js";
import type { Vector } from "../vector/vector.js";
import type { Pattern } from "./pattern.js";
import { SparseColumns } from "./sparse-columns.js";
import { DEFINITE, SparseFactor } from "./sparse-factor.js";

/** A sparse symmetric matrix, with its entries in the order of `lowerTriangle`. */
export class SymmetricEntries {
  readonly entries: Vector;
  /** The first arguments of every kernel. */
  readonly layout: [size: number, count: number, rows: number, cols: number, entries: number];
  /** The diagonal. An operation on it may overwrite the entry after it. */
  readonly main: Vector;
  private columns: SparseColumns | undefined;

  constructor(
    protected readonly workspace: Workspace,
    readonly size: number,
    readonly pattern: Pattern,
    purpose?: Purpose,
  ) {
    this.entries = workspace.scratch(pattern.rows.length, purpose);
    this.main = this.entries.part(0, size);
    const [rows, cols] = [workspace.indicesOf(pattern.rows), workspace.indicesOf(pattern.cols)];
    this.layout = [size, this.entries.length, rows.address, cols.address, this.entries.address];
  }

  multiply(out: Vector, v: Vector): void {
    this.workspace.kernels.sparseMultiply(...this.layout, v.address, out.address);
  }

  diagonal(out: Vector): void {
    out.copy(this.main);
  }

  scale(d: Vector, removed: number): void {
    this.workspace.kernels.sparseScale(...this.layout, d.address, removed);
  }

  /** Improves d as a scaling that brings the largest entry of each row of D·A·D to 1. */
  equilibrate(d: Vector, scratch: Vector): void {
    this.workspace.kernels.equilibrate(...this.layout, d.address, scratch.address);
  }

  colourColumns(): Int32Array {
    this.columns ??= SparseColumns.ofHessian(this.workspace, this.size, this.pattern);
    return this.columns.colours;
  }

  storeColumns(groups: Groups, group: number): void {
    this.columns?.store(this.entries, groups, group);
  }
}

/** The same with room for its factor. */
export class SparseMatrix extends SymmetricEntries implements SymmetricMatrix {
  private analysed: SparseFactor | undefined;

  /** One that is only for products need not be analysed. */
  constructor(
    workspace: Workspace,
    size: number,
    pattern: Pattern,
    private readonly purpose: Purpose,
    isFactored = true,
  ) {
    super(workspace, size, pattern, purpose);
    if (isFactored) this.analysed = this.ldl;
  }

  get ldl(): SparseFactor {
    this.analysed ??= new SparseFactor(this.workspace, this.size, this.pattern, this.purpose);
    return this.analysed;
  }

  factor(shift: number): boolean {
    return atOnce(this.factorInSlices(shift));
  }

  *factorInSlices(shift: number): Slices<boolean> {
    return (yield* this.ldl.factorInSlices(this.entries, shift, DEFINITE)) !== undefined;
  }

  solve(out: Vector, scale: number, rhs: Vector): void {
    this.ldl.solve(out, scale, rhs);
  }

  factorAndSolve(shift: number, out: Vector, scale: number, rhs: Vector): boolean {
    const isDefinite = this.factor(shift);
    if (isDefinite) this.solve(out, scale, rhs);
    return isDefinite;
  }
}
