import { ThalwegError } from "../error.js";
import type { Workspace } from "../kernel/runtime/workspace.js";
import { lowerTriangle } from "../kernel/sparse/pattern.js";
import { SparseMatrix } from "../kernel/sparse/sparse.js";
import { DEFINITE, type Inertia } from "../kernel/sparse/sparse-factor.js";
import { nearestPowerOfTwo } from "../math.js";
import { checkNumbers, checkObject, numberRule } from "../problem/rules.js";
import { checkPattern } from "../problem/validate.js";

/** A symmetric matrix as a list of entries. Repeats add up, and one triangle is enough. */
export interface SparseEntries {
  size: number;
  rows: ArrayLike<number>;
  cols: ArrayLike<number>;
  values: ArrayLike<number>;
}

const THRESHOLD = 0.01;
const EQUILIBRATIONS = 8;
const REFINEMENTS = 4;
/** The residual of a solve, relative to ‖A‖·‖x‖ + ‖rhs‖, that is rounding, and that is still acceptable. */
const ROUNDING = 1e-15;
const ACCEPTABLE = 1e-10;

const validSize = numberRule(
  "a whole number from 1 to 100000000",
  (value) => Number.isInteger(value) && value >= 1 && value <= 1e8,
);

/** Returns a generous guess at the doubles that the matrix and its factor take. */
export function checkEntries(entries: unknown): number {
  checkObject(entries, "matrix");
  validSize(entries.size, "matrix.size");
  const size = entries.size as number;
  const count = checkPattern(entries, "matrix", size, size);
  checkNumbers(entries.values, "matrix.values", count);
  return 64 * (size + count);
}

/** Factors the matrices of one pattern, whether definite or not. */
export class SparseSystem {
  readonly size: number;
  inertia: Inertia | undefined;
  private readonly matrix: SparseMatrix;
  private readonly load: (values: ArrayLike<number>) => void;
  private readonly vectors;

  constructor(workspace: Workspace, { size, rows, cols, values }: SparseEntries, shift = 0) {
    const count = rows.length;
    const pattern = lowerTriangle(workspace, size, { rows, cols });
    const purpose = { field: "matrix", what: "its factor", remedy: "Use an iterative method." };
    this.size = size;
    this.matrix = new SparseMatrix(workspace, size, pattern, purpose);
    const [given, places] = [workspace.scratch(count), workspace.indicesOf(pattern.places)];
    this.load = (next) => {
      checkNumbers(next, "values", count);
      this.matrix.entries.fill(0).scatter(given.load(next), places);
    };
    this.vectors = {
      x: workspace.scratch(size),
      rhs: workspace.scratch(size),
      residual: workspace.scratch(size),
      scaling: workspace.scratch(size),
    };
    this.factor(values, shift);
  }

  /** The entries of L. */
  get fill(): number {
    return this.matrix.ldl.fill;
  }

  factor(values: ArrayLike<number>, shift: number): void {
    this.inertia = undefined;
    this.load(values);
    const { matrix } = this;
    const { scaling, residual } = this.vectors;
    scaling.fill(1);
    this.inertia = matrix.ldl.factor(matrix.entries, shift, DEFINITE);
    if (this.inertia || Number.isNaN(matrix.entries.maxNorm())) return;
    // Pivots are chosen by size, which means something only once the rows are of one size.
    const { data } = matrix.entries;
    for (let i = 0; i < this.size; i++) data[i] += shift;
    for (let round = 0; round < EQUILIBRATIONS; round++) matrix.equilibrate(scaling, residual);
    matrix.scale(scaling.load(scaling.data.map(nearestPowerOfTwo)), 0);
    this.inertia = matrix.ldl.factor(matrix.entries, 0, THRESHOLD);
  }

  /** Threshold pivots let an indefinite factor lose a few digits, so its answers are refined and checked. */
  solve(given: ArrayLike<number>): Float64Array {
    const { matrix, inertia } = this;
    const { x, rhs, residual, scaling } = this.vectors;
    if (inertia?.zero === 0) {
      matrix.solve(x, 1, rhs.load(given).setProduct(rhs, scaling));
      if (inertia.negative === 0) return x.setProduct(x, scaling).data;
      for (let round = 0; round <= REFINEMENTS; round++) {
        matrix.multiply(residual, x);
        const error = residual.add(-1, rhs).maxNorm();
        const size = matrix.entries.maxNorm() * x.maxNorm() + rhs.maxNorm();
        if (error <= (round < REFINEMENTS ? ROUNDING : ACCEPTABLE) * size) return x.setProduct(x, scaling).data;
        matrix.solve(residual, -1, residual);
        x.add(1, residual);
      }
    }
    throw new ThalwegError("matrix", "is singular or not finite. Check its entries, or pass a `shift`.");
  }
}
