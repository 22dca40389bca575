import { SecantPair, type Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Iterate } from "../../../steps/derivatives/iterate.js";
import { ActiveSet } from "../../../steps/newton/active-set.js";
import type { Proposal } from "../../../steps/newton/verified-step.js";
import type { DirectionRule } from "./directions.js";

/** A direction from gradients alone, on the free variables (Kelley 1999, section 5.5.3). */
export class FirstOrderStep implements Proposal {
  readonly p: Vector;
  /** The curvature along the last step, or NaN before the first. */
  private curvature = NaN;
  private readonly active: ActiveSet | undefined;
  private readonly pair: SecantPair;

  constructor(
    run: Run,
    private readonly rule: DirectionRule,
  ) {
    this.p = run.vector();
    this.pair = new SecantPair(run.workspace, run.n);
    this.active = ActiveSet.of(run);
  }

  *compute(point: Iterate): Procedure<boolean> {
    const { p, rule, active } = this;
    active?.find(point, (diagonal) => diagonal.fill(Math.max(this.curvature, 0) || 0));
    const g = active?.keepFree(this.pair.y, point.projected) ?? point.g;
    if (!Number.isNaN(this.curvature)) rule.direction(p, g, point.x);
    if (Number.isNaN(this.curvature) || !(p.dot(g) < 0)) {
      rule.restart(1 / (g.sizeAsStep(point.x) || 1));
      rule.direction(p, g, point.x);
    }
    active?.keepFree(p, p);
    active?.stepToBounds(p);
    return true;
  }

  noteSuccess(from: Iterate, to: Iterate): void {
    const { pair, active } = this;
    pair.set(from.x, to.x, from.projected, to.projected);
    if (active) {
      active.keepFree(pair.s, pair.s);
      active.keepFree(pair.y, pair.y);
      pair.remeasure();
    }
    this.curvature = pair.sy / pair.ss || 0;
    this.rule.learn(pair);
  }
}
