import { atOnce, inSlices, type Slices } from "../runtime/slices.js";
import type { Purpose, Workspace } from "../runtime/workspace.js";
import type { Vector } from "../vector/vector.js";
import { Analysis } from "./analysis.js";
import type { Pattern } from "./pattern.js";

/** How many eigenvalues have each sign. */
export interface Inertia {
  readonly positive: number;
  readonly negative: number;
  readonly zero: number;
}

/** The share of its column's largest entry that a pivot must reach, or one of the values that allow no exchanges. */
export type Threshold = number;
/** Fails at the first pivot that is not positive. */
export const DEFINITE: Threshold = -1;
/** Takes pivots of either sign in the planned order, and fails at one that has cancelled. */
export const UNPIVOTED: Threshold = 0;
/** The same, but leaves the variable of such a pivot at 0. */
export const SKIPPING: Threshold = -2;

/** A KKT matrix can be regularized instead, so its factorization fails beyond this multiple of the planned memory. */
const MOST_KKT_GROWTH = 8;

/** L·D·Lᵀ for the matrices of one pattern, given as by `lowerTriangle`. The analysis is done once. */
export class SparseFactor {
  /** The entries of L, its diagonal included, if no pivot is delayed. */
  readonly fill: number;
  /** The multiply-adds of factoring, likewise. */
  readonly work: number;
  private readonly header: Vector;
  /** It is replaced by a longer one when delayed pivots outgrow it. */
  private arena: Vector;
  private readonly mostRoom: number;

  constructor(
    private readonly workspace: Workspace,
    private readonly n: number,
    pattern: Pattern,
    private readonly purpose: Purpose,
    isKkt = false,
  ) {
    const { kernels } = workspace;
    const { plan, rows, cols } = new Analysis(workspace, n, pattern, isKkt);
    workspace.expect(plan.rowCount / 2 + plan.room, purpose);
    workspace.checkLimits?.();
    const [at, scratch] = [plan.header.address, workspace.scratch(6 * n + rows.length + 96).address];
    kernels.listSupernodeRows(at, workspace.indices(plan.rowCount).address, scratch);
    kernels.describeSparseFactor(at, rows.length, rows.address, cols.address, scratch);
    this.arena = workspace.scratch(plan.room, purpose);
    [this.header, this.fill, this.work] = [plan.header, plan.fill, plan.work];
    this.mostRoom = isKkt ? MOST_KKT_GROWTH * plan.room : Infinity;
  }

  /** Factors A + shift·I. Undefined if that fails. */
  factor(entries: Vector, shift: number, threshold: Threshold): Inertia | undefined {
    return atOnce(this.factorInSlices(entries, shift, threshold));
  }

  *factorInSlices(entries: Vector, shift: number, threshold: Threshold): Slices<Inertia | undefined> {
    const { workspace, header } = this;
    const { kernels } = workspace;
    const slice = (from: number): number =>
      kernels.sparseFactor(
        from,
        header.address,
        entries.address,
        shift,
        threshold,
        this.arena.address,
        this.arena.length,
      );
    while (!(yield* inSlices(workspace, slice))) {
      if (kernels.result(0) === 0 || 2 * this.arena.length > this.mostRoom) return undefined;
      this.arena = workspace.scratch(2 * this.arena.length, this.purpose);
    }
    const [negative, zero] = [kernels.result(0), kernels.result(1)];
    return { positive: this.n - negative - zero, negative, zero };
  }

  solve(out: Vector, scale: number, rhs: Vector): void {
    this.workspace.kernels.sparseSolve(this.header.address, scale, rhs.address, out.address);
  }
}
