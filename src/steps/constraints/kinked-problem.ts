import { type Box, SparseRows, type Vector } from "../../kernel/index.js";
import { Constraints } from "../../problem/constraints.js";
import type { Constraint } from "../../problem/types.js";
import type { Measured, Procedure, Run } from "../../run/index.js";
import { GradientSource } from "../derivatives/gradient.js";
import type { DifferenceSettings } from "../derivatives/settings.js";
import { doubtSlopes } from "../units/doubts.js";
import { JacobianSource } from "./jacobian-source.js";

/** One of the user's constraints, which can be differentiated apart from the others. */
export class Block {
  readonly constraints: Constraints;
  readonly smoothness: Constraint["smoothness"];
  readonly source: JacobianSource;
  readonly jacobian: SparseRows;
  private readonly c: Vector;

  /** `first` is the number of its first row among all. */
  constructor(
    run: Run,
    index: number,
    readonly first: number,
    differences: DifferenceSettings,
  ) {
    const { workspace, problem, n } = run;
    const given = (problem.constraints as Constraint[])[index];
    this.constraints = new Constraints(
      workspace,
      { x0: problem.x0, constraints: [given] },
      run.evaluator,
      false,
      index,
    );
    this.smoothness = given.smoothness ?? (problem.smoothness === "smooth" ? "smooth" : "nonsmooth");
    this.source = new JacobianSource(
      run,
      this.constraints,
      differences,
      this.smoothness === "nonsmooth" ? run.noise.firstDerivative[1] : undefined,
    );
    this.jacobian = new SparseRows(workspace, this.size, n, this.constraints.pattern);
    this.c = workspace.vector(this.size);
  }

  get size(): number {
    return this.constraints.m;
  }

  /** Fills `jacobian` at x. Returns whether it is finite. */
  *differentiate(x: Vector): Procedure<boolean> {
    const { c, constraints, source, jacobian } = this;
    if (source.isDifferenced) yield { kind: "call", counted: "constraints", call: () => constraints.values(c, x) };
    yield* source.evaluate(jacobian, x, c);
    return !Number.isNaN(jacobian.entries.maxNorm());
  }

  /** factor times a row of `jacobian`. */
  row(out: Vector, row: number, factor: number): Vector {
    const { starts, entries, pattern } = this.jacobian;
    const [dense, values] = [out.fill(0).data, entries.data];
    for (let k = starts.data[row]; k < starts.data[row + 1]; k++) dense[pattern.cols[k]] = factor * values[k];
    return out;
  }
}

/** A point with its values, in the user's units. */
export class KinkedPoint implements Measured {
  f = NaN;
  violation: number | undefined;
  optimality = NaN;
  readonly x: Vector;
  readonly c: Vector;

  constructor(run: Run, m: number) {
    [this.x, this.c] = [run.vector(), run.workspace.vector(m)];
  }

  copy({ x, c, f, violation, optimality }: KinkedPoint): void {
    this.x.copy(x);
    this.c.copy(c);
    Object.assign(this, { f, violation, optimality });
  }
}

/** The papers' constants suit gradients of order 1 to 100. This factor brings one into that range. */
export function scaleForSlope(slope: number, most = 100): number {
  return slope > 0 ? Math.min(Math.max(slope, 0.5), most) / slope : 1;
}

/** A steep constraint that curves would reject all but the shortest steps along it. */
const STEEPEST_ROW = 4;

/** A problem with constraints that may have kinks, and where a run on it stands. */
export class KinkedProblem {
  readonly all: Constraints;
  readonly blocks: Block[] = [];
  readonly gradients: GradientSource;
  readonly rows: Box;
  point: KinkedPoint;
  trial: KinkedPoint;
  /** The factors that bring the objective and each row to a fair size. */
  weight = 1;
  readonly rowScale: Vector;
  /** How much f varies over a unit step from the start. */
  variation = NaN;
  private readonly excess: Vector;

  constructor(
    readonly run: Run,
    differences: DifferenceSettings = {},
  ) {
    const { workspace, problem } = run;
    this.all = new Constraints(workspace, problem, run.evaluator, false);
    this.rows = this.all.box;
    let first = 0;
    for (const index of (problem.constraints ?? []).keys())
      first += this.blocks[this.blocks.push(new Block(run, index, first, differences)) - 1].size;
    this.gradients =
      problem.smoothness === "smooth"
        ? new GradientSource(run, differences)
        : GradientSource.forKinks(run, differences);
    [this.point, this.trial] = [new KinkedPoint(run, first), new KinkedPoint(run, first)];
    [this.rowScale, this.excess] = [workspace.vector(first).fill(1), workspace.vector(first)];
  }

  /** Evaluates the run's start, and chooses the scaling there. */
  *start(): Procedure {
    const { point, run } = this;
    point.x.copy(run.space.start);
    if (!(yield* this.evaluate(point))) throw run.badStart(point.f, false);
    const g = this.trial.x;
    yield* this.gradients.evaluate(g, point.x, point.f);
    if (this.all.m === 0) doubtSlopes(run, point.f, g);
    this.variation = g.gainAsSlope(point.x);
    this.weight = scaleForSlope(g.maxNorm());
    let isUsable = !Number.isNaN(g.maxNorm());
    const [excess, size] = [this.excessAt(point).data.slice(), Math.max(point.x.maxNorm(), 1)];
    for (const block of this.blocks) {
      isUsable &&= yield* block.differentiate(point.x);
      for (let row = 0, i = block.first; row < block.size; row++, i++)
        this.rowScale.data[i] = scaleForSlope(
          Math.max(block.row(g, row, 1).maxNorm(), Math.abs(excess[i]) / size),
          STEEPEST_ROW,
        );
    }
    if (!isUsable) throw run.badStart(point.f, true);
  }

  /** Returns whether the values are finite. */
  *evaluate(point: KinkedPoint): Procedure<boolean> {
    const hasRows = this.all.m > 0;
    if (hasRows) yield* this.evaluateConstraints(point);
    point.f = yield this.run.ask.objective(point.x);
    if (!hasRows) return Number.isFinite(point.f);
    this.run.notePoint(point.x, point.f, point.violation);
    return Number.isFinite(point.f + (point.violation ?? 0));
  }

  *evaluateConstraints(point: KinkedPoint): Procedure {
    yield { kind: "call", counted: "constraints", call: () => this.all.values(point.c, point.x) };
    point.violation = this.excessAt(point).maxNorm();
  }

  /** Evaluates the trial point x + α·d, within the bounds. */
  *tryStep(alpha: number, d: Vector): Procedure<boolean> {
    const { x } = this.trial;
    x.setSum(this.point.x, alpha, d);
    this.run.space.box?.clamp(x);
    return !Number.isNaN(x.maxNorm()) && (yield* this.evaluate(this.trial));
  }

  /** Returns the step's length. */
  acceptTrial(): number {
    [this.point, this.trial] = [this.trial, this.point];
    return this.point.x.distance(this.trial.x);
  }

  /** c less the nearest point of its bounds. Valid until the next call. */
  excessAt({ c }: Pick<KinkedPoint, "c">): Vector {
    return this.rows.excess(this.excess, c);
  }

  /** The sum of the scaled violations. */
  infeasibility(point: Pick<KinkedPoint, "c">): number {
    return this.excess.setProduct(this.excessAt(point), this.rowScale).sumNorm();
  }

  /** By how much row i, scaled, is above its upper bound (side 1) or below its lower one (side −1). */
  overshoot({ c }: KinkedPoint, i: number, side: number): number {
    return side * this.rowScale.data[i] * (c.data[i] - (side > 0 ? this.rows.upper : this.rows.lower).data[i]);
  }

  /** F, the largest overshoot of the given blocks, and where it is. */
  worst(point: KinkedPoint, blocks = this.blocks): { value: number; block?: Block; row: number; side: number } {
    let worst: ReturnType<KinkedProblem["worst"]> = { value: -Infinity, row: 0, side: 0 };
    for (const block of blocks) {
      for (let row = 0; row < block.size; row++) {
        for (const side of [1, -1]) {
          const value = this.overshoot(point, block.first + row, side);
          if (value > worst.value) worst = { value, block, row, side };
        }
      }
    }
    return worst;
  }
}
