import type { Rows, Vector } from "../../../kernel/index.js";
import { OUTERS, type Outer } from "../../../problem/outer.js";
import { type Composite, compositeOf } from "../../../problem/structure.js";
import type { Batch, Evaluation, Procedure, Run } from "../../../run/index.js";
import { type Placement, ranked } from "../../../steps/interpolation/samples.js";

/** Evaluates F. An ordinary objective counts as the maximum of one component. */
export class Components {
  /** p */
  readonly size: number;
  readonly outer: Outer;
  readonly composite: Composite | undefined;
  private readonly point: Vector;

  constructor(private readonly run: Run) {
    this.composite = compositeOf(run.problem);
    this.size = this.composite?.size ?? 1;
    this.outer = this.composite?.outer ?? OUTERS.max;
    this.point = run.vector();
  }

  /** Fills z with F(x), and returns f, ranked. It is Infinity unless all of z is finite. */
  *evaluate(z: Vector, x: Vector): Procedure<number> {
    yield this.request(z, x);
    return this.take(z, x);
  }

  /** One batch, which fills the first `count` rows. Returns the values of f. */
  *sample(out: Pick<Rows, "row">, count: number, place: Placement): Procedure<number[]> {
    const values: number[] = [];
    const batch: Batch = {
      kind: "batch",
      size: count,
      prepare: (k) => {
        place(k, this.point);
        return this.request(out.row(k), this.point);
      },
      receive: (k) => void values.push(this.take(out.row(k), this.point)),
    };
    yield batch;
    return values;
  }

  private request(z: Vector, x: Vector): Evaluation {
    const { composite } = this;
    const { evaluator } = this.run;
    const call = (): unknown =>
      composite ? composite.evaluate(evaluator.argumentFor(x), z.data) : z.fill(evaluator.objective(x));
    return { kind: "call", counted: "objective", call };
  }

  private take(z: Vector, x: Vector): number {
    const f = this.outer.value(z.data);
    this.run.noteValue(x, f);
    return Number.isNaN(z.maxNorm()) ? Infinity : ranked(f);
  }
}
