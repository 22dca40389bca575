import type { Vector } from "../../kernel/index.js";
import type { Procedure, Run } from "../../run/index.js";
import type { GradientSource } from "./gradient.js";
import { type HessianModel, HessianSource } from "./hessian.js";
import type { Iterate } from "./iterate.js";
import type { DifferenceSettings } from "./settings.js";

/** Products of the Hessian with vectors: the user's own, those of a declared matrix, or differences of gradients. */
export class HessianProducts {
  private readonly ahead: Vector;
  private readonly behind: Vector;

  constructor(
    private readonly run: Run,
    private readonly gradients: GradientSource,
    private readonly settings: DifferenceSettings,
    private readonly stored?: HessianModel,
  ) {
    const { hessian } = run.problem;
    if (hessian && hessian.kind !== "product") this.stored ??= new HessianSource(run, gradients, settings, false);
    this.ahead = run.vector();
    this.behind = run.vector();
  }

  /** Call it at each new point. */
  *prepare({ x, f, g }: Iterate): Procedure {
    if (this.stored) yield* this.stored.evaluate(x, f, g);
  }

  *multiply(out: Vector, point: Iterate, v: Vector): Procedure {
    const { run } = this;
    if (this.stored) this.stored.matrix.multiply(out, v);
    else if (run.problem.hessian) yield { kind: "product", x: point.x, v, out };
    else yield* this.difference(out, point, v);
  }

  /**
   * (g(x + h·a) − g(x − h·b))/h with a + b = v. Central differences split v evenly, and forward ones put
   * it all in a. Whatever share would leave the bounds goes to the other side.
   */
  private *difference(out: Vector, { x, g }: Iterate, v: Vector): Procedure {
    const { gradients, settings, ahead, behind } = this;
    const { box } = this.run.space;
    // A differenced gradient is noisy, and needs the longer step and the central formula.
    const isCentral = settings.scheme === "central" || gradients.differenced !== undefined;
    const step =
      (gradients.differenced ? undefined : settings.step) ?? this.run.noise.firstDerivative[isCentral ? 2 : 1].h;
    const h = ((isCentral ? 2 : 1) * step) / v.sizeAsStep(x);
    ahead.setSum(x, isCentral ? h / 2 : h, v);
    if (!isCentral && !box) {
      yield* gradients.evaluate(out, ahead, NaN);
      out.add(-1, g).setScaled(1 / h, out);
      return;
    }
    box?.clamp(ahead);
    box?.clamp(behind.setSum(ahead, -h, v));
    box?.clamp(ahead.setSum(behind, h, v));
    if (!box) behind.setSum(ahead, -h, v);
    yield* gradients.evaluate(out, ahead, NaN);
    yield* gradients.evaluate(ahead, behind, NaN);
    out.add(-1, ahead).setScaled(1 / h, out);
  }
}
