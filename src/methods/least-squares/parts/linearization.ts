import type { Jacobian, PerProbe, Probes, Vector } from "../../../kernel/index.js";
import type { JacobianSource } from "../../../problem/jacobian.js";
import type { Batch, Evaluation, Procedure, Run } from "../../../run/index.js";
import { ColumnSteps } from "./column-steps.js";

/** The relative error of a supplied column, and of the factorization. */
const EXACT = 1e-14;
/** Errors are estimates, and a rank decision must be safe from them. */
const MARGIN = 4;
const MOST_ROUNDS = 9;
/** The steps are whatever `ColumnSteps` says. */
const AS_GIVEN = { h: 1, floor: 1, slope: 0 };

/** The residuals' Jacobian, from the user or from differences. It is the batch of its own probes. */
export class Linearization implements Batch {
  readonly kind = "batch";
  readonly matrix: Jacobian;
  readonly isDifferenced: boolean;
  /** The columns' lengths, and bounds on their errors. */
  readonly norms: Vector;
  readonly errors: Vector;
  /** How many times noisier the residuals have proved than their rounding suggests. */
  noisiness = 1;
  readonly columns: ColumnSteps;
  private readonly probes: Probes | undefined;
  /** The groups of columns in this batch. */
  private groups: number[] = [];
  private readonly atProbes: PerProbe;
  private centre: Vector;
  private readonly scratch: Vector;

  constructor(
    private readonly run: Run,
    private readonly source: JacobianSource,
    m: number,
  ) {
    const { workspace, space, n } = run;
    this.matrix = source.matrix;
    this.isDifferenced = !source.fill;
    if (!source.fill) this.probes = space.probes(this.matrix.colours());
    this.atProbes = [workspace.vector(m), workspace.vector(m)];
    this.centre = this.atProbes[0];
    [this.norms, this.errors, this.scratch] = [workspace.vector(n), workspace.vector(n), workspace.vector(n)];
    this.columns = new ColumnSteps(n);
  }

  get size(): number {
    return this.groups.length * (this.probes as Probes).sides;
  }

  prepare(index: number): Evaluation {
    const probes = this.probes as Probes;
    const side = probes.sideOf(index);
    const probe = this.groups[probes.groupOf(index)] * probes.sides + side;
    return this.run.ask.terms(probes.pointOf(probe), this.atProbes[side]);
  }

  receive(index: number): void {
    const probes = this.probes as Probes;
    if (probes.sideOf(index) < probes.sides - 1) return;
    const group = this.groups[probes.groupOf(index)];
    probes.use(this.centre, this.atProbes);
    this.matrix.storeColumns(probes.groups, group);
    this.measureChanges(probes, group);
  }

  /** The norm of the residuals' rounding errors: each is a sum of what the parameters contribute, less the data. */
  roundingAt(x: Vector, r: Vector): number {
    return Number.EPSILON * (this.scratch.setProduct(x, this.norms).norm() + r.norm());
  }

  /** Fills the matrix at x, where the residuals are r. Central differences aim for the relative error `wanted`. */
  *evaluate(x: Vector, r: Vector, sides: 1 | 2, wanted: number): Procedure {
    const { columns, probes, run } = this;
    const { fill } = this.source;
    if (fill) {
      yield { kind: "call", counted: "gradient", call: () => fill(run.evaluator.copyFor(x)) };
      this.matrix.scale(undefined, run.space.scale);
    }
    if (!probes) return;
    const residual = r.norm();
    columns.plan(x.data, this.norms.data, sides, residual, this.noisiness * this.roundingAt(x, r));
    this.matrix.entries.fill(0);
    this.centre = r;
    this.groups = Array.from({ length: probes.groups.count }, (_, group) => group);
    for (let round = 1; this.groups.length > 0; round++) {
      probes.place(x, round === 1 ? sides : 2, AS_GIVEN, this.scratch.load(columns.steps));
      yield this;
      const noise = this.noisiness * this.roundingAt(x, r);
      this.groups = this.groups.filter(
        (group) => this.judge(probes, group, x, residual, noise, wanted) && round < MOST_ROUNDS,
      );
    }
    // Where every step is lost in noise or leaps a feature, there is no slope to speak of.
    if (columns.errors.some((_, j) => columns.isUseless(j))) this.dropUseless();
  }

  /** Call it once `norms` has the lengths of the columns as they are used. */
  boundErrors(): void {
    const [errors, norms, { errors: relative }] = [this.errors.data, this.norms.data, this.columns];
    for (let j = 0; j < errors.length; j++)
      errors[j] = norms[j] * Math.max(Math.min(MARGIN * relative[j], 0.9) || 0, EXACT);
  }

  /** Returns whether a group should be probed again. */
  private judge(probes: Probes, group: number, x: Vector, residual: number, noise: number, wanted: number): boolean {
    const { columns } = this;
    let isPoor = false;
    for (const j of probes.groups.membersOf(group)) {
      if (probes.sides === 2) {
        const isCramped = Math.abs(probes.offset(j, 0)) < 0.7 * columns.steps[j];
        if (isCramped) columns.steps[j] = Math.abs(probes.offset(j, 0));
        isPoor = (columns.noteCentral(j, x.data[j], residual, noise, wanted) && !isCramped) || isPoor;
      } else {
        columns.noteForward(j, x.data[j], this.norms.data[j], noise);
        isPoor ||= !(columns.errors[j] < 1e3 * wanted);
      }
    }
    return isPoor;
  }

  /** d and s for each column of a group. Beside a bound the second probe lies twice as far on the same side. */
  private measureChanges(probes: Probes, group: number): void {
    const { matrix, columns, centre } = this;
    const [first, second] = this.atProbes;
    const { groups } = probes;
    matrix.normsByColumn(columns.changes, groups, group, first.add(-1, centre));
    const members = groups.membersOf(group);
    if (probes.sides === 2) {
      const [lead] = members;
      const isOneSided = (j: number): boolean => probes.offset(j, 0) * probes.offset(j, 1) > 0;
      const ratio = members.length === 1 ? probes.offset(lead, 1) / probes.offset(lead, 0) : -1;
      matrix.normsByColumn(columns.bends, groups, group, second.add(-1, centre).add(-ratio, first));
      if (members.length > 1 && members.some(isOneSided)) {
        const across = columns.bends.slice();
        matrix.normsByColumn(columns.bends, groups, group, second.add(-3, first));
        for (const j of members) if (!isOneSided(j)) columns.bends[j] = across[j];
      }
    }
    const norms = this.norms.data;
    for (const j of members) {
      const isLinear = probes.sides === 1 || columns.bends[j] < columns.changes[j];
      norms[j] = (isLinear && columns.changes[j] / Math.abs(probes.offset(j, 0))) || 0;
      if (norms[j] === Infinity) norms[j] = 0;
    }
  }

  private dropUseless(): void {
    const { columns, matrix } = this;
    const entries = matrix.entries.data;
    for (let k = 0; k < entries.length; k++) if (!Number.isFinite(entries[k])) entries[k] = 0;
    matrix.scale(undefined, this.scratch.load(columns.errors.map((_, j) => (columns.isUseless(j) ? 0 : 1))));
  }
}
