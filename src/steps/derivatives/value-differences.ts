import type { Vector } from "../../kernel/index.js";
import { colourColumns, type PerProbe, type Probes, type StepRule, TermIncidence } from "../../kernel/index.js";
import { termVector } from "../../problem/evaluator.js";
import type { TermStructure } from "../../problem/terms.js";
import type { Batch, Evaluation, Procedure, Run } from "../../run/index.js";

/** A difference formula: its number of sides, its steps, and a factor on each variable's step. */
export interface Formula {
  readonly sides: 1 | 2;
  readonly rule: StepRule;
  readonly stretch?: Vector;
}

/** Estimates gradients from values. It is its own batch of probes. */
export abstract class ValueDifferences implements Batch {
  readonly kind = "batch";
  protected readonly probes: Probes;
  /** The change of f at each variable's probes. */
  protected readonly changes: PerProbe;
  /** Probes that this batch leaves out, from the front. */
  protected skipped = 0;

  constructor(
    protected readonly run: Run,
    colours: Int32Array,
  ) {
    const { workspace, space, n } = run;
    this.probes = space.probes(colours);
    this.changes = [workspace.vector(n), workspace.vector(n)];
  }

  get size(): number {
    return this.probes.count - this.skipped;
  }

  /** `f` is the objective at x, or NaN if unknown. Entries before `firstNeeded` may come out wrong. */
  *gradient(out: Vector, x: Vector, f: number, formula: Formula, firstNeeded = 0): Procedure {
    this.probes.place(x, formula.sides, formula.rule, formula.stretch);
    yield* this.evaluateCentre(x, f, firstNeeded);
    yield this;
    this.probes.gradient(out, this.changes);
  }

  /** Of the last gradient. It is large where the probes straddled a kink. */
  get disagreement(): number {
    return this.probes.disagreement(this.changes);
  }

  /** The rounding error in the changes that were last measured. */
  abstract get noise(): number;
  abstract prepare(index: number): Evaluation;
  abstract receive(index: number, value: number): void;
  protected abstract evaluateCentre(x: Vector, f: number, firstNeeded: number): Procedure;
}

/** One variable at a time. */
export class ObjectiveDifferences extends ValueDifferences {
  private centre = NaN;

  constructor(run: Run) {
    super(
      run,
      new Int32Array(run.n).map((_, variable) => variable),
    );
  }

  get noise(): number {
    return this.run.noise.errorAt(this.centre);
  }

  prepare(index: number): Evaluation {
    return this.run.ask.objective(this.probes.pointOf(this.skipped + index));
  }

  receive(index: number, value: number): void {
    const { probes } = this;
    const probe = this.skipped + index;
    const variable = probes.groups.first(probes.groupOf(probe));
    this.changes[probes.sideOf(probe)].data[variable] = value - this.centre;
  }

  protected *evaluateCentre(x: Vector, f: number, firstNeeded: number): Procedure {
    const { groups, sides } = this.probes;
    let group = 0;
    while (group < groups.count && groups.first(group) < firstNeeded) group++;
    this.skipped = group * sides;
    this.centre = Number.isNaN(f) ? yield this.run.ask.objective(x) : f;
  }
}

/** All the variables of a colour at once. No term touches two of them, so each owns its terms' change. */
export class TermDifferences extends ValueDifferences {
  private readonly incidence: TermIncidence;
  private readonly centre: Vector;
  private readonly probed: Vector;

  constructor(run: Run, structure: TermStructure) {
    super(run, colourColumns(structure.termsOfVariable, structure.variablesOfTerm));
    this.incidence = new TermIncidence(run.workspace, structure.termsOfVariable);
    this.centre = termVector(run.workspace, structure.size);
    this.probed = termVector(run.workspace, structure.size);
  }

  get noise(): number {
    const share = this.run.noise.objective / Math.sqrt(this.centre.length);
    return Math.max((Number.EPSILON / 2) * this.centre.maxNorm(), share);
  }

  prepare(index: number): Evaluation {
    return this.run.ask.terms(this.probes.pointOf(index), this.probed);
  }

  receive(index: number): void {
    const { probes } = this;
    const out = this.changes[probes.sideOf(index)];
    this.incidence.changes(out, probes.groups, probes.groupOf(index), this.probed, this.centre);
  }

  protected *evaluateCentre(x: Vector): Procedure {
    yield this.run.ask.terms(x, this.centre);
  }
}
