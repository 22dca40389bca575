import type { Vector } from "../../kernel/index.js";
import type { Procedure, Run } from "../../run/index.js";
import type { Iterate } from "../derivatives/iterate.js";
import type { HessianProducts } from "../derivatives/products.js";
import { ActiveSet } from "./active-set.js";
import type { Operator } from "./conjugate-gradients.js";
import type { Preconditioner } from "./preconditioner.js";

const LOOSEST_FORCING = 0.5;

/** Products with the Hessian at a point, on the variables that are free there. */
export class ReducedHessian implements Operator {
  readonly active: ActiveSet | undefined;
  readonly precondition: Operator["precondition"];
  beforeProduct: (() => void) | undefined;
  private point!: Iterate;
  private firstNorm = NaN;

  constructor(
    run: Run,
    private readonly products: HessianProducts,
    preconditioner?: Preconditioner,
  ) {
    this.active = ActiveSet.of(run);
    this.precondition = preconditioner && ((out, v) => preconditioner(out, this.point.x, v));
  }

  /** The diagonal is unknown, so a recent `curvature` stands in for it. */
  *moveTo(point: Iterate, curvature: number): Procedure {
    this.point = point;
    yield* this.products.prepare(point);
    this.active?.find(point, (diagonal) => diagonal.fill(Math.max(curvature, 0) || 0));
  }

  /** η = min(½, √(‖g‖/‖g₀‖)), with which inexact Newton steps converge superlinearly. */
  forcingTerm(): number {
    const norm = this.point.projected.norm();
    if (Number.isNaN(this.firstNorm)) this.firstNorm = norm;
    return Math.min(LOOSEST_FORCING, Math.sqrt(norm / this.firstNorm) || 0);
  }

  multiply(out: Vector, v: Vector): Procedure {
    this.beforeProduct?.();
    return this.products.multiply(out, this.point, v);
  }

  project(v: Vector): void {
    this.active?.keepFree(v, v);
  }
}
