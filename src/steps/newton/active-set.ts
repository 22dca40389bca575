import type { Box, Vector } from "../../kernel/index.js";
import type { Run } from "../../run/index.js";
import type { Iterate } from "../derivatives/iterate.js";

/** The variables that belong on a bound. They leave the Newton system, and step straight to it. */
export class ActiveSet {
  /** 0 for those variables, and 1 for the others. */
  readonly free: Vector;
  private readonly toBound: Vector;

  private constructor(
    run: Run,
    private readonly box: Box,
  ) {
    this.free = run.vector();
    this.toBound = run.vector();
  }

  static of(run: Run): ActiveSet | undefined {
    return run.space.box && new ActiveSet(run, run.space.box);
  }

  /** `fillDiagonal` writes the Hessian's diagonal, or an estimate of it. */
  find({ x, g }: Iterate, fillDiagonal: (out: Vector) => void): void {
    fillDiagonal(this.toBound);
    this.box.findActive(this.free, this.toBound, x, g, this.toBound);
  }

  keepFree(out: Vector, v: Vector): Vector {
    return out.setProduct(v, this.free);
  }

  stepToBounds(p: Vector): void {
    p.add(1, this.toBound);
  }
}
