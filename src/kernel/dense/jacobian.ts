import { type Groups, listByKey } from "../differences/groups.js";
import { inSlices, PAUSE, type Slices } from "../runtime/slices.js";
import type { Workspace } from "../runtime/workspace.js";
import { lowerTriangle, type Pattern } from "../sparse/pattern.js";
import { SparseMatrix } from "../sparse/sparse.js";
import { SparseColumns } from "../sparse/sparse-columns.js";
import { Rows } from "../vector/rows.js";
import type { Indices, Vector } from "../vector/vector.js";

/** An m × n Jacobian J, and the damped least-squares steps that it gives. */
export interface Jacobian {
  readonly entries: Vector;
  /** After `prepare`: the number of singular values above their error, and the largest over the least of them. NaN if unknown. */
  readonly rank: number;
  readonly condition: number;
  /** Of columns that one probe may move together. */
  colours(): Int32Array;
  /** Fills one group's columns with the quotients that `Probes.use` set up. */
  storeColumns(groups: Groups, group: number): void;
  /** For each column of a group, the norm of the part of v in that column's rows. */
  normsByColumn(out: Float64Array, groups: Groups, group: number, v: Vector): void;
  scale(rowWeights: Vector | undefined, columnWeights: Vector | undefined): void;
  /** Takes in the residuals r. Fills g with Jᵀr, and `norms` with the columns' lengths. */
  reduce(r: Vector, g: Vector, norms: Vector): Slices;
  /** Prepares steps in the variables z = p/units. A zero unit holds its variable still. `errors` bound each column's. */
  prepare(units: Vector, errors: Vector): Slices;
  /** z minimizes ‖J·p + r‖² + λ·‖z‖², and is the shortest such. */
  solve(z: Vector, lambda: number): void;
  /** ‖J·p‖² */
  squaredImage(p: Vector): number;
  /** After `solve(z, 0)`, turns a random z into the singular vector with this place from the weakest, or one like it. */
  weakDirection(z: Vector, place: number): void;
}

/** Householder QR, and then the singular values of the small factor, which serve every λ. */
export class DenseJacobian implements Jacobian {
  readonly entries: Vector;
  /** The columns of J, and then r. */
  readonly columns: Rows;
  /** The right singular vectors, and the squared singular values. */
  readonly basis: Rows;
  readonly squares: Float64Array;
  /** The square of each singular value's error. One at or below that counts as zero. */
  readonly cutoffs: Float64Array;
  rank = NaN;
  condition = NaN;
  private readonly tops: Vector[];
  private readonly rotated: Rows;
  private readonly image: Vector;
  private readonly blur: Vector;

  constructor(
    private readonly workspace: Workspace,
    private readonly m: number,
    private readonly n: number,
  ) {
    const purpose = {
      field: "jacobian",
      what: `a dense ${m} × ${n} matrix`,
      remedy: 'Declare it "sparse" or "banded".',
    };
    const rank = Math.min(m, n);
    workspace.expect((m + n + rank) * n, purpose);
    this.columns = new Rows(workspace, n + 1, m + 2, purpose, () => m);
    this.entries = this.columns.all.fill(0);
    this.tops = Array.from({ length: n + 1 }, (_, j) => this.columns.row(j).part(0, rank));
    this.rotated = new Rows(workspace, n, rank, purpose);
    this.basis = new Rows(workspace, n, n, purpose);
    [this.squares, this.cutoffs] = [new Float64Array(n), new Float64Array(n)];
    [this.image, this.blur] = [workspace.scratch(rank), workspace.scratch(n)];
  }

  colours(): Int32Array {
    return new Int32Array(this.n).map((_, j) => j);
  }

  storeColumns(groups: Groups, group: number): void {
    const j = groups.first(group);
    this.workspace.kernels.probedColumn(this.m, j, this.columns.row(j).address);
  }

  normsByColumn(out: Float64Array, groups: Groups, group: number, v: Vector): void {
    out[groups.first(group)] = v.norm();
  }

  scale(rowWeights: Vector | undefined, columnWeights: Vector | undefined): void {
    for (let j = 0; j < this.n; j++) {
      const column = this.columns.row(j);
      if (rowWeights) column.setProduct(column, rowWeights);
      if (columnWeights) column.setScaled(columnWeights.data[j], column);
    }
  }

  *reduce(r: Vector, g: Vector, norms: Vector): Slices {
    const { columns, tops, m, n } = this;
    columns.dot(g, columns.row(n).copy(r), n);
    const { workspace } = this;
    yield* inSlices(workspace, (from) =>
      workspace.kernels.householder(from, m, n, columns.all.address, columns.stride),
    );
    for (let j = 0; j < n; j++) norms.data[j] = tops[j].norm();
  }

  *prepare(units: Vector, errors: Vector): Slices {
    const { rotated, basis, squares, cutoffs, n } = this;
    for (let j = 0; j < n; j++) rotated.row(j).setScaled(units.data[j], this.tops[j]);
    yield* rotated.orthogonalize(basis);
    let [least, largest] = [Infinity, 0];
    this.rank = 0;
    // Each direction bears the errors of the columns that it combines, so the rank does not depend on their scaling.
    for (let k = 0; k < n; k++) {
      squares[k] = rotated.row(k).dot(rotated.row(k));
      const error = this.blur.setProduct(basis.row(k), errors).setProduct(this.blur, units);
      cutoffs[k] = error.dot(error);
      if (squares[k] <= cutoffs[k]) continue;
      this.rank++;
      [least, largest] = [Math.min(least, squares[k]), Math.max(largest, squares[k])];
    }
    this.condition = Math.sqrt(largest / least);
  }

  solve(z: Vector, lambda: number): void {
    z.fill(0);
    for (let k = 0; k < this.n; k++) {
      if (this.squares[k] + lambda <= this.cutoffs[k]) continue;
      z.add(-this.rotated.row(k).dot(this.tops[this.n]) / (this.squares[k] + lambda), this.basis.row(k));
    }
  }

  squaredImage(p: Vector): number {
    this.image.fill(0);
    for (let j = 0; j < this.n; j++) this.image.add(p.data[j], this.tops[j]);
    return this.image.dot(this.image);
  }

  weakDirection(z: Vector, place: number): void {
    const { squares } = this;
    z.copy(this.basis.row([...squares.keys()].sort((a, b) => squares[a] - squares[b])[place]));
  }
}

/** The normal equations square the condition number, so this much damping is always there. */
const LEAST_DAMPING = 1e-15;

/** Solves the normal equations by sparse L·D·Lᵀ. The pattern's entries must be distinct. */
export class SparseJacobian implements Jacobian {
  readonly rank = NaN;
  readonly condition = NaN;
  readonly entries: Vector;
  private readonly lists: Record<"all" | "rows" | "cols" | "left" | "right" | "places", Indices>;
  private readonly normal: SparseMatrix;
  private readonly rhs: Vector;
  private readonly gradient: Vector;
  private readonly image: Vector;
  private readonly spare: Vector;
  private columns: SparseColumns | undefined;

  constructor(
    private readonly workspace: Workspace,
    m: number,
    n: number,
    private readonly pattern: Pattern,
  ) {
    const { rows, cols } = pattern;
    const purpose = {
      field: "jacobian",
      what: "its normal matrix",
      remedy: "Split the residuals that depend on many variables.",
    };
    const { starts, items } = listByKey(m, rows);
    let count = 0;
    for (let i = 0; i < m; i++) count += ((starts[i + 1] - starts[i]) * (starts[i + 1] - starts[i] + 1)) / 2;
    workspace.expect(8 * count, purpose);
    const [left, right] = [new Int32Array(count), new Int32Array(count)];
    for (let p = 0, next = 0; p < items.length; p++) {
      for (let q = starts[rows[items[p]]]; q <= p; q++, next++) {
        const isLower = cols[items[p]] >= cols[items[q]];
        left[next] = items[isLower ? p : q];
        right[next] = items[isLower ? q : p];
      }
    }
    const triangle = lowerTriangle(workspace, n, { rows: left.map((k) => cols[k]), cols: right.map((k) => cols[k]) });
    const [all, rowList, colList, lefts, rights, places] = [
      rows.map((_, k) => k),
      rows,
      cols,
      left,
      right,
      triangle.places,
    ].map((list) => workspace.indicesOf(list));
    this.lists = { all, rows: rowList, cols: colList, left: lefts, right: rights, places };
    this.normal = new SparseMatrix(workspace, n, triangle, purpose);
    [this.entries, this.spare, this.rhs, this.gradient, this.image] = [rows.length, rows.length, n, n, m].map(
      (length) => workspace.vector(length),
    );
  }

  colours(): Int32Array {
    this.columns ??= SparseColumns.ofJacobian(this.workspace, this.image.length, this.rhs.length, this.pattern);
    return this.columns.colours;
  }

  storeColumns(groups: Groups, group: number): void {
    this.columns?.store(this.entries, groups, group);
  }

  normsByColumn(out: Float64Array, groups: Groups, group: number, v: Vector): void {
    this.columns?.norms(out, groups, group, v);
  }

  scale(rowWeights: Vector | undefined, columnWeights: Vector | undefined): void {
    const { all, rows, cols } = this.lists;
    if (rowWeights) this.entries.copy(this.products(this.spare, all, all, rowWeights, rows));
    if (columnWeights) this.entries.copy(this.products(this.spare, all, all, columnWeights, cols));
  }

  *reduce(r: Vector, g: Vector, norms: Vector): Slices {
    yield PAUSE;
    const { all, rows, cols } = this.lists;
    g.copy(this.products(this.gradient, cols, all, r, rows));
    const lengths = this.products(norms, cols, all, this.entries, all).data;
    for (let j = 0; j < lengths.length; j++) lengths[j] = Math.sqrt(lengths[j]);
  }

  *prepare(units: Vector): Slices {
    yield PAUSE;
    const { places, left, right } = this.lists;
    this.products(this.normal.entries, places, left, this.entries, right);
    this.normal.scale(units, 1);
    this.rhs.setProduct(this.gradient, units);
  }

  solve(z: Vector, lambda: number): void {
    for (let shift = Math.max(lambda, LEAST_DAMPING); shift < Infinity; shift *= 100) {
      if (this.normal.factorAndSolve(shift, z, -1, this.rhs)) return;
    }
    z.fill(NaN);
  }

  squaredImage(p: Vector): number {
    const { all, rows, cols } = this.lists;
    return this.products(this.image, rows, all, p, cols).dot(this.image);
  }

  /** The singular vectors are unknown, but inverse iteration favours the weak ones. */
  weakDirection(z: Vector, place: number): void {
    if (place % 2 === 0) this.normal.solve(z, 1, z);
  }

  /** out[places[k]] = Σ entries[entryAt[k]]·other[otherAt[k]] */
  private products(out: Vector, places: Indices, entryAt: Indices, other: Vector, otherAt: Indices): Vector {
    this.workspace.kernels.addPairProducts(
      places.length,
      places.address,
      this.entries.address,
      entryAt.address,
      other.address,
      otherAt.address,
      out.fill(0).address,
    );
    return out;
  }
}
