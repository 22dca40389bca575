import { atOnce, Rows, type Workspace } from "../../kernel/index.js";

/** Replaces the eigenvalues of a symmetric matrix by their sizes, which are its singular values. */
export class AbsoluteMatrix {
  private readonly copy: Rows;
  private readonly rotations: Rows;

  constructor(workspace: Workspace, n: number) {
    [this.copy, this.rotations] = [new Rows(workspace, n, n), new Rows(workspace, n, n)];
  }

  /** Both hold lower triangles, and may be the same. No eigenvalue ends below `floor`. */
  write(out: Rows, matrix: Rows, floor: number): void {
    const { copy, rotations } = this;
    const [from, to, { count, stride }] = [matrix.all.data, copy.all.fill(0).data, copy];
    for (let i = 0; i < count; i++) {
      for (let j = 0; j <= i; j++) to[i * stride + j] = to[j * stride + i] = from[i * stride + j];
    }
    atOnce(copy.orthogonalize(rotations));
    out.all.fill(0);
    for (let k = 0; k < count; k++)
      out.addRankTwo(rotations.row(k), rotations.row(k), Math.max(copy.row(k).norm(), floor), 0, 0);
  }
}
