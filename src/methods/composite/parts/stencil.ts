import { Rows, type Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Components } from "./components.js";

/** F one step from x along each axis, which gives the simplex gradient of every smooth piece. */
export class Stencil {
  /** Row i holds F(x + stepᵢ·eᵢ) − F(x), or zeros where that failed. */
  readonly changes: Rows;
  readonly steps: Vector;

  constructor(
    private readonly run: Run,
    private readonly components: Components,
  ) {
    this.changes = new Rows(run.workspace, run.n, components.size);
    this.steps = run.vector();
  }

  /** z is F(x). A step that would leave the box turns back. */
  *take(x: Vector, z: Vector, length: number): Procedure {
    const { run, changes, steps } = this;
    const { box } = run.space;
    const place = (i: number, out: Vector): void => {
      const turns = box && box.upper.data[i] - x.data[i] < Math.min(length, x.data[i] - box.lower.data[i]);
      out.copy(x).data[i] += turns ? -length : length;
      box?.clamp(out);
      steps.data[i] = out.data[i] - x.data[i] || Infinity;
    };
    const values = yield* this.components.sample(changes, run.n, place);
    for (const [i, f] of values.entries()) {
      if (f < Infinity) changes.row(i).add(-1, z);
      else changes.row(i).fill(0);
    }
  }

  /** The simplex gradient of weights·F. */
  gradient(out: Vector, weights: Vector): Vector {
    this.changes.dot(out, weights, out.length);
    return out.setQuotient(out, this.steps);
  }
}
