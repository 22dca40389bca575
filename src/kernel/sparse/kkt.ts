import { PivotedFactor } from "../dense/pivoted-factor.js";
import { atOnce, type Slices } from "../runtime/slices.js";
import type { Workspace } from "../runtime/workspace.js";
import { Stacked } from "../vector/stacked.js";
import type { Vector } from "../vector/vector.js";
import { bandPattern, type Pattern } from "./pattern.js";
import { SymmetricEntries } from "./sparse.js";
import { type Inertia, SparseFactor, UNPIVOTED } from "./sparse-factor.js";
import type { SparseRows } from "./sparse-rows.js";

/** "definite" means that W + Σ is positive definite where the rows allow movement, so that the step is a minimizer. */
export type KktCurvature = "definite" | "singular" | "indefinite" | "failed";

/** Up to this size the factorization is dense and pivots. */
const PIVOTED_SIZE = 120;
// The rest are relative to the equilibrated matrix.
const NEGLIGIBLE = 4e-16;
/** Makes the matrix quasi-definite, so that any order of elimination works (Vanderbei 1995). Refinement takes it out again. */
const REGULARIZATION = 1e-9;
/** Pivoting delays columns, which costs fill, so it is as lax as will do, and begins only once the planned order has failed. */
const THRESHOLD = 1e-8;
const MOST_REFINEMENTS = 8;
const PURPOSE = {
  field: "constraints",
  what: "the factor of their KKT matrix",
  remedy: "Declare the derivatives sparse.",
};

function patternOf(workspace: Workspace, n: number, size: number, hessian: Pattern, jacobian: Pattern): Pattern {
  const below = hessian.rows.length - n;
  const [rows, cols] = [0, 1].map(() => new Int32Array(size + below + jacobian.rows.length));
  workspace.briefly(() => {
    const [diagonal, ofRows] = [workspace.indices(size), workspace.indicesOf(jacobian.rows)];
    workspace.kernels.countOff(size, 0, 1, 0, diagonal.address);
    workspace.kernels.countOff(ofRows.length, Stacked.offset(n), 0, ofRows.address, ofRows.address);
    rows.set(diagonal.data);
    cols.set(diagonal.data);
    rows.set(ofRows.data, size + below);
  });
  rows.set(hessian.rows.subarray(n), size);
  cols.set(hessian.cols.subarray(n), size);
  cols.set(jacobian.cols, size + below);
  return { rows, cols };
}

/** Solves with [W + Σ, Aᵀ; A, −D] for diagonal Σ and D ≥ 0, on chosen variables and rows. */
export interface Kkt {
  /** Σ on top of D. */
  readonly diagonal: Stacked;
  /** 1 for a variable or row that takes part, and 0 for one whose part of every solution is 0. All start at 1. */
  readonly kept: Stacked;
  /** W is `hessian`, if there is one, plus shift·I. */
  factor(jacobian: SparseRows, hessian: Vector | undefined, shift: number): KktCurvature;
  /** Overwrites the right-hand side with the solution. */
  solve(v: Stacked, accuracy?: number): void;
}

/** For any W, whose curvature it reports. */
export class KktSystem implements Kkt {
  readonly diagonal: Stacked;
  readonly kept: Stacked;
  /** Whether the rows proved dependent. Their multipliers are then damped, and inconsistent ones fitted. */
  isDeficient = false;
  private shift = 0;
  private threshold: number;
  private readonly regularization: number;
  private readonly matrix: SymmetricEntries;
  private readonly ldl: PivotedFactor | SparseFactor;
  private readonly scaling: Stacked;
  private readonly regularized: Stacked;
  private readonly ownDiagonal: Vector;
  private readonly exactDiagonal: Vector;
  private readonly rhs: Vector;
  private readonly residual: Vector;
  private readonly correction: Vector;

  /** Without a `hessian` pattern, W is diagonal. One that pivots from the start needs less regularization. */
  constructor(
    workspace: Workspace,
    jacobian: SparseRows,
    hessian: Pattern = bandPattern(jacobian.width, 0),
    { threshold, regularization } = { threshold: UNPIVOTED, regularization: REGULARIZATION },
  ) {
    [this.threshold, this.regularization] = [threshold, regularization];
    const { width: n, height: m } = jacobian;
    [this.diagonal, this.kept, this.scaling, this.regularized] = [0, 1, 2, 3].map(() => new Stacked(workspace, n, m));
    this.kept.all.fill(1);
    const size = this.kept.all.length;
    const pattern = patternOf(workspace, n, size, hessian, jacobian.pattern);
    this.matrix = new SymmetricEntries(workspace, size, pattern, PURPOSE);
    this.ownDiagonal = this.matrix.entries.part(size - n, n);
    this.ldl =
      size <= PIVOTED_SIZE
        ? new PivotedFactor(workspace, size, pattern, NEGLIGIBLE)
        : new SparseFactor(workspace, size, pattern, PURPOSE, true);
    [this.exactDiagonal, this.rhs, this.residual, this.correction] = [0, 1, 2, 3].map(() => workspace.vector(size));
  }

  factor(jacobian: SparseRows, hessian: Vector | undefined, shift: number): KktCurvature {
    return atOnce(this.factorInSlices(jacobian, hessian, shift));
  }

  *factorInSlices(jacobian: SparseRows, hessian: Vector | undefined, shift: number): Slices<KktCurvature> {
    this.assemble(jacobian, hessian, shift);
    return yield* this.factorAssembled();
  }

  /** The same where only the shift has changed since. A small change keeps the scaling. */
  *refactorInSlices(jacobian: SparseRows, hessian: Vector | undefined, shift: number): Slices<KktCurvature> {
    const { regularized: change, scaling } = this;
    change.all.fill(0);
    change.top.setProduct(scaling.top, scaling.top).setScaled(shift - this.shift, change.top);
    if (change.top.maxNorm() <= 1) this.exactDiagonal.add(1, change.whole);
    else this.assemble(jacobian, hessian, shift);
    this.shift = shift;
    return yield* this.factorAssembled();
  }

  private *factorAssembled(): Slices<KktCurvature> {
    const rows = this.kept.bottom.sumNorm();
    const always = this.ldl instanceof SparseFactor ? this.regularization : 0;
    this.isDeficient = false;
    let inertia = yield* this.factorWith(always, always);
    const hasBrokenDown = (): boolean => rows > 0 && (!inertia || inertia.zero > 0 || inertia.negative < rows);
    if (hasBrokenDown() && always > 0 && this.threshold === UNPIVOTED) {
      this.threshold = THRESHOLD;
      inertia = yield* this.factorWith(always, always);
      if (hasBrokenDown()) this.threshold = UNPIVOTED;
    }
    if (hasBrokenDown()) {
      const stronger = Math.min(1e3 * this.regularization, 10 * REGULARIZATION);
      inertia = yield* this.factorWith(always && stronger, stronger);
      this.isDeficient = true;
    }
    this.matrix.entries.insert(0, this.exactDiagonal);
    if (!inertia || inertia.negative < rows) return "failed";
    return inertia.negative > rows ? "indefinite" : inertia.zero > 0 ? "singular" : "definite";
  }

  /** It is refined to this relative residual, and with 1 not at all. */
  solve(v: Stacked, accuracy = 1e-14): void {
    const { rhs, residual, correction, ldl } = this;
    const scaling = this.scaling.all;
    const x = v.whole;
    ldl.solve(x, 1, rhs.setProduct(x, scaling));
    const enough = accuracy * rhs.maxNorm();
    let error = accuracy < 1 ? this.measureResidual(x) : 0;
    for (let round = 0; round < MOST_REFINEMENTS && error > enough; round++) {
      ldl.solve(correction, -1, residual);
      const next = this.measureResidual(correction.add(1, x));
      if (next < 0.9 * error) x.copy(correction);
      if (!(next < 0.5 * error)) break;
      error = next;
    }
    x.setProduct(x, scaling);
  }

  private measureResidual(x: Vector): number {
    this.matrix.multiply(this.residual, x);
    return this.residual.add(-1, this.rhs).maxNorm();
  }

  private assemble(jacobian: SparseRows, hessian: Vector | undefined, shift: number): void {
    const { matrix, diagonal, scaling, exactDiagonal } = this;
    const n = jacobian.width;
    const { entries } = matrix;
    this.shift = shift;
    // W's own diagonal lands on the end of the matrix's, and is then overwritten.
    if (hessian) entries.insert(matrix.size - n, hessian);
    else entries.fill(0);
    entries.insert(entries.length - jacobian.entries.length, jacobian.entries);
    scaling.top.fill(shift).add(1, diagonal.top).add(1, this.ownDiagonal);
    scaling.bottom.setScaled(-1, diagonal.bottom);
    entries.insert(0, scaling.whole);
    scaling.all.copy(this.kept.whole);
    for (let round = 0; round < 3; round++) matrix.equilibrate(scaling.all, exactDiagonal);
    matrix.scale(scaling.all, 1);
    matrix.diagonal(exactDiagonal);
  }

  private *factorWith(primal: number, dual: number): Slices<Inertia | undefined> {
    const { regularized } = this;
    regularized.all.fill(primal);
    regularized.bottom.fill(-dual);
    this.matrix.entries.insert(0, regularized.all.add(1, this.exactDiagonal));
    const { ldl, matrix } = this;
    return ldl instanceof SparseFactor
      ? yield* ldl.factorInSlices(matrix.entries, 0, this.threshold)
      : ldl.factor(matrix.entries, 0);
  }
}
