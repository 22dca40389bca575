import type { Vector } from "../kernel/vector.js";
import type { Procedure } from "../run/protocol.js";
import type { Run } from "../run/run.js";
import { ActiveSet } from "./active-set.js";
import type { HessianProducts } from "./derivatives/products.js";
import type { Iterate } from "./iterate.js";
import type { NewtonStep } from "./newton-step.js";

const LOOSEST_FORCING = 0.5;
/** A step that decides convergence must leave no flat direction unexplored. */
const TIGHT_FORCING = 1e-8;
/** Products spent on looking for negative curvature at the end. */
const CURVATURE_PRODUCTS = 50;

/**
 * Conjugate gradients on H·p = −g, stopped once ‖H·p + g‖ ≤ η·‖g‖ or the curvature is not positive
 * (Kelley 1999, section 2.5). By default η = min(½, √(‖g‖/‖g₀‖)), which converges superlinearly.
 */
export class TruncatedNewtonStep implements NewtonStep {
  readonly p: Vector;
  /** Conjugate gradients see only the directions that the gradient reaches. */
  readonly wasDefinite = false;
  private isIndefinite = false;
  private isTight = false;
  private firstNorm = NaN;
  /** dᵀHd/dᵀd for the last direction d, and the least positive one of the last solve. */
  private curvature = NaN;
  private flattest = NaN;
  private readonly residual: Vector;
  private readonly direction: Vector;
  private readonly image: Vector;
  private readonly active: ActiveSet | undefined;

  constructor(
    private readonly run: Run,
    private readonly products: HessianProducts,
    private readonly forcingTerm: number | undefined,
  ) {
    [this.p, this.residual, this.direction, this.image] = [run.vector(), run.vector(), run.vector(), run.vector()];
    this.active = ActiveSet.of(run);
  }

  *compute(point: Iterate): Procedure<boolean> {
    const norm = point.projected.norm();
    if (Number.isNaN(this.firstNorm)) this.firstNorm = norm;
    yield* this.products.prepare(point);
    // The diagonal is unknown, so the curvature along the last direction stands in for it.
    this.active?.find(point, (diagonal) => diagonal.fill(Math.max(this.curvature, 0) || 0));
    this.isTight = false;
    return yield* this.solveTo(
      point,
      this.forcingTerm ?? Math.min(LOOSEST_FORCING, Math.sqrt(norm / this.firstNorm) || 0),
    );
  }

  noteSuccess(): void {
    this.isTight = false;
  }

  *sharpen(point: Iterate): Procedure<boolean> {
    if (this.isTight) return false;
    this.isTight = true;
    yield* this.solveTo(point, TIGHT_FORCING);
    return true;
  }

  /** No factor is at hand, so every direction is taken to be as flat as the flattest seen. */
  solve(out: Vector, g: Vector): void {
    out.setScaled(-1 / Math.max(this.flattest, 1e-100), g);
  }

  *findNegativeCurvature(point: Iterate): Procedure<number> {
    const entries = this.residual.data;
    for (let i = 0; i < entries.length; i++) entries[i] = this.run.random.between(-1, 1);
    yield* this.iterate(point, TIGHT_FORCING, CURVATURE_PRODUCTS);
    if (!this.isIndefinite) return 0;
    this.p.setScaled(1 / this.direction.norm(), this.direction);
    return this.curvature;
  }

  private *solveTo(point: Iterate, eta: number): Procedure<boolean> {
    const { p, direction } = this;
    this.residual.setScaled(-1, point.projected);
    yield* this.iterate(point, eta, 20 + 5 * this.run.n);
    // The model falls without end along a direction of negative curvature, so the step goes some way along it.
    if (this.isIndefinite) {
      const reach = Math.min(
        1 / direction.sizeAsStep(point.x),
        Math.abs(point.projected.dot(direction) / direction.dot(this.image)),
      );
      p.add(-Math.sign(point.projected.dot(direction)) * reach, direction);
    }
    this.active?.stepToBounds(p);
    return !Number.isNaN(p.maxNorm() + this.curvature);
  }

  /** Solves H·p = residual, from p = 0. */
  private *iterate(point: Iterate, eta: number, most: number): Procedure {
    const { p, residual, direction, image } = this;
    p.fill(0);
    this.active?.keepFree(residual, residual);
    direction.copy(residual);
    let squared = residual.dot(residual);
    const enough = eta * eta * squared;
    [this.isIndefinite, this.curvature, this.flattest] = [false, 0, Infinity];
    for (let count = 0; count < most && squared > enough; count++) {
      yield* this.products.multiply(image, point, direction);
      this.active?.keepFree(image, image);
      const bend = direction.dot(image);
      this.curvature = bend / direction.dot(direction);
      this.isIndefinite = bend <= 0;
      if (!(bend > 0)) break;
      this.flattest = Math.min(this.flattest, this.curvature);
      p.add(squared / bend, direction);
      const next = residual.add(-squared / bend, image).dot(residual);
      direction.setSum(residual, next / squared, direction);
      squared = next;
      this.run.budget.checkInterruption();
    }
    if (this.flattest === Infinity) this.flattest = 0;
  }
}
