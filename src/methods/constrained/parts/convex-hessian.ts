import { DenseMatrix, type Indices, type SymmetricEntries, type Vector } from "../../../kernel/index.js";
import type { Nlp } from "./nlp.js";

export const DENSE_PURPOSE = {
  field: "x0",
  what: 'the dense matrices of the method "sqp"',
  remedy: 'Use "interior-point".',
};

/** The lowest eigenvalue that counts as positive, relative to the largest entry. */
const LEAST = 1e-12;
/** Weights ρ on the active normals, relative to W. */
const AUGMENTATIONS = [1, 30, 1000];

/** A dense, factored, positive definite stand-in for the Lagrangian's Hessian W. */
export class ConvexHessian {
  readonly matrix: DenseMatrix;
  /** The matrix is W + Σ weights[i]·aᵢaᵢᵀ over the rows aᵢ of J, plus a diagonal. */
  readonly weights: Vector;
  /** The first shift tried, relative to W. It falls while full steps succeed, and rises when they fail. */
  firstShift = 1e-4;
  private readonly places: Indices;
  private readonly normal: Vector;
  /** max(|xᵢ|, 1), in which curvatures are compared, and its inverse. */
  private readonly units: Vector;
  private readonly inverse: Vector;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: SymmetricEntries,
  ) {
    const { workspace, n } = nlp.run;
    this.matrix = new DenseMatrix(workspace, n, DENSE_PURPOSE);
    this.places = this.matrix.placesOf(hessian.pattern);
    [this.weights, this.normal, this.units, this.inverse] = [nlp.m, n, n, n].map((length) => workspace.vector(length));
  }

  /** The paper's rule: if the lowest eigenvalue e is below 1e-8, add (1 − e)·I. */
  shiftToUnit(): boolean {
    const { matrix } = this;
    this.units.fill(1);
    const size = this.load();
    if (matrix.factor(-1e-8)) return this.finish(0);
    let [low, high] = [-1e-8, size * matrix.size + 1];
    for (let count = 0; count < 50; count++) {
      if (matrix.factor((low + high) / 2)) high = (low + high) / 2;
      else low = (low + high) / 2;
    }
    return this.finish(1 + high);
  }

  /** For a W that is positive definite but for rounding. */
  useAsIs(): boolean {
    this.units.fill(1);
    this.load();
    return this.matrix.factor(0);
  }

  /**
   * Adds curvature across the active constraints, and a shift only if that is not enough. While the same
   * constraints stay active the step is then Newton's. `active` has a nonzero entry for each active variable and row.
   */
  augment(active: Vector): boolean {
    const { matrix, nlp } = this;
    const [units, x] = [this.units.data, nlp.point.x.data];
    for (let j = 0; j < units.length; j++) units[j] = Math.max(Math.abs(x[j]), 1);
    const size = this.load() || nlp.point.g.gainAsSlope(nlp.point.x) || 1;
    if (matrix.factor(-LEAST * size)) return this.finish(0);
    for (let shift = 0; shift < 16 * size * matrix.size; shift = Math.max(4 * shift, this.firstShift * size)) {
      let added = 0;
      this.load();
      for (const rho of AUGMENTATIONS) {
        const hasNormals = this.addNormals(active, (rho - added) * size);
        added = rho;
        // Half of the shift must do, or the step would be nearly unbounded.
        if (matrix.factor(shift / 2 - 1e3 * LEAST * size)) return this.finish(shift);
        if (!hasNormals) break;
      }
      nlp.run.budget.checkInterruption();
    }
    return false;
  }

  /** dᵀ·matrix·d */
  bend(d: Vector): number {
    this.matrix.multiply(this.normal, d);
    return this.normal.dot(d);
  }

  /** Takes W in `units`, and returns its largest entry. */
  private load(): number {
    const { matrix } = this;
    matrix.entries.fill(0).scatter(this.hessian.entries, this.places);
    matrix.scale(this.units, 0);
    this.weights.fill(0);
    return matrix.entries.maxNorm();
  }

  private finish(shift: number): boolean {
    const { matrix } = this;
    for (let j = 0; j < matrix.size; j++) matrix.rows.row(j).data[j] += shift;
    matrix.scale(this.inverse.fill(1).setQuotient(this.inverse, this.units), 0);
    return matrix.factor(0);
  }

  /** Returns whether anything is active. */
  private addNormals(active: Vector, rho: number): boolean {
    const { matrix, normal } = this;
    const { n, m, point, rows, variables } = this.nlp;
    const [entries, starts, forces, { cols }] = [
      point.jacobian.entries.data,
      point.jacobian.starts.data,
      active.data,
      point.jacobian.pattern,
    ];
    let hasAdded = false;
    for (let j = 0; j < n; j++) {
      if (forces[j] === 0 && !variables.isFixed(j)) continue;
      matrix.entries.data[j * (matrix.rows.stride + 1)] += rho;
      hasAdded = true;
    }
    const [row, units] = [normal.data, this.units.data];
    for (let i = 0; i < m; i++) {
      if (forces[n + i] === 0 && !rows.isFixed(i)) continue;
      for (let j = 0; j < n; j++) row[j] = 0;
      for (let p = starts[i]; p < starts[i + 1]; p++) row[cols[p]] = entries[p] * units[cols[p]];
      const weight = rho / normal.dot(normal);
      if (!(weight < Infinity)) continue;
      matrix.rows.addRankTwo(normal, normal, weight, 0, 0);
      this.weights.data[i] += weight;
      hasAdded = true;
    }
    return hasAdded;
  }
}
