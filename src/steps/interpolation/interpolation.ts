import { bandPattern, type Indices, PivotedFactor, Rows, type Vector, type Workspace } from "../../kernel/index.js";
import { MODEL_PURPOSE, type Quadratic } from "./quadratic.js";

/**
 * Quadratics through given points whose Hessian Σ λⱼ·sⱼsⱼᵀ has the least Frobenius norm (Powell 2004). With
 * Aᵢⱼ = ½(sᵢᵀsⱼ)² and rows Pᵢ = (1, sᵢᵀ), they solve A·λ + P·(c, g) = values and Pᵀλ = 0.
 */
export class Interpolation {
  /** The caller writes each point's offset from the centre here, before `factor`. */
  readonly offsets: Rows;
  count = 0;
  /** The offsets have been divided by this. */
  private unit = 1;
  private readonly matrix: Rows;
  private readonly places: Indices;
  private readonly entries: Vector;
  private readonly ldl: PivotedFactor;
  /** (λ, c, g) */
  private readonly solution: Vector;
  private readonly slope: Vector;
  private readonly column: Vector;
  private readonly scaled: Vector;

  constructor(
    workspace: Workspace,
    private readonly n: number,
    readonly capacity: number,
  ) {
    const size = capacity + 1 + n;
    workspace.expect(4 * size * size, MODEL_PURPOSE);
    const pattern = bandPattern(size);
    this.offsets = new Rows(workspace, capacity, n);
    this.matrix = new Rows(workspace, size, size);
    this.places = workspace.indicesOf(pattern.rows.map((row, k) => pattern.cols[k] * this.matrix.stride + row));
    this.ldl = new PivotedFactor(workspace, size, pattern);
    [this.entries, this.solution, this.column, this.scaled] = [pattern.rows.length, size, size, n].map((length) =>
      workspace.vector(length),
    );
    this.slope = this.solution.part(capacity + 1, n);
  }

  /** Returns whether the first `count` points determine a model. */
  factor(count: number): boolean {
    const { offsets, matrix, capacity } = this;
    this.count = count;
    this.unit = 0;
    for (let k = 0; k < count; k++) this.unit = Math.max(this.unit, offsets.row(k).norm());
    for (let k = 0; k < count; k++) offsets.row(k).setScaled(1 / this.unit, offsets.row(k));
    matrix.all.fill(0);
    for (let k = 0; k < capacity; k++) {
      if (k < count) this.columnOf(matrix.row(k), offsets.row(k));
      else matrix.row(k).data[k] = 1;
    }
    return this.ldl.factor(this.entries.gather(matrix.all, this.places), 0)?.zero === 0;
  }

  /** Adds weight times the quadratic that takes these values, but for its constant. Without `hessian`, only its slope. */
  addFit(values: (point: number) => number, g: Vector, hessian?: Quadratic["hessian"]): void {
    const { solution, offsets, unit } = this;
    const entries = solution.fill(0).data;
    for (let k = 0; k < this.count; k++) entries[k] = values(k);
    this.ldl.solve(solution, 1, solution);
    g.add(1 / unit, this.slope);
    for (let k = 0; hessian && k < this.count; k++)
      hessian.rows.addRankTwo(offsets.row(k), offsets.row(k), entries[k] / (unit * unit), 0, 0);
  }

  /**
   * Each point's Lagrange function at the offset s, valid until the next call; and as `novelty`, the share of
   * s's own quadratic that the points cannot express. Near 0, adding s would make the system singular.
   */
  weigh(s: Vector): { lagrange: Float64Array; novelty: number } {
    const { column, solution, scaled } = this;
    this.columnOf(column.fill(0), scaled.setScaled(1 / this.unit, s));
    this.ldl.solve(solution, 1, column);
    const own = scaled.dot(scaled) ** 2 / 2;
    return { lagrange: solution.data, novelty: 1 - solution.dot(column) / own };
  }

  private columnOf(out: Vector, s: Vector): void {
    const { count, capacity } = this;
    this.offsets.dot(out, s, count);
    const entries = out.data;
    for (let k = 0; k < count; k++) entries[k] *= entries[k] / 2;
    entries[capacity] = 1;
    for (let j = 0; j < this.n; j++) entries[capacity + 1 + j] = s.data[j];
  }
}
