import type { Workspace } from "../runtime/workspace.js";
import { type Kkt, type KktCurvature, KktSystem } from "../sparse/kkt.js";
import type { SymmetricEntries } from "../sparse/sparse.js";
import type { SparseRows } from "../sparse/sparse-rows.js";
import type { Stacked } from "../vector/stacked.js";
import { NormalKkt } from "./normal-kkt.js";

/** A residual this many times what is allowed is a failure, unless it is below the second figure. */
const FAILURE = 100;
const HARMLESS = 1e-11;
const PIVOTING = { threshold: 1e-4, regularization: 1e-15 };

/**
 * The KKT system of a convex program. The normal equations are fast, but square the condition number. Once they have lost
 * too many digits, it goes on with threshold pivots on the whole matrix.
 */
export class ConvexKkt implements Kkt {
  readonly diagonal: Stacked;
  readonly kept: Stacked;
  readonly normal: NormalKkt;
  /** Whether the last solve failed. */
  isInaccurate = false;
  private pivoted: KktSystem | undefined;
  private isPivoted = false;
  private shift = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly a: SparseRows,
    private readonly q: SymmetricEntries,
    /** How often the pivots may fail before they are given up. */
    private chances = 4,
  ) {
    this.normal = new NormalKkt(workspace, a, q);
    [this.diagonal, this.kept] = [this.normal.diagonal, this.normal.kept];
  }

  /** The matrices are those that it was made for. */
  factor(_a: SparseRows, _q: unknown, shift: number): KktCurvature {
    this.shift = shift;
    return this.isPivoted && this.factorPivoted() ? "definite" : this.normal.factor(shift);
  }

  /** `allowed` is the largest residual. With none, a poor solution does not count as a failure. */
  solve(v: Stacked, allowed?: number): void {
    const { normal } = this;
    if (!this.isPivoted) {
      normal.solve(v, allowed ?? 0);
      this.isInaccurate = normal.error > Math.max(FAILURE * (allowed ?? Infinity), HARMLESS);
      if (!this.isInaccurate) return;
      if (this.chances <= 0 || !this.factorPivoted()) return;
      v.all.copy(normal.rhs.all);
      this.isInaccurate = false;
    }
    this.pivoted?.solve(v, allowed === Infinity ? 1 : 1e-15);
  }

  private factorPivoted(): boolean {
    const { a, q } = this;
    this.pivoted ??= new KktSystem(this.workspace, a, q.pattern, PIVOTING);
    this.pivoted.diagonal.all.copy(this.diagonal.all);
    this.pivoted.kept.all.copy(this.kept.all);
    this.isPivoted = this.pivoted.factor(a, q.entries, this.shift) === "definite";
    if (!this.isPivoted) this.chances--;
    return this.isPivoted;
  }
}
