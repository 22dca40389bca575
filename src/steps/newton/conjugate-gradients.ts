import type { Vector } from "../../kernel/index.js";
import type { Procedure, Run } from "../../run/index.js";

/** A symmetric matrix H, known by its products. */
export interface Operator {
  multiply(out: Vector, v: Vector): Procedure;
  /** Projects v, in place, onto the subspace in which the system is solved. */
  project?(v: Vector): void;
  /** out = M·v, for M close to H⁻¹. */
  precondition?(out: Vector, v: Vector): void;
}

/** The positive t with ‖p + t·d‖ = radius, from the products of a p that is inside. */
export function stepToSphere(pp: number, pd: number, dd: number, radius: number): number {
  const room = Math.max(radius * radius - pp, 0);
  const root = Math.sqrt(pd * pd + dd * room);
  return pd > 0 ? room / (pd + root) : (root - pd) / dd;
}

/**
 * Preconditioned conjugate gradients on H·p = b from p = 0, within ‖p‖ ≤ radius in the norm of M⁻¹
 * (Steihaug 1983; Kelley 1999, algorithm 3.3.7).
 */
export class ConjugateGradients {
  /** b before a solve, and b − H·p after it. */
  readonly residual: Vector;
  /** The last direction d, and H·d. */
  readonly direction: Vector;
  readonly image: Vector;
  /** dᵀHd/dᵀd for the last direction, and the least positive one of the solve, or 0. */
  curvature = NaN;
  flattest = NaN;
  /** Whether the solve ended at a direction without positive curvature. */
  isIndefinite = false;
  /** ‖p‖, in the norm of the radius. */
  length = 0;

  constructor(
    private readonly run: Run,
    size = run.n,
  ) {
    [this.residual, this.direction, this.image] = [0, 1, 2].map(() => run.workspace.scratch(size));
  }

  /** Stops once the residual has fallen by the factor η, or after `most` products. */
  *solve(p: Vector, operator: Operator, eta: number, most: number, radius = Infinity): Procedure {
    const { residual, direction, image } = this;
    p.fill(0);
    operator.project?.(residual);
    let squared = residual.dot(residual);
    const enough = eta * eta * squared;
    this.isIndefinite = false;
    this.curvature = 0;
    this.flattest = 0;
    // The products of p and d in the norm of M⁻¹ follow from recurrences (Gould and others 1999).
    let [pp, pd, dd, rz] = [0, 0, 0, Infinity];
    for (let count = 0; count < most && squared > enough; count++) {
      const z = this.preconditioned(operator);
      const next = z === residual ? squared : residual.dot(z);
      const beta = next / rz;
      if (count === 0) direction.copy(z);
      else direction.setSum(z, beta, direction);
      [rz, pd, dd] = [next, beta * pd, next + beta * beta * dd];

      yield* operator.multiply(image, direction);
      const bend = direction.dot(image);
      this.curvature = bend / (z === residual && count === 0 ? squared : direction.dot(direction));
      this.isIndefinite = bend <= 0;
      if (bend > 0) this.flattest = Math.min(this.flattest || Infinity, this.curvature);
      else if (radius === Infinity || Number.isNaN(bend)) break;

      const toBoundary = radius === Infinity ? Infinity : stepToSphere(pp, pd, dd, radius);
      const alpha = bend > 0 ? Math.min(rz / bend, toBoundary) : toBoundary;
      p.add(alpha, direction);
      residual.add(-alpha, image);
      operator.project?.(residual);
      squared = residual.dot(residual);
      pp += alpha * (2 * pd + alpha * dd);
      pd += alpha * dd;
      if (alpha === toBoundary) break;
      this.run.budget.checkInterruption();
    }
    this.length = Math.sqrt(pp);
  }

  private preconditioned(operator: Operator): Vector {
    if (!operator.precondition) return this.residual;
    operator.precondition(this.image, this.residual);
    operator.project?.(this.image);
    return this.image;
  }
}
