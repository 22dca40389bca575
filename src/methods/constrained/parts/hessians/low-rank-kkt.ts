import type { KktSystem, Vector, Workspace } from "../../../../kernel/index.js";
import { bandPattern, PivotedFactor, Stacked } from "../../../../kernel/index.js";
import type { LimitedBfgs } from "./limited-bfgs.js";

/** Solves with K + U·S·Uᵀ, for a factored K and the updates of a limited-memory Hessian, by Woodbury's formula. */
export class LowRankKkt {
  /** K⁻¹·U */
  private readonly solved: Stacked[];
  /** S + Uᵀ·K⁻¹·U, since S = S⁻¹. */
  private readonly pattern;
  private readonly entries: Vector;
  private readonly small: PivotedFactor;
  private readonly weights: Vector;

  constructor(
    workspace: Workspace,
    private readonly kkt: KktSystem,
    private readonly updates: LimitedBfgs,
  ) {
    const size = updates.factors.count;
    this.solved = Array.from(
      { length: size },
      () => new Stacked(workspace, kkt.kept.top.length, kkt.kept.bottom.length),
    );
    this.pattern = bandPattern(size);
    this.entries = workspace.scratch(this.pattern.rows.length);
    this.small = new PivotedFactor(workspace, size, this.pattern);
    this.weights = workspace.vector(size);
  }

  /** Call it after each factorization of K. */
  factor(): void {
    const { solved, pattern } = this;
    const { factors, rank } = this.updates;
    for (let k = 0; k < rank; k++) {
      solved[k].top.copy(factors.row(k));
      solved[k].bottom.fill(0);
      this.kkt.solve(solved[k]);
    }
    const entries = this.entries.data;
    for (let k = 0; k < entries.length; k++) {
      const [i, j] = [pattern.rows[k], pattern.cols[k]];
      entries[k] = (i < rank ? factors.row(i).dot(solved[j].top) : 0) + (i !== j ? 0 : i % 2 ? -1 : 1);
    }
    this.small.factor(this.entries, 0);
  }

  solve(v: Stacked): void {
    const { weights, updates } = this;
    this.kkt.solve(v);
    updates.factors.dot(weights.fill(0), v.top, updates.rank);
    this.small.solve(weights, -1, weights);
    for (let k = 0; k < updates.rank; k++) v.all.add(weights.data[k], this.solved[k].all);
  }
}
