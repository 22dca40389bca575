import type { SymmetricMatrix, Vector } from "../../kernel/index.js";
import type { Procedure, Run } from "../../run/index.js";
import type { HessianModel } from "../derivatives/hessian.js";
import type { Iterate } from "../derivatives/iterate.js";
import { ActiveSet } from "./active-set.js";
import { iterateInverse } from "./ball.js";
import type { NewtonStep } from "./newton-step.js";

/** A shift below this share of the Hessian's entries is lost in their rounding. */
const LEAST_RELATIVE_SHIFT = 16 * Number.EPSILON;
/** For a Hessian of zeros. */
const LEAST_SHIFT = 1e-100;
/** On the diagonal of a removed row: positive, and too small to count toward the matrix's scale. */
const REMOVED_PIVOT = 1e-150;
const RELAXATION = 16;
const INVERSE_ITERATIONS = 30;
/** Beyond these condition numbers, the weakest curvature is lost in the error of the entries. */
const MOST_CONDITION = { supplied: 1e12, fromGradients: 1e6, fromValues: 1e5 };
const MOST_EXAMINED = 100;

/**
 * The step p = −(H + τI)⁻¹g, with the first τ among 0, τ₀, 2τ₀, 4τ₀, … that makes the matrix
 * positive definite (Nocedal and Wright 2006, algorithm 3.3).
 */
export class ShiftedNewtonStep implements NewtonStep {
  readonly p: Vector;
  /** τ */
  shift = 0;
  /** H, with the active variables taken out. */
  readonly matrix: SymmetricMatrix;
  readonly active: ActiveSet | undefined;
  /** τ₀. It starts from the Hessian's own scale, and falls whenever it proves more than enough. */
  private firstShift = NaN;
  private leastShift = 0;
  private scratch: [Vector, Vector] | undefined;

  constructor(
    private readonly run: Run,
    private readonly hessian: HessianModel,
    private readonly initialShift?: number,
  ) {
    this.matrix = hessian.matrix;
    this.p = run.vector();
    this.active = ActiveSet.of(run);
  }

  get wasDefinite(): boolean {
    return this.shift === 0;
  }

  /** Whether a smaller τ₀ would give a longer step. */
  private get isOverShifted(): boolean {
    return this.shift === this.firstShift && this.firstShift > this.leastShift;
  }

  *compute(point: Iterate): Procedure<boolean> {
    yield* this.hessian.evaluate(point.x, point.f, point.g);
    if (this.active) {
      this.active.find(point, (diagonal) => this.matrix.diagonal(diagonal));
      this.matrix.scale(this.active.free, REMOVED_PIVOT);
    }
    return yield* this.factorAndSolve(point);
  }

  /** Lowers τ₀ for later steps, if it was all that this one needed. */
  noteSuccess(): void {
    if (this.isOverShifted) this.firstShift = Math.max(this.firstShift / RELAXATION, this.leastShift);
  }

  /** Uses the least shift that works. */
  *sharpen(point: Iterate): Procedure<boolean> {
    if (!this.isOverShifted) return false;
    this.firstShift = this.leastShift;
    yield* this.factorAndSolve(point);
    return true;
  }

  /** out = −(H + τI)⁻¹·g on the free variables, and 0 on the others. */
  solve(out: Vector, g: Vector): void {
    this.matrix.solve(out, -1, this.onFreeVariables(out, g));
  }

  /** Infinite for a variable that is held on its bound. */
  diagonal(out: Vector): Vector {
    this.matrix.diagonal(out);
    return this.active ? out.setQuotient(out, this.active.free) : out;
  }

  /** By two steps of inverse iteration on H scaled to a unit diagonal. A large H is taken at its word. */
  isSingular(): boolean {
    const { run } = this;
    if (this.shift > 0 || run.n > MOST_EXAMINED) return this.shift > 0;
    this.scratch ??= [run.vector(), run.vector()];
    const [z, roots] = this.scratch;
    this.matrix.diagonal(roots);
    const entries = roots.data;
    for (let i = 0; i < entries.length; i++) entries[i] = Math.sqrt(entries[i]);
    this.run.random.fill(z);
    for (let round = 0; round < 2; round++) {
      this.solve(z, z.setScaled(1 / (z.norm() || 1), z).setProduct(z, roots));
      z.setProduct(z, roots);
    }
    const { hessian, gradient } = run.problem;
    return !(z.norm() <= MOST_CONDITION[hessian?.evaluate ? "supplied" : gradient ? "fromGradients" : "fromValues"]);
  }

  /**
   * The least τ leaves the lowest eigenvalue of H + τI at most half of those from H's non-negative
   * ones, so inverse iteration gains a bit each time.
   */
  *findNegativeCurvature(point: Iterate, scratch: Vector): Procedure<number> {
    if (this.shift === 0) return 0;
    yield* this.sharpen(point);
    const { p, run } = this;
    return iterateInverse(run, this.matrix, this.active?.free, run.random.fill(p), scratch, INVERSE_ITERATIONS);
  }

  private *factorAndSolve(point: Iterate): Procedure<boolean> {
    if (!(yield* this.tryShift(0, point)) && !(yield* this.findShift(point))) return false;
    this.active?.stepToBounds(this.p);
    return true;
  }

  private *tryShift(shift: number, { projected }: Iterate): Procedure<boolean> {
    const { matrix, p } = this;
    this.shift = shift;
    if (!matrix.factorInSlices) return matrix.factorAndSolve(shift, p, -1, this.onFreeVariables(p, projected));
    const isDefinite = yield* matrix.factorInSlices(shift);
    if (isDefinite) this.solve(p, projected);
    return isDefinite;
  }

  private onFreeVariables(scratch: Vector, g: Vector): Vector {
    return this.active?.keepFree(scratch, g) ?? g;
  }

  private *findShift(point: Iterate): Procedure<boolean> {
    const { matrix, p: diagonal } = this;
    const largest = matrix.entries.maxNorm();
    this.shift = Infinity;
    if (Number.isNaN(largest)) return false;
    this.leastShift = Math.max(LEAST_RELATIVE_SHIFT * largest, LEAST_SHIFT);
    if (Number.isNaN(this.firstShift)) {
      const scale = largest > REMOVED_PIVOT ? largest : point.projected.maxNorm();
      this.firstShift = this.initialShift ?? 1e-3 * Math.min(1, scale);
    }
    this.firstShift = Math.max(this.firstShift, this.leastShift);

    matrix.diagonal(diagonal);
    const certainToFail = -diagonal.minimum();
    for (let shift = this.firstShift; shift < Infinity; shift *= 2) {
      if (shift > certainToFail && (yield* this.tryShift(shift, point))) return true;
      this.run.budget.checkInterruption();
    }
    return false;
  }
}
