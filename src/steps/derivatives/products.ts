import type { Vector } from "../../kernel/vector.js";
import type { Procedure } from "../../run/protocol.js";
import type { Run } from "../../run/run.js";
import type { Iterate } from "../iterate.js";
import type { GradientSource } from "./gradient.js";
import { HessianSource } from "./hessian.js";
import { type DifferenceSettings, FIRST_DERIVATIVE_STEPS } from "./settings.js";

/** Products of the Hessian with vectors: the user's own, those of a declared matrix, or differences of gradients. */
export class HessianProducts {
  private readonly stored: HessianSource | undefined;
  private readonly probe: Vector;
  private readonly behind: Vector;

  constructor(
    private readonly run: Run,
    private readonly gradients: GradientSource,
    private readonly settings: DifferenceSettings,
  ) {
    const { hessian } = run.problem;
    if (hessian && hessian.kind !== "product") this.stored = new HessianSource(run, gradients, settings);
    this.probe = run.vector();
    this.behind = run.vector();
  }

  /** Call it at each new point. */
  *prepare({ x, f, g }: Iterate): Procedure {
    if (this.stored) yield* this.stored.evaluate(x, f, g);
  }

  *multiply(out: Vector, { x, g }: Iterate, v: Vector): Procedure {
    const { run, gradients, settings, probe, behind } = this;
    if (this.stored) {
      this.stored.matrix.multiply(out, v);
    } else if (run.problem.hessian) {
      yield { kind: "product", x, v, out };
    } else {
      // A differenced gradient is noisy, and needs the longer step and the central formula.
      const isCentral = settings.scheme === "central" || gradients.differenced !== undefined;
      const step = (gradients.differenced ? undefined : settings.step) ?? FIRST_DERIVATIVE_STEPS[isCentral ? 2 : 1].h;
      const h = step / v.sizeAsStep(x);
      yield* gradients.evaluate(out, probe.setSum(x, h, v), NaN);
      if (isCentral) yield* gradients.evaluate(behind, probe.setSum(x, -h, v), NaN);
      out.add(-1, isCentral ? behind : g).setScaled(1 / (isCentral ? 2 * h : h), out);
    }
  }
}
