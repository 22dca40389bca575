import type { Kkt } from "../../../kernel/index.js";
import { WorkingSet } from "../../../steps/constraints/working-set.js";
import type { Program } from "./program.js";
import { guessSides } from "./sides.js";

/** Keeps the system regular along directions that nothing limits. Further steps take it out again. */
const PROXIMAL_WEIGHT = 1e-8;
const PROXIMAL_STEPS = 2;

/** Jumps from a candidate to the solution of the bounds that it seems to hold (Hintermüller, Ito and Kunisch 2002). */
export class Polish {
  private readonly workingSet: WorkingSet<Kkt>;

  constructor(
    private readonly program: Program,
    kkt: Kkt,
  ) {
    this.workingSet = new WorkingSet(program.workspace, program.box, kkt);
  }

  /** Replaces the candidate, with all its multipliers. It may then break bounds, which the next jump would hold. */
  jump(): void {
    const { program, workingSet } = this;
    const { primal, dual, a } = program;
    const sides = guessSides(workingSet.sides, program);
    if (workingSet.factor(a, program.q, PROXIMAL_WEIGHT) !== "definite") return;
    dual.bottom.setProduct(dual.bottom, workingSet.kkt.kept.bottom);
    for (let step = 0; step < PROXIMAL_STEPS; step++) {
      const slope = program.measureSlope(primal.top, dual.bottom);
      primal.top.add(1, workingSet.solve(primal.top, a.multiply(primal.bottom, primal.top), slope));
      dual.bottom.add(1, workingSet.solution.bottom);
    }
    const [x, lows, highs] = [primal.top.data, program.variables.lower.data, program.variables.upper.data];
    for (let j = 0; j < x.length; j++) if (sides[j] !== 0) x[j] = sides[j] > 0 ? highs[j] : lows[j];
    program.complete();
  }
}
