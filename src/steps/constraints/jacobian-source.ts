import type { SparseRows, Vector } from "../../kernel/index.js";
import { chooseSteps, type PerProbe, type Probes, SparseColumns, type StepRule, setSteps } from "../../kernel/index.js";
import type { Constraints } from "../../problem/constraints.js";
import type { Batch, Evaluation, Procedure, Run } from "../../run/index.js";
import { auditSteps, stepLadder } from "../derivatives/gradient.js";
import { type DifferenceSettings, givenStep } from "../derivatives/settings.js";

/** The entries of the Jacobian that nobody supplies. It is the batch of their probes. */
class JacobianDifferences implements Batch {
  readonly kind = "batch";
  readonly stretch: Vector;
  private readonly probes: Probes;
  private readonly columns: SparseColumns;
  private readonly atProbes: PerProbe;
  private centre!: Vector;
  private out!: Vector;
  private probe = 0;
  private readonly request: Evaluation;

  constructor(run: Run, constraints: Constraints, pattern: NonNullable<Constraints["differenced"]>) {
    const { workspace, space, n } = run;
    const own = { rows: pattern.rows, cols: pattern.cols.map((column, k) => (pattern.rows[k] < 0 ? -1 : column)) };
    this.columns = SparseColumns.ofJacobian(workspace, constraints.m, n, own);
    this.probes = space.probes(this.columns.colours);
    this.atProbes = [workspace.vector(constraints.m), workspace.vector(constraints.m)];
    this.stretch = run.vector().fill(1);
    const call = (): void =>
      constraints.values(this.atProbes[this.probes.sideOf(this.probe)], this.probes.pointOf(this.probe), true);
    this.request = { kind: "call", counted: "constraints", call };
  }

  get size(): number {
    return this.probes.count;
  }

  prepare(probe: number): Evaluation {
    this.probe = probe;
    return this.request;
  }

  receive(probe: number): void {
    const { probes } = this;
    if (probes.sideOf(probe) < probes.sides - 1) return;
    probes.use(this.centre, this.atProbes);
    this.columns.store(this.out, probes.groups, probes.groupOf(probe));
  }

  *fill(out: Vector, x: Vector, c: Vector, sides: 1 | 2, rule: StepRule): Procedure {
    this.centre = c;
    this.out = out;
    this.probes.place(x, sides, rule, this.stretch);
    yield this;
  }
}

/** The constraints' Jacobian, for unscaled rows, from the user or from differences. */
export class JacobianSource {
  private readonly differences: JacobianDifferences | undefined;
  private sides: 1 | 2;
  private readonly givenRule: StepRule | undefined;
  private auditing: { ladder: ReturnType<typeof stepLadder>; middle: Vector; matrix: SparseRows } | undefined;

  constructor(
    private readonly run: Run,
    private readonly constraints: Constraints,
    settings: DifferenceSettings,
    defaultRule?: StepRule,
  ) {
    this.differences = constraints.differenced && new JacobianDifferences(run, constraints, constraints.differenced);
    this.sides = settings.scheme === "forward" ? 1 : 2;
    this.givenRule = givenStep(settings) ?? defaultRule;
  }

  get isDifferenced(): boolean {
    return this.differences !== undefined;
  }

  /** `c` holds the constraints at x. */
  *evaluate(out: SparseRows, x: Vector, c: Vector): Procedure {
    const { constraints, differences, sides } = this;
    const { scale } = this.run.space;
    if (constraints.hasSupplied) {
      yield { kind: "call", counted: "jacobian", call: () => constraints.addSupplied(out.entries.fill(0), x) };
      if (scale) out.scale(undefined, scale);
    } else {
      out.entries.fill(0);
    }
    if (differences)
      yield* differences.fill(out.entries, x, c, sides, this.givenRule ?? this.run.noise.firstDerivative[sides]);
  }

  /**
   * Adds to `error` an estimate of the differences' error in Jᵀ·weights, from three steps, and moves later
   * steps toward the best of them. Returns whether they changed.
   */
  *audit(error: Vector, jacobian: SparseRows, x: Vector, c: Vector, weights: Vector): Procedure<boolean> {
    const { differences, run } = this;
    if (!differences) return false;
    this.auditing ??= { ladder: stepLadder(run), middle: run.vector(), matrix: jacobian.blank() };
    const { ladder, middle, matrix } = this.auditing;
    const product = function* (out: Vector, sides: 1 | 2, rule: StepRule): Procedure {
      yield* differences.fill(matrix.entries.fill(0), x, c, sides, rule);
      matrix.addTransposed(out.fill(0), weights);
    };
    const { finer, central, coarser } = auditSteps(run);
    yield* product(middle, 2, central);
    if (this.givenRule) {
      yield* product(ladder.finer, this.sides, this.givenRule);
      error.add(1, ladder.finer).add(-1, middle);
      return false;
    }
    yield* product(ladder.finer, 2, finer);
    yield* product(ladder.coarser, 2, coarser);
    setSteps(ladder.steps, x, central, differences.stretch);
    const rounding = c.data.reduce((sum, value, i) => sum + Math.abs(value * weights.data[i]), 0);
    const noise = Math.max((Number.EPSILON / 2) * rounding, run.noise.constraints * weights.norm());
    const changed = chooseSteps(middle, differences.stretch, ladder.finer, ladder, noise) || this.sides === 1;
    error.add(1, ladder.finer);
    this.sides = 2;
    return changed;
  }
}
