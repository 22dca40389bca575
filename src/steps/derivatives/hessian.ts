import type { PerProbe, Probes, SymmetricMatrix, Vector } from "../../kernel/index.js";
import { createHessian, type Hessian } from "../../problem/hessian.js";
import type { Matrix } from "../../problem/types.js";
import type { Batch, Evaluation, Procedure, Run } from "../../run/index.js";
import type { DifferencedGradient, GradientSource } from "./gradient.js";
import { type DifferenceSettings, givenStep } from "./settings.js";

/** Differences gradients, one probe for each group of columns that share no row. */
class ColumnDifferences implements Batch {
  readonly kind = "batch";
  private readonly probes: Probes;
  private readonly atProbes: PerProbe;
  private readonly atCentre: Vector;

  constructor(
    private readonly run: Run,
    private readonly matrix: SymmetricMatrix,
  ) {
    this.probes = run.space.probes(matrix.colourColumns());
    this.atProbes = [run.vector(), run.vector()];
    this.atCentre = run.vector();
    matrix.entries.fill(0);
  }

  get size(): number {
    return this.probes.count;
  }

  prepare(probe: number): Evaluation {
    const out = this.atProbes[this.probes.sideOf(probe)];
    return this.run.ask.gradient(this.probes.pointOf(probe), out);
  }

  receive(probe: number): void {
    const { probes } = this;
    if (probes.sideOf(probe) < probes.sides - 1) return;
    probes.use(this.atCentre, this.atProbes);
    this.matrix.storeColumns(probes.groups, probes.groupOf(probe));
  }

  *fromGradients(x: Vector, g: Vector, settings: DifferenceSettings): Procedure {
    const sides = settings.scheme === "central" ? 2 : 1;
    this.atCentre.copy(g);
    this.probes.place(x, sides, givenStep(settings) ?? this.run.noise.firstDerivative[sides]);
    yield this;
  }

  /** Differences of differences. Automatic steps are the longer ones that a second derivative needs. */
  *fromValues(x: Vector, f: number, g: Vector, gradient: DifferencedGradient): Procedure {
    const { probes } = this;
    const { differences, stretch, isStepGiven } = gradient;
    const { sides } = gradient.formula;
    let inner = gradient.formula;
    if (isStepGiven) {
      this.atCentre.copy(g);
      probes.place(x, sides, this.run.noise.firstDerivative[2]);
    } else {
      inner = { sides, rule: this.run.noise.secondDerivative[sides], stretch };
      yield* differences.gradient(this.atCentre, x, f, inner);
      probes.place(x, sides, inner.rule, stretch);
    }
    for (let probe = 0; probe < probes.count; probe++) {
      // Only the lower triangle is stored, so rows above the group's first column are not needed.
      const firstRow = probes.groups.first(probes.groupOf(probe));
      const out = this.atProbes[probes.sideOf(probe)];
      yield* differences.gradient(out, probes.pointOf(probe), NaN, inner, firstRow);
      this.receive(probe);
    }
  }
}

/** The declared structure, or else the one that the terms imply, or else dense. */
function structureOf(run: Run): Matrix {
  return run.problem.hessian ?? run.terms?.hessianStructure() ?? { kind: "dense" };
}

/** A Hessian, or an approximation of one. */
export interface HessianModel {
  readonly matrix: SymmetricMatrix;
  /** Fills `matrix`, given the objective f and the gradient g at x. */
  evaluate(x: Vector, f: number, g: Vector): Procedure;
}

/** The user's Hessian, or else a differenced one. */
export class HessianSource implements HessianModel {
  readonly matrix: SymmetricMatrix;
  private readonly hessian: Hessian;
  private readonly columns: ColumnDifferences | undefined;

  constructor(
    run: Run,
    private readonly gradients: GradientSource,
    private readonly settings: DifferenceSettings,
    isFactored = true,
  ) {
    this.hessian = createHessian(run.workspace, run.n, structureOf(run), isFactored);
    this.matrix = this.hessian.matrix;
    if (!this.hessian.fill) this.columns = new ColumnDifferences(run, this.matrix);
  }

  *evaluate(x: Vector, f: number, g: Vector): Procedure {
    const { differenced } = this.gradients;
    if (!this.columns) yield { kind: "hessian", x, out: this.hessian };
    else if (differenced) yield* this.columns.fromValues(x, f, g, differenced);
    else yield* this.columns.fromGradients(x, g, this.settings);
  }
}
