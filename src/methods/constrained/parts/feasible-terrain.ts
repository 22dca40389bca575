import type { Vector } from "../../../kernel/index.js";
import type { Procedure, Terrain } from "../../../run/index.js";
import type { WorkingSet } from "../../../steps/constraints/working-set.js";
import type { Nlp } from "./nlp.js";

const MOST_CORRECTIONS = 6;
/** A move of which the active constraints leave less than this share is no move. */
const UNDONE = 1e-6;
/** Of a correction. What it leaves, the Lagrangian accounts for, or the next one takes out. */
const ACCURACY = 1e-4;

/** The objective on the constraints that are active at the run's point. */
export class FeasibleTerrain implements Terrain {
  private readonly step: Vector;
  private readonly rows: Vector;

  /** Without a factored working set, points are taken as they come. */
  constructor(
    private readonly nlp: Nlp,
    private readonly workingSet: WorkingSet | undefined,
    private readonly multipliers: Vector,
  ) {
    [this.step, this.rows] = [nlp.run.vector(), nlp.run.workspace.vector(nlp.m)];
  }

  *heightAt(x: Vector, below: number): Procedure<number> {
    const { nlp, rows, multipliers } = this;
    const { point, trial } = nlp;
    const wanted = this.step.setSum(x, -1, point.x).norm();
    this.correct(trial.x.copy(x), point.jacobian.multiply(rows, this.step).add(1, point.c));
    if (trial.x.distance(point.x) < UNDONE * wanted) return NaN;
    if (!(yield* nlp.evaluate(trial))) return Infinity;
    // To second order the Lagrangian is what f would be on the constraints, so most points need no correction.
    const estimate = trial.f + rows.setSum(trial.c, -1, point.c).dot(multipliers) / nlp.weight;
    if (!(estimate < below)) return estimate;

    for (let count = 0, last = Infinity; count < MOST_CORRECTIONS; count++) {
      const size = this.correct(x.copy(trial.x), trial.c);
      if (!(size > 0 && size < last / 2)) break;
      last = size;
      trial.x.copy(x);
      if (!(yield* nlp.evaluate(trial))) return Infinity;
    }
    if (trial.violation > Math.max(point.violation, Math.min(nlp.tolerance, nlp.run.feasible))) return Infinity;
    x.copy(trial.x);
    return trial.f + (2 * rows.setProduct(trial.excess, multipliers).sumNorm()) / nlp.weight;
  }

  /** Moves the free variables so that the active rows, now c, get their values at the run's point. Returns how far. */
  private correct(x: Vector, c: Vector): number {
    const { workingSet, nlp } = this;
    if (!workingSet) return 0;
    const step = workingSet.solveRows(this.rows.setSum(nlp.point.c, -1, c), ACCURACY);
    nlp.variables.clamp(x.add(1, step));
    return step.norm();
  }
}
