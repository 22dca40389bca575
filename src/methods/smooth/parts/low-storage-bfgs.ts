import { Rows, type SecantPair, type Vector } from "../../../kernel/index.js";
import type { Run } from "../../../run/index.js";
import type { DirectionRule } from "./directions.js";

/** The squared sine of the angle from its direction past which a step counts as bent by a bound. */
const BENT = 1e-8;

/**
 * BFGS with one stored vector for each step (Kelley 1999, section 4.2.1, whose signs are corrected here):
 * W = scale·I + Σ αₖ·dₖdₖᵀ + βₖ·(dₖdₖ₊₁ᵀ + dₖ₊₁dₖᵀ) over the directions d. It starts again when they fill the storage.
 */
export class LowStorageBfgsRule implements DirectionRule {
  private readonly directions: Rows;
  private readonly alphas: Float64Array;
  private readonly betas: Float64Array;
  private readonly products: Vector;
  private readonly weights: Vector;
  private readonly y: Vector;
  private count = 0;
  private scale = 1;
  /** The scale for the next start. */
  private nextScale = 1;
  /** s = λ·d for the last direction, and sᵀy. λ is 0 when there is no step to learn from. */
  private lambda = 0;
  private sy = 0;

  constructor(
    run: Run,
    storage: number,
    private readonly initialHessian: number | undefined,
  ) {
    const { workspace, n } = run;
    const purpose = { field: "options.storage", what: `${storage} vectors of length ${n}`, remedy: "Keep fewer." };
    this.directions = new Rows(workspace, storage, n, purpose);
    [this.alphas, this.betas] = [new Float64Array(storage), new Float64Array(storage)];
    [this.products, this.weights, this.y] = [storage, storage, n].map((length) => workspace.scratch(length));
  }

  restart(scale: number): void {
    this.nextScale = this.initialHessian ? 1 / this.initialHessian : scale;
    this.lambda = 0;
  }

  learn({ s, y, ss, sy, yy }: SecantPair): void {
    const d = this.directions.row(this.count - 1);
    if (!(sy / yy > 0 && sy / yy < Infinity)) return;
    if (!this.initialHessian) this.nextScale = sy / yy;
    if (this.count === 1) {
      d.setScaled(this.nextScale / this.scale, d);
      this.scale = this.nextScale;
    }
    const [along, squared] = [s.dot(d), d.dot(d)];
    if (along * along < (1 - BENT) * ss * squared || this.count === this.directions.count) return;
    this.lambda = along / squared;
    this.sy = sy;
    this.y.copy(y);
  }

  direction(p: Vector, g: Vector): void {
    if (this.lambda === 0) {
      this.scale = this.nextScale;
      this.count = 0;
      p.setScaled(-this.scale, g);
    } else {
      this.update(this.apply(p, g), g);
    }
    this.directions.row(this.count++).copy(p);
    this.lambda = 0;
  }

  /** Turns q = W·g into the direction of the updated W, and finds that update's α and β. */
  private update(q: Vector, g: Vector): void {
    const { lambda, sy, y } = this;
    const last = this.count - 1;
    const d = this.directions.row(last);
    // The update is a·ssᵀ + b·(W·y·sᵀ + s·yᵀ·W), and W·y = q + d.
    const b = -1 / sy;
    const a = (sy + y.dot(q) + y.dot(d)) / (sy * sy);
    const sg = lambda * d.dot(g);
    const onQ = sg / sy - 1;
    const onD = -(a * lambda + b) * sg - b * lambda * (q.dot(g) + d.dot(g));
    q.setScaled(onQ, q).add(onD, d);
    this.alphas[last] = lambda * (a * lambda + 2 * b * (1 - onD / onQ));
    this.betas[last] = (b * lambda) / onQ;
  }

  private apply(out: Vector, v: Vector): Vector {
    const { directions, alphas, betas, count } = this;
    directions.dot(this.products, v, count);
    const [products, weights] = [this.products.data, this.weights.fill(0).data];
    for (let k = 0; k + 1 < count; k++) {
      weights[k] += alphas[k] * products[k] + betas[k] * products[k + 1];
      weights[k + 1] += betas[k] * products[k];
    }
    directions.addTo(out.setScaled(this.scale, v), this.weights, count);
    return out;
  }
}
