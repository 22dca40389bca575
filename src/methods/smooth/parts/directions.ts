// Search directions that need only gradients. Each is scaled so that 1 is a fair first step.

import { DenseMetric, LimitedMetric, type Metric, type SecantPair, type Vector } from "../../../kernel/index.js";
import type { Run } from "../../../run/index.js";
import type { Preconditioner } from "../../../steps/newton/preconditioner.js";

/** A larger matrix is not worth copying out for a warm start that may never come. */
const MOST_CARRIED = 300;

export interface DirectionRule {
  /** Forgets everything. The next direction is −scale·g, unless the rule has a scale of its own. */
  restart(scale: number): void;
  learn(pair: SecantPair): void;
  direction(p: Vector, g: Vector, x: Vector): void;
}

export interface QuasiNewtonSettings {
  /** Starts from the Hessian estimate c·I. By default c is measured along the first step. */
  initialHessian?: number;
  /** What a step with sᵀy ≤ 0 does (Kelley 1999, section 4.2.2). Default "skip". */
  negativeCurvature?: "skip" | "reset";
}

/** p = −W·g */
export class QuasiNewtonRule implements DirectionRule {
  private isFresh = true;
  private scale = 1;
  /** Loads an earlier run's matrix, at the first start. */
  private takeOver: (() => unknown) | undefined;
  /** Whether each y is the difference of the gradients that `direction` gets before and after it. */
  private readonly isChained: boolean;

  constructor(
    run: Run,
    private readonly metric: Metric,
    private readonly settings: QuasiNewtonSettings = {},
  ) {
    this.isChained = run.problem.gradient !== undefined && !run.space.box;
    if (!(metric instanceof DenseMetric) || run.n > MOST_CARRIED) return;
    run.inverseHessian = metric.rows.all;
    this.takeOver = run.lesson?.inverseHessian && (() => metric.rows.all.load(run.lesson?.inverseHessian ?? []));
  }

  restart(scale: number): void {
    const { initialHessian } = this.settings;
    this.scale = initialHessian ? 1 / initialHessian : scale;
    this.metric.reset(this.scale);
    this.isFresh = !this.takeOver?.();
    this.takeOver = undefined;
  }

  learn(pair: SecantPair): void {
    const { metric, settings } = this;
    const scale = pair.sy / pair.yy;
    if (!(scale > 0 && scale < Infinity)) {
      // On a plane there is nothing to learn, and only longer steps find its end, or that it has none.
      if (pair.yy === 0) this.restart(10 * this.scale);
      else if (settings.negativeCurvature === "reset") this.restart(this.scale);
      return;
    }
    // The scaling of Shanno and Phua: once for a full matrix, and at every step for a limited one.
    if (!settings.initialHessian) {
      this.scale = scale;
      if (metric instanceof LimitedMetric) metric.rescale(scale);
      else if (this.isFresh) metric.reset(scale);
    }
    if (metric instanceof LimitedMetric && this.isChained) metric.updateBetweenProducts(pair);
    else metric.update(pair.s, pair.y);
    this.isFresh = false;
  }

  direction(p: Vector, g: Vector): void {
    this.metric.apply(p, g, -1);
  }
}

/** p = −M(x)·g, for the user's M. With bounds this is Kelley's scaled gradient projection. */
export function preconditionedRule(preconditioner: Preconditioner): DirectionRule {
  return {
    restart: () => undefined,
    learn: () => undefined,
    direction(p, g, x) {
      preconditioner(p, x, g);
      p.setScaled(-1, p);
    },
  };
}

/** p = −λ₀·g, with λ₀ = min(1, 100/(1 + ‖g‖)) against very long steps (Kelley 1999, equation 3.50). */
export const KELLEY_RULE: DirectionRule = {
  restart: () => undefined,
  learn: () => undefined,
  direction: (p, g) => void p.setScaled(-Math.min(1, 100 / (1 + g.norm())), g),
};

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

  learn({ y, ss, sy }: SecantPair): void {
    const scale = ss / sy;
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
