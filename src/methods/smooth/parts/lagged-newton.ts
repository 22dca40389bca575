import type { Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Iterate } from "../../../steps/derivatives/iterate.js";
import type { ShiftedNewtonStep } from "../../../steps/newton/shifted-newton.js";
import type { Proposal } from "../../../steps/newton/verified-step.js";

/**
 * Shamanskii's method reuses each factored Hessian for `interval` steps, and the chord method for ever
 * (Kelley 1999, sections 2.3.2 and 2.3.3). A factor that was shifted, or whose active set no longer
 * fits, is not reused.
 */
export class LaggedNewtonStep implements Proposal {
  readonly p: Vector;
  private uses = Infinity;

  constructor(
    private readonly run: Run,
    private readonly newton: ShiftedNewtonStep,
    private readonly interval: number,
  ) {
    this.p = newton.p;
  }

  *compute(point: Iterate): Procedure<boolean> {
    const { newton } = this;
    if (this.uses < this.interval && newton.wasDefinite && (!newton.active || this.fitsActiveSet(point))) {
      this.uses++;
      newton.solve(this.p, point.projected);
      return true;
    }
    this.uses = 1;
    return yield* newton.compute(point);
  }

  noteSuccess(): void {
    this.newton.noteSuccess();
  }

  /** Whether the variables left out of the factor are exactly those that rest against a bound. */
  private fitsActiveSet({ g, projected }: Iterate): boolean {
    const [free, slopes, kept] = [this.newton.active?.free.data ?? [], g.data, projected.data];
    for (let i = 0; i < this.run.n; i++) {
      if (free[i] === 0 ? kept[i] !== 0 : kept[i] !== slopes[i]) return false;
    }
    return true;
  }
}
