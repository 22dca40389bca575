// Search directions that need only gradients. Each is scaled so that 1 is a fair first step.

import { DenseMetric, LimitedMetric, type Metric } from "../kernel/metric.js";
import type { Vector } from "../kernel/vector.js";
import type { Run } from "../run/run.js";

export interface DirectionRule {
  /** Forgets everything. The next direction is −scale·g. */
  restart(scale: number): void;
  /** Takes in a step s, and the change y of the gradient over it. */
  learn(s: Vector, y: Vector): void;
  direction(p: Vector, g: Vector): void;
}

/** p = −W·g. A pair without positive curvature is skipped (Kelley 1999, section 4.2.2). */
export class QuasiNewtonRule implements DirectionRule {
  private isFresh = true;

  constructor(private readonly metric: Metric) {}

  restart(scale: number): void {
    this.metric.reset(scale);
    this.isFresh = true;
  }

  learn(s: Vector, y: Vector): void {
    const { metric } = this;
    const curvature = s.dot(y);
    const scale = curvature / y.dot(y);
    if (!(scale > 0 && scale < Infinity)) return;
    // The scaling of Shanno and Phua: once for a full matrix, and at every step for a limited one.
    if (metric instanceof DenseMetric && this.isFresh) metric.reset(scale);
    metric.update(s, y);
    if (metric instanceof LimitedMetric) metric.rescale(scale);
    this.isFresh = false;
  }

  direction(p: Vector, g: Vector): void {
    this.metric.apply(p, g).setScaled(-1, p);
  }
}

export type ConjugateFormula = "fletcher-reeves" | "polak-ribiere" | "polak-ribiere-plus";

/** d ← −g + β·d (Kelley 1999, algorithm 3.2.2), begun afresh whenever that is not a descent direction. */
export class ConjugateGradientRule implements DirectionRule {
  private readonly d: Vector;
  private readonly y: Vector;
  /** ‖g‖² for the last direction, or 0 if there is none to build on. */
  private lastSquared = 0;
  /** The inverse of the curvature along the last step. */
  private scale = 1;

  constructor(
    run: Run,
    private readonly formula: ConjugateFormula,
  ) {
    this.d = run.vector().fill(0);
    this.y = run.vector().fill(0);
  }

  restart(scale: number): void {
    this.scale = scale;
    this.lastSquared = 0;
  }

  learn(s: Vector, y: Vector): void {
    const scale = s.dot(s) / s.dot(y);
    if (scale > 0 && scale < Infinity) this.scale = scale;
    this.y.copy(y);
  }

  direction(p: Vector, g: Vector): void {
    const { d, formula } = this;
    const squared = g.dot(g);
    const ratio =
      this.lastSquared === 0 ? 0 : (formula === "fletcher-reeves" ? squared : g.dot(this.y)) / this.lastSquared;
    const beta = formula === "polak-ribiere-plus" ? Math.max(ratio, 0) : ratio;
    if (!(d.setScaled(beta, d).add(-1, g).dot(g) < 0)) d.setScaled(-1, g);
    this.lastSquared = squared;
    // The minimum along d, if the curvature is as it was.
    p.setScaled((-this.scale * d.dot(g)) / d.dot(d) || 0, d);
  }
}
