import { Rows, type SecantPair, type Vector, type Workspace } from "../../../../kernel/index.js";

/** B = θ·I + Σ (bₖbₖᵀ − aₖaₖᵀ): the BFGS updates of the latest pairs, unrolled (Nocedal and Wright 2006, procedure 7.6). */
export class LimitedBfgs {
  theta = 1;
  /** The rows in use. Row 2k is bₖ, and row 2k + 1 is aₖ. */
  rank = 0;
  readonly factors: Rows;
  /** The pairs, oldest first. */
  private readonly pairs: { s: Vector; y: Vector }[];
  private readonly weights: Vector;

  constructor(workspace: Workspace, n: number, memory: number) {
    const purpose = { field: "options.memory", what: `${memory} pairs of length ${n}`, remedy: "Keep fewer." };
    workspace.expect(4 * memory * (n + memory), purpose);
    this.factors = new Rows(workspace, 2 * memory, n, purpose);
    this.pairs = Array.from({ length: memory }, () => ({ s: workspace.scratch(n), y: workspace.scratch(n) }));
    this.weights = workspace.scratch(2 * memory);
  }

  /** out += (B − θ·I)·v */
  addUpdates(out: Vector, v: Vector): Vector {
    const { factors, weights, rank } = this;
    factors.dot(weights, v, rank);
    for (let row = 1; row < rank; row += 2) weights.data[row] *= -1;
    factors.addTo(out, weights, rank);
    return out;
  }

  /** Needs sᵀy > 0. */
  update({ s, y, ss, yy }: SecantPair): void {
    const { pairs, factors } = this;
    const count = Math.min(this.rank / 2 + 1, pairs.length);
    if (this.rank === factors.count) pairs.push(...pairs.splice(0, 1));
    pairs[count - 1].s.copy(s);
    pairs[count - 1].y.copy(y);
    this.theta = Math.sqrt(yy / ss);
    for (this.rank = 0; this.rank < 2 * count; this.rank += 2) {
      const pair = pairs[this.rank / 2];
      const image = this.addUpdates(factors.row(this.rank + 1).setScaled(this.theta, pair.s), pair.s);
      const bend = image.dot(pair.s);
      image.setScaled(bend > 0 ? 1 / Math.sqrt(bend) : 0, image);
      factors.row(this.rank).setScaled(1 / Math.sqrt(pair.s.dot(pair.y)), pair.y);
    }
  }
}
