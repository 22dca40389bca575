import type { Jacobian } from "../../kernel/jacobian.js";
import type { PerProbe, Probes } from "../../kernel/probes.js";
import type { Vector } from "../../kernel/vector.js";
import type { JacobianSource } from "../../problem/jacobian.js";
import type { Batch, Evaluation, Procedure } from "../../run/protocol.js";
import type { Run } from "../../run/run.js";

/** A start smaller than this says nothing about a parameter's size. */
const LEAST_TYPICAL = 1e-10;

/** The residuals' Jacobian, from the user or from differences. It is the batch of its own probes. */
export class Linearization implements Batch {
  readonly kind = "batch";
  readonly matrix: Jacobian;
  /** Forward differences serve until the end is near. */
  isCentral: boolean;
  private readonly probes: Probes | undefined;
  private readonly atProbes: PerProbe;
  private centre: Vector;
  /** Steps follow each parameter's own size, since fitted ones are often far below 1, but no less than this. */
  private readonly floors: Vector;
  private readonly sizes: Vector;

  constructor(
    private readonly run: Run,
    private readonly source: JacobianSource,
    m: number,
  ) {
    const { workspace, space } = run;
    this.matrix = source.matrix;
    this.isCentral = source.fill !== undefined;
    if (!source.fill) this.probes = space.probes(this.matrix.colours());
    this.atProbes = [workspace.vector(m), workspace.vector(m)];
    this.centre = this.atProbes[0];
    this.floors = workspace.vectorOf(space.start.data.map((x) => (Math.abs(x) < LEAST_TYPICAL ? 1 : 0)));
    this.sizes = run.vector();
  }

  get size(): number {
    return this.probes?.count ?? 0;
  }

  prepare(probe: number): Evaluation {
    const probes = this.probes as Probes;
    return this.run.ask.terms(probes.pointOf(probe), this.atProbes[probes.sideOf(probe)]);
  }

  receive(probe: number): void {
    const probes = this.probes as Probes;
    if (probes.sideOf(probe) < probes.sides - 1) return;
    probes.use(this.centre, this.atProbes);
    this.matrix.storeColumns(probes.groups, probes.groupOf(probe));
  }

  /** Fills the matrix at x, where the residuals are r. */
  *evaluate(x: Vector, r: Vector): Procedure {
    const { fill } = this.source;
    if (fill) {
      yield { kind: "call", counted: "gradient", call: () => fill(this.run.evaluator.copyFor(x)) };
      this.matrix.scale(undefined, this.run.space.scale);
      return;
    }
    const [sizes, floors, at] = [this.sizes.data, this.floors.data, x.data];
    for (let j = 0; j < sizes.length; j++) sizes[j] = Math.max(Math.abs(at[j]), floors[j]) || 1;
    const sides = this.isCentral ? 2 : 1;
    this.matrix.entries.fill(0);
    this.centre = r;
    this.probes?.place(x, sides, { h: this.run.noise.firstDerivative[sides].h, floor: 1, slope: 0 }, this.sizes);
    yield this;
  }

  /** A parameter near zero still needs a step that moves the model by a fair share of its `size`. */
  noteColumns(norms: Vector, size: number): void {
    const [floors, lengths] = [this.floors.data, norms.data];
    for (let j = 0; j < floors.length; j++) floors[j] = Math.min(1, (0.01 * size) / lengths[j]) || 1;
  }
}
